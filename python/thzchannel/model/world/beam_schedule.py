"""One node's beams over all time: the `BeamHistory` of `model.interface`."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from thzchannel.model.antennas.beams import Beam
from thzchannel.model.interface import BeamSetting, BeamSettings
from thzchannel.model.world.schedules import Schedule

_FARTHEST_LOOK = 256  # commands ahead


class BeamSchedule(Schedule[Beam]):
    """A node's first beam, and those that commands give it. Of two at one time, the later command counts."""

    def __init__(self, first: Beam) -> None:
        super().__init__([-math.inf], [first])
        self.revision = 0  # counts the calls of `add`
        self.rewrites = 0  # counts the beams that did not come after all others
        self._memory_s = 0.0

    def add(self, times_s: Sequence[float], beams: Sequence[Beam]) -> bool:
        """Insert beams in the order of their times. Return whether each is like the one before it."""
        are_like = True
        for time_s, beam in zip(times_s, beams, strict=True):
            before = self.index(time_s)
            are_like = are_like and beam.is_like(self.values[before])
            if time_s <= self.starts_s[-1]:
                self.rewrites += 1
            if time_s == self.starts_s[before]:
                self.values[before] = beam
            else:
                self.insert(before + 1, time_s, beam)
        self.revision += 1
        return are_like

    def remember(self, duration_s: float) -> None:
        self._memory_s = max(self._memory_s, duration_s)

    def forget(self, before_s: float) -> None:
        super().forget(before_s - self._memory_s)

    def setting(self, time_s: float) -> BeamSetting:
        if time_s < self.starts_s[0]:
            return BeamSetting(self.values[0], -math.inf, self._stop_s(0))
        index = bisect_right(self.starts_s, time_s) - 1
        return BeamSetting(self.values[index], self.starts_s[index], self._stop_s(index))

    def between(self, first_s: float, needed_s: float, last_s: float, most: int) -> BeamSettings:
        first = self._index_or_oldest(first_s)
        stop = max(bisect_right(self.starts_s, last_s, first), first + 1)
        if stop - first > most:
            stop = min(stop, self._index_or_oldest(needed_s) + most)
        for index in range(first + 1, stop):
            if not self.values[index].is_like(self.values[first]):
                stop = index
                break
        times_s = [*self.starts_s[first:stop], self._stop_s(stop - 1)]
        if first_s < times_s[0]:
            times_s[0] = -math.inf
        return BeamSettings(self.values[first:stop], times_s)

    def like_since_s(self, time_s: float, earliest_s: float) -> float:
        index = self._index_or_oldest(time_s)
        while self.starts_s[index] > earliest_s:
            if index == 0:
                return -math.inf
            if not self.values[index - 1].is_like(self.values[index]):
                break
            index -= 1
        return self.starts_s[index]

    def unlike_s(self, time_s: float) -> float:
        now = self._index_or_oldest(time_s)
        ahead = self.values[now : now + _FARTHEST_LOOK]
        for index, (beam, later) in enumerate(pairwise(ahead), start=now):
            if not later.is_like(beam):
                return self._stop_s(index)
        return self._stop_s(now + len(ahead) - 1)

    def _index_or_oldest(self, time_s: float) -> int:
        return max(bisect_right(self.starts_s, time_s) - 1, 0)

    def _stop_s(self, index: int) -> float:
        return self.starts_s[index + 1] if index + 1 < len(self.starts_s) else math.inf
