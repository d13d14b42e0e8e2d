"""The named things of a scenario that are no radios. An end can aim at any of them."""

import math
from dataclasses import dataclass

import numpy as np

from thzchannel.model.geometry.motion import Trajectory, Vector, Walk
from thzchannel.model.geometry.mount import Mount
from thzchannel.model.geometry.turning import Turning
from thzchannel.scenario import Scenario

_NONE = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class ThingState:
    """What commands have made of one thing's place in the world."""

    name: str
    mount: Mount
    since_s: float = -math.inf  # the time of the last command that changed this state

    @classmethod
    def of(cls, name: str, trajectory: Trajectory, orientation_deg: Vector = _NONE) -> "ThingState":
        """Return a thing whose centre follows a trajectory."""
        turning = Turning({0.0: orientation_deg}, rotation_deg_per_s=_NONE)
        return cls(name, Mount(trajectory, turning, anchor_m=np.zeros(3), centre_m=np.zeros(3), radius_m=0.0))

    @property
    def trajectory(self) -> Trajectory:
        return self.mount.trajectory


def first_things(scenario: Scenario) -> dict[str, ThingState]:
    """Return each thing before any command, by its name."""
    things = {}
    for name, surface in scenario.surfaces.items():
        standing = Trajectory.of_walks(Walk.at_velocity(0.0, surface.position_m, _NONE))
        things[name] = ThingState.of(name, standing, surface.orientation_deg)
    for name, target in scenario.targets.items():
        things[name] = ThingState.of(name, Trajectory.of(target))
    return things
