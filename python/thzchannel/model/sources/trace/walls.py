"""The walls that traced paths bounce on, which end their first and last legs, and the paths themselves.

A plane is (n, h), with n its unit normal into the room: a point x lies n·x - h in front of it.
"""

from dataclasses import dataclass

import numpy as np

from thzchannel.formats.traces import Trace
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.support import frames

TOLERANCE = 6e-3  # of a path's length; wide enough for angles rounded to a tenth of a degree
_MOST_WALLS, _MOST_IMAGES, _MOST_BOUNCES = 32, 5000, 6
_FADE_M = 0.005
_NO_WALL = np.array([0, 0, 0, -np.inf])


@dataclass(frozen=True, eq=False)
class Walls:
    """The planes that each traced path is mirrored in. Arrays over ends hold the transmitter first."""

    planes: np.ndarray  # (paths, bounces, 4), padded with planes of no normal
    fades_m: (
        np.ndarray
    )  # (2, paths, bounces): a path fades this near to a wall; 0 if the end starts behind it
    assumed_legs: np.ndarray  # (2, paths): shares of the length, for where no wall of its own lies ahead

    @classmethod
    def find(
        cls, ends_m: np.ndarray, spans_m: np.ndarray, bounces: np.ndarray, points_m: list[np.ndarray] | None
    ) -> "Walls":
        """`spans_m` (2, paths, 3) run from each end to the other's image. Unknown `bounces` are -1."""
        own = [_through(points) for points in points_m] if points_m else _revealed(ends_m, spans_m, bounces)
        planes = np.tile(_NO_WALL, (len(own), max([1, *map(len, own)]), 1))
        for row, walls in zip(planes, own, strict=True):
            row[: len(walls)] = walls
        fades_m = np.clip(_clearances_m(planes, ends_m[:, None])[:, 0] / 2, 0, _FADE_M)
        single = np.array([_NO_WALL, *[walls[0] for walls in own if len(walls) == 1][:_MOST_WALLS]])
        ahead = _reach(single[None], ends_m[:, None], spans_m[:, None])[:, 0]
        return cls(planes, fades_m, np.minimum(ahead.min(axis=-1), 0.5))

    @property
    def bounces(self) -> np.ndarray:
        """How many walls each path has, or 0 where they were not found."""
        return np.asarray(self.planes[..., :3].any(axis=-1).sum(axis=1))

    def presence(self, ends_m: np.ndarray) -> np.ndarray:
        """Return (times, paths) weights of power for ends (2, times, 3): 0 once an end is through a wall."""
        fades_m = self.fades_m[:, None]
        step = frames.smooth_step(_clearances_m(self.planes, ends_m) / np.maximum(fades_m, 1e-12))
        return np.asarray(np.where(fades_m > 0, step**2, 1).prod(axis=(0, 3)))

    def legs(self, ends_m: np.ndarray, spans_m: np.ndarray) -> np.ndarray:
        """Return the first and last legs (2, times, paths), as shares of the paths' lengths."""
        reach = np.where(self.fades_m[:, None] > 0, _reach(self.planes, ends_m, spans_m), np.inf).min(axis=-1)
        return np.where(reach < np.inf, np.minimum(reach, 1), self.assumed_legs[:, None])


def spans_of(trace: Trace) -> np.ndarray:
    """Return (2, paths, 3): from each end, in each path's direction, as far as the path is long."""
    angles = np.radians([trace.aod_deg, trace.aoa_deg])
    lengths_m = trace.delay_s[:, None] * SPEED_OF_LIGHT_MPS
    return np.asarray(frames.direction(angles[..., 0], angles[..., 1]) * lengths_m)


def closure(
    spans_m: np.ndarray | tuple[np.ndarray, np.ndarray], link_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return a single bounce's first leg, and by how much its two legs miss, as shares of the length."""
    swing_m, rest_m = spans_m[0] + spans_m[1], link_m + spans_m[1]
    first = np.clip((rest_m * swing_m).sum(axis=-1) / np.maximum((swing_m**2).sum(axis=-1), 1e-18), 0, 1)
    return first, frames.length(rest_m - first[..., None] * swing_m) / frames.length(spans_m[0])


def _clearances_m(planes: np.ndarray, ends_m: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("pwi,eti->etpw", planes[..., :3], ends_m) - planes[..., 3])


def _reach(planes: np.ndarray, ends_m: np.ndarray, spans_m: np.ndarray) -> np.ndarray:
    """Return (2, times, paths, walls): the share of each span at which it meets each plane."""
    closing_m = -(spans_m[..., None, :] * planes[..., :3]).sum(axis=-1)
    clear_m = np.maximum(_clearances_m(planes, ends_m), 0)
    return np.where(closing_m > 0, clear_m / np.maximum(closing_m, 1e-12), np.inf)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.maximum(frames.length(vectors), 1e-12)[..., None])


def _planes(normals: np.ndarray, points_m: np.ndarray) -> np.ndarray:
    return np.column_stack([_unit(normals), (_unit(normals) * points_m).sum(axis=-1)])


def _through(points_m: np.ndarray) -> np.ndarray:
    """Return the mirrors at a path's corners, from its points with both ends."""
    return _planes(np.diff(_unit(np.diff(points_m, axis=0)), axis=0), points_m[1:-1])


def _revealed(ends_m: np.ndarray, spans_m: np.ndarray, bounces: np.ndarray) -> list[np.ndarray]:
    """Return each path's walls: a single bounce shows its own, and the others are made of those."""
    lengths_m, swing_m = frames.length(spans_m[0]), spans_m.sum(axis=0)
    first, miss = closure(spans_m, ends_m[1] - ends_m[0])
    planes, closes = _planes(-swing_m, ends_m[0] + first[:, None] * spans_m[0]), miss < TOLERANCE
    is_single = (bounces == 1) | (bounces < 0) & closes & (frames.length(swing_m) > 1e-6 * lengths_m)

    # Two walls of a corner, or three bounces between parallel ones, can look like one wall farther off.
    waiting = np.flatnonzero(is_single)[np.argsort(lengths_m[is_single])]
    found: list[int] = []
    while waiting.size and len(found) < _MOST_WALLS:
        found.append(waiting[0])
        known = _sequences(planes[found], ends_m, spans_m[:, waiting[1:]], bounces[waiting[1:]])
        waiting = waiting[1:][np.array([not sequence for sequence in known], bool)]
    walls = planes[found]
    return [
        planes[path : path + 1] if is_single[path] and len(sequence) < 2 else walls[sequence]
        for path, sequence in enumerate(_sequences(walls, ends_m, spans_m, bounces))
    ]


def _sequences(
    walls: np.ndarray, ends_m: np.ndarray, spans_m: np.ndarray, bounces: np.ndarray
) -> list[list[int]]:
    """Return the fewest walls in which the transmitter's image gives each path; none if none do."""
    from scipy.spatial import KDTree  # slow to import

    best: list[list[int]] = [[] for _ in bounces]
    allowed_m = 2 * TOLERANCE * frames.length(spans_m[0])
    mirrors = np.eye(3) - 2 * walls[:, :3, None] * walls[:, None, :3]
    sequences, images_m, turns = np.full((1, 1), -1), ends_m[:1], np.eye(3)[None]
    for order in range(1, _MOST_BOUNCES + 1):
        before, wall = np.nonzero(sequences[:, -1:] != np.arange(len(walls)))
        if not 0 < wall.size <= _MOST_IMAGES or not best:
            break
        sequences, turns = np.column_stack([sequences[before], wall]), mirrors[wall] @ turns[before]
        shifts_m = 2 * walls[wall, 3:] * walls[wall, :3]
        images_m = np.einsum("sij,sj->si", mirrors[wall], images_m[before]) + shifts_m
        seen_m = images_m - ends_m[1]
        tree = KDTree(np.hstack([-np.einsum("sij,si->sj", turns, seen_m), seen_m]))
        miss_m, nearest = tree.query(np.hstack(list(spans_m)), distance_upper_bound=allowed_m.max())
        for path in np.flatnonzero((miss_m < allowed_m) & ((bounces < 0) | (bounces == order))):
            best[path], allowed_m[path] = sequences[nearest[path], 1:].tolist(), miss_m[path] / 4 - 1e-4
    return best
