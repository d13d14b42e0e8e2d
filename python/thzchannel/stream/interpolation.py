"""Chebyshev interpolation: nodes, transforms, and how fast a phasor may turn for a given error."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from thzchannel.kernels.polynomials import combine_rows
from thzchannel.kernels.simd import aligned_zeros


@lru_cache(maxsize=64)
def nodes(degree: int) -> np.ndarray:
    """Return degree + 1 rising Chebyshev points; from degree 1 on they include both ends."""
    return np.sin(np.pi * (np.arange(degree + 1) - degree / 2) / max(degree, 1))


@lru_cache(maxsize=64)
def to_series(degree: int) -> np.ndarray:
    """Return the matrix that turns values at the nodes into Chebyshev coefficients."""
    return np.ascontiguousarray(np.linalg.inv(chebyshev.chebvander(nodes(degree), degree)))


@lru_cache(maxsize=64)
def to_powers(degree: int) -> np.ndarray:
    """Return the matrix that turns Chebyshev coefficients into those of powers."""
    powers = np.eye(degree + 1)
    for order in range(2, degree + 1):  # NumPy's own conversion would hold up a stream for milliseconds
        powers[:, order] = 2 * np.roll(powers[:, order - 1], 1) - powers[:, order - 2]
    return powers


@lru_cache(maxsize=64)
def values_to_powers(degree: int) -> np.ndarray:
    """Return the matrix that turns values at the nodes into the coefficients of powers."""
    return np.asarray(to_powers(degree) @ to_series(degree))


def shifted(degree: int, middle: float, half: float) -> np.ndarray:
    """Return the matrix that turns a polynomial in u into one in s, where u = middle + half·s."""
    powers = np.arange(degree + 1)
    lower = np.maximum(powers - powers[:, None], 0)
    return np.asarray(_binomials(degree) * middle**lower * half ** powers[:, None])


@lru_cache(maxsize=64)
def _binomials(degree: int) -> np.ndarray:
    return np.array([[math.comb(k, i) for k in range(degree + 1)] for i in range(degree + 1)], float)


def transformed(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Apply a matrix to the first rows along the first axis. Each row is whole vectors long."""
    out = aligned_zeros((len(matrix), *values.shape[1:]), values.dtype)
    combine_rows(matrix, values.reshape(len(values), -1), out.reshape(len(matrix), -1))
    return out


def reach(degree: int, error: float) -> float:
    """Return the θ up to which a polynomial follows exp(jθx), from x = -1 to 1, within `error`."""
    return 2 * math.exp((math.log(error / 2) + math.lgamma(degree + 2)) / (degree + 1))


def degree_for(angle: float, error: float) -> int:
    """Return the lowest degree that reaches `angle`."""
    degree = 0
    while reach(degree, error) < angle:
        degree += 1
    return degree
