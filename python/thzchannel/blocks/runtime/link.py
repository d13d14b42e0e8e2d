"""The scenario and the port counts, from a block's plain fields."""

import math
import os
from collections.abc import Mapping
from typing import Any

from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario

ScenarioSource = str | os.PathLike[str] | Scenario


def scenario(
    base: ScenarioSource = "indoor",
    overrides: Mapping[str, Any] | None = None,
    *,
    carrier_hz: float | str | None = None,
    distance_m: float | str | None = None,
    speed_mps: float | str | None = None,
) -> Scenario:
    """Return `base` with dotted keys overridden, then with this carrier, distance and receiver's speed."""
    fields = {"carrier_hz": carrier_hz, "distance_m": distance_m, "speed_mps": speed_mps}
    given = {key: value for key, value in fields.items() if value is not None}
    return Scenario.load(Scenario.load(base, overrides), given)


def speed_mps(link: Scenario) -> float:
    return math.hypot(*link.rx.velocity_mps)


def start_with(channel: Channel, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Put commands in force from time 0, with no cross-fade. Return those that were not None."""
    given = {key: value for key, value in settings.items() if value is not None}
    if given:
        channel.command(0.0, fade_s=0.0, **given)
    return given


def check_port_counts(channel: Channel, inputs: int | None, outputs: int | None) -> None:
    """Refuse a number of stream ports that is not the scenario's; None stands for the scenario's."""
    for name, given, ports, end in (
        ("inputs", inputs, channel.tx_ports, "transmitting"),
        ("outputs", outputs, channel.rx_ports, "receiving"),
    ):
        if given is not None and given != ports:
            raise ThzChannelError(
                f"{name} = {given!r}, but the scenario's {end} end has {ports} port{'s' * (ports != 1)}; "
                f"set {name} to {ports}, or change that end's array or beam"
            )
