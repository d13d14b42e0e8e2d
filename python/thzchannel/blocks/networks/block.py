"""THz Network: several radios in one place, in one block."""

import copy
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pmt

from thzchannel.blocks.channels.block import StreamShell, StreamWorker
from thzchannel.blocks.runtime import link
from thzchannel.blocks.runtime.buffers import stream_buffer_samples
from thzchannel.blocks.runtime.control import COMMAND, Control, LiveSettings
from thzchannel.blocks.runtime.notices import explaining_a_wait, say
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.radio import OutputLevel
from thzchannel.blocks.runtime.truth import TRUTH, CommandLog, truth_bins
from thzchannel.errors import ThzChannelError
from thzchannel.model.network import Network
from thzchannel.scenario.commands import Command, NodeCommand
from thzchannel.stream.network import Names, NetworkEmulator
from thzchannel.stream.reception import Reception, band_offsets_hz
from thzchannel.stream.summary import doppler_line, largest_doppler_hz, level_line

_NAME = "thzchannel_network"
_LINKS_SHOWN = 4

NodeSettings = Mapping[str, Mapping[str, Any]]


def port_labels(network: Network, names: Sequence[str]) -> list[str]:
    """Return a label for each of these nodes' stream ports, in order."""
    ports = network.ports
    return [f"{name}[{port}]" if ports[name] > 1 else name for name in names for port in range(ports[name])]


def checked_settings(nodes: Any) -> dict[str, dict[str, Any]]:
    """Return a copy of {node: {key: value}}, without the values that are None."""
    nodes = {} if nodes is None else nodes
    if not (isinstance(nodes, Mapping) and all(isinstance(keys, Mapping) for keys in nodes.values())):
        raise ThzChannelError("give the nodes' settings by name, as in {'ue1': {'speed_mps': 2}}")
    return {
        name: {key: copy.copy(value) for key, value in keys.items() if value is not None}
        for name, keys in nodes.items()
    }


def checked_truth_link(names: Names, links: Sequence[tuple[str, str]]) -> tuple[str, str]:
    """Return the link that the names of a transmitter and a receiver choose; by default the first."""
    given = names.replace(",", " ").split() if isinstance(names, str) else () if names is None else names
    if isinstance(given, Sequence) and (chosen := tuple(given) or links[0]) in links:
        return chosen[0], chosen[1]
    listed = " or ".join(f"'{', '.join(ends)}'" for ends in links[:_LINKS_SHOWN])
    raise ThzChannelError(
        f"truth_link = {names!r:.80} is no link of this block; name a transmitter and then a receiver, "
        f"as in {listed}"
    )


def start_with(network: Network, nodes: NodeSettings) -> None:
    """Put the nodes' settings in force from time 0, but for phase noise, which belongs to the stream."""
    for name, keys in nodes.items():
        own = {key: value for key, value in keys.items() if key != "phase_noise_gain_db"}
        network.command(0.0, name, **{**own, "fade_s": 0.0})


class _NetworkControl(Control):
    """Commands that name a node."""

    _emulator: NetworkEmulator

    def _apply(self, sample: Any, changes: dict[str, Any]) -> int:
        changes = dict(changes)
        node, timeline = changes.pop("node", None), self._emulator.network.timeline
        if not changes.keys() - {"fade_s"}:
            raise ThzChannelError("it changes nothing; give a key such as snr_db")
        if changes.keys() & NodeCommand.model_fields.keys():
            changes.setdefault("fade_s", self._accepted["fade_s"])
        weights = changes.get("weights")
        if (
            node is not None and isinstance(weights, np.ndarray) and weights.ndim == 1
        ):  # a PMT vector has no shape
            elements = timeline.nodes[timeline.index(node)].antenna.elements
            changes["weights"] = weights if weights.size % elements else weights.reshape(elements, -1)
        return self._emulator.command(sample, node, **changes)


class _NetworkTruth(CommandLog):
    """Each receiver's powers, and one link in detail. The PDU's data is the SINR of each output."""

    _emulator: NetworkEmulator

    def __init__(
        self, emulator: NetworkEmulator, ends: Names, points: int, signal_power: float, passband: float
    ) -> None:
        super().__init__(emulator)
        self._ends, self._signal_power = checked_truth_link(ends, emulator.links), signal_power
        self._offsets_hz = truth_bins(points) * emulator.sample_rate
        self._band_hz = band_offsets_hz(2 * passband * emulator.sample_rate)  # as in `reception`

    def message(self, output_amplitude: float, **extra: Any) -> Any:
        heard = self._emulator.reception(self._emulator.position)
        facts = {
            **self.timing(),
            "receivers": {name: got._asdict() for name, got in heard.items()},
            "link": self._link(heard[self._ends[1]], output_amplitude),
            **extra,
        }
        sinrs_db = np.concatenate([got.sinr_db for got in heard.values()]).tolist()
        return pmt.cons(pmt.to_pmt(facts), pmt.init_f32vector(len(sinrs_db), sinrs_db))

    def _link(self, heard: Reception, output_amplitude: float) -> dict[str, Any]:
        """Each pair of ports has a gain, and an SINR against all else at its receive port."""
        response, in_band = (
            self._emulator.response(*self._ends, self._emulator.position, offsets_hz)
            for offsets_hz in (self._offsets_hz, self._band_hz)
        )
        gains = np.mean(np.abs(in_band) ** 2, axis=0)
        powers = self._signal_power * gains
        others = np.maximum((heard.wanted_power + heard.interference_power)[:, None] - powers, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            gains_db, sinrs_db = 10 * np.log10([gains, powers / (others + heard.noise_power[:, None])])
        return {
            "transmitter": self._ends[0],
            "receiver": self._ends[1],
            "offsets_hz": self._offsets_hz,
            "shape": (*gains.shape, len(response)),
            "response": (response * output_amplitude).transpose(1, 2, 0).ravel().astype(np.complex64),
            "gain_db": gains_db.ravel(),
            "sinr_db": sinrs_db.ravel(),
        }


class _NetworkWorker(StreamWorker):
    """Hands each node its own stream ports."""

    _emulator: NetworkEmulator
    control_type = _NetworkControl

    def _emulate(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        emulator, ports = self._emulator, self._emulator.network.ports
        x, out = (
            {name: list(islice(rows, ports[name])) for name in names}
            for names, rows in ((emulator.transmitters, iter(inputs)), (emulator.receivers, iter(outputs)))
        )
        emulator.process(x, out)


class network(StreamShell):
    """A network, with an input for each port of each transmitter and an output for each of each receiver.

    `nodes` holds first values of the nodes' command keys, as in {"ue1": {"speed_mps": 2}}. `truth_link`
    names the link whose response the truth holds, as in "ue1, ap"; by default it is the first. The other
    arguments are those of `NetworkEmulator` and of `channel`. Message ports: `command` in, `truth` out.
    """

    def __init__(
        self,
        scenario: link.ScenarioSource = "two-cells",
        samp_rate: float | str = 23.04e6,
        transmitters: Names = None,
        receivers: Names = None,
        snr_db: float | None = None,
        seed: int = 1,
        *,
        overrides: Mapping[str, Any] | None = None,
        nodes: NodeSettings | None = None,
        level: Any = "normalized",
        delay: Any = "relative",
        max_delay_s: float | None = None,
        signal_power: float = 1.0,
        thermal_noise: bool = False,
        passband: float = 0.4,
        tolerance_db: float = -60.0,
        threads: int = 1,
        noise_seed: int | None = None,
        fade_s: float = 1e-3,
        truth_interval_s: float = 0.1,
        truth_link: Names = None,
        truth_points: int = 64,
        output_gain_db: float = 0.0,
        full_scale: float | None = None,
        hardware_rate: float | str | None = None,
        buffer_samples: int | None = None,
    ) -> None:
        own = BlockOptions.checked(
            samp_rate=samp_rate,
            hardware_rate=hardware_rate,
            output_gain_db=output_gain_db,
            full_scale=full_scale,
            buffer_samples=buffer_samples,
            truth_interval_s=truth_interval_s,
            truth_points=truth_points,
        )
        values = {
            "fade_s": Command.checked({"fade_s": fade_s}).fade_s,
            "seed": seed,
            "noise_seed": noise_seed,
        }
        world, self._nodes = Network(link.scenario(scenario, overrides), seed), checked_settings(nodes)
        start_with(world, self._nodes)
        with explaining_a_wait():
            emulator = NetworkEmulator(
                world,
                own.samp_rate,
                transmitters,
                receivers,
                snr_db,
                level=level,
                delay=delay,
                max_delay_s=max_delay_s,
                signal_power=signal_power,
                thermal_noise=thermal_noise,
                passband=passband,
                tolerance_db=tolerance_db,
                threads=threads,
                noise_seed=noise_seed,
            )
        truth = _NetworkTruth(emulator, truth_link, own.truth_points, float(signal_power), float(passband))
        for name, keys in self._nodes.items():
            emulator.command(0, name, phase_noise_gain_db=keys.get("phase_noise_gain_db"))
        pace = own.hardware_rate or own.samp_rate
        levels = level_line(emulator.channels[0], own.samp_rate, emulator.snr_db, thermal_noise, level)
        say(f"The link from {' to '.join(emulator.links[0])} sets the level. {levels}")
        say(doppler_line(max(map(largest_doppler_hz, emulator.channels)), own.samp_rate / pace))

        self._labels = port_labels(world, emulator.transmitters), port_labels(world, emulator.receivers)
        ports = len(self._labels[0]), len(self._labels[1])
        size = stream_buffer_samples(pace, max(ports), own.buffer_samples)
        values["snr_db"], output = emulator.snr_db, OutputLevel(own.output_gain_db, own.full_scale)
        worker = _NetworkWorker(_NAME, ports, emulator, values, output, truth, own)
        super().__init__(_NAME, worker, (size, size), (COMMAND,), (TRUTH,))
        self._control = worker.control

    command = LiveSettings.command
    snr_db, set_snr_db = LiveSettings.snr_db, LiveSettings.set_snr_db
    seed, set_seed = LiveSettings.seed, LiveSettings.set_seed

    def input_labels(self) -> list[str]:
        return list(self._labels[0])

    def output_labels(self) -> list[str]:
        return list(self._labels[1])

    def nodes(self) -> NodeSettings:
        return self._nodes

    def set_nodes(self, nodes: NodeSettings | None) -> None:
        """Command those of the nodes' settings that differ from the last ones."""
        with self._logging_refusal():
            before, self._nodes = self._nodes, checked_settings(nodes)
            for name, keys in self._nodes.items():
                old: Any = before.get(name, {})
                if changes := {
                    key: new for key, new in keys.items() if not np.array_equal(new, old.get(key))
                }:
                    self._control.submit({"node": name, **changes})
