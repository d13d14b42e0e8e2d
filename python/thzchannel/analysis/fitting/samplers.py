"""The quantities whose distribution can be fitted, by column name, and how one drop samples each."""

from collections.abc import Callable
from functools import partial

import numpy as np

from thzchannel.analysis.ends import EndName
from thzchannel.analysis.statistics.observation import DIRECT, Cluster, observe
from thzchannel.analysis.statistics.spreads import cluster_offsets_deg, delay_spread_s, rms_spread, wrap_deg
from thzchannel.model.channel import Channel

Sampler = Callable[[Channel], np.ndarray]

_END_OF_PREFIX: dict[str, EndName] = {"aod": "tx", "aoa": "rx"}


def samplers(cluster: Cluster = "all") -> dict[str, Sampler]:
    """Return each column's sampler. `cluster` chooses the rays that make up a delay spread."""
    table: dict[str, Sampler] = {"delay_spread_s": partial(_delay_spread, cluster=cluster)}
    for prefix, end in _END_OF_PREFIX.items():
        for axis, angle in enumerate(("azimuth", "elevation")):
            table[f"{prefix}_{angle}_deg"] = partial(_angles, end=end, axis=axis)
            table[f"{prefix}_{angle}_offset_deg"] = partial(_offsets, end=end, axis=axis)
            table[f"{prefix}_{angle}_spread_deg"] = partial(_spreads, end=end, axis=axis)
    return table


def _delay_spread(channel: Channel, cluster: Cluster) -> np.ndarray:
    return np.array([delay_spread_s(channel, cluster=cluster)])


def _angles(channel: Channel, end: EndName, axis: int) -> np.ndarray:
    """Return the scattered rays' angles, counted from the line to the other end."""
    seen = observe(channel)
    tx_m, rx_m = channel.positions(0.0)
    x, y, z = rx_m - tx_m if end == "tx" else tx_m - rx_m
    direct_deg = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    scattered_deg = seen.angles_deg(end)[seen.rays.cluster != DIRECT]
    return wrap_deg(scattered_deg - direct_deg)[:, axis]


def _offsets(channel: Channel, end: EndName, axis: int) -> np.ndarray:
    """Return each ray's angle from the mean of its cluster."""
    clusters = cluster_offsets_deg(observe(channel), end)
    return np.concatenate([np.empty(0), *(offsets[:, axis] for offsets, _ in clusters)])


def _spreads(channel: Channel, end: EndName, axis: int) -> np.ndarray:
    """Return each cluster's RMS angle spread."""
    clusters = cluster_offsets_deg(observe(channel), end)
    return np.array([rms_spread(offsets[:, axis], power) for offsets, power in clusters])
