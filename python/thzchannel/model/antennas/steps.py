"""Hardware that is set anew at even steps of time, from time 0 on."""

import math

import numpy as np

# For weights that can only change in steps, such as quantised ones.
DEFAULT_UPDATE_INTERVAL_S = 0.01
# Steps come a hair early, so that rounding in n / sample_rate cannot delay one by a sample.
_EARLY = 1 - 2.0**-50


def steps_taken(times_s: np.ndarray, interval_s: float) -> np.ndarray:
    """Return how many steps have come by these times."""
    steps = np.clip(np.floor(times_s / interval_s), 0, 2.0**62).astype(np.int64)
    next_steps_s = (steps + 1) * interval_s * _EARLY
    return np.where(next_steps_s <= times_s, steps + 1, steps)


def steps_round_s(time_s: float, interval_s: float, count: int = 1) -> np.ndarray:
    """Return the time of the last step, and those of the next `count`."""
    steps = steps_taken(np.array([time_s]), interval_s) + np.arange(count + 1)
    return np.where(steps > 0, steps * interval_s * _EARLY, -math.inf)


def setting_times_s(times_s: np.ndarray, interval_s: float) -> np.ndarray:
    """Return when the weights in use were set; just one time if they are the same throughout."""
    steps = steps_taken(times_s, interval_s)
    if steps.min() == steps.max():
        steps = steps[:1]
    return np.asarray(steps * interval_s)
