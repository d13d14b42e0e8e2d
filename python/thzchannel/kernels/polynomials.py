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
def _line(series: np.ndarray, middle: float, half: float, out: np.ndarray) -> None:
    x0, x1 = middle + half * _LINE_NODES[0], middle + half * _LINE_NODES[1]
    for column in range(0, series.shape[1], WIDE):
        first, second = full_wide(0.0), full_wide(0.0)
        t0, t1, before0, before1 = 1.0, 1.0, x0, x1
        for degree in range(series.shape[0]):
            term = load_wide(series, (degree, column))
            first, second = first + term * t0, second + term * t1
            t0, t1, before0, before1 = 2 * x0 * t0 - before0, 2 * x1 * t1 - before1, t0, t1
        for power in range(2):
            store(out, (power, column), first * _LINE_FIT[power, 0] + second * _LINE_FIT[power, 1])


@inline
def _cubic(series: np.ndarray, middle: float, half: float, out: np.ndarray) -> None:
    x0, x1 = middle + half * _CUBIC_NODES[0], middle + half * _CUBIC_NODES[1]
    x2, x3 = middle + half * _CUBIC_NODES[2], middle + half * _CUBIC_NODES[3]
    for column in range(0, series.shape[1], WIDE):
        a, b, c, d = full_wide(0.0), full_wide(0.0), full_wide(0.0), full_wide(0.0)
        t0, t1, t2, t3, before0, before1, before2, before3 = 1.0, 1.0, 1.0, 1.0, x0, x1, x2, x3
        for degree in range(series.shape[0]):
            term = load_wide(series, (degree, column))
            a, b, c, d = a + term * t0, b + term * t1, c + term * t2, d + term * t3
            t0, t1, before0, before1 = 2 * x0 * t0 - before0, 2 * x1 * t1 - before1, t0, t1
            t2, t3, before2, before3 = 2 * x2 * t2 - before2, 2 * x3 * t3 - before3, t2, t3
        for power in range(4):
            fit = _CUBIC_FIT[power]
            store(out, (power, column), a * fit[0] + b * fit[1] + c * fit[2] + d * fit[3])


@subroutine
def fit_piece(series: np.ndarray, middle: float, half: float, out: np.ndarray) -> None:
    """Fit a line or cubic in u, by the rows of `out`, to a Chebyshev series at x = middle + half·u."""
    if out.shape[0] == 2:
        _line(series, middle, half, out)
    else:
        _cubic(series, middle, half, out)


@kernel
def piece_of_series(series: np.ndarray, middle: float, half: float, out: np.ndarray) -> None:
    """`fit_piece`, for Python."""
    fit_piece(series, middle, half, out)
