"""Applying taps by FFT, a piece of time after another."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from thzchannel.kernels.fft import FEWEST_ROWS, lane_twiddles, twiddles
from thzchannel.kernels.overlap_save import filter_by_fft, spoil_span, transform_taps
from thzchannel.kernels.port_products import OUTPUTS_AT_ONCE, filter_ports, transform_port_taps
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.kernels.vector_type import LANES

# The cost of one row of a transform for an input, an output and a pair, in taps times vectors of samples.
_INPUT_COST, _OUTPUT_COST, _PAIR_COST = 5, 10, 3.5
_SIZES = [FEWEST_ROWS * 2**power for power in range(4)]

# From a sample to its piece's first and last sample, and the rows of that piece's polynomial of taps.
PieceTaps = Callable[[int], tuple[int, int, np.ndarray]]


class OverlapSave(ABC):
    """One thread's transforms, for taps that begin at the delay `offset`."""

    def __init__(self, taps: int, offset: int, blocks: np.ndarray) -> None:
        self._taps, self._offset, self._blocks, self._piece = taps, offset, blocks, (0, -1)

    def render(
        self, taps_of: PieceTaps, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        sample, newest, spoilt = start, newest - self._offset, False
        while sample < stop:
            if not self._piece[0] <= sample <= self._piece[1]:
                first, last, powers = taps_of(sample)
                self._transform(powers)
                self._piece = first, last
            first, last = self._piece
            step_u, count, at = 2 / max(last - first, 1), min(last + 1, stop) - sample, sample - start
            place = (sample - first) * step_u - 1, step_u, history, newest + at, self._blocks, out, at, count
            spoilt |= self._filter(place, sample - first)
            sample += count
        if spoilt:
            spoil_span(history, newest, self._taps, out[..., : stop - start])

    @abstractmethod
    def _transform(self, powers: np.ndarray) -> None:
        """Find the spectra of a piece's taps."""

    @abstractmethod
    def _filter(self, place: tuple[Any, ...], skipped: int) -> bool:
        """Filter a piece from `skipped` samples into it, and return whether an input was not finite."""


class LongOverlapSave(OverlapSave):
    """Many taps, with one transform of `size` points at a time."""

    def __init__(self, degree: int, ports: tuple[int, int], taps: int, offset: int, size: int) -> None:
        super().__init__(taps, offset, aligned_zeros((ports[1] + 1, size // LANES, 2, LANES)))
        self._spectra = aligned_zeros((degree + 1, ports[0] * ports[1], size // LANES, 2, LANES))
        self._factors = twiddles(size)

    def _transform(self, powers: np.ndarray) -> None:
        transform_taps(powers, self._factors, self._spectra)

    def _filter(self, place: tuple[Any, ...], _skipped: int) -> bool:
        return bool(filter_by_fft(self._spectra, self._factors, padded(self._taps), *place))


class ManyPortOverlapSave(OverlapSave):
    """A cubic of few taps between many ports, with a small transform in each lane of a vector."""

    def __init__(self, ports: tuple[int, int], taps: int, offset: int, hop: int) -> None:
        size = min(size for size in _SIZES if size >= hop + taps - 1)
        blocks = ports[1] + 2 * min(ports[0], OUTPUTS_AT_ONCE)
        # Odd numbers of rows and of vectors keep the ports and the frequencies apart in the cache.
        super().__init__(taps, offset, aligned_zeros((blocks, size + LANES + 1, 2, LANES)))
        self._hop, self._pairs, self._factors = hop, ports[0] * ports[1], lane_twiddles(size)
        self._spectra = aligned_zeros((size, 2, (-(-4 * self._pairs // LANES) | 1) * LANES))

    @staticmethod
    def hop(ports: tuple[int, int], taps: int, line: int) -> int:
        """Return the samples that one transform gives, at most `line`; 0 if filtering in time is faster."""
        pairs = ports[0] * ports[1]
        cost = _OUTPUT_COST * ports[0] + _INPUT_COST * ports[1] + _PAIR_COST * pairs
        # A larger transform wastes less, but leaves the cache.
        size = next((size for size in _SIZES if size >= min(4 * taps, line + taps - 1)), _SIZES[-1])
        hop = min(size - taps + 1, line)
        return hop if pairs > 2 and hop >= LANES and cost * size < taps * hop * pairs else 0

    @classmethod
    def compile(cls) -> None:
        """Filter one sample, so that no stream has to wait for the compiler on its way."""
        planes, taps = aligned_zeros((1, 2, 4 * LANES)), aligned_zeros((4, 4 * LANES))
        cls((1, 1), 1, 0, LANES).render(lambda _: (0, 0, taps), 0, 1, planes, LANES, planes)

    def _transform(self, powers: np.ndarray) -> None:
        transform_port_taps(powers, self._pairs, self._taps, self._factors, self._blocks[0], self._spectra)

    def _filter(self, place: tuple[Any, ...], skipped: int) -> bool:
        return bool(filter_ports(self._spectra, self._factors, self._taps - 1, *place, self._hop, skipped))
