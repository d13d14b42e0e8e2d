"""The echoes of a scenario's targets, and of its blockers that have a cross-section."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from thzchannel.model.geometry.motion import Travel
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.source import Points, Reach, Source
from thzchannel.model.sources.target.echo import EchoSource, echo_rays, echo_reach
from thzchannel.model.sources.target.fleet import Fleet
from thzchannel.model.sources.target.reflector import reflectors_of
from thzchannel.scenario import Scenario
from thzchannel.scenario.target import CLOSEST_TARGET_M
from thzchannel.support import frames
from thzchannel.support.recent import Recent

_MOST_APART = 4  # so many echoes are each a layer; more would take too many filters, so they share one
_OTHERS = ""  # the name of that one, which no reflector can have
_SMOOTH_PERIODS = 1.5  # of a vibration


class Echoes(EchoSource):
    """The ray of the reflector that has its name, or else a ray for each that has no layer of its own."""

    def __init__(self, link: LinkState, name: str) -> None:
        super().__init__(link, name)
        if name == _OTHERS:
            self._reflectors = [
                each for each in reflectors_of(link) if each.name != link.scenario.reference_path
            ]
        else:
            self._reflectors = [each for each in reflectors_of(link) if each.name == name]
        self._fleet = Fleet(self._reflectors)
        self._places_m: Recent[np.ndarray] = Recent(3)

    @classmethod
    def names_in(cls, scenario: Scenario) -> list[str]:
        names = [*scenario.targets, *scenario.echoing_blockers.values()]
        if len(names) <= _MOST_APART:
            return names
        if scenario.reference_path in scenario.targets:
            return [scenario.reference_path, _OTHERS]
        return [_OTHERS]

    def path_of(self, name: str) -> Source | None:
        if name == self.name:
            return self
        is_own = any(reflector.name == name for reflector in self._reflectors)
        return Echoes(self.link, name) if is_own else None

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        return self._group

    def reach(self) -> Reach:
        start = self.link.snapshots(np.zeros(1))
        excess_m = self.ranges_m(self._group, start).sum(axis=0).max() - start.direct_m[0]
        swing_m = frames.length(self._fleet.vibrations_m).max()
        return echo_reach(len(self._reflectors), excess_m=float(max(excess_m, 0) + 2 * swing_m))

    def names(self, group: RayGroup) -> np.ndarray:
        return np.array([reflector.name for reflector in self._reflectors])

    def places_m(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray:
        return self._places_m.get(times_s.tobytes(), lambda: self._fleet.places_m(times_s))

    def velocities_mps(self, group: RayGroup, time_s: float) -> np.ndarray:
        return self._fleet.velocities_mps(time_s)

    def top_speed_mps(self, from_s: float) -> float:
        """A point's motion can lengthen both of its legs."""
        vibrations_mps = 2 * np.pi * self._fleet.vibrations_hz * frames.length(self._fleet.vibrations_m)
        return 2 * float((self._fleet.stretches(from_s).top_speeds_mps + vibrations_mps).max())

    def corners_s(self, time_s: float) -> Sequence[float]:
        stretches = self._fleet.stretches(time_s)
        return float(stretches.starts_s.max()), float(stretches.stops_s.min())

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        speeds_mps = self._fleet.stretches(time_s).speeds_mps + self.link.speed_mps(time_s)
        ranges_m = self.ranges_m(self._group, self.link.snapshots(np.array([time_s])))
        smooth_s = self.swing_time_s(time_s, has_beams, sweep_per_s=float((speeds_mps / ranges_m).max()))
        fastest_hz = float(self._fleet.vibrations_hz.max())
        return min(smooth_s, _SMOOTH_PERIODS / fastest_hz) if fastest_hz else smooth_s

    @property
    def subject(self) -> str:
        return f"the echo of {self.name}"

    def warning(self, from_s: float) -> str | None:
        """Name the first reflector whose known motion takes it to an end."""
        for reflector in self._reflectors:
            reached_m = CLOSEST_TARGET_M + math.hypot(*reflector.vibration_m)
            for end in (self.link.tx, self.link.rx):
                travel = Travel(end.state.trajectory, reflector.trajectory)
                if travel.clearance_m(from_s) > reached_m:
                    continue
                time_s, distance_m = travel.closest(from_s)
                if distance_m < reached_m:
                    return (
                        f"at {time_s:.4g} s {reflector.name} reaches {end.name}, where the radar equation "
                        "fails and its echo is left out; change a velocity or a waypoint, "
                        "set turn_back_after_m, or stop before then"
                    )
        return None

    @cached_property
    def _group(self) -> RayGroup:
        ids = [reflector.ray_id for reflector in self._reflectors]
        return RayGroup(echo_rays(ids, [reflector.rcs_dbsm for reflector in self._reflectors]), ids)
