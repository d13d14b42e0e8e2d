"""Where an end is, how far it has walked and how it is turned, at any time."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.model.compiled.walks import LONGEST_LEG_S, follow_walks, reach_distances
from thzchannel.scenario.end import End
from thzchannel.support import frames


class Motion(NamedTuple):
    """Where one end is at some times, how it moves, and how far it has walked."""

    position_m: np.ndarray  # (times, 3)
    velocity_mps: np.ndarray  # (times, 3)
    walked_m: np.ndarray  # (times,)


class Pose(NamedTuple):
    """Where an array's first element is at some times, and how the array is turned."""

    first_m: np.ndarray  # (times, 3)
    rotations: np.ndarray  # (times, 3, 3)

    def turned(self, offsets_m: np.ndarray) -> np.ndarray:
        """Return (times, points, 3): offsets in the array's frame, along the room's axes."""
        return np.ascontiguousarray(offsets_m @ self.rotations.swapaxes(1, 2))

    def place(self, offsets_m: np.ndarray) -> np.ndarray:
        return np.asarray(self.first_m[:, None] + self.turned(offsets_m))


@dataclass(frozen=True, eq=False)
class Walk:
    """Straight on, or to and fro along straight legs joined by cosine reversals."""

    start_s: float
    start_m: np.ndarray
    heading: np.ndarray
    speed_mps: float
    leg_m: float = math.inf
    turn_s: float = 1.0
    walked_m: float = 0.0
    along_m: float = 0.0  # how far into its leg the walk is at the start,
    turned_s: float = 0.0  # and how far into the reversal after it

    @cached_property
    def row(self) -> np.ndarray:
        """The fields in their order, for `compiled.walks`."""
        rest = self.speed_mps, self.leg_m, self.turn_s, self.walked_m, self.along_m, self.turned_s
        return np.array([[self.start_s, *self.start_m.tolist(), *self.heading.tolist(), *rest]], float)

    def corners_s(self, time_s: float) -> list[float]:
        """Return when the reversals round this time begin, stand still and end."""
        if self.speed_mps == 0 or self.leg_m == math.inf:
            return []
        leg_s = min(self.leg_m / self.speed_mps, LONGEST_LEG_S)
        first_s, period_s = (
            self.start_s - min(self.along_m / self.speed_mps, leg_s) - self.turned_s,
            leg_s + self.turn_s,
        )
        legs = math.floor((time_s - first_s) / period_s)
        within_s = (leg_s, leg_s + self.turn_s / 2, period_s)
        return [
            first_s + leg * period_s + at_s for leg in range(max(legs - 2, 0), legs + 2) for at_s in within_s
        ]

    def at_speed(self, time_s: float, speed_mps: float) -> "Walk":
        """Return the same walk, continued from `time_s` at another speed."""
        vectors, scalars = _followed(self.row, np.array([time_s]))
        walked_m, sign, along_m, turned_s = scalars[:, 0].tolist()
        lengths = self.leg_m, self.turn_s, walked_m, along_m, turned_s
        return Walk(time_s, vectors[0, 0], sign * self.heading, speed_mps, *lengths)


def _followed(rows: np.ndarray, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    vectors, scalars = np.empty((2, times_s.size, 3)), np.empty((4, times_s.size))
    follow_walks(rows, np.array(times_s, float), vectors, scalars)
    return vectors, scalars


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One walk after another. The first also serves for all earlier times."""

    walks: tuple[Walk, ...]

    @classmethod
    def of(cls, end: End) -> "Trajectory":
        place_m = np.array(end.position_m)
        stops = [point for point in end.waypoints if point.position_m is not None]
        if not stops:
            return cls(
                (_walk(0.0, place_m, np.array(end.velocity_mps), end.turn_back_after_m, end.turn_time_s),)
            )
        walks, time_s, walked_m = [], 0.0, 0.0
        for stop in (stop for stop in stops if stop.time_s > 0):
            step_m = np.array(stop.position_m) - place_m
            walks.append(replace(_walk(time_s, place_m, step_m / (stop.time_s - time_s)), walked_m=walked_m))
            time_s, place_m, walked_m = stop.time_s, place_m + step_m, walked_m + math.hypot(*step_m)
        return cls((*walks, replace(_walk(time_s, place_m, np.zeros(3)), walked_m=walked_m)))

    @cached_property
    def starts_s(self) -> list[float]:
        return [walk.start_s for walk in self.walks]

    @cached_property
    def rows(self) -> np.ndarray:
        return np.concatenate([walk.row for walk in self.walks])

    def at(self, times_s: np.ndarray) -> Motion:
        vectors, scalars = _followed(self.rows, times_s)
        return Motion(vectors[0], vectors[1], scalars[0])

    def walk_at(self, time_s: float) -> Walk:
        return self.walks[self._index(time_s)]

    def speed_mps(self, time_s: float) -> float:
        """The full speed of the walk at this time, even within a reversal."""
        return self.walk_at(time_s).speed_mps

    def top_speed_mps(self, from_s: float) -> float:
        return max(walk.speed_mps for walk in self.walks[self._index(from_s) :])

    @property
    def reach_m(self) -> float:
        """A bound on how far apart two of the trajectory's points can be."""
        last = self.walks[-1]
        return last.walked_m + (last.leg_m + last.speed_mps * last.turn_s if last.speed_mps else 0.0)

    def with_velocity(self, time_s: float, velocity_mps: np.ndarray, end: End) -> "Trajectory":
        now = self.at(np.array([time_s]))
        walk = _walk(time_s, now.position_m[0], velocity_mps, end.turn_back_after_m, end.turn_time_s)
        return self._continued(replace(walk, walked_m=float(now.walked_m[0])))

    def with_speed(self, time_s: float, speed_mps: float, heading_from_rest: np.ndarray) -> "Trajectory":
        walk = self.walk_at(time_s).at_speed(time_s, speed_mps)
        return self._continued(walk if walk.heading.any() else replace(walk, heading=heading_from_rest))

    def shifted(self, shift_m: np.ndarray) -> "Trajectory":
        return Trajectory(tuple(replace(walk, start_m=walk.start_m + shift_m) for walk in self.walks))

    def start_of_walk_s(self, walked_m: float) -> float:
        """Return when the walk began in which this distance is reached."""
        index = bisect_left(self.walks, walked_m, key=lambda walk: walk.walked_m)
        return self.starts_s[max(index - 1, 0)]

    def since(self, time_s: float) -> "Trajectory":
        """Return the trajectory without the walks that ended before `time_s`."""
        first = self._index(time_s)
        return Trajectory(self.walks[first:]) if first else self

    def _index(self, time_s: float) -> int:
        return max(bisect_right(self.starts_s, time_s) - 1, 0)

    def _continued(self, walk: Walk) -> "Trajectory":
        earlier = list(self.walks[: bisect_left(self.starts_s, walk.start_s)])
        if earlier and earlier[-1].speed_mps == walk.speed_mps == 0:
            walk = replace(walk, start_s=earlier.pop().start_s)
        return Trajectory((*earlier, walk))


def _walk(start_s: float, start_m: np.ndarray, velocity_mps: np.ndarray, *turning: float) -> Walk:
    speed_mps = math.hypot(*velocity_mps)
    if speed_mps < 1e-12:
        return Walk(start_s, start_m, np.zeros(3), 0.0, *turning)
    return Walk(start_s, start_m, velocity_mps / speed_mps, speed_mps, *turning)


class Turning:
    """An end's orientation: its waypoints' angles, joined linearly, plus a steady rotation."""

    def __init__(self, end: End, facing_m: tuple[float, ...]) -> None:
        """Without an orientation the end starts level, turned towards the point `facing_m`."""
        x, y, _ = np.subtract(facing_m, end.position_m)
        poses = {0.0: end.orientation_deg or (math.degrees(math.atan2(y, x)), 0.0, 0.0)}
        poses |= {point.time_s: point.orientation_deg for point in end.waypoints if point.orientation_deg}
        self.corners_s = list(poses)
        self._angles = np.radians(list(poses.values()))
        self._steady_per_s = np.radians(end.rotation_deg_per_s)
        steps = np.abs(np.diff(self._angles, axis=0)).sum(axis=1) / np.maximum(np.diff(self.corners_s), 1e-15)
        self._rates_per_s = np.append(steps, 0) + np.abs(self._steady_per_s).sum()
        self.top_rate_per_s = float(self._rates_per_s.max())
        self._first = frames.rotation(self._angles[:1])

    def rate_per_s(self, time_s: float) -> float:
        """A bound on the radians a second, until the next waypoint."""
        return float(self._rates_per_s[max(bisect_right(self.corners_s, time_s) - 1, 0)])

    def at(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, 3, 3) rotations from the array's frame to the room's."""
        if self.top_rate_per_s == 0:
            return self._first.repeat(times_s.size, axis=0)
        angles = np.stack([np.interp(times_s, self.corners_s, column) for column in self._angles.T], axis=-1)
        return frames.rotation(angles + times_s[:, None] * self._steady_per_s)


@dataclass(frozen=True, eq=False)
class Travel:
    """Both ends' trajectories. Clusters are born and die along the sum of the distances that they walk."""

    tx: Trajectory
    rx: Trajectory

    def walked_m(self, times_s: np.ndarray) -> np.ndarray:
        return np.asarray(self.tx.at(times_s).walked_m + self.rx.at(times_s).walked_m)

    def walks_at(self, time_s: float) -> tuple[Walk, Walk]:
        return self.tx.walk_at(time_s), self.rx.walk_at(time_s)

    def clearance_m(self, from_s: float) -> float:
        """Return a distance that the first elements never come nearer than, found at a glance."""
        tx, rx = self.tx.walks[-1], self.rx.walks[-1]
        if max(tx.start_s, rx.start_s) > from_s or (tx.speed_mps and rx.speed_mps):
            return 0.0
        link_m, heading = rx.start_m - tx.start_m, tx.heading if tx.speed_mps else rx.heading
        return math.sqrt(max(link_m @ link_m - (link_m @ heading) ** 2, 0))

    def closest(self, from_s: float) -> tuple[float, float]:
        """Return when the first elements are nearest from this time on, and how far apart they then are."""
        times_s = [from_s + np.concatenate([[0], 2.0 ** np.arange(-4, 21)])]
        for trajectory in (self.tx, self.rx):
            times_s.append(np.array(trajectory.starts_s[bisect_right(trajectory.starts_s, from_s) :]))
            if (walk := trajectory.walks[-1]).speed_mps and walk.leg_m < math.inf:
                leg_s = walk.leg_m / walk.speed_mps + walk.turn_s
                times_s.append(max(walk.start_s, from_s) + leg_s * np.arange(256) / 16)
        marks_s = np.unique(np.concatenate(times_s))
        for _ in range(2):  # between two marks the motion is nearly straight
            links_m = self.rx.at(marks_s).position_m - self.tx.at(marks_s).position_m
            steps_m = np.diff(links_m, axis=0)
            shares = -(links_m[:-1] * steps_m).sum(axis=1) / np.maximum(frames.length(steps_m) ** 2, 1e-30)
            marks_s = np.unique(np.append(marks_s, marks_s[:-1] + np.diff(marks_s) * np.clip(shares, 0, 1)))
        distances_m = frames.length(self.rx.at(marks_s).position_m - self.tx.at(marks_s).position_m)
        first = np.argmax(distances_m <= distances_m.min() + 1e-4)
        return float(marks_s[first]), float(distances_m[first])

    def times_s(self, walked_m: np.ndarray, earliest_s: float) -> np.ndarray:
        """Return when each distance is reached: no earlier than `earliest_s`, and very late if never."""
        times_s = np.empty(walked_m.size)
        reach_distances(self.tx.rows, self.rx.rows, np.array(walked_m, float), float(earliest_s), times_s)
        return times_s
