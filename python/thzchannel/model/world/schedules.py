"""Values that commands change in steps: a node's beam, a surface's setting, and the world's scenes."""

import copy
import math
import threading
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from thzchannel.errors import ThzChannelError
from thzchannel.model.world.changes import Changes, after_changes
from thzchannel.model.world.scene import CrossFade, Scene
from thzchannel.model.world.surfaces import SurfaceSetting

_Value = TypeVar("_Value")
_AnySchedule = TypeVar("_AnySchedule", bound="Schedule[Any]")
MoveWatcher = Callable[[float, set[int]], None]  # takes a command's time, and the nodes whose links it moves

_replaying = threading.Lock()  # a stream's prefetch thread reads scenes while commands arrive


@dataclass(slots=True)
class Step(Generic[_Value]):
    """A value, and the times from which and until which it holds."""

    value: _Value
    start_s: float
    stop_s: float


class Schedule(Generic[_Value]):
    """A value that changes in steps."""

    def __init__(self, starts_s: list[float], values: list[_Value]) -> None:
        self.starts_s = starts_s
        self.values = values

    def copy(self: _AnySchedule) -> _AnySchedule:
        twin = copy.copy(self)
        twin.starts_s = [*self.starts_s]
        twin.values = [*self.values]
        return twin

    def index(self, time_s: float) -> int:
        index = bisect_right(self.starts_s, time_s) - 1
        if index < 0:
            raise ThzChannelError(
                f"time {time_s:g} s lies in the forgotten past; use a time from {self.starts_s[0]:g} s on"
            )
        return index

    def check_remembered(self, time_s: float) -> None:
        """Raise if this time lies in the forgotten past."""
        self.index(time_s)

    def at(self, time_s: float) -> Step[_Value]:
        index = self.index(time_s)
        stop_s = self.starts_s[index + 1] if index + 1 < len(self.starts_s) else math.inf
        return Step(self.values[index], self.starts_s[index], stop_s)

    def insert(self, index: int, time_s: float, value: _Value) -> None:
        self.starts_s.insert(index, time_s)
        self.values.insert(index, value)

    def forget(self, before_s: float) -> None:
        first = max(bisect_right(self.starts_s, before_s) - 1, 0)
        del self.values[:first]
        del self.starts_s[:first]


class SurfaceSchedule(Schedule[SurfaceSetting]):
    """One surface's settings. `revision` counts their commands."""

    def __init__(self, first: SurfaceSetting) -> None:
        super().__init__([-math.inf], [first])
        self.revision = 0

    def add(self, time_s: float, setting: SurfaceSetting) -> None:
        self.insert(self.index(time_s) + 1, time_s, replace(setting, since_s=time_s))
        self.revision += 1

    def last_hold_s(self, time_s: float) -> float:
        """Return how long the setting before this time's lasted."""
        index = self.index(time_s)
        return self.starts_s[index] - self.starts_s[index - 1] if index else math.inf

    def forget(self, before_s: float) -> None:
        """One more is kept, for `last_hold_s`."""
        spare = max(bisect_right(self.starts_s, before_s) - 2, 0)
        del self.values[:spare]
        del self.starts_s[:spare]


class SceneSchedule:
    """The commands that change the scene, and what is heard after each.

    Each scene follows from the one before. After a command that comes out of order, the later scenes are
    made anew only once they are asked for, so commands cost the same in any order.
    """

    def __init__(self, first: Scene) -> None:
        self._commands = Schedule([-math.inf], [Changes(fade_s=0.0)])
        self._fades = [CrossFade((first,))]  # after each of the first so many commands
        self._unwatched: set[Changes] = set()  # the moves whose scenes have never been made
        self.move_watchers: list[MoveWatcher] = []

    def copy(self) -> "SceneSchedule":
        """Return the same commands, with no watchers."""
        twin = SceneSchedule(self._fades[0].scenes[-1])
        with _replaying:
            twin._commands = self._commands.copy()
            twin._fades = [*self._fades]
            twin._unwatched = {*self._unwatched}
        return twin

    def check_remembered(self, time_s: float) -> None:
        self._commands.check_remembered(time_s)

    def at(self, time_s: float) -> Step[CrossFade]:
        """Return what is heard from the last command until the next."""
        with _replaying:
            command = self._commands.at(time_s)
            index = self._commands.index(time_s)
            new_moves = self._replay(index)
            fade = self._fades[index]
        for moved_s, nodes in new_moves:
            for watcher in self.move_watchers:
                watcher(moved_s, nodes)
        return Step(fade, command.start_s, command.stop_s)

    def add(self, time_s: float, changes: Changes) -> bool:
        """Insert a command after any others of its time. Return whether it came in order."""
        with _replaying:
            index = self._commands.index(time_s) + 1
            is_in_order = index == len(self._commands.values) == len(self._fades)
            self._commands.insert(index, time_s, changes)
            del self._fades[index:]
            if changes.moves or changes.moves_scatterers:
                self._unwatched.add(changes)
        return is_in_order

    def forget(self, before_s: float) -> None:
        if before_s < self._commands.starts_s[0]:
            return
        self.at(before_s)
        with _replaying:
            del self._fades[: self._commands.index(before_s)]
            self._commands.forget(before_s)

    def _replay(self, last: int) -> list[tuple[float, set[int]]]:
        """Make the scenes up to this command's. Return the moves that were applied for the first time."""
        new_moves = []
        for index in range(len(self._fades), last + 1):
            time_s = self._commands.starts_s[index]
            changes = self._commands.values[index]
            self._fades.append(after_changes(self._fades[-1], time_s, changes.scene, changes.fade_s))
            if changes in self._unwatched:
                self._unwatched.remove(changes)
                nodes = {move.node.index for move in changes.moves}
                if changes.moves_scatterers:
                    nodes = set(range(len(self._fades[-1].scenes[-1].states)))
                new_moves.append((time_s, nodes))
        return new_moves
