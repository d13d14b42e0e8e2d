"""The dwells of a link's switched ends over some samples, with their feeds."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.beam_terms import NO_FEEDS, Dwells
from thzchannel.model.interface import BeamHistory, EndTerms, Pair
from thzchannel.stream.clock import NEVER, Samples, first_sample, first_samples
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
        self, ends: Pair[EndTerms | None], frequencies_hz: np.ndarray, plan: StreamPlan, reach: int
    ) -> None:
        """`reach` is the delay of the filter's last tap."""
        self._ends = ends
        self._frequencies_hz = frequencies_hz
        self._rate = plan.sample_rate
        self._latency = plan.latency
        self._reach = reach
        weights = sum(end.weight_count for end in ends if end)
        self._most = min(max(_MOST_WEIGHTS // weights, 1), _MOST_DWELLS)

    def read(self, sending: Sending, start: int, stop: int) -> Batch:
        """Return the dwells from output sample `start` towards `stop`."""
        assert sending.switching is not None
        histories = sending.switching.histories
        tx = rx = _UNSWITCHED
        batch_stop = NEVER
        if self._ends.tx:
            inputs = sending.inputs
            newest = min(start + self._latency, inputs.stop - 1)
            oldest = min(max(start + self._latency - self._reach, inputs.first, 0), newest)
            wanted = Samples(oldest, min(stop + self._latency, inputs.stop))
            tx = self._dwells(histories.tx, self._ends.tx, wanted, newest)
            if tx.edges.item(-1) < inputs.stop:
                batch_stop = tx.edges.item(-1) - self._latency
            if tx.edges.item(0) <= 0:  # nothing is sent before 0, but the taps of the first samples are whole
                tx.edges[0] = -NEVER
            tx.edges[:] -= self._latency
        if self._ends.rx:
            rx = self._dwells(histories.rx, self._ends.rx, Samples(start, stop), start)
            batch_stop = min(batch_stop, rx.edges.item(-1))
        return Batch(tx, rx, batch_stop)

    def _dwells(self, history: BeamHistory, terms: EndTerms, wanted: Samples, needed: int) -> Dwells:
        """Return the dwells of the wanted samples: all up to the `needed` one, and not too many more."""
        rate = self._rate
        settings = history.between(wanted.first / rate, needed / rate, (wanted.stop - 1) / rate, self._most)
        beam = settings.beams[0]
        if beam.interval_s:
            given = Samples(first_sample(settings.times_s[0], rate), first_sample(settings.times_s[1], rate))
            count = math.ceil((wanted.stop - wanted.first) / max(beam.interval_s * rate, 1)) + 1
            most = math.ceil((needed - wanted.first) / max(beam.interval_s * rate, 1)) + 1 + self._most
            if beam.interval_s * rate <= 1:
                steps = wanted.first + np.arange(min(count, most) + 1)
            else:
                steps = first_samples(beam.switches_s(wanted.first / rate, min(count, most)), rate)
            edges = np.unique(np.clip(steps, *given))
            times_s = np.maximum(edges[:-1], wanted.first) / rate
            return Dwells(edges, terms.feeds([beam], times_s, self._frequencies_hz))
        edges = np.array([first_sample(time_s, rate) for time_s in settings.times_s])
        return Dwells(edges, terms.feeds(settings.beams, _ANY_TIME, self._frequencies_hz))
