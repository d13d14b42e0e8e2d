"""Filtering by FFT, for wide streams: thousands of taps, which are nearly still."""

import math
from functools import partial

import numpy as np
import scipy.fft

from thzchannel.errors import ThzChannelError
from thzchannel.kernels.fft import SMALLEST_SIZE
from thzchannel.kernels.phasor_sums import add_spectrum
from thzchannel.kernels.polynomials import piece_of_series
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.kernels.vector_type import LANES
from thzchannel.scenario import limits
from thzchannel.stream import interpolation, subbands
from thzchannel.stream.filters.overlap_save import LongOverlapSave
from thzchannel.stream.filters.pieces import Piece
from thzchannel.stream.plan import SEGMENT_DEGREE, SEGMENT_SHARE, StreamPlan
from thzchannel.stream.tracking.track import Track, piece_length
from thzchannel.stream.tracking.tracker import Tracker
from thzchannel.support.threads import Mapper

_LONGEST_RUN = 64  # grid points that a float32 recurrence covers before it starts afresh
_CHUNK_FLOATS = 2**20
_BLOCK_PER_TAPS = 3.5


class LongFilter:
    """The filter of one window."""

    def __init__(
        self, track: Track, tracker: Tracker, plan: StreamPlan, reverse: bool, mapper: Mapper
    ) -> None:
        self.first, self.last = track.first, track.last
        offset = max(math.floor(track.earliest), 0)
        needed = 2 * plan.latency + math.ceil(track.latest - offset) + 1
        if needed > limits.FILTER_TAPS:
            raise ThzChannelError(
                f"the rays have spread over {needed} taps, beyond the limit; lower sample_rate"
            )
        overlap, self._delays = padded(needed), (offset, needed)
        degree = min(interpolation.degree_for(track.turn, SEGMENT_SHARE * plan.tolerance), SEGMENT_DEGREE)
        spectrum = _spectrum(
            track, tracker, plan, degree, scipy.fft.next_fast_len(needed) + 1, offset, mapper
        )
        spectrum = _closed_at_nyquist(spectrum.swapaxes(1, 2) if reverse else spectrum, plan)
        outputs, inputs = spectrum.shape[1:3]
        values = aligned_zeros((degree + 1, outputs, inputs, 2 * overlap))
        taps = scipy.fft.ifft(spectrum, overwrite_x=True)
        delays = np.arange(needed) - plan.latency
        # The grid starts at minus half the sample rate, which alternates the taps' signs.
        values.view(np.complex64)[..., :needed] = taps[..., delays] * (1 - 2 * (delays % 2)).astype(
            np.float32
        )
        self._series = interpolation.transformed(
            interpolation.to_series(degree), values.reshape(degree + 1, -1)
        )

        size = max(SMALLEST_SIZE, 2 ** math.ceil(math.log2(_BLOCK_PER_TAPS * overlap)))
        line = piece_length(track, 1, plan)
        piece_degree = 1 if line >= min(max(4 * size, 2**14), self.last - self.first + 1) else 3
        self._piece = piece_length(track, piece_degree, plan)
        while size // 2 >= max(overlap + self._piece, SMALLEST_SIZE):
            size //= 2
        self.grain = size - overlap  # the samples that one transform gives
        if self._piece > size:
            self._piece -= self._piece % self.grain
        self._workers = [
            (
                aligned_zeros((piece_degree + 1, self._series.shape[1])),
                LongOverlapSave(piece_degree, (outputs, inputs), needed, offset, size),
            )
            for _ in range(plan.options.threads)
        ]

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        powers, transforms = self._workers[worker]
        transforms.render(partial(self._taps, powers), start, stop, history, newest, out)

    def pieces(self, sample: int) -> list[Piece]:
        return [Piece(*self._taps(self._workers[0][0], sample), *self._delays)]

    def _taps(self, powers: np.ndarray, sample: int) -> tuple[int, int, np.ndarray]:
        first, span = sample - (sample - self.first) % self._piece, max(self.last - self.first, 1)
        last = min(first + self._piece - 1, self.last)
        piece_of_series(
            self._series, (first + last - 2 * self.first) / span - 1, (last - first) / span, powers
        )
        return first, last, powers


def _spectrum(
    track: Track, tracker: Tracker, plan: StreamPlan, degree: int, points: int, removed: int, mapper: Mapper
) -> np.ndarray:
    """Return Σ A_i·H_i as (instants, rx, tx, points), from edge to edge of the stream, both included."""
    step_hz, low_hz = plan.sample_rate / (points - 1), plan.centre_hz - plan.sample_rate / 2
    firsts = np.ceil((plan.edges_hz[:, 0] - low_hz) / step_hz - 1e-6).astype(np.int64)
    stops = np.floor((plan.edges_hz[:, 1] - low_hz) / step_hz + 1e-6).astype(np.int64) + 1
    nodes, ports = plan.nodes_per_subband, track.phasors.delays.shape[1:3]
    band_floats = track.phasors.amplitudes[:, :nodes].size
    is_probed = plan.subband_count == plan.probe_count
    chunk = plan.subband_count if is_probed else min(max(_CHUNK_FLOATS // band_floats, 1), 48)

    def part(first_band: int) -> tuple[int, np.ndarray]:
        bands = slice(first_band, min(first_band + chunk, plan.subband_count))
        starts = [
            np.arange(first, stop, _LONGEST_RUN)
            for first, stop in zip(firsts[bands], stops[bands], strict=True)
        ]
        owners = np.arange(bands.start, bands.stop).repeat([run.size for run in starts])
        run_firsts, base = np.concatenate(starts), int(firsts[first_band])
        counts = np.minimum(stops[owners] - run_firsts, _LONGEST_RUN)
        shapes = plan.shapes(
            owners, low_hz + (run_firsts[:, None] + np.arange(counts.max(initial=1))) * step_hz
        )
        runs = np.empty((owners.size, nodes, 3), np.int64)
        runs[..., 0] = (owners[:, None] - first_band) * nodes + np.arange(nodes)
        runs[..., 1], runs[..., 2] = run_firsts[:, None] - base, counts[:, None]
        phasors = (
            track.phasors
            if is_probed
            else track.phasors._replace(amplitudes=tracker.amplitudes(track, bands))
        )
        values = np.zeros((degree + 1, *ports, stops[bands].max() - base), np.complex64)
        add_spectrum(
            phasors,
            interpolation.nodes(degree),
            runs.reshape(-1, 3),
            shapes.reshape(-1, shapes.shape[2]),
            (low_hz + base * step_hz) / plan.sample_rate,
            1 / (points - 1),
            float(removed),
            aligned_zeros((_LONGEST_RUN, 2, LANES)),
            values,
        )
        # The kernel counts the phase of the removed delay from the part's first point.
        return base, values * np.complex64(np.exp(2j * np.pi * ((base / (points - 1) - 0.5) * removed % 1)))

    spectrum = np.zeros((degree + 1, *ports, points), np.complex64)
    for base, values in mapper(part, range(0, plan.subband_count, chunk)):
        spectrum[..., base : base + values.shape[-1]] += values
    return spectrum


def _closed_at_nyquist(spectrum: np.ndarray, plan: StreamPlan) -> np.ndarray:
    """Lead both edges to one value, as narrowly as the latency allows, and drop the repeated last point.

    A sampled response is periodic, and a jump there would ring for ever. A flat channel stays flat.
    """
    width = subbands.edge_half_length_s(1.0, plan.options.tolerance_db) / plan.half_length
    cycles = np.linspace(-0.5, 0.5, spectrum.shape[-1])[:-1]
    kept = subbands.edge(2 * (np.abs(cycles) - 0.5) / width + 1).astype(np.float32)
    meeting = (spectrum[..., :1] + spectrum[..., -1:]) / 2
    return np.asarray((spectrum[..., :-1] - meeting) * kept + meeting)
