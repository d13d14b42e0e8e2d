"""Which clusters the links of a network have in common.

Clusters are drawn in slots. In each slot Poisson planes cut the room into cells, so that two places Δx apart
share a cell with probability exp(-λ_R Δx / D_S). Of all the links whose ends lie in the same two cells, one
is the lender: the slot's clusters are drawn and placed for it, and the others borrow them.

That holds for the clusters that are there at the start. Those born on the walk are borrowed only from a link
that also moves as this one does. Once a command has moved one of a link's ends, its new clusters are its own.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from thzchannel.model.geometry.motion import Travel
from thzchannel.model.rays.link_state import LinkState
from thzchannel.model.sources.clusters.visibility import SLOTS, Planes
from thzchannel.model.world.environment import Environment
from thzchannel.model.world.neighbourhood import Group, Neighbourhood, name_order
from thzchannel.scenario.end import End
from thzchannel.support import draws, frames
from thzchannel.support.recent import Recent

# When a cluster is born.
BEFORE_THE_START, ON_THE_PLANNED_WALK, AFTER_A_COMMAND = ERAS = range(3)
NO_LABEL = -1


@dataclass(frozen=True, eq=False)
class Sharing:
    """Whose clusters one link sees. The arrays start with (eras, slots)."""

    roots: draws.Keys  # with the labels, equal in all links that see the same clusters
    labels: np.ndarray
    is_backwards: np.ndarray  # whether they were placed for a link that runs the other way
    shifts_m: np.ndarray  # (..., 2, 3): from this link's ends to those that they were placed for
    parted_m: float  # the distance walked at the first command

    def eras(self, birth_m: np.ndarray) -> np.ndarray:
        return np.searchsorted([0.0, self.parted_m], birth_m)


def sharing_of(link: LinkState) -> Sharing | None:
    """Return whose clusters a link sees, or None for a lone link, which sees its own."""
    if Neighbourhood.of(link.environment).is_lone_link(link.tx.name, link.rx.name):
        return None
    lending = link.environment.once(Lending, lambda: Lending(link.environment))
    parted_m = _parted_m(link)
    key = (Sharing, link.seed, link.placed_m.tobytes(), parted_m)
    sharing: Sharing = link.kept.get(key, lambda: lending.sharing(link, parted_m))
    return sharing


class Lending:
    """Finds each slot's lender among the nodes of a network."""

    def __init__(self, environment: Environment) -> None:
        self._neighbourhood = Neighbourhood.of(environment)
        self._life_m = environment.scenario.clusters.mean_life_m
        self._motions = {name: _motion(node) for name, node in environment.scenario.nodes.items()}
        self._planes: Recent[Planes] = Recent(8)
        self._cells: Recent[np.ndarray] = Recent(8)
        self._ranks: Recent[np.ndarray] = Recent(8)

    def sharing(self, link: LinkState, parted_m: float) -> Sharing:
        own_root, own_label = self._own_key(link.seed, link.tx.name, link.rx.name)
        shape = (len(ERAS), SLOTS)
        sharing = Sharing(
            roots=np.full(shape, own_root, np.uint64),
            labels=np.full(shape, own_label),
            is_backwards=np.zeros(shape, bool),
            shifts_m=np.zeros((*shape, 2, 3)),
            parted_m=parted_m,
        )
        tx_group, rx_group = (self._neighbourhood.group_near(place_m) for place_m in link.placed_m)
        if not (tx_group and rx_group):
            return sharing
        # Each of these is (slots, nodes of that end's group): which nodes could stand in for the end.
        for_tx = self._in_the_same_cell(link.seed, tx_group, link.placed_m[0])
        for_rx = self._in_the_same_cell(link.seed, rx_group, link.placed_m[1])
        self._borrow(link, sharing, BEFORE_THE_START, (tx_group, rx_group), for_tx, for_rx)
        if parted_m > 0:
            for_tx = for_tx & self._moves_like(link.tx.name, tx_group)
            for_rx = for_rx & self._moves_like(link.rx.name, rx_group)
            self._borrow(link, sharing, ON_THE_PLANNED_WALK, (tx_group, rx_group), for_tx, for_rx)
        return sharing

    def _borrow(
        self,
        link: LinkState,
        sharing: Sharing,
        era: int,
        groups: tuple[Group, Group],
        for_tx: np.ndarray,
        for_rx: np.ndarray,
    ) -> None:
        """Fill one era of `sharing` from the first in rank of the links that fit in each slot."""
        tx_group, rx_group = groups
        tx_starts_m = self._neighbourhood.starts_m(tx_group)
        rx_starts_m = self._neighbourhood.starts_m(rx_group)
        # With both ends in one cell a lender fits either way round. The roots let a common end keep its role.
        tx_misfits = np.sqrt(frames.length(tx_starts_m - link.placed_m[0]))
        rx_misfits = np.sqrt(frames.length(rx_starts_m - link.placed_m[1]))
        misfits = tx_misfits[:, None] + rx_misfits
        costs = self._ranks.get(groups, lambda: self._rank(*groups)) + misfits / (2 * misfits.max() + 1e-30)
        for slot in range(SLOTS):
            tx_choices, rx_choices = np.flatnonzero(for_tx[slot]), np.flatnonzero(for_rx[slot])
            fitting = costs[tx_choices[:, None], rx_choices]
            if fitting.min(initial=math.inf) == math.inf:
                continue
            row, column = divmod(int(fitting.argmin()), rx_choices.size)
            tx, rx = tx_choices[row], rx_choices[column]
            first, second = sorted((tx_group[tx], rx_group[rx]), key=name_order)
            sharing.roots[era, slot], sharing.labels[era, slot] = self._lent_key(link.seed, first, second)
            sharing.is_backwards[era, slot] = first != tx_group[tx]
            sharing.shifts_m[era, slot] = np.array([tx_starts_m[tx], rx_starts_m[rx]]) - link.placed_m

    def _rank(self, tx_group: Group, rx_group: Group) -> np.ndarray:
        """Return (tx group, rx group): the order in which links lend.

        Aimed links come first, and short ones last, since their clusters would suit the others least.
        """
        names = sorted({*tx_group, *rx_group}, key=name_order)
        starts_m = self._neighbourhood.starts_m(names)
        distances_m = frames.length(starts_m[:, None] - starts_m)
        is_aimed = np.array([[self._neighbourhood.is_aimed(one, other) for other in names] for one in names])
        is_short = distances_m < distances_m.max() / 4
        lateness = 2.0 * ~is_aimed + is_short
        by_name = np.arange(distances_m.size).reshape(distances_m.shape)
        ranks = np.triu(lateness * distances_m.size + by_name, 1)
        ranks = ranks + ranks.T
        ranks[distances_m == 0] = math.inf  # such a link has no direction to place clusters about
        rows = [names.index(name) for name in tx_group]
        columns = [names.index(name) for name in rx_group]
        return np.asarray(ranks[np.ix_(rows, columns)])

    def _lent_key(self, seed: int, first: str, second: str) -> tuple[np.uint64, int]:
        """Return the root and the label of the clusters that a link lends."""
        group = self._neighbourhood.origin_group
        if first not in group or second not in group:
            return draws.root(seed, f"clusters between {first} and {second}")[0], NO_LABEL
        if len(group) == 2:
            return draws.root(seed, "clusters")[0], NO_LABEL
        return draws.root(seed, "clusters")[0], group.index(first) * len(group) + group.index(second)

    def _own_key(self, seed: int, tx: str, rx: str) -> tuple[np.uint64, int]:
        """Return the same for the clusters that a link shares with no other."""
        group = self._neighbourhood.origin_group
        if tx not in group or rx not in group:
            return draws.root(seed, f"own clusters between {tx} and {rx}")[0], NO_LABEL
        return draws.root(seed, "clusters")[0], (len(group) + group.index(tx)) * len(group) + group.index(rx)

    def _moves_like(self, name: str, group: Group) -> np.ndarray:
        return np.array([self._motions[other] == self._motions[name] for other in group])

    def _in_the_same_cell(self, seed: int, group: Group, place_m: np.ndarray) -> np.ndarray:
        """Return (slots, nodes): which of a group's nodes start in the cell that holds this place."""
        starts_m = self._neighbourhood.starts_m(group)
        offsets_m = starts_m - starts_m[0]
        purpose = "room 0" if group == self._neighbourhood.origin_group else f"room of {group[0]}"
        reach_m = frames.length(offsets_m).max() + self._neighbourhood.stranger_m
        planes = self._planes.get(
            (seed, group), lambda: Planes(draws.root(seed, purpose), self._life_m, reach_m)
        )
        cells = self._cells.get((seed, group), lambda: planes.cells(offsets_m))
        standing_there = np.flatnonzero((starts_m == place_m).all(axis=1))
        if standing_there.size:
            return np.asarray(cells == cells[:, standing_there[:1]])
        return np.asarray(cells == planes.cells(place_m[None] - starts_m[0]))


def _parted_m(link: LinkState) -> float:
    """Return how far the ends had walked when a command first moved one: 0 after a jump."""
    if link.placed_s:
        return 0.0
    unplanned_s = min(link.tx.state.unplanned_s, link.rx.state.unplanned_s)
    if unplanned_s == math.inf:
        return math.inf
    states = link.first_scene.states
    planned = Travel(states[link.tx.node].trajectory, states[link.rx.node].trajectory)
    return float(planned.walked_m(np.array([unplanned_s]))[0])


def _motion(end: End) -> Hashable:
    """Return what is equal for two nodes that keep their distance and direction."""
    steps = tuple(
        (stop.time_s, *np.subtract(stop.position_m, end.position_m).round(9).tolist())
        for stop in end.waypoints
        if stop.position_m
    )
    if steps:
        return steps
    if any(end.velocity_mps):
        return end.velocity_mps, end.turn_back_after_m, end.turn_time_s
    return None
