"""Filtering by FFT, for wide streams: thousands of taps, which are nearly still."""

import math
from functools import partial

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.kernels.fft import SMALLEST_SIZE
from thzchannel.kernels.polynomials import piece_of_series
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.scenario import limits
from thzchannel.stream import interpolation
from thzchannel.stream.filters.overlap_save import LongOverlapSave
from thzchannel.stream.filters.pieces import Piece
from thzchannel.stream.filters.spectrum import RaySpectrum, TapsOfSpectrum
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tolerance import SEGMENT_DEGREE, SEGMENT_SHARE
from thzchannel.stream.tracking.track import Track, piece_length
from thzchannel.stream.tracking.tracker import Tracker
from thzchannel.support.threads import Mapper

_POINTS_PER_TAP = 3.5  # of a transform, at least
# A line needs half the transforms of a cubic, but is only worth its taps' own if it lasts this long.
_TRANSFORMS_PER_LINE = 4
_SHORTEST_LINE = 2**14


def tap_range(track: Track, plan: StreamPlan) -> tuple[int, int]:
    """Return the delay of a long filter's first tap, and the number of its taps."""
    offset = max(math.floor(track.earliest), 0)
    taps = 2 * plan.latency + math.ceil(track.latest - offset) + 1
    if taps > limits.FILTER_TAPS:
        raise ThzChannelError(f"the rays have spread over {taps} taps, beyond the limit; lower sample_rate")
    return offset, taps


def transform_size(taps: int, piece: float = math.inf) -> int:
    """Return the points of a transform: several times the taps, unless a piece is too short to fill them."""
    overlap = padded(taps)
    size: int = max(SMALLEST_SIZE, 2 ** math.ceil(math.log2(_POINTS_PER_TAP * overlap)))
    while size // 2 >= max(overlap + piece, SMALLEST_SIZE):
        size //= 2
    return size


class LongFilter:
    """The filter of one window."""

    def __init__(self, track: Track, tracker: Tracker, plan: StreamPlan, mapper: Mapper) -> None:
        self.first = track.first
        self.last = track.last
        self._offset, self._taps = tap_range(track, plan)
        self._series = self._tap_series(track, tracker, plan, mapper)

        shortest_line = min(
            max(_TRANSFORMS_PER_LINE * transform_size(self._taps), _SHORTEST_LINE), track.length
        )
        degree = 1 if piece_length(track, 1, plan) >= shortest_line else 3
        self._piece_length = piece_length(track, degree, plan)
        size = transform_size(self._taps, self._piece_length)
        self.grain = size - padded(self._taps)  # the samples that one transform gives
        if self._piece_length > size:
            self._piece_length -= self._piece_length % self.grain

        threads = range(plan.options.threads)
        self._powers = [aligned_zeros((degree + 1, self._series.shape[1])) for _ in threads]
        self._transforms = [
            LongOverlapSave(degree, track.ports, self._taps, self._offset, size) for _ in threads
        ]

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        piece_at = partial(self._piece, self._powers[worker])
        self._transforms[worker].render(piece_at, start, stop, history, newest, out)

    def pieces(self, sample: int) -> list[Piece]:
        return [self._piece(self._powers[0], sample)]

    def _tap_series(self, track: Track, tracker: Tracker, plan: StreamPlan, mapper: Mapper) -> np.ndarray:
        """Return the window's Chebyshev series of every filter's interleaved taps."""
        degree = min(interpolation.degree_for(track.turn, SEGMENT_SHARE * plan.tolerance), SEGMENT_DEGREE)
        to_taps = TapsOfSpectrum(self._taps, plan)
        values = to_taps(
            RaySpectrum(track, tracker, plan, to_taps.points, self._offset).at_instants(degree, mapper)
        )
        return interpolation.transformed(interpolation.to_series(degree), values.reshape(degree + 1, -1))

    def _piece(self, powers: np.ndarray, sample: int) -> Piece:
        first = sample - (sample - self.first) % self._piece_length
        last = min(first + self._piece_length - 1, self.last)
        span = max(self.last - self.first, 1)
        middle = (first + last - 2 * self.first) / span - 1
        piece_of_series(self._series, middle, (last - first) / span, powers)
        return Piece(first, last, powers, self._offset, self._taps)
