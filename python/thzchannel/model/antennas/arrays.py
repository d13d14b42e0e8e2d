"""Where an array's elements are in its own frame, and how it is cut into panels and sub-arrays."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thzchannel.formats.arrays import read_positions
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.scenario.end import End
from thzchannel.support import frames
from thzchannel.support.recent import Recent

# Horner's rule in float32 keeps its accuracy over this many elements.
_LONGEST_SIDE = 128


@dataclass(frozen=True, eq=False)
class Partition:
    """Sub-arrays.

    On a grid each is `shapes` rows and columns from `corners`; else it is a list of elements.
    """

    centres_m: np.ndarray  # (sub-arrays, 3)
    shapes: np.ndarray  # (sub-arrays, 2)
    panels: np.ndarray  # (sub-arrays,)
    corners: np.ndarray | None = None  # (sub-arrays, 2)
    listed: np.ndarray | None = None  # (sub-arrays, most elements)
    columns: int = 1  # of the whole grid

    @classmethod
    def of_points(cls, points_m: np.ndarray) -> "Partition":
        """Return bare elements, each its own port."""
        return cls(points_m, np.ones((len(points_m), 2), np.int64), np.arange(len(points_m)))

    @classmethod
    def joined(cls, parts: "tuple[Partition, ...]") -> "Partition":
        """Return the sub-arrays of several partitions of one grid, one after another."""
        names = ("centres_m", "shapes", "panels", "corners")
        return replace(parts[0], **{n: np.concatenate([getattr(part, n) for part in parts]) for n in names})

    @cached_property
    def members(self) -> np.ndarray:
        """(sub-arrays, most elements): element indices, row by row. A shorter list repeats its last."""
        if self.listed is not None:
            return self.listed
        assert self.corners is not None
        counts = self.shapes.prod(axis=1, keepdims=True)
        rows, columns = np.divmod(np.minimum(np.arange(counts.max()), counts - 1), self.shapes[:, 1:])
        return np.asarray((self.corners[:, :1] + rows) * self.columns + self.corners[:, 1:] + columns)


class Array:
    """The positions of one end's elements, as offsets from the first."""

    def __init__(self, end: End, carrier_hz: float) -> None:
        self._partitions: Recent[Partition] = Recent(6)
        self._listed_m: np.ndarray | None = None
        self.shape, self.panel_counts = end.array, end.panels
        spacing_m = np.array(end.spacing_m or [SPEED_OF_LIGHT_MPS / carrier_hz / 2] * 2)
        self.steps_m = frames.direction(*np.radians(end.axes_deg).T) * spacing_m[:, None]
        self.steps_m[np.abs(self.steps_m) < 1e-15 * spacing_m[:, None]] = 0.0  # cos 90° is not quite 0
        if end.positions_file is not None:
            positions_m = read_positions(end.positions_file)
            self._listed_m, self.shape = positions_m - positions_m[0], (len(positions_m), 1)
        self.is_grid = self._listed_m is None
        self.size = self.shape[0] * self.shape[1]
        self.panel_shape = (self.shape[0] // end.panels[0], self.shape[1] // end.panels[1])
        outline_m = self.lattice_m(math.inf) if self._listed_m is None else self._listed_m
        self.centre_m = outline_m.mean(axis=0)
        self.radius_m = float(frames.length(outline_m - self.centre_m).max())
        diagonals = (np.array(self.panel_shape) - 1) / 2 * [[1, 1], [1, -1]] @ self.steps_m
        self.panel_radius_m = float(frames.length(diagonals).max()) if self.is_grid else self.radius_m

    def offsets_m(self, indices: np.ndarray) -> np.ndarray:
        if self._listed_m is not None:
            return np.asarray(self._listed_m[indices])
        rows, columns = np.divmod(indices, self.shape[1])
        return np.asarray(rows[..., None] * self.steps_m[0] + columns[..., None] * self.steps_m[1])

    def mean_spacing_m(self) -> float:
        """Return the side of the square that each element has to itself; infinite for a lone one."""
        if self.size == 1:
            return math.inf
        if self._listed_m is not None:
            from scipy.spatial import KDTree  # slow to import

            return float(np.median(KDTree(self._listed_m).query(self._listed_m[:4096], 2)[0][:, 1]))
        if min(self.shape) == 1:
            return float(frames.length(self.steps_m)[np.argmax(self.shape)])
        return math.sqrt(frames.length(np.cross(*self.steps_m)))

    def lattice_m(self, pitch_m: float) -> np.ndarray:
        """Return elements about `pitch_m` apart, the corners among them."""
        if self._listed_m is not None:
            cells = np.floor(self._listed_m / pitch_m).astype(np.int64)
            return np.asarray(self._listed_m[np.unique(cells, axis=0, return_index=True)[1]])
        rows, columns = (
            np.linspace(0, count - 1, min(count, 2 + int(count * step_m / pitch_m))).round().astype(np.int64)
            for count, step_m in zip(self.shape, frames.length(self.steps_m), strict=True)
        )
        return self.offsets_m((rows[:, None] * self.shape[1] + columns).ravel())

    @cached_property
    def panels(self) -> Partition:
        """Each panel as one sub-array."""
        return self._grid_partition((1, 1)) if self.is_grid else self._listed_partition(math.inf)

    def partition(self, width_m: float) -> Partition:
        """Return sub-arrays of near equal size, no wider than `width_m` along either axis."""
        if not self.is_grid:
            return self._partitions.get(width_m, lambda: self._listed_partition(width_m))
        rows, columns = (
            -(-count // max(int(min(width_m / step_m, _LONGEST_SIDE)), 1))
            for count, step_m in zip(self.panel_shape, frames.length(self.steps_m), strict=True)
        )
        return self._partitions.get((rows, columns), lambda: self._grid_partition((rows, columns)))

    def _grid_partition(self, cuts: tuple[int, int]) -> Partition:
        row_edges, column_edges = (
            np.arange(panels * cut + 1) * count // cut
            for panels, cut, count in zip(self.panel_counts, cuts, self.panel_shape, strict=True)
        )
        corners = _every_pair(row_edges[:-1], column_edges[:-1])
        shapes = _every_pair(np.diff(row_edges), np.diff(column_edges))
        panels = (
            corners[:, 0] // self.panel_shape[0] * self.panel_counts[1] + corners[:, 1] // self.panel_shape[1]
        )
        return Partition(
            (corners + (shapes - 1) / 2) @ self.steps_m, shapes, panels, corners, None, self.shape[1]
        )

    def _listed_partition(self, width_m: float) -> Partition:
        assert self._listed_m is not None
        listed, counts = group_nearby(self._listed_m, width_m)
        present = np.arange(listed.shape[1]) < counts[:, None]
        centres_m = (self._listed_m[listed] * present[..., None]).sum(axis=1) / counts[:, None]
        shapes = np.stack([counts, np.ones_like(counts)], axis=1)
        return Partition(centres_m, shapes, np.zeros_like(counts), None, listed)


def group_nearby(
    points_m: np.ndarray, width_m: float, most: float = math.inf
) -> tuple[np.ndarray, np.ndarray]:
    """Halve the points until each group fits a cube. Return (groups, most) indices and each group's count."""
    groups = []
    pending: list[np.ndarray] = [np.arange(len(points_m))]
    while pending:
        group = pending.pop()
        extent_m = np.ptp(points_m[group], axis=0)
        if extent_m.max() <= width_m and group.size <= most:
            groups.append(np.sort(group))
        else:
            group = group[np.argsort(points_m[group, extent_m.argmax()], kind="stable")]
            pending += [group[group.size // 2 :], group[: group.size // 2]]
    counts = np.array([group.size for group in groups])
    return np.stack([group[np.minimum(np.arange(counts.max()), group.size - 1)] for group in groups]), counts


def _every_pair(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.stack([first.repeat(second.size), np.tile(second, first.size)], axis=1)
