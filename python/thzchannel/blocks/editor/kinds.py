"""What the editor needs to know of each kind of block."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from thzchannel.blocks.editor import grc, joining, link_blocks, network_block, stage_blocks
from thzchannel.blocks.editor.fields import NETWORK_BLOCK, SCENARIO_BLOCK, Values
from thzchannel.blocks.runtime.options import BlockOptions


def _check_options(values: Values) -> None:
    BlockOptions.checked(**link_blocks.keys_among(BlockOptions, values))


def _nothing(block: grc.Block) -> dict[str, Any]:
    return {}


def _of_values(function: Callable[[Values], Any]) -> Callable[[grc.Block], Any]:
    """Adapt a function that needs nothing of a block but its values."""
    return lambda block: function(block.values)


@dataclass(frozen=True)
class Kind:
    """Functions of a block. Each may raise for a bad value in it."""

    check: Callable[[grc.Block], None]
    port_counts: Callable[[grc.Block], dict[str, int]] = _nothing  # for the fields `inputs` and `outputs`
    port_labels: Callable[[grc.Block], network_block.PortLabels] | None = None
    base_values: Callable[[grc.Block], dict[str, Any]] = _nothing  # what blank fields stand for


_LINK = Kind(
    check=_of_values(link_blocks.check),
    port_counts=_of_values(link_blocks.port_counts),
    base_values=_of_values(link_blocks.base_values),
)
_NETWORK = Kind(
    check=_of_values(network_block.check),
    port_counts=_of_values(network_block.port_counts),
    port_labels=_of_values(network_block.port_labels),
    base_values=_of_values(network_block.base_values),
)
_STAGE = Kind(check=_of_values(stage_blocks.check))
_SCENARIO = Kind(check=joining.check_scenario, base_values=joining.base_values_of_scenario)
_PART = Kind(check=joining.check_part, base_values=joining.base_values_of_part)
_ANY_OTHER = Kind(check=_of_values(_check_options))

_KINDS = {
    SCENARIO_BLOCK: _SCENARIO,
    NETWORK_BLOCK: _NETWORK,
    "thzchannel_channel": _LINK,
    "thzchannel_burst_channel": _LINK,
    "thzchannel_noise": _LINK,
    "thzchannel_subband_split": _STAGE,
    "thzchannel_subband_channel": _STAGE,
    "thzchannel_subband_combine": _STAGE,
    "thzchannel_transmit_beamformer": _STAGE,
    "thzchannel_receive_combiner": _STAGE,
}


def kind_of(block: grc.Block) -> Kind:
    if joining.kind_of_part(block):
        return _PART
    return _KINDS.get(block.key, _ANY_OTHER)
