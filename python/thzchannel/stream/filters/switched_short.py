"""Switching in the short filter: one kernel turns each beam's gains into taps, and filters in time."""

import math

import numpy as np

from thzchannel.kernels.beam_terms import NO_FEEDS, BeamTerms, Dwells
from thzchannel.kernels.dwell_fir import Cell, filter_dwells
from thzchannel.kernels.gate import Gate
from thzchannel.kernels.jit import Repeated
from thzchannel.stream import interpolation
from thzchannel.stream.clock import NEVER, Samples
from thzchannel.stream.filters.design import TapDesigner
from thzchannel.stream.filters.dwells import Batch, DwellReader
from thzchannel.stream.filters.filter import Filter, FilterSum
from thzchannel.stream.filters.pieces import NO_PORTS, Piece
from thzchannel.stream.filters.short_filter import TapPlan, last_piece
from thzchannel.stream.filters.skipping import skipping_of
from thzchannel.stream.filters.switched_filter import SwitchedFilter, SwitchedWindow, feed_buffers
from thzchannel.stream.filters.zones import zones_of
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.switching import Switching
from thzchannel.stream.tracking.track import Track
from thzchannel.support.recycling import Recycler

_COMMANDED_TURN = 2.0  # radians in half a segment; a longer one is mostly wasted when the next command comes
_GATE_LENGTH = 256
_NO_DWELL = 2 * NEVER


class ShortWindow(SwitchedWindow):
    """A window whose taps are designed once, for all its cells."""

    def __init__(self, switching: Switching, track: Track, plan: StreamPlan, designer: TapDesigner) -> None:
        super().__init__(switching, track, plan)
        self._zones = zones_of(track)
        self._taps = []
        for zone in self._zones:
            segment = switching.dwell_s * plan.sample_rate + 1
            if segment == math.inf:
                segment = 2 * _COMMANDED_TURN / track.turn_per_sample
            elif switching.switched.tx:  # a dwell's output goes on for the length of the taps
                segment += plan.latency + plan.lead + zone.reach - zone.earliest + 2
            self._taps.append(TapPlan(zone, plan, designer, min(segment, self._cell_length)))

    def _cell(self, first: int, last: int, times_s: np.ndarray, recycler: Recycler) -> SwitchedFilter:
        plan = self._plan
        tones = plan.band.tones()
        terms = self._rays.terms(times_s, self.track.table, tones, plan.level_db, recycler)
        zones = []
        for zone, taps in zip(self._zones, self._taps, strict=True):
            values = terms.values
            is_wanted = self.track.is_in_time
            if len(self._zones) > 1:
                values = values.copy()
                is_wanted = np.isin(np.arange(is_wanted.size), zone.kept)
            values[..., :2, ~is_wanted] = 0
            to_powers = interpolation.values_to_powers(times_s.size - 1)
            beam_terms = BeamTerms(values, terms.places, to_powers, skipping_of(values, plan))
            zones.append(
                [_cell(beam_terms, taps, self.track, first, last) for _ in range(plan.options.threads)]
            )
        reach = max(taps.schedule.offset + taps.schedule.taps - 1 for taps in self._taps)
        return _ShortCell(
            first, last, DwellReader(terms.ends, tones.frequencies_hz, plan, last, reach), zones
        )


class _ShortCell(SwitchedFilter):
    """It holds, for each zone of delay, each thread's arguments of the kernel."""

    def __init__(self, first: int, last: int, reader: DwellReader, zones: list[list[Cell]]) -> None:
        super().__init__(first, last, reader)
        self.size_bytes = zones[0][0].terms.values.nbytes * len(zones)
        self._zones = zones
        self._kernel = Repeated(filter_dwells)

    def _filter(self, batch: Batch, start: int, _stop: int) -> Filter:
        last = min(batch.stop - 1, self.last)
        if len(self._zones) == 1:
            return _FedZone(self._kernel, batch, start, last, self._zones[0])
        return FilterSum([_FedZone(self._kernel, batch, start, last, zone) for zone in self._zones])

    def _forget_beams(self) -> None:
        for zone in self._zones:
            for cell in zone:
                cell.fed[:] = _NO_DWELL


class _FedZone:
    """One zone of a cell, with the feeds of one batch of dwells."""

    grain = 1

    def __init__(self, kernel: Repeated, batch: Batch, first: int, last: int, threads: list[Cell]) -> None:
        self.first = first
        self.last = last
        self._kernel = kernel
        self._batch = batch
        self._threads = threads

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        self._kernel(self._batch.tx, self._batch.rx, self._threads[worker], start, stop, history, newest, out)

    def pieces(self, sample: int) -> list[Piece]:
        cell = self._threads[0]
        edges, feeds = self._batch.tx
        newest = sample - cell.schedule.offset
        pieces = []
        for dwell in np.flatnonzero((edges[:-1] <= newest) & (edges[1:] > newest - cell.schedule.taps + 1)):
            row = min(dwell, feeds.values.shape[1] - 1)
            alone = Dwells(
                edges[dwell : dwell + 2], feeds._replace(values=feeds.values[:, row : row + 1].copy())
            )
            self._kernel(alone, self._batch.rx, cell, sample, sample + 1, NO_PORTS, 0, NO_PORTS)
            piece = last_piece(cell.scratch, cell.schedule)
            pieces.append(piece._replace(powers=piece.powers.copy(), inputs=Samples(*alone.edges.tolist())))
        return pieces


def compile_switching(taps: TapPlan, track: Track, history: np.ndarray) -> None:
    """Run the kernel on no samples, so that a stream's first beam command need not wait for the compiler."""
    cell = _cell(BeamTerms.empty(track.table.width), taps, track, track.first, track.last)
    no_dwells = Dwells(np.zeros(1, np.int64), NO_FEEDS)
    filter_dwells(no_dwells, no_dwells, cell, 0, 0, history, 0, history)


def _cell(terms: BeamTerms, taps: TapPlan, track: Track, first: int, last: int) -> Cell:
    buffers, phasors = feed_buffers(terms.values, track, first, last)
    return Cell(
        terms=terms,
        feed_buffers=buffers,
        fed=np.full(2, _NO_DWELL),
        phasors=phasors,
        schedule=taps.schedule._replace(first=first, last=last),
        design=taps.design,
        scratch=taps.scratch(phasors),
        gate=Gate.sized(track.ports, taps.schedule.taps, _GATE_LENGTH),
    )
