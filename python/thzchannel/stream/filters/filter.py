"""What every kind of filter offers."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.kernels.vector_type import PADDING
from thzchannel.stream.clock import Samples
from thzchannel.stream.filters.pieces import Piece


class Filter(Protocol):
    """A time-varying MIMO filter for the samples `first` to `last`."""

    first: int
    last: int
    grain: int  # calls that end on multiples of this, from `first`, waste no part of a transform

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        """Fill `out` with the samples `start` to `stop`; history[:, :, newest] is the input at `start`."""

    def pieces(self, sample: int) -> list[Piece]:
        """Return the pieces whose taps `render` sums at this sample. They hold until the next call."""


class FilterSum:
    """Several filters side by side."""

    grain = 1

    def __init__(self, parts: Sequence[Filter]) -> None:
        self.first = max(part.first for part in parts)
        self.last = min(part.last for part in parts)
        self._parts = parts

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        total = np.zeros_like(out[..., : stop - start])
        for part in self._parts:
            part.render(worker, start, stop, history, newest, out)
            total += out[..., : stop - start]
        out[..., : stop - start] = total

    def pieces(self, sample: int) -> list[Piece]:
        return [piece for part in self._parts for piece in part.pieces(sample)]


class GatedFilter:
    """A filter of some of the input samples alone."""

    grain = 1

    def __init__(self, whole: Filter, inputs: Samples, span: int) -> None:
        """Each of `inputs` counts as the output that it gives with no delay."""
        self.first = whole.first
        self.last = whole.last
        self._whole = whole
        self._inputs = inputs
        self._kept = padded(span) + PADDING

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        gated = aligned_zeros((*history.shape[:2], self._kept + padded(stop - start) + 3 * PADDING))
        first = max(self._inputs.first - start, -self._kept, -newest)
        end = max(min(self._inputs.stop, stop) - start, first)
        gated[..., self._kept + first : self._kept + end] = history[..., newest + first : newest + end]
        self._whole.render(worker, start, stop, gated, self._kept, out)

    def pieces(self, sample: int) -> list[Piece]:
        return [piece._replace(inputs=self._inputs) for piece in self._whole.pieces(sample)]


def summed(parts: Sequence[Filter]) -> Filter:
    return parts[0] if len(parts) == 1 else FilterSum(parts)
