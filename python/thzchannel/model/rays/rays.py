"""Rays as plain arrays, in the rows that `compiled.layout` names. Rays lie along the last axis."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.model.compiled import layout
from thzchannel.support import frames

LOG_PER_DB = math.log(10) / 10  # of power
# A ray's matrix turns (θ, φ) at the transmitter into (θ, φ) at the receiver, whose φ points the other way.
UNCHANGED_POLARISATION = np.diag([1.0, -1.0])


class Rays(NamedTuple):
    """Some rays: where they run, their own powers and polarisation matrices, and their ids."""

    geometry: np.ndarray
    traits: np.ndarray
    ids: np.ndarray

    @classmethod
    def mirrored(
        cls,
        mirrors: ArrayLike,
        shifts_m: ArrayLike,
        ids: ArrayLike,
        matrices: ArrayLike = UNCHANGED_POLARISATION,
    ) -> "Rays":
        """Return rays that come from images of the transmitter, each at mirror · position + shift.

        `mirrors` is (rays, 3, 3), `shifts_m` (rays, 3), and the polarisation `matrices` (rays, 2, 2).
        """
        ids = np.array(ids, np.int64)
        geometry = np.empty((layout.GEOMETRY_ROWS, ids.size))
        geometry[: layout.MIRROR] = np.transpose(shifts_m)
        geometry[layout.MIRROR :] = np.reshape(mirrors, (-1, 9)).T
        return cls(geometry, _plain_traits(ids.size, matrices), ids)

    @classmethod
    def through_points(cls, ids: ArrayLike, matrices: ArrayLike = UNCHANGED_POLARISATION) -> "Rays":
        """Return rays that turn at points, which their source's `geometry` gives for each time."""
        ids = np.array(ids, np.int64)
        return cls(np.zeros((layout.POINT_ROWS, ids.size)), _plain_traits(ids.size, matrices), ids)

    @classmethod
    def joined(cls, parts: "list[Rays]") -> "Rays":
        return cls(
            np.concatenate([part.geometry for part in parts], axis=1),
            np.concatenate([part.traits for part in parts], axis=1),
            np.concatenate([part.ids for part in parts]),
        )

    def select(self, chosen: np.ndarray | slice) -> "Rays":
        return Rays(self.geometry[:, chosen], self.traits[:, chosen], self.ids[chosen])

    def by_cluster(self, owners: np.ndarray, clusters: int) -> "list[Rays]":
        """Return each cluster's rays, given the index of each ray's cluster."""
        order = np.argsort(owners, kind="stable")
        rays = Rays(*(column.take(order, axis=-1) for column in self))
        edges = np.searchsorted(owners[order], np.arange(clusters + 1)).tolist()
        return [rays.select(slice(first, stop)) for first, stop in pairwise(edges)]


def matrix_rows(matrices: np.ndarray) -> np.ndarray:
    """Return complex (..., rays, 2, 2) polarisation matrices as the kernel's real (..., 8, rays)."""
    entries = np.ascontiguousarray(matrices, np.complex64).reshape(*matrices.shape[:-2], 4)
    return entries.view(np.float32).swapaxes(-1, -2)


def matrices_of(rows: np.ndarray) -> np.ndarray:
    """The inverse of `matrix_rows`."""
    entries = np.ascontiguousarray(rows.swapaxes(-1, -2), np.float32).view(np.complex64)
    return entries.reshape(*entries.shape[:-1], 2, 2)


class Courses(NamedTuple):
    """How some rays run between two points. Both directions point away from their own end."""

    lengths_m: np.ndarray
    departures: np.ndarray  # (rays, 3)
    arrivals: np.ndarray

    @classmethod
    def of(cls, geometry: np.ndarray, tx_m: np.ndarray, rx_m: np.ndarray) -> "Courses":
        if len(geometry) == layout.POINT_ROWS:
            out_m = geometry[layout.FIRST_POINT : layout.FIRST_POINT + 3].T - tx_m
            back_m = geometry[layout.LAST_POINT : layout.LAST_POINT + 3].T - rx_m
            lengths_m = frames.length(out_m) + geometry[layout.BETWEEN_M] + frames.length(back_m)
            return cls(lengths_m, _unit(out_m), _unit(back_m))
        mirrors = geometry[layout.MIRROR :].reshape(3, 3, -1)
        to_images_m = geometry[: layout.MIRROR].T - rx_m + np.einsum("ijr,j->ri", mirrors, tx_m)
        arrivals = _unit(to_images_m)
        return cls(frames.length(to_images_m), -np.einsum("ijr,ri->rj", mirrors, arrivals), arrivals)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.maximum(frames.length(vectors), 1e-12)[:, None])


def _plain_traits(count: int, matrices: ArrayLike) -> np.ndarray:
    """Return the traits of rays of unit power, which live at every frequency."""
    traits = np.zeros((layout.TRAIT_ROWS, count), np.float32)
    traits[layout.POLARISATION : layout.POLARISATION + 8] = matrix_rows(
        np.broadcast_to(matrices, (count, 2, 2))
    )
    traits[layout.LOWEST] = -np.inf
    traits[layout.HIGHEST] = np.inf
    return traits
