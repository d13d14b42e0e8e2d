"""One link's emulator and its commands, from the arguments that THz Channel and THz Burst Channel share."""

import difflib
import inspect
import math
from collections.abc import Mapping
from typing import Any

from thzchannel.blocks.runtime import scenarios
from thzchannel.blocks.runtime.control import Control
from thzchannel.blocks.runtime.notices import explaining_a_wait
from thzchannel.blocks.runtime.options import Arguments, BlockOptions, emulator_options
from thzchannel.blocks.runtime.ports import check_port_counts
from thzchannel.blocks.runtime.setters import Commanded, add_setters
from thzchannel.blocks.runtime.start_up import say_levels
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.scenario.commands import LinkCommand
from thzchannel.scenario.radio import RadioCommand
from thzchannel.stream.emulator import Emulator

_RADIO_KEYS = tuple(RadioCommand.model_fields)


class LinkSetters(Commanded):
    """A getter and a setter for each key of a link's commands."""


add_setters(LinkSetters, [key for key in LinkCommand.model_fields if key != "fade_s"])


def start_link(block: type, arguments: Arguments, options: BlockOptions) -> tuple[Emulator, Control]:
    """Return a block's emulator and its control. The block's `settings` are in force from the start."""
    _refuse_unknown(arguments["settings"], block)
    settings = {key: value for key, value in arguments["settings"].items() if value is not None}

    scenario = scenarios.scenario(
        arguments["scenario"],
        arguments["overrides"],
        carrier_hz=arguments["carrier_hz"],
        distance_m=arguments["distance_m"],
        speed_mps=arguments["speed_mps"],
    )
    channel = Channel(scenario, arguments["seed"], arguments["reverse"])
    check_port_counts(channel, arguments["inputs"], arguments["outputs"])
    start_with(channel, settings)
    with explaining_a_wait():
        emulator = Emulator(channel, options.samp_rate, **emulator_options(arguments))
    emulator.command(0, **{key: value for key, value in settings.items() if key in _RADIO_KEYS})

    first_values = {
        "seed": channel.seed,
        "distance_m": scenario.distance_m,
        "speed_mps": math.hypot(*scenario.rx.velocity_mps),
        "blockage_db": 0.0,
        "rain_mm_per_h": scenario.atmosphere.rain_mm_per_h,
        "fog_g_m3": scenario.atmosphere.fog_g_m3,
        "tx_velocity_mps": scenario.tx.velocity_mps,
        "rx_velocity_mps": scenario.rx.velocity_mps,
        "tx_position_m": scenario.tx.position_m,
        "rx_position_m": scenario.rx.position_m,
        "tx_orientation_deg": scenario.tx.orientation_deg,
        "rx_orientation_deg": scenario.rx.orientation_deg,
        **settings,
    }
    control = Control(emulator, first_values, arguments["fade_s"], arguments["noise_seed"])
    say_levels(emulator, options, arguments)
    return emulator, control


def start_with(channel: Channel, settings: Mapping[str, Any]) -> None:
    """Put settings in force from time 0, with no cross-fade. Those of the radios belong to the stream."""
    changes = {key: value for key, value in settings.items() if key not in _RADIO_KEYS}
    if changes:
        channel.command(0.0, fade_s=0.0, **changes)


def _refuse_unknown(settings: Mapping[str, Any], block: type) -> None:
    """A further argument of a block must be the first value of a command's key."""
    known = {*LinkCommand.model_fields, *inspect.signature(block).parameters} - {"settings"}
    for name in settings:
        if name in known:
            continue
        near = difflib.get_close_matches(name, known, n=1)
        cure = f"did you mean {near[0]}?" if near else f"use {', '.join(sorted(known))}"
        raise ThzChannelError(f"{name!r} is not an argument of this block; {cure}")
