"""The `[targets.NAME]` tables: points that echo."""

import math
from itertools import pairwise
from typing import Annotated

from pydantic import Field, model_validator

from thzchannel.scenario.cross_sections import CrossSection
from thzchannel.scenario.fields import Duration, Hertz, Instant, Metres, Position, Section, Velocity

CLOSEST_TARGET_M = 0.01  # nearer to an end than this, a target has reached it
_FASTEST_VIBRATION_MPS = 1e4

_Swing = Annotated[Metres, Field(ge=-100, le=100)]


class TargetWaypoint(Section):
    """Where a target is at one time. Waypoints join linearly, and the last holds."""

    time_s: Instant
    """When the target is at this waypoint."""
    position_m: Position
    """Where it is then."""


class Target(Section):
    """A radar target: a point that echoes alike in all directions, for every link."""

    position_m: Position
    """Where it is at the start."""
    rcs_dbsm: CrossSection = 0.0
    """Its radar cross-section, or one of TR 38.901's means: `"person"`, `"small_drone"`, `"large_drone"`,
    `"vehicle"` or `"agv"`.
    """
    velocity_mps: Velocity = (0.0, 0.0, 0.0)
    """Its velocity at the start."""
    turn_back_after_m: Annotated[Metres, Field(ge=1e-6)] = math.inf
    """The length of a straight run, after which it comes back along it."""
    turn_time_s: Duration = 0.5
    """How long turning back takes, as for an end."""
    waypoints: tuple[TargetWaypoint, ...] = ()
    vibration_m: tuple[_Swing, _Swing, _Swing] = (0.0, 0.0, 0.0)
    """This times sin(2π `vibration_hz` t) is added to its place."""
    vibration_hz: Annotated[Hertz, Field(ge=0, le=1e5)] = 0.0
    """The frequency of that vibration."""

    @property
    def heading(self) -> tuple[float, ...]:
        """A vector along the target's velocity."""
        return self.velocity_mps

    @property
    def vibration_mps(self) -> float:
        """The peak speed of its vibration."""
        return 2 * math.pi * self.vibration_hz * math.hypot(*self.vibration_m)

    @model_validator(mode="after")
    def _check_waypoints(self) -> "Target":
        if any(first.time_s >= second.time_s for first, second in pairwise(self.waypoints)):
            raise ValueError("waypoints are out of order; give each a later time_s than the last")
        if any(point.time_s == 0 and point.position_m != self.position_m for point in self.waypoints):
            raise ValueError("waypoints start away from position_m; make them agree")
        return self

    @model_validator(mode="after")
    def _check_vibration(self) -> "Target":
        if any(self.vibration_m) and not self.vibration_hz:
            raise ValueError("vibration_m needs a frequency; give vibration_hz")
        if self.vibration_mps > _FASTEST_VIBRATION_MPS:
            raise ValueError(
                f"the vibration would reach {self.vibration_mps:.3g} m/s; lower vibration_hz, "
                'or give vibration_m in metres or with a unit such as "1 mm"'
            )
        return self
