"""Making, polling and closing ZeroMQ sockets."""

import os
import socket

import zmq

from thzchannel.bridge.addresses import Address
from thzchannel.errors import ThzChannelError

RETRY_S = 0.05
OPENED = zmq.EVENT_CONNECTED | zmq.EVENT_ACCEPTED

Readable = dict[zmq.Socket, int]  # the sockets that hold a message


class Sockets:
    """Makes sockets, polls them all together, and closes them."""

    def __init__(self) -> None:
        self._context = zmq.Context()
        self._poller = zmq.Poller()
        self._context.linger = 0
        self._context.reconnect_ivl = round(1e3 * RETRY_S)
        # A machine that lost its power closes no connection.
        self._context.tcp_keepalive = 1
        self._context.tcp_keepalive_cnt = 3
        self._context.tcp_keepalive_idle = 2
        self._context.tcp_keepalive_intvl = 2

    def open(self, kind: int) -> zmq.Socket:
        try:
            opened = self._context.socket(kind)
        except zmq.ZMQError as error:
            raise _too_many(error) from None
        self._poller.register(opened, zmq.POLLIN)
        return opened

    def monitor(self, watched: zmq.Socket) -> zmq.Socket:
        """Return a socket that reports the connections of another."""
        try:
            monitor = watched.get_monitor_socket(
                OPENED | zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED,
                f"inproc://monitor-{os.urandom(8).hex()}",
            )
        except zmq.ZMQError as error:
            raise _too_many(error) from None
        self._poller.register(monitor, zmq.POLLIN)
        return monitor

    def drop(self, watched: zmq.Socket, monitor: zmq.Socket) -> None:
        watched.disable_monitor()
        for dropped in (monitor, watched):
            self._poller.unregister(dropped)
            dropped.close()

    def readable(self, timeout_s: float) -> Readable:
        return dict(self._poller.poll(round(1e3 * timeout_s)))

    def close(self) -> None:
        self._context.destroy()


def bind(listener: zmq.Socket, address: Address, purpose: str) -> None:
    try:
        host = address.host if address.host == "*" else socket.gethostbyname(address.host)
        listener.bind(str(Address(host, address.port)))
    except (zmq.ZMQError, OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == zmq.EADDRINUSE:
            cause = "the port is in use; stop the program that holds it, or choose another"
        else:
            cause = f"{getattr(error, 'strerror', error)}; give an address of this machine"
        raise ThzChannelError(f"cannot listen on {address} for {purpose}: {cause}") from None


def _too_many(error: zmq.ZMQError) -> ThzChannelError:
    return ThzChannelError(f"cannot open a socket: {error}; use fewer antennas, or raise `ulimit -n`")
