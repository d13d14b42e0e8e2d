"""The taps that a short filter's rays are summed from."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.stream import interpolation
from thzchannel.stream.plan import StreamPlan
from thzchannel.support.recent import Recent

_STOPBAND_WEIGHT = 0.05  # times the tolerance: enough to keep the gain outside the passband near the truth


class TapDesigner:
    """Least-squares taps for each Chebyshev moment of the rays' delays.

    By the Jacobi-Anger expansion a delay middle + half·x has the response
    exp(-j 2π f middle) · Σ_k ε_k (-j)^k J_k(2π f half) T_k(x). Frequencies are in cycles a sample.
    """

    def __init__(self, plan: StreamPlan) -> None:
        self._plan = plan
        self._bases: Recent[np.ndarray] = Recent(64)

    def basis(self, taps: int, middle: float, half: float, removed: int) -> np.ndarray:
        """Return `Design.basis` for taps that lack the whole delay `removed`, as `middle` does."""
        if self._plan.subband_count == 1:  # its centre is the stream's, where a delay turns nothing
            removed = 0
        key = (taps, middle, half, removed)
        return self._bases.get(key, lambda: self._design(*key))

    def _design(self, taps: int, middle: float, half: float, removed: int) -> np.ndarray:
        plan = self._plan
        band = plan.band
        frequencies, solver = _solver(taps, plan.latency, plan.options.passband, plan.tolerance)
        subbands = np.arange(band.subband_count)
        offsets_hz = band.centre_hz + frequencies[None].repeat(subbands.size, axis=0) * plan.sample_rate
        shapes = band.shapes(subbands, offsets_hz)  # (sub-bands, nodes, frequencies)
        centres = (band.centres_hz[:, None] - band.centre_hz) / plan.sample_rate
        from_centre = frequencies - centres

        counts = shapes.any(axis=1) & (np.abs(frequencies) <= plan.options.passband)
        orders = _needed_orders(2 * np.pi * half * np.abs(from_centre[counts]).max(), plan.tolerance / 10)
        factors = np.where(orders, 2, 1) * (-1j) ** orders
        responses = factors[:, None] * special.jv(orders[:, None], 2 * np.pi * half * from_centre[:, None])
        responses *= np.exp(2j * np.pi * (centres * removed % 1 - from_centre * middle))[:, None]

        wanted = (shapes[:, :, None] * responses[:, None]).reshape(-1, orders.size, frequencies.size)
        filters = wanted @ solver
        basis = aligned_zeros((*filters.shape[:2], 2, padded(2 * taps)))
        basis.view(np.complex64)[..., :taps] = np.stack([filters, 1j * filters], axis=2)
        return basis


def _needed_orders(widest_angle: float, error: float) -> np.ndarray:
    """Return the orders of the Bessel functions that matter up to this argument."""
    orders = np.arange(math.ceil(1.4 * widest_angle) + 12)
    highest = np.flatnonzero(2 * np.abs(special.jv(orders, widest_angle)) > error)[-1]
    return orders[: highest + 1]


@lru_cache(maxsize=64)
def _solver(taps: int, latency: int, passband: float, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies, and the (frequencies, taps) map from a response on them to its taps."""
    # Chebyshev points crowd at the passband's edges, which makes least squares nearly minimax.
    inside = passband * interpolation.nodes(2 * taps + 16)
    outside = np.linspace(passband, 0.5, taps // 4 + 8)[1:]
    frequencies = np.concatenate([inside, outside, -outside])
    weights = np.where(np.arange(frequencies.size) < inside.size, 1.0, _STOPBAND_WEIGHT * tolerance)
    responses = np.exp(-2j * np.pi * frequencies[:, None] * (np.arange(taps) - latency))
    return frequencies, (np.linalg.pinv(responses * weights[:, None]) * weights).T
