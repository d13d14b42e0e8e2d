"""The bridge's two sockets for each antenna of a radio.

A radio's transmitter binds a REP socket, and its receiver connects a REQ socket. A request is one ignored
byte, and a reply is any number of complex float32 samples. Neither end ever repeats a request, so a port
watches its connections to learn that a radio has gone.
"""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import zmq
from zmq.utils.monitor import recv_monitor_message

from thzchannel.bridge.addresses import Address
from thzchannel.bridge.sample_queue import SampleQueue
from thzchannel.bridge.sockets import OPENED, RETRY_S, Readable, Sockets, bind

BACKLOG_SAMPLES = 2**20  # of each queue; srsRAN's longest reply has 614,400
LONGEST_REPLY = 2**18  # OpenAirInterface takes 300,000
_SAMPLE_BYTES = 8
_LONGEST_REQUEST_BYTES = 2**12
_MOST_REQUESTS = 64
_AT_ONCE = int(zmq.NOBLOCK)
_MORE_AT_ONCE = int(zmq.SNDMORE | zmq.NOBLOCK)


class Port:
    """One socket, who is connected to it, and the samples that wait there."""

    _socket: zmq.Socket
    _monitor: zmq.Socket

    def __init__(self, address: Address, complain: Callable[[str], None]) -> None:
        self.address = address
        self.queue = SampleQueue()
        self.is_connected = False
        self.connected_s = -math.inf
        self.heard_s = -math.inf
        self._complain = complain
        self._peers: list[int] = []  # file descriptors, the oldest first
        self._greeting: list[int] = []  # those that have yet to prove that they speak ZeroMQ

    def restart(self, sample: int) -> None:
        """Forget the radio that was here. The next one starts at this sample."""
        self.queue = SampleQueue(sample)

    def lost_radio(self, readable: Readable, now_s: float) -> bool:
        """Take note of connections, and return whether the radio's has ended."""
        is_lost = False
        while self._monitor in readable and not self._monitor.closed and self._monitor.poll(0):
            event = recv_monitor_message(self._monitor)
            descriptor = event["value"]
            if event["event"] & OPENED:
                self._greeting.append(descriptor)
            elif event["event"] == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self._welcome(now_s)
            else:
                was_radio = self._peers[:1] == [descriptor]
                self._peers = [peer for peer in self._peers if peer != descriptor]
                self._greeting = [other for other in self._greeting if other != descriptor]
                self._connection_ended(was_radio, now_s)
                is_lost = is_lost or was_radio
            self.is_connected = bool(self._peers)
        return is_lost

    def _welcome(self, now_s: float) -> None:
        if self._greeting:
            self._peers.append(self._greeting.pop())  # the event does not say which
        self.connected_s = now_s
        self.heard_s = now_s
        if len(self._peers) > 1:
            self._complain(f"shares {self.address} with another program; give each its own ports")

    def _connection_ended(self, was_radio: bool, now_s: float) -> None:
        """Do what this kind of socket needs."""


class TxPort(Port):
    """Asks a radio's transmitter for its samples."""

    def __init__(self, sockets: Sockets, address: Address, complain: Callable[[str], None]) -> None:
        super().__init__(address.to_connect, complain)
        self.has_answered = False
        self._sockets = sockets
        self._has_asked = False
        self._connect()

    def restart(self, sample: int) -> None:
        super().restart(sample)
        self.has_answered = False

    def receive(self, readable: Readable, now_s: float) -> None:
        if now_s >= self._reconnect_s:
            self._connect()
        elif self._has_asked and self._socket in readable:
            self._read(now_s)

    def ask(self) -> None:
        if self.is_connected and not self._has_asked and len(self.queue) < BACKLOG_SAMPLES:
            with suppress(zmq.Again):
                self._socket.send(b"\xff", _AT_ONCE)
                self._has_asked = True

    def _connect(self) -> None:
        self._socket = self._sockets.open(zmq.REQ)
        self._monitor = self._sockets.monitor(self._socket)
        self._socket.connect(str(self.address))
        self._reconnect_s = math.inf

    def _read(self, now_s: float) -> None:
        reply = self._socket.recv(copy=False)
        size_bytes = len(reply.buffer)
        self._has_asked = False
        self.has_answered = True
        self.heard_s = now_s
        if reply.more:
            self._socket.recv_multipart()
            self._complain(f"sent a reply in several parts on {self.address}; such replies are dropped")
        elif size_bytes % _SAMPLE_BYTES:
            self._complain(
                f"sent a reply that is no whole number of samples on {self.address}: {size_bytes} bytes, "
                "where a complex float32 has 8; such replies are dropped"
            )
        elif size_bytes:
            self.queue.append(np.frombuffer(reply.buffer, np.complex64))

    def _connection_ended(self, was_radio: bool, now_s: float) -> None:
        if not was_radio:
            self._complain(f"has something on {self.address} that does not answer as a ZeroMQ REP socket")
        if self._has_asked and self._socket.poll(0):
            self._read(now_s)
        # A REQ socket would wait for the dead radio's reply for ever.
        self._sockets.drop(self._socket, self._monitor)
        self._has_asked = False
        if was_radio:
            self._connect()
        else:
            self._reconnect_s = now_s + RETRY_S


class RxPort(Port):
    """Answers a radio's receiver. Unlike REP, a ROUTER socket can give up on a dead radio's request."""

    def __init__(
        self, sockets: Sockets, address: Address, complain: Callable[[str], None], name: str
    ) -> None:
        super().__init__(address, complain)
        self._socket = sockets.open(zmq.ROUTER)
        self._socket.router_mandatory = 1
        self._socket.maxmsgsize = _LONGEST_REQUEST_BYTES
        self._monitor = sockets.monitor(self._socket)
        bind(self._socket, address, f"{name}'s receiver")
        # A dead radio's request may be read after its successor's, and must not take its place.
        self._envelopes: deque[list[bytes]] = deque(maxlen=_MOST_REQUESTS)
        self.replies = 0

    @property
    def has_asked(self) -> bool:
        return self.replies > 0 or bool(self._envelopes)

    @property
    def has_read(self) -> bool:
        """Whether the radio has come back for more. Its first request is sent as its socket opens."""
        return self.replies > 0 and self.replies + len(self._envelopes) > 1

    def restart(self, sample: int) -> None:
        super().restart(sample)
        self.replies = 0

    def receive(self, readable: Readable, now_s: float) -> None:
        if self._socket in readable:
            *envelope, _ = self._socket.recv_multipart()
            self._envelopes.append(envelope)
            self.heard_s = now_s

    def answer(self) -> None:
        queue = self.queue
        while self._envelopes and queue.taken < queue.end:
            try:
                for part in self._envelopes.popleft():
                    self._socket.send(part, _MORE_AT_ONCE)
            except zmq.ZMQError:
                continue  # the asker is gone, and the samples are for the next
            stop = min(queue.end, queue.taken + LONGEST_REPLY)
            # A copy costs less than waking the thread that PyZMQ needs to free what it has only borrowed.
            self._socket.send(queue.take(queue.taken, stop), copy=True)
            self.replies += 1

    def put(self, first: int, samples: np.ndarray) -> int:
        """Queue the samples from `first` on, and return how many of the oldest gave way to zeros."""
        queue = self.queue
        if first + samples.size <= queue.end:
            return 0
        queue.append(samples[queue.end - first :])
        excess = max(len(queue) - BACKLOG_SAMPLES, 0)
        if excess:
            queue.discard(queue.end - BACKLOG_SAMPLES)
        return excess
