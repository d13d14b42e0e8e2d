"""The blocks of one link in the editor: THz Channel, THz Burst Channel and Noise."""

from typing import Any

from thzchannel.analysis.start_lines import thermal_snr_db
from thzchannel.blocks.channels.link import start_with
from thzchannel.blocks.editor.fields import Values, filled_in, profiled_source_of
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.scenarios import scenario
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario, limits
from thzchannel.scenario.commands import Command
from thzchannel.scenario.fields import Section
from thzchannel.stream.emulator import plan_of
from thzchannel.stream.options import StreamOptions

_SHORTCUTS = ("carrier_hz", "distance_m", "speed_mps")


def channel_of(values: Values) -> Channel:
    return Channel(_scenario_of(values), values.get("seed", 1), values.get("reverse") == "True")


def check(values: Values) -> None:
    """Raise what the block would, as far as is known without compiling."""
    channel = channel_of(values)
    if values.get("framing") != "pdu":
        port_counts(values)
    check_stream(channel, values)
    # The shortcuts and the seed are in the channel already.
    settings = keys_among(Command, values)
    for name in (*_SHORTCUTS, "seed", "fade_s"):
        settings.pop(name, None)
    start_with(channel, settings)


def check_stream(channel: Channel, values: Values) -> None:
    """Raise for options with which this link cannot be streamed."""
    options = BlockOptions.checked(**keys_among(BlockOptions, values))
    stream_options = keys_among(StreamOptions, values)
    if values["noise"] != "snr":
        stream_options.pop("snr_db", None)
    plan_of(channel, options.samp_rate, **stream_options)
    Command.checked(keys_among(Command, values))


def port_counts(values: Values) -> dict[str, int]:
    """Return the scenario's values for those of the fields `inputs` and `outputs` that the block has."""
    channel = Channel(profiled_source_of(values), reverse=values["reverse"] == "True")
    counts = {"outputs": int(channel.rx_ports)}
    if "inputs" in values:
        counts["inputs"] = int(channel.tx_ports)
    if max(counts.values()) > limits.PORTS:
        raise ThzChannelError(
            f"the scenario has {max(counts.values())} ports at one end, and the limit is {limits.PORTS}; "
            "give that end a beam or a smaller array"
        )
    return counts


def base_values(values: Values) -> dict[str, Any]:
    """Return what each field stands for while it is blank, and under `noise` the link budget's SNR."""
    link = _scenario_of(values)
    of_any_link = {
        "carrier_hz": link.carrier_hz,
        "blockage_db": 0.0,
        "noise_seed": values["seed"],
        "noise": thermal_snr_db(channel_of(values), values["samp_rate"]),
    }
    if link.replay:  # it has no places and no air
        return of_any_link
    return {
        **of_any_link,
        "distance_m": link.distance_m,
        "speed_mps": link.value("speed_mps"),
        "rain_mm_per_h": link.atmosphere.rain_mm_per_h,
        "fog_g_m3": link.atmosphere.fog_g_m3,
        "tx_velocity_mps": link.tx.velocity_mps,
        "rx_velocity_mps": link.rx.velocity_mps,
        "tx_position_m": link.tx.position_m,
        "rx_position_m": link.rx.position_m,
        "tx_orientation_deg": link.tx.orientation_deg,
        "rx_orientation_deg": link.rx.orientation_deg,
    }


def keys_among(schema: type[Section], values: Values) -> dict[str, Any]:
    """Return the fields that are filled in and that are keys of this schema."""
    given = {name: filled_in(values, name) for name in schema.model_fields}
    return {name: value for name, value in given.items() if value is not None}


def _scenario_of(values: Values) -> Scenario:
    shortcuts: dict[str, Any] = {name: values.get(name) for name in _SHORTCUTS}
    return scenario(profiled_source_of(values), **shortcuts)
