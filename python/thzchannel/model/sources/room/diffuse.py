"""The paper's cluster round each reflection from a rough wall.

A cluster's rays are placed about its mirror ray for one pair of places, and hold only near them. So each ray
has a grid of cells of its own, over both ends' coordinates, and is placed for the middle of the cell that the
ends are in. It fades out at the cell's border, and comes back placed for the next. Its angles, phases and
grid come from the path and the seed alone.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from thzchannel.model.compiled import layout
from thzchannel.model.rays.rays import Courses, Rays, matrices_of
from thzchannel.model.sources.scatter import Placed, RayDraws, scatter
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws, frames

CELL_M = 1.5
_RAMP_M = 0.1
_LEAST_TOTAL = 1e-3  # keeps the weights smooth where every ray is at a border


class Cells(NamedTuple):
    """The cells that the ends pass through."""

    slots: np.ndarray  # which of a cluster's rays each cell is for
    indices: np.ndarray  # (cells, 6)
    centres_m: np.ndarray  # (cells, 6): the transmitter's place, and the receiver's

    def amplitudes(self, ends_m: np.ndarray) -> np.ndarray:
        """Return (times, cells) for (times, 6) places. Their squares sum to 1."""
        inside_m = CELL_M / 2 - np.abs(ends_m[:, None] - self.centres_m)
        amplitudes = frames.smooth_step(inside_m / _RAMP_M).prod(axis=-1)
        return np.asarray(amplitudes / np.sqrt((amplitudes**2).sum(axis=1, keepdims=True) + _LEAST_TOTAL))


class Roughness:
    """What one seed makes of the rough walls."""

    def __init__(self, settings: Clusters, seed: int) -> None:
        self._settings = settings
        self._root = draws.root(seed, "rough walls")
        slot_keys = draws.child(draws.root(seed, "cells of rough walls"), np.arange(settings.rays))
        self._origins_m = CELL_M * draws.uniforms(slot_keys, 6).T

    def cells(self, lowest_m: np.ndarray, highest_m: np.ndarray) -> Cells:
        """Return the cells that hold any place between two bounds on the six coordinates."""
        first = np.rint((lowest_m - self._origins_m) / CELL_M).astype(np.int64)
        last = np.rint((highest_m - self._origins_m) / CELL_M).astype(np.int64)
        slots = list(range(len(first)))
        indices = first.tolist()
        for slot in np.flatnonzero((first != last).any(axis=1)):
            ranges = [range(low, high + 1) for low, high in zip(first[slot], last[slot], strict=True)]
            further = list(product(*ranges))[1:]
            slots += [slot] * len(further)
            indices += further
        return Cells(np.array(slots), np.array(indices), self._origins_m[slots] + CELL_M * np.array(indices))

    def rays(self, mirror_rays: Rays, cells: Cells) -> Rays:
        """Return a ray for each of these mirror rays and each cell, path by path."""
        paths = mirror_rays.ids.size
        owners = np.repeat(np.arange(paths), cells.slots.size)
        keys = draws.child(self._root, mirror_rays.ids[:, None], cells.slots).ravel()
        ends_m = np.tile(cells.centres_m, (paths, 1))
        tx_m = ends_m[:, :3]
        rx_m = ends_m[:, 3:]
        geometry = mirror_rays.geometry[:, owners]
        mirrored = _courses(geometry, tx_m, rx_m)
        mirrors = mirror_rays.geometry[layout.MIRROR :].T.reshape(-1, 3, 3)
        spreads = np.radians(self._settings.tx_spread_deg + self._settings.rx_spread_deg)
        placed = Placed(
            keys=keys,
            lengths_m=mirrored.lengths_m,
            angles=np.hstack([frames.angles(mirrored.departures), frames.angles(mirrored.arrivals)]),
            spreads=np.tile(spreads, (keys.size, 1)),
            parities=-np.rint(np.linalg.det(mirrors))[owners],
            flips=np.rint(mirrors[:, 2, 2])[owners],
            log_powers=np.zeros(keys.size),
            tx_m=tx_m,
            rx_m=rx_m,
        )
        rays = scatter(placed, RayDraws.of(self._settings, np.arange(keys.size), keys))
        rays.traits[layout.FREQUENCY_EXPONENT] = 0  # the wall's own law gives that
        rays.traits[layout.FADE_M] = 0

        # Each ray is made later by the most that it can gain on the mirror ray within its cell.
        own = _courses(rays.geometry, tx_m, rx_m)
        slopes = np.abs(own.departures - mirrored.departures) + np.abs(own.arrivals - mirrored.arrivals)
        rays.geometry[: layout.MIRROR] += own.arrivals.T * (CELL_M / 2 * slopes.sum(axis=1))
        cell_keys = draws.child(self._root, *cells.indices.T)
        return rays._replace(ids=draws.identities(draws.child(keys, np.tile(cell_keys, paths))))


def _courses(geometry: np.ndarray, tx_m: np.ndarray, rx_m: np.ndarray) -> Courses:
    """Return how mirrored rays run, each between its own two points."""
    shifted = geometry.copy()
    shifted[: layout.MIRROR] += np.einsum("ijr,rj->ir", geometry[layout.MIRROR :].reshape(3, 3, -1), tx_m)
    return Courses.of(shifted, np.zeros(3), rx_m)


def unit_matrices(traits: np.ndarray) -> np.ndarray:
    """Return (rays, 4): the rays' own polarisation matrices, scaled to keep the power."""
    entries = matrices_of(traits[layout.POLARISATION : layout.POLARISATION + 8]).reshape(-1, 4)
    return np.asarray(entries / np.sqrt((np.abs(entries) ** 2).sum(axis=1, keepdims=True) / 2))
