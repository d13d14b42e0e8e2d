"""Whether straight steps pass through a room's walls."""

import numpy as np

from thzchannel.scenario import Scenario
from thzchannel.scenario.room import Wall


def crosses_a_wall(scenario: Scenario, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
    """Return (steps,) for the steps between (steps, 3) points."""
    faces = scenario.room.faces if scenario.room else []
    crosses = np.zeros(len(from_m), bool)
    for wall in [*faces, *scenario.walls]:
        crosses |= _crosses(wall, from_m, to_m)
    return crosses


def _crosses(wall: Wall, from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
    x_m, y_m, z_m = np.subtract(wall.to_m, wall.from_m)
    sides_m = np.array([[x_m, 0, 0], [0, y_m, 0]] if wall.is_level else [[x_m, y_m, 0], [0, 0, z_m]])
    normal = np.cross(*sides_m)
    before = (from_m - wall.from_m) @ normal
    after = (to_m - wall.from_m) @ normal
    changes_side = before * after < 0
    shares = before / np.where(changes_side, before - after, 1.0)
    hits_m = from_m + shares[:, None] * (to_m - from_m) - wall.from_m
    along_sides = hits_m @ sides_m.T / (sides_m**2).sum(axis=1)
    return np.asarray(changes_side & ((along_sides >= 0) & (along_sides <= 1)).all(axis=1))
