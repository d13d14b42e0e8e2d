"""Whether straight steps pass through a room's walls."""

import numpy as np

from thzchannel.model.walls.layout import corners_of, walls_of
from thzchannel.scenario import Scenario


def crosses_a_wall(scenario: Scenario, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
    """Return (steps,) for the steps between (steps, 3) points."""
    crosses = np.zeros(len(from_m), bool)
    for wall in walls_of(scenario):
        crosses |= _crosses(corners_of(wall), from_m, to_m)
    return crosses


def holds(corners_m: np.ndarray, points_m: np.ndarray) -> np.ndarray:
    """Return whether a rectangle holds each of (..., 3) points of its plane."""
    sides_m = corners_m[[1, 3]] - corners_m[0]
    shares = (points_m - corners_m[0]) @ sides_m.T / (sides_m**2).sum(axis=1)
    return np.asarray(((shares >= 0) & (shares <= 1)).all(axis=-1))


def _crosses(corners_m: np.ndarray, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
    normal = np.cross(corners_m[1] - corners_m[0], corners_m[3] - corners_m[0])
    before = (from_m - corners_m[0]) @ normal
    after = (to_m - corners_m[0]) @ normal
    changes_side = before * after < 0
    shares = before / np.where(changes_side, before - after, 1.0)
    return np.asarray(changes_side & holds(corners_m, from_m + shares[:, None] * (to_m - from_m)))
