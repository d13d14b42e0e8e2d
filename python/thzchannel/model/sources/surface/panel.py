"""Where a surface's cells are, and how they are cut into sub-arrays. All its links share this."""

from collections.abc import Iterator, Sequence

import numpy as np

from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.model.antennas.arrays import Array, Partition
from thzchannel.model.compiled import layout
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.rays import Rays
from thzchannel.model.sources.surface.compiled import NORMAL, Cells, reflect
from thzchannel.model.world.environment import Environment
from thzchannel.scenario.end import End
from thzchannel.support import draws, frames
from thzchannel.support.recent import Recent

_RAYS_AT_ONCE = 2048  # each has a matrix for every time and frequency


class Patch(RayGroup):
    """Some rays by the surface, and the cells that each stands for."""

    def __init__(self, cells: Cells, counts: Sequence[int] | None = None) -> None:
        """`counts` holds the number of rays in each cluster. By default they are all one."""
        counts = counts or [cells.firsts.size]
        super().__init__(
            _through(cells.points_m, np.arange(cells.firsts.size)), np.arange(len(counts)), counts
        )
        self.cells = cells


class Panel:
    """A surface's grid in the room.

    Attributes:
        axes: (3, 3): its normal, the step from row to row, and that from column to column.
        rows_m, columns_m: How far each row and each column lies from the centre. The columns are padded.
        centre_ray: The one ray by its centre.
    """

    def __init__(self, environment: Environment, name: str) -> None:
        self.settings = settings = environment.scenario.surfaces[name]
        grid = End(array=settings.array, spacing_m=settings.spacing_m)
        self.array = Array(grid, environment.scenario.carrier_hz)
        self.centre_m = np.array(settings.position_m)
        self.rotation = frames.rotation(np.radians([settings.orientation_deg]))[0]
        self.axes = np.vstack([self.rotation[:, 0], self.array.steps_m @ self.rotation.T])

        rows, columns = settings.array
        row_step_m, column_step_m = frames.length(self.array.steps_m)
        self.cell_area_m2 = float(row_step_m * column_step_m)
        self.rows_m = (np.arange(rows) - (rows - 1) / 2) * row_step_m
        self.columns_m = (np.arange(padded(columns)) - (columns - 1) / 2) * column_step_m
        self._half_size_m = np.array([0.0, columns * column_step_m, rows * row_step_m]) / 2

        identity = draws.identities(draws.child(draws.root(0, f"surface {name}"), np.arange(1)))
        self.centre_ray = RayGroup(_through(self.centre_m[None], identity), cluster_ids=identity)
        self.recent_planes: Recent[np.ndarray] = Recent(2)
        self._patches: Recent[list[Patch]] = Recent(4)

    @classmethod
    def of(cls, environment: Environment, name: str) -> "Panel":
        return environment.once(f"surface {name}", lambda: cls(environment, name))

    def own_frame_m(self, places_m: np.ndarray) -> np.ndarray:
        """Return (..., 3) places from the centre: along the normal, along a row, and along a column."""
        return np.asarray((places_m - self.centre_m) @ self.rotation)

    def heights_m(self, places_m: np.ndarray) -> np.ndarray:
        """Return how far in front of the surface some places are."""
        return np.asarray((places_m - self.centre_m) @ self.axes[NORMAL])

    def distances_m(self, places_m: np.ndarray) -> np.ndarray:
        """Return how far some places are from the nearest cell."""
        return frames.length(np.maximum(np.abs(self.own_frame_m(places_m)) - self._half_size_m, 0))

    def patches(self, partition: Partition) -> list[Patch]:
        """Return a ray for each sub-array."""

        def make() -> list[Patch]:
            return [Patch(cells) for cells in _in_runs(self._subarrays(partition))]

        return self._patches.get(partition, make)

    def whole_patch(self, partitions: Sequence[Partition]) -> Patch:
        """Return the rays of several partitions together, each as a cluster."""
        parts = [self._subarrays(partition) for partition in partitions]
        cells = Cells._make(np.concatenate(columns) for columns in zip(*parts, strict=True))
        return Patch(cells, counts=[part.firsts.size for part in parts])

    def cell_patches(self, partition: Partition) -> Iterator[Patch]:
        """Yield a ray for each cell, row by row. It turns where the ray of the cell's sub-array does."""
        assert partition.corners is not None
        subarrays = self._subarrays(partition)
        owners = np.empty(self.array.size, np.int64)
        owners[partition.members] = np.arange(subarrays.firsts.size)[:, None]
        for first in range(0, self.array.size, _RAYS_AT_ONCE):
            own = owners[first : first + _RAYS_AT_ONCE]
            indices = first + np.arange(own.size)
            places = np.stack(np.divmod(indices, partition.columns), axis=1)
            cells = Cells(
                points_m=subarrays.points_m[own],
                firsts=indices,
                shapes=np.ones_like(places),
                offsets=subarrays.offsets[own] + (places - partition.corners[own]),
            )
            yield Patch(cells)

    def matrix_rows(
        self, patch: Patch, planes: np.ndarray, tx_m: np.ndarray, rx_m: np.ndarray, waves_per_m: np.ndarray
    ) -> np.ndarray:
        """Return (times, frequencies, pairs, 8, rays), between (times, pairs, 3) points."""
        times, pairs, _ = tx_m.shape
        rows = aligned_zeros((times, waves_per_m.size, pairs, 8, patch.width))
        reflect(patch.cells, self.axes, self.array.shape[1], planes, tx_m, rx_m, waves_per_m, rows)
        return rows

    def _subarrays(self, partition: Partition) -> Cells:
        assert partition.corners is not None
        return Cells(
            points_m=self.centre_m + (partition.centres_m - self.array.centre_m) @ self.rotation.T,
            firsts=partition.corners @ np.array([partition.columns, 1]),
            shapes=partition.shapes,
            offsets=(1 - partition.shapes) / 2,
        )


def _in_runs(cells: Cells) -> Iterator[Cells]:
    for first in range(0, cells.firsts.size, _RAYS_AT_ONCE):
        yield Cells._make(column[first : first + _RAYS_AT_ONCE] for column in cells)


def _through(points_m: np.ndarray, ids: np.ndarray) -> Rays:
    rays = Rays.through_points(ids)
    rays.geometry[layout.FIRST_POINT : layout.FIRST_POINT + 3] = points_m.T
    rays.geometry[layout.LAST_POINT : layout.LAST_POINT + 3] = points_m.T
    return rays
