"""Ground truth: what the channel is doing at one sample, as a PDU."""

import heapq
import itertools
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from thzchannel.blocks.runtime.control import ADDRESS_KEYS
from thzchannel.stream.core import Stream
from thzchannel.stream.emulator import ChannelStream

_BLOCK_NUMBERS = itertools.count()
_emulators: "WeakValueDictionary[int, Any]" = WeakValueDictionary()  # by their blocks' numbers


def emulator_behind(facts: dict[str, Any]) -> ChannelStream | None:
    """Return the emulator that a truth message speaks of, unless it runs in another process."""
    emulator = _emulators.get(facts.get("source", -1))
    if emulator is None or facts["time_s"] != facts["sample"] / emulator.sample_rate:
        return None
    return emulator if facts["sample"] <= emulator.position else None


@dataclass(order=True)
class _Noted:
    """An accepted command. They sort by their samples, and then in the order in which they came."""

    sample: int
    number: int
    entry: dict[str, Any] = field(compare=False)


class CommandLog:
    """The commands that no truth message has reported yet, however many wait for their samples."""

    def __init__(self) -> None:
        self._heap: list[_Noted] = []
        self._numbers = itertools.count()

    def note(self, sample: int, changes: dict[str, Any]) -> None:
        address = {key: value for key, value in changes.items() if key in ADDRESS_KEYS}
        keys = [key for key in changes if key not in ADDRESS_KEYS]
        entry = {"sample": int(sample), "keys": keys, **address}
        heapq.heappush(self._heap, _Noted(int(sample), next(self._numbers), entry))

    def take_until(self, sample: int) -> list[dict[str, Any]]:
        """Remove and return the commands that have taken effect by this sample."""
        entries = []
        while self._heap and self._heap[0].sample <= sample:
            entries.append(heapq.heappop(self._heap).entry)
        return entries


class Truth:
    """Describes a stream at its emulator's position. A link's and a network's each add their own facts."""

    def __init__(self, emulator: Stream, points: int) -> None:
        self.commands = CommandLog()
        self._emulator = emulator
        self._block_number = next(_BLOCK_NUMBERS)
        _emulators[self._block_number] = emulator
        self._cycles_per_sample = np.fft.fftshift(np.fft.fftfreq(points, d=1.0))
        self._offsets_hz = self._cycles_per_sample * emulator.sample_rate

    def message(self, output_amplitude: float, block_facts: dict[str, Any]) -> Any:
        """Return the PDU, with the output's gain in its response and `block_facts` in its metadata."""
        raise NotImplementedError

    def _timing(self) -> dict[str, Any]:
        """Return when the message holds, and which commands took effect since the last."""
        sample = int(self._emulator.position)
        return {
            "source": self._block_number,
            "sample": sample,
            "output_sample": sample + int(self._emulator.latency),
            "time_s": sample / self._emulator.sample_rate,
            "commands": self.commands.take_until(sample),
        }


def flat_response(response: np.ndarray) -> np.ndarray:
    """Turn (frequencies, rx ports, tx ports) into one vector, in which the frequency changes fastest."""
    return response.transpose(1, 2, 0).ravel()


def power_db(ratio: Any) -> Any:
    """Return a ratio of powers in decibels. No signal gives -inf."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(ratio)
