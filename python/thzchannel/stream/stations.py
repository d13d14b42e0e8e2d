"""A node's two sides in a stream. Their work is done once, however many links there are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.model.interface import LinkModel
from thzchannel.stream.filters.history import History
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.radio.chains import ReceivingChain, SendingChain
from thzchannel.stream.radio.input_power import InputPowerWatch
from thzchannel.stream.radio.noise import Noise
from thzchannel.stream.renderer import Renderer

Rows = Sequence[np.ndarray]  # each port's contiguous complex64 samples


class Transmitter:
    """A node's sending radio, and what it has lately put on the air."""

    def __init__(
        self, name: str, radio: SendingChain, history: History, signal_power: float, span: int
    ) -> None:
        self.name = name
        self.radio = radio
        self.history = history
        self.ports = len(history.planes)
        self.input_power = InputPowerWatch(signal_power)
        self.newest = 0  # where the first sample of the last block lies in the history
        self.is_on_air = True  # whether anything can reach a receiver; if not, its links cost nothing
        self._span = span
        self._silent_samples = span

    def expect(self, rows: Rows | None, power_matters: bool) -> None:
        """Take note of a call's samples, before any is sent. None is silence."""
        self.is_on_air = rows is not None or self._silent_samples < self._span
        if rows and power_matters:
            self.input_power.see(rows)

    def send(self, rows: Rows | None, count: int, position: int) -> None:
        """Put a block on the air, with its first sample at `position`."""
        if rows is not None:
            self._silent_samples = 0
            self.newest = self.history.append(self.radio.process(rows, position))
        elif self.is_on_air:
            self._silent_samples += count
            self.newest = self.history.append([np.zeros(count, np.complex64)] * self.ports)

    def warm_up(self) -> None:
        self.input_power.warm_up()
        self.newest = self.history.append([np.zeros(1, np.complex64)] * self.ports)

    def clear(self) -> None:
        self.history.clear()
        self._silent_samples = self._span


class Route(NamedTuple):
    """One link of a stream. The latency of its own plan may be less than the stream's."""

    link: LinkModel
    plan: StreamPlan
    renderer: Renderer
    transmitter: Transmitter


class Room(NamedTuple):
    """One thread's (ports, 2, samples) planes of real and imaginary parts."""

    total: np.ndarray
    one_link: np.ndarray


class Receiver:
    """The sum of a node's links, its noise and its receiving radio."""

    def __init__(
        self, name: str, radio: ReceivingChain, noise: Noise, noise_ratio: float, latency: int
    ) -> None:
        """`noise_ratio` is its noise power over that of the receiver that the SNR belongs to."""
        self.name = name
        self.radio = radio
        self.ports = noise.ports
        self.noise_ratio = noise_ratio
        self.routes: list[Route] = []
        self.rooms: list[Room] = []  # one for each thread
        self._noise = noise
        self._latency = latency
        self._active: list[Route] = []

    def prepare(self, start: int, stop: int) -> int:
        """Make the filters from `start` on. Return the first sample that needs others, or else `stop`."""
        self._active = []
        for route in self.routes:
            first_arrival = -route.plan.latency
            if start < first_arrival:
                stop = min(stop, first_arrival)
            elif route.transmitter.is_on_air:
                stop = min(stop, route.renderer.prepare(start, stop))
                if not route.renderer.is_silent:
                    self._active.append(route)
        return stop

    def render(self, worker: int, start: int, at: int, out: Rows, noise_power: float) -> None:
        """Fill `out` from sample `start + at` on; `start` goes with the transmitters' last block."""
        count = out[0].size
        total, one_link = self.rooms[worker]
        if not self._active:
            total[..., :count] = 0
        planes = total
        for route in self._active:
            transmitter = route.transmitter
            newest = transmitter.newest + at - (self._latency - route.plan.latency)
            route.renderer.render(worker, start + at, count, transmitter.history.planes, newest, planes)
            if planes is not total:
                total[..., :count] += planes[..., :count]
            planes = one_link
        power = noise_power * self.noise_ratio if noise_power else 0.0
        self._noise.fill(out, total, start + at + self._latency, power)
