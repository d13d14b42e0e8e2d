"""A short filter whose beams can change at any sample, at the cost of applying their feeds."""

import math
from functools import partial
from typing import Any

import numpy as np

from thzchannel.kernels.beam_terms import NO_FEEDS, BeamTerms, FeedRoom, Feeds
from thzchannel.kernels.fir import filter_dwells
from thzchannel.kernels.jit import Repeated
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.interface import RaySource, UnfedTerms
from thzchannel.stream import interpolation
from thzchannel.stream.filters.pieces import NO_PORTS, Piece
from thzchannel.stream.filters.short_filter import TapDesigner, TapPlan
from thzchannel.stream.filters.zones import ZonedFilter, zones_of
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.switching import SwitchingPolicy
from thzchannel.stream.tracking.cells import CELL_DEGREE, cell_length
from thzchannel.stream.tracking.track import Track
from thzchannel.stream.tracking.windows import first_sample, first_samples
from thzchannel.support.recycling import Recycler

_MOST_DWELLS = 256  # whose feeds are worked out together
_MOST_WEIGHTS = 2**19  # in those feeds
_COMMANDED_TURN = 2.0  # radians in half a segment; a longer one is mostly wasted when the next command comes
_NOTHING_HELD = -(2**62)
_ANY_TIME = np.zeros(1)  # for the feeds of a still beam

Worker = tuple[Repeated, tuple[Any, ...]]  # one thread's `filter_dwells`, and its arguments for one cell


class SwitchedWindow:
    """One window of a switched source, which makes its cells' filters."""

    def __init__(
        self, source: RaySource, track: Track, plan: StreamPlan, designer: TapDesigner, reverse: bool
    ) -> None:
        self._source, self.track, self._plan = source, track, plan
        self._cell = cell_length(track, plan)
        longest = source.dwell_s * plan.sample_rate + 1
        if longest == math.inf:
            longest = 2 * _COMMANDED_TURN / max(track.turn_per_sample, 1e-30)
        self._zones = [
            (TapPlan(zone, plan, designer, reverse, min(longest, self._cell)), zone.heard)
            for zone in zones_of(track)
        ]

    def cell(self, sample: int, recycler: Recycler) -> "SwitchedFilter":
        track, plan = self.track, self._plan
        first = sample - (sample - track.first) % self._cell
        last = min(first + self._cell - 1, track.last)
        degree = min(len(track.phasors.amplitudes) - 1, CELL_DEGREE, last - first)
        rays = self._source.sample(plan.instants_s(first, last, degree), track.table, plan.level_db)
        terms, parts = rays.terms(plan.frequencies(slice(None)), recycler), []
        to_powers = interpolation.to_powers(degree) @ interpolation.to_series(degree)
        for taps, heard in self._zones:
            values, wanted = terms.values, track.audible
            if len(self._zones) > 1:
                values, wanted = values.copy(), np.isin(np.arange(wanted.size), heard)
            values[..., :2, ~wanted] = 0
            beam_terms = BeamTerms(values, terms.places, to_powers)
            arguments = partial(_worker_arguments, beam_terms, taps, track, first, last)
            parts.append([(Repeated(filter_dwells), arguments()) for _ in range(plan.options.threads)])
        return SwitchedFilter(first, last, plan, terms, parts)


class SwitchedFilter:
    """The filter of one cell, up to the switched ends' feeds."""

    def __init__(
        self, first: int, last: int, plan: StreamPlan, terms: UnfedTerms, parts: list[list[Worker]]
    ) -> None:
        self.first, self.last, self._plan, self._terms, self._parts = first, last, plan, terms, parts
        self.size_bytes = terms.values.nbytes * len(parts)
        self._tones = plan.frequencies(slice(None))
        self._newest: tuple[Any, ...] = ()  # the first sample and the beams of the last commanded dwell

    def fed(
        self, source: RaySource, history: SwitchingPolicy, sample: int, until: int
    ) -> "Dwells | ZonedFilter":
        """Return the filter from this sample on. It takes in the beam commands that come before `until`."""
        rate = self._plan.sample_rate
        dwells, most = [history.dwell(sample / rate)], _MOST_WEIGHTS // source.weight_count
        first = max(first_sample(dwells[0].since_s, rate), self.first)
        stop, is_commanded = (
            min(first_sample(dwells[0].stop_s, rate), self.last + 1),
            source.dwell_s == math.inf,
        )
        if is_commanded:
            starts, times_s, until = [first], _ANY_TIME, min(until, self.last + 1)
            while stop < until and len(dwells) < most:
                starts.append(stop)
                dwells.append(history.dwell(dwells[-1].stop_s))
                stop = min(first_sample(dwells[-1].stop_s, rate), self.last + 1)
            edges = np.array([*starts, stop])
            goes_on, self._newest = self._newest == (first, *dwells[0][:2]), (starts[-1], *dwells[-1][:2])
        else:
            edges = self._steps(source, first, sample, min(max(most, 1), _MOST_DWELLS))
            times_s, goes_on = np.maximum(edges[:-1], sample) / rate, False
        tx = source.feeds(0, dwells, self._terms, times_s, self._tones)
        rx = source.feeds(1, dwells, self._terms, times_s, self._tones)
        last = min(stop, edges.item(-1)) - 1
        parts = [Dwells((edges, is_commanded, tx, rx), last, workers, goes_on) for workers in self._parts]
        return parts[0] if len(parts) == 1 else ZonedFilter(parts)

    def _steps(self, source: RaySource, first: int, sample: int, count: int) -> np.ndarray:
        """Return where this sample's dwell begins, and where it and some that follow end."""
        rate, stop = self._plan.sample_rate, self.last + 1
        if source.dwell_s * rate <= 1:
            return np.arange(sample, min(sample + count, stop) + 1)
        steps_s = source.switches_s(
            sample / rate, min(count, math.ceil((stop - sample) / rate / source.dwell_s) + 1)
        )
        ends = [first_samples(end, rate) for end in steps_s]
        first, stop = max(first, *(end[0] for end in ends)), min(stop, *(end[-1] for end in ends))
        return np.unique(np.clip(np.concatenate(ends), first, stop))


class Dwells:
    """A cell's filter with the feeds of one or more dwells, each a time in which no beam changes."""

    grain = 1

    def __init__(
        self, feeds: tuple[np.ndarray, bool, Feeds, Feeds], last: int, workers: list[Worker], goes_on: bool
    ) -> None:
        """If the first dwell `goes_on` from the filter before, a thread that has its taps keeps them."""
        self.first, self.last, self._feeds, self._workers = feeds[0].item(0), last, feeds, workers
        for _, arguments in workers:
            held = arguments[-1].held
            if not (goes_on and held.item(0) == self.first):
                held[0] = _NOTHING_HELD

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        kernel, arguments = self._workers[worker]
        kernel(*self._feeds, *arguments, start, stop, history, newest, out)

    def pieces(self, sample: int) -> list[Piece]:
        *_, schedule, _, scratch = self._workers[0][1]
        self.render(0, sample, sample + 1, NO_PORTS, 0, NO_PORTS)
        first, last = scratch.held[2:].tolist()
        return [Piece(first, last, scratch.powers, schedule.offset, schedule.taps)]


def compile_switching(taps: TapPlan, track: Track, history: np.ndarray) -> None:
    """Run the kernel on no samples, so that a stream's first beam command need not wait for the compiler."""
    terms = BeamTerms(np.zeros((0, 1, 1, 2, 0), np.float32), np.zeros((0, 2, 1), np.int64), np.ones((1, 1)))
    arguments = _worker_arguments(terms, taps, track, track.first, track.last)
    filter_dwells(np.zeros(2, np.int64), True, NO_FEEDS, NO_FEEDS, *arguments, 0, 0, history, 0, history)


def _worker_arguments(
    terms: BeamTerms, taps: TapPlan, track: Track, first: int, last: int
) -> tuple[Any, ...]:
    """Return the arguments of `filter_dwells` that one thread needs for one cell."""
    shape = (*terms.values.shape[1:3], *track.phasors.delays.shape[1:3], 2, track.table.width)
    gains, amplitudes = aligned_zeros(shape), aligned_zeros(shape)
    room = FeedRoom(
        gains, gains.reshape(len(gains), -1), amplitudes.reshape(len(gains), -1), aligned_zeros(shape[-2:])
    )
    phasors = track.phasors_over(first, last, amplitudes)
    return (
        terms,
        room,
        phasors,
        taps.schedule._replace(first=first, last=last),
        taps.design,
        taps.scratch(phasors),
    )
