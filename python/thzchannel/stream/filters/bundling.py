"""Whether and how a window's clusters are summed on a slower clock; see `kernels.bundles`.

A *bundle* is one cluster's rays. For a run of several segments, a few *stand-ins* take their place.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from thzchannel.kernels.bundles import BundleBuffers, Bundles
from thzchannel.kernels.delay_moments import MomentBuffers
from thzchannel.kernels.phasor_sums import NO_TURNS, Phasors
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.stream import interpolation
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tolerance import BUNDLE_SHARE, LOCAL_SHARE, SEGMENT_DEGREE
from thzchannel.stream.tracking.track import Track

_FEWEST_SEGMENTS = 3  # in a run
_FEWEST_RAYS = 4  # in a bundle, on average
_WORTHWHILE_COST = 0.7  # of that of summing every ray in every segment
# Powers of the variable lose digits in float32 when an amplitude turns further than this in half a run.
_WIDEST_TURN = 7.0
_MOST_STAND_INS = 16  # for one bundle
_NARROWEST = 1e-9  # samples

_NO_BUNDLES = Bundles(
    starts=np.zeros(0, np.int64),
    means=np.zeros((0, 0, 0, 0)),
    halves=np.zeros(0),
    shares=np.zeros((0, 0, 0, 0), complex),
    delays=np.zeros((0, 0)),
    instants=np.zeros(0),
    to_series=np.zeros((0, 0)),
    to_powers=np.zeros((0, 0)),
)


@dataclass(frozen=True, eq=False)
class Bundling:
    """A window's bundles, one for each cluster."""

    bundles: Bundles
    run: int  # samples
    ray_degree: int  # follows the rays over a run
    segment_degree: int  # follows the stand-ins, or else the rays, over a segment
    earliest: float  # the range of the stand-ins' delays
    latest: float

    @classmethod
    def none(cls, track: Track, plan: StreamPlan, segment: int) -> "Bundling":
        """Return no bundles, so that the whole window is one run."""
        return cls(
            bundles=_NO_BUNDLES,
            run=track.length,
            ray_degree=0,
            segment_degree=track.degree_over(segment, LOCAL_SHARE * plan.tolerance),
            earliest=track.earliest,
            latest=track.latest,
        )

    @classmethod
    def of(cls, track: Track, plan: StreamPlan, segment: int) -> "Bundling":
        """Where bundles would save little there are none. Nor are there where phases do not follow delays."""
        plain = cls.none(track, plan, segment)
        starts = np.unique(track.table.starts)
        ray_count = starts[-1]
        is_small = track.length < _FEWEST_SEGMENTS * segment or _FEWEST_RAYS * (starts.size - 1) > ray_count
        if is_small or track.phasors.extra_turns.size:
            return plain

        clusters = _Clusters(track, plan, starts)
        error = BUNDLE_SHARE * plan.tolerance
        widest = min(interpolation.reach(SEGMENT_DEGREE, error), _WIDEST_TURN * min(error / 1e-4, 1) ** 0.2)
        longest_run = widest / max(clusters.turn, 1e-30) * track.length
        segments = min(int(longest_run / segment), -(-track.length // segment))
        stand_ins = clusters.stand_ins_needed(plan.options.passband, error)
        cost = padded(clusters.counts).sum() / max(segments, 1) + 2 * padded(clusters.counts.size * stand_ins)
        if segments < _FEWEST_SEGMENTS or stand_ins == _MOST_STAND_INS or cost > _WORTHWHILE_COST * ray_count:
            return plain

        run = segments * segment
        degree = min(
            interpolation.degree_for(clusters.turn * min(run / track.length, 1), error), SEGMENT_DEGREE
        )
        local_error = LOCAL_SHARE * plan.tolerance
        # A Taylor series reaches half as far as an interpolating polynomial.
        swing_degree = interpolation.degree_for(2 * clusters.turn * segment / track.length, local_error)
        return cls(
            bundles=clusters.bundles(stand_ins, degree),
            run=run,
            ray_degree=track.degree_over(run, local_error),
            segment_degree=min(swing_degree + plain.segment_degree, SEGMENT_DEGREE),
            earliest=clusters.earliest(),
            latest=track.latest + float(clusters.halves.max()),
        )

    def buffers(self, phasors: Phasors) -> BundleBuffers:
        """Return buffers for one thread. Without bundles they are empty, but have the same types."""
        instants = self.bundles.instants.size
        tones = phasors.amplitudes.shape[1]
        ports = phasors.delays.shape[1:3]
        powers = phasors.common.size
        width = self.bundles.delays.shape[1] // math.prod(ports)
        amplitudes = aligned_zeros((instants, tones * math.prod(ports) * 2 * width))
        delays = np.empty_like(self.bundles.delays)
        stand_ins = Phasors(
            amplitudes=amplitudes.reshape(instants, tones, *ports, 2, width),
            delays=delays.reshape(len(delays), *ports, width),
            common=np.zeros(powers),
            carrier=phasors.carrier,
            extra_turns=NO_TURNS,
        )
        return BundleBuffers(
            moments=MomentBuffers.sized(self.ray_degree, instants, self.bundles.shares.shape[3]),
            shift=np.zeros((powers, powers)),
            stand_ins=stand_ins,
            amplitude_rows=amplitudes,
            delay_rows=delays,
            series=aligned_zeros(amplitudes.shape),
        )


class _Clusters:
    """How far each cluster's rays stray from their mean over one window. Delays are in samples."""

    def __init__(self, track: Track, plan: StreamPlan, starts: np.ndarray) -> None:
        self._track = track
        self._starts = starts
        self._frequencies = plan.band.tones().centres_hz / plan.sample_rate
        self.counts = np.diff(starts)
        delays = track.phasors.delays[..., : starts[-1]]
        self._means = np.add.reduceat(delays, starts[:-1], axis=-1) / self.counts
        apart = np.abs(delays - self._means.repeat(self.counts, axis=-1)).max(axis=(1, 2))  # (powers, rays)
        self.halves = np.maximum.reduceat(apart.sum(axis=0), starts[:-1]) + _NARROWEST
        fastest_drift = (np.arange(len(apart)) @ apart).max()
        self.turn = (
            2 * np.pi * self._frequencies[-1] * fastest_drift + track.amplitude_turn
        )  # against the mean

    def stand_ins_needed(self, passband: float, error: float) -> int:
        """Return how many delays interpolate every bundle's rays across the passband, within `error`."""
        shares = np.add.reduceat(self._track.shares[: self._starts[-1]], self._starts[:-1])
        angles = 2 * np.pi * passband * self.halves
        count = 1
        errors = angles
        while count < _MOST_STAND_INS and shares @ errors**2 > error**2:
            count += 1
            errors = errors * angles / (2 * count)
        return count

    def bundles(self, stand_ins: int, degree: int) -> Bundles:
        points, from_moments = _stand_in_points(stand_ins)
        aside = self.halves[:, None] * points  # (bundles, stand-ins): from the mean delay
        delays = aligned_zeros((*self._means.shape[:3], padded(aside.size)), np.float64)
        delays[..., : aside.size] = self._means.repeat(stand_ins, axis=-1)
        delays[0, ..., : aside.size] += aside.ravel()
        # A stand-in's own step aside would turn it at the carrier, so that is taken back.
        turned_back = np.exp(2j * np.pi * (self._frequencies[:, None, None] * aside % 1))
        return Bundles(
            starts=self._starts,
            means=np.ascontiguousarray(np.moveaxis(self._means, 0, -1)),
            halves=self.halves,
            shares=turned_back[..., None] * from_moments,
            delays=delays.reshape(len(delays), -1),
            instants=interpolation.nodes(degree),
            to_series=interpolation.to_series(degree),
            to_powers=interpolation.to_powers(degree),
        )

    def earliest(self) -> float:
        """Return the least delay of any stand-in."""
        means = self._means - self._track.phasors.common[: len(self._means), None, None, None]
        nearest = means[0].min(axis=(0, 1))
        drift = np.abs(means[1:]).sum(axis=0).max(axis=(0, 1))
        return float((np.maximum(nearest - drift, self._track.earliest) - self.halves).min())


@lru_cache(maxsize=16)
def _stand_in_points(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return Chebyshev points, and the (points, terms) map from moments to Lagrange weights on them."""
    angles = np.pi * (np.arange(count) + 0.5) / count
    orders = np.arange(count)
    return np.cos(angles), np.where(orders, 2, 1) / count * np.cos(angles[:, None] * orders)
