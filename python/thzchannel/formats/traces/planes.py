"""Finds the planes that traced paths were mirrored in.

A plane is four numbers (n, h), with n its unit normal into the room: a point x lies n·x - h in front of it.
"""

import numpy as np

from thzchannel.formats.traces.closure import SAME_LENGTH, TOLERANCE, closure
from thzchannel.support import frames

MOST_WALLS = 32
_UNKNOWN_BOUNCES = -1
_EXACT = 1e-5  # of a path's length
_LEAST_EXPLAINED_SHARE = 0.25
_MOST_IMAGES = 5000
_MOST_BOUNCES = 6


def planes_at_corners(points_m: np.ndarray) -> np.ndarray:
    """Return the mirrors at a path's corners, from its points with both ends."""
    headings = _unit(np.diff(points_m, axis=0))
    return _planes(normals=np.diff(headings, axis=0), points_m=points_m[1:-1])


def planes_unless_by_chance(ends_m: np.ndarray, spans_m: np.ndarray, powers: np.ndarray) -> list[np.ndarray]:
    """Return the planes of paths whose bounces were not counted, and which may not come from walls at all.

    Among the many rays of a statistical model, such as CDL, a few nearly close by chance. So where walls
    explain little of the power, only those that fit exactly are believed.
    """
    bounces = np.full(powers.size, _UNKNOWN_BOUNCES)
    planes = planes_from_spans(ends_m, spans_m, bounces)
    is_explained = np.array([len(own) > 0 for own in planes], bool)
    if powers[is_explained].sum() >= _LEAST_EXPLAINED_SHARE * powers.sum():
        return planes
    return planes_from_spans(ends_m, spans_m, bounces, tolerance=_EXACT)


def planes_from_spans(
    ends_m: np.ndarray, spans_m: np.ndarray, bounces: np.ndarray, tolerance: float = TOLERANCE
) -> list[np.ndarray]:
    """Return each path's planes. A single bounce shows its own, and the other paths are made of those."""
    tx_m, rx_m = ends_m
    out_m, back_m = spans_m
    lengths_m = frames.length(out_m)
    swing_m = out_m + back_m
    as_single = closure(out_m, back_m, link_m=rx_m - tx_m)
    own_planes = _planes(normals=-swing_m, points_m=tx_m + as_single.first_leg[:, None] * out_m)
    is_bent = frames.length(swing_m) > 1e-6 * lengths_m
    is_a_detour = lengths_m > (1 + SAME_LENGTH) * frames.length(rx_m - tx_m)
    looks_single = is_bent & is_a_detour & (as_single.miss < tolerance)
    is_single = (bounces == 1) | ((bounces == _UNKNOWN_BOUNCES) & looks_single)

    # Two walls of a corner, or three bounces between parallel ones, can look like one wall farther off.
    # So take the nearest first, and drop each path that the walls so far explain.
    waiting = np.flatnonzero(is_single)[np.argsort(lengths_m[is_single])]
    found: list[int] = []
    while waiting.size and len(found) < MOST_WALLS:
        found.append(waiting[0])
        waiting = waiting[1:]
        sequences = _wall_sequences(
            own_planes[found], ends_m, spans_m[:, waiting], bounces[waiting], tolerance
        )
        is_unexplained = np.array([len(sequence) == 0 for sequence in sequences], bool)
        waiting = waiting[is_unexplained]

    walls = own_planes[found]
    planes = []
    for path, sequence in enumerate(_wall_sequences(walls, ends_m, spans_m, bounces, tolerance)):
        if is_single[path] and len(sequence) < 2:
            planes.append(own_planes[[path]])
        else:
            planes.append(walls[sequence])
    return planes


def _wall_sequences(
    walls: np.ndarray, ends_m: np.ndarray, spans_m: np.ndarray, bounces: np.ndarray, tolerance: float
) -> list[list[int]]:
    """Return the fewest walls in which the transmitter's image gives each path; none if none do."""
    from scipy.spatial import KDTree  # slow to import

    best: list[list[int]] = [[] for _ in bounces]
    if not best:
        return best
    tx_m, rx_m = ends_m
    both_spans_m = np.hstack([spans_m[0], spans_m[1]])
    allowed_m = 2 * tolerance * frames.length(spans_m[0])
    normals = walls[:, :3]
    mirrors = np.eye(3) - 2 * normals[:, :, None] * normals[:, None, :]
    shifts_m = 2 * walls[:, 3:] * normals

    # One row for each image. The first is the transmitter itself, whose last wall is none.
    sequences = np.full((1, 1), -1)
    images_m = tx_m[None]
    turns = np.eye(3)[None]
    for order in range(1, _MOST_BOUNCES + 1):
        parent, wall = np.nonzero(sequences[:, -1:] != np.arange(len(walls)))  # no wall twice in a row
        if not 0 < wall.size <= _MOST_IMAGES:
            break
        sequences = np.column_stack([sequences[parent], wall])
        turns = mirrors[wall] @ turns[parent]
        images_m = np.einsum("sij,sj->si", mirrors[wall], images_m[parent]) + shifts_m[wall]

        back_m = images_m - rx_m
        out_m = -np.einsum("sij,si->sj", turns, back_m)
        tree = KDTree(np.hstack([out_m, back_m]))
        miss_m, nearest = tree.query(both_spans_m, distance_upper_bound=allowed_m.max())
        may_have_order = (bounces == _UNKNOWN_BOUNCES) | (bounces == order)
        for path in np.flatnonzero((miss_m < allowed_m) & may_have_order):
            best[path] = sequences[nearest[path], 1:].tolist()
            allowed_m[path] = miss_m[path] / 4 - 1e-4  # more bounces must fit far better
    return best


def _planes(normals: np.ndarray, points_m: np.ndarray) -> np.ndarray:
    normals = _unit(normals)
    return np.column_stack([normals, (normals * points_m).sum(axis=-1)])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.maximum(frames.length(vectors), 1e-12)[..., None])
