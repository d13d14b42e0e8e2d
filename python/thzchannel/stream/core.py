"""What every stream is made of: transmitters, receivers and the links between them, on one clock."""

import math
import operator
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.kernels.vector_type import PADDING
from thzchannel.model.channel import Channel
from thzchannel.model.interface import CommandReader, Node, oriented
from thzchannel.scenario import limits
from thzchannel.scenario.messages import shown
from thzchannel.scenario.radio import Radio
from thzchannel.stream.commands import StreamCommands
from thzchannel.stream.filters.history import History
from thzchannel.stream.plan import StreamPlan, check_total_size, checked_snr_db
from thzchannel.stream.radio.chains import ReceivingChain, SendingChain
from thzchannel.stream.radio.noise import Noise, noise_density_dbm_per_hz, thermal_snr_db
from thzchannel.stream.renderer import Renderer
from thzchannel.stream.stations import Receiver, Route, Rows, Transmitter
from thzchannel.support.memory import check_fits
from thzchannel.support.threads import Threads

_CHUNK = 2**15  # samples worked on at once, so that they stay in the cache
_CHUNKS_PER_THREAD = 16  # waking a thread can take as long as a chunk
_LEAST_SHARED_WORK = 2**16  # samples times port pairs; less is not worth waking a thread for


class Stream:
    """The engine of `Emulator` and `NetworkEmulator`. The first channel sets the level, and has the SNR."""

    def __init__(
        self,
        channels: Sequence[Channel],
        transmitters: Sequence[Node],
        receivers: Sequence[Node],
        reader: CommandReader,
        sample_rate: float,
        snr_db: float | None,
        **settings: Any,
    ) -> None:
        first, self._timeline, self.channels = channels[0], channels[0].timeline, channels
        self._plans = plans = _planned(channels, sample_rate, snr_db=checked_snr_db(snr_db), **settings)
        options = self._options = plans[0].options
        if self._timeline.holds_stream_commands:
            warnings.warn(
                "this channel holds another emulator's commands, which will happen again; "
                "give each emulator a copy() made before any of them",
                ThzChannelWarning,
                stacklevel=3,
            )
        self.sample_rate, self.subband_count = plans[0].sample_rate, plans[0].subband_count
        self.latency = max(plan.latency for plan in plans)
        self.span = max(plan.span + self.latency - plan.latency for plan in plans)
        first_snr_db = thermal_snr_db(first, self.sample_rate) if options.thermal_noise else options.snr_db
        gain_db = first.reference_gain_db - plans[0].level_db
        self._reference_power = options.signal_power * 10 ** (gain_db / 10)

        self._workers = Threads(options.threads - 1)
        self._size_blocks(max(node.first_beam.ports for node in (*transmitters, *receivers)))
        self._make_stations(transmitters, receivers)
        self._commands = StreamCommands(
            reader,
            links=list(zip(channels, plans, strict=True)),
            radios=[(station.name, station.radio) for station in self._stations],
            first_snr_db=first_snr_db,
        )
        self._warm_up()

    @property
    def position(self) -> int:
        """The index of the next sample."""
        return self._position

    @property
    def snr_db(self) -> float | None:
        """The SNR in force at the next sample."""
        return self._snr_db_at(self._position)

    def whole_grains(self, count: int) -> int:
        """Round a count down to one that wastes no part of a transform, unless that leaves nothing."""
        renderer = self._routes[0].renderer
        spare = (self._position - self.latency + count - renderer.grain_origin) % renderer.grain
        return count - spare if spare < count else count

    def seek(self, sample_index: int) -> None:
        """Go to any sample. The input before it is taken as zeros."""
        self._position = checked_sample("sample_index", sample_index)
        for transmitter in self._transmitters:
            transmitter.clear()

    def apply_command(self, sample: int | None, command: Mapping[str, Any]) -> int:
        """Do what `command` does, with its keys in a mapping, which may name a `node`."""
        if sample is None:
            sample = self._position
        sample = max(checked_sample("sample", sample), self._position)
        self._commands.apply(sample, command)
        return sample

    def _size_blocks(self, ports: int) -> None:
        options, is_short = self._options, all(plan.is_short for plan in self._plans)
        threads = options.threads
        # Threads meet at the interpreter's lock after each kernel, so they gain more from long chunks.
        chunk = max(
            _CHUNK // (ports if threads == 1 else min(ports, 2) if len(self._plans) > 1 else 2),
            2**13,
            0 if is_short else 2**5 * self.latency,
        )
        most = max(2**22 // ports if options.subband is None else 2**12, 2 * self.latency)
        chunks = -(-threads * _CHUNKS_PER_THREAD // len(self._plans)) if threads > 1 else 1
        self._block = min(chunk * chunks, most)
        self._chunk = min(chunk, self._block)

    def _make_stations(self, transmitters: Sequence[Node], receivers: Sequence[Node]) -> None:
        first, options, rate = self.channels[0], self._options, self.sample_rate
        seed, carrier_hz = (
            first.seed if options.noise_seed is None else options.noise_seed,
            first.scenario.carrier_hz,
        )
        radios = _radios([*transmitters, *receivers], options.subband is not None)
        self._transmitters = [
            Transmitter(
                node.name,
                SendingChain(radios[node.name], seed, node.name, rate, options.signal_power, carrier_hz),
                History(node.first_beam.ports, self.span, self._block, self._workers.map),
                options.signal_power,
                self.span,
            )
            for node in transmitters
        ]
        first_density = noise_density_dbm_per_hz(first.scenario.budget)
        self._receivers = [
            Receiver(
                node.name,
                ReceivingChain(radios[node.name], seed, node.name, rate, self._reference_power, carrier_hz),
                Noise(seed, node.first_beam.ports, node.name),
                10 ** ((noise_density_dbm_per_hz(node.budget) - first_density) / 10),
                self.latency,
            )
            for node in receivers
        ]
        self._stations: list[Transmitter | Receiver] = [*self._transmitters, *self._receivers]
        self._uses_level = any(station.radio.uses_level for station in self._stations)
        sending = {station.name: station for station in self._transmitters}
        receiving, background, self._routes = (
            {station.name: station for station in self._receivers},
            Threads(1, gives_way=True),
            [],
        )
        for channel, plan in zip(self.channels, self._plans, strict=True):
            renderer = Renderer(channel, plan, self._workers, background)
            self._routes.append(Route(renderer, sending[channel.names[0]], plan.latency))
            receiving[channel.names[1]].routes.append(self._routes[-1])
        self._port_pairs = sum(channel.tx_ports * channel.rx_ports for channel in self.channels)
        self._make_planes(max(node.first_beam.ports for node in receivers))

    def _make_planes(self, ports: int) -> None:
        """Give each thread room that serves every receiver in turn."""
        shape = (1 + (len(self._routes) > 1), ports, 2, self._chunk + 3 * PADDING)
        for _ in range(self._options.threads):
            room = aligned_zeros(shape)
            for receiver in self._receivers:
                receiver.planes.append([room[0, : receiver.ports], room[-1, : receiver.ports]])

    def _run(self, inputs: Sequence[Rows | None], outputs: Sequence[Rows], count: int) -> None:
        """Fill each receiver's ports from each transmitter's. None stands for silence."""
        self._commands.finish_checks()
        is_watched, end = self._uses_level or self.snr_db is not None, self._position + count
        for index, rows in enumerate(inputs):
            self._transmitters[index].expect(rows, is_watched)
        while self._position < end:
            sample, left = self._position - self.latency, end - self._position
            snr_db, next_snr_step = self._commands.snr.at(sample)
            until = sample + left
            for receiver in self._receivers:
                until = receiver.prepare(sample, until)
            until = int(min(until, next_snr_step))
            size, sent, received = min(self.whole_grains(self._block), until - sample), inputs, outputs
            if size < count:
                part = slice(count - left, count - left + size)
                sent = [rows and [row[part] for row in rows] for rows in inputs]
                received = [[row[part] for row in rows] for rows in outputs]
            for index, rows in enumerate(sent):
                self._transmitters[index].send(rows, size, self._position)
            self._render(sample, size, received, self._power_of(snr_db))
            self._position += size

    def _render(self, start: int, count: int, outputs: Sequence[Rows], noise_power: float) -> None:
        threads = self._options.threads if count * self._port_pairs >= _LEAST_SHARED_WORK else 1
        if threads == 1 and count <= self._chunk:
            for index, receiver in enumerate(self._receivers):
                receiver.render(0, start, 0, outputs[index], noise_power)
                receiver.radio.process(outputs[index], start)
            return
        grain, parts = (
            max(self._routes[0].renderer.grain, PADDING),
            threads if len(outputs) < 2 * threads else 1,
        )
        chunk = min(self._chunk - self._chunk % grain or self._chunk, -(-count // (parts * grain)) * grain)
        # The heaviest come first, and all are shared, so that a faster thread takes more.
        listed = sorted(zip(self._receivers, outputs, strict=True), key=lambda pair: -len(pair[0].routes))
        jobs = iter([(receiver, rows, at) for receiver, rows in listed for at in range(0, count, chunk)])

        def render_chunks(worker: int) -> None:
            for receiver, rows, at in jobs:
                part = [row[at : at + chunk] for row in rows]
                receiver.render(worker, start, at, part, noise_power)

        self._workers.map(render_chunks, range(threads))
        for receiver, rows in listed:
            receiver.radio.process(rows, start)

    def _response(self, link: int, sample: int, offset_hz: ArrayLike) -> np.ndarray:
        if not (isinstance(sample, Real) and abs(sample) <= limits.SAMPLE_INDEX):
            sample = checked_sample("sample", sample)
        channel, plan, time_s = self.channels[link], self._plans[link], sample / self.sample_rate
        try:
            offsets_hz = plan.centre_hz + np.array(offset_hz, float, ndmin=1)
        except (TypeError, ValueError):
            raise ThzChannelError(f"offset_hz = {offset_hz!r:.60}: give numbers in hertz") from None
        if offsets_hz.ndim != 1 or not np.all(
            np.abs(offsets_hz - plan.centre_hz) <= self.sample_rate * (0.5 + 1e-12)
        ):
            raise ThzChannelError(
                "offset_hz lies outside the stream; give a flat list within half the sample rate"
            )
        tones, bands, weights = plan.blend(offsets_hz)
        ports = channel.rx_ports, channel.tx_ports
        check_fits((tones.size, *ports), "a response", "ask for fewer frequencies", copies=3)
        response = np.zeros((offsets_hz.size, *ports), complex)
        history, is_relative = channel.history, plan.options.delay == "relative"
        asked = plan.carrier_hz + offsets_hz[tones], plan.carrier_hz + plan.centres_hz[bands]
        for gains, distance_m in zip(
            history.responses(time_s, asked, plan.level_db), history.distances_m(time_s), strict=True
        ):
            factors = weights * np.exp(
                2j * np.pi * offsets_hz[tones] * (distance_m / speed_of_light * is_relative)
            )
            np.add.at(response, tones, oriented(gains, channel.reverse) * factors[:, None, None])
        return response

    def _snr_db_at(self, sample: int) -> float | None:
        return self._commands.snr.at(sample)[0]

    def _power_of(self, snr_db: float | None) -> float:
        return 0.0 if snr_db is None else float(self._reference_power * 10 ** (-snr_db / 10))

    def _warm_up(self) -> None:
        """Compile every kernel that the stream can need, noise included, and make the first filters."""
        first = self._timeline.forgotten_s * self.sample_rate
        sample = math.ceil(first) + 1 if first > 0 else -min(plan.latency for plan in self._plans)
        for transmitter in self._transmitters:
            transmitter.warm_up()
        for receiver in self._receivers:
            receiver.prepare(sample, sample + 1)
            receiver.render(0, sample, 0, list(np.empty((receiver.ports, 1), np.complex64)), 1.0)
        for route in self._routes:
            route.renderer.compile_ahead(sample, route.transmitter.history.planes)
        self.seek(0)


def checked_sample(name: str, sample: Any) -> int:
    try:
        index = int(sample) if isinstance(sample, float) and sample.is_integer() else operator.index(sample)
    except TypeError:
        index = -1
    if not 0 <= index <= limits.SAMPLE_INDEX:
        raise ThzChannelError(f"{name} = {shown(sample)}: give a whole number from 0 to 2^52")
    return index


def _planned(channels: Sequence[Channel], sample_rate: float, **options: Any) -> list[StreamPlan]:
    """Plan each link on the first one's level, with its transmitter's power against the first's."""
    plans, size_bytes = [], 0.0
    for channel in channels:
        plans.append(plan := StreamPlan.of(channel, sample_rate, **options))
        size_bytes += plan.size_bytes(channel)
        check_total_size(len(channels), size_bytes)
    level_db, first_dbm = plans[0].level_db, channels[0].scenario.budget.tx_power_dbm
    return [
        replace(plan, level_db=level_db + (first_dbm - channel.scenario.budget.tx_power_dbm))
        for plan, channel in zip(plans, channels, strict=True)
    ]


def _radios(nodes: Sequence[Node], is_one_subband: bool) -> dict[str, Radio]:
    radios = {node.name: node.end.radio for node in nodes}
    if not is_one_subband or set(radios.values()) == {Radio()}:
        return radios
    warnings.warn(
        "the stage blocks, and any stream of one sub-band, leave out tx.radio and rx.radio; "
        "use THz Channel, or an Emulator of the whole band, for the radios' faults",
        ThzChannelWarning,
        stacklevel=5,
    )
    return dict.fromkeys(radios, Radio())
