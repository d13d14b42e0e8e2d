"""Image theory: the length and the two directions of a ray between any two points."""

import numpy as np

from thzchannel.kernels.jit import inline, kernel
from thzchannel.kernels.simd import Vector, load, single, sqrt, store
from thzchannel.kernels.vector_math import maximum
from thzchannel.kernels.vector_type import LANES
from thzchannel.model.compiled.layout import MIRROR, ORIGIN

Triple = tuple[Vector, Vector, Vector]


@inline
def _component(geometry: np.ndarray, ray: int, axis: int, tx_m: np.ndarray, rx_m: np.ndarray) -> Vector:
    row = MIRROR + 3 * axis
    return (
        (load(geometry, (ORIGIN + axis, ray)) - rx_m[axis])
        + load(geometry, (row, ray)) * tx_m[0]
        + load(geometry, (row + 1, ray)) * tx_m[1]
        + load(geometry, (row + 2, ray)) * tx_m[2]
    )


@inline
def separation(geometry: np.ndarray, ray: int, tx_m: np.ndarray, rx_m: np.ndarray) -> tuple[Triple, Vector]:
    """L = d₀·u_R + Q·a_T - a_R, from the receiver to the transmitter's image, and d = |L|."""
    x = _component(geometry, ray, 0, tx_m, rx_m)
    y = _component(geometry, ray, 1, tx_m, rx_m)
    z = _component(geometry, ray, 2, tx_m, rx_m)
    return (x, y, z), sqrt(x * x + y * y + z * z)


@inline
def _mirrored(geometry: np.ndarray, ray: int, axis: int, vector_m: Triple) -> Vector:
    return single(
        load(geometry, (MIRROR + axis, ray)) * vector_m[0]
        + load(geometry, (MIRROR + 3 + axis, ray)) * vector_m[1]
        + load(geometry, (MIRROR + 6 + axis, ray)) * vector_m[2]
    )


@inline
def directions(geometry: np.ndarray, ray: int, vector_m: Triple, length_m: Vector) -> tuple[Triple, Triple]:
    """departure = -Qᵀ·L/d and arrival = L/d; both point away from their antenna."""
    scale = 1.0 / maximum(single(length_m), 1e-12)
    departure = (
        -scale * _mirrored(geometry, ray, 0, vector_m),
        -scale * _mirrored(geometry, ray, 1, vector_m),
        -scale * _mirrored(geometry, ray, 2, vector_m),
    )
    return departure, (single(vector_m[0]) * scale, single(vector_m[1]) * scale, single(vector_m[2]) * scale)


@inline
def dot(direction: Triple, vector: np.ndarray) -> Vector:
    return direction[0] * vector[0] + direction[1] * vector[1] + direction[2] * vector[2]


@inline
def distance(first_m: np.ndarray, second_m: np.ndarray) -> float:
    x, y, z = first_m[0] - second_m[0], first_m[1] - second_m[1], first_m[2] - second_m[2]
    return np.sqrt(x * x + y * y + z * z)


@kernel
def ray_lengths(geometry: np.ndarray, tx_m: np.ndarray, rx_m: np.ndarray, lengths_m: np.ndarray) -> None:
    """Fill (times, rx points, tx points, rays) from points of shape (times, points, 3)."""
    for time in range(tx_m.shape[0]):
        for rx in range(rx_m.shape[1]):
            for tx in range(tx_m.shape[1]):
                for ray in range(0, geometry.shape[1], LANES):
                    _, length_m = separation(geometry, ray, tx_m[time, tx], rx_m[time, rx])
                    store(lengths_m, (time, rx, tx, ray), length_m)
