"""What one seed draws for a link, whichever way its ends then travel."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.model.antennas.arrays import Array, Partition
from thzchannel.model.geometry.motion import Walk
from thzchannel.model.sources.clusters.neighbours import Sharing
from thzchannel.model.sources.clusters.population import Lives, Population
from thzchannel.model.sources.clusters.rays import LOG_PER_DB, RayDraws, Rays, draw_over_band
from thzchannel.model.sources.clusters.visibility import Cells, Sight
from thzchannel.model.sources.trace.source import Room
from thzchannel.scenario import Scenario
from thzchannel.support import draws
from thzchannel.support.recent import Recent

_XI_SINUSOIDS = 8  # at each end


class Drawn(NamedTuple):
    """A cluster's rays. They hold for any travel that has the same two walks when the cluster is placed."""

    rays: Rays
    placed_s: float
    walks: tuple[Walk, Walk]


class Drop:
    """Which clusters live along the walk, which elements see them, and their power ξ across each array."""

    def __init__(
        self,
        scenario: Scenario,
        room: Room | None,
        seed: int,
        arrays: tuple[Array, Array],
        names: tuple[str, str] = ("tx", "rx"),
    ) -> None:
        self.scenario, self.room, self.seed, self._arrays = scenario, room, seed, arrays
        self.settings = scenario.clusters
        if room is not None or scenario.k_factor_db == math.inf:
            self.settings = scenario.clusters.model_copy(update={"birth_rate": 0.0, "fixed": ()})
        self.has_random = self.settings.birth_rate > 0
        self.has_xi = self.settings.array_shadowing_db > 0 and (self.has_random or bool(self.settings.fixed))
        self.lasting_keys = draws.child(draws.root(seed, "fixed"), np.arange(len(self.settings.fixed)))
        self.traced_rays = room.rays(seed) if room else None
        self.cells = [
            Cells(name, self.settings, array, seed) for name, array in zip(names, arrays, strict=True)
        ]
        # Kept here, so that a change of speed draws no cluster again.
        self.drawn: Recent[list[dict[int, Drawn]]] = Recent(6)
        self._ray_draws: Recent[RayDraws] = Recent(2)
        self._sights: Recent[Sight] = Recent(8)
        self._log_xis: Recent[np.ndarray] = Recent(6)
        self._populations: Recent[Population] = Recent(4)
        self._whole_populations: Recent[Population] = Recent(3)

    @cached_property
    def _lattices(self) -> tuple[Partition, Partition]:
        """Points all over the arrays. A cell that a lattice misses is all ramp, and weak."""
        tx, rx = (
            Partition.of_points(array.lattice_m(cells.ramp_m / 8 if cells.is_cut else math.inf))
            for array, cells in zip(self._arrays, self.cells, strict=True)
        )
        return tx, rx

    def population(self, points: tuple[Partition, Partition] | None, sharing: Sharing | None) -> Population:
        """Return the clusters seen at these points, or else anywhere on the arrays."""
        tx, rx = points or self._lattices

        def make() -> Population:
            cells = self._sight(0, tx).cells, self._sight(1, rx).cells
            key = (cells[0].tobytes(), cells[1].tobytes(), sharing)
            return self._populations.get(key, lambda: Population(self.settings, self.seed, *cells, sharing))

        return make() if points else self._whole_populations.get(sharing, make)

    def ray_draws(self, keys: draws.Keys, stretches: tuple[int, int]) -> RayDraws:
        """Return `draw_over_band`. A jump of distance places the same clusters again, and finds it kept."""
        return self._ray_draws.get(
            (keys.tobytes(), stretches), lambda: draw_over_band(self.settings, keys, stretches)
        )

    def visibility(self, lives: Lives, end: int, partition: Partition) -> np.ndarray:
        """Return (sub-arrays, clusters): the ramp weights of these clusters across one end's array."""
        sight = self._sight(end, partition)
        inside = (lives.rx_cells if end else lives.tx_cells) == sight.cells[lives.slots].T
        return np.asarray(inside * sight.ramps[lives.slots].T)

    def log_xi(self, keys: np.ndarray, end: int, partition: Partition) -> np.ndarray:
        """Return (sub-arrays, clusters): this end's half of ln ξ."""
        return self._log_xis.get((end, partition, keys.tobytes()), lambda: self._log_xi(keys, end, partition))

    def _log_xi(self, keys: np.ndarray, end: int, partition: Partition) -> np.ndarray:
        """Gaussian wave numbers make the correlation of s exp(-(Δ / array_shadowing_m)²)."""
        uniform = draws.uniforms(draws.child(keys[:, None], 3 + end, np.arange(_XI_SINUSOIDS)), 4)
        waves_per_m = draws.normal(uniform[:3]) * (math.sqrt(2) / self.settings.array_shadowing_m)
        phases = np.einsum("si,ick->sck", partition.centres_m, waves_per_m) + 2 * np.pi * uniform[3]
        half_of_s = np.cos(phases.astype(np.float32)).sum(axis=-1) / math.sqrt(_XI_SINUSOIDS)
        return np.asarray(half_of_s * (self.settings.array_shadowing_db * LOG_PER_DB))

    def _sight(self, end: int, partition: Partition) -> Sight:
        return self._sights.get((end, partition), lambda: self.cells[end].sight(partition.centres_m))
