"""The channel between two sub-arrays as a matrix product, rays being the inner index."""

import numpy as np

from thzchannel.kernels.jit import kernel
from thzchannel.kernels.matrix_product import add_product
from thzchannel.kernels.simd import full, load, sqrt, store
from thzchannel.kernels.vector_math import fraction, multiply, phasor
from thzchannel.kernels.vector_type import LANES
from thzchannel.model.compiled.geometry import separation
from thzchannel.model.compiled.layout import MIRROR, ORIGIN


@kernel
def tile_matrix(
    geometry: np.ndarray,
    amplitudes: np.ndarray,
    centre_lengths_m: np.ndarray,
    tx_m: np.ndarray,
    tx_centre_m: np.ndarray,
    rx_m: np.ndarray,
    rx_centre_m: np.ndarray,
    waves_per_m: float,
    left: np.ndarray,
    right: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out` (rx elements, 2, tx elements) with the channel; axis 1 is real and imaginary.

    A ray's length from element p to element q is taken as d(p, rx centre) + d(tx centre, q) - d(centres), so
    its gain is a factor for q, in `left`, times a factor for p, in `right`.

    `tx_m` is (3, elements) and `rx_m` (elements, 3). `left` (rx elements, 2, rays) and `right`
    (rays, 2, tx elements) are scratch space for a few rays at a time.
    """
    columns = tx_m.shape[1]
    rays_at_once = right.shape[0]
    for row in range(rx_m.shape[0]):
        for column in range(0, columns, LANES):
            store(out, (row, 0, column), full(0.0))
            store(out, (row, 1, column), full(0.0))
    for first in range(0, geometry.shape[1], rays_at_once):
        # From the transmit centre to each receive element, with the ray's amplitude.
        for row in range(rx_m.shape[0]):
            for ray in range(first, first + rays_at_once, LANES):
                _, length_m = separation(geometry, ray, tx_centre_m, rx_m[row])
                cosine, sine = phasor(fraction(length_m * -waves_per_m))
                re, im = multiply(cosine, sine, load(amplitudes, (0, ray)), load(amplitudes, (1, ray)))
                store(left, (row, 0, ray - first), re)
                store(left, (row, 1, ray - first), im)
        for ray in range(first, first + rays_at_once):
            # From each transmit element to the receive centre's image, which is -Qᵀ·(origin - centre).
            x, y, z = 0.0, 0.0, 0.0
            for axis in range(3):
                apart_m = geometry[ORIGIN + axis, ray] - rx_centre_m[axis]
                x -= geometry[MIRROR + 3 * axis, ray] * apart_m
                y -= geometry[MIRROR + 3 * axis + 1, ray] * apart_m
                z -= geometry[MIRROR + 3 * axis + 2, ray] * apart_m
            for column in range(0, columns, LANES):
                dx = load(tx_m, (0, column)) - x
                dy = load(tx_m, (1, column)) - y
                dz = load(tx_m, (2, column)) - z
                longer_m = sqrt(dx * dx + dy * dy + dz * dz) - centre_lengths_m[ray]
                cosine, sine = phasor(fraction(longer_m * -waves_per_m))
                store(right, (ray - first, 0, column), cosine)
                store(right, (ray - first, 1, column), sine)
        add_product(left, right, rx_m.shape[0], columns, out)
