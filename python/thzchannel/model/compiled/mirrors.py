"""Each ray's mirror image of the transmitter, from its cluster and its own offsets."""

import math

import numpy as np

from thzchannel.kernels.jit import kernel, subroutine
from thzchannel.model.compiled.layout import MIRROR, ORIGIN

# Columns of a cluster. Angles and spreads are of departure, then of arrival: azimuth and elevation.
LENGTH_M, ANGLES, SPREADS, PARITY, FLIP, TX_M, RX_M = 0, 1, 5, 9, 10, 11, 14
_WIDEST_OFFSET = math.radians(80)  # keeps 1 / cos finite


@subroutine
def _fill_frame(cluster: np.ndarray, offsets: np.ndarray, end: int, frame: np.ndarray) -> float:
    """Fill `frame` as `frames.ray_frame` does, and return by what share the offsets lengthen this leg."""
    across = min(max(offsets[2 * end] * cluster[SPREADS + 2 * end], -_WIDEST_OFFSET), _WIDEST_OFFSET)
    up = min(max(offsets[2 * end + 1] * cluster[SPREADS + 2 * end + 1], -_WIDEST_OFFSET), _WIDEST_OFFSET)
    azimuth, elevation = cluster[ANGLES + 2 * end] + across, cluster[ANGLES + 2 * end + 1] + up
    cos_a, sin_a, cos_e, sin_e = (
        math.cos(azimuth),
        math.sin(azimuth),
        math.cos(elevation),
        math.sin(elevation),
    )
    frame[0, 0], frame[0, 1], frame[0, 2] = cos_e * cos_a, -sin_a, -sin_e * cos_a
    frame[1, 0], frame[1, 1], frame[1, 2] = cos_e * sin_a, cos_a, -sin_e * sin_a
    frame[2, 0], frame[2, 1], frame[2, 2] = sin_e, 0.0, cos_e
    return (1 / math.cos(across)) * (1 / math.cos(up)) - 1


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
    """Fill `geometry` and `lengths_m`. `frames` is room for (2, 3, 3).

    With offsets ΔA and ΔE at each end, and the legs' shares r_T and r_R, a ray's length is
    d₀ = d_n·[1 - r_T - r_R + r_T / (cos ΔA_T cos ΔE_T) + r_R / (cos ΔA_R cos ΔE_R)]. Its mirror is
    Q = F_R·diag(-1, s·e, e)·F_Tᵀ, where F holds a direction and its two tangents, s is the parity and e the
    flip.
    """
    tx, rx = frames[0], frames[1]
    for ray in range(owners.size):
        cluster = clusters[owners[ray]]
        stretch = tx_ratio * _fill_frame(cluster, offsets[ray], np.intp(0), tx)
        stretch += rx_ratio * _fill_frame(cluster, offsets[ray], np.intp(1), rx)
        lengths_m[ray] = cluster[LENGTH_M] * (1 + stretch)
        for i in range(3):
            image_m = 0.0
            for j in range(3):
                tangents = cluster[PARITY] * rx[i, 1] * tx[j, 1] + rx[i, 2] * tx[j, 2]
                geometry[MIRROR + 3 * i + j, ray] = entry = cluster[FLIP] * tangents - rx[i, 0] * tx[j, 0]
                image_m += entry * cluster[TX_M + j]
            geometry[ORIGIN + i, ray] = lengths_m[ray] * rx[i, 0] - image_m + cluster[RX_M + i]
