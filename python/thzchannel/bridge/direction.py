"""The downlink or the uplink: samples from the senders' queues, through the channel, to the receivers'."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from thzchannel.bridge.levels.sent import SentLevel
from thzchannel.bridge.ports import BACKLOG_SAMPLES, LONGEST_REPLY
from thzchannel.bridge.radio import PATIENCE_S
from thzchannel.bridge.station import Station
from thzchannel.errors import ThzChannelError
from thzchannel.stream.network import NetworkEmulator


class Direction:
    """Each direction keeps its own position, since a radio sends some way ahead of what it has received.

    The output has the scale of a sender that was first heard while no other was there. It stays when that
    sender goes, so that the noise is level while others come and go.
    """

    def __init__(
        self,
        name: str,
        emulator: NetworkEmulator,
        senders: Sequence[Station],
        receivers: Sequence[Station],
        say: Callable[[str], None],
    ) -> None:
        self.name = name
        self.emulator = emulator
        self.senders = senders
        self.receivers = receivers
        self.fault: str | None = None  # why the channel cannot be worked out at present
        self._say = say
        self._scale_level: SentLevel | None = None
        given_powers = [sender.level.power for sender in senders if sender.level.power]
        self._scale_power = given_powers[0] if given_powers else 0.0

    @property
    def position(self) -> int:
        return self.emulator.position

    def sent(self, at_least: int = 0) -> int:
        """Return how far every sender that is waited for has come; with none, the furthest that any came."""
        awaited_ends = []
        furthest = at_least
        for sender in self.senders:
            for port in sender.radio.tx:
                furthest = max(furthest, port.queue.end)
                if sender.radio.counts_on(port):
                    awaited_ends.append(port.queue.end)
        return min(awaited_ends) if awaited_ends else furthest

    def room(self, now_s: float, droppable_until: int = 0) -> float:
        """Return how far the receivers' queues allow.

        Samples before `droppable_until` do not wait for a radio that has stopped asking, if it has never
        read or if they hold no signal. That lets srsRAN's pdsch_enodeb, which only sends, serve its UEs.
        """
        room = math.inf
        for receiver in self.receivers:
            for port in receiver.radio.rx:
                if not receiver.radio.counts_on(port):
                    continue
                limit = port.queue.taken + BACKLOG_SAMPLES
                has_stopped = now_s > port.heard_s + PATIENCE_S
                if has_stopped and not (port.has_read and self._carries_signal()):
                    limit = max(limit, droppable_until)
                room = min(room, limit)
        return room

    def advance(self, limit: float) -> bool:
        """Carry samples, up to `limit` at most, and return whether any were carried."""
        first = self.position
        stop = int(min(limit, first + LONGEST_REPLY))
        if stop <= first:
            return False
        outputs = self._through_channel(self._inputs(first, stop), first, stop)
        for receiver in self.receivers:
            if receiver.radio.takes_part:
                receiver.deliver(first, outputs[receiver.name], self._scale_power)
        return True

    def _carries_signal(self) -> bool:
        return any(sender.level.is_heard for sender in self.senders)

    def _inputs(self, first: int, stop: int) -> dict[str, list[np.ndarray]]:
        """Return the samples by sender. Silent senders are left out, and so cost no filtering."""
        inputs = {}
        for sender in self.senders:
            was_heard = sender.level.is_heard
            ports = sender.take(first, stop)
            if ports is not None:
                inputs[sender.name] = ports
                if not was_heard and self._is_alone(sender):
                    self._scale_level = sender.level
        if self._scale_level and self._scale_level.power:
            self._scale_power = self._scale_level.power
        return inputs

    def _is_alone(self, sender: Station) -> bool:
        others = (other for other in self.senders if other is not sender)
        return not any(other.radio.has_joined and other.level.is_heard for other in others)

    def _through_channel(self, inputs: dict[str, list[np.ndarray]], first: int, stop: int) -> dict[str, Any]:
        """Return the receivers' samples. A world that the stream cannot follow must not end the bridge."""
        try:
            outputs = self.emulator.process(inputs, count=stop - first)
        except ThzChannelError as error:
            if self.fault is None:
                self.fault = str(error).replace("max_delay_s", "--max-delay")
                self._say(f"The {self.name} carries only noise until a command mends this: {self.fault}.")
            self.emulator.seek(first)
            return self.emulator.process({}, count=stop - first)
        if self.fault is not None and inputs:
            self.fault = None
            self._say(f"The {self.name} carries its signals again.")
        return outputs
