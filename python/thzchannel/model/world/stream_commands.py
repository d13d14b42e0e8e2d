"""A timeline's commands as a stream gives them: the `Commands` of `model.interface`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thzchannel.model.world.beam_lists import read_beam_lists
from thzchannel.model.world.changes import Changes
from thzchannel.model.world.commands import CommandReader
from thzchannel.model.world.timeline import Timeline


class TimelineCommands:
    """Reads one stream's commands to a timeline."""

    def __init__(self, timeline: Timeline, reader: CommandReader) -> None:
        self._timeline = timeline
        self._reader = reader
        reader.warm_up()

    @property
    def holds_stream_commands(self) -> bool:
        return self._timeline.holds_stream_commands

    def read(self, keys: Mapping[str, Any]) -> "_Command":
        return _Command(self._timeline, self._reader.read(keys))

    def schedule(self, times_s: np.ndarray, keys: Mapping[str, Any]) -> None:
        lists = read_beam_lists(self._reader, keys, times_s.size)
        order = np.argsort(times_s, kind="stable").tolist()
        for node, _ in lists:
            self._timeline.check_remembered(node.index, times_s.min())
        for node, beams in lists:
            self._timeline.add_beams(node.index, times_s[order].tolist(), [beams[index] for index in order])
            self._timeline.holds_stream_commands = True


class _Command:
    """One command's changes, and the timeline that they are for."""

    def __init__(self, timeline: Timeline, changes: Changes) -> None:
        self._timeline = timeline
        self._changes = changes
        self.noises = changes.noises
        self.changes_rays = bool(changes.scene)

    @property
    def accelerated_nodes(self) -> set[str]:
        if self._changes.moves_scatterers and self._timeline.scenario.has_echoes:
            return {node.name for node in self._timeline.nodes}
        return {move.node.name for move in self._changes.moves if not move.is_faded}

    def check(self, frequencies_hz: np.ndarray) -> None:
        for change in self._changes.scene:
            change.check(self._timeline.scenario, frequencies_hz)

    def places_after_jump_m(self, time_s: float) -> dict[str, np.ndarray] | None:
        if not any(move.is_faded for move in self._changes.moves):
            return None
        places_m = self._timeline.places_after_m(time_s, self._changes)
        return {node.name: places_m[node.index] for node in self._timeline.nodes}

    def apply(self, time_s: float) -> bool:
        if not (self._changes.scene or self._changes.beams or self._changes.surfaces):
            return True
        is_in_order = self._timeline.add(time_s, self._changes)
        self._timeline.holds_stream_commands = True
        return is_in_order
