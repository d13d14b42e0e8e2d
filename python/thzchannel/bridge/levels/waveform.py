"""Plain measurements of a run of complex64 samples."""

import numpy as np

from thzchannel.stream.radio.input_power import PowerMeter

_LEAST_CHANGES = 64  # of value, before they can show that samples are repeated


def sample_powers(samples: np.ndarray) -> np.ndarray:
    """Return the power of each sample, in double precision."""
    return np.asarray(np.square(np.abs(samples), dtype=float))


def power_while_sending(samples: np.ndarray) -> float:
    """Return the mean power of samples that are not all zero, with their silences left out."""
    meter = PowerMeter()
    meter.add([samples])
    return meter.power


def repeat_count(samples: np.ndarray) -> int:
    """Return how many times each sample is sent. That is how srsRAN 4G reaches a rate above its cell's."""
    changes = np.flatnonzero(samples[1:] != samples[:-1])
    if changes.size < _LEAST_CHANGES:
        return 1
    return int(np.gcd.reduce(np.diff(changes)))
