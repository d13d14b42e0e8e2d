"""Which clusters the links of a network have in common.

Poisson planes cut the room into cells, separately in each slot, so two places Δx apart share a cell with
probability exp(-λ_R Δx / D_S). A link takes a slot's clusters from the first link with its ends in the same
two cells. Those born on the walk it takes from the first such link that also moves as it does, until a
command moves one of its own ends. From then on its new clusters are its own.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from thzchannel.model.geometry.motion import Trajectory, Travel
from thzchannel.model.sources.clusters.visibility import SLOTS, Planes
from thzchannel.scenario import Scenario
from thzchannel.scenario.end import End
from thzchannel.support import draws, frames
from thzchannel.support.recent import Recent

ERAS = 3  # of birth: before the start, on the planned walk, and after a command
_STRANGERS = 16  # mean lives apart; one cluster in nine million would be shared so far


@dataclass(frozen=True, eq=False)
class Sharing:
    """Whose clusters one link sees. The arrays start with (eras, slots)."""

    labels: np.ndarray  # equal in all links that see the same clusters
    flipped: np.ndarray  # whether they were placed for a link that runs the other way
    shifts_m: np.ndarray  # (..., 2, 3): from this link's ends to those that they were placed for
    parted_m: float  # the distance walked at the first command

    def eras(self, birth_m: np.ndarray) -> np.ndarray:
        return np.searchsorted([0.0, self.parted_m], birth_m)


class Neighbourhood:
    """The places and planned motions of three or more nodes."""

    def __init__(self, scenario: Scenario) -> None:
        from scipy.sparse.csgraph import connected_components  # slow to import

        names, nodes = list(scenario.nodes), scenario.nodes.values()
        self._life_m = scenario.clusters.travel_correlation_m / scenario.clusters.death_rate
        self._places_m = np.array([node.position_m for node in nodes])
        motions = [_motion(node) for node in nodes]
        self._motions = np.array([motions.index(motion) for motion in motions])
        served = np.array([[names.index(name) for name in link] for link in scenario.served_links])
        planned = [Trajectory.of(node) for node in nodes]
        self.served = [Travel(planned[one], planned[other]) for one, other in served]

        distances_m = frames.length(self._places_m[:, None] - self._places_m)
        self._groups = connected_components(distances_m < _STRANGERS * self._life_m)[1]
        # Aimed links lend first, and short ones last: their clusters would suit the others least.
        is_aimed = np.array([[name in node.aim_at for name in names] for node in nodes])
        lateness = 2.0 * ~(is_aimed | is_aimed.T) + (distances_m < distances_m.max() / 4)
        ranks = np.triu(lateness * distances_m.size + np.arange(distances_m.size).reshape(lateness.shape), 1)
        self._ranks = ranks + ranks.T + np.diag(np.full(len(names), np.inf))
        self._planes: Recent[Planes] = Recent(4)
        self._cells: Recent[np.ndarray] = Recent(4)

    def sharing(self, seed: int, ends: tuple[int, int], ends_m: np.ndarray, parted_m: float) -> Sharing:
        """Return whose clusters a link sees, whose ends were at these (2, 3) places when they were placed."""
        count = len(self._places_m)
        labels = np.full((ERAS, SLOTS), (count + ends[0]) * count + ends[1])
        flipped, shifts_m = np.zeros((ERAS, SLOTS), bool), np.zeros((ERAS, SLOTS, 2, 3))
        apart_m = frames.length(self._places_m - ends_m[:, None])
        # With both ends in one cell a lender fits either way round. The roots let a common end keep its role.
        misfits = np.sqrt(apart_m[0])[:, None] + np.sqrt(apart_m[1])
        costs = self._ranks + misfits / (2 * misfits.max())
        beside = np.array([self._beside(seed, ends_m[end], apart_m[end]) for end in (0, 1)])
        in_step = self._motions == self._motions[list(ends), None]
        for era, fitting in enumerate([beside, beside & in_step[:, None]][: 1 + (parted_m > 0)]):
            choices = np.where(fitting[0, :, :, None] & fitting[1, :, None], costs, np.inf).reshape(SLOTS, -1)
            lent = choices.min(axis=1) < np.inf
            lenders = np.column_stack(np.divmod(choices.argmin(axis=1)[lent], count))
            labels[era, lent] = lenders.min(axis=1) * count + lenders.max(axis=1)
            flipped[era, lent] = lenders[:, 0] > lenders[:, 1]
            shifts_m[era, lent] = self._places_m[lenders] - ends_m
        return Sharing(labels, flipped, shifts_m, parted_m)

    def _beside(self, seed: int, place_m: np.ndarray, apart_m: np.ndarray) -> np.ndarray:
        """Return (slots, nodes): which nodes start in the cell that holds this place."""
        beside, nearest = np.zeros((SLOTS, apart_m.size), bool), int(apart_m.argmin())
        if apart_m[nearest] < _STRANGERS * self._life_m:
            group = int(self._groups[nearest])
            members = np.flatnonzero(self._groups == group)
            centre_m = self._places_m[members[0]]
            offsets_m = self._places_m[members] - centre_m
            reach_m = frames.length(offsets_m).max() + _STRANGERS * self._life_m
            planes = self._planes.get(
                (seed, group), lambda: Planes(draws.root(seed, f"room {group}"), self._life_m, reach_m)
            )
            cells = self._cells.get((seed, group), lambda: planes.cells(offsets_m))
            own = planes.cells(place_m[None] - centre_m) if apart_m[nearest] else cells[:, members == nearest]
            beside[:, members] = cells == own
        return beside


def _motion(end: End) -> Hashable:
    """Return what is equal for two nodes that keep their distance and direction."""
    steps = tuple(
        (stop.time_s, *np.subtract(stop.position_m, end.position_m).round(9).tolist())
        for stop in end.waypoints
        if stop.position_m
    )
    return steps or (any(end.velocity_mps) and (end.velocity_mps, end.turn_back_after_m, end.turn_time_s))
