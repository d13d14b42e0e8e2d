"""Running a filter of many taps by FFT, one piece after another."""

from collections.abc import Callable

import numpy as np

from thzchannel.kernels.fft import twiddles
from thzchannel.kernels.overlap_save import filter_by_fft, spoil_span, transform_taps
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.kernels.vector_type import LANES
from thzchannel.stream.filters.pieces import Piece


class LongOverlapSave:
    """One thread's transforms of `size` points, for taps that begin at the delay `offset`."""

    def __init__(self, degree: int, ports: tuple[int, int], taps: int, offset: int, size: int) -> None:
        outputs, inputs = ports
        self._taps = taps
        self._offset = offset
        self._blocks = aligned_zeros((inputs + 1, size // LANES, 2, LANES))
        self._spectra = aligned_zeros((degree + 1, outputs * inputs, size // LANES, 2, LANES))
        self._factors = twiddles(size)
        self._first = 0  # of the piece whose taps are transformed
        self._last = -1

    def render(
        self,
        piece_at: Callable[[int], Piece],
        start: int,
        stop: int,
        history: np.ndarray,
        newest: int,
        out: np.ndarray,
    ) -> None:
        newest -= self._offset
        is_spoilt = False
        sample = start
        while sample < stop:
            if not self._first <= sample <= self._last:
                piece = piece_at(sample)
                transform_taps(piece.powers, self._factors, self._spectra)
                self._first = piece.first
                self._last = piece.last
            step_u = 2 / max(self._last - self._first, 1)
            first_u = (sample - self._first) * step_u - 1
            at = sample - start
            count = min(self._last + 1, stop) - sample
            is_spoilt |= filter_by_fft(
                self._spectra,
                self._factors,
                padded(self._taps),
                first_u,
                step_u,
                history,
                newest + at,
                self._blocks,
                out,
                at,
                count,
            )
            sample += count
        if is_spoilt:
            spoil_span(history, newest, self._taps, out[..., : stop - start])
