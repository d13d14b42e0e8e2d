"""Vectors and 2×2 matrices as tuples, which compiled code keeps in registers."""

import math

import numpy as np

from thzchannel.kernels.jit import inline
from thzchannel.model.walls.compiled.records import Record

Vector = tuple[float, float, float]
Matrix = tuple[complex, complex, complex, complex]  # row by row

NOTHING = (0j, 0j, 0j, 0j)
IDENTITY = (1 + 0j, 0j, 0j, 1 + 0j)


@inline
def vector(values: np.ndarray) -> Vector:
    return float(values[0]), float(values[1]), float(values[2])


@inline
def put(values: np.ndarray, one: Vector) -> None:
    values[0], values[1], values[2] = one


@inline
def dot(one: Vector, other: Vector) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


@inline
def cross(one: Vector, other: Vector) -> Vector:
    return (
        one[1] * other[2] - one[2] * other[1],
        one[2] * other[0] - one[0] * other[2],
        one[0] * other[1] - one[1] * other[0],
    )


@inline
def scaled(one: Vector, factor: float) -> Vector:
    return one[0] * factor, one[1] * factor, one[2] * factor


@inline
def moved(point: Vector, direction: Vector, distance: float) -> Vector:
    x, y, z = scaled(direction, distance)
    return point[0] + x, point[1] + y, point[2] + z


@inline
def length(one: Vector) -> float:
    return math.sqrt(dot(one, one))


@inline
def reflected(direction: Vector, normal: Vector) -> Vector:
    return moved(direction, normal, -2 * dot(direction, normal))


@inline
def height_m(plane: Record, point_m: Vector) -> float:
    """How far a point is in front of a plane."""
    return dot(vector(plane.normal), point_m) - float(plane.offset_m)


@inline
def product(later: Matrix, earlier: Matrix) -> Matrix:
    return (
        later[0] * earlier[0] + later[1] * earlier[2],
        later[0] * earlier[1] + later[1] * earlier[3],
        later[2] * earlier[0] + later[3] * earlier[2],
        later[2] * earlier[1] + later[3] * earlier[3],
    )


@inline
def weighted_sum(one: Matrix, one_weight: float, other: Matrix, other_weight: float) -> Matrix:
    return (
        one[0] * one_weight + other[0] * other_weight,
        one[1] * one_weight + other[1] * other_weight,
        one[2] * one_weight + other[2] * other_weight,
        one[3] * one_weight + other[3] * other_weight,
    )
