"""The recent input of a stream, as real and imaginary rows."""

from collections.abc import Sequence

import numpy as np

from thzchannel.kernels.planar import move_and_split
from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.kernels.vector_type import PADDING
from thzchannel.support.threads import Mapper

_SHARED_SAMPLES = 2**16  # threads share longer inputs in parts of this size


class History:
    """The last `span` samples of each port, with room to add a block more."""

    def __init__(self, ports: int, span: int, block: int, mapper: Mapper) -> None:
        self._map = mapper
        self._kept = padded(span) + PADDING
        # Room for at least a span of new samples keeps the cost of moving the old ones small.
        self._end = self._kept + padded(max(block, span))
        self.planes = aligned_zeros((ports, 2, self._end + 3 * PADDING))
        self._next = self._kept

    def append(self, ports: Sequence[np.ndarray]) -> int:
        """Add at most a block of samples to each port, and return where the first of them lies."""
        count = ports[0].size
        move = 0
        if self._next + count > self._end:
            move = self._next - self._kept
        first = self._next - move
        self._next = first + count
        if count <= _SHARED_SAMPLES:
            for port, samples in enumerate(ports):
                move_and_split(samples, self.planes, port, first, move)
            return first

        if move:  # before any thread writes over them
            self.planes[..., :first] = self.planes[..., move : move + first]

        def copy(at: int) -> None:
            for port, samples in enumerate(ports):
                move_and_split(samples[at : at + _SHARED_SAMPLES], self.planes, port, first + at, 0)

        list(self._map(copy, range(0, count, _SHARED_SAMPLES)))
        return first

    def clear(self) -> None:
        self.planes[..., : self._kept] = 0
        self._next = self._kept
