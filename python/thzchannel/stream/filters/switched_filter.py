"""A filter whose beams can change at any sample, at the cost of applying their feeds to kept terms.

A window is cut into cells, each with terms of its own. What a cell then does with each beam's gains differs
between the short filter and the long one.
"""

from abc import ABC, abstractmethod

import numpy as np

from thzchannel.kernels.beam_terms import FeedBuffers
from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.kernels.vector_type import WIDE
from thzchannel.stream.filters.dwells import Batch, DwellReader
from thzchannel.stream.filters.filter import Filter
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.switching import Sending, Switching
from thzchannel.stream.tracking.cells import CELL_DEGREE, cell_length
from thzchannel.stream.tracking.track import Track
from thzchannel.support.recycling import Recycler


class SwitchedFilter(ABC):
    """The filter of one cell, up to the switched ends' feeds."""

    size_bytes: int

    def __init__(self, first: int, last: int, reader: DwellReader) -> None:
        self.first = first
        self.last = last
        self._reader = reader
        self._rewrites = (0, 0)

    def fed(self, sending: Sending, start: int, stop: int) -> Filter:
        """Return the filter from `start` on. It takes in the beams before `stop`, or many of them."""
        assert sending.switching is not None
        histories = sending.switching.histories
        rewrites = (histories.tx.rewrites, histories.rx.rewrites)
        if rewrites != self._rewrites:
            self._rewrites = rewrites
            self._forget_beams()
        stop = min(stop, self.last + 1)
        return self._filter(self._reader.read(sending, start, stop), start, stop)

    @abstractmethod
    def _filter(self, batch: Batch, start: int, stop: int) -> Filter:
        """Return the filter of these dwells. It may keep work for a dwell, known by its start."""

    @abstractmethod
    def _forget_beams(self) -> None:
        """Drop that work, since a command has put another beam in a dwell's place."""


class SwitchedWindow(ABC):
    """One window of switched rays, which makes its cells' filters."""

    def __init__(self, switching: Switching, track: Track, plan: StreamPlan) -> None:
        self.track = track
        self._rays = switching.rays
        self._plan = plan
        self._cell_length = cell_length(track, plan)

    def cell(self, sample: int, recycler: Recycler) -> SwitchedFilter:
        first = sample - (sample - self.track.first) % self._cell_length
        last = min(first + self._cell_length - 1, self.track.last)
        degree = min(self.track.amplitude_degree, CELL_DEGREE, last - first)
        return self._cell(first, last, self._plan.instants_s(first, last, degree), recycler)

    @abstractmethod
    def _cell(self, first: int, last: int, times_s: np.ndarray, recycler: Recycler) -> SwitchedFilter:
        """Return the filter of these samples, with terms at these times."""


def feed_buffers(terms: np.ndarray, track: Track, first: int, last: int) -> tuple[FeedBuffers, Phasors]:
    """Return one thread's buffers for any feeds on these terms, and the cell's rays with those gains."""
    _, instants, tones, _, width = terms.shape
    shape = (instants, tones, *track.ports, 2, width)
    gains = aligned_zeros(shape)
    amplitudes = aligned_zeros(shape)
    buffers = FeedBuffers(
        gains=gains,
        gain_rows=gains.reshape(instants, -1),
        amplitude_rows=amplitudes.reshape(instants, -1),
        spare=aligned_zeros((2, width)),
        powers=np.zeros(width // WIDE),
        details=np.zeros(width // WIDE, np.int64),
    )
    return buffers, track.phasors_over(first, last, amplitudes)
