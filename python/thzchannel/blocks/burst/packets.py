"""Finding the packets in a stream, by a length tag or by UHD's `tx_sob` and `tx_eob`."""

import reprlib
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pmt

from thzchannel.blocks.runtime.ports import COMMAND_KEY, END_OF_BURST_KEY, START_OF_BURST_KEY, TX_TIME_KEY
from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits

_SEARCHED_SAMPLES = 2**13  # at once for a burst's end, so that many short bursts stay cheap


class PacketCommand(NamedTuple):
    """A command that came with a packet."""

    offset: int  # from the packet's first sample
    message: Any


@dataclass
class Packet:
    """Samples that go through the channel together, in parts of (ports, n)."""

    parts: list[np.ndarray] = field(default_factory=list)
    tx_time: Any = None
    commands: list[PacketCommand] = field(default_factory=list)
    is_silence: bool = False  # zeros between two packets


class Gatherer:
    """Collects one packet after another from a block's inputs, by the tags on the first."""

    def __init__(self, block: Any, length_key: Any) -> None:
        self._block = block
        self._length_key = length_key
        self._packet: Packet | None = None
        self._start = 0
        self._stop: int | None = None  # None while a burst's end has not been seen
        self._has_seen_burst = False

    def take(self, ports: list[np.ndarray], first: int) -> tuple[int, Packet | None]:
        """Read on from sample `first`. Return how many samples were taken, and the packet if it is whole."""
        if self._packet is None:
            self._packet = self._begin(ports, first)
        packet = self._packet
        stop = first + len(ports[0])
        if self._stop is None:
            stop = min(stop, first + _SEARCHED_SAMPLES)
            self._stop = self._burst_stop(first, stop)
        if self._stop is not None:
            stop = min(stop, self._stop)
        packet.parts.append(np.stack([port[: stop - first] for port in ports]))
        for tag in self._block.get_tags_in_range(0, first, stop, COMMAND_KEY):
            packet.commands.append(PacketCommand(offset=tag.offset - self._start, message=tag.value))
        if stop != self._stop:
            return stop - first, None
        self._packet = None
        return stop - first, packet

    def _begin(self, ports: list[np.ndarray], first: int) -> Packet:
        """Return an empty packet that starts at sample `first`, and note where it stops if that is known."""
        self._start = first
        self._stop = None
        times = self._block.get_tags_in_range(0, first, first + 1, TX_TIME_KEY)
        lengths = self._block.get_tags_in_range(0, first, first + 1, self._length_key)
        if lengths:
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
        zeros = int(is_loud.argmax()) if is_loud.any() else is_loud.size
        stops = [first + zeros]
        for key in (self._length_key, START_OF_BURST_KEY, TX_TIME_KEY):
            stops += self._marks(key, first, first + zeros)
        return min(stops) - first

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
        """Return the samples that have this tag, unless its value is False."""
        tags = self._block.get_tags_in_range(0, first, stop, key)
        return [tag.offset for tag in tags if not pmt.is_false(tag.value)]

    def _checked_length(self, length: Any) -> int:
        if not (isinstance(length, int) and 1 <= length <= limits.PACKET_SAMPLES):
            raise ThzChannelError(
                f"the tag '{self._length_key}' at sample {self._start} is {reprlib.repr(length)}; "
                f"give a whole number from 1 to {limits.PACKET_SAMPLES}"
            )
        return length
