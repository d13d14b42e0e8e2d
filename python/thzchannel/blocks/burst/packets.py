"""Finding the packets in a stream, by a length tag or by UHD's `tx_sob` and `tx_eob`."""

import reprlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt

from thzchannel.blocks.runtime.control import COMMAND_KEY
from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits

TX_TIME_KEY, START_OF_BURST_KEY, END_OF_BURST_KEY = map(pmt.intern, ("tx_time", "tx_sob", "tx_eob"))
_SEARCHED_SAMPLES = 2**13  # at once for a burst's end, so that many short bursts stay cheap


@dataclass
class Packet:
    """Samples that go through the channel together, in parts of (ports, n)."""

    parts: list[np.ndarray] = field(default_factory=list)
    tx_time: Any = None
    commands: list[tuple[int, Any]] = field(default_factory=list)  # messages, by their offset in the packet
    is_silence: bool = False  # zeros between two packets


class Gatherer:
    """Collects one packet after another from a block's inputs, by the tags on the first."""

    def __init__(self, block: Any, length_key: Any) -> None:
        self._block, self._length_key = block, length_key
        self._packet: Packet | None = None
        self._start = 0
        self._stop: int | None = None  # None while a burst's end has not been seen
        self._has_seen_burst = False

    def take(self, ports: list[np.ndarray], first: int) -> tuple[int, Packet | None]:
        """Read on from sample `first`. Return how many samples were taken, and the packet if it is whole."""
        packet = self._packet = self._packet or self._begin(ports, first)
        stop = first + len(ports[0])
        if self._stop is None:
            stop = min(stop, first + _SEARCHED_SAMPLES)
            self._stop = self._burst_stop(first, stop)
        stop = stop if self._stop is None else min(stop, self._stop)
        packet.parts.append(np.stack([port[: stop - first] for port in ports]))
        for tag in self._block.get_tags_in_range(0, first, stop, COMMAND_KEY):
            packet.commands.append((tag.offset - self._start, tag.value))
        if stop != self._stop:
            return stop - first, None
        self._packet = None
        return stop - first, packet

    def _begin(self, ports: list[np.ndarray], first: int) -> Packet:
        self._start, self._stop = first, None
        times = self._block.get_tags_in_range(0, first, first + 1, TX_TIME_KEY)
        if lengths := self._block.get_tags_in_range(0, first, first + 1, self._length_key):
            self._stop = first + self._checked_length(pmt.to_python(lengths[0].value))
        elif self._marks(START_OF_BURST_KEY, first, first + 1):
            self._has_seen_burst = True
        elif silent := self._silent_samples(ports, first):
            self._stop = first + silent
            return Packet(is_silence=True)
        elif not self._has_seen_burst:  # after one, any sample starts the next, as in a USRP
            raise ThzChannelError(
                f"sample {first} starts no packet: it has no tag '{self._length_key}' and no 'tx_sob'; "
                "check length_tag_key, or use THz Channel for a stream with no packets"
            )
        return Packet(tx_time=times[0].value if times else None)

    def _silent_samples(self, ports: list[np.ndarray], first: int) -> int:
        """Count the zeros that come before any tag that could start a packet."""
        is_loud = np.any([port[:_SEARCHED_SAMPLES] != 0 for port in ports], axis=0)
        stop = first + int(is_loud.argmax() if is_loud.any() else is_loud.size)
        keys = self._length_key, START_OF_BURST_KEY, TX_TIME_KEY
        return min([stop, *(offset for key in keys for offset in self._marks(key, first, stop))]) - first

    def _burst_stop(self, first: int, stop: int) -> int | None:
        """A burst ends with the sample that has `tx_eob`, or else before the next `tx_sob`."""
        stops = [offset + 1 for offset in self._marks(END_OF_BURST_KEY, first, stop)]
        stops += self._marks(START_OF_BURST_KEY, max(first, self._start + 1), stop)
        if min(stops, default=stop) - self._start > limits.PACKET_SAMPLES:
            raise ThzChannelError(
                f"the burst from sample {self._start} has no 'tx_eob' within {limits.PACKET_SAMPLES} "
                "samples; end it sooner, or use THz Channel for a continuous stream"
            )
        return min(stops, default=None)

    def _marks(self, key: Any, first: int, stop: int) -> list[int]:
        tags = self._block.get_tags_in_range(0, first, stop, key)
        return [tag.offset for tag in tags if not pmt.is_false(tag.value)]

    def _checked_length(self, length: Any) -> int:
        if not (isinstance(length, int) and 1 <= length <= limits.PACKET_SAMPLES):
            raise ThzChannelError(
                f"the tag '{self._length_key}' at sample {self._start} is {reprlib.repr(length)}; "
                f"give a whole number from 1 to {limits.PACKET_SAMPLES}"
            )
        return length
