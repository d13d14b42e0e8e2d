"""The mirror signs of traced paths, from their bounce counts or else from their geometry.

Walls are taken as vertical and floors as level. Floors then act on the elevation alone and walls on
the azimuth alone, so the two parities can be found apart.
"""

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.formats.traces import Trace

# Wide enough for angles rounded to a tenth of a degree.
_TOLERANCE_RAD = 2e-3
_MOST_WALLS = 64


def mirror_signs(trace: Trace, link_m: np.ndarray, direct: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Return each path's signs s and e, given the vector from the transmitter to the receiver.

    s is +1 for an odd number of bounces, and e is -1 for an odd number of floor and ceiling bounces.
    """
    # A path arrives from the side that it left towards only after an odd number of level mirrors.
    departure, arrival = np.radians(trace.aod_deg[:, 1]), np.radians(trace.aoa_deg[:, 1])
    if trace.horizontal_bounces is not None:
        odd_floors = trace.horizontal_bounces % 2 == 1
    else:
        odd_floors = np.abs(arrival - departure) + _TOLERANCE_RAD / 10 < np.abs(arrival + departure)

    if trace.bounces is not None:
        odd_bounces = trace.bounces % 2 == 1
    else:
        is_specular = np.abs(np.abs(arrival) - np.abs(departure)) < _TOLERANCE_RAD
        odd_bounces = _odd_walls(trace, link_m, is_specular) ^ odd_floors
    if direct is not None:
        odd_bounces[direct] = odd_floors[direct] = False
    return np.where(odd_bounces, 1.0, -1.0), np.where(odd_floors, -1.0, 1.0)


def _odd_walls(trace: Trace, link_m: np.ndarray, is_specular: np.ndarray) -> np.ndarray:
    """Decide in the floor plan, where points and directions are complex numbers."""
    leaving = np.exp(1j * np.radians(trace.aod_deg[:, 0]))
    landing = -np.exp(1j * np.radians(trace.aoa_deg[:, 0]))
    # An even number of mirrors turns a path by a fixed angle. An odd number acts as one mirror, whose
    # normal n gives leaving · landing = -n², so that product names the wall whichever way it is met.
    turn, wall = landing / leaving, leaving * landing

    length_m = trace.delay_s * speed_of_light
    plan_m = length_m * np.cos(np.radians(trace.aod_deg[:, 1]))
    miss_m = _single_bounce_miss_m(leaving, landing, plan_m, complex(link_m[0], link_m[1]))
    closes = is_specular & (miss_m < _TOLERANCE_RAD * length_m)
    is_vertical = np.abs(np.cos(np.radians(trace.aod_deg[:, 1]))) < _TOLERANCE_RAD
    goes_straight = (np.abs(turn - 1) < _TOLERANCE_RAD) | is_vertical
    single = closes & ~goes_straight
    # Two parallel walls leave the direction as it was, and a square corner reverses it.
    square = goes_straight | (np.abs(turn + 1) < _TOLERANCE_RAD)

    walls = _distinct(wall[single][np.argsort(trace.delay_s[single])])
    if not len(walls):
        return ~square
    from_odd = _angle_to_nearest(wall, walls)
    from_even = _angle_to_nearest(turn, np.append(np.outer(walls, walls.conj()), -1))
    # A specular path that fits no single wall met at least two. A diffuse one follows what it is nearest to.
    return single | ~square & np.where(is_specular, from_odd < 2 * _TOLERANCE_RAD, from_odd <= from_even)


def _single_bounce_miss_m(
    leaving: np.ndarray, landing: np.ndarray, length_m: np.ndarray, link_m: complex
) -> np.ndarray:
    """Return how near to the receiver two legs with these directions and this total length can end."""
    swing, rest_m = leaving - landing, link_m - length_m * landing
    first_leg_m = np.clip((rest_m * swing.conj()).real / np.maximum(np.abs(swing) ** 2, 1e-18), 0, length_m)
    return np.abs(rest_m - first_leg_m * swing)


def _distinct(directions: np.ndarray) -> np.ndarray:
    _, first = np.unique(np.round(np.angle(directions) / _TOLERANCE_RAD), return_index=True)
    return directions[np.sort(first)[:_MOST_WALLS]]


def _angle_to_nearest(directions: np.ndarray, known: np.ndarray) -> np.ndarray:
    ring = np.sort(np.angle(known))
    ring = np.concatenate([ring[-1:] - 2 * np.pi, ring, ring[:1] + 2 * np.pi])
    angles = np.angle(directions)
    above = np.clip(np.searchsorted(ring, angles), 1, len(ring) - 1)
    return np.minimum(ring[above] - angles, angles - ring[above - 1])
