"""The length and the two directions of a ray between any two points: by its image, or by its points."""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.jit import inline, kernel
from thzchannel.kernels.simd import Vector, load, single, sqrt, store
from thzchannel.kernels.vector_math import maximum
from thzchannel.kernels.vector_type import LANES
from thzchannel.model.compiled.layout import BETWEEN_M, FIRST_POINT, LAST_POINT, MIRROR, MIRRORED, ORIGIN

Triple = tuple[Vector, Vector, Vector]  # x, y and z


class Course(NamedTuple):
    """A vector of rays between two points."""

    length_m: Vector
    departure: Triple
    arrival: Triple
    tx_radius_m: Vector  # of the wavefront at that end
    rx_radius_m: Vector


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


@inline
def _to_point(geometry: np.ndarray, row: int, ray: int, end_m: np.ndarray) -> tuple[Triple, Vector]:
    """The direction from an end to one of a ray's points, and the distance."""
    x = load(geometry, (row, ray)) - end_m[0]
    y = load(geometry, (row + 1, ray)) - end_m[1]
    z = load(geometry, (row + 2, ray)) - end_m[2]
    distance_m = sqrt(x * x + y * y + z * z)
    scale = 1.0 / maximum(single(distance_m), 1e-12)
    return (single(x) * scale, single(y) * scale, single(z) * scale), distance_m


@inline
def course(form: int, geometry: np.ndarray, ray: int, tx_m: np.ndarray, rx_m: np.ndarray) -> Course:
    if form == MIRRORED:
        vector_m, length_m = separation(geometry, ray, tx_m, rx_m)
        departure, arrival = directions(geometry, ray, vector_m, length_m)
        return Course(length_m, departure, arrival, single(length_m), single(length_m))
    departure, first_m = _to_point(geometry, FIRST_POINT, ray, tx_m)
    arrival, last_m = _to_point(geometry, LAST_POINT, ray, rx_m)
    length_m = first_m + load(geometry, (BETWEEN_M, ray)) + last_m
    return Course(length_m, departure, arrival, single(first_m), single(last_m))


@kernel
def ray_lengths(
    form: int,
    geometry: np.ndarray,
    count: int,
    tx_m: np.ndarray,
    rx_m: np.ndarray,
    first_column: int,
    lengths_m: np.ndarray,
) -> None:
    """Fill (times, rx points, tx points, rays), from `first_column` on, for points of (times, points, 3)."""
    for time in range(tx_m.shape[0]):
        now = geometry[min(time, geometry.shape[0] - 1)]
        for rx in range(rx_m.shape[1]):
            for tx in range(tx_m.shape[1]):
                for ray in range(0, count, LANES):
                    length_m = course(form, now, ray, tx_m[time, tx], rx_m[time, rx]).length_m
                    store(lengths_m, (time, rx, tx, first_column + ray), length_m)


@kernel
def end_legs(
    geometry: np.ndarray,
    shares: np.ndarray,
    tx_m: np.ndarray,
    rx_m: np.ndarray,
    starts_m: np.ndarray,
    spans_m: np.ndarray,
) -> None:
    """Fill (times, pairs, 2, 3, rays) with mirrored rays' first and last legs, each from its own end.

    `shares` (times or 1, 2, rays) holds the legs' shares of each ray's length.
    """
    for time in range(tx_m.shape[0]):
        now = shares[min(time, shares.shape[0] - 1)]
        for pair in range(tx_m.shape[1]):
            for ray in range(0, spans_m.shape[4], LANES):
                vector_m, length_m = separation(geometry, ray, tx_m[time, pair], rx_m[time, pair])
                departure, arrival = directions(geometry, ray, vector_m, length_m)
                first_m = single(length_m) * load(now, (0, ray))
                last_m = single(length_m) * load(now, (1, ray))
                zeros_m = length_m * 0.0  # adding it puts a scalar in every lane, in float64
                for axis in range(3):
                    store(starts_m, (time, pair, 0, axis, ray), zeros_m + tx_m[time, pair, axis])
                    store(starts_m, (time, pair, 1, axis, ray), zeros_m + rx_m[time, pair, axis])
                    store(spans_m, (time, pair, 0, axis, ray), departure[axis] * first_m)
                    store(spans_m, (time, pair, 1, axis, ray), arrival[axis] * last_m)
