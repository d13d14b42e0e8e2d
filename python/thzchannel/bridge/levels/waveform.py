"""Plain measurements of a run of complex64 samples."""

import numpy as np

_FRAME_SAMPLES = 16  # a gap shorter than this belongs to the waveform
_SILENCE = 10 ** (-30 / 10)  # of the loudest frame
_LEAST_CHANGES = 64  # of value, before they can show that samples are repeated


def sample_powers(samples: np.ndarray) -> np.ndarray:
    """Return the power of each sample, in double precision."""
    return np.asarray(np.square(np.abs(samples), dtype=float))


def power_while_sending(samples: np.ndarray) -> float:
    """Return the mean power of samples that are not all zero, with their silences left out."""
    powers = sample_powers(samples)
    frame_starts = np.arange(0, powers.size, _FRAME_SAMPLES)
    frame_sizes = np.diff(frame_starts, append=powers.size)
    frame_powers = np.add.reduceat(powers, frame_starts) / frame_sizes
    is_sending = frame_powers > _SILENCE * frame_powers.max()
    return float(np.average(frame_powers[is_sending], weights=frame_sizes[is_sending]))


def repeat_count(samples: np.ndarray) -> int:
    """Return how many times each sample is sent. That is how srsRAN 4G reaches a rate above its cell's."""
    changes = np.flatnonzero(samples[1:] != samples[:-1])
    if changes.size < _LEAST_CHANGES:
        return 1
    return int(np.gcd.reduce(np.diff(changes)))
