"""Which nodes of a network stand near enough to have anything in common.

What a seed draws for a link depends on the nodes round its two ends alone, taken in the order of their names.
So neither a far node nor the order of the tables changes it. The group at the origin numbers its links, and
with two nodes is drawn as a lone link is. Every other link is drawn by its ends' names, so none is a copy.
"""

import re
from typing import NamedTuple

import numpy as np

from thzchannel.model.geometry.motion import Travel
from thzchannel.model.world.ends import first_trajectory
from thzchannel.model.world.environment import Environment
from thzchannel.scenario import Scenario
from thzchannel.support import frames

# Nodes are strangers beyond both of these. Under 0.7% of their clusters would be the same.
_STRANGER_LIVES = 5  # in mean lives of a cluster
_STRANGER_M = 25.0

Group = tuple[str, ...]  # names, in their order


def name_order(name: str) -> tuple[bool, list[str | int], str]:
    """Sort "tx" first, and then by the alphabet, with ue2 before ue10."""
    parts = [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
    return name != "tx", parts, name


class Walkway(NamedTuple):
    """A link that people cross, and what they are drawn by."""

    travel: Travel
    purpose: str  # of their random key
    number: int  # among the walkways of that purpose


class Neighbourhood:
    """A scenario's nodes in groups, by where they start. A chain of near nodes is one group."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._nodes = scenario.nodes
        self._served = {name: scenario.served_by(name, node.aim_at) for name, node in scenario.nodes.items()}
        self.stranger_m = max(_STRANGER_LIVES * scenario.clusters.mean_life_m, _STRANGER_M)
        self.names = sorted(scenario.nodes, key=name_order)
        self.places_m = self.starts_m(self.names)
        self._groups = self._grouped()
        # Two groups cannot both have a node this near to one point.
        at_origin = np.flatnonzero(frames.length(self.places_m) < self.stranger_m / 2)
        self.origin_group: Group = self.group(self.names[at_origin[0]]) if at_origin.size else ()

    @classmethod
    def of(cls, environment: Environment) -> "Neighbourhood":
        return environment.once("neighbourhood", lambda: cls(environment.scenario))

    def starts_m(self, names: Group | list[str]) -> np.ndarray:
        return np.array([self._nodes[name].position_m for name in names]).reshape(-1, 3)

    def group(self, name: str) -> Group:
        return self._groups[name]

    def group_near(self, place_m: np.ndarray) -> Group:
        """Return the group of the nearest node, or no names where all are strangers."""
        distances_m = frames.length(self.places_m - place_m)
        nearest = int(distances_m.argmin())
        return self.group(self.names[nearest]) if distances_m[nearest] < self.stranger_m else ()

    def is_lone_link(self, tx: str, rx: str) -> bool:
        """Whether a link is drawn as that of `[tx]` and `[rx]` is."""
        return not self._nodes or self.origin_group == (tx, rx)

    def is_aimed(self, one: str, other: str) -> bool:
        return other in self._served[one] or one in self._served[other]

    def served_links(self, group: Group) -> list[tuple[str, str]]:
        """Return a group's pairs in which one aims at the other, or else its first node with each other."""
        aimed = [
            (one, other)
            for place, one in enumerate(group)
            for other in group[place + 1 :]
            if self.is_aimed(one, other)
        ]
        return aimed or [(group[0], other) for other in group[1:]]

    def walkways(self, tx: str, rx: str) -> list[Walkway]:
        """Return the links whose people can come near this one: in its ends' groups, and between them."""
        tx_group, rx_group = self.group(tx), self.group(rx)
        walkways = self._walkways_within(tx_group)
        if tx == rx and not walkways:  # a node that stands alone
            return [self.named_walkway(tx, rx)]
        if rx_group != tx_group:
            between = [(one, other) for one in tx_group for other in rx_group if self.is_aimed(one, other)]
            walkways += self._walkways_within(rx_group)
            walkways += [self.named_walkway(*ends) for ends in between or [(tx, rx)]]
        return walkways

    def _walkways_within(self, group: Group) -> list[Walkway]:
        links = self.served_links(group)
        if group == self.origin_group:
            return [Walkway(self._planned(*ends), "people", number) for number, ends in enumerate(links)]
        return [self.named_walkway(*ends) for ends in links]

    def named_walkway(self, one: str, other: str) -> Walkway:
        first, second = sorted((one, other), key=name_order)
        return Walkway(self._planned(first, second), f"people between {first} and {second}", 0)

    def _planned(self, tx: str, rx: str) -> Travel:
        return Travel(*(first_trajectory(self._scenario, self._nodes[name]) for name in (tx, rx)))

    def _grouped(self) -> dict[str, Group]:
        if not self.names:
            return {}
        from scipy.sparse.csgraph import connected_components  # slow to import

        is_near = frames.length(self.places_m[:, None] - self.places_m) < self.stranger_m
        count, labels = connected_components(is_near)
        groups = [
            tuple(self.names[index] for index in np.flatnonzero(labels == label)) for label in range(count)
        ]
        return {name: groups[label] for name, label in zip(self.names, labels, strict=True)}
