"""A point that echoes, and how it moves."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.model.geometry.motion import Trajectory, Vector, Walk
from thzchannel.model.rays.link_state import LinkState
from thzchannel.scenario import Scenario
from thzchannel.support import draws


class Reflector(NamedTuple):
    """A target, or the centre of a blocker."""

    name: str
    rcs_dbsm: float
    trajectory: Trajectory
    vibration_m: Vector = (0.0, 0.0, 0.0)
    vibration_hz: float = 0.0

    @property
    def ray_id(self) -> int:
        """It depends on the name alone, so it holds in every link and drop."""
        return int(draws.identities(draws.root(0, f"echo of {self.name}"))[0])

    @property
    def vibration_mps(self) -> float:
        """The peak speed of its vibration."""
        return 2 * math.pi * self.vibration_hz * math.hypot(*self.vibration_m)

    def places_m(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, 3)."""
        places_m = self.trajectory.at(times_s).position_m
        if not self.vibration_hz:
            return places_m
        return np.asarray(places_m + np.outer(np.sin(self._phases(times_s)), self.vibration_m))

    def velocity_mps(self, time_s: float) -> np.ndarray:
        times_s = np.array([time_s])
        swing_per_s = 2 * np.pi * self.vibration_hz * np.cos(self._phases(times_s))
        return np.asarray(self.trajectory.at(times_s).velocity_mps[0] + swing_per_s * self.vibration_m)

    def _phases(self, times_s: np.ndarray) -> np.ndarray:
        return np.asarray(2 * np.pi * (self.vibration_hz * times_s % 1))


def reflectors_of(link: LinkState) -> list[Reflector]:
    """Return the scene's targets, and then its blockers that have a cross-section."""
    reflectors = []
    for name, target in link.scenario.targets.items():
        reflector = Reflector(name, target.rcs_dbsm, link.scene.things[name].trajectory)
        if target.vibration_mps:
            reflector = reflector._replace(vibration_m=target.vibration_m, vibration_hz=target.vibration_hz)
        reflectors.append(reflector)
    for index, name in echoing_blockers(link.scenario).items():
        state = link.scene.blockers[index]
        walk = Walk.at_velocity(state.start_s, state.start_m, state.velocity_mps)
        rcs_dbsm = link.scenario.blockers[index].rcs_dbsm or 0.0
        reflectors.append(Reflector(name, rcs_dbsm, Trajectory.of_walks(walk)))
    return reflectors


def echoing_blockers(scenario: Scenario) -> dict[int, str]:
    """Return the name of each blocker that has a cross-section, by its index."""
    names = {}
    for index, blocker in enumerate(scenario.blockers):
        if blocker.rcs_dbsm is not None:
            names[index] = blocker.name or f"blocker {index}"
    return names
