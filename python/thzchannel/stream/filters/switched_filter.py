"""A short filter whose beams can change at any sample, at the cost of applying their feeds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.beam_terms import NO_FEEDS, TERM_COLUMNS, BeamTerms, FeedRoom, Feeds
from thzchannel.kernels.fir import RUN_FIRST, Design, Schedule, Scratch, filter_dwells
from thzchannel.kernels.jit import Repeated
from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.interface import Beam, Pair, Terms
from thzchannel.stream import interpolation
from thzchannel.stream.clock import first_sample, first_samples
from thzchannel.stream.filters.design import TapDesigner
from thzchannel.stream.filters.filter import Filter, summed
from thzchannel.stream.filters.pieces import NO_PORTS, Piece
from thzchannel.stream.filters.short_filter import TapPlan, last_piece
from thzchannel.stream.filters.zones import zones_of
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.switching import Switching
from thzchannel.stream.tracking.cells import CELL_DEGREE, cell_length
from thzchannel.stream.tracking.track import Track
from thzchannel.support.recycling import Recycler

_MOST_DWELLS = 256  # whose feeds are worked out together
_MOST_WEIGHTS = 2**19  # in those feeds
_COMMANDED_TURN = 2.0  # radians in half a segment; a longer one is mostly wasted when the next command comes
_NOTHING_HELD = -(2**62)
_ANY_TIME = np.zeros(1)  # for the feeds of a still beam


class _CellArguments(NamedTuple):
    """What one thread's `filter_dwells` needs for one cell."""

    terms: BeamTerms
    room: FeedRoom
    phasors: Phasors
    schedule: Schedule
    design: Design
    scratch: Scratch

    @classmethod
    def of(cls, terms: BeamTerms, taps: TapPlan, track: Track, first: int, last: int) -> "_CellArguments":
        _, instants, tones, _, width = terms.values.shape
        shape = (instants, tones, *track.ports, 2, track.table.width)
        gains = aligned_zeros(shape)
        amplitudes = aligned_zeros(shape)
        room = FeedRoom(
            gains=gains,
            gain_rows=gains.reshape(instants, -1),
            amplitude_rows=amplitudes.reshape(instants, -1),
            spare=aligned_zeros((2, width)),
        )
        phasors = track.phasors_over(first, last, amplitudes)
        schedule = taps.schedule._replace(first=first, last=last)
        return cls(terms, room, phasors, schedule, taps.design, taps.scratch(phasors))


class SwitchedWindow:
    """One window of switched rays, which makes its cells' filters."""

    def __init__(self, switching: Switching, track: Track, plan: StreamPlan, designer: TapDesigner) -> None:
        self.track = track
        self._rays = switching.rays
        self._plan = plan
        self._cell_length = cell_length(track, plan)
        longest_segment = switching.dwell_s * plan.sample_rate + 1
        if longest_segment == math.inf:
            longest_segment = 2 * _COMMANDED_TURN / track.turn_per_sample
        self._zones = zones_of(track)
        self._taps = [
            TapPlan(zone, plan, designer, min(longest_segment, self._cell_length)) for zone in self._zones
        ]

    def cell(self, sample: int, recycler: Recycler) -> "SwitchedFilter":
        track = self.track
        plan = self._plan
        first = sample - (sample - track.first) % self._cell_length
        last = min(first + self._cell_length - 1, track.last)
        degree = min(track.amplitude_degree, CELL_DEGREE, last - first)
        times_s = plan.instants_s(first, last, degree)
        terms = self._rays.terms(times_s, track.table, plan.band.tones(), plan.level_db, recycler)

        zones = []
        for zone, taps in zip(self._zones, self._taps, strict=True):
            values = terms.values
            is_wanted = track.is_in_time
            if len(self._zones) > 1:
                values = values.copy()
                is_wanted = np.isin(np.arange(is_wanted.size), zone.kept)
            values[..., :2, ~is_wanted] = 0
            beam_terms = BeamTerms(values, terms.places, interpolation.values_to_powers(degree))
            threads = range(plan.options.threads)
            zones.append([_CellArguments.of(beam_terms, taps, track, first, last) for _ in threads])
        return SwitchedFilter(first, last, plan.sample_rate, terms, zones)


class _Batch(NamedTuple):
    """Some dwells in a row."""

    edges: np.ndarray  # the first sample of each, and the one after the last
    is_commanded: bool
    tx: Feeds
    rx: Feeds


class SwitchedFilter:
    """The filter of one cell, up to the switched ends' feeds."""

    def __init__(
        self, first: int, last: int, sample_rate: float, terms: Terms, zones: list[list[_CellArguments]]
    ) -> None:
        """`zones` holds, for each zone of delay, each thread's arguments."""
        self.first = first
        self.last = last
        self.size_bytes = terms.values.nbytes * len(zones)
        self._rate = sample_rate
        self._terms = terms
        self._zones = zones
        self._kernel = Repeated(filter_dwells)
        self._last_dwell: tuple[int, Beam, Beam] | None = None  # the last one fed, if it was commanded

    def fed(self, switching: Switching, sample: int, until: int) -> Filter:
        """Return the filter from this sample on. It takes in the beam commands that come before `until`."""
        tx, rx = (history.at(sample / self._rate) for history in switching.histories)
        first = max(first_sample(max(tx.since_s, rx.since_s), self._rate), self.first)
        stop = min(first_sample(min(tx.stop_s, rx.stop_s), self._rate), self.last + 1)
        most = max(_MOST_WEIGHTS // switching.rays.weight_count, 1)
        beams = Pair(tx=[tx.beam], rx=[rx.beam])
        is_commanded = switching.dwell_s == math.inf
        goes_on = is_commanded and self._last_dwell == (first, tx.beam, rx.beam)
        if is_commanded:
            starts = [first]
            while stop < min(until, self.last + 1) and len(starts) < most:
                starts.append(stop)
                tx, rx = (history.at(min(tx.stop_s, rx.stop_s)) for history in switching.histories)
                beams.tx.append(tx.beam)
                beams.rx.append(rx.beam)
                stop = min(first_sample(min(tx.stop_s, rx.stop_s), self._rate), self.last + 1)
            self._last_dwell = (starts[-1], tx.beam, rx.beam)
            edges = np.array([*starts, stop])
            times_s = _ANY_TIME
        else:
            edges = self._steps(switching, first, sample, min(most, _MOST_DWELLS))
            times_s = np.maximum(edges[:-1], sample) / self._rate
        batch = _Batch(edges, is_commanded, *self._terms.feeds(beams, times_s))
        last = min(stop, edges.item(-1)) - 1
        return summed([_FedFilter(self._kernel, batch, last, zone, goes_on) for zone in self._zones])

    def _steps(self, switching: Switching, first: int, sample: int, most: int) -> np.ndarray:
        """Return where this sample's dwell begins, and where it and some that follow end."""
        stop = self.last + 1
        if switching.dwell_s * self._rate <= 1:
            return np.arange(sample, min(sample + most, stop) + 1)
        count = min(most, math.ceil((stop - sample) / self._rate / switching.dwell_s) + 1)
        steps = [first_samples(end, self._rate) for end in switching.steps_s(sample / self._rate, count)]
        first = max(first, *(end[0] for end in steps))
        stop = min(stop, *(end[-1] for end in steps))
        return np.unique(np.clip(np.concatenate(steps), first, stop))


class _FedFilter:
    """A cell's filter with the feeds of one batch of dwells."""

    grain = 1

    def __init__(
        self, kernel: Repeated, batch: _Batch, last: int, threads: Sequence[_CellArguments], goes_on: bool
    ) -> None:
        """If the first dwell `goes_on` from the filter before, a thread that has its taps keeps them."""
        self.first = batch.edges.item(0)
        self.last = last
        self._kernel = kernel
        self._batch = batch
        self._threads = threads
        for arguments in threads:
            held = arguments.scratch.held
            if not (goes_on and held.item(RUN_FIRST) == self.first):
                held[RUN_FIRST] = _NOTHING_HELD

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        self._kernel(*self._batch, *self._threads[worker], start, stop, history, newest, out)

    def pieces(self, sample: int) -> list[Piece]:
        self.render(0, sample, sample + 1, NO_PORTS, 0, NO_PORTS)
        return [last_piece(self._threads[0].scratch, self._threads[0].schedule)]


def compile_switching(taps: TapPlan, track: Track, history: np.ndarray) -> None:
    """Run the kernel on no samples, so that a stream's first beam command need not wait for the compiler."""
    no_terms = BeamTerms(
        values=np.zeros((0, 1, 1, 2, 0), np.float32),
        places=np.zeros((0, 2, TERM_COLUMNS), np.int64),
        to_powers=np.ones((1, 1)),
    )
    arguments = _CellArguments.of(no_terms, taps, track, track.first, track.last)
    filter_dwells(np.zeros(2, np.int64), True, NO_FEEDS, NO_FEEDS, *arguments, 0, 0, history, 0, history)
