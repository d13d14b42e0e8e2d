"""Polynomials whose coefficients are long arrays."""

import math

import numpy as np

from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.kernels.simd import full_wide, load_wide, store
from thzchannel.kernels.vector_type import WIDE

# Interpolating at Chebyshev nodes halves a line's error, and leaves it the same at both ends of a piece.
_LINE_NODES = (-math.sqrt(0.5), math.sqrt(0.5))
_INNER, _OUTER = math.sin(math.pi / 8), math.cos(math.pi / 8)
_CUBIC_NODES = (-_OUTER, -_INNER, _INNER, _OUTER)
_LINE_FIT = np.linalg.inv(np.vander(_LINE_NODES, increasing=True))
_CUBIC_FIT = np.linalg.inv(np.vander(_CUBIC_NODES, increasing=True))


@kernel
def combine_rows(matrix: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    """out = matrix · rows, for a small matrix and rows of whole vectors."""
    for column in range(0, rows.shape[1], WIDE):
        for row in range(matrix.shape[0]):
            value = load_wide(rows, (0, column)) * matrix[row, 0]
            for term in range(1, matrix.shape[1]):
                value += load_wide(rows, (term, column)) * matrix[row, term]
            store(out, (row, column), value)


@inline
def _next_chebyshev(x: float, now: float, before: float) -> tuple[float, float]:
    """From T_n(x) and T_n-1(x) to T_n+1(x) and T_n(x). It starts from T_0 = 1 and T_-1 = x."""
    return 2 * x * now - before, now


@inline
def _line(series: np.ndarray, middle: float, half: float, out: np.ndarray) -> None:
    """Sum the series at two nodes, and fit a line through the two values."""
    x0 = middle + half * _LINE_NODES[0]
    x1 = middle + half * _LINE_NODES[1]
    for column in range(0, series.shape[1], WIDE):
        value0 = value1 = full_wide(0.0)
        t0, before0 = 1.0, x0
        t1, before1 = 1.0, x1
        for degree in range(series.shape[0]):
            term = load_wide(series, (degree, column))
            value0 = value0 + term * t0
            value1 = value1 + term * t1
            t0, before0 = _next_chebyshev(x0, t0, before0)
            t1, before1 = _next_chebyshev(x1, t1, before1)
        for power in range(2):
            store(out, (power, column), value0 * _LINE_FIT[power, 0] + value1 * _LINE_FIT[power, 1])


@inline
def _cubic(series: np.ndarray, middle: float, half: float, out: np.ndarray) -> None:
    """The same at four nodes. They are written out, so that their sums stay in registers."""
    x0 = middle + half * _CUBIC_NODES[0]
    x1 = middle + half * _CUBIC_NODES[1]
    x2 = middle + half * _CUBIC_NODES[2]
    x3 = middle + half * _CUBIC_NODES[3]
    for column in range(0, series.shape[1], WIDE):
        value0 = value1 = value2 = value3 = full_wide(0.0)
        t0, before0 = 1.0, x0
        t1, before1 = 1.0, x1
        t2, before2 = 1.0, x2
        t3, before3 = 1.0, x3
        for degree in range(series.shape[0]):
            term = load_wide(series, (degree, column))
            value0 = value0 + term * t0
            value1 = value1 + term * t1
            value2 = value2 + term * t2
            value3 = value3 + term * t3
            t0, before0 = _next_chebyshev(x0, t0, before0)
            t1, before1 = _next_chebyshev(x1, t1, before1)
            t2, before2 = _next_chebyshev(x2, t2, before2)
            t3, before3 = _next_chebyshev(x3, t3, before3)
        for power in range(4):
            fit = _CUBIC_FIT[power]
            store(out, (power, column), value0 * fit[0] + value1 * fit[1] + value2 * fit[2] + value3 * fit[3])


@subroutine
def fit_piece(series: np.ndarray, middle: float, half: float, out: np.ndarray) -> None:
    """Fit a line or cubic in u to a Chebyshev series at x = middle + half·u.

    `out` gets a row for each power of u: it has two rows for a line, and four for a cubic.
    """
    if out.shape[0] == 2:
        _line(series, middle, half, out)
    else:
        _cubic(series, middle, half, out)


@kernel
def piece_of_series(series: np.ndarray, middle: float, half: float, out: np.ndarray) -> None:
    """`fit_piece`, for Python."""
    fit_piece(series, middle, half, out)
