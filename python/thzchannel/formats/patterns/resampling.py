"""Fields at a file's own angles, brought to equal steps over the whole sphere.

Fields have the shape (zeniths, azimuths, 2). Outside an arc that the file covers, they are zero.
"""

import math

import numpy as np

from thzchannel.formats.patterns.coverage import Arc
from thzchannel.formats.patterns.grid import FINEST_STEP_DEG

# The model interpolates between the grid's points, so a coarse grid would spill gain past an arc's end.
_STEP_AT_AN_EDGE_DEG = 0.5
_SAME_ANGLE_DEG = 1e-3


def over_all_zeniths(fields: np.ndarray, zeniths_deg: np.ndarray, arc: Arc | None) -> np.ndarray:
    """Return the fields at equal steps of zenith, from 0 to 180 degrees inclusive."""
    if arc is None and _are_the_same(zeniths_deg, np.linspace(0, 180, len(zeniths_deg))):
        return fields
    steps = _step_count(zeniths_deg, span_deg=180, has_edge=arc is not None)
    wanted_deg = np.linspace(0, 180, steps + 1)
    if arc is None:
        return _interpolated(fields, zeniths_deg, wanted_deg)
    return _within_arc(fields, zeniths_deg, wanted_deg, arc)


def over_all_azimuths(fields: np.ndarray, azimuths_deg: np.ndarray, arc: Arc | None) -> np.ndarray:
    """Return the fields at equal steps of azimuth, from 0 to 360 degrees exclusive."""
    if arc is None and _are_the_same(azimuths_deg, np.linspace(0, 360, len(azimuths_deg), endpoint=False)):
        return fields
    steps = _step_count(azimuths_deg, span_deg=360, has_edge=arc is not None)
    wanted_deg = np.linspace(0, 360, steps, endpoint=False)
    by_azimuth = fields.swapaxes(0, 1)
    if arc is None:
        # Each end of the turn needs its neighbour from the other end.
        azimuths_deg = np.concatenate([azimuths_deg[-1:] - 360, azimuths_deg, azimuths_deg[:1] + 360])
        by_azimuth = np.concatenate([by_azimuth[-1:], by_azimuth, by_azimuth[:1]])
        return _interpolated(by_azimuth, azimuths_deg, wanted_deg).swapaxes(0, 1)
    azimuths_deg = _counted_along(arc, azimuths_deg)
    order = np.argsort(azimuths_deg)
    resampled = _within_arc(by_azimuth[order], azimuths_deg[order], _counted_along(arc, wanted_deg), arc)
    return resampled.swapaxes(0, 1)


def _are_the_same(angles_deg: np.ndarray, even_deg: np.ndarray) -> bool:
    return bool(np.allclose(angles_deg, even_deg, rtol=0, atol=even_deg[1] / 100))


def _counted_along(arc: Arc, azimuths_deg: np.ndarray) -> np.ndarray:
    """Return the azimuths within the turn that begins where the arc does."""
    origin_deg = arc.start_deg - _SAME_ANGLE_DEG
    return origin_deg + (azimuths_deg - origin_deg) % 360


def _step_count(angles_deg: np.ndarray, span_deg: float, has_edge: bool) -> int:
    """Return into how many equal steps to cut the span, so that they meet the given angles if they can."""
    steps = round(span_deg / max(np.diff(angles_deg).min(), FINEST_STEP_DEG))
    in_steps = angles_deg * steps / span_deg
    if not np.allclose(in_steps, np.round(in_steps), rtol=0, atol=0.01):
        steps = min(2 * steps, round(span_deg / FINEST_STEP_DEG))  # meets points given at mid-step
    if has_edge:
        steps *= math.ceil(span_deg / steps / _STEP_AT_AN_EDGE_DEG)
    return steps


def _interpolated(fields: np.ndarray, angles_deg: np.ndarray, wanted_deg: np.ndarray) -> np.ndarray:
    """Return the fields at other angles along their first axis. Past the ends, the end's value holds."""
    place = np.interp(wanted_deg, angles_deg, np.arange(len(angles_deg)))
    below = np.minimum(place.astype(int), len(angles_deg) - 2)
    share = (place - below)[:, None, None]
    # Blending the magnitudes apart keeps a turning phase from denting the gain.
    magnitude = (1 - share) * np.abs(fields[below]) + share * np.abs(fields[below + 1])
    phase = np.angle((1 - share) * fields[below] + share * fields[below + 1])
    return magnitude * np.exp(1j * phase)


def _within_arc(fields: np.ndarray, angles_deg: np.ndarray, wanted_deg: np.ndarray, arc: Arc) -> np.ndarray:
    """As `_interpolated`, but zero outside the arc, and with magnitudes on a curve, as the steps are fine."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    lowest_deg = arc.start_deg - _SAME_ANGLE_DEG
    highest_deg = arc.stop_deg + _SAME_ANGLE_DEG
    is_inside = (lowest_deg <= wanted_deg) & (wanted_deg <= highest_deg)
    inside_deg = np.clip(wanted_deg[is_inside], angles_deg[0], angles_deg[-1])
    with np.errstate(over="ignore"):  # the slopes in a deep null are too small to invert
        magnitude = PchipInterpolator(angles_deg, np.abs(fields))(inside_deg)
    phase = np.angle(_interpolated(fields, angles_deg, inside_deg))
    resampled = np.zeros((len(wanted_deg), *fields.shape[1:]), complex)
    resampled[is_inside] = magnitude * np.exp(1j * phase)
    return resampled
