"""An array's DFT codebook as a whole: where its beams point, and the gain of each."""

import math
from itertools import product

import numpy as np
import scipy.fft

from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas.beamformer import Aim, Beamformer
from thzchannel.support import frames
from thzchannel.support.progress import with_progress

_FEEDS_AT_ONCE = 2**18
_ROUNDING = 1e-9


def beam_count(former: Beamformer) -> int:
    """Return the size of the codebook, or raise if the array has none."""
    if not former.array.is_grid:
        raise ThzChannelError(
            f"{former.name} has no codebook, which needs a rectangular array; drop its positions_file"
        )
    return math.prod(former.array.panel_shape)


def directions_deg(former: Beamformer) -> np.ndarray:
    """Return (beams, 2): of the directions in which a beam's elements are in phase, the most forward."""
    along = _nearest_lobes(former)
    # What is left of each unit vector is square to the array. A beam with less than none points nowhere.
    square_shares = 1 - (along**2).sum(axis=1, keepdims=True)
    square_shares[np.abs(square_shares) < _ROUNDING] = 0.0
    square_shares[square_shares < 0] = np.nan
    return np.degrees(frames.angles(along + np.sqrt(square_shares) * _normal(former)))


def _nearest_lobes(former: Beamformer) -> np.ndarray:
    """Return (beams, 3): the part along the array of each beam's direction.

    On a skew grid the lobe nearest the normal can lie a whole cycle from element to element away.
    """
    first = former.codebook_directions(np.arange(beam_count(former)))
    nearest = first
    for cycles in product((-1, 0, 1), repeat=2):
        other = first + np.array(cycles) @ former.direction_per_cycle
        is_nearer = frames.length(other) < frames.length(nearest) - _ROUNDING
        nearest = np.where(is_nearer[:, None], other, nearest)
    return nearest


def _normal(former: Beamformer) -> np.ndarray:
    """Return a unit vector square to the array: boresight, unless the array lies along that."""
    steps_m = former.array.panel_steps_m
    forward, sideways, upward = np.eye(3) - np.linalg.pinv(steps_m) @ steps_m
    normal = next(axis for axis in (forward, upward, sideways) if frames.length(axis) > 1e-6)
    return np.asarray(normal / frames.length(normal))


def pair_powers(matrix: np.ndarray, tx: Beamformer, rx: Beamformer, frequency_hz: float) -> np.ndarray:
    """Return (tx ports, tx beams, rx ports, rx beams) power gains from (rx elements, tx elements)."""
    sent = _formed(matrix, tx, frequency_hz)  # (rx elements, tx ports, tx beams)
    return np.asarray(np.abs(_formed(sent.transpose(1, 2, 0), rx, frequency_hz)) ** 2)


def _formed(values: np.ndarray, former: Beamformer, frequency_hz: float) -> np.ndarray:
    """Turn (..., elements) into (..., ports, beams), with a port for each polarisation and panel."""
    array = former.array
    others = values.shape[:-1]
    members = array.panels.members
    count = beam_count(former)
    panels = values.reshape(*others, -1, array.size)[..., members].reshape(*others, -1, count)
    is_delayed = former.end.true_time_delay and frequency_hz != former.carrier_hz
    if former.end.phase_bits is None and not is_delayed:
        tapered = panels.reshape(-1, *array.panel_shape) * np.outer(*former.tapers)
        return np.asarray(scipy.fft.fft2(tapered, overwrite_x=True).reshape(panels.shape))
    # Rounded phases, and delay lines off the carrier, are no DFT, so each beam has its own sum.
    formed = np.empty(panels.shape, complex)
    step = max(_FEEDS_AT_ONCE // array.size, 1)
    for first in with_progress(range(0, count, step), "the beams' gains"):
        indices = np.arange(first, min(first + step, count))
        aim = Aim(former.codebook_directions(indices[None, None]), None)
        feeds = former.element_feeds(aim, np.array([frequency_hz]))[0, 0][:, members[0]]
        formed[..., indices] = np.tensordot(panels, feeds, (-1, -1))
    return formed
