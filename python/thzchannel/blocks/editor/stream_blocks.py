"""The blocks with ports: their checks and their vector lengths."""

from collections.abc import Collection
from typing import Any

from thzchannel.blocks.editor import network_block
from thzchannel.blocks.editor.fields import SHORTCUTS, Fields, filled_in, source_of
from thzchannel.blocks.runtime import link
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.stages.subbands import stage_layout
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.scenario import limits
from thzchannel.scenario.commands import Command
from thzchannel.scenario.fields import Section
from thzchannel.stream.plan import StreamOptions, StreamPlan
from thzchannel.stream.stages.channel import check_stage_size


def check(fields: Fields) -> None:
    """Raise what the block would, as far as is known without compiling."""
    if "noise" in fields:
        _check_link(fields)
    elif "scenario" in fields:
        _check_stage(fields)
    else:
        BlockOptions.checked(**_among(BlockOptions, fields))


def port_counts(fields: Fields) -> dict[str, int]:
    """Return the scenario's values for those of the fields `inputs` and `outputs` that the block has."""
    if network_block.is_network(fields):
        return {key: len(labels) for key, labels in network_block.labels(fields).items()}
    sides = {key: side for key, side in (("inputs", "tx_ports"), ("outputs", "rx_ports")) if key in fields}
    if not sides:
        return {}
    scenario = source_of(fields) if "preset" in fields else fields["scenario"]
    ends = Channel(scenario, reverse=fields["reverse"] == "True")
    counts = {key: int(getattr(ends, side)) for key, side in sides.items()}
    if max(counts.values()) > limits.PORTS:
        raise ThzChannelError(
            f"the scenario has {max(counts.values())} ports at one end, and the limit is {limits.PORTS}; "
            "give that end a beam or a smaller array"
        )
    return counts


def _check_link(fields: Fields) -> None:
    ends = _link_of(fields)
    if fields.get("framing") != "pdu":
        port_counts(fields)
    rate = BlockOptions.checked(**_among(BlockOptions, fields)).samp_rate
    unused = ["snr_db"] * (fields["noise"] != "snr") + ["max_delay_s"] * (fields.get("delay") != "absolute")
    StreamPlan.of(ends, rate, **_among(StreamOptions, fields, unused))
    Command.checked(_among(Command, fields))
    link.start_with(ends, _among(Command, fields, (*SHORTCUTS, "seed", "fade_s")))


def vector_length(side: str, fields: Fields) -> int:
    """Return a stage's vector length; `side` is "channels", or "tx" or "rx" with "_ports" if those."""
    try:
        layout = stage_layout(fields["scenario"], fields["samp_rate"])
        return layout.count * (fields["channels"] if side == "channels" else _channels(side, fields))
    except Exception:  # check() says why
        return 1


def _link_of(fields: Fields) -> Channel:
    if network_block.is_network(fields):
        return network_block.first_link(fields)
    if "preset" in fields:
        shortcuts = {name: fields[name] for name in ("carrier_hz", *SHORTCUTS)}
        source: Any = link.scenario(source_of(fields), **shortcuts)
    else:
        source = fields["scenario"]
    return Channel(source, fields.get("seed", 1), fields.get("reverse") == "True")


def _check_stage(fields: Fields) -> None:
    layout = stage_layout(fields["scenario"], fields["samp_rate"])
    if "channels" in fields:
        layout.vector_length(fields["channels"])
    else:
        check_stage_size(layout, _channels("tx", fields), _channels("rx", fields))


def _among(schema: type[Section], fields: Fields, but: Collection[str] = ()) -> dict[str, Any]:
    """Return the fields that are filled in and that are keys of this schema."""
    given = {name: filled_in(fields, name) for name in schema.model_fields if name not in but}
    return {name: value for name, value in given.items() if value is not None}


def _channels(side: str, fields: Fields) -> int:
    if not side.endswith("_ports"):
        side += "_ports" if fields.get("element_level") == "False" else "_elements"
    return int(getattr(_link_of(fields), side))
