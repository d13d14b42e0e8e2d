"""THz Network in the editor: its check, and its ports."""

from typing import Any, NamedTuple

from thzchannel.analysis.start_lines import thermal_snr_db
from thzchannel.blocks.editor.fields import Values, profiled_source_of
from thzchannel.blocks.editor.link_blocks import check_stream
from thzchannel.blocks.networks.node_ports import NodePorts
from thzchannel.blocks.networks.settings import checked_settings, start_with
from thzchannel.blocks.networks.truth import checked_truth_link
from thzchannel.errors import ThzChannelError
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario, limits
from thzchannel.stream.network import checked_links, checked_names, reference_first


class PortLabels(NamedTuple):
    """The labels of the block's stream ports."""

    inputs: list[str]
    outputs: list[str]


def check(values: Values) -> None:
    """Raise what the block would, as far as is known without compiling."""
    network = Network(profiled_source_of(values), values["seed"])
    start_with(network, checked_settings(values["nodes"]))
    links = _links(network, values)
    checked_truth_link(values["truth_link"], links)
    port_labels(values)
    check_stream(network.channel(*links[0]), values)


def port_labels(values: Values) -> PortLabels:
    network = Network(profiled_source_of(values))
    inputs = NodePorts(network, _names(network, "transmitters", values)).labels
    outputs = NodePorts(network, _names(network, "receivers", values)).labels
    if max(len(inputs), len(outputs)) > limits.PORTS:
        raise ThzChannelError(f"the block would have over {limits.PORTS} ports on one side; name fewer nodes")
    return PortLabels(inputs, outputs)


def port_counts(values: Values) -> dict[str, int]:
    labels = port_labels(values)
    return {"inputs": len(labels.inputs), "outputs": len(labels.outputs)}


def base_values(values: Values) -> dict[str, Any]:
    """Return what each field stands for while it is blank, and under `noise` the link budget's SNR."""
    network = Network(profiled_source_of(values), values["seed"])
    reference = _links(network, values)[0]
    return {
        "transmitters": network.nodes,
        "receivers": network.nodes,
        "truth_link": reference,
        "noise_seed": values["seed"],
        "noise": thermal_snr_db(network.channel(*reference), values["samp_rate"]),
    }


def served_ends(values: Values) -> dict[str, str]:
    """Return texts for the fields `transmitters` and `receivers`, whose first link is one that is served."""
    links = Scenario.load(profiled_source_of(values)).served_links
    transmitters = dict.fromkeys(transmitter for transmitter, _ in links)
    receivers = dict.fromkeys(receiver for _, receiver in links)
    return {"transmitters": ", ".join(transmitters), "receivers": ", ".join(receivers)}


def _names(network: Network, field: str, values: Values) -> tuple[str, ...]:
    return checked_names(network, field, values[field])


def _links(network: Network, values: Values) -> list[tuple[str, str]]:
    links = checked_links(
        network, _names(network, "transmitters", values), _names(network, "receivers", values)
    )
    return reference_first(network, links)
