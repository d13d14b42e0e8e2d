"""What the editor needs to know of each kind of block."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from thzchannel.blocks.editor import link_blocks, network_block, scenario_block, stage_blocks
from thzchannel.blocks.editor.fields import NETWORK_BLOCK, SCENARIO_BLOCK, Values
from thzchannel.blocks.runtime.options import BlockOptions


def _check_options(values: Values) -> None:
    BlockOptions.checked(**link_blocks.keys_among(BlockOptions, values))


def _nothing(values: Values) -> dict[str, Any]:
    return {}


@dataclass(frozen=True)
class Kind:
    """Functions of a block's values. Each may raise for a bad one."""

    check: Callable[[Values], Any] = _check_options
    port_counts: Callable[[Values], dict[str, int]] = _nothing  # for the fields `inputs` and `outputs`
    port_labels: Callable[[Values], network_block.PortLabels] | None = None
    base_values: Callable[[Values], dict[str, Any]] = _nothing  # what blank fields stand for


_LINK = Kind(
    check=link_blocks.check, port_counts=link_blocks.port_counts, base_values=link_blocks.base_values
)
_STAGE = Kind(check=stage_blocks.check)
_KINDS = {
    SCENARIO_BLOCK: Kind(check=scenario_block.scenario_of, base_values=scenario_block.base_values),
    NETWORK_BLOCK: Kind(
        check=network_block.check,
        port_counts=network_block.port_counts,
        port_labels=network_block.port_labels,
        base_values=network_block.base_values,
    ),
    "thzchannel_channel": _LINK,
    "thzchannel_burst_channel": _LINK,
    "thzchannel_noise": _LINK,
    "thzchannel_subband_split": _STAGE,
    "thzchannel_subband_channel": _STAGE,
    "thzchannel_subband_combine": _STAGE,
    "thzchannel_transmit_beamformer": _STAGE,
    "thzchannel_receive_combiner": _STAGE,
}


def kind_of(key: str) -> Kind:
    """A block that is not listed has only its options checked."""
    return _KINDS.get(key, Kind())
