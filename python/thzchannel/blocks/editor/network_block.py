"""THz Network in the editor: its check, and its ports' labels."""

from thzchannel.blocks.editor.fields import Fields, source_of
from thzchannel.blocks.networks.block import checked_settings, checked_truth_link, port_labels, start_with
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network
from thzchannel.scenario import limits
from thzchannel.stream.network import checked_links, checked_names

_SIDES = {"inputs": "transmitters", "outputs": "receivers"}


def is_network(fields: Fields) -> bool:
    return "transmitters" in fields


def labels(fields: Fields) -> dict[str, list[str]]:
    """Return the labels of the block's `inputs` and `outputs`."""
    network = Network(source_of(fields))
    found = {
        side: port_labels(network, checked_names(network, key, fields[key])) for side, key in _SIDES.items()
    }
    if max(map(len, found.values())) > limits.PORTS:
        raise ThzChannelError(f"the block would have over {limits.PORTS} ports on one side; name fewer nodes")
    return found


def first_link(fields: Fields) -> Channel:
    """Return the link that sets the level, or raise what the block would for its nodes."""
    network = Network(source_of(fields), fields["seed"])
    start_with(network, checked_settings(fields["nodes"]))
    links = checked_links(*(checked_names(network, key, fields[key]) for key in _SIDES.values()))
    checked_truth_link(fields["truth_link"], links)
    return network.channel(*links[0])
