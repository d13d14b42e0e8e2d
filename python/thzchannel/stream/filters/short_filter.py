"""Filtering in time, for SDR rates: few taps, which change quickly."""

import math
from functools import lru_cache, partial

import numpy as np
from scipy import special

from thzchannel.kernels.delay_moments import MomentRoom
from thzchannel.kernels.fir import Design, Schedule, Scratch, filter_window
from thzchannel.kernels.jit import Repeated
from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.kernels.vector_type import LANES, PADDING
from thzchannel.stream import interpolation
from thzchannel.stream.filters.bundling import Bundling
from thzchannel.stream.filters.overlap_save import ManyPortOverlapSave
from thzchannel.stream.filters.pieces import NO_PORTS, Piece
from thzchannel.stream.plan import SEGMENT_DEGREE, SEGMENT_SHARE, StreamPlan
from thzchannel.stream.tracking.track import Track, piece_length
from thzchannel.support.recent import Recent

_SHORTEST_LINE = 128  # shorter pieces are cheaper as cubics
_DELAY_STEPS = 4  # a sample: the range of delays is rounded to this, so that designs recur
_STOPBAND_WEIGHT = 0.05  # times the tolerance: enough to keep the gain outside the passband near the truth


class TapDesigner:
    """Least-squares taps for each Chebyshev moment of the rays' delays.

    By the Jacobi-Anger expansion a delay middle + half·x has the response
    exp(-j 2π f middle) · Σ_k ε_k (-j)^k J_k(2π f half) T_k(x).
    """

    def __init__(self, plan: StreamPlan) -> None:
        self._plan = plan
        self._bases: Recent[np.ndarray] = Recent(64)

    def basis(self, taps: int, middle: float, half: float, removed: int) -> np.ndarray:
        """Return `Design.basis` for taps that lack the whole delay `removed`, as `middle` does."""
        key = (taps, middle, half, removed if self._plan.subband_count > 1 else 0)
        return self._bases.get(key, lambda: self._design(*key))

    def _design(self, taps: int, middle: float, half: float, removed: int) -> np.ndarray:
        plan = self._plan
        cycles, solver = _solver(taps, plan.latency, plan.options.passband, plan.tolerance)
        bands = np.arange(plan.subband_count)
        shapes = plan.shapes(
            bands, plan.centre_hz + cycles[None].repeat(bands.size, axis=0) * plan.sample_rate
        )
        centres = (plan.centres_hz[:, None] - plan.centre_hz) / plan.sample_rate
        from_centre = cycles - centres
        counted = shapes.any(axis=1) & (np.abs(cycles) <= plan.options.passband)
        widest = 2 * np.pi * half * np.abs(from_centre[counted]).max()
        orders = np.arange(math.ceil(1.4 * widest) + 12)
        orders = orders[
            : np.flatnonzero(2 * np.abs(special.jv(orders, widest)) > plan.tolerance / 10)[-1] + 1
        ]
        factors = (np.where(orders, 2, 1) * (-1j) ** orders)[:, None]
        responses = factors * special.jv(orders[:, None], 2 * np.pi * half * from_centre[:, None])
        responses *= np.exp(2j * np.pi * (centres * removed % 1 - from_centre * middle))[:, None]
        filters = (shapes[:, :, None] * responses[:, None]).reshape(-1, orders.size, cycles.size) @ solver
        basis = aligned_zeros((*filters.shape[:2], 2, padded(2 * taps)))
        basis.view(np.complex64)[..., :taps] = np.stack([filters, 1j * filters], axis=2)
        return basis


@lru_cache(maxsize=64)
def _solver(taps: int, latency: int, passband: float, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies in cycles a sample, and the (frequencies, taps) map from a response on them."""
    # Chebyshev points crowd at the passband's edges, which makes least squares nearly minimax.
    inside = passband * interpolation.nodes(2 * taps + 16)
    outside = np.linspace(passband, 0.5, taps // 4 + 8)[1:]
    cycles = np.concatenate([inside, outside, -outside])
    weights = np.where(np.arange(cycles.size) < inside.size, 1.0, _STOPBAND_WEIGHT * tolerance)
    responses = np.exp(-2j * np.pi * cycles[:, None] * (np.arange(taps) - latency))
    return cycles, (np.linalg.pinv(responses * weights[:, None]) * weights).T


class TapPlan:
    """How one window's rays become taps: the lengths of its segments and pieces, and the taps' design."""

    def __init__(
        self, track: Track, plan: StreamPlan, designer: TapDesigner, reverse: bool, dwell: float | None = None
    ) -> None:
        """`dwell` is the longest segment of a filter whose beams are switched."""
        length, error = track.length if dwell is None else math.ceil(dwell), SEGMENT_SHARE * plan.tolerance
        offset = max(math.floor(track.earliest), 0)
        taps = plan.latency + math.ceil(track.reach + plan.lead - offset - 1e-4) + 1
        rx, tx = track.phasors.delays.shape[1:3]
        self.ports, line = (tx, rx) if reverse else (rx, tx), piece_length(track, 1, plan)
        self.hop = ManyPortOverlapSave.hop(self.ports, taps, line) if dwell is None else 0  # 0: no FFT
        self.piece_degree = 1 if not self.hop and line >= min(_SHORTEST_LINE, length) else 3
        piece = min(piece_length(track, self.piece_degree, plan), length)
        unit = self.hop * max(min(LANES, piece // self.hop), 1) if self.hop else PADDING
        self.grain = unit if self.hop else 1
        piece -= piece % unit if unit < piece < length else 0
        longest = 2 * interpolation.reach(SEGMENT_DEGREE, error) / max(track.turn_per_sample, 1e-30)
        segment = int(min(longest, length - 1 + piece) // piece * piece) or piece
        if dwell is not None:
            segment = min(segment, length)
        angle = track.turn_per_sample * (min(segment, length) - 1) / 2
        degree = min(interpolation.degree_for(angle, error), SEGMENT_DEGREE)
        self.bundling = bundling = (Bundling.of if dwell is None else Bundling.none)(track, plan, segment)

        low = math.floor(bundling.earliest * _DELAY_STEPS + 1e-4) / _DELAY_STEPS
        half = max(math.ceil(bundling.latest * _DELAY_STEPS) / _DELAY_STEPS - low, 1 / _DELAY_STEPS) / 2
        basis = designer.basis(taps, low + half - offset, half, offset)
        offsets = plan.centres_hz.repeat(plan.nodes_per_subband) / plan.sample_rate
        self.schedule = Schedule(track.first, track.last, bundling.run, segment, piece, taps, offset, reverse)
        self.design = Design(
            interpolation.nodes(degree), interpolation.to_series(degree), offsets, low + half, half, basis
        )

    def scratch(self, phasors: Phasors) -> Scratch:
        """Return room for one thread."""
        instants, (_, terms, _, floats) = self.design.instants.size, self.design.basis.shape
        rows = aligned_zeros((2 * instants + self.piece_degree + 1, math.prod(self.ports) * floats))
        return Scratch(
            np.full(4, self.schedule.first - 1),
            self.bundling.room(phasors),
            MomentRoom.sized(self.bundling.segment_degree, instants, terms),
            *np.split(rows, [instants, 2 * instants]),
        )


class ShortFilter:
    """The filter of one window. It runs in time, or by FFT where there are many ports."""

    def __init__(self, track: Track, taps: TapPlan, plan: StreamPlan) -> None:
        self.first, self.last, self.grain, self._hop = track.first, track.last, taps.grain, taps.hop
        self._window = track.phasors, taps.bundling.bundles, taps.schedule, taps.design
        self._filter = Repeated(filter_window)
        self._scratches = [taps.scratch(track.phasors) for _ in range(plan.options.threads)]
        self._transforms = [
            ManyPortOverlapSave(taps.ports, taps.schedule.taps, taps.schedule.offset, taps.hop)
            for _ in range(plan.options.threads if taps.hop else 0)
        ]

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        scratch = self._scratches[worker]
        if self._transforms:
            self._transforms[worker].render(partial(self._taps, scratch), start, stop, history, newest, out)
        else:
            self._filter(*self._window, scratch, start, stop, history, newest, out)

    def prime(self, sample: int) -> None:
        """Sum the rays for this sample, so that the stream finds that done and its memory touched."""
        self._taps(self._scratches[0], sample)

    def pieces(self, sample: int) -> list[Piece]:
        schedule = self._window[2]
        piece = Piece(*self._taps(self._scratches[0], sample), schedule.offset, schedule.taps)
        return [piece.line(sample, self._hop) if self._transforms else piece]

    def _taps(self, scratch: Scratch, sample: int) -> tuple[int, int, np.ndarray]:
        self._filter(*self._window, scratch, sample, sample + 1, NO_PORTS, 0, NO_PORTS)
        return int(scratch.held[2]), int(scratch.held[3]), scratch.powers


def compile_steady(taps: TapPlan, track: Track, history: np.ndarray) -> None:
    """Run the kernel on no samples, for a stream that starts with a sweep and may come to hold a beam."""
    window = track.phasors, taps.bundling.bundles, taps.schedule, taps.design
    filter_window(*window, taps.scratch(track.phasors), 0, 0, history, 0, history)
