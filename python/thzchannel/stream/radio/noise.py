"""White noise that is a pure function of seed, port and sample."""

import math
from collections.abc import Sequence

import numpy as np

from thzchannel.kernels.gaussian import add_gaussian
from thzchannel.kernels.vector_type import WIDE
from thzchannel.scenario.sections import Budget
from thzchannel.stream.radio.compiled import merge_with_noise
from thzchannel.support import draws

BOLTZMANN_J_PER_K = 1.380649e-23


class Noise:
    """Independent between ports, and between receivers."""

    def __init__(self, seed: int, ports: int, receiver: str) -> None:
        purpose = {"rx": "noise", "tx": "reverse noise"}.get(receiver, f"noise {receiver}")
        key = draws.root(draws.checked_seed(seed), purpose)
        self.ports = ports
        self._keys = draws.child(key, np.arange(ports)).view(np.int64).tolist()

    def add(self, ports: Sequence[np.ndarray], first_sample: int, power: float) -> None:
        """Add noise of this power a sample, in place, to each port's contiguous complex64 samples."""
        spare = np.empty(2 * WIDE, np.float32)
        for samples, key in zip(ports, self._keys, strict=True):
            add_gaussian(samples, first_sample, key, float(power), spare)

    def fill(self, ports: Sequence[np.ndarray], planes: np.ndarray, first_sample: int, power: float) -> None:
        """Fill each port's samples with the signal in its real and imaginary `planes`, plus the noise."""
        spare = np.empty(2 * WIDE, np.float32)
        for port, samples in enumerate(ports):
            merge_with_noise(planes, port, samples, first_sample, self._keys[port], float(power), spare)


def noise_density_dbm_per_hz(budget: Budget) -> float:
    """k·T·F."""
    return 10 * math.log10(BOLTZMANN_J_PER_K * budget.noise_temperature_k) + 30 + budget.noise_figure_db
