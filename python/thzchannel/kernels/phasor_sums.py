"""Sums of many phasors, each with its own delay, at one instant u between -1 and 1.

`amplitudes` is (powers of u, bands, rows, columns, 2, phasors) and `delays` (powers of u, rows, columns,
phasors). A row is a receive port, a column a transmit port, and the 2 is real and imaginary.

At the frequency f a phasor is amplitude · exp(-j 2π (f·delay - offset·common)), where offset = f - carrier,
times exp(j 2π extra_turns) where its phase does not follow its delay alone.
"""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.jit import inline, kernel
from thzchannel.kernels.simd import Vector, fold, full, load, load_wide, single, store, total
from thzchannel.kernels.vector_math import fraction, multiply, phasor
from thzchannel.kernels.vector_type import WIDE


class Phasors(NamedTuple):
    """Rays as polynomials in time, with delays in samples and frequencies in cycles a sample."""

    amplitudes: np.ndarray
    delays: np.ndarray
    common: np.ndarray  # (powers of u,): a delay that is taken off the envelope
    carrier: float
    extra_turns: np.ndarray  # shaped as the delays, or `NO_TURNS`


NO_TURNS = np.zeros((0, 0, 0, 0))


@inline
def common_at(phasors: Phasors, u: float) -> float:
    value = 0.0
    for power in range(phasors.common.size - 1, -1, -1):
        value = value * u + phasors.common[power]
    return value


@inline
def polynomial_at(powers: np.ndarray, row: int, column: int, index: int, u: float) -> Vector:
    value = load_wide(powers, (powers.shape[0] - 1, row, column, index))
    for power in range(powers.shape[0] - 2, -1, -1):
        value = value * u + load_wide(powers, (power, row, column, index))
    return value


@inline
def turned_amplitude(
    amplitudes: np.ndarray, band: int, row: int, column: int, index: int, u: float, turns: Vector
) -> tuple[Vector, Vector]:
    """A vector of amplitudes at u, times exp(j 2π turns)."""
    top = amplitudes.shape[0] - 1
    re, im = (
        load_wide(amplitudes, (top, band, row, column, 0, index)),
        load_wide(amplitudes, (top, band, row, column, 1, index)),
    )
    for power in range(top - 1, -1, -1):
        re = re * u + load_wide(amplitudes, (power, band, row, column, 0, index))
        im = im * u + load_wide(amplitudes, (power, band, row, column, 1, index))
    cosine, sine = phasor(fraction(turns))
    return multiply(re, im, cosine, sine)


@inline
def accumulate(sums: np.ndarray, term: int, re: Vector, im: Vector) -> None:
    """Add to one of `sums` (terms, 2, LANES), whose lanes are added up only at the end."""
    store(sums, (term, 0, 0), load(sums, (term, 0, 0)) + fold(re))
    store(sums, (term, 1, 0), load(sums, (term, 1, 0)) + fold(im))


@inline
def clear(sums: np.ndarray, terms: int) -> None:
    for term in range(terms):
        store(sums, (term, 0, 0), full(0.0))
        store(sums, (term, 1, 0), full(0.0))


@kernel
def add_spectrum(
    phasors: Phasors,
    instants: np.ndarray,
    runs: np.ndarray,
    shapes: np.ndarray,
    first_offset: float,
    step: float,
    removed: float,
    sums: np.ndarray,
    spectrum: np.ndarray,
) -> None:
    """Add the phasors' frequency response, less the delay `removed`, to `spectrum`.

    `spectrum` is (instants, rows, columns, points), and point n lies at the offset first_offset + n·step.
    Each row of `runs` is a stretch of points: its band, its first point and its count. It is weighted by its
    row of `shapes`. `sums` is scratch space.
    """
    for run in range(runs.shape[0]):
        band, first, count = runs[run, 0], runs[run, 1], runs[run, 2]
        offset = first_offset + first * step
        for row in range(spectrum.shape[1]):
            for column in range(spectrum.shape[2]):
                for instant in range(instants.size):
                    u = instants[instant]
                    common = common_at(phasors, u)
                    advance = offset * common + first * step * removed
                    clear(sums, count)
                    for index in range(0, phasors.delays.shape[3], WIDE):
                        delay = polynomial_at(phasors.delays, row, column, index, u)
                        turns = advance - delay * (phasors.carrier + offset)
                        if phasors.extra_turns.size:
                            turns += polynomial_at(phasors.extra_turns, row, column, index, u)
                        re, im = turned_amplitude(phasors.amplitudes, band, row, column, index, u, turns)
                        # From one point to the next, each phasor turns by the same angle.
                        cosine, sine = phasor(single((common + removed - delay) * step))
                        for point in range(count):
                            accumulate(sums, point, re, im)
                            re, im = multiply(re, im, cosine, sine)
                    for point in range(count):
                        value = complex(total(load(sums, (point, 0, 0))), total(load(sums, (point, 1, 0))))
                        spectrum[instant, row, column, first + point] += value * shapes[run, point]
