"""Cutting a window into cells: times so short that any beam's gain follows a parabola."""

import math
from functools import lru_cache

import numpy as np

from thzchannel.stream import interpolation
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tolerance import AMPLITUDE_SHARE
from thzchannel.stream.tracking.track import Track

CELL_DEGREE = 2
_PLACES = 12  # at which a window's third derivative is found


def cell_length(track: Track, plan: StreamPlan) -> int:
    """Return the samples in a cell, such that the parabola holds for the cluster that bends most."""
    if track.amplitude_degree <= CELL_DEGREE:
        return track.length
    rows = track.phasors.amplitudes.reshape(track.amplitude_degree + 1, -1, track.table.width)
    rows = rows * np.float32(1 / max(float(np.abs(rows[:3]).max()), 1e-30))
    strongest = _cluster_powers(rows, track.table.starts, order=0).mean(axis=0).max()
    most_bent = _cluster_powers(rows, track.table.starts, order=CELL_DEGREE + 1).max()
    bend = math.sqrt(float(most_bent) / max(float(strongest), 1e-30))
    # A parabola over u ± h misses by h³/24 of the third derivative.
    half = (24 * AMPLITUDE_SHARE * plan.tolerance / max(bend, 1e-30)) ** (1 / 3)
    cells = math.ceil(1 / half)
    return -(-track.length // cells)


def _cluster_powers(rows: np.ndarray, starts: np.ndarray, order: int) -> np.ndarray:
    """Return (places, clusters): the power of one derivative of (powers of u, rows, rays) polynomials."""
    values = interpolation.transformed(_derivative(len(rows) - 1, order), rows)
    firsts = np.unique(starts[starts < starts[-1]])
    return np.asarray(np.add.reduceat(np.einsum("tpr,tpr->tr", values, values), firsts, axis=1))


@lru_cache(maxsize=64)
def _derivative(degree: int, order: int) -> np.ndarray:
    """Return the matrix from a polynomial's coefficients to one of its derivatives, at even places."""
    places = (np.arange(_PLACES) + 0.5) / _PLACES * 2 - 1
    powers = np.arange(degree + 1)
    factors = np.array([math.perm(power, order) for power in powers], float)
    return np.asarray(factors * places[:, None] ** np.maximum(powers - order, 0))
