"""All the rays of a link, gathered into tables for a part of the walk, of the band and of the arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled import layout
from thzchannel.model.geometry.motion import Travel
from thzchannel.model.sources.clusters.drop import Drawn, Drop
from thzchannel.model.sources.clusters.neighbours import Sharing
from thzchannel.model.sources.clusters.placement import fixed_rays, place_fixed, place_random
from thzchannel.model.sources.clusters.population import Lives, mean_life_m
from thzchannel.model.sources.clusters.rays import (
    FREQUENCY_STRETCH,
    Placed,
    Rays,
    direct_ray,
    scatter,
)
from thzchannel.scenario import limits
from thzchannel.support import draws
from thzchannel.support.recent import Recent

DIRECT_CLUSTER = -1


class Origin(NamedTuple):
    """When the clusters were last placed afresh, where the two ends were, and whose clusters they see."""

    time_s: float
    tx_m: tuple[float, ...]
    rx_m: tuple[float, ...]
    sharing: Sharing | None = None


@dataclass(frozen=True, eq=False)
class RayTable:
    """Rays padded to whole vectors. The direct path comes first, then lasting clusters, then random ones."""

    geometry: np.ndarray
    traits: np.ndarray
    ray_ids: np.ndarray  # without the padding
    starts: np.ndarray  # (clusters + 1,)
    cluster_ids: np.ndarray
    nearby_keys: np.ndarray  # of these clusters and their neighbours along the walk, which tables share
    nearby_rows: np.ndarray  # where these clusters are among them
    lives: Lives
    across: Recent[tuple[np.ndarray, np.ndarray]] = field(default_factory=lambda: Recent(6))

    @property
    def width(self) -> int:
        return int(self.geometry.shape[1])

    @property
    def first_random(self) -> int:
        return self.cluster_ids.size - self.lives.keys.size

    @cached_property
    def ray_owners(self) -> np.ndarray:
        """Each ray's cluster, as an index."""
        return np.repeat(np.arange(self.cluster_ids.size), np.diff(self.starts))

    @property
    def ray_clusters(self) -> np.ndarray:
        return np.asarray(self.cluster_ids[self.ray_owners])


class Scatterers:
    """A drop's clusters as rays, placed along one pair of trajectories."""

    def __init__(
        self, drop: Drop, travel: Travel, origin: Origin, spread_scales: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        """`spread_scales` gives the factors of `place_random` at places of a `GaussianField`."""
        self.drop, self._travel, self._origin, self._spread_scales = drop, travel, origin, spread_scales
        self._settings, self._room, self._lasting_keys = drop.settings, drop.room, drop.lasting_keys
        self._lasting_placed: Placed | None
        self._direct, self._lasting, self._lasting_placed = drop.traced_rays or (direct_ray(), [], None)
        if self._settings.fixed:
            ends_m = np.array(origin.tx_m), np.array(origin.rx_m)
            self._lasting_placed = place_fixed(drop.scenario, self._lasting_keys, *ends_m)
            self._lasting = fixed_rays(self._settings, self._lasting_placed)
        self._tables: Recent[RayTable] = Recent(3)
        self._has_gathered = False

    def table(
        self, points: tuple[Partition, Partition] | None, walked_m: np.ndarray, log_ratios: np.ndarray
    ) -> RayTable:
        """Return the rays alive anywhere between these distances walked and values of ln(f / carrier)."""
        first_m, last_m = float(walked_m.min()), float(walked_m.max())
        nearby = self.drop.population(points, self._origin.sharing).nearby(first_m, last_m)
        alive = nearby.alive_between(first_m, last_m)
        band = (float(log_ratios.min()), float(log_ratios.max()))
        return self._tables.get(
            (nearby.keys[alive].tobytes(), band), lambda: self._gather(nearby, alive, band)
        )

    def ramps(self, table: RayTable, walked_m: np.ndarray) -> np.ndarray:
        """Return (times, clusters) weights; the direct path is no cluster, and has none."""
        ramps = np.ones((walked_m.size, table.cluster_ids.size))
        ramps[:, 0] = 0
        ramps[:, table.first_random :] = table.lives.ramps(walked_m, mean_life_m(self._settings))
        return ramps

    def legs(self, table: RayTable, ends_m: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """Return (times or 1, 2, rays): the first and last legs, as shares of each ray's length."""
        placed = table.traits[None, layout.TX_LEG : layout.RX_LEG + 1]
        if self._room is None:
            return placed
        legs = aligned_zeros((len(ends_m[0]), 2, table.width))
        legs[:] = placed
        shares = self._room.legs(table.geometry[:, table.starts[1:-1]], np.array(ends_m))
        legs[..., 1 : table.ray_ids.size] = shares.transpose(1, 0, 2)[..., table.ray_clusters[1:]]
        return legs

    def across(self, table: RayTable, end: int, partition: Partition) -> tuple[np.ndarray, np.ndarray]:
        """Return (sub-arrays, clusters) ramp weights, and their logarithms plus this end's half of ln ξ."""
        return table.across.get((end, partition), lambda: self._across(table, end, partition))

    def placements(self, table: RayTable) -> Placed:
        """Return how the table's clusters were placed."""
        random = self._place(table.lives, self._travel.times_s(table.lives.birth_m, self._origin.time_s))
        random = random.reversed(self._flipped(table.lives))
        if self._lasting_placed is None:
            return random
        return Placed(*(np.concatenate(pair) for pair in zip(self._lasting_placed, random, strict=True)))

    def _place(self, lives: Lives, placed_s: np.ndarray) -> Placed:
        is_first = (placed_s == self._origin.time_s)[:, None]
        tx_m = np.where(is_first, self._origin.tx_m, self._travel.tx.at(placed_s).position_m)
        rx_m = np.where(is_first, self._origin.rx_m, self._travel.rx.at(placed_s).position_m)
        # A cluster cannot move, so it takes the spreads of the middle of the stretch where it is seen.
        places_m = (lives.birth_m + lives.death_m) / 2
        if (
            sharing := self._origin.sharing
        ):  # it is placed for its lender, and takes the spreads of that place
            ends_m = (
                np.stack([tx_m, rx_m], axis=1) + sharing.shifts_m[sharing.eras(lives.birth_m), lives.slots]
            )
            tx_m, rx_m = np.where(self._flipped(lives)[:, None, None], ends_m[:, ::-1], ends_m).swapaxes(0, 1)
            places_m = tx_m + rx_m
        return place_random(self._settings, lives.keys, tx_m, rx_m, self._spread_scales(places_m))

    def _flipped(self, lives: Lives) -> np.ndarray:
        if sharing := self._origin.sharing:
            return np.asarray(sharing.flipped[sharing.eras(lives.birth_m), lives.slots])
        return np.zeros(lives.keys.size, bool)

    def _across(self, table: RayTable, end: int, partition: Partition) -> tuple[np.ndarray, np.ndarray]:
        visibility = np.ones((len(partition.centres_m), table.cluster_ids.size))
        log_gain = np.zeros_like(visibility)
        if self.drop.cells[end].is_cut:
            visibility[:, table.first_random :] = self.drop.visibility(table.lives, end, partition)
            log_gain = np.log(visibility, out=log_gain + layout.ABSENT, where=visibility > 0)
        if self.drop.has_xi:
            log_xi = self.drop.log_xi(table.nearby_keys, end, partition)[:, table.nearby_rows]
            if (flipped := self._flipped(table.lives)).any():  # a network has no fixed clusters
                other = self.drop.log_xi(table.nearby_keys, 1 - end, partition)[:, table.nearby_rows]
                log_xi = np.where(flipped, other, log_xi)
            log_gain[:, 1:] += log_xi
        return visibility, log_gain

    def _gather(self, nearby: Lives, alive: np.ndarray, band: tuple[float, float]) -> RayTable:
        lives = nearby.select(alive)
        parts = [self._direct, *self._lasting, *self._random_rays(lives, nearby, band)]
        rays = Rays.joined(parts)
        lowest, highest = rays.traits[layout.LOWEST], rays.traits[layout.HIGHEST]
        wanted = (lowest <= np.float32(band[1])) & (highest > np.float32(band[0]))
        starts = np.concatenate([[0], np.cumsum(wanted)])[np.cumsum([0] + [part.ids.size for part in parts])]
        count = int(starts[-1])
        if count > 2 * limits.RAYS:
            raise ThzChannelError(f"{count} rays are in play; narrow the band or lower clusters.rays")
        if count < wanted.size:
            rays = rays.select(wanted)
        geometry = aligned_zeros((layout.GEOMETRY_ROWS, padded(count)), np.float64)
        # One spare row, since a cluster's last vector may reach past the end.
        traits = aligned_zeros((layout.TRAIT_ROWS + 1, padded(count)))
        geometry[:, :count], geometry[:, count:] = rays.geometry, rays.geometry[:, :1]
        traits[:-1, :count], traits[layout.LOWEST, count:] = rays.traits, np.inf
        cluster_ids = np.concatenate(
            [np.arange(DIRECT_CLUSTER, len(self._lasting)), draws.identities(lives.keys)]
        )
        keys = np.concatenate([self._lasting_keys, nearby.keys])
        rows = np.flatnonzero(np.concatenate([np.ones(self._lasting_keys.size, bool), alive]))
        return RayTable(geometry, traits, rays.ids, starts, cluster_ids, keys, rows, lives)

    def _random_rays(self, lives: Lives, nearby: Lives, band: tuple[float, float]) -> list[Rays]:
        stretches = (math.floor(band[0] / FREQUENCY_STRETCH), math.ceil(band[1] / FREQUENCY_STRETCH))
        shared = self.drop.drawn.get((self._origin[:3], stretches), lambda: [{}])
        before, near = shared[0], set(nearby.keys.tolist())
        drawn = {
            key: cluster
            for key, cluster in before.items()
            if key in near and cluster.walks == self._travel.walks_at(cluster.placed_s)
        }
        keys = lives.keys.tolist()
        if not drawn.keys() >= set(keys):
            # A second table suggests a stream, for which one large draw is cheaper than many small ones.
            batch = nearby if self._has_gathered else lives
            batch = batch.select(np.array([key not in drawn for key in batch.keys.tolist()]))
            placed_s = self._travel.times_s(batch.birth_m, self._origin.time_s)
            ray_draws = self.drop.ray_draws(batch.keys, stretches)
            scattered = scatter(self._place(batch, placed_s), ray_draws)
            clusters = scattered.by_cluster(ray_draws.owners, batch.keys.size)
            for index in np.flatnonzero(self._flipped(batch)):
                clusters[index] = clusters[index].reversed()
            for key, rays, time_s in zip(batch.keys.tolist(), clusters, placed_s.tolist(), strict=True):
                drawn[key] = Drawn(rays, time_s, self._travel.walks_at(time_s))
            shared[0] = drawn  # replaced whole, since another thread may be reading the old one
        self._has_gathered = True
        return [drawn[key].rays for key in keys]
