"""How an end is turned: bearing, downtilt and slant over time, in radians."""

import math
from bisect import bisect_right

import numpy as np

from thzchannel.model.geometry.motion import Vector, interval_round
from thzchannel.scenario.end import End
from thzchannel.support import frames


class Turning:
    """Orientations at some times, joined linearly, plus a steady rotation from the first of them on."""

    def __init__(self, orientations_deg: dict[float, Vector], rotation_deg_per_s: Vector) -> None:
        self._times_s = list(orientations_deg)
        self._angles = np.radians(list(orientations_deg.values()))
        self._steady_per_s = np.radians(rotation_deg_per_s)
        steps = np.abs(np.diff(self._angles, axis=0)).sum(axis=1)
        between_per_s = steps / np.maximum(np.diff(self._times_s), 1e-15)
        self._rates_per_s = np.append(between_per_s, 0) + np.abs(self._steady_per_s).sum()
        self.top_rate_per_s = float(self._rates_per_s.max())
        self._first_rotation = frames.rotation(self._angles[:1])

    @classmethod
    def of(cls, end: End, aim_m: Vector) -> "Turning":
        """Return the turning that a scenario gives an end whose aim starts at `aim_m`."""
        orientations_deg: dict[float, Vector] = {0.0: end.orientation_deg or _facing_deg(end, aim_m)}
        for point in end.waypoints:
            if point.orientation_deg is not None:
                orientations_deg[point.time_s] = point.orientation_deg
        return cls(orientations_deg, end.rotation_deg_per_s)

    def angles(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, 3)."""
        joined = np.stack([np.interp(times_s, self._times_s, column) for column in self._angles.T], axis=-1)
        return np.asarray(joined + (times_s[:, None] - self._times_s[0]) * self._steady_per_s)

    def rotations(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, 3, 3), from the array's frame to the room's."""
        if self.top_rate_per_s == 0:
            return self._first_rotation.repeat(times_s.size, axis=0)
        return frames.rotation(self.angles(times_s))

    def rate_per_s(self, time_s: float) -> float:
        """Return a bound on the radians a second, until the next waypoint."""
        return float(self._rates_per_s[self._index(time_s)])

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the times round `time_s` between which the angles have no corner."""
        if len(self._times_s) == 1:
            return -math.inf, math.inf
        index = self._index(time_s)
        return interval_round(time_s, self._times_s[index : index + 2])

    def _index(self, time_s: float) -> int:
        return max(bisect_right(self._times_s, time_s) - 1, 0)


def first_rotation(end: End, aim_m: Vector) -> np.ndarray:
    """Return (3, 3): how an end is turned at the start."""
    return np.asarray(Turning.of(end, aim_m).rotations(np.zeros(1))[0])


def _facing_deg(end: End, aim_m: Vector) -> Vector:
    x_m, y_m, z_m = np.subtract(aim_m, end.position_m)
    bearing = math.atan2(y_m, x_m)
    downtilt = 0.0 if end.facing == "level" else -math.atan2(z_m, math.hypot(x_m, y_m))
    return math.degrees(bearing), math.degrees(downtilt), 0.0
