"""The leak as a stream plays it: a link of one tap, which is added to the link's rays."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.simd import padded
from thzchannel.model.geometry.motion import interval_round
from thzchannel.model.interface import RayTable, Tones, padded_gains, padded_lengths_m
from thzchannel.model.propagation.leak import Leak
from thzchannel.model.rays.link_state import PARTING_M


class _OneTap(NamedTuple):
    """The `RayTable` of a single ray."""

    width: int = int(padded(1))
    starts: np.ndarray = np.arange(2)


class LeakRays:
    """The `Rays` of one scene's leak."""

    has_beams = False
    calls_user = False

    def __init__(self, leak: Leak, ports: tuple[int, int], key: Hashable) -> None:
        """`ports` are the numbers of receive and of transmit ports."""
        self._leak = leak
        self._ports = ports
        self._can_change = leak.exists and not leak.link.stays_in_one_place
        self.key = key
        self.since_s = leak.link.since_s

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        time_s = max(time_s, self.since_s)
        corners_s = [self.since_s]
        if self._can_change:
            corners_s += self._leak.link.travel.tx.steady_interval_s(time_s)
            corners_s += self._leak.link.travel.rx.steady_interval_s(time_s)
        return interval_round(time_s, corners_s)

    def smooth_time_s(self, time_s: float) -> float:
        return PARTING_M / self.speed_mps(time_s) if self._can_change else math.inf

    def speed_mps(self, time_s: float) -> float:
        return self._leak.link.speed_mps(time_s) if self._can_change else 0.0

    def sample(self, times_s: np.ndarray, rays: RayTable | Tones, level_db: float) -> "LeakSamples":
        return LeakSamples(self._leak, self._ports, times_s, level_db)


class LeakSamples:
    """The `RaySamples` of a leak."""

    table = _OneTap()
    phase_lengths_m = None

    def __init__(self, leak: Leak, ports: tuple[int, int], times_s: np.ndarray, level_db: float) -> None:
        self._ports = ports
        self._amplitudes = leak.amplitudes(times_s, level_db)
        self._peak_amplitude = leak.peak_amplitude(level_db)
        self.direct_m = lengths_m = np.zeros(times_s.size)
        if self._amplitudes.any():
            self.direct_m = leak.link.snapshots(times_s).direct_m
            lengths_m = leak.lengths_m(times_s)
        self.lengths_m = padded_lengths_m(
            np.broadcast_to(lengths_m[:, None, None, None], (times_s.size, *ports, 1))
        )
        self.largest_m = float(np.abs(leak.link.travel.tx.at(times_s).position_m).max())

    def gains(self, tones: Tones) -> np.ndarray:
        shape = (self._amplitudes.size, tones.frequencies_hz.size, *self._ports, 1)
        return padded_gains(np.broadcast_to(self._amplitudes[:, None, None, None, None], shape))

    def peak_amplitude(self) -> float:
        return self._peak_amplitude
