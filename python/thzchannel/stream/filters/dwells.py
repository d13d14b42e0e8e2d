"""The dwells of a link's switched ends over some samples, with their feeds."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.beam_terms import NO_FEEDS, Dwells
from thzchannel.model.interface import Beam, BeamHistory, EndTerms, Pair
from thzchannel.stream.clock import ALWAYS, NEVER, Samples, first_sample, first_samples
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.switching import Sending

_MOST_DWELLS = 256  # whose feeds are worked out together
_MOST_WEIGHTS = 2**19  # in those feeds
_ANY_TIME = np.zeros(1)  # for the feeds of a still beam
_UNSWITCHED = Dwells(np.array([-NEVER, NEVER]), NO_FEEDS)


class Batch(NamedTuple):
    """Both ends' dwells for some outputs. An input counts as the output that it gives with no delay."""

    tx: Dwells
    rx: Dwells
    stop: int  # the first output sample that needs other dwells


class DwellReader:
    """Reads the dwells that one cell's filter plays."""

    def __init__(
        self, ends: Pair[EndTerms | None], frequencies_hz: np.ndarray, plan: StreamPlan, last: int, reach: int
    ) -> None:
        """`last` is the cell's last sample, and `reach` the delay of its filter's last tap."""
        self._latency = plan.latency
        self._reach = reach
        self._tx = self._rx = None
        if ends.tx:
            self._tx = _EndReader(ends.tx, frequencies_hz, plan.sample_rate, last, ahead=plan.latency)
        if ends.rx:
            self._rx = _EndReader(ends.rx, frequencies_hz, plan.sample_rate, last, ahead=0)

    def read(self, sending: Sending, start: int, stop: int) -> Batch:
        """Return the dwells from output sample `start` towards `stop`."""
        assert sending.switching is not None
        histories = sending.switching.histories
        tx = rx = _UNSWITCHED
        batch_stop = NEVER
        if self._tx:
            inputs = sending.inputs
            newest = min(start + self._latency, inputs.stop - 1)
            oldest = min(max(start + self._latency - self._reach, inputs.first, 0), newest)
            tx = self._tx.read(histories.tx, inputs, Samples(oldest, newest + 1), stop + self._latency)
            if tx.edges.item(-1) + self._latency < inputs.stop:
                batch_stop = tx.edges.item(-1)
        if self._rx:
            rx = self._rx.read(histories.rx, ALWAYS, Samples(start, start + 1), stop)
            batch_stop = min(batch_stop, rx.edges.item(-1))
        return Batch(tx, rx, batch_stop)


class _EndReader:
    """Reads one end's dwells. While no command comes it reads far ahead, and keeps what it has read."""

    def __init__(
        self, terms: EndTerms, frequencies_hz: np.ndarray, rate: float, last: int, ahead: int
    ) -> None:
        """The end's beams act this many samples `ahead` of the output."""
        self._terms = terms
        self._frequencies_hz = frequencies_hz
        self._rate = rate
        self._ahead = ahead
        self._cell_stop = last + 1 + ahead
        self._most = min(max(_MOST_WEIGHTS // terms.weight_count, 1), _MOST_DWELLS)
        self._kept = _UNSWITCHED
        self._kept_samples = Samples(0, 0)
        self._kept_limits = ALWAYS
        self._revision = -1

    def read(self, history: BeamHistory, limits: Samples, needed: Samples, wanted_stop: int) -> Dwells:
        """Return the dwells of the needed samples, and of some that follow within the limits."""
        is_quiet = history.revision == self._revision
        kept = self._kept_samples
        if (
            is_quiet
            and limits == self._kept_limits
            and kept.first <= needed.first
            and needed.stop <= kept.stop
        ):
            return self._kept

        rate = self._rate
        far_stop = min(self._cell_stop, limits.stop)
        stop = far_stop if is_quiet else min(wanted_stop, far_stop)
        beams, times_s = history.between(
            needed.first / rate, (needed.stop - 1) / rate, (stop - 1) / rate, self._most
        )
        edges = [first_sample(time_s, rate) for time_s in times_s]
        if beams[0].interval_s:
            edges = self._steps(beams[0], Samples(edges[0], edges[1]), needed, far_stop)
            steps_s = np.maximum(edges[:-1], needed.first) / rate
            feeds = self._terms.feeds(beams[:1], steps_s, self._frequencies_hz)
        else:
            feeds = self._terms.feeds(beams, _ANY_TIME, self._frequencies_hz)
        if self._ahead and edges[0] <= 0:  # nothing is sent before 0, but the first samples' taps are whole
            edges[0] = -NEVER

        self._kept = Dwells(np.array([edge - self._ahead for edge in edges]), feeds)
        self._kept_samples = Samples(edges[0], edges[-1])
        self._kept_limits = limits
        self._revision = history.revision
        return self._kept

    def _steps(self, beam: Beam, given: Samples, needed: Samples, stop: int) -> list[int]:
        """Return the edges of a stepping beam's dwells, within the samples for which it is given."""
        assert beam.interval_s is not None
        length = max(beam.interval_s * self._rate, 1)
        count = 1 + min(
            math.ceil((stop - needed.first) / length),
            math.ceil((needed.stop - needed.first) / length) + self._most,
        )
        steps = needed.first + np.arange(count + 1)
        if length > 1:
            steps = first_samples(beam.switches_s(needed.first / self._rate, count), self._rate)
        edges: list[int] = np.unique(np.clip(steps, *given)).tolist()
        return edges
