"""A filter that only scales. It is exact, where designed taps would leave errors that bury a weak echo."""

import numpy as np

from thzchannel.stream.filters.pieces import Piece
from thzchannel.stream.tracking.track import Track


class GainFilter:
    """One real gain from each port to each port, with no delay but the latency."""

    grain = 1

    def __init__(self, track: Track, gain: float, latency: int) -> None:
        self.first = track.first
        self.last = track.last
        self._ports = track.ports
        self._gain = np.float32(gain)
        self._latency = latency
        self.is_silent = gain == 0

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        count = stop - start
        if self.is_silent:
            out[..., :count] = 0
            return
        first = newest - self._latency
        sent = history[..., first : first + count]
        total = sent[0] if len(sent) == 1 else sent.sum(axis=0)
        np.multiply(total, self._gain, out=out[..., :count])

    def pieces(self, sample: int) -> list[Piece]:
        taps = np.full(self._ports, self._gain, complex).view(float).reshape(1, -1)
        return [Piece(self.first, self.last, powers=taps, offset=self._latency, length=1)]
