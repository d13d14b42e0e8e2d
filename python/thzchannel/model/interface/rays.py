"""Rays, as a stream samples them. A tap of a delay profile is a ray too.

Between a pair of ports, at the frequency f and with the carrier f_c, the link's response is

    Σ over rays   gain(t, f) · exp(-j 2π [f_c · phase_length(t) + (f - f_c) · length(t)] / c)

The stream follows gains and lengths with polynomials in time. So all that turns quickly belongs in the
lengths: a tap that stays at one delay with the Doppler shift f_D has the phase length -c · f_D · t / f_c.
"""

from collections.abc import Hashable
from typing import Protocol

import numpy as np

from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.model.interface.values import Tones


class RayTable(Protocol):
    """Which rays are listed, and in what order."""

    @property
    def width(self) -> int:
        """The length of each array's axis of rays: their number, rounded up by `kernels.simd.padded`."""

    @property
    def starts(self) -> np.ndarray:
        """(clusters + 1,): where each cluster of like rays begins, and lastly the number of rays."""


class RaySamples(Protocol):
    """Every ray between every pair of ports, at some times. All arrays are C-contiguous."""

    @property
    def table(self) -> RayTable: ...

    @property
    def direct_m(self) -> np.ndarray:
        """(times,): the length whose delay a stream with relative delay takes off. No ray is much shorter."""

    @property
    def lengths_m(self) -> np.ndarray:
        """(times, rx ports, tx ports, width) in float64: each ray's delay times c."""

    @property
    def phase_lengths_m(self) -> np.ndarray | None:
        """The same for the phase at the carrier, or None where that follows `lengths_m`."""

    @property
    def largest_m(self) -> float:
        """The largest number that the lengths are worked out from, which sets their rounding."""

    def gains(self, tones: Tones) -> np.ndarray:
        """Return (times, tones, rx ports, tx ports, 2, width) in float32: real parts, then imaginary ones."""

    def peak_amplitude(self) -> float:
        """Return the most that a gain could be. Gains far below it may be no more than rounding."""


class Rays(Protocol):
    """A link's rays between two commands: a pure function of time, which any thread may sample."""

    @property
    def key(self) -> Hashable:
        """Rays with equal keys are the same, so a stream keeps the filters that it has made of them."""

    @property
    def since_s(self) -> float:
        """When a command made these rays, or minus infinity."""

    @property
    def has_beams(self) -> bool:
        """Whether ports sum many elements, so that deep nulls are common."""

    @property
    def calls_user(self) -> bool:
        """Whether sampling runs a user's function, which must not be called from another thread."""

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the times round `time_s` between which no gain or length has a step or a corner."""

    def smooth_time_s(self, time_s: float) -> float:
        """Return a time in which no change of a gain can come and go unseen between 17 instants."""

    def speed_mps(self, time_s: float) -> float:
        """Return the fastest that a phase length changes, in the steady interval round this time."""

    def sample(self, times_s: np.ndarray, rays: RayTable | Tones, level_db: float) -> RaySamples:
        """Sample an earlier table's rays, or all that live between two tones, with gains over `level_db`."""


def padded_lengths_m(lengths_m: np.ndarray) -> np.ndarray:
    """Return (..., rays) lengths as `RaySamples` holds them. The padding repeats the last ray."""
    count = lengths_m.shape[-1]
    result = aligned_zeros((*lengths_m.shape[:-1], padded(count)), np.float64)
    result[..., :count] = lengths_m
    result[..., count:] = lengths_m[..., -1:]
    return result


def padded_gains(gains: np.ndarray) -> np.ndarray:
    """Return complex (..., rays) gains as `RaySamples.gains` does. The padding is silent."""
    count = gains.shape[-1]
    result = aligned_zeros((*gains.shape[:-1], 2, padded(count)))
    result[..., 0, :count] = gains.real
    result[..., 1, :count] = gains.imag
    return result
