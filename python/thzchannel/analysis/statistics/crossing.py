"""Where a correlation first falls under a threshold."""

import math

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.errors import ThzChannelError


def first_crossing(lags: ArrayLike, correlation: ArrayLike, threshold: float = 0.5) -> float:
    """Return the lag, interpolated, at which |correlation| first falls under the threshold; else inf."""
    check_threshold(threshold)
    lags = np.asarray(lags, float)
    size = np.abs(correlation)
    if np.isnan(size).any():
        return math.nan
    under = np.flatnonzero(size < threshold)
    if under.size == 0:
        return math.inf
    first_under = under[0]
    last_over = max(first_under - 1, 0)
    pair = [first_under, last_over]  # in rising order of size
    return float(np.interp(threshold, size[pair], lags[pair]))


def check_threshold(threshold: float) -> None:
    if not 0 < threshold < 1:
        raise ThzChannelError(f"threshold = {threshold!r}: give a correlation between 0 and 1, such as 0.5")
