"""How a path runs between two points, given the planes that it reflects in.

Mirrors at right angles give the same image in either order. So a path is listed once, and the ends' places
settle which of the two comes first.
"""

import math

import numpy as np

from thzchannel.kernels.jit import inline, subroutine
from thzchannel.model.walls.compiled.algebra import (
    Vector,
    cross,
    dot,
    height_m,
    length,
    moved,
    put,
    reflected,
    scaled,
    vector,
)
from thzchannel.model.walls.compiled.edges import even_share, fresnel_radius_m, sharp_share
from thzchannel.model.walls.compiled.records import MOST_BOUNCES, NO_PLANE, Layout, Record, Workspace

LEAST_COSINE = 1e-9
_RIGHT_ANGLE = 1e-7
_POLE = 1e-9  # a vertical ray is tilted by this much, as it is for the antennas


@inline
def bounce_count(planes: np.ndarray) -> int:
    count = 0
    while count < MOST_BOUNCES and planes[count] != NO_PLANE:
        count += 1
    return count


@inline
def at_right_angles(layout: Layout, one: int, other: int) -> bool:
    return abs(dot(vector(layout.planes[one].normal), vector(layout.planes[other].normal))) < _RIGHT_ANGLE


@inline
def basis(direction: Vector, pole: float) -> tuple[Vector, Vector]:
    """The unit vectors θ and φ of a direction. `pole` is +1 at the transmitter, and -1 at the receiver."""
    level = (-direction[1], direction[0] + pole * _POLE, 0.0)
    phi = scaled(level, 1 / max(length(level), 1e-300))
    return cross(phi, direction), phi


@subroutine
def start_leg(leg: Record, start_m: Vector, stop_m: Vector, pole: float) -> float:
    """Make `leg` run between two points, and return its length."""
    span_m = moved(stop_m, start_m, -1.0)
    length_m = length(span_m)
    direction = scaled(span_m, 1 / length_m) if length_m > 0 else (1.0, 0.0, 0.0)
    theta, phi = basis(direction, pole)
    put(leg.start_m, start_m)
    put(leg.direction, direction)
    put(leg.theta, theta)
    put(leg.phi, phi)
    leg.from_m = 0.0
    leg.to_m = length_m
    return length_m


@subroutine
def unfold(layout: Layout, planes: np.ndarray, tx_m: Vector, rx_m: Vector, work: Workspace) -> float:
    """Fill the first leg and `work.listed`, and return the path's length."""
    count = bounce_count(planes)
    image_m = rx_m
    for index in range(count - 1, -1, -1):
        plane = layout.planes[planes[index]]
        image_m = moved(image_m, vector(plane.normal), -2 * height_m(plane, image_m))
    leg = work.legs[0]
    path_m = float(start_leg(leg, tx_m, image_m, 1.0))

    image_m = tx_m
    direction = vector(leg.direction)
    theta = vector(leg.theta)
    phi = vector(leg.phi)
    for index in range(count):
        plane = layout.planes[planes[index]]
        normal = vector(plane.normal)
        mirror = work.listed[index]
        mirror.plane = planes[index]
        cosine = dot(direction, normal)
        mirror.cosine = math.copysign(max(abs(cosine), LEAST_COSINE), cosine)
        mirror.theta = dot(theta, normal)
        mirror.phi = dot(phi, normal)
        mirror.along_m = -height_m(plane, image_m) / mirror.cosine
        image_m = moved(image_m, normal, -2 * height_m(plane, image_m))
        direction = reflected(direction, normal)
        theta = reflected(theta, normal)
        phi = reflected(phi, normal)
    return path_m


@subroutine
def fold(layout: Layout, count: int, path_m: float, work: Workspace) -> None:
    """Fill the mirrors and the legs, for the mirrors in `work.order`."""
    for index in range(count):
        work.mirrors[index] = work.listed[work.order[index]]
        normal = vector(layout.planes[work.mirrors[index].plane].normal)
        leg = work.legs[index]
        onward = work.legs[index + 1]
        leg.to_m = work.mirrors[index].along_m
        onward.from_m = leg.to_m
        put(onward.start_m, end_of(leg))
        put(onward.direction, reflected(vector(leg.direction), normal))
        put(onward.theta, reflected(vector(leg.theta), normal))
        put(onward.phi, reflected(vector(leg.phi), normal))
    work.legs[count].to_m = path_m


@inline
def end_of(leg: Record) -> Vector:
    return moved(vector(leg.start_m), vector(leg.direction), leg.to_m - leg.from_m)


@subroutine
def sort_mirrors(layout: Layout, count: int, work: Workspace) -> None:
    """Fill `work.order` with the order in which the middle of the wave meets the mirrors."""
    for index in range(count):
        mirror = work.listed[index]
        place = index
        while place > 0:
            before = work.listed[work.order[place - 1]]
            if before.along_m <= mirror.along_m or not at_right_angles(layout, before.plane, mirror.plane):
                break
            work.order[place] = work.order[place - 1]
            place -= 1
        work.order[place] = index


@inline
def _lead_m(first: Record, second: Record) -> float:
    """How far the path passes from the line where two mirrors meet; positive if it meets `first` first."""
    theta = first.theta * second.cosine - second.theta * first.cosine
    phi = first.phi * second.cosine - second.phi * first.cosine
    sine = max(math.sqrt(theta * theta + phi * phi), 1e-12)
    return float((second.along_m - first.along_m) * abs(first.cosine * second.cosine) / sine)


@subroutine
def listed_order_share(layout: Layout, count: int, path_m: float, work: Workspace) -> float:
    """Return the share of the wave that meets the mirrors which cannot change places in their order."""
    share = 1.0
    for first in range(count):
        one = work.listed[first]
        for second in range(first + 1, count):
            other = work.listed[second]
            if at_right_angles(layout, one.plane, other.plane):
                continue
            radius_m = fresnel_radius_m((one.along_m + other.along_m) / 2, path_m, layout.wavelength_m)
            is_next = True
            for between in range(first + 1, second):
                plane = work.listed[between].plane
                if not (
                    at_right_angles(layout, plane, one.plane) or at_right_angles(layout, plane, other.plane)
                ):
                    is_next = False
            if is_next:
                share *= even_share(_lead_m(one, other) / radius_m)
    return share


@subroutine
def is_near_a_corner(layout: Layout, count: int, work: Workspace) -> bool:
    """Whether a part of the wave meets two mirrors at right angles in the other order."""
    for first in range(count):
        one = work.listed[first]
        for second in range(first + 1, count):
            other = work.listed[second]
            if not at_right_angles(layout, one.plane, other.plane):
                continue
            if 0 < sharp_share(_lead_m(one, other), layout.wavelength_m) < 1:
                return True
    return False


@subroutine
def order_weight(layout: Layout, count: int, number: int, work: Workspace) -> float:
    """Fill `work.order` with the digits of a number below count^count, and return that order's weight."""
    for index in range(count):
        work.order[index] = number % count
        number //= count
    weight = 1.0
    for first in range(count):
        one = work.listed[work.order[first]]
        for second in range(first + 1, count):
            other = work.listed[work.order[second]]
            if at_right_angles(layout, one.plane, other.plane):
                weight *= sharp_share(_lead_m(one, other), layout.wavelength_m)
            elif work.order[first] >= work.order[second]:
                return 0.0
    return weight
