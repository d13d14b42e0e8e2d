"""Switching in the long filter: each beam's gains become a spectrum and then taps, which go by FFT."""

import math
from bisect import bisect_right

import numpy as np

from thzchannel.kernels import dwell_fft
from thzchannel.kernels.beam_terms import NO_FEEDS, BeamTerms
from thzchannel.kernels.dwell_fft import (
    SpectrumBuffers,
    Tiles,
    Transforms,
    fill_tiles,
    filter_pieces,
    piece_spectra,
)
from thzchannel.kernels.fft import SMALLEST_SIZE, twiddles
from thzchannel.kernels.gate import Gate
from thzchannel.kernels.jit import Repeated
from thzchannel.kernels.overlap_save import spoil_span
from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.kernels.vector_type import LANES, WIDE
from thzchannel.stream import interpolation
from thzchannel.stream.clock import Samples
from thzchannel.stream.filters.band_parts import BandParts
from thzchannel.stream.filters.dwells import Batch, DwellReader
from thzchannel.stream.filters.filter import Filter
from thzchannel.stream.filters.long_filter import tap_range, transform_size
from thzchannel.stream.filters.pieces import Piece
from thzchannel.stream.filters.spectrum import TapsOfSpectrum
from thzchannel.stream.filters.switched_filter import SwitchedFilter, SwitchedWindow, feed_buffers
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.switching import Switching
from thzchannel.stream.tolerance import WEAK_SHARE
from thzchannel.stream.tracking.track import Track, piece_length
from thzchannel.support.recycling import Recycler

_SHORTEST_LINE = 2**12  # samples; a cubic costs as much as two lines
_MOST_PIECES = 16  # in a batch, unless more overlap
_SUMS_AT_ONCE = 8  # pieces × port pairs: their polynomials fit the second-level cache


class LongWindow(SwitchedWindow):
    """A window whose cells share the lengths of their taps, pieces and transforms."""

    def __init__(self, switching: Switching, track: Track, plan: StreamPlan) -> None:
        super().__init__(switching, track, plan)
        self.offset, self.taps = tap_range(track, plan)
        self.to_taps = TapsOfSpectrum(self.taps, plan)
        # Mostly just the start of a piece is played, where its error is greatest. So it is half as long.
        dwell = switching.dwell_s * plan.sample_rate + self.taps
        line = max(piece_length(track, 1, plan) // 2, 1)
        self.degree = 1 if line >= min(dwell / 2, _SHORTEST_LINE, self._cell_length / 2) else 3
        longest = line if self.degree == 1 else max(piece_length(track, 3, plan) // 2, 1)
        self.piece_length = math.ceil(min(longest, dwell))
        self.size = transform_size(self.taps, self.piece_length)

    def _cell(self, first: int, last: int, times_s: np.ndarray, recycler: Recycler) -> SwitchedFilter:
        plan = self._plan
        delays, stray = _fixed_delays(self.track.phasors_over(first, last, self.track.phasors.amplitudes))
        parts = BandParts(self._rays, self.track, plan, times_s, stray)
        to_powers = interpolation.values_to_powers(times_s.size - 1)
        terms = BeamTerms(parts.values(recycler), parts.terms.places, to_powers)
        tiles = parts.tiles(delays, self.offset, self.to_taps.points)
        frequencies_hz = plan.band.carrier_hz + parts.nodes_hz.ravel()
        reader = DwellReader(parts.terms.ends, frequencies_hz, plan, last, reach=self.offset + self.taps - 1)
        buffers = _spectrum_buffers(self.degree, parts.positions, tiles, self.track.ports, plan.tolerance)
        return _LongCell(first, last, reader, self, terms, tiles, buffers, plan.options.threads)


class _LongCell(SwitchedFilter):
    """It makes the taps of a batch's pieces together, and keeps them for the next batch."""

    def __init__(
        self,
        first: int,
        last: int,
        reader: DwellReader,
        window: LongWindow,
        terms: BeamTerms,
        tiles: Tiles,
        buffers: SpectrumBuffers,
        threads: int,
    ) -> None:
        super().__init__(first, last, reader)
        self.size_bytes = terms.values.nbytes + tiles.spectra.nbytes
        self._window = window
        ports = window.track.ports
        self._row_floats = math.prod(ports) * 2 * padded(window.taps)
        self._most_pieces = buffers.powers.shape[1] // math.prod(ports)
        self._spectrum_kernel = Repeated(piece_spectra)
        self._arguments = (
            terms,
            *feed_buffers(terms.values, window.track, first, last),
            (first, last),
            tiles,
            buffers,
        )
        self._filter_kernel = Repeated(filter_pieces)
        self._transforms = [
            _transforms(window.degree, ports, window.taps, window.offset, window.size) for _ in range(threads)
        ]
        self._made: dict[
            tuple[int, int], np.ndarray
        ] = {}  # the taps of a piece, by its first sample and input

    def _filter(self, batch: Batch, start: int, stop: int) -> Filter:
        pieces, stop = self._pieces(batch, start, stop)
        keys = [(piece[dwell_fft.FIRST], piece[dwell_fft.OPENS]) for piece in pieces]
        table = np.array(pieces, np.int64).reshape(-1, dwell_fft.PIECE_COLUMNS)
        powers = np.empty((len(keys), self._window.degree + 1, self._row_floats), np.float32)
        new = []
        for index, key in enumerate(keys):
            if key in self._made:
                powers[index] = self._made[key]
            else:
                new.append(index)
        for first in range(0, len(new), self._most_pieces):
            together = new[first : first + self._most_pieces]
            powers[together] = self._taps(table[together], batch)
        self._made = dict(zip(keys, powers, strict=True))
        return _FedCell(self._filter_kernel, table, powers, self._transforms, start, stop - 1)

    def _forget_beams(self) -> None:
        self._made = {}

    def _pieces(self, batch: Batch, start: int, wanted_stop: int) -> tuple[list[tuple[int, ...]], int]:
        """Return the rows of the table of pieces, and the first sample that needs another piece."""
        window = self._window
        length = window.piece_length
        tail = window.taps - 1
        tx_edges = batch.tx.edges.tolist()
        rx_edges = batch.rx.edges.tolist()
        stop = min(batch.stop, self.last + 1)
        wanted_stop = min(wanted_stop, stop, start + _MOST_PIECES * length)
        pieces: list[tuple[int, ...]] = []
        for rx_dwell in range(bisect_right(rx_edges, start) - 1, len(rx_edges) - 1):
            rx_first, rx_stop = rx_edges[rx_dwell : rx_dwell + 2]
            if rx_first >= wanted_stop:
                stop = min(stop, rx_first)
                break
            oldest = max(bisect_right(tx_edges, max(start, rx_first) - window.offset - tail) - 1, 0)
            for tx_dwell in range(oldest, len(tx_edges) - 1):
                opens, closes = tx_edges[tx_dwell : tx_dwell + 2]
                origin = max(opens + window.offset, rx_first, self.first)
                end = min(closes + window.offset + tail, rx_stop)
                if origin >= rx_stop:
                    break
                if len(pieces) >= _MOST_PIECES and origin > start:
                    wanted_stop = min(wanted_stop, origin)
                first = max(start - (start - origin) % length, origin)
                while first < min(end, wanted_stop):
                    last = min(first + length - 1, self.last)
                    pieces.append((first, last, min(last + 1, end), opens, closes, tx_dwell, rx_dwell))
                    first += length
                if first < end:
                    stop = min(stop, first)
                if origin >= wanted_stop:
                    break
        return pieces, stop

    def _taps(self, pieces: np.ndarray, batch: Batch) -> np.ndarray:
        """Return (pieces, powers of time, every filter's interleaved taps)."""
        window = self._window
        points = window.to_taps.points
        shape = (len(pieces), window.degree + 1, math.prod(window.track.ports))
        planar = np.zeros((*shape, 2, points + WIDE), np.float32)
        self._spectrum_kernel(pieces, batch.tx.feeds, batch.rx.feeds, *self._arguments, planar)
        spectra = np.empty((*shape, points), np.complex64)
        spectra.real = planar[..., 0, :points]
        spectra.imag = planar[..., 1, :points]
        return window.to_taps(spectra).reshape(*shape[:2], -1)


class _FedCell:
    """The pieces of one batch of dwells."""

    grain = 1

    def __init__(
        self,
        kernel: Repeated,
        pieces: np.ndarray,
        powers: np.ndarray,
        threads: list[Transforms],
        first: int,
        last: int,
    ) -> None:
        self.first = first
        self.last = last
        self._kernel = kernel
        self._pieces = pieces
        self._powers = powers
        self._threads = threads

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        buffers = self._threads[worker]
        if self._kernel(self._pieces, self._powers, buffers, start, stop, history, newest, out):
            spoil_span(history, newest - buffers.offset, buffers.taps, out[..., : stop - start])

    def pieces(self, sample: int) -> list[Piece]:
        buffers = self._threads[0]
        pieces = []
        for piece, powers in zip(self._pieces.tolist(), self._powers, strict=True):
            first, last, stop, opens, closes, _, _ = piece
            if first <= sample < stop:
                pieces.append(
                    Piece(first, last, powers, buffers.offset, buffers.taps, Samples(opens, closes))
                )
        return pieces


def compile_switching(track: Track, history: np.ndarray) -> None:
    """Run the kernels on nothing, so that a stream's first quick beams need not wait for the compiler."""
    width = track.table.width
    no_pieces = np.zeros((0, dwell_fft.PIECE_COLUMNS), np.int64)
    no_spectra = np.zeros((0, 0, 2, WIDE), np.float32)
    no_shapes = np.zeros((0, WIDE), np.float32)
    no_indices = np.zeros(0, np.int64)
    fill_tiles(np.zeros((0, 0, 2), np.float32), no_shapes, np.zeros(0), np.zeros(0), no_spectra)

    terms = BeamTerms.empty(width)
    tiles = Tiles(
        spectra=no_spectra,
        rays=no_indices,
        delays=np.zeros(0),
        first_points=no_indices,
        positions=no_shapes,
        shifts=np.zeros((0, 0, 0)),
        shrinking=np.zeros((0, 0, 0)),
        levels=no_shapes,
        starts=no_indices,
        nodes=np.zeros((0, 0)),
    )
    spectrum_buffers = _spectrum_buffers(1, np.zeros(1), tiles, (1, 1), tolerance=1.0)
    arguments = (terms, *feed_buffers(terms.values, track, 0, 0), (0, 0), tiles, spectrum_buffers)
    piece_spectra(no_pieces, NO_FEEDS, NO_FEEDS, *arguments, np.zeros((0,) * 5, np.float32))
    buffers = _transforms(1, (1, 1), taps=1, offset=0, size=SMALLEST_SIZE)
    filter_pieces(no_pieces, np.zeros((0, 0, 0), np.float32), buffers, 0, 0, history, 0, history)


def _fixed_delays(phasors: Phasors) -> tuple[np.ndarray, float]:
    """Return each ray's mean delay in the middle of a cell, and the most that any differs from that."""
    delays = phasors.delays - phasors.common[: len(phasors.delays), None, None, None]
    fixed = np.ascontiguousarray(delays[0].mean(axis=(0, 1)))
    stray = np.abs(delays[0] - fixed) + np.abs(delays[1:]).sum(axis=0)
    return fixed, float(stray.max())


def _spectrum_buffers(
    degree: int, positions: np.ndarray, tiles: Tiles, ports: tuple[int, int], tolerance: float
) -> SpectrumBuffers:
    instants = -np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))
    from_powers = np.kron(np.vander(instants, increasing=True), np.vander(positions, increasing=True))
    parts, width = tiles.levels.shape
    pairs = math.prod(ports)
    groups = math.ceil(tiles.rays.size / dwell_fft.GROUP)
    sums = (parts, max(_SUMS_AT_ONCE // pairs, 1) * pairs)
    return SpectrumBuffers(
        instants=instants,
        to_powers=np.ascontiguousarray(np.linalg.inv(from_powers)),
        weakest=(WEAK_SHARE * tolerance) ** 2,
        values=aligned_zeros((len(from_powers), 2 * width)),
        local=aligned_zeros((sums[1], len(from_powers), 2 * width)),
        sizes=aligned_zeros((width,)),
        powers=aligned_zeros((*sums, len(from_powers), 2 * width)),
        chosen=np.zeros((*sums, len(from_powers), tiles.rays.size), np.int32),
        starts=np.zeros((*sums, len(from_powers), groups + 1), np.int64),
    )


def _transforms(degree: int, ports: tuple[int, int], taps: int, offset: int, size: int) -> Transforms:
    outputs, inputs = ports
    return Transforms(
        spectra=aligned_zeros((degree + 1, outputs * inputs, size // LANES, 2, LANES)),
        factors=twiddles(size),
        blocks=aligned_zeros((inputs + 1, size // LANES, 2, LANES)),
        gate=Gate.sized(ports, taps, length=size - padded(taps)),
        taps=taps,
        overlap=padded(taps),
        offset=offset,
    )
