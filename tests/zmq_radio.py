"""A radio that speaks ZeroMQ as srsRAN's does, and knows nothing of this package.

As a program it runs in lock-step, with the transmitter some bursts ahead of the receiver, and answers each
line on its input with what it hears. Sample n of a base station's stream is n % PERIOD + 1, so a listener can
tell where it stands.
"""

import itertools
import select
import socket
import sys

import numpy as np
import zmq

PERIOD = 97
BURST = 1000
LEAD = 4
STALL_S = 300  # only a hang takes this long, however busy the machine is

# Under the range that the system hands out, where another program could get a port before we bind it.
_PORTS = range(20_000, 32_000)


def reserve_port(stack):
    """Return a free TCP port. Its UDP twin is held as a lock, so that other runs of the tests pass it by."""
    for port in _PORTS:
        lock = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        try:
            lock.bind(("127.0.0.1", port))
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            lock.close()
        else:
            return port
    raise RuntimeError("no port is free")


def wait_until_readable(zmq_socket):
    assert zmq_socket.poll(1e3 * STALL_S), "the radio has stalled"


class ZmqRadio:
    """`wait` returns once a socket can be read. A test may serve the bridge meanwhile."""

    def __init__(self, tx_ports, rx_ports, wait=wait_until_readable):
        self._wait = wait
        self._context = zmq.Context()
        self._context.linger = 0
        self.tx = []
        self.rx = []
        self._heard = []
        for port in tx_ports:
            self.tx.append(self._context.socket(zmq.REP))
            self.tx[-1].bind(f"tcp://127.0.0.1:{port}")
        for port in rx_ports:
            self.open_receiver(port)

    def open_receiver(self, port):
        receiver = self._context.socket(zmq.REQ)
        receiver.connect(f"tcp://127.0.0.1:{port}")
        receiver.send(b"\xff")
        self.rx.append(receiver)
        self._heard.append(bytearray())

    def send(self, samples):
        for transmitter, row in zip(self.tx, np.atleast_2d(samples), strict=True):
            self.reply(transmitter, row.astype(np.complex64).tobytes())

    def reply(self, transmitter, message):
        self._wait(transmitter)
        transmitter.recv()
        transmitter.send(message)

    def receive(self, count):
        rows = []
        for receiver, heard in zip(self.rx, self._heard, strict=True):
            while len(heard) < 8 * count:
                self._wait(receiver)
                reply = receiver.recv()
                assert 0 < len(reply) <= 8 * 300_000
                heard += reply
                receiver.send(b"\xff")
            rows.append(np.frombuffer(heard[: 8 * count], np.complex64))
            del heard[: 8 * count]
        return np.squeeze(rows)

    def close(self):
        self._context.destroy()


def main(tx_port, rx_port, role):
    """A "base" sends its ramp, an "echo" sends back what it heard LEAD bursts before, and a "mute" zeros."""
    radio = ZmqRadio([tx_port], [rx_port])
    for _ in range(LEAD):
        radio.send(np.zeros(BURST))
    for count in itertools.count(0, BURST):
        heard = radio.receive(BURST)
        ramp = (np.arange(BURST) + count + LEAD * BURST) % PERIOD + 1
        radio.send({"base": ramp, "echo": heard, "mute": 0 * heard}[role])
        is_asked, _, _ = select.select([sys.stdin], [], [], 0)
        if is_asked:
            sys.stdin.readline()
            print(count, abs(heard[0]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
