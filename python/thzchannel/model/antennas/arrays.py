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
_SPACINGS_SAMPLED = 4096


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
        return cls(points_m, shapes=np.ones((len(points_m), 2), np.int64), panels=np.arange(len(points_m)))

    @classmethod
    def joined(cls, parts: "tuple[Partition, ...]") -> "Partition":
        """Return the sub-arrays of several partitions of one array, one after another."""
        fields = {}
        for name in ("centres_m", "shapes", "panels"):
            fields[name] = np.concatenate([getattr(part, name) for part in parts])
        if parts[0].listed is None:
            fields["corners"] = np.concatenate([part.corners for part in parts])
        else:
            most = max(part.members.shape[1] for part in parts)
            widened = [
                np.pad(part.members, ((0, 0), (0, most - part.members.shape[1])), "edge") for part in parts
            ]
            fields["listed"] = np.concatenate(widened)
        return replace(parts[0], **fields)

    @cached_property
    def members(self) -> np.ndarray:
        """(sub-arrays, most elements): element indices, row by row. A shorter list repeats its last."""
        if self.listed is not None:
            return self.listed
        assert self.corners is not None
        counts = self.shapes.prod(axis=1, keepdims=True)
        within = np.minimum(np.arange(counts.max()), counts - 1)
        rows, columns = np.divmod(within, self.shapes[:, 1:])
        first_rows, first_columns = np.hsplit(self.corners, 2)
        return np.asarray((first_rows + rows) * self.columns + first_columns + columns)


class Array:
    """The positions of one end's elements, as offsets from the first.

    Attributes:
        is_grid: Whether it has rows and columns. If not, a file lists its elements.
        steps_m: (2, 3), from one row to the next and from one column to the next.
        radius_m, panel_radius_m: From the centre of the array, or of a panel, to its farthest element.
    """

    def __init__(self, end: End, carrier_hz: float) -> None:
        self._partitions: Recent[Partition] = Recent(6)
        self._listed_m: np.ndarray | None = None
        self.shape = end.array
        if end.positions_file is not None:
            positions_m = read_positions(end.positions_file)
            self._listed_m = positions_m - positions_m[0]
            self.shape = (len(positions_m), 1)
        self.is_grid = self._listed_m is None
        self.size = math.prod(self.shape)
        self.steps_m = _steps_m(end, carrier_hz)
        self.panel_counts = end.panels
        self.panel_shape = (self.shape[0] // end.panels[0], self.shape[1] // end.panels[1])

        outline_m = self.lattice_m(math.inf) if self._listed_m is None else self._listed_m
        self.centre_m = outline_m.mean(axis=0)
        self.radius_m = float(frames.length(outline_m - self.centre_m).max())
        self.panel_radius_m = self.radius_m
        if self.is_grid:
            half_diagonals_m = (np.array(self.panel_shape) - 1) / 2 * [[1, 1], [1, -1]] @ self.steps_m
            self.panel_radius_m = float(frames.length(half_diagonals_m).max())

    @property
    def panel_steps_m(self) -> np.ndarray:
        """`steps_m`, with zeros for an axis along which a panel has just one element."""
        is_spanned = np.array(self.panel_shape) > 1
        return np.where(is_spanned[:, None], self.steps_m, 0.0)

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

            distances_m, _ = KDTree(self._listed_m).query(self._listed_m[:_SPACINGS_SAMPLED], k=2)
            return float(np.median(distances_m[:, 1]))  # the nearest to each element is itself
        if min(self.shape) == 1:
            return float(frames.length(self.steps_m)[np.argmax(self.shape)])
        return math.sqrt(frames.length(np.cross(*self.steps_m)))

    def lattice_m(self, pitch_m: float) -> np.ndarray:
        """Return elements about `pitch_m` apart, the corners among them."""
        if self._listed_m is not None:
            cubes = np.floor(self._listed_m / pitch_m).astype(np.int64)
            _, one_in_each = np.unique(cubes, axis=0, return_index=True)
            return np.asarray(self._listed_m[one_in_each])
        chosen = []
        for count, step_m in zip(self.shape, frames.length(self.steps_m), strict=True):
            kept = min(count, 2 + int(count * step_m / pitch_m))
            chosen.append(np.linspace(0, count - 1, kept).round().astype(np.int64))
        rows, columns = chosen
        return self.offsets_m((rows[:, None] * self.shape[1] + columns).ravel())

    @cached_property
    def panels(self) -> Partition:
        """Each panel as one sub-array."""
        return self._grid_partition((1, 1)) if self.is_grid else self._listed_partition(math.inf)

    def partition(self, width_m: float) -> Partition:
        """Return sub-arrays of near equal size, no wider than `width_m` along either axis."""
        if not self.is_grid:
            return self._partitions.get(width_m, lambda: self._listed_partition(width_m))
        cuts = []
        for count, step_m in zip(self.panel_shape, frames.length(self.steps_m), strict=True):
            longest = max(int(min(width_m / step_m, _LONGEST_SIDE)), 1)
            cuts.append(math.ceil(count / longest))
        rows, columns = cuts
        return self._partitions.get((rows, columns), lambda: self._grid_partition((rows, columns)))

    def _grid_partition(self, cuts: tuple[int, int]) -> Partition:
        """Cut each panel into this many rows and columns of sub-arrays."""
        row_edges, column_edges = (
            np.arange(panels * cut + 1) * count // cut
            for panels, cut, count in zip(self.panel_counts, cuts, self.panel_shape, strict=True)
        )
        corners = _every_pair(row_edges[:-1], column_edges[:-1])
        shapes = _every_pair(np.diff(row_edges), np.diff(column_edges))
        panel_rows, panel_columns = (corners // self.panel_shape).T
        return Partition(
            centres_m=(corners + (shapes - 1) / 2) @ self.steps_m,
            shapes=shapes,
            panels=panel_rows * self.panel_counts[1] + panel_columns,
            corners=corners,
            columns=self.shape[1],
        )

    def _listed_partition(self, width_m: float) -> Partition:
        assert self._listed_m is not None
        listed, counts = group_nearby(self._listed_m, width_m)
        present = np.arange(listed.shape[1]) < counts[:, None]
        centres_m = (self._listed_m[listed] * present[..., None]).sum(axis=1) / counts[:, None]
        shapes = np.stack([counts, np.ones_like(counts)], axis=1)
        return Partition(centres_m, shapes, panels=np.zeros_like(counts), listed=listed)


def _steps_m(end: End, carrier_hz: float) -> np.ndarray:
    half_wavelength_m = SPEED_OF_LIGHT_MPS / carrier_hz / 2
    spacings_m = np.array(end.spacing_m or (half_wavelength_m, half_wavelength_m))[:, None]
    azimuths, elevations = np.radians(end.axes_deg).T
    steps_m = frames.direction(azimuths, elevations) * spacings_m
    steps_m[np.abs(steps_m) < 1e-15 * spacings_m] = 0.0  # cos 90° is not quite 0
    return np.asarray(steps_m)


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
    places = np.arange(counts.max())
    padded = [group[np.minimum(places, group.size - 1)] for group in groups]  # each repeats its last
    return np.stack(padded), counts


def _every_pair(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.stack([first.repeat(second.size), np.tile(second, first.size)], axis=1)
