"""Chebyshev series of every ray's amplitude and length over one window, and how far they can be trusted.

A *size* is the rms, over all rays, of one coefficient, against the rms of the whole response. Where each ray
is held to the tolerance by itself, it is the largest of any ray, against that ray's own rms.
"""

import math

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.kernels.phasor_sums import NO_TURNS, Phasors
from thzchannel.model.interface import Rays, RaySamples
from thzchannel.stream import interpolation
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tolerance import AMPLITUDE_SHARE, DROPPED_SHARE, PHASE_SHARE
from thzchannel.stream.tracking import series
from thzchannel.stream.tracking.track import Delays, Track

_SILENCE = 1e-30  # weaker gains would lose their digits in float32
_GAIN_ROUNDING = 4e-6  # of the peak gain: float32's floor under an antenna's nulls
_LENGTH_ROUNDING = 4e-16  # of the largest length: float64's floor, far from the origin or late in a stream
_FAINTEST_SHARE = 1e-14  # of the whole power: a sum in float32 leaves nothing of a fainter ray
_LONGEST_DRIFT = 8.0  # samples that a delay may move by in one window
_EARLY_SHARE_OF_TAPS = 0.25  # of those before a ray, by which it may come ahead of the direct path
_SWITCHED_SLACK = 4  # the series of switched rays only size their cells, and are never played


class RayFit:
    """One attempt at a window."""

    def __init__(
        self,
        rays: Rays,
        plan: StreamPlan,
        window: tuple[int, int],
        degree: int,
        *,
        is_switched: bool,
        suspects_null: bool,
    ) -> None:
        self._plan = plan
        self._window = window
        self._degree = degree
        self._samples = rays.sample(plan.instants_s(*window, degree), plan.band.outer_tones, plan.level_db)
        rounding = plan.band.top_radians_per_m * _LENGTH_ROUNDING * self._samples.largest_m
        self._amplitudes = _AmplitudeSeries(self._samples, plan, rounding, is_switched, suspects_null)
        self._lengths = _LengthSeries(self._samples, plan, rounding, self._amplitudes.shares)

        least_share = (DROPPED_SHARE * plan.tolerance) ** 2 / self._samples.table.width
        self._is_strong = _at_least_first(self._amplitudes.shares > least_share)
        self._turn = series.fastest_turn(self._lengths.phases * self._is_strong, self._amplitudes.sizes)

    @property
    def miss(self) -> float:
        """The series' error over what is allowed."""
        return max(self._amplitudes.miss, self._lengths.miss) if self._degree else 0.0

    def parts(self) -> float:
        """Return into how many windows this one must be cut; at most 1 if it holds."""
        if not self._degree:
            return 0.0
        drift = self._lengths.drift(self._is_strong)
        return float(max(self.miss ** (1 / 5), self._turn / self._plan.most_turn, drift / _LONGEST_DRIFT))

    def track(self) -> Track:
        """Return the window as the filters take it."""
        plan = self._plan
        first, last = self._window
        plan.check_direct_delay(first / plan.sample_rate, self._samples.direct_m.min() / speed_of_light)
        earliest, latest = self._lengths.delay_range()
        is_in_time = latest <= plan.longest_delay
        kept = np.flatnonzero(_at_least_first(self._is_strong & is_in_time))
        shares = self._amplitudes.shares
        is_early = earliest < -(plan.lead + plan.half_length * _EARLY_SHARE_OF_TAPS)
        reach = latest[kept] + _tail_lengths(shares[kept], plan)

        amplitudes = self._amplitudes.polynomials()
        amplitudes[..., ~is_in_time] = 0
        return Track(
            first=first,
            last=last,
            table=self._samples.table,
            phasors=self._lengths.phasors(amplitudes),
            is_in_time=is_in_time,
            early_share=float(shares[is_early].sum()),
            shares=shares,
            turn=self._turn,
            amplitude_turn=series.equivalent_turn(self._amplitudes.sizes),
            sizes=self._amplitudes.sizes + self._lengths.sizes,
            kept=kept,
            delays=Delays(earliest=earliest[kept], latest=latest[kept], reach=reach),
        )


class _AmplitudeSeries:
    """The rays' gains in the probed sub-bands."""

    def __init__(
        self, samples: RaySamples, plan: StreamPlan, rounding: float, is_switched: bool, suspects_null: bool
    ) -> None:
        gains = samples.gains(plan.band.tones(plan.probes))
        self._series = interpolation.transformed(interpolation.to_series(len(gains) - 1), gains)
        played_error = AMPLITUDE_SHARE * plan.tolerance
        allowed = played_error * _SWITCHED_SLACK if is_switched else played_error
        self._holds_each_ray = plan.link.holds_each_ray
        powers = self._powers(samples, allowed, suspects_null)
        sizes = _sizes(powers, self._holds_each_ray)

        self.shares = powers.sum(axis=0)  # each ray's, of the power that the tolerance refers to
        self.miss = series.error(sizes) / max(allowed, rounding)
        self._degree = series.needed_degree(sizes, max(played_error, rounding) / 8)
        self.sizes = series.filled(sizes[: self._degree + 1])

    def polynomials(self) -> np.ndarray:
        return interpolation.transformed(interpolation.to_powers(self._degree), self._series)

    def _powers(self, samples: RaySamples, allowed: float, suspects_null: bool) -> np.ndarray:
        """Return (coefficients, rays) as shares of the whole power; in a null, of what rounding leaves."""
        rows = self._series.reshape(len(self._series), -1, samples.table.width)
        scale = float(np.abs(rows[:3]).max())  # keeps faint true gains from underflowing
        if scale < _SILENCE:
            self._series[:] = 0
            scale = 1.0
        rows = rows * np.float32(1 / scale)
        powers = np.einsum("kpr,kpr->kr", rows, rows)
        total = max(float(powers.sum()), 1.0)
        powers /= total
        shares = self._referred(powers, least_share=_FAINTEST_SHARE)
        if suspects_null and len(rows) > 1 and series.error(_sizes(shares, self._holds_each_ray)) > allowed:
            least_amplitude = min(_GAIN_ROUNDING * samples.peak_amplitude() / scale / allowed, 1e15)
            least_total = least_amplitude**2 * rows.shape[1] / 2
            shares = self._referred(powers, least_share=least_total / total)
        return shares

    def _referred(self, powers: np.ndarray, least_share: float) -> np.ndarray:
        """Divide shares of the whole power by what the tolerance refers to, but by `least_share` at least."""
        if self._holds_each_ray:
            return np.asarray(powers / np.maximum(powers.sum(axis=0), max(least_share, _FAINTEST_SHARE)))
        return np.asarray(powers / max(least_share, 1.0))


class _LengthSeries:
    """The rays' lengths, and the phases that they give at the band's upper edge."""

    def __init__(self, samples: RaySamples, plan: StreamPlan, rounding: float, shares: np.ndarray) -> None:
        self._plan = plan
        self._lengths_m = samples.lengths_m
        self._common_m = samples.direct_m  # what is taken off every ray's delay
        if plan.options.delay == "absolute":
            self._common_m = np.zeros_like(samples.direct_m)
        self._to_series = interpolation.to_series(len(self._lengths_m) - 1)
        self._series_m = interpolation.transformed(self._to_series, self._lengths_m)

        self._extra_series_m = None  # of the phase length less the length
        if samples.phase_lengths_m is None:
            sizes_m = np.abs(self._series_m)
        else:
            extra_m = samples.phase_lengths_m - self._lengths_m
            self._extra_series_m = interpolation.transformed(self._to_series, extra_m)
            # The delay counts too, for its own polynomial must hold even where the phase stands still.
            sizes_m = np.maximum(np.abs(self._series_m + self._extra_series_m), np.abs(self._series_m))
        phases = sizes_m.max(axis=(1, 2)) * plan.band.top_radians_per_m
        sizes = _sizes(phases**2 * shares, plan.link.holds_each_ray)

        allowed = max(PHASE_SHARE * plan.tolerance, rounding)
        self.miss = series.error(sizes) / allowed
        self._degree = series.needed_degree(sizes, allowed / 2)
        self.sizes = series.filled(sizes[: self._degree + 1])
        self.phases = phases[: self._degree + 1]  # (coefficients, rays)

    def drift(self, rays: np.ndarray) -> float:
        """Return the most samples that one of these rays' delays moves by."""
        moved_m = 2 * self._series_m[1, 0, 0, rays] - (self._common_m[-1] - self._common_m[0])
        return float(np.abs(moved_m).max() * self._plan.sample_rate / speed_of_light)

    def delay_range(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each ray's least and greatest delay, in samples."""
        samples_per_m = self._plan.sample_rate / speed_of_light
        excess_m = self._lengths_m - self._common_m[:, None, None, None]
        return excess_m.min(axis=(0, 1, 2)) * samples_per_m, excess_m.max(axis=(0, 1, 2)) * samples_per_m

    def phasors(self, amplitudes: np.ndarray) -> Phasors:
        carrier_hz = self._plan.band.carrier_hz
        samples_per_m = self._plan.sample_rate / speed_of_light
        to_powers = interpolation.to_powers(self._degree)
        common_m = interpolation.to_powers(len(self._common_m) - 1) @ (self._to_series @ self._common_m)
        extra_turns = NO_TURNS
        if self._extra_series_m is not None:
            turns_per_m = -carrier_hz / speed_of_light
            extra_turns = interpolation.transformed(to_powers * turns_per_m, self._extra_series_m)
        return Phasors(
            amplitudes=amplitudes,
            delays=interpolation.transformed(to_powers * samples_per_m, self._series_m),
            common=common_m * samples_per_m,
            carrier=carrier_hz / self._plan.sample_rate,
            extra_turns=extra_turns,
        )


def _sizes(powers: np.ndarray, holds_each_ray: bool) -> np.ndarray:
    if holds_each_ray:
        return np.asarray(np.sqrt(powers.max(axis=1), dtype=float))
    return np.asarray(np.sqrt(powers.sum(axis=1, dtype=float)))


def _at_least_first(is_chosen: np.ndarray) -> np.ndarray:
    """Choose the first ray where there is no other, since even silence needs a filter."""
    if not is_chosen.any():
        is_chosen[0] = True
    return is_chosen


def _tail_lengths(shares: np.ndarray, plan: StreamPlan) -> np.ndarray:
    """Return how many taps each ray needs after its delay. A weak ray needs fewer."""
    weakness = np.log(np.maximum(shares * shares.size, 1e-30)) / (2 * math.log(plan.tolerance / 2))
    return np.asarray(plan.half_length * np.clip(1 - weakness, 0, 1))
