"""The links that a map is made of: which radios send, which one probes, and who aims at whom."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from thzchannel.analysis.maps.probe import VISIT_S, Probe
from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario
from thzchannel.scenario.end import End
from thzchannel.scenario.nodes import TRACKING_BEAMS, no_such_node
from thzchannel.scenario.sections import PathLoss, People, Variation
from thzchannel.support import frames

AnyEnd = TypeVar("AnyEnd", bound=End)
_AT_EACH_VISIT = {"update_interval_s": VISIT_S}


class Roles(NamedTuple):
    """The radios of a map."""

    transmitters: tuple[str, ...]
    receiver: str  # in a network, the node that the probe is a copy of


def check_can_be_mapped(scenario: Scenario) -> None:
    if scenario.has_taps or scenario.keeps_places:
        raise ThzChannelError("a profile or a replay is the same at every place, so it has no map")
    if scenario.has_clusters and scenario.clusters.fixed:
        raise ThzChannelError("clusters.fixed describes one link, so it has no map; give [[walls]] instead")


def roles_of(scenario: Scenario, transmitters: Sequence[str] | str | None, receiver: str | None) -> Roles:
    """By default the first of each aimed pair sends, or else all but the last. The last other listens."""
    if scenario.is_one_link:
        if transmitters is not None or receiver is not None:
            raise ThzChannelError("transmitters and receiver choose among [nodes], but this is one link")
        sender, listener = scenario.link or ("tx", "rx")
        if sender == listener:
            raise ThzChannelError(
                f"link: {sender} hears itself, so there is no receiver to move; choose another"
            )
        return Roles((sender,), listener)

    names = list(scenario.nodes)
    if isinstance(transmitters, str):
        transmitters = transmitters.replace(",", " ").split()
    for name in [*(transmitters or ()), *([receiver] if receiver else ())]:
        if name not in names:
            raise ThzChannelError(no_such_node(name, names))
    if not transmitters:
        has_aims = any(node.aim_at for node in scenario.nodes.values())
        senders = [first for first, _ in scenario.served_links] if has_aims else names[:-1]
        transmitters = [name for name in names if name in senders and name != receiver]
    if not transmitters:
        raise ThzChannelError("no node is left to send; name the transmitters")
    listeners = [name for name in names if name not in transmitters] or names
    return Roles(tuple(dict.fromkeys(transmitters)), receiver or listeners[-1])


def link_probe(scenario: Scenario, seed: int) -> Probe:
    """Return the probe of one link. At each place it is the scenario with its receiver put there."""
    channel = _quietly(_for_a_map(scenario), seed).channel(*(scenario.link or ("tx", "rx")))
    faces = {}
    for node, other in ((channel.sender, channel.receiver), (channel.receiver, channel.sender)):
        if node.end.is_turned_by_hand:
            continue
        if node.aim_at:
            faces[node.name] = node.aim_at[0]
        elif not scenario.nodes:
            faces[node.name] = other.name
    return Probe(channel, faces)


def network_probes(scenario: Scenario, seed: int, roles: Roles, server: str) -> dict[str, Probe]:
    """Return each transmitter's probe, for a new node that one of them serves.

    The server's tracking beam and gimbal follow the new node. The others go on serving their own users.
    """
    name = "probe"
    while name in scenario.nodes or name in scenario.things:
        name += "_"
    nodes = dict(scenario.nodes)
    nodes[name] = nodes[roles.receiver].model_copy(update={"aim_at": (server,), "waypoints": ()})
    faces = {} if nodes[name].is_turned_by_hand else {name: server}
    if nodes[server].is_on_a_gimbal:
        faces[server] = name
    if nodes[server].beam in TRACKING_BEAMS:
        # Its aim also sets how it stands, and that must not change.
        standing_deg = _orientation_deg(_quietly(scenario, seed), server)
        changes = {"aim_at": (name,), "orientation_deg": standing_deg, "facing": nodes[server].facing}
        nodes[server] = nodes[server].model_copy(update=changes)
    network = _quietly(_for_a_map(scenario.model_copy(update={"nodes": type(scenario.nodes)(nodes)})), seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ThzChannelWarning)  # they would be about the probe's starting place
        return {sender: Probe(network.channel(sender, name), faces) for sender in roles.transmitters}


def check_antennas_and_files(scenario: Scenario, seed: int) -> None:
    """Give the scenario's own warnings once."""
    if scenario.is_one_link:
        Channel(scenario, seed)
    else:
        Network(scenario, seed)


def _quietly(scenario: Scenario, seed: int) -> Network:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ThzChannelWarning)
        return Network(scenario, seed)


def _orientation_deg(network: Network, name: str) -> tuple[float, ...]:
    node = network.timeline.nodes[network.timeline.index(name)]
    if node.end.orientation_deg is not None:
        return node.end.orientation_deg
    azimuth, elevation = np.degrees(frames.angles(node.first_mount.rotations(np.zeros(1))[0, :, 0]))
    return float(azimuth), float(-elevation), 0.0


def _for_a_map(scenario: Scenario) -> Scenario:
    """Leave out what is random and has no place, and let all that aims in steps aim anew at each visit."""
    nodes = {name: _end_for_a_map(node) for name, node in scenario.nodes.items()}
    surfaces = {name: each.model_copy(update=_AT_EACH_VISIT) for name, each in scenario.surfaces.items()}
    changes = {
        "path_loss": PathLoss(
            exponent=scenario.path_loss.exponent, reference_m=scenario.path_loss.reference_m
        ),
        "variation": Variation(),
        "people": People(),
        "tx": _end_for_a_map(scenario.tx),
        "rx": _end_for_a_map(scenario.rx),
        "nodes": type(scenario.nodes)(nodes),
        "surfaces": type(scenario.surfaces)(surfaces),
    }
    return scenario.model_copy(update=changes)


def _end_for_a_map(end: AnyEnd) -> AnyEnd:
    """One element stands for all of an end with no beam."""
    if end.beam == "none":
        return end.model_copy(update={"array": (1, 1), "panels": (1, 1), "positions_file": None})
    return end.model_copy(update={**_AT_EACH_VISIT, "pointing_error_deg": 0.0})
