"""A bridge in the test's own thread, between real sockets, on a clock that only the test moves.

Nothing that it does can then depend on how busy the machine is.
"""

import re
import time
from contextlib import closing

import numpy as np
import zmq

import thzchannel as thz
from lte import decibels
from thzchannel.bridge.addresses import Address, RadioAddresses
from thzchannel.bridge.roles import checked_roles
from thzchannel.bridge.server import Bridge
from thzchannel.bridge.sockets import Sockets
from thzchannel.bridge.two_way_channel import TwoWayChannel
from zmq_radio import STALL_S, ZmqRadio, reserve_port

RATE = 23.04e6
STILL = thz.Scenario.load("free-space", {"speed_mps": 0})


def places(**positions_m):
    """Return a scenario of dipoles at rest in free space, at these (x, y)."""
    nodes = {f"nodes.{name}.position_m": [x_m, y_m, 1.5] for name, (x_m, y_m) in positions_m.items()}
    return thz.Scenario.load("free-space", nodes)


def noise(shape, seed=0):
    rng = np.random.default_rng(seed)
    return ((rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)).astype(np.complex64)


def fitted(heard, latency, *sent):
    """Return the gain of each sent signal in `heard`, and the power of what is left, both in decibels."""
    heard = heard[latency:].astype(complex)
    signals = np.array([signal[: heard.size] for signal in sent], complex)
    gains = np.linalg.solve(signals.conj() @ signals.T, signals.conj() @ heard)
    rest = np.mean(np.abs(heard - gains @ signals) ** 2)
    return *decibels(np.abs(gains) ** 2 + 1e-30), decibels(rest + 1e-30)


class Bench:
    def __init__(
        self,
        stack,
        scenario=STILL,
        snr_db=None,
        *,
        base=None,
        signal_powers=None,
        receive_powers=None,
        sample_rate=RATE,
        **options,
    ):
        self._stack = stack
        self.now_s = 0.0
        self.lines = []
        self.radios = {}
        self.addresses = {
            name: RadioAddresses(name, tx=self._addresses(count), rx=self._addresses(count))
            for name, count in thz.Network(scenario).ports.items()
        }
        roles = checked_roles(scenario, list(self.addresses), base)
        self.channel = TwoWayChannel(scenario, 1, roles, snr_db, sample_rate=sample_rate, **options)
        self.latency = self.channel.downlink.latency
        [self._control_address] = self._addresses(1)
        self.bridge = Bridge(
            stack.enter_context(closing(Sockets())),
            self.channel,
            list(self.addresses.values()),
            control=self._control_address,
            signal_powers=signal_powers or {},
            receive_powers=receive_powers or {},
            say=self.lines.append,
            clock=lambda: self.now_s,
        )
        self._context = zmq.Context()
        self._context.linger = 0
        stack.callback(self._context.destroy)
        self._control = self.client(zmq.REQ)

    def start(self, name, transmitters=None, receivers=None):
        """Open a radio's sockets, or only the first few, and return once the bridge has met them all."""
        addresses = self.addresses[name]
        tx_ports = [address.port for address in addresses.tx[:transmitters]]
        rx_ports = [address.port for address in addresses.rx[:receivers]]
        radio = self._stack.enter_context(closing(ZmqRadio(tx_ports, rx_ports, self.wait_for)))
        self.radios[name] = radio
        remote = self._remote(name)
        opened = remote.tx[:transmitters] + remote.rx[:receivers]
        self.serve_until(lambda: remote.has_joined and all(port.is_connected for port in opened))
        return radio

    def start_all(self):
        return [self.start(name) for name in self.addresses]

    def answer(self, name):
        """Give a radio's first answer, with no samples, and return once the bridge has asked again."""
        radio = self.radios[name]
        radio.send(np.zeros((len(radio.tx), 0)))
        self.wait_for(radio.tx[0])

    def stop(self, name):
        self.radios.pop(name).close()
        self.serve_until(lambda: not any(port.is_connected for port in self._remote(name).ports))

    def exchange(self, step=None, **sent):
        """Let these radios send and then receive, `step` samples at a time. Return what each heard."""
        [count] = {np.shape(samples)[-1] for samples in sent.values()}
        step = step or count
        heard = {name: [] for name in sent}
        for first in range(0, count, step):
            for name, samples in sent.items():
                self.radios[name].send(samples[..., first : first + step])
            for name in sent:
                heard[name].append(self.radios[name].receive(min(step, count - first)))
        return {name: np.hstack(parts) for name, parts in heard.items()}

    def pass_time(self, seconds):
        """Move the clock on, with a review at each step."""
        for _ in range(20):
            self.now_s += seconds / 20
            self.bridge.serve(0)
            self.bridge.review()

    def pass_time_until(self, condition):
        def tick():
            self.pass_time(0.5)
            return condition()

        self.serve_until(tick)

    def serve_until(self, condition):
        deadline_s = time.monotonic() + STALL_S
        while not condition():
            assert time.monotonic() < deadline_s, ("the bridge has stalled", self.lines)
            self.bridge.serve(0.001)

    def wait_for(self, socket):
        self.serve_until(lambda: socket.poll(0))

    def said(self, pattern):
        return [line for line in self.lines if re.search(pattern, line)]

    def client(self, kind):
        client = self._context.socket(kind)
        self._stack.callback(client.close)
        client.connect(str(self._control_address))
        return client

    def ask(self, **command):
        self._control.send_json(command)
        self.wait_for(self._control)
        return self._control.recv_json()

    def status(self, name):
        return self.ask()["radios"][name]

    def _addresses(self, count):
        return [Address("127.0.0.1", reserve_port(self._stack)) for _ in range(count)]

    def _remote(self, name):
        """The bridge's own view of a radio. It serves only to wait for connections, never for a verdict."""
        return self.bridge._stations[name].radio
