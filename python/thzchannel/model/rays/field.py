"""A Gaussian quantity of a link that is smooth in place and in frequency, such as its shadowing."""

import math

import numpy as np

from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.support import draws, frames

_SINUSOIDS = 48


def places_m(link: LinkState, snapshots: Snapshots) -> np.ndarray:
    """Return where a link is in a field: how far a lone link has walked, or both ends of one in a network."""
    if link.scenario.nodes:
        return np.stack([snapshots.tx.first_m, snapshots.rx.first_m], axis=1)
    return snapshots.walked_m


class GaussianField:
    """A sum of sinusoids with Gaussian wave numbers, so its correlation is exp(-(Δ / correlation)²).

    For a lone link Δ is the distance walked. In a network Δ² is the sum of the squares of how far each end
    has moved, so two links are alike only as far as both their ends are near each other.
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
        self._correlation_m = correlation_m
        uniform = draws.uniforms(draws.child(draws.root(seed, purpose), np.arange(_SINUSOIDS)), 8)
        per_m = draws.normal(uniform[[0, 3, 4, 5, 6, 7]]) * math.sqrt(2) / correlation_m
        self._per_m = per_m.reshape(2, 3, _SINUSOIDS)  # for each end and axis
        self._per_hz = draws.normal(uniform[1]) * math.sqrt(2) / correlation_hz
        self._phases = 2 * np.pi * uniform[2]

    def at(self, places_m: np.ndarray, offsets_hz: np.ndarray) -> np.ndarray:
        """Return (places, frequencies), for (places,) or (places, 2, 3) and offsets from the carrier."""
        if places_m.ndim == 1:
            return self._sum(places_m[:, None] * self._per_m[0, 0], offsets_hz)
        one_m, other_m = places_m[:, 0], places_m[:, 1]
        forth = self._sum(one_m @ self._per_m[0] + other_m @ self._per_m[1], offsets_hz)
        back = self._sum(other_m @ self._per_m[0] + one_m @ self._per_m[1], offsets_hz)
        # Their sum is the same either way round. On a short link the two are alike, and it varies more.
        likeness = np.exp(-2 * (frames.length(other_m - one_m) / self._correlation_m) ** 2)
        return np.asarray((forth + back) / np.sqrt(2 + 2 * likeness)[:, None])

    def _sum(self, along: np.ndarray, offsets_hz: np.ndarray) -> np.ndarray:
        phases = (along + self._phases)[:, None] + offsets_hz[:, None] * self._per_hz
        return np.asarray(self._amplitude * np.cos(phases).sum(axis=-1))
