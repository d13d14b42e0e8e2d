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
    along = first = former.codebook_directions(np.arange(beam_count(former)))
    # On a skew grid the lobe nearest the normal can lie a whole turn from element to element away.
    for turns in product((-1, 0, 1), repeat=2):
        other = first + np.array(turns) @ former.direction_per_turn
        along = np.where((frames.length(other) < frames.length(along) - _ROUNDING)[:, None], other, along)
    # The rest of each direction is square to the array: boresight, unless the array lies along that.
    spanned = former.array.steps_m * (np.array(former.array.panel_shape) > 1)[:, None]
    square = np.eye(3) - np.linalg.pinv(spanned) @ spanned
    normal = next(axis for axis in square[[0, 2, 1]] if frames.length(axis) > 1e-6)
    rest = 1 - (along**2).sum(axis=1, keepdims=True)
    rest = np.where(np.abs(rest) < _ROUNDING, 0.0, np.where(rest < 0, np.nan, rest))
    return np.degrees(frames.angles(along + np.sqrt(rest) * normal / frames.length(normal)))


def pair_gains_db(matrix: np.ndarray, tx: Beamformer, rx: Beamformer) -> np.ndarray:
    """Return (rx beams, tx beams) from (rx elements, tx elements), each at its strongest pair of ports."""
    formed = _formed(_formed(matrix, tx).transpose(1, 2, 0), rx)
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(np.abs(formed).max(axis=(0, 2)).T))


def _formed(values: np.ndarray, former: Beamformer) -> np.ndarray:
    """Turn (..., elements) into (..., ports, beams), with a port for each polarisation and panel."""
    array, others = former.array, values.shape[:-1]
    members, count = array.panels.members, beam_count(former)
    panels = values.reshape(*others, -1, array.size)[..., members].reshape(*others, -1, count)
    if former.end.phase_bits is None:
        tapered = panels.reshape(-1, *array.panel_shape) * np.outer(*former.tapers)
        return np.asarray(scipy.fft.fft2(tapered, overwrite_x=True).reshape(panels.shape))
    # Rounded phases are no DFT, so each beam has its own sum.
    formed, step = np.empty(panels.shape, complex), max(_FEEDS_AT_ONCE // array.size, 1)
    for first in with_progress(range(0, count, step), "the beams' gains"):
        indices = np.arange(first, min(first + step, count))
        aim = Aim(former.codebook_directions(indices[None, None]), None)
        feeds = former.element_feeds(aim, np.array([former.carrier_hz]))[0, 0][:, members[0]]
        formed[..., indices] = np.tensordot(panels, feeds, (-1, -1))
    return formed
