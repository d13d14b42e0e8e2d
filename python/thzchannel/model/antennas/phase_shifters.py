"""Rounding a beam's phases to the steps of its phase shifters."""

import numpy as np

_TIE = 1e-6  # of a step: phases halfway between two steps all round the same way
_WRAP = 0.49  # of a step: the common phase wraps a little off the half step, where symmetric arrays put it
_WORTHWHILE_GAIN = 1.001  # of amplitude, before the phases are rounded from anywhere but zero


def rounded_cycles(cycles: np.ndarray, amplitudes: np.ndarray, phase_bits: int | None) -> np.ndarray:
    """Round each beam's phases, which are in cycles and lie along the last axis.

    A phase common to all elements changes no pattern, so the one is taken off that brings the
    phases nearest to the steps: the circular mean of their remainders.
    """
    if phase_bits is None:
        return cycles
    levels = 2**phase_bits
    steps = cycles * levels
    remainders = (amplitudes * np.exp(2j * np.pi * steps)).sum(axis=-1, keepdims=True)
    common = (np.angle(remainders) / (2 * np.pi) + _WRAP) % 1 - _WRAP

    def gain(rounded: np.ndarray) -> np.ndarray:
        errors = np.exp(2j * np.pi / levels * (rounded - steps))
        return np.asarray(np.abs((amplitudes * errors).sum(axis=-1, keepdims=True)))

    from_zero = np.floor(steps + 0.5 + _TIE)
    from_common = np.floor(steps - common + 0.5 + _TIE)
    is_worthwhile = gain(from_common) > _WORTHWHILE_GAIN * gain(from_zero)
    return np.asarray(np.where(is_worthwhile, from_common, from_zero) / levels)
