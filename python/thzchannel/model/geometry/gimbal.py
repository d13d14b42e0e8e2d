"""A gimbal, which turns in bearing and in downtilt to keep boresight on a moving aim."""

import math

import numpy as np

from thzchannel.model.geometry.motion import Trajectory, Travel, interval_round
from thzchannel.support import frames

_NEAREST_M = 1e-6
_LONGEST_LOOK_S = 1e6
_BISECTIONS = 80


class Gimbal:
    """The direction from one trajectory to another."""

    def __init__(self, own: Trajectory, aim: Trajectory) -> None:
        self._own = own
        self._aim = aim
        self._travel = Travel(own, aim)

    def angles(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, 2): the bearing and the downtilt."""
        bearing, elevation = frames.angles(self._travel.links_m(times_s)).T
        return np.stack([bearing, -elevation], axis=-1)

    def rate_per_s(self, time_s: float) -> float:
        """Return about how many radians a second it turns by at this time."""
        own = self._own.at(np.array([time_s]))
        aim = self._aim.at(np.array([time_s]))
        x_m, y_m, z_m = (aim.position_m - own.position_m)[0]
        x_mps, y_mps, _ = (aim.velocity_mps - own.velocity_mps)[0]
        speed_mps = self._own.speed_mps(time_s) + self._aim.speed_mps(time_s)
        sweep_per_s = speed_mps / max(math.hypot(x_m, y_m, z_m), _NEAREST_M)
        # Nearly overhead, the bearing turns much faster than the direction does.
        bearing_per_s = abs(x_m * y_mps - y_m * x_mps) / max(math.hypot(x_m, y_m), _NEAREST_M) ** 2
        return float(max(sweep_per_s, bearing_per_s))

    def top_sweep_per_s(self, from_s: float, nearest_m: float) -> float:
        """Return a bound on how fast boresight's direction turns, for an aim no nearer than `nearest_m`."""
        speed_mps = self._own.top_speed_mps(from_s) + self._aim.top_speed_mps(from_s)
        if speed_mps == 0:
            return 0.0
        _, distance_m = self._travel.closest(from_s)
        return speed_mps / max(distance_m, nearest_m, _NEAREST_M)

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the times round `time_s` between which the angles have no corner.

        The moment of passing counts as one, since the bearing flips where an aim passes overhead.
        """
        corners_s = [*self._own.steady_interval_s(time_s), *self._aim.steady_interval_s(time_s)]
        start_s, stop_s = interval_round(time_s, corners_s)
        return interval_round(time_s, [start_s, stop_s, *self._passings_s(start_s, stop_s)])

    def _passings_s(self, start_s: float, stop_s: float) -> list[float]:
        """Return the time, if there is one, at which the aim stops drawing nearer in the floor plan."""
        before_s = max(start_s, -1.0)
        after_s = min(stop_s, before_s + _LONGEST_LOOK_S)
        first_m, last_m = self._travel.links_m(np.array([before_s, after_s]))[:, :2]
        way_m = last_m - first_m
        if not first_m @ way_m < 0 < last_m @ way_m:
            return []
        for _ in range(_BISECTIONS):
            middle_s = (before_s + after_s) / 2
            if self._travel.links_m(np.array([middle_s]))[0, :2] @ way_m < 0:
                before_s = middle_s
            else:
                after_s = middle_s
        return [after_s]
