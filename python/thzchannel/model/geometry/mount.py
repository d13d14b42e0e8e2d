"""An array's pose over time: where it is carried, and how it is turned."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thzchannel.model.geometry.gimbal import Gimbal
from thzchannel.model.geometry.motion import Motion, Pose, Trajectory, interval_round
from thzchannel.model.geometry.turning import Turning
from thzchannel.support import frames

_STEP_RADIANS = 1e-6  # over which the rate of turning is found


@dataclass(frozen=True, eq=False)
class Mount:
    """An array whose anchor follows a trajectory, and which turns about that anchor."""

    trajectory: Trajectory
    turning: Turning
    anchor_m: np.ndarray  # from the first element, in the array's frame
    centre_m: np.ndarray  # likewise
    radius_m: float  # from the array's centre to its farthest element
    tracked: Trajectory | None = None  # the aim that a gimbal follows, which leaves `turning` only the slant

    def pose(self, times_s: np.ndarray) -> Pose:
        anchors_m = self.trajectory.at(times_s).position_m
        rotations = self.rotations(times_s)
        if self._is_anchored_at_first:
            return Pose(anchors_m, rotations)
        return Pose(anchors_m - rotations @ self.anchor_m, rotations)

    def centres_m(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, 3): where the array's centre is."""
        return self.pose(times_s).place(self.centre_m[None])[:, 0]

    def rotations(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, 3, 3), from the array's frame to the room's."""
        if self._gimbal is None:
            return self.turning.rotations(times_s)
        angles = self.turning.angles(times_s)
        angles[:, :2] = self._gimbal.angles(times_s)
        return frames.rotation(angles)

    def walked_m(self, times_s: np.ndarray) -> np.ndarray:
        return self.trajectory.at(times_s).walked_m

    def first_element(self, times_s: np.ndarray) -> Motion:
        """Return the first element's places and velocities, and how far the anchor has walked."""
        anchor = self.trajectory.at(times_s)
        if self._is_anchored_at_first:
            return anchor
        velocities_mps = np.array([self.velocity_mps(time_s, np.zeros(3)) for time_s in times_s])
        return Motion(self.pose(times_s).first_m, velocities_mps, anchor.walked_m)

    def velocity_mps(self, time_s: float, offset_m: np.ndarray) -> np.ndarray:
        """Return the velocity of the point that lies `offset_m` from the first element, in its frame."""
        velocity_mps = self.trajectory.at(np.array([time_s])).velocity_mps[0]
        rate_per_s = self.turn_rate_per_s(time_s)
        if rate_per_s == 0:
            return np.asarray(velocity_mps)
        step_s = _STEP_RADIANS / max(rate_per_s, 1e-3)
        before, after = self.rotations(np.array([time_s, time_s + step_s]))
        return np.asarray(velocity_mps + (after - before) @ (offset_m - self.anchor_m) / step_s)

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the times round `time_s` between which the pose has no corner."""
        corners_s = [*self.trajectory.steady_interval_s(time_s), *self.turning.steady_interval_s(time_s)]
        if self._gimbal is not None:
            corners_s += self._gimbal.steady_interval_s(time_s)
        return interval_round(time_s, corners_s)

    def moves(self, from_s: float) -> bool:
        """Return whether it walks or turns, or its gimbal's aim walks, at any time from this one on."""
        if self.tracked is not None and self.tracked.top_speed_mps(from_s) > 0:
            return True
        return self.trajectory.top_speed_mps(from_s) > 0 or self.turning.top_rate_per_s > 0

    def speed_mps(self, time_s: float) -> float:
        """Return the anchor's full speed at this time, even within a reversal."""
        return self.trajectory.speed_mps(time_s)

    def turn_rate_per_s(self, time_s: float) -> float:
        """Return how many radians a second the array turns by, until the next corner."""
        rate_per_s = self.turning.rate_per_s(time_s)
        if self._gimbal is not None:
            rate_per_s += self._gimbal.rate_per_s(time_s)
        return rate_per_s

    def element_speed_mps(self, time_s: float) -> float:
        """Return a bound on any element's speed, until the next corner."""
        return self.speed_mps(time_s) + 2 * self.radius_m * self.turn_rate_per_s(time_s)

    def top_element_speed_mps(self, from_s: float) -> float:
        """Return a bound on any element's speed from this time on."""
        rate_per_s = self.turning.top_rate_per_s
        if self._gimbal is not None and self.radius_m > 0:
            rate_per_s += self._gimbal.top_sweep_per_s(from_s, nearest_m=2 * self.radius_m)
        return self.trajectory.top_speed_mps(from_s) + 2 * self.radius_m * rate_per_s

    @cached_property
    def _is_anchored_at_first(self) -> bool:
        return not self.anchor_m.any()

    @cached_property
    def _gimbal(self) -> Gimbal | None:
        if self.tracked is None:
            return None
        return Gimbal(self.trajectory, self.tracked)
