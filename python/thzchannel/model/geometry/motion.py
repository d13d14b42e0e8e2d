"""Where a point is, and how far it has walked, at any time."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from thzchannel.model.compiled import walks as columns
from thzchannel.model.compiled.walks import LONGEST_LEG_S, follow_walks, reach_distances
from thzchannel.model.geometry.walk_log import WalkLog
from thzchannel.scenario.end import End
from thzchannel.scenario.target import Target
from thzchannel.support import frames

Vector = tuple[float, ...]  # x, y and z

_ZERO = (0.0, 0.0, 0.0)
_LEAST_SPEED_MPS = 1e-12
_MARKS_PER_LEG = 16
_LEGS_SEARCHED = 16
_AS_NEAR_M = 1e-4


class Motion(NamedTuple):
    """Where a point is at some times, how it moves, and how far it has walked."""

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
        """Return (times, points, 3): where in the room those points of the array are."""
        return np.asarray(self.first_m[:, None] + self.turned(offsets_m))


class Walk(NamedTuple):
    """Straight on, or to and fro along straight legs joined by cosine reversals."""

    start_s: float
    start_m: Vector
    heading: Vector  # of unit length, or zero for a point that has never had one
    speed_mps: float
    leg_m: float = math.inf
    turn_s: float = 1.0  # the length of a reversal
    walked_m: float = 0.0  # before the start
    along_m: float = 0.0  # how far into its leg the walk is at the start
    turned_s: float = 0.0  # how far into the reversal after that leg

    @classmethod
    def at_velocity(cls, start_s: float, start_m: Vector, velocity_mps: Vector) -> "Walk":
        speed_mps = math.hypot(*velocity_mps)
        if speed_mps < _LEAST_SPEED_MPS:
            return cls(start_s, start_m, heading=_ZERO, speed_mps=0.0)
        heading = tuple(part / speed_mps for part in velocity_mps)
        return cls(start_s, start_m, heading, speed_mps)

    @classmethod
    def of_row(cls, row: np.ndarray) -> "Walk":
        values = row.tolist()
        start_m = tuple(values[columns.START_M : columns.HEADING])
        heading = tuple(values[columns.HEADING : columns.SPEED_MPS])
        return cls(values[columns.START_S], start_m, heading, *values[columns.SPEED_MPS :])

    @property
    def row(self) -> np.ndarray:
        """The fields in their order, for `compiled.walks`."""
        start_s, start_m, heading, *others = self
        return np.array([start_s, *start_m, *heading, *others], float)

    @property
    def turns_back(self) -> bool:
        return self.speed_mps > 0 and self.leg_m < math.inf

    def corners_s(self, time_s: float) -> list[float]:
        """Return when the reversals round this time begin, stand still and end."""
        if not self.turns_back:
            return []
        leg_s = min(self.leg_m / self.speed_mps, LONGEST_LEG_S)
        first_leg_s = self.start_s - min(self.along_m / self.speed_mps, leg_s) - self.turned_s
        period_s = leg_s + self.turn_s
        legs = math.floor((time_s - first_leg_s) / period_s)
        corners_s = []
        for leg in range(max(legs - 2, 0), legs + 2):
            for within_s in (leg_s, leg_s + self.turn_s / 2, period_s):
                corners_s.append(first_leg_s + leg * period_s + within_s)
        return corners_s

    def at_speed(self, time_s: float, speed_mps: float) -> "Walk":
        """Return the same walk, continued from `time_s` at another speed."""
        (places_m, _), progress = _followed(self.row[None], np.array([time_s]))
        walked_m, sign, along_m, turned_s = progress[:, 0].tolist()
        return self._replace(
            start_s=time_s,
            start_m=tuple(places_m[0].tolist()),
            heading=tuple(sign * part for part in self.heading),
            speed_mps=speed_mps,
            walked_m=walked_m,
            along_m=along_m,
            turned_s=turned_s,
        )


def _followed(rows: np.ndarray, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the two results of `follow_walks`."""
    vectors = np.empty((2, times_s.size, 3))
    progress = np.empty((4, times_s.size))
    follow_walks(rows, np.array(times_s, float), vectors, progress)
    return vectors, progress


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One walk after another. The first also serves for all earlier times.

    It is a stretch of a shared log, moved by `shift_m`, so no change to it costs more for a long past.
    With `held_m` the point walks on the spot: it has its velocity, but only a shift takes it from there.
    """

    log: WalkLog
    first: int
    stop: int
    shift_m: Vector = _ZERO
    held_m: Vector | None = None

    @classmethod
    def of_walks(cls, *walks: Walk) -> "Trajectory":
        return cls(WalkLog(np.array([walk.row for walk in walks])), first=0, stop=len(walks))

    @classmethod
    def of(cls, end: End | Target) -> "Trajectory":
        """Return the motion that a scenario gives an end or a target."""
        if all(point.position_m is None for point in end.waypoints):
            walk = Walk.at_velocity(0.0, end.position_m, end.velocity_mps)
            if end.heading and not any(end.velocity_mps):
                walk = walk._replace(heading=end.heading)
            return cls.of_walks(walk._replace(leg_m=end.turn_back_after_m, turn_s=end.turn_time_s))
        walks = []
        time_s = 0.0
        place_m = np.array(end.position_m)
        walked_m = 0.0
        for point in end.waypoints:
            if point.position_m is None or point.time_s == 0:
                continue
            step_m = np.array(point.position_m) - place_m
            walk = Walk.at_velocity(time_s, tuple(place_m), tuple(step_m / (point.time_s - time_s)))
            walks.append(walk._replace(walked_m=walked_m))
            time_s = point.time_s
            place_m = place_m + step_m
            walked_m += math.hypot(*step_m)
        rest = Walk.at_velocity(time_s, tuple(place_m), _ZERO)
        return cls.of_walks(*walks, rest._replace(walked_m=walked_m))

    def on_the_spot(self) -> "Trajectory":
        return replace(self, held_m=Walk.of_row(self.rows[0]).start_m)

    @property
    def rows(self) -> np.ndarray:
        """A row for each walk, without the shift."""
        return self.log.rows[self.first : self.stop]

    @property
    def starts_s(self) -> np.ndarray:
        return self.rows[:, columns.START_S]

    @property
    def last_walk(self) -> Walk:
        return self.walk_at(math.inf)

    @property
    def reach_m(self) -> float:
        """A bound on how far apart two of the trajectory's points can be."""
        if self.held_m is not None:
            return 0.0
        last = self.last_walk
        if last.speed_mps == 0:
            return last.walked_m
        return last.walked_m + (last.leg_m + last.speed_mps * last.turn_s)

    def at(self, times_s: np.ndarray) -> Motion:
        (places_m, velocities_mps), progress = _followed(self.rows, times_s)
        if self.held_m is not None:
            places_m[:] = self.held_m
        if self.shift_m != _ZERO:
            places_m += self.shift_m
        return Motion(places_m, velocities_mps, walked_m=progress[columns.WALKED_ROW])

    def moved_m(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, 3): the integral of the velocity of a point that walks on the spot."""
        (places_m, _), _ = _followed(self.rows, times_s)
        return np.asarray(places_m - self.held_m)

    def place_m(self, time_s: float) -> np.ndarray:
        return np.asarray(self.at(np.array([time_s])).position_m[0])

    def walk_at(self, time_s: float) -> Walk:
        walk = Walk.of_row(self.rows[self._index(time_s)])
        if self.shift_m == _ZERO:
            return walk
        return walk._replace(start_m=_sum(walk.start_m, self.shift_m))

    def speed_mps(self, time_s: float) -> float:
        """Return the full speed of the walk at this time, even within a reversal."""
        return float(self.rows[self._index(time_s), columns.SPEED_MPS])

    def top_speed_mps(self, from_s: float) -> float:
        return float(self.rows[self._index(from_s) :, columns.SPEED_MPS].max())

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the times round `time_s` between which the motion has no corner."""
        index = self._index(time_s)
        corners_s = self.starts_s[max(index, 1) : index + 2].tolist()
        return interval_round(time_s, corners_s + self.walk_at(time_s).corners_s(time_s))

    def start_of_walk_s(self, walked_m: float) -> float:
        """Return when the walk began in which this distance is reached."""
        index = bisect_left(self.rows[:, columns.WALKED_M], walked_m)
        return float(self.starts_s[max(index - 1, 0)])

    def with_velocity(self, time_s: float, velocity_mps: Vector, leg_m: float, turn_s: float) -> "Trajectory":
        """Return the trajectory with a new walk from this time on, which begins a leg."""
        (places_m, _), progress = _followed(self.rows, np.array([time_s]))
        walk = Walk.at_velocity(time_s, tuple(places_m[0]), velocity_mps)
        walked_m = progress[columns.WALKED_ROW, 0]
        return self._continued(walk._replace(leg_m=leg_m, turn_s=turn_s, walked_m=walked_m))

    def with_speed(self, time_s: float, speed_mps: float, heading_from_rest: Vector) -> "Trajectory":
        """Return the trajectory at another speed from this time on. It keeps its heading through a stop."""
        walk = Walk.of_row(self.rows[self._index(time_s)]).at_speed(time_s, speed_mps)
        if not any(walk.heading):
            walk = walk._replace(heading=heading_from_rest)
        return self._continued(walk)

    def shifted(self, shift_m: Vector) -> "Trajectory":
        return replace(self, shift_m=_sum(self.shift_m, shift_m))

    def since(self, time_s: float) -> "Trajectory":
        """Return the trajectory without the walks that ended before `time_s`."""
        ended = self._index(time_s)
        if not ended:
            return self
        return replace(self, first=self.first + ended)

    def _index(self, time_s: float) -> int:
        return max(bisect_right(self.starts_s, time_s) - 1, 0)

    def _continued(self, walk: Walk) -> "Trajectory":
        """Return the trajectory with this walk, which lacks the shift, in place of all that came later."""
        # A walk that began at the same time stays in the log, where it lasts for no time.
        kept = self.rows[: self._index(walk.start_s) + 1]
        if walk.start_s <= self.starts_s[0]:
            kept = kept[:0]
        stop = self.first + len(kept)
        if len(kept) and walk.speed_mps == 0:
            before = Walk.of_row(kept[-1])
            if before == walk._replace(start_s=before.start_s):  # it stood there already
                return replace(self, stop=stop)
        if self.log.claim(stop, walk.row):
            return replace(self, stop=stop + 1)
        rows = np.concatenate([kept, walk.row[None]])
        return replace(self, log=WalkLog(rows), first=0, stop=len(rows))


def _sum(one: Vector, other: Vector) -> Vector:
    return tuple(float(a + b) for a, b in zip(one, other, strict=True))


def interval_round(time_s: float, corners_s: list[float]) -> tuple[float, float]:
    """Return the last corner up to this time, and the first after it."""
    start_s = max((corner_s for corner_s in corners_s if corner_s <= time_s), default=-math.inf)
    stop_s = min((corner_s for corner_s in corners_s if corner_s > time_s), default=math.inf)
    return start_s, stop_s


@dataclass(frozen=True, eq=False)
class Travel:
    """Both ends' trajectories. Clusters are born and die along the sum of the distances that they walk."""

    tx: Trajectory
    rx: Trajectory

    def walked_m(self, times_s: np.ndarray) -> np.ndarray:
        return np.asarray(self.tx.at(times_s).walked_m + self.rx.at(times_s).walked_m)

    def times_s(self, walked_m: np.ndarray, earliest_s: float) -> np.ndarray:
        """Return when each distance is reached: no earlier than `earliest_s`, and very late if never."""
        times_s = np.empty(walked_m.size)
        reach_distances(self.tx.rows, self.rx.rows, np.array(walked_m, float), float(earliest_s), times_s)
        return times_s

    def walks_at(self, time_s: float) -> tuple[Walk, Walk]:
        return self.tx.walk_at(time_s), self.rx.walk_at(time_s)

    def links_m(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, 3): the way from tx to rx."""
        return np.asarray(self.rx.at(times_s).position_m - self.tx.at(times_s).position_m)

    def clearance_m(self, from_s: float) -> float:
        """Return a distance that the ends never come nearer than, found at a glance; 0 if none is plain."""
        tx = self.tx.last_walk
        rx = self.rx.last_walk
        both_move = tx.speed_mps > 0 and rx.speed_mps > 0
        if both_move or self.tx.held_m is not None or max(tx.start_s, rx.start_s) > from_s:
            return 0.0
        link_m = np.subtract(rx.start_m, tx.start_m)
        heading = tx.heading if tx.speed_mps else rx.heading
        along_m = link_m @ heading
        return math.sqrt(max(link_m @ link_m - along_m**2, 0))

    def closest(self, from_s: float) -> tuple[float, float]:
        """Return when the ends are first at their nearest from this time on, and how far apart they are."""
        marks_s = self._marks_s(from_s)
        for _ in range(2):  # between two marks the motion is nearly straight
            links_m = self.links_m(marks_s)
            steps_m = np.diff(links_m, axis=0)
            shares = -(links_m[:-1] * steps_m).sum(axis=1) / np.maximum(frames.length(steps_m) ** 2, 1e-30)
            nearest_s = marks_s[:-1] + np.diff(marks_s) * np.clip(shares, 0, 1)
            marks_s = np.union1d(marks_s, nearest_s)
        distances_m = frames.length(self.links_m(marks_s))
        first = np.argmax(distances_m <= distances_m.min() + _AS_NEAR_M)
        return float(marks_s[first]), float(distances_m[first])

    def farthest_m(self, from_s: float) -> float:
        """Return about how far apart the ends come in the days from this time on."""
        return float(frames.length(self.links_m(self._marks_s(from_s))).max())

    def _marks_s(self, from_s: float) -> np.ndarray:
        """Return times that reach days ahead, with each waypoint and the next reversals among them."""
        marks_s = [np.array([from_s]), from_s + 2.0 ** np.arange(-4, 21)]
        for trajectory in (self.tx, self.rx):
            marks_s.append(trajectory.starts_s[bisect_right(trajectory.starts_s, from_s) :])
            walk = trajectory.last_walk
            if walk.turns_back:
                period_s = walk.leg_m / walk.speed_mps + walk.turn_s
                legs = np.arange(_LEGS_SEARCHED * _MARKS_PER_LEG) / _MARKS_PER_LEG
                marks_s.append(max(walk.start_s, from_s) + period_s * legs)
        return np.unique(np.concatenate(marks_s))
