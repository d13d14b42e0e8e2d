"""Which rays a stream plays at a time, and whether it applies an end's beams itself.

An end is *switched* while it steps quickly, and for a while after a command, when more may follow. Otherwise
its beam is *fitted* with the rays. That depends on the past alone, so a stream's samples do not depend on
when its commands arrive.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thzchannel.model.interface import (
    Beam,
    BeamHistory,
    BeamSetting,
    LinkModel,
    Pair,
    Rays,
    Scene,
    SteeredRays,
    Steering,
)
from thzchannel.stream.plan import StreamPlan
from thzchannel.support.recent import Recent

_LONGEST_HOLD_S = 1.0
_FEWEST_STEPS_PER_HOLD = 4
_MOST_TERM_VALUES = 2**21  # terms × tones: with more, each beam is fitted afresh
_NEITHER = Pair(tx=False, rx=False)


@dataclass(frozen=True, eq=False)
class Switching:
    """Rays with one or two switched ends, and where those ends' beams come from."""

    rays: SteeredRays
    beams: Pair[Beam]  # those that the rays were asked for with
    switched: Pair[bool]
    histories: Pair[BeamHistory]

    @property
    def stepping_beams(self) -> list[Beam]:
        """The switched beams that change by themselves."""
        ends = zip(self.beams, self.switched, strict=True)
        return [beam for beam, is_switched in ends if is_switched and beam.interval_s]

    @property
    def dwell_s(self) -> float:
        """The shortest time for which a switched end holds a beam; infinite if only commands change it."""
        return min((beam.interval_s or math.inf for beam in self.stepping_beams), default=math.inf)

    def steps_s(self, time_s: float, count: int) -> list[np.ndarray]:
        """Return for each stepping beam its last step and its next `count`."""
        return [beam.switches_s(time_s, count) for beam in self.stepping_beams]


class PlayedScene(NamedTuple):
    """One scene of a cross-fade, as the stream plays it."""

    rays: Rays
    switching: Switching | None
    start_s: float
    fade_s: float


class Selection(NamedTuple):
    """What a stream plays from one time on."""

    scenes: list[PlayedScene]  # the newest last
    stop_s: float  # the next change of these,
    refit_s: float  # and the next that brings other rays
    beams_since_s: float = -math.inf  # the last beam command
    takes_commands: Pair[bool] = _NEITHER  # whether a like beam at that end leaves all this as it is


class _Choice(NamedTuple):
    """Whether one end is switched, and until when that can last."""

    is_switched: bool
    until_s: float = math.inf


class Selector:
    """Chooses what one link's stream plays."""

    def __init__(self, link: LinkModel, plan: StreamPlan) -> None:
        self._link = link
        self.can_switch = plan.is_short
        self._tones = plan.subband_count * plan.band.nodes_per_subband
        self._holds_s: Recent[float] = Recent(8)

    def select(self, time_s: float) -> Selection:
        scenes, next_command_s = self._link.scenes(time_s)
        newest = scenes[-1]
        faded_s = newest.start_s + newest.fade_s if len(scenes) > 1 else math.inf
        if self._link.steering is not None:
            selection = self._steered(self._link.steering, scenes, time_s, next_command_s)
        else:
            played = [PlayedScene(scene.rays, None, scene.start_s, scene.fade_s) for scene in scenes]
            selection = Selection(played, stop_s=next_command_s, refit_s=next_command_s)
        return selection._replace(stop_s=min(selection.stop_s, faded_s))

    def revision(self, selection: Selection) -> Hashable:
        """Return a value that changes with each command that can outdate this selection."""
        steering = self._link.steering
        if steering is None:
            return self._link.revision
        return (
            steering.revision,
            None if selection.takes_commands.tx else steering.beams.tx.revision,
            None if selection.takes_commands.rx else steering.beams.rx.revision,
        )

    def _steered(
        self, steering: Steering, scenes: tuple[Scene, ...], time_s: float, refit_s: float
    ) -> Selection:
        settings = Pair(tx=steering.beams.tx.at(time_s), rx=steering.beams.rx.at(time_s))
        beams = Pair(tx=settings.tx.beam, rx=settings.rx.beam)
        since_s = max(settings.tx.since_s, settings.rx.since_s)
        is_busy = beams.tx.interval_s or beams.rx.interval_s or time_s < since_s + _LONGEST_HOLD_S
        may_switch = self.can_switch and is_busy
        stop_s = math.floor(time_s) + 1 if may_switch else math.inf  # the hold is found anew each second

        played = []
        for index, scene in enumerate(scenes):
            hold_s = self._hold_s(steering, index, beams, time_s) if may_switch else 0.0
            tx = _choose(settings.tx, hold_s, time_s)
            rx = _choose(settings.rx, hold_s, time_s)
            refit_s = min(refit_s, tx.until_s, rx.until_s)
            switched = Pair(tx=tx.is_switched, rx=rx.is_switched)
            if any(switched):
                rays = steering.rays(time_s, index, beams, switched)
                switching = Switching(rays, beams, switched, steering.beams)
                played.append(PlayedScene(rays, switching, scene.start_s, scene.fade_s))
            else:
                played.append(PlayedScene(scene.rays, None, scene.start_s, scene.fade_s))

        switched_ends = [scene.switching.switched if scene.switching else _NEITHER for scene in played]
        takes_commands = Pair(
            tx=beams.tx.is_still and all(ends.tx for ends in switched_ends),
            rx=beams.rx.is_still and all(ends.rx for ends in switched_ends),
        )
        for history, setting, takes_them in zip(steering.beams, settings, takes_commands, strict=True):
            if takes_them:
                stop_s = min(stop_s, history.unlike_s(time_s))
            else:
                refit_s = min(refit_s, setting.stop_s)
        return Selection(played, min(stop_s, refit_s), refit_s, since_s, takes_commands)

    def _hold_s(self, steering: Steering, scene: int, beams: Pair[Beam], time_s: float) -> float:
        """Return how long a beam must stand to be worth a fit of its own; 0 if terms would be too many."""
        switched = Pair(tx=beams.tx.can_switch, rx=beams.rx.can_switch)
        rays = steering.rays(time_s, scene, beams, switched)
        second = math.floor(time_s)

        def find() -> float:
            asked_s = max(second, rays.since_s, 0)
            if rays.term_count(asked_s) * self._tones > _MOST_TERM_VALUES:
                return 0.0
            return min(rays.smooth_time_s(asked_s), _LONGEST_HOLD_S)

        return self._holds_s.get((rays.key, second), find)


def _choose(setting: BeamSetting, hold_s: float, time_s: float) -> _Choice:
    beam = setting.beam
    if not beam.can_switch:
        return _Choice(is_switched=False)
    if beam.interval_s:
        return _Choice(is_switched=_FEWEST_STEPS_PER_HOLD * beam.interval_s < hold_s)
    if beam.is_still and time_s < setting.since_s + hold_s:
        return _Choice(is_switched=True, until_s=setting.since_s + hold_s)
    return _Choice(is_switched=False)
