"""The slow clock: over a window of samples, each ray's amplitude and length as polynomials in time.

Windows are cut from a fixed grid, at every switch and corner, and then split until the polynomials hold.
So the window round a sample depends on that sample alone, and not on how the stream reached it.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.extents import smooth_time_s, top_speed_mps
from thzchannel.model.link import Link, Moment
from thzchannel.model.scatterers import RayTable
from thzchannel.scenario import limits
from thzchannel.stream import interpolation
from thzchannel.stream.plan import PROBE_SUBBANDS, StreamPlan

DEGREE = 8
SEGMENT_DEGREE = 16  # of the taps, which turn with the rays' phases
# Shares of the tolerance. The errors are independent, and add as powers.
AMPLITUDE_SHARE, PHASE_SHARE, SEGMENT_SHARE, PIECE_SHARE, DROPPED_SHARE = 0.3, 0.1, 0.2, 0.3, 0.1

_LONGEST_WINDOW = 2**36
_BEAM_ROUNDING = 2e-6  # of the peak gain: float32's floor under a beam's nulls
_DERIVATIVES = {
    order: np.array([Chebyshev.basis(degree).deriv(order)(1.0) for degree in range(DEGREE + 1)])
    for order in (1, 2, 4)
}


@dataclass(frozen=True, eq=False)
class Track:
    """Polynomials in u, which runs from -1 at sample `first` to 1 at `last`. Delays are in samples."""

    first: int
    last: int
    table: RayTable
    phasors: Phasors  # with amplitudes for the probed sub-bands: all of them, for a short filter
    audible: np.ndarray  # (rays,): false beyond the history that is kept
    turn: float  # radians per unit of u that a tap can turn by, or that its change of size is worth
    earliest: float
    latest: float
    reach: float  # the last delay at which the rays' filters still matter

    @property
    def turn_per_sample(self) -> float:
        return 2 * self.turn / max(self.last - self.first, 1)


def first_sample(time_s: float, sample_rate: float) -> int:
    """Return the lowest n with n / sample_rate ≥ time_s."""
    if abs(time_s * sample_rate) > 4 * limits.SAMPLE_INDEX:
        return int(math.copysign(4 * limits.SAMPLE_INDEX, time_s))
    sample = math.ceil(time_s * sample_rate) - 2
    while sample / sample_rate < time_s:
        sample += 1
    return sample


class Tracker:
    def __init__(self, link: Link, plan: StreamPlan) -> None:
        self.link, self._plan = link, plan
        self._ports_m = (link.tx.port_centres_m(), link.rx.port_centres_m())
        count = plan.subband_count
        self._probes = (
            np.linspace(0, count - 1, count if plan.is_short else min(count, PROBE_SUBBANDS))
            .round()
            .astype(int)
        )
        self._top_waves_per_m = (plan.carrier_hz + plan.edges_hz[-1, 1]) / SPEED_OF_LIGHT_MPS
        self._most_turn = (
            math.inf if plan.is_short else interpolation.reach(SEGMENT_DEGREE, SEGMENT_SHARE * plan.tolerance)
        )
        self._splits: list[
            tuple[int, int, int]
        ] = []  # the windows, each inside the last, that were found too long

    def track(self, sample: int) -> Track:
        """Return the window that holds a sample, counted in the channel's time."""
        while self._splits and not self._splits[-1][0] <= sample < self._splits[-1][1]:
            self._splits.pop()
        if not self._splits:
            self._splits.append(self._outer_window(sample))
        while True:
            first, stop, parts = self._splits[-1]
            size = -(-(stop - first) // parts)
            first += (sample - first) // size * size
            stop = min(first + size, stop)
            result = self._attempt(first, stop - 1)
            if isinstance(result, Track):
                return result
            self._splits.append((first, stop, result))

    def amplitudes(self, track: Track, bands: slice) -> np.ndarray:
        """Return the amplitude polynomials of any sub-bands, at the degree that the probed ones needed."""
        degree = len(track.phasors.amplitudes) - 1
        moment = self._moment(track.first, track.last, degree)
        lengths_m = self.link.lengths_m(moment, track.table, *self._ports_m)
        values = self.link.port_gains(
            moment, track.table, *self._plan.frequencies(bands), lengths_m, self._plan.level_db
        )
        amplitudes = interpolation.transformed(
            interpolation.to_powers(degree) @ interpolation.to_series(degree), values
        )
        amplitudes[..., ~track.audible] = 0
        return amplitudes

    def _outer_window(self, sample: int) -> tuple[int, int, int]:
        """Return a stretch with no switch in it, and how many equal windows to try it in."""
        rate, latency = self._plan.sample_rate, self._plan.latency
        start_s, end_s = self.link.steady_interval_s(sample / rate)
        first, stop = max(first_sample(start_s, rate), -latency), first_sample(end_s, rate)
        # The scale is looked up afresh now and then, since a link slows down as its ends part.
        length = self._window_length(first)
        stretch = 16 * length
        while sample - first >= stretch:
            first, stretch = first + stretch, 2 * stretch
        if stretch > 16 * length:
            length = self._window_length(first)
        stop = min(first + stretch, stop)
        return first, stop, -(-(stop - first) // length)

    def _window_length(self, sample: int) -> int:
        time_s = max(sample, 0) / self._plan.sample_rate
        turn_per_s = 2 * math.pi * self._top_waves_per_m * top_speed_mps(self.link, time_s) + 1e-30
        length_s = min(smooth_time_s(self.link, time_s), 1.7 * self._most_turn / turn_per_s)
        return int(min(max(length_s * self._plan.sample_rate, 1), _LONGEST_WINDOW))

    def _moment(self, first: int, last: int, degree: int) -> Moment:
        return self.link.moment(
            (first + (last - first) * (interpolation.nodes(degree) + 1) / 2) / self._plan.sample_rate
        )

    def _attempt(self, first: int, last: int) -> Track | int:
        """Return the track, or the number of parts to split the window in."""
        link, plan = self.link, self._plan
        degree = DEGREE if last > first else 0
        moment = self._moment(first, last, degree)
        table = link.table(moment, plan.carrier_hz + plan.centres_hz[[0, -1]])
        lengths_m = link.lengths_m(moment, table, *self._ports_m)
        values = link.port_gains(moment, table, *plan.frequencies(self._probes), lengths_m, plan.level_db)
        amplitudes = interpolation.transformed(interpolation.to_series(degree), values)
        series_m = interpolation.transformed(interpolation.to_series(degree), lengths_m)

        # Powers are shares of the whole, (degrees, rays). The scale keeps faint true gains from underflowing.
        flat = amplitudes.reshape(degree + 1, -1, table.width)
        scale = max(float(np.abs(flat[:3]).max()), 1e-30)
        flat = flat * np.float32(1 / scale)
        powers = np.einsum("kpr,kpr->kr", flat, flat)
        floor = self._rounding_floor(moment) / scale / (AMPLITUDE_SHARE * plan.tolerance)
        powers /= max(float(powers.sum()), min(floor, 1e15) ** 2 * flat.shape[1] / 2, 1e-30)
        ray_powers, sizes = powers.sum(axis=0), np.sqrt(powers.sum(axis=1, dtype=float))
        phases = np.abs(series_m).max(axis=(1, 2)) * (2 * np.pi * self._top_waves_per_m)
        phase_sizes = np.sqrt(np.einsum("kr,kr,r->k", phases, phases, ray_powers.astype(float)))

        # Far from the origin, or late in the stream, float64 itself is the limit.
        far_m = np.abs(moment.tx.first_m).max() + np.abs(moment.rx.first_m).max() + moment.walked_m[-1]
        rounding = 2 * np.pi * self._top_waves_per_m * 4e-16 * far_m
        amplitude_error = max(AMPLITUDE_SHARE * plan.tolerance, rounding)
        phase_error = max(PHASE_SHARE * plan.tolerance, rounding)
        heard = ray_powers > (DROPPED_SHARE * plan.tolerance) ** 2 / table.width
        heard[0] |= not heard.any()
        amplitude_degree, length_degree = (
            _enough(sizes, amplitude_error / 2),
            _enough(phase_sizes, phase_error / 2),
        )
        turn = _turn(sizes[: amplitude_degree + 1], phases[: length_degree + 1, heard].max(axis=1))
        if degree:
            miss = max(math.hypot(*sizes[-2:]) / amplitude_error, math.hypot(*phase_sizes[-2:]) / phase_error)
            parts = max(miss ** (1 / 5), turn / self._most_turn)
            if parts > 1:
                return min(math.ceil(parts), 8)

        per_m = plan.sample_rate / SPEED_OF_LIGHT_MPS
        self._check_direct_delay(moment)
        common_m = moment.direct_m * (plan.options.delay == "relative")
        excess_m = lengths_m - common_m[:, None, None, None]
        earliest, latest = excess_m.min(axis=(0, 1, 2)) * per_m, excess_m.max(axis=(0, 1, 2)) * per_m
        audible = self._audible(latest, ray_powers)
        heard &= audible
        heard[0] |= not heard.any()
        # A weak ray needs less of its filter's tail.
        tail = np.log(np.maximum(ray_powers[heard] * heard.sum(), 1e-30)) / (
            -2 * math.log(plan.tolerance / 2)
        )
        reach = float((latest[heard] + plan.half_length * np.clip(1 + tail, 0, 1)).max())

        amplitudes = interpolation.transformed(interpolation.to_powers(amplitude_degree), amplitudes)
        amplitudes[..., ~audible] = 0
        phasors = Phasors(
            amplitudes,
            interpolation.transformed(interpolation.to_powers(length_degree) * per_m, series_m),
            interpolation.to_powers(degree) @ (interpolation.to_series(degree) @ common_m) * per_m,
            plan.carrier_hz / plan.sample_rate,
        )
        return Track(
            first,
            last,
            table,
            phasors,
            audible,
            turn,
            float(earliest[heard].min()),
            float(latest[heard].max()),
            reach,
        )

    def _rounding_floor(self, moment: Moment) -> float:
        link = self.link
        if link.tx.beams is None and link.rx.beams is None:
            return 0.0
        gain_db = link.common_gain_db(moment, np.array([self._plan.carrier_hz])).max() - self._plan.level_db
        return float(_BEAM_ROUNDING * 10 ** (gain_db / 20) * math.sqrt(link.tx.peak_gain * link.rx.peak_gain))

    def _check_direct_delay(self, moment: Moment) -> None:
        delay_s = moment.direct_m.min() / SPEED_OF_LIGHT_MPS
        if self._plan.options.delay == "absolute" and delay_s > self._plan.max_direct_s:
            raise ThzChannelError(
                f"at {moment.times_s[0]:g} s the direct delay, {delay_s:.4g} s, is beyond max_delay_s = "
                f'{self._plan.max_direct_s:.4g}; raise it, or use delay = "relative"'
            )

    def _audible(self, latest: np.ndarray, ray_powers: np.ndarray) -> np.ndarray:
        audible = latest <= self._plan.longest_delay
        if ray_powers[~audible].sum() > self._plan.tolerance**2:
            warnings.warn(
                f"rays later than {self._plan.longest_delay / self._plan.sample_rate:.3g} s are left out of the stream; "
                "raise max_delay_s to keep them",
                ThzChannelWarning,
                stacklevel=1,
            )
        return np.asarray(audible)


def _enough(sizes: np.ndarray, error: float) -> int:
    """Return the lowest degree above which a Chebyshev series sums to less than `error`."""
    return int((np.cumsum(sizes[:0:-1]) > error).sum())


def _turn(sizes: np.ndarray, phases: np.ndarray) -> float:
    """Return the rate of a phasor whose derivatives are as large as the taps', from Chebyshev coefficients' sizes."""
    bends = np.zeros(DEGREE + 1)
    bends[2 : phases.size] = phases[2:]
    bends[: sizes.size] += sizes
    steady = float(phases @ _DERIVATIVES[1][: phases.size])
    return steady + max(float(bends @ factors) ** (1 / order) for order, factors in _DERIVATIVES.items())


def piece_length(track: Track, degree: int, plan: StreamPlan) -> int:
    """Return over how many samples a line or a cubic follows the taps."""
    length = 2 * interpolation.reach(degree, PIECE_SHARE * plan.tolerance) / max(track.turn_per_sample, 1e-30)
    return int(min(length + 1, track.last - track.first + 1))
