"""What every stream is made of: transmitters, receivers and the links between them, on one clock.

The stream's *position* counts samples in and out. The output at a position belongs to the channel's sample
`position - latency`.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.errors import ThzChannelWarning
from thzchannel.model.interface import Commands, LinkModel, Terminal, layers_of
from thzchannel.scenario import limits
from thzchannel.scenario.radio import Radio
from thzchannel.stream.commands import StreamCommands
from thzchannel.stream.filters.history import History
from thzchannel.stream.levels import Levels
from thzchannel.stream.options import StreamOptions, checked_sample, checked_samples
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.radio.chains import ReceivingChain, SendingChain
from thzchannel.stream.radio.noise import Noise
from thzchannel.stream.reception import PortPowers
from thzchannel.stream.response import response
from thzchannel.stream.size import check_size, check_total_size, size_bytes
from thzchannel.stream.stations import Receiver, Route, Rows, Transmitter
from thzchannel.stream.tuned.renderer import renderer_for
from thzchannel.stream.workload import Workload
from thzchannel.support.threads import Threads


class Stream:
    """The engine of `Emulator` and `NetworkEmulator`. The first link sets the level, and has the SNR."""

    def __init__(
        self,
        links: Sequence[LinkModel],
        transmitters: Sequence[Terminal],
        receivers: Sequence[Terminal],
        commands: Commands,
        options: StreamOptions,
    ) -> None:
        links = [*links, *(layer for link in links for layer in layers_of(link)[1:])]
        plans = _checked_plans(links, options)
        self._options = options
        self._levels = Levels(links[0].facts, options, list(receivers))
        plans = [replace(plan, level_db=self._levels.level_db(plan.link)) for plan in plans]
        self.sample_rate = options.sample_rate
        self.subband_count = plans[0].subband_count
        self.latency = max(plan.latency for plan in plans)
        self.span = max(plan.span + self.latency - plan.latency for plan in plans)
        self._position = 0

        most_ports = max(end.ports for end in (*transmitters, *receivers))
        self._workload = Workload(plans, most_ports, self.latency)
        if options.subband is not None:
            transmitters, receivers = _with_ideal_radios(transmitters, receivers)
        self._transmitters = [self._transmitter(end, plans[0]) for end in transmitters]
        self._receivers = [self._receiver(end, plans[0]) for end in receivers]
        self._workload.give_room(self._receivers)
        self._routes = self._connect(links, plans)

        stations: list[Transmitter | Receiver] = [*self._transmitters, *self._receivers]
        self._radios_use_level = any(station.radio.uses_level for station in stations)
        self._commands = StreamCommands(commands, self._routes, stations, self._levels)
        self._warm_up()

    @property
    def position(self) -> int:
        """The index of the next sample."""
        return self._position

    @property
    def snr_db(self) -> float | None:
        """The SNR in force at the next sample."""
        snr_db, _ = self._commands.snr.at(self._position)
        return snr_db

    @property
    def forgotten_s(self) -> float:
        """The time before which the channel's commands are no longer known."""
        return self._routes[0].link.forgotten_s

    def port_powers(self) -> PortPowers:
        """Return what turns the links' true gains into this stream's SINRs, at the next sample."""
        noise_power = self._noise_power_at(self._position)
        signal_power = self._options.signal_power
        links = [(route.transmitter.name, end.name) for end in self._receivers for route in end.routes]
        return PortPowers(
            links=list(dict.fromkeys(links)),
            sent={
                route.transmitter.name: signal_power * 10 ** (-route.plan.level_db / 10)
                for route in self._routes
            },
            noise={receiver.name: noise_power * receiver.noise_ratio for receiver in self._receivers},
            passband_hz=self._options.passband_hz,
        )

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
        for route in self._routes:
            route.renderer.forget_input(self._position)

    def apply_command(self, sample: int | None, command: Mapping[str, Any]) -> int:
        """Do what `command` does, with its keys in a mapping, which may name a `node`."""
        if sample is None:
            sample = self._position
        sample = max(checked_sample("sample", sample), self._position)
        self._commands.apply(sample, command)
        return sample

    def apply_schedule(self, samples: Any, beams: Mapping[str, Any]) -> np.ndarray:
        """Do what `schedule` does, with its keys in a mapping, which may name a `node`."""
        used = np.maximum(checked_samples(samples), self._position)
        self._commands.schedule(used, beams)
        return np.asarray(used)

    def _run(self, inputs: Sequence[Rows | None], outputs: Sequence[Rows], count: int) -> None:
        """Fill each receiver's ports from each transmitter's. None stands for silence."""
        self._commands.finish_checks()
        power_matters = self._radios_use_level or self.snr_db is not None
        for index, rows in enumerate(inputs):
            self._transmitters[index].expect(rows, power_matters)
        done = 0
        while done < count:
            start = self._position - self.latency
            snr_db, next_snr_step = self._commands.snr.at(start)
            stop = start + count - done
            for receiver in self._receivers:
                stop = receiver.prepare(start, stop)
            size = min(self.whole_grains(self._workload.block), int(min(stop, next_snr_step)) - start)
            if size == count:
                self._run_block(inputs, outputs, size, snr_db)
            else:
                part = slice(done, done + size)
                sent = [None if rows is None else _part(rows, part) for rows in inputs]
                self._run_block(sent, [_part(rows, part) for rows in outputs], size, snr_db)
            done += size

    def _run_block(
        self, inputs: Sequence[Rows | None], outputs: Sequence[Rows], count: int, snr_db: float | None
    ) -> None:
        """Run samples for which every receiver is prepared."""
        for index, rows in enumerate(inputs):
            self._transmitters[index].send(rows, count, self._position)
        start = self._position - self.latency
        grain = self._routes[0].renderer.grain
        self._workload.render(self._receivers, outputs, start, self._levels.noise_power(snr_db), grain)
        self._position += count

    def _response(self, link: int, sample: int, offset_hz: ArrayLike) -> np.ndarray:
        """The sample may be negative, or lie between two."""
        if not (isinstance(sample, Real) and abs(sample) <= limits.SAMPLE_INDEX):
            sample = checked_sample("sample", sample)
        route = self._routes[link]
        return response(route.link, route.plan, sample / self.sample_rate, offset_hz)

    def _taps(self, link: int, sample: int) -> np.ndarray:
        """Return the sum over a link's layers, which may have less latency than the stream."""
        ends = self._routes[link].plan.link.ends
        total = np.zeros(1, complex)
        for route in self._routes:
            if route.plan.link.ends == ends:
                later = self.latency - route.plan.latency
                padding = (later, self.span - later - route.plan.span)
                total = total + np.pad(route.renderer.taps(sample), ((0, 0), (0, 0), padding))
        return total

    def _noise_power_at(self, sample: int) -> float:
        """Return that of the first link's receiver."""
        snr_db, _ = self._commands.snr.at(sample)
        return self._levels.noise_power(snr_db)

    def _transmitter(self, end: Terminal, first: StreamPlan) -> Transmitter:
        power = self._options.signal_power
        radio = SendingChain(
            end.radio,
            _noise_seed(first),
            end.name,
            self.sample_rate,
            power,
            first.link.carrier_hz,
            end.oscillator,
        )
        history = History(end.ports, self.span, self._workload.block, self._workload.workers.map)
        return Transmitter(end.name, radio, history, signal_power=power, span=self.span)

    def _receiver(self, end: Terminal, first: StreamPlan) -> Receiver:
        seed = _noise_seed(first)
        power = self._levels.reference_power
        return Receiver(
            end.name,
            radio=ReceivingChain(
                end.radio, seed, end.name, self.sample_rate, power, first.link.carrier_hz, end.oscillator
            ),
            noise=Noise(seed, end.ports, end.name),
            noise_ratio=self._levels.noise_ratio(end),
            latency=self.latency,
        )

    def _connect(self, links: Sequence[LinkModel], plans: Sequence[StreamPlan]) -> list[Route]:
        """Lead each link from its transmitter to its receiver."""
        transmitters = {station.name: station for station in self._transmitters}
        receivers = {station.name: station for station in self._receivers}
        prefetcher = Threads(1, gives_way=True)
        routes = []
        for link, plan in zip(links, plans, strict=True):
            ends = link.facts.ends
            renderer = renderer_for(link, plan, self._workload.workers, prefetcher)
            route = Route(link=link, plan=plan, renderer=renderer, transmitter=transmitters[ends.tx.name])
            receivers[ends.rx.name].routes.append(route)
            routes.append(route)
        return routes

    def _warm_up(self) -> None:
        """Compile every kernel that the stream can need, noise included, and make the first filters."""
        forgotten = self.forgotten_s * self.sample_rate
        sample = -min(route.plan.latency for route in self._routes)
        if forgotten > 0:
            sample = math.ceil(forgotten) + 1
        for transmitter in self._transmitters:
            transmitter.warm_up()
        for receiver in self._receivers:
            receiver.prepare(sample, sample + 1)
            one_sample = list(np.empty((receiver.ports, 1), np.complex64))
            receiver.render(0, sample, 0, one_sample, noise_power=1.0)
        for route in self._routes:
            route.renderer.compile_ahead(sample, route.transmitter.history.planes)
        self.seek(0)


def _checked_plans(links: Sequence[LinkModel], options: StreamOptions) -> list[StreamPlan]:
    """Plan each link, and stop as soon as they are too large."""
    plans = []
    total_bytes = 0.0
    for link in links:
        plan = StreamPlan.of(link.facts, options)
        check_size(plan)
        total_bytes += size_bytes(plan)
        check_total_size(len(links), total_bytes)
        plans.append(plan)
    return plans


def _noise_seed(first: StreamPlan) -> int:
    return first.link.seed if first.options.noise_seed is None else first.options.noise_seed


def _part(rows: Rows, part: slice) -> Rows:
    return [row[part] for row in rows]


def _with_ideal_radios(
    transmitters: Sequence[Terminal], receivers: Sequence[Terminal]
) -> tuple[list[Terminal], list[Terminal]]:
    """A radio's faults belong to its whole band, so one sub-band alone cannot have them."""
    ideal = Radio()
    if any(end.radio != ideal for end in (*transmitters, *receivers)):
        warnings.warn(
            "the stage blocks, and any stream of one sub-band, leave out tx.radio and rx.radio; "
            "use THz Channel, or an Emulator of the whole band, for the radios' faults",
            ThzChannelWarning,
            stacklevel=4,
        )
    return [end._replace(radio=ideal) for end in transmitters], [
        end._replace(radio=ideal) for end in receivers
    ]
