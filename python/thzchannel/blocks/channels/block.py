"""THz Channel: the whole received-signal equation in one block."""

from collections.abc import Mapping
from typing import Any

from thzchannel.blocks.channels.link import LinkSetters, start_link
from thzchannel.blocks.channels.truth import LinkTruth
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.scenarios import ScenarioSource
from thzchannel.blocks.runtime.streaming import Engine, StreamBlock


class channel(LinkSetters, StreamBlock):
    """The THz channel, with one input for each transmit port and one output for each receive port.

    Its message ports are `command` and `truth`. Each command key has a setter and a getter, as
    `set_snr_db` and `snr_db`, and so has `output_gain_db`. The arguments not listed are the `Emulator`'s.

    Args:
        scenario: A `Scenario`, a preset's name or a path.
        samp_rate: The modelled sample rate.
        overrides: Dotted scenario keys, such as `{"rx.array": [2, 2]}`.
        carrier_hz, distance_m, speed_mps: Overrides that have an argument of their own.
        reverse: Makes it the same link the other way, with its own noise.
        inputs, outputs: Port counts to check against the scenario. Without them, GNU Radio reports an
            unconnected input against a `copy` block inside this one.
        fade_s: The cross-fade of a command that gives none.
        truth_interval_s, truth_points: The channel time between truth messages, and their frequencies.
        truth_beams: Adds the best pair of DFT beams to each truth message.
        output_gain_db: A gain on the output, signal and noise alike.
        full_scale: I and Q are clipped to ± this after that gain.
        hardware_rate: The pace that a radio sets. The block warns if it cannot keep up.
        buffer_samples: The size of the block's buffers. Small ones respond sooner, and large ones run faster.
        settings: First values of command keys, such as `blockage_db=10`.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "indoor",
        samp_rate: float | str = 23.04e6,
        snr_db: float | None = None,
        seed: int = 1,
        *,
        overrides: Mapping[str, Any] | None = None,
        carrier_hz: float | str | None = None,
        distance_m: float | str | None = None,
        speed_mps: float | str | None = None,
        reverse: bool = False,
        inputs: int | None = None,
        outputs: int | None = None,
        level: str = "normalized",
        delay: str = "relative",
        max_delay_s: float | None = None,
        signal_power: float = 1.0,
        thermal_noise: bool = False,
        passband: float = 0.4,
        tolerance_db: float = -60.0,
        threads: int = 1,
        fade_s: float = 1e-3,
        truth_interval_s: float = 0.1,
        truth_points: int = 64,
        output_gain_db: float = 0.0,
        full_scale: float | None = None,
        hardware_rate: float | str | None = None,
        buffer_samples: int | None = None,
        noise_seed: int | None = None,
        truth_beams: bool = False,
        **settings: Any,
    ) -> None:
        arguments = dict(locals())
        options = BlockOptions.among(arguments)
        emulator, control = start_link(channel, arguments, options)
        truth = LinkTruth(
            emulator,
            options.truth_points,
            signal_power=float(signal_power),
            passband=float(passband),
            has_beams=options.truth_beams,
        )
        engine = Engine(
            emulator=emulator,
            inputs=emulator.channel.tx_ports,
            outputs=emulator.channel.rx_ports,
            process=emulator.process,
            control=control,
            truth=truth,
        )
        super().__init__("thzchannel_channel", engine, options)
