"""Filtering in time, for SDR rates: few taps, which change quickly."""

import math
from functools import partial

import numpy as np

from thzchannel.kernels.delay_moments import MomentBuffers
from thzchannel.kernels.fir import PIECE_FIRST, PIECE_LAST, Design, Schedule, Scratch, filter_window
from thzchannel.kernels.jit import Repeated
from thzchannel.kernels.overlap_save import spoil_span
from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.kernels.port_window import filter_window_by_fft
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.kernels.vector_type import LANES, PADDING
from thzchannel.stream import interpolation
from thzchannel.stream.filters.bundling import Bundling
from thzchannel.stream.filters.design import TapDesigner
from thzchannel.stream.filters.many_ports import hop_length, transforms_for
from thzchannel.stream.filters.pieces import NO_PORTS, Piece
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tolerance import SEGMENT_DEGREE, SEGMENT_SHARE
from thzchannel.stream.tracking.track import Track, piece_length

_SHORTEST_LINE = 128  # shorter pieces are cheaper as cubics
_DELAY_STEPS = 4  # a sample: the range of delays is rounded to this, so that designs recur
_ROUNDING = 1e-4  # samples


class TapPlan:
    """How one window's rays become taps: the lengths of its segments and pieces, and the taps' design."""

    def __init__(
        self, track: Track, plan: StreamPlan, designer: TapDesigner, dwell: float | None = None
    ) -> None:
        """`dwell` is the longest segment of a filter whose beams are switched."""
        is_switched = dwell is not None
        length = track.length if dwell is None else math.ceil(dwell)
        offset = max(math.floor(track.earliest), 0)
        taps = plan.latency + math.ceil(track.reach + plan.lead - offset - _ROUNDING) + 1
        self.ports = track.ports

        line = piece_length(track, 1, plan)
        self.hop = 0 if is_switched else hop_length(self.ports, taps, line)  # 0: no FFT
        self.piece_degree = 1 if not self.hop and line >= min(_SHORTEST_LINE, length) else 3
        piece = min(piece_length(track, self.piece_degree, plan), length)
        unit = self.hop * max(min(LANES, piece // self.hop), 1) if self.hop else PADDING
        self.grain = unit if self.hop else 1
        if unit < piece < length:
            piece -= piece % unit

        error = SEGMENT_SHARE * plan.tolerance
        longest_segment = 2 * interpolation.reach(SEGMENT_DEGREE, error) / track.turn_per_sample
        segment = max(int(min(longest_segment, length - 1 + piece) // piece), 1) * piece
        if is_switched:
            segment = min(segment, length)
        angle = track.turn_per_sample * (min(segment, length) - 1) / 2
        degree = min(interpolation.degree_for(angle, error), SEGMENT_DEGREE)

        self.bundling = (
            Bundling.none(track, plan, segment) if is_switched else Bundling.of(track, plan, segment)
        )
        self.schedule = Schedule(
            first=track.first,
            last=track.last,
            run=self.bundling.run,
            segment=segment,
            piece=piece,
            taps=taps,
            offset=offset,
        )
        self.design = self._design(degree, plan, designer)

    def scratch(self, phasors: Phasors) -> Scratch:
        """Return buffers for one thread."""
        instants = self.design.instants.size
        _, terms, _, floats = self.design.basis.shape
        rows = aligned_zeros((2 * instants + self.piece_degree + 1, math.prod(self.ports) * floats))
        return Scratch(
            held=np.full(4, self.schedule.first - 1),
            bundle_buffers=self.bundling.buffers(phasors),
            buffers=MomentBuffers.sized(self.bundling.segment_degree, instants, terms),
            values=rows[:instants],
            series=rows[instants : 2 * instants],
            powers=rows[2 * instants :],
        )

    def _design(self, degree: int, plan: StreamPlan, designer: TapDesigner) -> Design:
        earliest = math.floor(self.bundling.earliest * _DELAY_STEPS + _ROUNDING) / _DELAY_STEPS
        latest = math.ceil(self.bundling.latest * _DELAY_STEPS) / _DELAY_STEPS
        half = max(latest - earliest, 1 / _DELAY_STEPS) / 2
        middle = earliest + half
        offset = self.schedule.offset
        return Design(
            instants=interpolation.nodes(degree),
            to_series=interpolation.to_series(degree),
            offsets=plan.band.centres_hz.repeat(plan.band.nodes_per_subband) / plan.sample_rate,
            middle=middle,
            half=half,
            basis=designer.basis(self.schedule.taps, middle - offset, half, offset),
        )


class ShortFilter:
    """The filter of one window. It runs in time, or by FFT where there are many ports."""

    def __init__(self, track: Track, taps: TapPlan, plan: StreamPlan) -> None:
        self.first = track.first
        self.last = track.last
        self.grain = taps.grain
        self._hop = taps.hop
        self._schedule = taps.schedule
        window = (track.phasors, taps.bundling.bundles, taps.schedule, taps.design)
        self._kernel = partial(Repeated(filter_window), *window)
        self._fft_kernel = partial(Repeated(filter_window_by_fft), *window)
        threads = range(plan.options.threads)
        self._scratches = [taps.scratch(track.phasors) for _ in threads]
        self._transforms = []
        if taps.hop:
            self._transforms = [transforms_for(taps.ports, taps.schedule.taps, taps.hop) for _ in threads]

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        scratch = self._scratches[worker]
        if not self._transforms:
            self._kernel(scratch, start, stop, history, newest, out)
            return
        is_spoilt = self._fft_kernel(scratch, self._transforms[worker], start, stop, history, newest, out)
        if is_spoilt:
            schedule = self._schedule
            spoil_span(history, newest - schedule.offset, schedule.taps, out[..., : stop - start])

    def prime(self, sample: int) -> None:
        """Sum the rays for this sample, so that the stream finds that done and its memory touched."""
        self._piece(self._scratches[0], sample)

    def forget_taps(self) -> None:
        """Sum the rays afresh, after a change to their amplitudes. It must not run by FFT."""
        for scratch in self._scratches:
            scratch.held[:] = self.first - 1

    def pieces(self, sample: int) -> list[Piece]:
        piece = self._piece(self._scratches[0], sample)
        return [piece.line(sample, self._hop) if self._transforms else piece]

    def _piece(self, scratch: Scratch, sample: int) -> Piece:
        self._kernel(scratch, sample, sample + 1, NO_PORTS, 0, NO_PORTS)
        return last_piece(scratch, self._schedule)


def last_piece(scratch: Scratch, schedule: Schedule) -> Piece:
    """Return the piece that a kernel has left in its scratch."""
    return Piece(
        first=scratch.held.item(PIECE_FIRST),
        last=scratch.held.item(PIECE_LAST),
        powers=scratch.powers,
        offset=schedule.offset,
        length=schedule.taps,
    )


def compile_short_filter(taps: TapPlan, track: Track, history: np.ndarray) -> None:
    """Run the kernel on no samples, for a stream that starts with a sweep and may come to hold a beam."""
    scratch = taps.scratch(track.phasors)
    bundles = taps.bundling.bundles
    filter_window(track.phasors, bundles, taps.schedule, taps.design, scratch, 0, 0, history, 0, history)


def compile_many_ports(taps: TapPlan, track: Track, history: np.ndarray) -> None:
    """Run the kernel on no samples, for a stream that filters in time now and may come to do so by FFT."""
    window = (track.phasors, taps.bundling.bundles, taps.schedule, taps.design)
    transforms = transforms_for(ports=(1, 1), taps=1, hop=LANES)
    filter_window_by_fft(*window, taps.scratch(track.phasors), transforms, 0, 0, history, 0, history)
