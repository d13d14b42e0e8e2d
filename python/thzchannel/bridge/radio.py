"""One radio as the bridge sees it: coming, starting, going, and keeping its place on the clock."""

import math
import re
from collections.abc import Callable

from thzchannel.bridge.addresses import RadioAddresses
from thzchannel.bridge.ports import Port, RxPort, TxPort
from thzchannel.bridge.sockets import Readable, Sockets

SETTLE_S = 0.5  # a radio's sockets connect, and close, within this of each other
FIRST_ANSWER_S = 0.5  # how long others wait for a newcomer, which may want to receive before it sends
PATIENCE_S = 2.0


class RemoteRadio:
    """A radio counts samples from its own start, so its two streams begin at one sample of the bridge.

    A radio *joins* when a socket of it connects, and is *starting* until its transmitter first answers.
    That took srsue up to 35 s, so a starting radio that holds up others is *set aside* until then.
    """

    def __init__(self, sockets: Sockets, addresses: RadioAddresses, say: Callable[[str], None]) -> None:
        self.name = addresses.name
        self.tx = [TxPort(sockets, address, self.complain) for address in addresses.tx]
        self.rx = [RxPort(sockets, address, self.complain, self.name) for address in addresses.rx]
        self.ports: list[TxPort | RxPort] = [*self.tx, *self.rx]
        self.has_joined = False
        self.has_answered = False
        self.is_settling = False  # whether ports that have not connected may still do so in time
        self.is_set_aside = False
        self.starts = 0
        self.first_sample = 0
        self.changed_s = -math.inf  # when it last joined or left
        self._say = say
        self._unneeded_s = -math.inf  # when it last held up nobody
        self._replies = 0
        self._complaints: set[str] = set()

    @property
    def takes_part(self) -> bool:
        return self.has_joined and not self.is_set_aside

    @property
    def is_starting(self) -> bool:
        if self.has_answered or not self.has_joined:
            return False
        return self.is_settling or any(port.is_connected for port in self.tx)

    @property
    def is_present(self) -> bool:
        """Whether it has answered, or has no transmitter that could."""
        return self.has_joined and not self.is_starting

    def counts_on(self, port: Port) -> bool:
        """Whether the stream waits for this port."""
        return self.takes_part and (port.is_connected or self.is_settling)

    def follow_connections(self, readable: Readable, now_s: float, sample: int) -> None:
        """Notice whether the radio has left or joined. A newcomer starts at `sample`."""
        losses = [port.lost_radio(readable, now_s) for port in self.ports]
        if self.has_joined and any(losses):
            self._leave(now_s)
        if not self.has_joined and any(self._is_new(port, now_s) for port in self.ports):
            self._join(now_s, sample)
        if now_s > self.changed_s + SETTLE_S:
            self.is_settling = False

    def receive(self, readable: Readable, now_s: float, sample: int) -> None:
        """Read the sockets. A radio that was set aside, and now answers, starts at `sample`."""
        for port in self.ports:
            port.receive(readable, now_s)
        if self.has_joined and not self.has_answered and any(port.has_answered for port in self.tx):
            self.has_answered = True
            if self.is_set_aside:
                self._take_back(sample)

    def ask_and_answer(self) -> None:
        if self.has_joined:
            for rx_port in self.rx:
                rx_port.answer()
            for tx_port in self.tx:
                tx_port.ask()

    def wait_for_first_answer(self, now_s: float, holds_up_others: bool) -> None:
        """Set a starting radio aside, once others have waited for it and it has stopped reading."""
        replies = sum(port.replies for port in self.rx)
        can_answer = any(port.is_connected for port in self.tx)
        if not holds_up_others or not can_answer or replies != self._replies:
            self._unneeded_s = now_s
            self._replies = replies
        elif not self.is_set_aside and now_s > self._unneeded_s + FIRST_ANSWER_S:
            self.is_set_aside = True
            self._say(f"{self.name} is still starting, and counts as absent until it first answers.")

    def complain(self, fault: str) -> None:
        """Name a fault, once for each kind and start of the radio."""
        kind = re.sub(r"\d+ bytes", "", fault)
        if kind not in self._complaints:
            self._complaints.add(kind)
            self._say(f"{self.name} {fault}.")

    def _is_new(self, port: Port, now_s: float) -> bool:
        """Whether the port has a connection, other than one of a dead radio that is about to close."""
        is_recent = port.connected_s >= self.changed_s
        has_outlasted_the_rest = now_s > self.changed_s + SETTLE_S
        return port.is_connected and (is_recent or has_outlasted_the_rest)

    def _join(self, now_s: float, sample: int) -> None:
        self.has_joined = True
        self.has_answered = False
        self.is_settling = True
        self.is_set_aside = False
        self.first_sample = sample
        self.changed_s = now_s
        self._unneeded_s = now_s
        for port in self.ports:
            port.restart(sample)
        self._complaints.clear()
        self._say(f"{self.name} has {'come back' if self.starts else 'joined'} at sample {sample}.")
        self.starts += 1

    def _leave(self, now_s: float) -> None:
        self.has_joined = False
        self.is_settling = False
        self.changed_s = now_s
        self._say(f"{self.name} has left; it may come back at any time.")

    def _take_back(self, sample: int) -> None:
        """Move both streams by one count, so that what it sends stays in step with what it hears."""
        has_missed_samples = sample > self.rx[0].queue.end
        if has_missed_samples:
            for port in self.ports:
                port.queue.postpone(sample - self.first_sample)
            self.first_sample = sample
        self.is_set_aside = False
        self._say(f"{self.name} has answered, and starts at sample {self.first_sample}.")
