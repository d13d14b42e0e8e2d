"""The beamformers as stages: W_T before the channel between elements, and W_Rᴴ after it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from thzchannel.model.channel import Channel
from thzchannel.model.streamed import without_beams
from thzchannel.stream.stages.channel import check_stage_size, filter_delay
from thzchannel.stream.stages.layout import StageLayout

_LONGEST_PIECE_S = 1e-3
_TOLERANCE = 10 ** (-70 / 20)


class _Piece(NamedTuple):
    """Vectors over which the weights run in a straight line."""

    start: int
    stop: int
    at_start: np.ndarray
    at_stop: np.ndarray


class Beamformer:
    """Applies one end's weights, taken at each sub-band's centre, to a vector stream. It has no latency."""

    def __init__(self, channel: Channel, layout: StageLayout, end: Literal["tx", "rx"]) -> None:
        check_stage_size(layout, channel.tx_elements, channel.rx_elements)
        self.layout = layout
        self._channel = channel
        self._transmits = end == "tx"
        # The stages before this one delay the samples, and the weights must wait for them.
        self._position = -layout.bank_delay
        if not self._transmits:
            self._position -= filter_delay(without_beams(channel), layout)
        settings = channel.sender.end if self._transmits else channel.receiver.end
        offsets_hz = layout.centres_hz if settings.true_time_delay else np.zeros(1)
        self._frequencies_hz = channel.scenario.carrier_hz + offsets_hz
        # No piece may be long enough to hold a switch to another beam and back.
        longest_s = min(_LONGEST_PIECE_S, settings.sweep_dwell_s / 2)
        self._longest = max(int(longest_s * layout.vector_rate), 1)
        first = self._matrices(0)
        self.inputs, self.outputs = first.shape[1:]
        self._pieces = self._all_pieces(first)
        self._piece = _Piece(self._position, 0, first, first)

    def process(self, vectors: np.ndarray) -> np.ndarray:
        """Turn (n, sub-bands, inputs) into (n, sub-bands, outputs)."""
        result = np.empty((*vectors.shape[:2], self.outputs), np.complex64)
        done = 0
        while done < len(vectors):
            if self._position == self._piece.stop:
                self._piece = next(self._pieces)
            start, stop, first, last = self._piece
            count = min(stop - self._position, len(vectors) - done)
            part = vectors[done : done + count].swapaxes(0, 1)
            share = (np.arange(count, dtype=np.float32) + (self._position - start)) / (stop - start)
            weighted = part @ first + share[:, None] * (part @ (last - first))
            result[done : done + count] = weighted.swapaxes(0, 1)
            done += count
            self._position += count
        return result

    def _all_pieces(self, first: np.ndarray) -> Iterator[_Piece]:
        start = 0
        while True:
            last = self._matrices(start + self._longest)
            yield from self._straight_pieces(start, start + self._longest, first, last)
            start += self._longest
            first = last

    def _straight_pieces(
        self, start: int, stop: int, first: np.ndarray, last: np.ndarray
    ) -> Iterator[_Piece]:
        """Halve a stretch until the weights are linear in each part; a switch ends up at its own vector."""
        if stop - start > 1:
            middle = (start + stop) // 2
            true = self._matrices(middle)
            straight = first + (last - first) * np.float32((middle - start) / (stop - start))
            if np.linalg.norm(true - straight) > _TOLERANCE * np.linalg.norm(true):
                yield from self._straight_pieces(start, middle, first, true)
                yield from self._straight_pieces(middle, stop, true, last)
                return
        yield _Piece(start, stop, first, last)

    def _matrices(self, vector: int) -> np.ndarray:
        """Return (sub-bands or 1, inputs, outputs), to multiply rows of samples by."""
        time_s = vector / self.layout.vector_rate
        pairs = [self._channel.weights(time_s, frequency_hz) for frequency_hz in self._frequencies_hz]
        return np.array([tx.T if self._transmits else rx.conj() for tx, rx in pairs], np.complex64)
