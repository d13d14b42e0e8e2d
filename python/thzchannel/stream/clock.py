"""From times to samples, without a slip in the rounding."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.scenario import limits

NEVER = 4 * limits.SAMPLE_INDEX  # stands for an infinite time


class Samples(NamedTuple):
    """The samples from `first` up to, but not with, `stop`."""

    first: int
    stop: int


ALWAYS = Samples(-NEVER, NEVER)


def first_sample(time_s: float, sample_rate: float) -> int:
    """Return the lowest n with n / sample_rate ≥ time_s."""
    if abs(time_s * sample_rate) > NEVER:
        return int(math.copysign(NEVER, time_s))
    sample = math.ceil(time_s * sample_rate) - 2
    while sample / sample_rate < time_s:
        sample += 1
    return sample


def first_samples(times_s: np.ndarray, sample_rate: float) -> np.ndarray:
    """`first_sample` for many times."""
    samples = np.ceil(np.clip(times_s * sample_rate, -float(NEVER), float(NEVER))) - 2
    for _ in range(3):
        samples += samples / sample_rate < times_s
    return np.asarray(samples, np.int64)
