"""A user's own weights: an array, a `.npy` file, or a function of time."""

import math
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.arrays import read_weights
from thzchannel.model.antennas.beamformer import Beamformer
from thzchannel.model.antennas.phase_shifters import rounded_cycles
from thzchannel.scenario.fields import FrozenArray

_LEAST_POWER = 1e-280


class UserWeights:
    """Checks a user's (elements, ports) weights, and turns them into (ports, elements) feeds of unit norm."""

    def __init__(self, former: Beamformer, source: Any, conjugates: bool) -> None:
        """With `conjugates` the weights are W_R, and else W_T."""
        self._former = former
        self._source = source
        self._conjugates = conjugates
        self._ports: int | None = None  # a function must keep the number that it starts with
        self.first_feeds = self.feeds_at(0.0)
        self._ports = len(self.first_feeds)

    def feeds_at(self, time_s: float) -> np.ndarray:
        key = f"{self._former.name}.weights"
        if isinstance(self._source, FrozenArray):
            values = self._source.values
        elif callable(self._source):
            values = self._source(max(float(time_s), 0.0))
            key = f"{key} at {time_s:g} s"
        else:
            values = read_weights(self._source)
        feeds = _of_unit_norm(self._as_matrix(values, key), key).T
        phase_bits = self._former.end.phase_bits
        if phase_bits is not None:
            amplitudes = np.abs(feeds)
            cycles = rounded_cycles(np.angle(feeds) / (2 * np.pi), amplitudes, phase_bits)
            feeds = amplitudes * np.exp(2j * np.pi * cycles)
        if self._conjugates:
            feeds = feeds.conj()
        return np.asarray(feeds.astype(np.complex64))

    def _as_matrix(self, values: Any, key: str) -> np.ndarray:
        try:
            weights = np.asarray(values, complex)
        except (TypeError, ValueError, OverflowError):
            raise ThzChannelError(f"{key} are not numbers; give an array of (elements, ports)") from None
        elements = self._former.antenna.elements
        is_one_port = weights.size == elements and weights.shape in ((elements,), self._former.array.shape)
        if is_one_port:
            weights = weights.reshape(elements, 1)
        is_matrix = weights.ndim == 2 and len(weights) == elements and weights.size > 0
        if not is_matrix or self._ports not in (None, weights.shape[1]):
            wanted = f"({elements}, {self._ports or 'ports'})"
            raise ThzChannelError(f"{key} have shape {weights.shape}; give {wanted}")
        return weights


def _of_unit_norm(weights: np.ndarray, key: str) -> np.ndarray:
    amplitudes = np.abs(weights)
    powers = np.einsum("ep,ep->p", amplitudes, amplitudes)
    if all(_LEAST_POWER < power < math.inf for power in powers.tolist()):
        return np.asarray(weights / np.sqrt(powers))
    largest = amplitudes.max(axis=0)
    if not np.all(np.isfinite(largest) & (largest > 0)):
        raise ThzChannelError(f"{key} hold NaN, infinity or a port of zeros; give each port finite weights")
    scaled = weights.real / largest + 1j * (weights.imag / largest)  # their squares did not fit a float
    return _of_unit_norm(scaled, key)
