"""The limits of a live plot's axis, which stay put so that a change in the data shows."""

import math

import numpy as np
from matplotlib.ticker import MaxNLocator

_MOST_SPARE = 4.0  # how many times wider than its data an axis may stay
_MARGIN_SHARE = 0.04

Limits = tuple[float, float]


class HeldAxis:
    """It widens at once to hold the data, and narrows only when it has become far too wide."""

    def __init__(self) -> None:
        self.limits: Limits = (0.0, 1.0)
        self._is_set = False

    def hold(self, values: np.ndarray, least_span: float) -> None:
        finite = values[np.isfinite(values)]
        if not finite.size:
            return
        margin = max(least_span - np.ptp(finite), 2 * _MARGIN_SHARE * np.ptp(finite)) / 2
        low = finite.min() - margin
        high = finite.max() + margin
        if self._is_set:
            held_low, held_high = self.limits
            joined = min(finite.min(), held_low), max(finite.max(), held_high)
            if joined[1] - joined[0] <= _MOST_SPARE * (high - low):
                if joined == self.limits:
                    return
                low = min(low, held_low)
                high = max(high, held_high)
        ticks = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(low, high)
        self.limits = float(ticks[0]), float(ticks[-1])
        self._is_set = True


def top_decibels(values_db: np.ndarray, depth_db: float) -> np.ndarray:
    """Return the finite values, with those that lie deeper under the peak raised to that depth."""
    finite_db = values_db[np.isfinite(values_db)]
    return np.asarray(np.maximum(finite_db, finite_db.max(initial=-math.inf) - depth_db))
