"""A node's two sides in a stream. Their work is done once, however many links there are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.planar import merge
from thzchannel.stream.filters.history import History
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
        self.name, self.radio, self.history, self._span = name, radio, history, span
        self.ports, self.input_power = len(history.planes), InputPowerWatch(signal_power)
        self.newest = 0  # where the first of the last samples lies in the history
        self.is_heard = True  # whether anything can reach a receiver; if not, its links cost nothing
        self._silent = span

    def send(self, rows: Rows | None, count: int, position: int) -> None:
        """Put samples on the air, the first at `position`. None is silence."""
        if rows is not None:
            self._silent = 0
            self.newest = self.history.append(self.radio.process(rows, position))
        elif self.is_heard:
            self._silent += count
            self.newest = self.history.append([np.zeros(count, np.complex64)] * self.ports)

    def expect(self, rows: Rows | None, is_watched: bool) -> None:
        """Take note of a call's samples, before any is sent."""
        self.is_heard = rows is not None or self._silent < self._span
        if rows and is_watched:
            self.input_power.see(rows)

    def warm_up(self) -> None:
        self.newest = self.history.append([np.zeros(1, np.complex64)] * self.ports)

    def clear(self) -> None:
        self.history.clear()
        self._silent = self._span


class Route(NamedTuple):
    """One link of a stream. Its own latency may be less than the stream's."""

    renderer: Renderer
    transmitter: Transmitter
    latency: int


class Receiver:
    """The sum of a node's links, its noise and its receiving radio."""

    def __init__(
        self, name: str, radio: ReceivingChain, noise: Noise, noise_ratio: float, latency: int
    ) -> None:
        """`noise_ratio` is its noise power over that of the receiver that the SNR belongs to."""
        self.name, self.radio, self.ports, self.noise_ratio = name, radio, noise.ports, noise_ratio
        self._noise, self._latency = noise, latency
        self.routes: list[Route] = []
        self.planes: list[list[np.ndarray]] = []  # for each thread: room for the sum, and for one more link
        self._heard: list[Route] = []

    def prepare(self, sample: int, until: int) -> int:
        """Make the filters for this sample, and return the first that needs others, or `until`."""
        self._heard = []
        for route in self.routes:
            if sample < -route.latency:  # nothing has reached it yet
                until = min(until, -route.latency)
            elif route.transmitter.is_heard:
                ready = route.renderer.prepare(sample, until)
                until = ready if ready < until else until
                self._heard.append(route)
        return until

    def render(self, worker: int, start: int, at: int, out: Rows, noise_power: float) -> None:
        """Fill `out` from sample `start + at` on; `start` goes with the transmitters' newest samples."""
        count, (total, spare) = out[0].size, self.planes[worker]
        if not self._heard:
            total[..., :count] = 0
        planes = total
        for renderer, transmitter, latency in self._heard:
            newest = transmitter.newest + at - (self._latency - latency)
            renderer.render(worker, start + at, count, transmitter.history.planes, newest, planes)
            if planes is not total:
                total[..., :count] += planes[..., :count]
            planes = spare
        for port, samples in enumerate(out):
            merge(total, port, samples)
        if noise_power:
            self._noise.add(out, start + at + self._latency, noise_power * self.noise_ratio)
