"""Work on a stream's samples that is done in one call, since each call hands Python's lock round."""

import math

import numpy as np

from thzchannel.kernels.gaussian import add_gaussian
from thzchannel.kernels.jit import inline, kernel
from thzchannel.kernels.planar import merge

_BINS_PER_OCTAVE = 8  # of power
_LOWEST_OCTAVE = -200  # weaker frames count as zeros
BINS = 400 * _BINS_PER_OCTAVE

_SILENCE = 10 ** (-15 / 10)


@kernel
def merge_with_noise(
    planes: np.ndarray, port: int, samples: np.ndarray, first: int, key: int, power: float, spare: np.ndarray
) -> None:
    """Do `merge`, and then `add_gaussian` if there is any noise."""
    merge(planes, port, samples)
    if power:
        add_gaussian(samples, first, key, power, spare)


@inline
def _bin_of(power: float) -> int:
    octaves = math.log2(max(power, 2.0**_LOWEST_OCTAVE)) - _LOWEST_OCTAVE
    return int(min(octaves * _BINS_PER_OCTAVE, BINS - 1))


@kernel
def count_frames(powers: np.ndarray, weights: np.ndarray, frames: np.ndarray, sums: np.ndarray) -> float:
    """Add the finite powers to the bins of their levels, and return the largest."""
    loudest = 0.0
    for index in range(powers.size):
        power = powers[index]
        if math.isfinite(power):
            level = _bin_of(power)
            frames[level] += weights[index]
            sums[level] += weights[index] * power
            loudest = max(loudest, power)
    return loudest


@inline
def _total(values: np.ndarray, first: int, stop: int) -> float:
    total = 0.0
    for index in range(first, stop):
        total += values[index]
    return total


@kernel
def sounding_frames(frames: np.ndarray, sums: np.ndarray, loudest: float) -> tuple[float, float]:
    """Return how many of the counted frames are not silence, and the sum of their powers."""
    first_loud = max(_bin_of(_SILENCE * loudest), 1)
    quiet_frames = _total(frames, 0, first_loud)
    quiet_sum = _total(sums, 0, first_loud)
    loud_frames = _total(frames, first_loud, BINS)
    loud_sum = _total(sums, first_loud, BINS)
    if quiet_frames and loud_frames and quiet_sum / quiet_frames >= _SILENCE * loud_sum / loud_frames:
        return quiet_frames + loud_frames, quiet_sum + loud_sum
    return loud_frames, loud_sum
