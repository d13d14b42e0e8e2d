"""A drop's random clusters as rays, each placed where the link's ends were when it was born."""

import math

import numpy as np

from thzchannel.model.geometry.motion import Walk
from thzchannel.model.rays.link_state import LinkState
from thzchannel.model.rays.rays import Rays
from thzchannel.model.sources.clusters.drop import Drop, PlacedRays
from thzchannel.model.sources.clusters.over_band import FREQUENCY_STRETCH
from thzchannel.model.sources.clusters.placement import place_random
from thzchannel.model.sources.clusters.population import Lives
from thzchannel.model.sources.clusters.sharing import sharing_of
from thzchannel.model.sources.scatter import Placed, scatter, seen_backwards
from thzchannel.model.sources.variation import LocalVariation
from thzchannel.support.recent import Recent

_TIMES_KEPT = 256


class Scatterers:
    """Places clusters along one pair of trajectories."""

    def __init__(self, link: LinkState, drop: Drop, variation: LocalVariation) -> None:
        self.sharing = sharing_of(link)
        self._link = link
        self._drop = drop
        self._variation = variation
        self._was_asked = False
        self._walks: Recent[tuple[Walk, Walk]] = Recent(_TIMES_KEPT)

    def rays(self, lives: Lives, nearby: Lives, band: tuple[float, float]) -> list[Rays]:
        """Return each cluster's rays between two values of ln(f / carrier). `nearby` may be needed next."""
        link = self._link
        stretches = (math.floor(band[0] / FREQUENCY_STRETCH), math.ceil(band[1] / FREQUENCY_STRETCH))
        store = self._drop.store((link.placed_s, link.placed_m.tobytes(), stretches))
        near_keys = set(nearby.keys.tolist())
        known = {
            key: cluster
            for key, cluster in store.clusters.items()
            if key in near_keys and cluster.walks == self._walks_at(cluster.placed_s)
        }
        keys = lives.keys.tolist()
        if not known.keys() >= set(keys):
            # A second call suggests a stream, for which one large draw is cheaper than many small ones.
            batch = nearby if self._was_asked else lives
            is_new = np.array([key not in known for key in batch.keys.tolist()])
            known |= self._draw(batch.select(is_new), stretches)
            store.clusters = known  # replaced whole, since another thread may be reading the old one
        self._was_asked = True
        return [known[key].rays for key in keys]

    def placements(self, lives: Lives) -> Placed:
        """Return how these clusters were placed, as this link sees them."""
        return self._place(lives, self._placing_times_s(lives)).seen_backwards(self.is_backwards(lives))

    def is_backwards(self, lives: Lives) -> np.ndarray:
        """Return which clusters are borrowed from a link that runs the other way."""
        if self.sharing is None:
            return np.zeros(lives.keys.size, bool)
        return np.asarray(self.sharing.is_backwards[self.sharing.eras(lives.birth_m), lives.slots])

    def _walks_at(self, time_s: float) -> tuple[Walk, Walk]:
        """Each window of a stream asks again for every cluster, and holds Python's lock meanwhile."""
        return self._walks.get(time_s, lambda: self._link.travel.walks_at(time_s))

    def _placing_times_s(self, lives: Lives) -> np.ndarray:
        return self._link.travel.times_s(lives.birth_m, self._link.placed_s)

    def _draw(self, lives: Lives, stretches: tuple[int, int]) -> dict[int, PlacedRays]:
        placed_s = self._placing_times_s(lives)
        ray_draws = self._drop.ray_draws(lives.keys, stretches)
        clusters = scatter(self._place(lives, placed_s), ray_draws).by_cluster(
            ray_draws.owners, lives.keys.size
        )
        for index in np.flatnonzero(self.is_backwards(lives)):
            clusters[index] = seen_backwards(clusters[index])
        return {
            key: PlacedRays(rays, time_s, self._walks_at(time_s))
            for key, rays, time_s in zip(lives.keys.tolist(), clusters, placed_s.tolist(), strict=True)
        }

    def _place(self, lives: Lives, placed_s: np.ndarray) -> Placed:
        link = self._link
        on_the_walk_m = [link.travel.tx.at(placed_s).position_m, link.travel.rx.at(placed_s).position_m]
        was_there = (placed_s == link.placed_s)[:, None, None]
        ends_m = np.where(was_there, link.placed_m, np.stack(on_the_walk_m, axis=1))  # (clusters, 2, 3)
        if self.sharing is not None:  # a borrowed cluster is placed for its lender
            ends_m = ends_m + self.sharing.shifts_m[self.sharing.eras(lives.birth_m), lives.slots]
            ends_m = np.where(self.is_backwards(lives)[:, None, None], ends_m[:, ::-1], ends_m)
        # A cluster cannot move. So it takes the spreads of its ends' places in a network, and on a lone link
        # those of the middle of the stretch where it is seen.
        places_m = ends_m if link.scenario.nodes else (lives.birth_m + lives.death_m) / 2
        scales = self._variation.spread_scales(places_m)
        return place_random(self._drop.settings, lives.keys, ends_m[:, 0], ends_m[:, 1], scales)
