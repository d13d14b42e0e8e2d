"""Coherence time and bandwidth, from the Fourier transforms of the local Doppler and delay spectra."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from thzchannel.analysis.statistics.crossing import check_threshold, first_crossing
from thzchannel.analysis.statistics.observation import Where, observe
from thzchannel.analysis.statistics.spreads import rms_spread
from thzchannel.model.channel import ChannelSource

if TYPE_CHECKING:
    from typing_extensions import Unpack

# In units of one over the RMS spread, which bounds how fast the correlation can change.
_STEP = 1 / 256
_STRETCH = 0.5
_FARTHEST = 32


def coherence_time_s(channel: ChannelSource, *, threshold: float = 0.5, **where: Unpack[Where]) -> float:
    """Return the time over which |ρ| stays above the threshold; inf if a strong path keeps it there."""
    seen = observe(channel, **where)
    return _coherence(seen.rays.doppler_hz, seen.weights, threshold)


def coherence_bandwidth_hz(
    channel: ChannelSource, *, threshold: float = 0.5, **where: Unpack[Where]
) -> float:
    """Return the bandwidth over which |ρ| stays above the threshold; inf if a strong path keeps it there."""
    seen = observe(channel, **where)
    return _coherence(seen.rays.delay_s, seen.weights, threshold)


def _coherence(rates: np.ndarray, weights: np.ndarray, threshold: float) -> float:
    """Return the first x at which |Σ w·exp(j 2π rate x)| is under the threshold."""
    check_threshold(threshold)
    spread = rms_spread(rates, weights)
    if math.isnan(spread):
        return math.nan
    least_size = 2 * weights.max() - 1  # with all the other rays against the strongest
    are_all_alike = spread <= 1e-12 * np.abs(rates).max()
    if least_size >= threshold or are_all_alike:
        return math.inf
    step = min(_STEP, math.sqrt(1 - threshold) / 64)
    for start in np.arange(0, _FARTHEST, _STRETCH):
        lags = np.arange(start, start + _STRETCH + step, step) / spread
        correlation = [weights @ np.exp(2j * np.pi * rates * lag) for lag in lags]
        found = first_crossing(lags, correlation, threshold)
        if math.isfinite(found):
            return found
    return math.inf
