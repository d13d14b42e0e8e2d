"""Where a statistic looks: one time, frequency and element pair, and a choice of clusters."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Literal, NamedTuple, TypedDict

import numpy as np

from thzchannel.analysis.ends import EndName, at_end
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.model.propagation.paths import Paths

DIRECT = -1  # the direct path's id among the clusters

Cluster = Literal["all", "scattered", "first", "strongest"] | int


class Where(TypedDict, total=False):
    """The keywords that every statistic takes."""

    time_s: float
    frequency_hz: float | None
    tx: int
    rx: int
    cluster: Cluster


class _Point(NamedTuple):
    """The arguments of `Channel.paths`."""

    time_s: float
    frequency_hz: float
    tx: int
    rx: int


@dataclass(frozen=True)
class Observation:
    """The chosen rays of one drop at one time, frequency and element pair."""

    channel: Channel
    time_s: float
    frequency_hz: float
    tx: int
    rx: int
    cluster: Cluster  # "all", "scattered" or an id: "first" and "strongest" are settled once
    rays: Paths
    link_power: float  # of all rays, chosen or not

    @property
    def power(self) -> np.ndarray:
        return np.abs(self.rays.gain) ** 2

    @property
    def weights(self) -> np.ndarray:
        """Each ray's share of the chosen rays' power; they sum to 1 unless there is no power."""
        power = self.power
        return power / (power.sum() or 1.0)

    @property
    def is_empty(self) -> bool:
        return not self.power.sum() > 0

    def later(self, lag_s: float = 0.0, lag_hz: float = 0.0, lag_tx: int = 0, lag_rx: int = 0) -> Observation:
        """Return the same clusters, seen these lags away."""
        point = _Point(self.time_s + lag_s, self.frequency_hz + lag_hz, self.tx + lag_tx, self.rx + lag_rx)
        return _observation(self.channel, point, self.channel.paths(*point), self.cluster)

    def shared_rays(self, other: Observation) -> tuple[np.ndarray, np.ndarray]:
        """Return the indices, here and in `other`, of the rays that both see."""
        _, here, there = np.intersect1d(self.rays.ray, other.rays.ray, return_indices=True)
        return here, there

    def angles_deg(self, end: EndName) -> np.ndarray:
        """Return the rays' azimuth and elevation at one end, shape (rays, 2)."""
        if self.channel.scenario.has_taps:
            raise ThzChannelError("a channel of taps has no angles; use a CDL profile, or clusters")
        return at_end(end, (self.rays.aod_deg, self.rays.aoa_deg))


def observe(
    channel: ChannelSource,
    *,
    time_s: float = 0.0,
    frequency_hz: float | None = None,
    tx: int = 0,
    rx: int = 0,
    cluster: Cluster = "all",
) -> Observation:
    """Return what a statistic with these keywords sees."""
    channel = as_channel(channel)
    if frequency_hz is None:
        frequency_hz = channel.scenario.carrier_hz
    point = _Point(time_s, frequency_hz, tx, rx)
    paths = channel.paths(*point)
    return _observation(channel, point, paths, _settle(cluster, paths))


def _settle(cluster: Cluster, paths: Paths) -> Cluster:
    """Return "all", "scattered" or an id, so that later observations follow the same cluster."""
    if isinstance(cluster, int | np.integer):
        if cluster not in paths.cluster:
            raise ThzChannelError(
                f"cluster = {cluster}: no such cluster is seen there; take an id from channel.paths().cluster"
            )
        return int(cluster)
    if cluster in ("all", "scattered"):
        return cluster
    if cluster not in ("first", "strongest"):
        raise ThzChannelError(
            f'cluster = {cluster!r}: give "all", "scattered", "first", "strongest" or a cluster\'s id'
        )
    scattered = paths.cluster != DIRECT
    if not scattered.any():
        return "scattered"
    if cluster == "first":
        return int(paths.cluster[scattered][np.argmin(paths.delay_s[scattered])])
    ids, cluster_of_ray = np.unique(paths.cluster[scattered], return_inverse=True)
    powers = np.bincount(cluster_of_ray, np.abs(paths.gain[scattered]) ** 2)
    return int(ids[np.argmax(powers)])


def _observation(channel: Channel, point: _Point, paths: Paths, cluster: Cluster) -> Observation:
    link_power = float(np.sum(np.abs(paths.gain) ** 2))
    if cluster == "scattered":
        paths = _only(paths, paths.cluster != DIRECT)
    elif cluster != "all":
        paths = _only(paths, paths.cluster == cluster)
    return Observation(channel, **point._asdict(), cluster=cluster, rays=paths, link_power=link_power)


def _only(paths: Paths, is_kept: np.ndarray) -> Paths:
    return replace(paths, **{field.name: getattr(paths, field.name)[is_kept] for field in fields(paths)})
