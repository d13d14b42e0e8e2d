"""The paper's clusters, random and fixed, as a source of rays."""

import math
from functools import cached_property

import numpy as np

from thzchannel.model.antennas import subarrays
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import PowerLaw, Visibility
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.rays import Rays
from thzchannel.model.rays.source import Points, Reach, Source
from thzchannel.model.sources.close_in import CloseInSource
from thzchannel.model.sources.clusters.delay_spread import scaled_clusters, warn_of_idle_spreads
from thzchannel.model.sources.clusters.drop import Drop
from thzchannel.model.sources.clusters.mirror_limit import stronger_than_a_mirror
from thzchannel.model.sources.clusters.placement import decay_per_m, fixed_rays, place_fixed
from thzchannel.model.sources.clusters.population import RAMP_SHARE, Lives
from thzchannel.model.sources.clusters.scatterers import Scatterers
from thzchannel.model.sources.scatter import Placed, longest_excess_m
from thzchannel.model.sources.variation import WIDEST_DEVIATIONS
from thzchannel.model.world.environment import Environment
from thzchannel.support import draws
from thzchannel.support.recent import Recent

_NO_RAYS = Rays.mirrored(np.zeros((0, 3, 3)), np.zeros((0, 3)), [])


class ClusterGroup(RayGroup):
    """The rays of the fixed clusters, and then those of the random ones that are alive."""

    def __init__(
        self, clusters: list[Rays], band: tuple[float, float], nearby: Lives, is_alive: np.ndarray
    ) -> None:
        """`band` holds the lowest and the highest ln(f / carrier) that is asked about."""
        self.nearby = nearby  # these random clusters and their neighbours along the walk, which groups share
        self.is_alive = is_alive
        self.lives = nearby.select(is_alive)
        self.fixed_count = len(clusters) - self.lives.keys.size
        self.visibilities: Recent[Visibility] = Recent(6)

        rays = Rays.joined([_NO_RAYS, *clusters])
        is_born = rays.traits[layout.LOWEST] <= np.float32(band[1])
        is_wanted = is_born & (rays.traits[layout.HIGHEST] > np.float32(band[0]))
        wanted_so_far = np.concatenate([[0], np.cumsum(is_wanted)])
        counts = np.diff(wanted_so_far[np.cumsum([0] + [cluster.ids.size for cluster in clusters])])
        ids = np.concatenate([np.arange(self.fixed_count), draws.identities(self.lives.keys)])
        super().__init__(rays if is_wanted.all() else rays.select(is_wanted), ids, counts)


class RandomClusters(CloseInSource):
    """Scattered rays, whose powers fall with their delay and sum to the share 1 / (K + 1)."""

    name = "clusters"
    has_true_legs = False

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        self.settings = scaled_clusters(link)
        self._drop: Drop = link.kept.get((Drop, link.seed), lambda: Drop(link, self.settings))
        self._scatterers = Scatterers(link, self._drop, self.variation)
        self._law = self.close_in_law._replace(decay_per_m=decay_per_m(self.settings))
        self._groups: Recent[ClusterGroup] = Recent(3)

    @classmethod
    def prepare(cls, environment: Environment) -> None:
        warn_of_idle_spreads(environment.scenario)

    @classmethod
    def of(cls, link: LinkState) -> list[Source]:
        return [cls(link)] if link.scenario.has_clusters and not link.is_one_node else []

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        first_m, last_m = float(snapshots.walked_m.min()), float(snapshots.walked_m.max())
        nearby = self._drop.population(points, self._scatterers.sharing).nearby(first_m, last_m)
        is_alive = nearby.alive_between(first_m, last_m)
        log_ratios = np.log(centres_hz / self.link.scenario.carrier_hz)
        band = (float(log_ratios.min()), float(log_ratios.max()))

        def gather() -> ClusterGroup:
            random = self._scatterers.rays(nearby.select(is_alive), nearby, band)
            return ClusterGroup([*self._fixed_rays, *random], band, nearby, is_alive)

        return self._groups.get((nearby.keys[is_alive].tobytes(), band), gather)

    def reach(self) -> Reach:
        settings = self.settings
        widest_scale = 10 ** (WIDEST_DEVIATIONS * self.link.scenario.variation.delay_spread_log10)
        excess_m = settings.mean_count * settings.mean_gap_m * widest_scale
        ray_count = settings.mean_count * settings.rays
        for cluster in settings.fixed:
            excess_m = max(excess_m, cluster.length_m - self.link.scenario.distance_m)
            ray_count += cluster.rays or settings.rays
        return Reach(ray_count, excess_m, longest_excess_m(self.link.scenario, excess_m))

    def law(self, snapshots: Snapshots) -> PowerLaw:
        return self._law._replace(total_share=self.shares(snapshots).scattered)

    def weights(self, group: RayGroup, snapshots: Snapshots) -> np.ndarray:
        """The ramps of the random clusters' births and deaths."""
        assert isinstance(group, ClusterGroup)
        weights = np.ones((snapshots.times_s.size, group.cluster_ids.size))
        weights[:, group.fixed_count :] = group.lives.ramps(snapshots.walked_m, self.settings.mean_life_m)
        return weights

    def visibility(self, group: RayGroup, end: int, points: Partition) -> Visibility:
        assert isinstance(group, ClusterGroup)
        return group.visibilities.get((end, points), lambda: self._visibility(group, end, points))

    def widest_subarray_m(self, end: int) -> float:
        cells = self._drop.cells[end]
        ramp_m = cells.ramp_m if cells.is_cut else math.inf
        return subarrays.even_width_m(self.link.scenario, ramp_m, self._drop.has_xi)

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        smooth_s = super().smooth_time_s(time_s, has_beams)
        if not self.settings.birth_rate:
            return smooth_s
        # Ramps rarely pass two beams, and a beam's window costs more, so it is tried longer.
        ramps = 3.0 if has_beams else 1.6
        return min(smooth_s, ramps * RAMP_SHARE * self.settings.mean_life_m / self.link.speed_mps(time_s))

    def bounces(self, group: RayGroup) -> np.ndarray:
        """A random cluster has one bounce, or else the fewest above one that its parity allows."""
        assert isinstance(group, ClusterGroup)
        random = np.ones(group.lives.keys.size, np.int64)
        if not self.settings.bounces_once:
            random = np.where(self._scatterers.placements(group.lives).parities > 0, 3, 2)
        return np.concatenate([[cluster.bounces for cluster in self.settings.fixed], random]).astype(np.int64)

    def placements(self, group: RayGroup) -> Placed:
        assert isinstance(group, ClusterGroup)
        random = self._scatterers.placements(group.lives)
        return Placed.joined([self._fixed, random]) if self.settings.fixed else random

    def warning(self, from_s: float) -> str | None:
        return stronger_than_a_mirror(self.link.scenario, self.settings)

    @cached_property
    def _fixed(self) -> Placed:
        tx_m, rx_m = self.link.placed_m
        return place_fixed(self.settings, self.link.scenario.distance_m, self._drop.fixed_keys, tx_m, rx_m)

    @cached_property
    def _fixed_rays(self) -> list[Rays]:
        return fixed_rays(self.settings, self._fixed) if self.settings.fixed else []

    def _visibility(self, group: ClusterGroup, end: int, points: Partition) -> Visibility:
        """The ramps of births and deaths across the array, and this end's half of ξ."""
        drop = self._drop
        weights = np.ones((len(points.centres_m), group.cluster_ids.size))
        log_gains = np.zeros_like(weights)
        if drop.cells[end].is_cut:
            weights[:, group.fixed_count :] = drop.visibility(group.lives, end, points)
            log_gains = np.log(weights, out=log_gains + layout.ABSENT, where=weights > 0)
        if drop.has_xi:
            keys = np.concatenate([drop.fixed_keys, group.nearby.keys])
            is_present = np.concatenate([np.ones(group.fixed_count, bool), group.is_alive])
            log_xi = drop.log_xi(keys, end, points)[:, is_present]
            is_backwards = self._scatterers.is_backwards(group.lives)
            if is_backwards.any():  # only in a network, which has no fixed clusters
                log_xi = np.where(is_backwards, drop.log_xi(keys, 1 - end, points)[:, is_present], log_xi)
            log_gains += log_xi
        return Visibility(weights, log_gains)
