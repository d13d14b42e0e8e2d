"""Chebyshev moments of many phasors' delays, Σ phasor · T_k(x), at several instants of a segment of time.

x = (delay - common - middle) / half. Over a segment the phasors' polynomials are expanded afresh, to a low
degree and in float32, which then serves all the instants from the first-level cache.
"""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.jit import inline, subroutine
from thzchannel.kernels.phasor_sums import Phasors, accumulate, clear
from thzchannel.kernels.simd import (
    Vector,
    aligned_zeros,
    full_wide,
    lane_numbers,
    load_wide,
    single,
    store,
    where,
)
from thzchannel.kernels.vector_math import fraction, maximum, minimum, multiply, phasor
from thzchannel.kernels.vector_type import LANES, WIDE

HIGHEST_DEGREE = 16  # of the phasors' polynomials
_REAL, _IMAGINARY, _TURNS, _X = range(4)


class MomentBuffers(NamedTuple):
    """One thread's buffers for `moments`."""

    shift: np.ndarray  # (local powers, powers of u): see `fill_shift`
    local: np.ndarray  # (local powers, 4, WIDE): one vector of phasors
    sums: np.ndarray  # (instants, terms, 2, LANES): the result, its lanes yet to be added

    @classmethod
    def sized(cls, degree: int, instants: int, terms: int) -> "MomentBuffers":
        return cls(
            np.zeros((degree + 1, HIGHEST_DEGREE + 1)),
            aligned_zeros((degree + 1, 4, WIDE)),
            aligned_zeros((instants, terms, 2, LANES)),
        )


@subroutine
def fill_shift(middle: float, half: float, shift: np.ndarray) -> None:
    """shift[i, k] is the coefficient of s^i in (middle + half·s)^k."""
    for i in range(shift.shape[0]):
        shift[i, 0] = 0.0 if i else 1.0
        for k in range(1, shift.shape[1]):
            shift[i, k] = middle * shift[i, k - 1] + (half * shift[i - 1, k - 1] if i else 0.0)


@inline
def _expand(
    phasors: Phasors,
    place: tuple[int, int, int, int, int],
    offset: float,
    middle: float,
    half: float,
    buffers: MomentBuffers,
) -> None:
    (band, row, column, first, stop), shift = place, buffers.shift
    index = min(first, phasors.delays.shape[3] - WIDE)
    lanes = lane_numbers(full_wide(0.0))
    wanted = (lanes >= first - index) & (lanes < stop - index)
    for i in range(shift.shape[0]):
        re, im, common = full_wide(0.0), full_wide(0.0), 0.0
        for k in range(i, phasors.amplitudes.shape[0]):
            re += load_wide(phasors.amplitudes, (k, band, row, column, 0, index)) * shift[i, k]
            im += load_wide(phasors.amplitudes, (k, band, row, column, 1, index)) * shift[i, k]
        for k in range(i, phasors.common.size):
            common += phasors.common[k] * shift[i, k]
        delay = load_wide(phasors.delays, (0, row, column, index)) * shift[i, 0]
        for k in range(max(i, 1), phasors.delays.shape[0]):
            delay += load_wide(phasors.delays, (k, row, column, index)) * shift[i, k]
        turns = offset * common - delay * (phasors.carrier + offset)
        for k in range(i, phasors.extra_turns.shape[0]):
            turns += load_wide(phasors.extra_turns, (k, row, column, index)) * shift[i, k]
        store(buffers.local, (i, _REAL, 0), where(wanted, re, 0.0))
        store(buffers.local, (i, _IMAGINARY, 0), where(wanted, im, 0.0))
        store(buffers.local, (i, _TURNS, 0), single(turns) if i else fraction(turns))
        store(buffers.local, (i, _X, 0), single(delay - (common if i else common + middle)) * (1 / half))


@inline
def _at(local: np.ndarray, first: int, s: float) -> tuple[Vector, Vector]:
    """Two neighbouring rows of `local` at the instant s."""
    top = local.shape[0] - 1
    a, b = load_wide(local, (top, first, 0)), load_wide(local, (top, first + 1, 0))
    for i in range(top - 1, -1, -1):
        a, b = a * s + load_wide(local, (i, first, 0)), b * s + load_wide(local, (i, first + 1, 0))
    return a, b


@subroutine
def moments(
    phasors: Phasors,
    place: tuple[int, int, int, int, int],
    instants: np.ndarray,
    offset: float,
    middle: float,
    half: float,
    buffers: MomentBuffers,
) -> None:
    """Fill `buffers.sums` for the segment that `buffers.shift` was filled for; its instants run from -1 to 1.

    `place` is a band, a row, a column, and the first and the stop of a range of phasors.
    """
    band, row, column, first, stop = place
    for instant in range(instants.size):
        clear(buffers.sums[instant], buffers.sums.shape[1])
    for index in range(first, stop, WIDE):
        _expand(phasors, (band, row, column, index, stop), offset, middle, half, buffers)
        for instant in range(instants.size):
            sums = buffers.sums[instant]
            turns, x = _at(buffers.local, _TURNS, instants[instant])
            re, im = multiply(*phasor(turns), *_at(buffers.local, _REAL, instants[instant]))
            x = minimum(maximum(x, -1.0), 1.0)  # rays too weak to be heard may lie outside
            accumulate(sums, 0, re, im)
            twice, before, now = x + x, full_wide(1.0), x
            for term in range(1, sums.shape[0]):
                accumulate(sums, term, re * now, im * now)
                before, now = now, twice * now - before
