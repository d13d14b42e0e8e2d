"""A channel's two ends as all analysis names them: "tx" is the one that sends, and "rx" listens.

That holds in a reverse link too, and between any two nodes of a network.
"""

from collections.abc import Sequence
from typing import Any, Literal, TypeVar

from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.scenario.end import End

EndName = Literal["tx", "rx"]
ENDS: tuple[EndName, EndName] = ("tx", "rx")

_Item = TypeVar("_Item")


def at_end(end: EndName, pair: Sequence[_Item]) -> _Item:
    """Return one end's part of a pair that has the sender's first, as `Channel.positions` does."""
    if end not in ENDS:
        raise ThzChannelError(f'end = {end!r}: give "tx" or "rx"')
    sending, receiving = pair
    return sending if end == "tx" else receiving


def other_end(end: EndName) -> EndName:
    return "rx" if end == "tx" else "tx"


def end_of(channel: Channel, end: EndName) -> End:
    """Return the scenario's table for this end."""
    return at_end(end, (channel.sender, channel.receiver)).end


def polarisation_count(end: End) -> int:
    return 1 if end.polarization == "single" else 2


def with_end_changed(channel: Channel, end: EndName, keys: dict[str, Any]) -> Channel:
    """Return the same drop in the same direction, with other keys at one end and with no commands."""
    table = other_end(end) if channel.reverse else end
    return Channel(channel.scenario.replace({table: keys}), channel.seed, reverse=channel.reverse)
