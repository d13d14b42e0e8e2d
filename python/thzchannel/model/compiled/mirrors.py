"""Each ray's mirror image of the transmitter, from its cluster and its own offsets."""

import math

import numpy as np

from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.model.compiled.layout import MIRROR, ORIGIN

# The columns of a cluster's row, which holds the fields of `scatter.Placed`.
LENGTH_M = 0
ANGLES = 1  # four: azimuth and elevation of departure, then of arrival
SPREADS = 5  # four, in the same order
PARITY = 9  # +1 for an odd number of bounces
FLIP = 10  # -1 for an odd number of floor and ceiling bounces
TX_M = 11  # x, y and z
RX_M = 14

_DEPARTURE, _ARRIVAL = 0, 2  # where each one's azimuth stands among four angles; its elevation follows
_DIRECTION, _ACROSS, _UP = range(3)  # the columns of a ray's frame
_WIDEST_OFFSET = math.radians(80)  # keeps 1 / cos finite


@inline
def _offset_rad(cluster: np.ndarray, offsets: np.ndarray, angle: int) -> float:
    """How far one of a ray's four angles lies from its cluster's."""
    return float(min(max(offsets[angle] * cluster[SPREADS + angle], -_WIDEST_OFFSET), _WIDEST_OFFSET))


@subroutine
def _fill_frame(cluster: np.ndarray, offsets: np.ndarray, first_angle: int, frame: np.ndarray) -> float:
    """Fill `frame` as `frames.ray_frame` does, and return by what share the offsets lengthen this leg."""
    across_rad = _offset_rad(cluster, offsets, first_angle)
    up_rad = _offset_rad(cluster, offsets, first_angle + 1)
    azimuth = cluster[ANGLES + first_angle] + across_rad
    elevation = cluster[ANGLES + first_angle + 1] + up_rad
    cos_a, sin_a = math.cos(azimuth), math.sin(azimuth)
    cos_e, sin_e = math.cos(elevation), math.sin(elevation)
    frame[0, _DIRECTION] = cos_e * cos_a
    frame[1, _DIRECTION] = cos_e * sin_a
    frame[2, _DIRECTION] = sin_e
    frame[0, _ACROSS] = -sin_a
    frame[1, _ACROSS] = cos_a
    frame[2, _ACROSS] = 0.0
    frame[0, _UP] = -sin_e * cos_a
    frame[1, _UP] = -sin_e * sin_a
    frame[2, _UP] = cos_e
    return (1 / math.cos(across_rad)) * (1 / math.cos(up_rad)) - 1


@kernel
def mirror_rays(
    clusters: np.ndarray,
    owners: np.ndarray,
    offsets: np.ndarray,
    tx_ratio: float,
    rx_ratio: float,
    frames: np.ndarray,
    geometry: np.ndarray,
    lengths_m: np.ndarray,
) -> None:
    """Fill `geometry` and `lengths_m`. `frames` is scratch space, (2, 3, 3).

    `owners` holds each ray's row of `clusters`, and `offsets` (rays, 4) its angles from there, in spreads.

    With offsets ΔA and ΔE at each end, and the legs' shares r_T and r_R, a ray's length is
    d₀ = d_n·[1 - r_T - r_R + r_T / (cos ΔA_T cos ΔE_T) + r_R / (cos ΔA_R cos ΔE_R)]. Its mirror is
    Q = F_R·diag(-1, s·e, e)·F_Tᵀ, where F holds a direction and its two tangents, s is the parity and e the
    flip.
    """
    tx, rx = frames[0], frames[1]
    for ray in range(owners.size):
        cluster = clusters[owners[ray]]
        stretch = tx_ratio * _fill_frame(cluster, offsets[ray], np.intp(_DEPARTURE), tx)
        stretch += rx_ratio * _fill_frame(cluster, offsets[ray], np.intp(_ARRIVAL), rx)
        lengths_m[ray] = cluster[LENGTH_M] * (1 + stretch)
        for i in range(3):
            image_m = 0.0
            for j in range(3):
                tangents = cluster[PARITY] * rx[i, _ACROSS] * tx[j, _ACROSS] + rx[i, _UP] * tx[j, _UP]
                entry = cluster[FLIP] * tangents - rx[i, _DIRECTION] * tx[j, _DIRECTION]
                geometry[MIRROR + 3 * i + j, ray] = entry
                image_m += entry * cluster[TX_M + j]
            # The origin puts the transmitter's image at the ray's length from the receiver, where it arrives.
            geometry[ORIGIN + i, ray] = lengths_m[ray] * rx[i, _DIRECTION] - image_m + cluster[RX_M + i]
