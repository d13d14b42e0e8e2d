"""Single numbers that describe the rays: spreads and the K-factor. NaN means that no ray was chosen."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from thzchannel.analysis.ends import EndName
from thzchannel.analysis.statistics.observation import DIRECT, Observation, Where, observe
from thzchannel.model.channel import ChannelSource, as_channel

if TYPE_CHECKING:
    from typing_extensions import Unpack


def delay_spread_s(channel: ChannelSource, **where: Unpack[Where]) -> float:
    """Return σ_τ, the power-weighted RMS of the delays about their mean."""
    seen = observe(channel, **where)
    return rms_spread(seen.rays.delay_s, seen.power)


def doppler_spread_hz(channel: ChannelSource, **where: Unpack[Where]) -> float:
    """Return the power-weighted RMS of the Doppler shifts about their mean."""
    seen = observe(channel, **where)
    return rms_spread(seen.rays.doppler_hz, seen.power)


def angle_spread_deg(channel: ChannelSource, *, end: EndName = "rx", **where: Unpack[Where]) -> np.ndarray:
    """Return the RMS azimuth and elevation about the mean direction: the paper's ψ for one cluster."""
    seen = observe(channel, **where)
    azimuths_deg, elevations_deg = _about_mean(seen.angles_deg(end), seen.power).T
    return np.array([rms_spread(azimuths_deg, seen.power), rms_spread(elevations_deg, seen.power)])


def k_factor_db(channel: ChannelSource, **where: Unpack[Where]) -> float:
    """Return the direct path's power over that of the chosen clusters, after antennas and losses."""
    channel = as_channel(channel)
    chosen = observe(channel, **where)
    paths = channel.paths(chosen.time_s, chosen.frequency_hz, chosen.tx, chosen.rx)
    direct = np.sum(np.abs(paths.gain[paths.cluster == DIRECT]) ** 2)
    scattered = chosen.power[chosen.rays.cluster != DIRECT].sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(10 * np.log10(direct / scattered))


def cluster_offsets_deg(seen: Observation, end: EndName) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return each cluster's ray angles about its mean direction, shape (rays, 2), and the rays' powers."""
    angles_deg = seen.angles_deg(end)
    power = seen.power
    clusters = []
    for cluster in np.unique(seen.rays.cluster):
        rays = seen.rays.cluster == cluster
        if cluster != DIRECT and power[rays].any():
            clusters.append((_about_mean(angles_deg[rays], power[rays]), power[rays]))
    return clusters


def rms_spread(values: np.ndarray, power: np.ndarray) -> float:
    """Return the power-weighted standard deviation."""
    if not power.sum() > 0:
        return math.nan
    mean = np.average(values, weights=power)
    return math.sqrt(np.average((values - mean) ** 2, weights=power))


def wrap_deg(angle_deg: np.ndarray) -> np.ndarray:
    return (angle_deg + 180) % 360 - 180


def _about_mean(angles_deg: np.ndarray, power: np.ndarray) -> np.ndarray:
    # The circular mean keeps a cluster that straddles ±180° in one piece.
    mean_deg = np.angle(power @ np.exp(1j * np.radians(angles_deg)), deg=True)
    return wrap_deg(angles_deg - mean_deg)
