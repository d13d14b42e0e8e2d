"""THz Network: several radios in one place, in one block."""

from collections.abc import Mapping
from typing import Any

from thzchannel.blocks.networks.node_ports import NodePorts
from thzchannel.blocks.networks.reference import unserved_reference
from thzchannel.blocks.networks.settings import NetworkControl, NodeSettings, checked_settings, start_with
from thzchannel.blocks.networks.truth import NetworkTruth
from thzchannel.blocks.runtime import scenarios
from thzchannel.blocks.runtime.notices import explaining_a_wait
from thzchannel.blocks.runtime.options import BlockOptions, emulator_options
from thzchannel.blocks.runtime.scenarios import ScenarioSource
from thzchannel.blocks.runtime.setters import add_setters
from thzchannel.blocks.runtime.start_up import say_levels
from thzchannel.blocks.runtime.streaming import Engine, Ports, StreamBlock
from thzchannel.model.network import Network
from thzchannel.stream.network import Names, NetworkEmulator


class network(StreamBlock):
    """A network, with an input for each port of each transmitter and an output for each of each receiver.

    `nodes` holds first values of the nodes' command keys, as in {"ue1": {"speed_mps": 2}}. `truth_link`
    names the link whose response the truth holds, as in "ue1, ap"; by default it is the first. The other
    arguments are those of `NetworkEmulator` and of `channel`. Message ports: `command` in, `truth` out.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "two-cells",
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
        arguments = dict(locals())
        options = BlockOptions.among(arguments)
        settings = checked_settings(nodes)
        radios = Network(scenarios.scenario(scenario, overrides), seed)
        start_with(radios, settings)
        with explaining_a_wait():
            emulator = NetworkEmulator(
                radios, options.samp_rate, transmitters, receivers, **emulator_options(arguments)
            )
        for name, keys in settings.items():
            if "phase_noise_gain_db" in keys:
                emulator.command(0, name, phase_noise_gain_db=keys["phase_noise_gain_db"])

        self._inputs = inputs = NodePorts(radios, emulator.transmitters)
        self._outputs = outputs = NodePorts(radios, emulator.receivers)

        def process(input_ports: Ports, output_ports: Ports) -> None:
            emulator.process(inputs.by_node(input_ports), outputs.by_node(output_ports))

        truth = NetworkTruth(
            emulator,
            options.truth_points,
            link=truth_link,
            signal_power=float(signal_power),
            passband=float(passband),
        )
        self._node_control = NetworkControl(emulator, settings, fade_s, noise_seed)
        engine = Engine(
            emulator=emulator,
            inputs=len(inputs.labels),
            outputs=len(outputs.labels),
            process=process,
            control=self._node_control,
            truth=truth,
        )
        sender, receiver = emulator.links[0]
        say_levels(emulator, options, arguments, f"The link from {sender} to {receiver} sets the level. ")
        super().__init__("thzchannel_network", engine, options)
        warning = unserved_reference(radios.scenario, settings, sender, receiver)
        if warning:
            self._worker.log.warn(warning)

    def input_labels(self) -> list[str]:
        return list(self._inputs.labels)

    def output_labels(self) -> list[str]:
        return list(self._outputs.labels)

    def nodes(self) -> NodeSettings:
        """Return each node's last settings that were not refused."""
        return self._node_control.settings()

    def set_nodes(self, nodes: NodeSettings | None) -> None:
        """Command those of the nodes' settings that differ from the last ones that were not refused."""
        with self._logging_refusal():
            self._node_control.submit_settings(checked_settings(nodes))


add_setters(network, ["snr_db", "seed"])
