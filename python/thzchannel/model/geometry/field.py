"""A Gaussian quantity of a link that is smooth in place and in frequency, such as its shadowing."""

import math

import numpy as np

from thzchannel.support import draws

_SINUSOIDS = 48


class GaussianField:
    """A sum of sinusoids with Gaussian wave numbers, so its correlation is exp(-(Δ / correlation)²).

    A lone link's place is the distance walked. In a network it is the sum of both ends' positions, which is
    the same either way round, and which moves by Δx between two links whose other ends are Δx apart.
    """

    def __init__(
        self,
        seed: int,
        purpose: str,
        deviation: float,
        correlation_m: float,
        correlation_hz: float = math.inf,
    ) -> None:
        self._amplitude = deviation * math.sqrt(2 / _SINUSOIDS)
        if not deviation:
            return
        keys = draws.child(draws.root(seed, purpose), np.arange(_SINUSOIDS))
        uniform = draws.uniforms(keys, 5)
        self._per_m = draws.normal(uniform[[0, 3, 4]]) * math.sqrt(2) / correlation_m
        self._per_hz = draws.normal(uniform[1]) * math.sqrt(2) / correlation_hz
        self._phases = 2 * np.pi * uniform[2]

    def at(self, places_m: np.ndarray, offsets_hz: np.ndarray) -> np.ndarray:
        """Return (places, frequencies), for (places,) or (places, 3) and offsets from the carrier."""
        if self._amplitude == 0:
            return np.zeros((len(places_m), offsets_hz.size))
        along = places_m[:, None] * self._per_m[0] if places_m.ndim == 1 else places_m @ self._per_m
        phases = (along + self._phases)[:, None] + offsets_hz[:, None] * self._per_hz
        return np.asarray(self._amplitude * np.cos(phases).sum(axis=-1))
