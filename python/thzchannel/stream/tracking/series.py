"""What the sizes of a Chebyshev series' coefficients say of it: its error, and how fast it changes."""

import numpy as np

from thzchannel.kernels.delay_moments import HIGHEST_DEGREE

_ORDERS = np.arange(HIGHEST_DEGREE + 1)
# (order, k): the largest value of each derivative of T_k, which it takes at 1.
_DERIVATIVES = np.cumprod(
    [np.ones(HIGHEST_DEGREE + 1), *((_ORDERS**2 - order**2) / (2 * order + 1) for order in _ORDERS)], axis=0
)
_TAYLOR_TERMS = _DERIVATIVES[1:] / np.cumprod(_ORDERS + 1.0)[:, None]


def error(sizes: np.ndarray) -> float:
    """Estimate a series' error. Where a ramp begins it falls slowly, so its last terms count twice."""
    return 2 * float(sizes[-max(sizes.size // 4, 2) :].sum())


def needed_degree(sizes: np.ndarray, allowed: float) -> int:
    """Return the lowest degree above which a series sums to less than is allowed."""
    return int((np.cumsum(sizes[:0:-1]) > allowed).sum())


def filled(sizes: np.ndarray) -> np.ndarray:
    """Return the sizes with zeros up to the highest degree."""
    result = np.zeros(HIGHEST_DEGREE + 1)
    result[: sizes.size] = sizes
    return result


def equivalent_turn(sizes: np.ndarray) -> float:
    """Return the rate of a phasor whose derivatives are as large as those of this filled series."""
    return max(float(sizes @ _DERIVATIVES[order]) ** (1 / order) for order in (1, 2, 4))


def fastest_turn(phases: np.ndarray, amplitude_sizes: np.ndarray) -> float:
    """Return the fastest ray's steady turn, plus what the bends of phases and amplitudes are worth.

    `phases` holds (coefficients, rays) in radians.
    """
    slopes = np.einsum("k,kr->r", _DERIVATIVES[1, : len(phases)], phases)
    bends = filled(phases.max(axis=1))
    bends[:2] = 0
    return float(slopes.max()) + equivalent_turn(amplitude_sizes + bends)


def taylor_degree(sizes: np.ndarray, half: float, allowed: float) -> int:
    """Return the degree of a Taylor series that follows this filled series over any u ± half."""
    remainders = _TAYLOR_TERMS @ sizes * half ** (_ORDERS + 1)
    return int(np.argmax(remainders <= allowed))
