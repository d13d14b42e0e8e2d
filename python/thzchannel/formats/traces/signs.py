"""The mirror signs of traced paths, from their bounce counts or else from their geometry.

Walls are taken as vertical and floors as level. Floors then act on the elevation alone and walls on
the azimuth alone, so the two parities can be found apart.
"""

from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.formats.traces.trace import Trace
from thzchannel.formats.traces.walls import Walls

_TOLERANCE_RAD = 2e-3  # wide enough for angles rounded to a tenth of a degree
_MOST_WALLS = 64
_MOST_LEAN = 0.02  # how far a normal may be from level or upright


class Signs(NamedTuple):
    """How each path's bounces, taken together, mirror the transmitter."""

    parities: np.ndarray  # s: +1 for an odd number of bounces, else -1
    flips: np.ndarray  # e: -1 for an odd number of floor and ceiling bounces, else +1


def mirror_signs(trace: Trace, link_m: np.ndarray, direct: int | None) -> Signs:
    """Return each path's signs, given the vector from the transmitter to the receiver."""
    departure = np.radians(trace.aod_deg[:, 1])
    arrival = np.radians(trace.aoa_deg[:, 1])
    if trace.horizontal_bounces is not None:
        odd_floors = trace.horizontal_bounces % 2 == 1
    else:
        # A path arrives from the side that it left towards only after an odd number of level mirrors.
        odd_floors = np.abs(arrival - departure) + _TOLERANCE_RAD / 10 < np.abs(arrival + departure)

    if trace.bounces is not None:
        odd_bounces = trace.bounces % 2 == 1
    else:
        is_specular = np.abs(np.abs(arrival) - np.abs(departure)) < _TOLERANCE_RAD
        odd_bounces = _odd_walls(trace, link_m, is_specular) ^ odd_floors
    if direct is not None:
        odd_bounces[direct] = False
        odd_floors[direct] = False
    return Signs(parities=np.where(odd_bounces, 1.0, -1.0), flips=np.where(odd_floors, -1.0, 1.0))


def corrected_by_walls(signs: Signs, walls: Walls, reflections: np.ndarray) -> Signs:
    """Where a path's walls were found they settle its signs, which directions alone may not.

    `reflections` has the index of each path that `walls` describes.
    """
    rise = np.abs(walls.planes[..., 2])  # of each normal: 0 for a wall, and 1 for a floor
    is_square = (np.minimum(rise, 1 - rise) < _MOST_LEAN).all(axis=1)
    is_sure = (walls.bounces > 0) & is_square
    odd_bounces = walls.bounces[is_sure] % 2 == 1
    odd_floors = (rise[is_sure] > 0.5).sum(axis=1) % 2 == 1

    parities = signs.parities.copy()
    flips = signs.flips.copy()
    parities[reflections[is_sure]] = np.where(odd_bounces, 1.0, -1.0)
    flips[reflections[is_sure]] = np.where(odd_floors, -1.0, 1.0)
    return Signs(parities, flips)


def _odd_walls(trace: Trace, link_m: np.ndarray, is_specular: np.ndarray) -> np.ndarray:
    """Decide in the floor plan, where points and directions are complex numbers."""
    leaving = np.exp(1j * np.radians(trace.aod_deg[:, 0]))
    landing = -np.exp(1j * np.radians(trace.aoa_deg[:, 0]))
    # An even number of mirrors turns a path by a fixed angle.
    turn = landing / leaving
    # An odd number acts as one mirror, whose normal n gives leaving · landing = -n².
    # So that product names the wall, whichever way it is met.
    wall = leaving * landing

    length_m = trace.delay_s * speed_of_light
    level_share = np.cos(np.radians(trace.aod_deg[:, 1]))
    miss_m = _single_bounce_miss_m(leaving, landing, length_m * level_share, complex(link_m[0], link_m[1]))
    closes = is_specular & (miss_m < _TOLERANCE_RAD * length_m)
    is_vertical = np.abs(level_share) < _TOLERANCE_RAD
    # Two parallel walls leave the direction as it was, and a square corner reverses it.
    goes_straight = (np.abs(turn - 1) < _TOLERANCE_RAD) | is_vertical
    is_reversed = np.abs(turn + 1) < _TOLERANCE_RAD
    looks_even = goes_straight | is_reversed
    is_single = closes & ~goes_straight

    nearest_first = np.argsort(trace.delay_s[is_single])
    known_walls = _distinct(wall[is_single][nearest_first])
    if not len(known_walls):
        return np.asarray(~looks_even)
    known_turns = np.append(np.outer(known_walls, known_walls.conj()), -1)
    from_odd_rad = _angle_to_nearest(wall, known_walls)
    from_even_rad = _angle_to_nearest(turn, known_turns)
    # A specular path that fits no single wall met at least two. A diffuse one follows what it is nearest to.
    fits_a_wall = np.where(is_specular, from_odd_rad < 2 * _TOLERANCE_RAD, from_odd_rad <= from_even_rad)
    return np.asarray(is_single | (fits_a_wall & ~looks_even))


def _single_bounce_miss_m(
    leaving: np.ndarray, landing: np.ndarray, length_m: np.ndarray, link_m: complex
) -> np.ndarray:
    """Return how near to the receiver two legs with these directions and this total length can end."""
    swing = leaving - landing
    rest_m = link_m - length_m * landing
    best_leg_m = (rest_m * swing.conj()).real / np.maximum(np.abs(swing) ** 2, 1e-18)
    first_leg_m = np.clip(best_leg_m, 0, length_m)
    return np.asarray(np.abs(rest_m - first_leg_m * swing))


def _distinct(directions: np.ndarray) -> np.ndarray:
    """Return the first of each group of like directions, in their order."""
    _, firsts = np.unique(np.round(np.angle(directions) / _TOLERANCE_RAD), return_index=True)
    return directions[np.sort(firsts)[:_MOST_WALLS]]


def _angle_to_nearest(directions: np.ndarray, known: np.ndarray) -> np.ndarray:
    ring = np.sort(np.angle(known))
    ring = np.concatenate([ring[-1:] - 2 * np.pi, ring, ring[:1] + 2 * np.pi])
    angles = np.angle(directions)
    above = np.clip(np.searchsorted(ring, angles), 1, len(ring) - 1)
    return np.asarray(np.minimum(ring[above] - angles, angles - ring[above - 1]))
