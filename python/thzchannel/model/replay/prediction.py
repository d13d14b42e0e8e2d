"""The most likely values of a sum of tones, between its samples and beyond them.

Both a response over frequency and a tap over time are such sums, y(x) = Σ a · exp(-j 2π x u). Given the mean
power at each u, the estimate of least squared error is Wiener's: k(x)ᴴ R⁻¹ y, where R is the samples'
covariance. The powers come from the samples themselves, by the iterative adaptive approach (Yardibi et al.,
IEEE Trans. Aerospace and Electronic Systems 46, 2010).
"""

import math

import numpy as np

_TONES_PER_CELL = 6  # a cell is 1 / (the span of x)
_FEWEST_CELLS = 16
_ITERATIONS = 10
_ALIAS_WEIGHT = 0.02
_LEAST_NOISE = 1e-10  # of the tones' power, so that R can be inverted


def predictor(
    known: np.ndarray, values: np.ndarray, wanted: np.ndarray, lowest: float = 0.0, width: float = 1.0
) -> np.ndarray:
    """Return the (wanted, known) matrix that gives y at the wanted x from y at the known x.

    `values` is (known, examples): any number of signals that have their tones in common. Their u lie from
    `lowest` over `width`.
    """
    values = _condensed(values)
    if not values.any():
        values = np.eye(known.size, dtype=complex)
    values = values / np.sqrt(np.mean(np.abs(values) ** 2))
    count = _TONES_PER_CELL * max(math.ceil(np.ptp(known) * width) + 1, _FEWEST_CELLS)
    rates = lowest + width * np.arange(count) / count
    tones = np.exp(-2j * np.pi * np.outer(known - known[0], rates))

    doubted = _alias_weights(known, rates - lowest)
    powers = doubted * np.mean(np.abs(tones.conj().T @ values) ** 2, axis=1) / known.size**2
    noise = 1e-3
    for _ in range(_ITERATIONS):
        whitener = _whitener(tones, powers, noise)
        white_tones = whitener @ tones
        white_values = whitener @ values
        passed = np.sum(np.abs(white_tones) ** 2, axis=0)
        powers = doubted * np.mean(np.abs(white_tones.conj().T @ white_values) ** 2, axis=1) / passed**2
        # What the tones leave unexplained. It matters only where samples lie closer than the tones need.
        unexplained = np.sum(np.abs(whitener.conj().T @ white_values) ** 2) / values.shape[1]
        noise *= unexplained / np.sum(np.abs(whitener) ** 2)

    whitener = _whitener(tones, powers, noise)
    wanted_tones = np.exp(-2j * np.pi * np.outer(wanted - known[0], rates))
    return np.asarray((wanted_tones * powers) @ (whitener @ tones).conj().T @ whitener)


def _alias_weights(known: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return less than 1 for tones that the wider steps can hardly tell from earlier ones, which then win."""
    steps = np.diff(known)
    weights = np.ones(rates.size)
    for step in (steps.max(), steps.mean()):
        weights[rates * step >= 1] *= _ALIAS_WEIGHT
    return weights


def _whitener(tones: np.ndarray, powers: np.ndarray, noise: float) -> np.ndarray:
    """Return W, where R⁻¹ = Wᴴ W. Forming R⁻¹ itself would lose too many digits."""
    floor = max(noise, _LEAST_NOISE * powers.sum())
    covariance = (tones * powers) @ tones.conj().T + floor * np.eye(len(tones))
    return np.linalg.inv(np.linalg.cholesky(covariance))


def _condensed(values: np.ndarray) -> np.ndarray:
    """Return no more examples than samples, with the same covariance."""
    if values.shape[1] <= values.shape[0]:
        return values
    return np.asarray(np.linalg.qr(values.T, mode="r")).T
