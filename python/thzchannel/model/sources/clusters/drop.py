"""What one seed draws for a link's clusters, whichever way its ends then travel."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.geometry.motion import Walk
from thzchannel.model.rays.link_state import LinkState
from thzchannel.model.rays.rays import LOG_PER_DB, Rays
from thzchannel.model.rays.source import Points
from thzchannel.model.sources.clusters.over_band import draw_over_band
from thzchannel.model.sources.clusters.population import Lives, Population
from thzchannel.model.sources.clusters.sharing import Sharing
from thzchannel.model.sources.clusters.visibility import Cells, Sight
from thzchannel.model.sources.scatter import RayDraws
from thzchannel.model.world.neighbourhood import Neighbourhood
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws
from thzchannel.support.recent import Recent

_XI_SINUSOIDS = 8  # at each end


class PlacedRays(NamedTuple):
    """A cluster's rays. They hold for any travel that has the same two walks when the cluster is placed."""

    rays: Rays
    placed_s: float
    walks: tuple[Walk, Walk]


@dataclass
class ClusterStore:
    """The clusters that have been placed, by key. It is kept so that a change of speed draws none again."""

    clusters: dict[int, PlacedRays] = field(default_factory=dict)


class Drop:
    """Which clusters live along the walk, which elements see them, and their power ξ across each array."""

    def __init__(self, link: LinkState, settings: Clusters) -> None:
        self.settings = settings
        self.has_xi = settings.array_shadowing_db > 0
        self.fixed_keys = draws.child(draws.root(link.seed, "fixed"), np.arange(len(settings.fixed)))
        self._seed = link.seed
        self._arrays = link.tx.antenna.array, link.rx.antenna.array
        names = link.tx.name, link.rx.name
        if Neighbourhood.of(link.environment).is_lone_link(*names):
            names = "tx", "rx"
        self.cells = [
            Cells(name, settings, array, link.seed) for name, array in zip(names, self._arrays, strict=True)
        ]
        self._stores: Recent[ClusterStore] = Recent(6)
        self._ray_draws: Recent[RayDraws] = Recent(2)
        self._sights: Recent[Sight] = Recent(8)
        self._log_xis: Recent[np.ndarray] = Recent(6)
        self._populations: Recent[Population] = Recent(4)
        self._whole_populations: Recent[Population] = Recent(3)

    def store(self, key: Hashable) -> ClusterStore:
        return self._stores.get(key, ClusterStore)

    def population(self, points: Points | None, sharing: Sharing | None) -> Population:
        """Return the clusters seen at these points, or else anywhere on the arrays."""
        if points is None:
            return self._whole_populations.get(sharing, lambda: self.population(self._lattices, sharing))
        tx_cells = self._sight(0, points[0]).cells
        rx_cells = self._sight(1, points[1]).cells
        return self._populations.get(
            (tx_cells.tobytes(), rx_cells.tobytes(), sharing),
            lambda: Population(self.settings, self._seed, tx_cells, rx_cells, sharing),
        )

    def ray_draws(self, keys: draws.Keys, stretches: tuple[int, int]) -> RayDraws:
        """Return `draw_over_band`. A jump of distance places the same clusters again, and finds it kept."""
        return self._ray_draws.get(
            (keys.tobytes(), stretches), lambda: draw_over_band(self.settings, keys, stretches)
        )

    def visibility(self, lives: Lives, end: int, partition: Partition) -> np.ndarray:
        """Return (sub-arrays, clusters): the ramp weights of these clusters across one end's array."""
        sight = self._sight(end, partition)
        own_cells = lives.rx_cells if end else lives.tx_cells
        is_inside = own_cells == sight.cells[lives.slots].T
        return np.asarray(is_inside * sight.ramps[lives.slots].T)

    def log_xi(self, keys: np.ndarray, end: int, partition: Partition) -> np.ndarray:
        """Return (sub-arrays, clusters): this end's half of ln ξ."""
        return self._log_xis.get((end, partition, keys.tobytes()), lambda: self._log_xi(keys, end, partition))

    @cached_property
    def _lattices(self) -> Points:
        """Points all over the arrays. A cell that a lattice misses is all ramp, and weak."""
        tx, rx = (
            Partition.of_points(array.lattice_m(cells.ramp_m / 8 if cells.is_cut else math.inf))
            for array, cells in zip(self._arrays, self.cells, strict=True)
        )
        return tx, rx

    def _log_xi(self, keys: np.ndarray, end: int, partition: Partition) -> np.ndarray:
        """Gaussian wave numbers make the correlation of s exp(-(Δ / array_shadowing_m)²)."""
        uniform = draws.uniforms(draws.child(keys[:, None], 3 + end, np.arange(_XI_SINUSOIDS)), 4)
        waves_per_m = draws.normal(uniform[:3]) * (math.sqrt(2) / self.settings.array_shadowing_m)
        phases = np.einsum("si,ick->sck", partition.centres_m, waves_per_m) + 2 * np.pi * uniform[3]
        half_of_s = np.cos(phases.astype(np.float32)).sum(axis=-1) / math.sqrt(_XI_SINUSOIDS)
        return np.asarray(half_of_s * (self.settings.array_shadowing_db * LOG_PER_DB))

    def _sight(self, end: int, partition: Partition) -> Sight:
        return self._sights.get((end, partition), lambda: self.cells[end].sight(partition.centres_m))
