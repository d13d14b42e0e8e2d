"""Applying taps by FFT, one piece of time after another."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.fft import FEWEST_ROWS, lane_twiddles, twiddles
from thzchannel.kernels.jit import Repeated
from thzchannel.kernels.overlap_save import filter_by_fft, spoil_span, transform_taps
from thzchannel.kernels.port_products import OUTPUTS_AT_ONCE, filter_ports, transform_port_taps
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.kernels.vector_type import LANES
from thzchannel.stream.filters.pieces import Piece

# The cost of one row of a transform, in taps times vectors of samples.
_INPUT_COST = 5
_OUTPUT_COST = 10
_PAIR_COST = 3.5
_SIZES = [FEWEST_ROWS * 2**power for power in range(4)]


class _Stretch(NamedTuple):
    """Some samples of one piece, as both kernels take them."""

    first_u: float
    step_u: float
    history: np.ndarray
    newest: int
    blocks: np.ndarray
    out: np.ndarray
    at: int
    length: int


class OverlapSave(ABC):
    """One thread's transforms, for taps that begin at the delay `offset`."""

    def __init__(self, taps: int, offset: int, blocks: np.ndarray) -> None:
        self._taps = taps
        self._offset = offset
        self._blocks = blocks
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
                self._transform(piece.powers)
                self._first = piece.first
                self._last = piece.last
            step_u = 2 / max(self._last - self._first, 1)
            skipped = sample - self._first
            at = sample - start
            length = min(self._last + 1, stop) - sample
            stretch = _Stretch(
                skipped * step_u - 1, step_u, history, newest + at, self._blocks, out, at, length
            )
            is_spoilt |= self._filter(stretch, skipped)
            sample += length
        if is_spoilt:
            spoil_span(history, newest, self._taps, out[..., : stop - start])

    @abstractmethod
    def _transform(self, powers: np.ndarray) -> None:
        """Find the spectra of a piece's taps."""

    @abstractmethod
    def _filter(self, stretch: _Stretch, skipped: int) -> bool:
        """Filter a piece from `skipped` samples into it, and return whether an input was not finite."""


class LongOverlapSave(OverlapSave):
    """Many taps, with one transform of `size` points at a time."""

    def __init__(self, degree: int, ports: tuple[int, int], taps: int, offset: int, size: int) -> None:
        outputs, inputs = ports
        super().__init__(taps, offset, aligned_zeros((inputs + 1, size // LANES, 2, LANES)))
        self._spectra = aligned_zeros((degree + 1, outputs * inputs, size // LANES, 2, LANES))
        self._factors = twiddles(size)

    def _transform(self, powers: np.ndarray) -> None:
        transform_taps(powers, self._factors, self._spectra)

    def _filter(self, stretch: _Stretch, _skipped: int) -> bool:
        return bool(filter_by_fft(self._spectra, self._factors, padded(self._taps), *stretch))


class ManyPortOverlapSave(OverlapSave):
    """A cubic of few taps between many ports, with a small transform in each lane of a vector."""

    def __init__(self, ports: tuple[int, int], taps: int, offset: int, hop: int) -> None:
        outputs, inputs = ports
        size = min(size for size in _SIZES if size >= hop + taps - 1)
        blocks = inputs + 2 * min(outputs, OUTPUTS_AT_ONCE)
        # Odd numbers of rows and of vectors keep the ports and the frequencies apart in the cache.
        super().__init__(taps, offset, aligned_zeros((blocks, size + LANES + 1, 2, LANES)))
        self._hop = hop
        self._pairs = outputs * inputs
        self._factors = lane_twiddles(size)
        vectors = -(-4 * self._pairs // LANES)
        self._spectra = aligned_zeros((size, 2, (vectors | 1) * LANES))
        self._transform_taps = Repeated(transform_port_taps)
        self._filter_ports = Repeated(filter_ports)

    @staticmethod
    def hop(ports: tuple[int, int], taps: int, line: int) -> int:
        """Return the samples that one transform gives, at most `line`; 0 if filtering in time is faster."""
        outputs, inputs = ports
        pairs = outputs * inputs
        row_cost = _OUTPUT_COST * outputs + _INPUT_COST * inputs + _PAIR_COST * pairs
        # A larger transform wastes less, but leaves the cache.
        wanted_size = min(4 * taps, line + taps - 1)
        size = next((size for size in _SIZES if size >= wanted_size), _SIZES[-1])
        hop = min(size - taps + 1, line)
        is_faster = row_cost * size < taps * hop * pairs
        return hop if pairs > 2 and hop >= LANES and is_faster else 0

    @classmethod
    def compile(cls) -> None:
        """Filter one sample, so that no stream has to wait for the compiler on its way."""
        planes = aligned_zeros((1, 2, 4 * LANES))
        piece = Piece(first=0, last=0, powers=aligned_zeros((4, 4 * LANES)), offset=0, length=1)
        cls(ports=(1, 1), taps=1, offset=0, hop=LANES).render(lambda _: piece, 0, 1, planes, LANES, planes)

    def _transform(self, powers: np.ndarray) -> None:
        self._transform_taps(powers, self._pairs, self._taps, self._factors, self._blocks[0], self._spectra)

    def _filter(self, stretch: _Stretch, skipped: int) -> bool:
        overlap = self._taps - 1
        return bool(self._filter_ports(self._spectra, self._factors, overlap, *stretch, self._hop, skipped))
