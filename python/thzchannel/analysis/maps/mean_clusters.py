"""The random clusters' mean over drops, as a source of rays that turn with the direct path."""

import math

import numpy as np
from scipy.stats import qmc

from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import PowerLaw
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.rays import Rays
from thzchannel.model.rays.source import Points, Reach, Source
from thzchannel.model.sources.clusters.source import RandomClusters
from thzchannel.model.sources.scatter import RayDraws
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws, frames

_RAYS = 1024
# A narrow beam along the direct path would catch too few rays. So some are drawn this much closer to it,
# and count for as much less.
_NARROWINGS = np.array([1, 1 / 4, 1 / 16])


class RayEnsemble:
    """Rays from very many drops, each with its excess length and its angles from the direct path's."""

    def __init__(self, settings: Clusters) -> None:
        points = qmc.Sobol(7, seed=0).random(_RAYS)  # fills the space more evenly than random draws do
        self.excess_m = points[:, 0] * settings.mean_count * settings.mean_gap_m
        tx_centres_deg = settings.tx_centre_spread_deg or settings.centre_spread_deg
        tx_spreads = np.radians(np.hypot(tx_centres_deg, settings.tx_spread_deg))
        rx_spreads = np.radians(np.hypot(settings.centre_spread_deg, settings.rx_spread_deg))
        tx_offsets, tx_weights = _offsets(points[:, 1:4])
        rx_offsets, rx_weights = _offsets(points[:, 4:7])
        self.tx_offsets = tx_offsets * tx_spreads  # (rays, 2): of azimuth and elevation
        self.rx_offsets = rx_offsets * rx_spreads

        keys = draws.child(draws.root(0, "mean clusters"), np.arange(_RAYS))
        drawn = RayDraws.of(settings, np.arange(_RAYS), keys)
        drawn.traits[layout.LOG_POWER] = np.log(tx_weights * rx_weights)
        rays = Rays(np.zeros((layout.POINT_ROWS, _RAYS)), drawn.traits, drawn.ids)
        self.group = RayGroup(rays, cluster_ids=[0], counts=[_RAYS])


class MeanClusters(Source):
    """Stands in for one drop's clusters, with their rule for power."""

    name = "clusters"
    has_true_legs = False

    def __init__(self, clusters: RandomClusters, ensemble: RayEnsemble) -> None:
        super().__init__(clusters.link)
        self.meets_walls = clusters.meets_walls
        self._clusters = clusters
        self._ensemble = ensemble

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        return self._ensemble.group

    def reach(self) -> Reach:
        return self._clusters.reach()

    def geometry(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray:
        ensemble = self._ensemble
        snapshots = self.link.snapshots(times_s)
        tx_m, rx_m = snapshots.tx.first_m, snapshots.rx.first_m
        lengths_m = snapshots.direct_m[:, None] + ensemble.excess_m
        tx_share, rx_share = np.maximum(self._clusters.settings.bounce_ratio, 0.01)
        first_m = _leg_ends_m(tx_m, rx_m, ensemble.tx_offsets, tx_share * lengths_m)
        last_m = _leg_ends_m(rx_m, tx_m, ensemble.rx_offsets, rx_share * lengths_m)
        between_m = (1 - tx_share - rx_share) * lengths_m
        return np.concatenate([first_m, last_m, between_m[:, None]], axis=1)

    def level_db(self, snapshots: Snapshots, centres_hz: np.ndarray) -> np.ndarray:
        return self._clusters.level_db(snapshots, centres_hz)

    def law(self, snapshots: Snapshots) -> PowerLaw:
        """A drop with no cluster at all has no scattered power."""
        law = self._clusters.law(snapshots)
        return law._replace(total_share=law.total_share * -math.expm1(-self._clusters.settings.mean_count))

    def share_scale(self, snapshots: Snapshots) -> float:
        return 1.0

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray | float:
        return math.inf


def _offsets(uniform: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (rays, 2) offsets in spreads, and the weights that make them count as Gaussian."""
    narrowings = _NARROWINGS[(uniform[:, 0] * _NARROWINGS.size).astype(int)]
    offsets = draws.normal(np.clip(uniform[:, 1:], 1e-9, 1 - 1e-9)) * narrowings[:, None]
    squares = (offsets**2).sum(axis=1, keepdims=True)
    densities = np.exp(-squares / (2 * _NARROWINGS**2)) / _NARROWINGS**2
    return offsets, densities[:, 0] / densities.mean(axis=1)


def _leg_ends_m(
    own_m: np.ndarray, other_m: np.ndarray, offsets: np.ndarray, legs_m: np.ndarray
) -> np.ndarray:
    """Return (times, 3, rays): where the legs from one end stop."""
    angles = (frames.angles(other_m - own_m)[:, None] + offsets).astype(np.float32)
    directions = frames.direction(angles[..., 0], angles[..., 1]).swapaxes(1, 2)
    return np.ascontiguousarray(own_m[..., None] + directions * legs_m[:, None])
