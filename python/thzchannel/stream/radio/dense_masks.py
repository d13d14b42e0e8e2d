"""An analyser's trace of phase noise, smoothed so that a short filter can follow it.

Such a trace has far more points than a mask needs, and ripples from one to the next. Its density is averaged
over neighbouring offsets, in power and not in decibels, so the total phase noise is kept, spurs included.
"""

import math
from functools import lru_cache

import numpy as np

_DENSE_RATIO = 1.01  # a mask with two offsets nearer than this is a trace
_CELL_RATIO = 1.005
_HALF_WINDOW_CELLS = 20  # so the average reaches 10% to each side


@lru_cache(maxsize=16)
def smoothed_if_dense(mask: tuple[tuple[float, float], ...]) -> np.ndarray:
    """Return rows of offset in Hz and level in dBc/Hz. A mask of well-spaced points is left as it is."""
    points = np.array(mask)
    offsets_hz, levels_db = points.T
    if not np.any(offsets_hz[1:] < _DENSE_RATIO * offsets_hz[:-1]):
        return points

    log_offsets = np.log(offsets_hz)
    cell_count = math.ceil((log_offsets[-1] - log_offsets[0]) / math.log(_CELL_RATIO))
    if cell_count == 0:
        return points
    log_edges = np.linspace(log_offsets[0], log_offsets[-1], cell_count + 1)
    density = _mean_in_cells(log_offsets, levels_db, log_edges)

    window = np.hanning(2 * _HALF_WINDOW_CELLS + 1)
    extended = np.pad(density, _HALF_WINDOW_CELLS, mode="symmetric")
    smoothed = np.convolve(extended, window / window.sum(), mode="valid")
    centres_hz = np.exp((log_edges[:-1] + log_edges[1:]) / 2)
    return np.column_stack([centres_hz, 10 * np.log10(smoothed)])


def _mean_in_cells(log_offsets: np.ndarray, levels_db: np.ndarray, log_edges: np.ndarray) -> np.ndarray:
    """Return the mean density between each two edges, by the trapezoid rule over points and edges alike."""
    knots = np.concatenate([log_offsets, log_edges])
    point_density = 10 ** (levels_db / 10)
    edge_density = _density_at(log_edges, log_offsets, levels_db)
    order = np.argsort(knots, kind="stable")
    knots = knots[order]
    density = np.concatenate([point_density, edge_density])[order]
    areas = np.diff(knots) * (density[:-1] + density[1:]) / 2
    cells = np.searchsorted(log_edges[1:-1], knots[:-1], side="right")
    widths = np.diff(log_edges)
    return np.bincount(cells, areas, minlength=len(widths)) / widths


def _density_at(log_wanted: np.ndarray, log_offsets: np.ndarray, levels_db: np.ndarray) -> np.ndarray:
    """Between distant points a mask is straight in decibels. Between near ones, that would thin a spur."""
    straight_in_db = 10 ** (np.interp(log_wanted, log_offsets, levels_db) / 10)
    straight_in_power = np.interp(log_wanted, log_offsets, 10 ** (levels_db / 10))
    gaps = np.diff(log_offsets)[np.searchsorted(log_offsets[1:-1], log_wanted)]
    return np.where(gaps < math.log(_DENSE_RATIO), straight_in_power, straight_in_db)
