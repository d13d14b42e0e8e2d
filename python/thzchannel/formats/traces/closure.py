"""Closure: the two legs of a single bounce, laid end to end, reach from one end to the other.

A path's two *spans* start at the transmitter and at the receiver. Each runs in the path's direction at that
end, as far as the whole path is long, and so stops at the other end's mirror image. The *link* is the vector
from the transmitter to the receiver.
"""

from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.formats.traces.trace import Trace
from thzchannel.support import frames

TOLERANCE = 6e-3  # of a path's length; wide enough for angles rounded to a tenth of a degree
SAME_LENGTH = 1e-5  # two lengths that differ by this share may be one, written to six digits


class Closure(NamedTuple):
    """Paths taken as single bounces. Both are shares of the path's length."""

    first_leg: np.ndarray
    miss: np.ndarray  # how far from the receiver the second leg ends


def spans_of(trace: Trace) -> np.ndarray:
    """Return (2, paths, 3) in metres: the spans from the transmitter, and then those from the receiver."""
    angles = np.radians([trace.aod_deg, trace.aoa_deg])
    directions = frames.direction(azimuth=angles[..., 0], elevation=angles[..., 1])
    lengths_m = trace.delay_s[:, None] * speed_of_light
    return np.asarray(directions * lengths_m)


def closure(out_m: np.ndarray, back_m: np.ndarray, link_m: np.ndarray) -> Closure:
    """Solve s·out - (1 - s)·back = link for the first leg's share s, by least squares."""
    swing_m = out_m + back_m
    rest_m = link_m + back_m
    swing_squared = np.maximum((swing_m**2).sum(axis=-1), 1e-18)
    first_leg = np.clip((rest_m * swing_m).sum(axis=-1) / swing_squared, 0, 1)
    miss_m = frames.length(rest_m - first_leg[..., None] * swing_m)
    return Closure(first_leg, miss_m / frames.length(out_m))
