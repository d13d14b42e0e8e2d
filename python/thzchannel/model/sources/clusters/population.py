"""Birth and death of random clusters along the distance walked."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.sources.clusters.sharing import NO_LABEL, Sharing
from thzchannel.model.sources.clusters.visibility import SLOTS
from thzchannel.scenario import limits
from thzchannel.scenario.sections import LONGEST_LIFE, Clusters
from thzchannel.support import draws, frames
from thzchannel.support.recent import Recent

RAMP_SHARE = 0.05  # of the mean life, that a birth or a death takes


class Lives(NamedTuple):
    """Clusters, with where on the walk and on the arrays they are seen."""

    keys: np.ndarray
    birth_m: np.ndarray
    death_m: np.ndarray
    slots: np.ndarray
    tx_cells: np.ndarray
    rx_cells: np.ndarray

    def alive_between(self, first_m: float, last_m: float) -> np.ndarray:
        return np.asarray((self.birth_m < last_m) & (self.death_m > first_m))

    def select(self, chosen: np.ndarray) -> "Lives":
        return Lives(*(column[chosen] for column in self))

    def ramps(self, walked_m: np.ndarray, mean_life_m: float) -> np.ndarray:
        """Return (times, clusters) weights w, which rise after birth and fall before death."""
        ramp_m = RAMP_SHARE * mean_life_m
        rise = frames.smooth_step((walked_m[:, None] - self.birth_m) / ramp_m)
        fall = frames.smooth_step((self.death_m - walked_m[:, None]) / ramp_m)
        return np.asarray((rise * fall) ** 2)


class Population:
    """The clusters of every pair of the given cells, which are (slots, points) at each end.

    Births are seeded by stretch of one mean life, so any part of the walk can be looked at directly.
    """

    def __init__(
        self,
        clusters: Clusters,
        seed: int,
        tx_cells: np.ndarray,
        rx_cells: np.ndarray,
        sharing: Sharing | None = None,
    ) -> None:
        self._sharing = sharing
        self._mean_count = clusters.mean_count
        self._life_m = clusters.mean_life_m
        self._stretches: Recent[Lives] = Recent(3)
        self._pairs = _cell_pairs(clusters, tx_cells, rx_cells)
        self._keys = _keys(seed, self._pairs, sharing)

    def nearby(self, first_m: float, last_m: float) -> Lives:
        """Return the clusters alive anywhere in the whole stretches that hold this part of the walk."""
        span = (math.floor(first_m / self._life_m), math.floor(last_m / self._life_m))
        return self._stretches.get(span, lambda: self._draw(*span))

    def _draw(self, first: int, last: int) -> Lives:
        stretches = np.arange(first - LONGEST_LIFE, last + 1)
        parents, keys = draws.poisson_members(
            draws.child(self._keys[:, None], stretches), self._mean_count / SLOTS
        )
        keyed, stretch = np.divmod(parents, stretches.size)
        eras, pairs = np.divmod(keyed, self._pairs.slots.size)
        place, life = draws.uniforms(keys, 2)
        birth_m = (stretches[stretch] + place) * self._life_m
        lives = Lives(
            keys=keys,
            birth_m=birth_m,
            death_m=birth_m + np.minimum(draws.exponential(life), LONGEST_LIFE) * self._life_m,
            slots=self._pairs.slots[pairs],
            tx_cells=self._pairs.tx_cells[pairs],
            rx_cells=self._pairs.rx_cells[pairs],
        )
        is_alive = lives.alive_between(first * self._life_m, (last + 1) * self._life_m)
        if self._sharing is not None:
            is_alive &= eras == self._sharing.eras(birth_m)
        return lives.select(is_alive)


class _CellPairs(NamedTuple):
    """Each pair of a transmitting and a receiving cell in one slot. Each has its own clusters."""

    slots: np.ndarray
    tx_cells: np.ndarray
    rx_cells: np.ndarray


def _cell_pairs(clusters: Clusters, tx_cells: np.ndarray, rx_cells: np.ndarray) -> _CellPairs:
    tx_slots, tx_cells = _distinct(tx_cells)
    rx_slots, rx_cells = _distinct(rx_cells)
    rx_counts = np.bincount(rx_slots)
    partners = rx_counts[tx_slots]  # of each transmitting cell
    rays = partners.sum() / SLOTS * clusters.mean_count * clusters.rays
    if rays > limits.RAYS or partners.sum() > limits.RAYS:
        raise ThzChannelError(
            f"the arrays see about {rays:.0f} rays in all, over the limit of {limits.RAYS}; "
            "raise clusters.array_correlation_m or lower clusters.rays"
        )
    tx_rows = np.repeat(np.arange(tx_slots.size), partners)
    slots = tx_slots[tx_rows]
    which_partner = np.arange(tx_rows.size) - (np.cumsum(partners) - partners)[tx_rows]
    rx_rows = (np.cumsum(rx_counts) - rx_counts)[slots] + which_partner
    return _CellPairs(slots, tx_cells[tx_rows], rx_cells[rx_rows])


def _keys(seed: int, pairs: _CellPairs, sharing: Sharing | None) -> draws.Keys:
    """Return a key for each pair of cells; in a network, for each era and then each pair."""
    if sharing is None:
        return draws.child(draws.root(seed, "clusters"), pairs.slots, pairs.tx_cells, pairs.rx_cells)
    is_backwards = sharing.is_backwards[:, pairs.slots]
    lenders_tx_cells = np.where(is_backwards, pairs.rx_cells, pairs.tx_cells)
    lenders_rx_cells = np.where(is_backwards, pairs.tx_cells, pairs.rx_cells)
    keys = draws.child(sharing.roots[:, pairs.slots], pairs.slots, lenders_tx_cells, lenders_rx_cells)
    labels = sharing.labels[:, pairs.slots]
    return np.where(labels == NO_LABEL, keys, draws.child(keys, labels)).ravel()


def _distinct(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the slot and the cell of each different cell, in order of slot."""
    cells = np.sort(cells, axis=1)
    is_new = np.ones(cells.shape, bool)
    is_new[:, 1:] = cells[:, 1:] != cells[:, :-1]
    return np.nonzero(is_new)[0], cells[is_new]
