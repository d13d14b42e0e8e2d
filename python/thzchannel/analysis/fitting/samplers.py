"""The quantities whose distribution can be fitted, by column name, and how one drop samples each."""

from collections.abc import Callable
from functools import partial

import numpy as np

from thzchannel.analysis.statistics.observation import DIRECT, Cluster, EndName, observe
from thzchannel.analysis.statistics.spreads import cluster_offsets_deg, delay_spread_s, rms_spread, wrap_deg
from thzchannel.model.channel import Channel

Sampler = Callable[[Channel], np.ndarray]


def samplers(cluster: Cluster = "all") -> dict[str, Sampler]:
    """Return each column's sampler. `cluster` chooses the rays that make up a delay spread."""
    table: dict[str, Sampler] = {"delay_spread_s": partial(_delay_spread, cluster=cluster)}
    for prefix, end in (("aod", "tx"), ("aoa", "rx")):
        for axis, name in enumerate(("azimuth", "elevation")):
            for suffix, sample in (("deg", _angles), ("offset_deg", _offsets), ("spread_deg", _spreads)):
                table[f"{prefix}_{name}_{suffix}"] = partial(sample, end=end, axis=axis)  # type: ignore[arg-type]
    return table


def _delay_spread(channel: Channel, cluster: Cluster) -> np.ndarray:
    return np.array([delay_spread_s(channel, cluster=cluster)])


def _angles(channel: Channel, end: EndName, axis: int) -> np.ndarray:
    """Return the scattered rays' angles, counted from the line to the other end."""
    seen = observe(channel)
    tx_m, rx_m = channel.positions(0.0)
    x, y, z = rx_m - tx_m if end == "tx" else tx_m - rx_m
    direct_deg = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return wrap_deg(seen.angles_deg(end)[seen.rays.cluster != DIRECT] - direct_deg)[:, axis]


def _offsets(channel: Channel, end: EndName, axis: int) -> np.ndarray:
    clusters = cluster_offsets_deg(observe(channel), end)
    return np.concatenate([np.empty(0), *(offsets[:, axis] for offsets, _ in clusters)])


def _spreads(channel: Channel, end: EndName, axis: int) -> np.ndarray:
    clusters = cluster_offsets_deg(observe(channel), end)
    return np.array([rms_spread(offsets[:, axis], power) for offsets, power in clusters])
