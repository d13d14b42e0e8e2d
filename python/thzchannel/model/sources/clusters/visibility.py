"""Birth and death of clusters across an array.

Poisson planes cut the space round each array into cells, and each pair of a transmit and a receive cell has
its own clusters. Two elements ΔA apart share a cell with probability exp(-λ_R |ΔA| / D_A).

With one such cutting, all clusters would change at the same planes. So the clusters are dealt among many
slots, and each slot has planes of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas.arrays import Array
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws, frames

SLOTS = 64
_MOST_PLANES_PER_SLOT = 400
# Measured square to a plane. Along a line in a random direction that is twice as long in the median: 5%.
_RAMP_SHARE = 0.025


class Sight(NamedTuple):
    """Which clusters some points of an array see, and how well. Each field is (slots, points)."""

    cells: np.ndarray  # the id of the cell that holds the point
    ramps: np.ndarray  # a weight on that cell's power, which falls to 0 at its planes


class Planes:
    """Each slot's Poisson planes within a reach of the origin, which cut any line once in `mean_gap_m`."""

    def __init__(self, key: draws.Keys, mean_gap_m: float, reach_m: float) -> None:
        # A plane at a distance below R crosses a given step l with probability l / 4R.
        # So shells a quarter of the mean gap thick hold one plane each, on average.
        shells = math.ceil(4 * reach_m / mean_gap_m)
        keys = draws.child(key, np.arange(SLOTS)[:, None], np.arange(shells))
        parents, keys = draws.poisson_members(keys, 1.0)
        plane_slots, plane_shells = np.divmod(parents, shells)
        depth, azimuth, height = draws.uniforms(keys, 3)
        distances_m = (plane_shells + depth) * mean_gap_m / 4
        near = distances_m < reach_m
        self.keys = keys[near]
        self._slots = plane_slots[near]
        self._distances_m = distances_m[near]
        # A uniform height makes the normals uniform over the sphere.
        self._normals = frames.direction(2 * np.pi * azimuth[near], np.arcsin(2 * height[near] - 1))

    def cells(
        self, offsets_m: np.ndarray, ramp_m: float = 0.0, ramps: np.ndarray | None = None
    ) -> np.ndarray:
        """Return (slots, points): each point's cell. `ramps` gets the weights that fall to 0 at a plane."""
        cells = np.zeros((SLOTS, len(offsets_m)), np.uint64)
        for slot in np.unique(self._slots):
            chosen = self._slots == slot
            beyond_m = self._normals[chosen] @ offsets_m.T - self._distances_m[chosen, None]
            # A cell's id mixes the keys of the planes that lie between it and the origin.
            keys_passed = np.where(beyond_m > 0, self.keys[chosen, None], np.uint64(0))
            cells[slot] = np.bitwise_xor.reduce(keys_passed, axis=0)
            if ramps is not None:
                ramps[slot] = frames.smooth_step(np.abs(beyond_m) / ramp_m).prod(axis=0) ** 2
        return cells


class Cells:
    """The cells of one end's array. The first element lies in cell 0 of every slot."""

    def __init__(self, name: str, clusters: Clusters, array: Array, seed: int) -> None:
        visible_m = clusters.array_correlation_m / clusters.death_rate
        self.ramp_m = _RAMP_SHARE * visible_m
        reach_m = math.hypot(*array.centre_m) + array.radius_m + self.ramp_m
        has_planes = array.size > 1 and clusters.birth_rate > 0
        if has_planes and 4 * reach_m / visible_m > _MOST_PLANES_PER_SLOT:
            raise ThzChannelError(
                f"clusters.array_correlation_m = {clusters.array_correlation_m:g}: clusters would change "
                f"over {_MOST_PLANES_PER_SLOT // 4} times across the {name} array; raise it"
            )
        self._planes: Planes | None = None
        if has_planes:
            self._planes = Planes(draws.root(seed, f"{name} planes"), visible_m, reach_m)
        self.is_cut = self._planes is not None and self._planes.keys.size > 0

    def sight(self, offsets_m: np.ndarray) -> Sight:
        ramps = np.ones((SLOTS, len(offsets_m)))
        if self._planes is None:
            return Sight(cells=np.zeros(ramps.shape, np.uint64), ramps=ramps)
        cells = self._planes.cells(offsets_m, self.ramp_m, ramps)
        return Sight(cells, ramps)
