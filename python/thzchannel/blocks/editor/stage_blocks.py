"""The stages in the editor: their checks and their vector lengths."""

from thzchannel.blocks.editor.fields import Values
from thzchannel.blocks.editor.link_blocks import channel_of
from thzchannel.blocks.stages.subbands import stage_layout
from thzchannel.stream.stages.channel import check_stage_size


def check(values: Values) -> None:
    """Raise what the block would, as far as is known without compiling."""
    layout = stage_layout(values["scenario"], values["samp_rate"])
    if "channels" in values:
        layout.vector_length(values["channels"])
    else:
        check_stage_size(layout, _channels("tx", values), _channels("rx", values))


def vector_length(side: str, values: Values) -> int:
    """Return the number of sub-bands times the channels of a side, or 1 while the block has an error."""
    try:
        layout = stage_layout(values["scenario"], values["samp_rate"])
        return layout.count * _channels(side, values)
    except Exception:  # check() says why
        return 1


def _channels(side: str, values: Values) -> int:
    """`side` is "channels", "tx_ports" or "rx_ports"; or "tx" or "rx", a side of Sub-band Channel."""
    if side == "channels":
        return values["channels"]
    if side in ("tx", "rx"):
        is_between_ports = values.get("element_level") == "False"
        side = f"{side}_ports" if is_between_ports else f"{side}_elements"
    return int(getattr(channel_of(values), side))
