"""Birth and death of random clusters along the distance walked."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.sources.clusters.neighbours import Sharing
from thzchannel.model.sources.clusters.visibility import SLOTS
from thzchannel.scenario import limits
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws, frames
from thzchannel.support.recent import Recent

LONGEST_LIFE = 16  # in mean lives; one cluster in nine million would outlive it
RAMP_SHARE = 0.05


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
        return np.asarray((rise * frames.smooth_step((self.death_m - walked_m[:, None]) / ramp_m)) ** 2)


def mean_life_m(clusters: Clusters) -> float:
    """D_S / λ_R, the mean distance over which a cluster is seen."""
    return clusters.travel_correlation_m / clusters.death_rate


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
        self._mean_count, self._life_m = clusters.mean_count, mean_life_m(clusters)
        self._stretches: Recent[Lives] = Recent(3)
        (tx_slots, tx_cells), (rx_slots, rx_cells) = _distinct(tx_cells), _distinct(rx_cells)
        rx_counts = np.bincount(rx_slots)
        partners = rx_counts[tx_slots]
        rays = partners.sum() / SLOTS * clusters.mean_count * clusters.rays
        if rays > limits.RAYS or partners.sum() > limits.RAYS:
            raise ThzChannelError(
                f"the arrays see about {rays:.0f} rays in all, over the limit of {limits.RAYS}; "
                "raise clusters.array_correlation_m or lower clusters.rays"
            )
        pairs = np.repeat(np.arange(tx_slots.size), partners)
        self._slots, self._tx_cells = tx_slots[pairs], tx_cells[pairs]
        within = np.arange(pairs.size) - (np.cumsum(partners) - partners)[pairs]
        self._rx_cells = rx_cells[(np.cumsum(rx_counts) - rx_counts)[self._slots] + within]
        labels = [self._tx_cells, self._rx_cells]
        if sharing:  # each era has keys of its own
            flipped = sharing.flipped[:, self._slots]
            labels = [
                np.where(flipped, *labels[::-1]),
                np.where(flipped, *labels),
                sharing.labels[:, self._slots],
            ]
        self._keys = draws.child(draws.root(seed, "clusters"), self._slots, *labels).ravel()

    def nearby(self, first_m: float, last_m: float) -> Lives:
        """Return the clusters alive anywhere in the whole stretches that hold this part of the walk."""
        span = (math.floor(first_m / self._life_m), math.floor(last_m / self._life_m))
        return self._stretches.get(span, lambda: self._draw(*span))

    def _draw(self, first: int, last: int) -> Lives:
        stretches = np.arange(first - LONGEST_LIFE, last + 1)
        parents, keys = draws.poisson_members(
            draws.child(self._keys[:, None], stretches), self._mean_count / SLOTS
        )
        pairs, stretch = np.divmod(parents, stretches.size)
        eras, pairs = np.divmod(pairs, self._slots.size)
        place, life = draws.uniforms(keys, 2)
        birth_m = (stretches[stretch] + place) * self._life_m
        death_m = birth_m + np.minimum(draws.exponential(life), LONGEST_LIFE) * self._life_m
        lives = Lives(
            keys, birth_m, death_m, self._slots[pairs], self._tx_cells[pairs], self._rx_cells[pairs]
        )
        alive = lives.alive_between(first * self._life_m, (last + 1) * self._life_m)
        return lives.select(alive & (eras == self._sharing.eras(birth_m)) if self._sharing else alive)


def _distinct(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the slot and the cell of each different cell, in order of slot."""
    cells = np.sort(cells, axis=1)
    is_new = np.ones(cells.shape, bool)
    is_new[:, 1:] = cells[:, 1:] != cells[:, :-1]
    return np.nonzero(is_new)[0], cells[is_new]
