"""A window of time in which the rays' amplitudes and delays are polynomials."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.interface import RayTable
from thzchannel.stream import interpolation
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tolerance import PIECE_SHARE
from thzchannel.stream.tracking import series


class Delays(NamedTuple):
    """For each ray that a filter keeps room for, in samples."""

    earliest: np.ndarray
    latest: np.ndarray
    reach: np.ndarray  # the last delay at which the ray's own taps matter


@dataclass(frozen=True, eq=False)
class Track:
    """Polynomials in u, which runs from -1 at sample `first` to 1 at `last`. Delays are in samples."""

    first: int
    last: int
    table: RayTable
    phasors: Phasors  # with amplitudes for the probed sub-bands
    is_in_time: np.ndarray  # (rays,): false beyond the history that is kept
    early_share: float  # of the power, in rays too far ahead of the direct path for their taps
    shares: np.ndarray  # (rays,): of the power that the tolerance refers to
    turn: float  # radians per unit of u that a tap can turn by, or that its change of size is worth
    amplitude_turn: float  # the part of that which the amplitudes alone would need
    sizes: np.ndarray  # of the Chebyshev coefficients, amplitude and phase together, over all rays
    kept: np.ndarray  # the indices of the rays that the filter must have room for
    delays: Delays  # of those

    @property
    def length(self) -> int:
        return self.last - self.first + 1

    @cached_property
    def earliest(self) -> float:
        return float(self.delays.earliest.min())

    @cached_property
    def latest(self) -> float:
        return float(self.delays.latest.max())

    @cached_property
    def reach(self) -> float:
        return float(self.delays.reach.max())

    @property
    def ports(self) -> tuple[int, int]:
        """The numbers of receive and of transmit ports."""
        _, rx_ports, tx_ports, _ = self.phasors.delays.shape
        return rx_ports, tx_ports

    @property
    def amplitude_degree(self) -> int:
        return len(self.phasors.amplitudes) - 1

    @property
    def is_silent(self) -> bool:
        return not self.shares.any()

    @property
    def is_steady_at_no_delay(self) -> bool:
        """Whether no ray changes, and all lie exactly on the first tap that the latency leaves."""
        return self.amplitude_degree == 0 and not self.phasors.delays.any() and not self.phasors.common.any()

    @cached_property
    def lost_share(self) -> float:
        """The share of the power in rays that come too late for the history."""
        return float(self.shares[~self.is_in_time].sum())

    @property
    def turn_per_sample(self) -> float:
        """It is never quite zero, so that it can be divided by."""
        return max(2 * self.turn / max(self.last - self.first, 1), 1e-30)

    def phasors_over(self, first: int, last: int, amplitudes: np.ndarray) -> Phasors:
        """Return these amplitudes with the delays of a part of the window, over which u runs from -1 to 1."""
        whole = self.phasors
        span = max(self.last - self.first, 1)
        middle = (first + last - 2 * self.first) / span - 1
        shift = interpolation.shifted(whole.common.size - 1, middle, (last - first) / span)
        ray_shift = shift[: len(whole.delays), : len(whole.delays)].copy()
        part = whole._replace(
            amplitudes=amplitudes,
            delays=interpolation.transformed(ray_shift, whole.delays),
            common=shift @ whole.common,
        )
        if whole.extra_turns.size:
            return part._replace(extra_turns=interpolation.transformed(ray_shift, whole.extra_turns))
        return part

    def only(self, chosen: np.ndarray) -> "Track":
        """Return the track with all but some of the kept rays silenced."""
        rays = self.kept[chosen]
        amplitudes = aligned_zeros(self.phasors.amplitudes.shape)
        amplitudes[..., rays] = self.phasors.amplitudes[..., rays]
        return replace(
            self,
            phasors=self.phasors._replace(amplitudes=amplitudes),
            kept=rays,
            delays=Delays(*(values[chosen] for values in self.delays)),
        )

    def degree_over(self, samples: int, error: float) -> int:
        """Return the degree of the Taylor series that follow the rays over any this many samples."""
        half = min(samples / max(self.last - self.first, 1), 1.0)
        return series.taylor_degree(self.sizes, half, error)


def piece_length(track: Track, degree: int, plan: StreamPlan) -> int:
    """Return over how many samples a line or a cubic follows the taps."""
    length = 2 * interpolation.reach(degree, PIECE_SHARE * plan.tolerance) / track.turn_per_sample
    return int(min(length + 1, track.length))
