"""Which rows of planes can be a path while both ends stay within `slack_m` of two points.

Unfolded, any such path lies within `slack_m` of the one between the points. Each test allows for that, and
for the reach of the edges, so no path is missed.
"""

import numpy as np

from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.model.walls.compiled.algebra import Vector, dot, height_m, moved, vector
from thzchannel.model.walls.compiled.course import (
    at_right_angles,
    bounce_count,
    end_of,
    fold,
    sort_mirrors,
    unfold,
)
from thzchannel.model.walls.compiled.edges import (
    LIT_REACH,
    SHADOW_REACH,
    SHARP_WAVELENGTHS,
    fresnel_radius_m,
)
from thzchannel.model.walls.compiled.meetings import SOLID, inside_wall_m
from thzchannel.model.walls.compiled.records import MOST_BOUNCES, NO_PLANE, Layout, Workspace


@inline
def _leeway_m(cosine: float, path_m: float, slack_m: float, reach_m: float) -> float:
    """How far from the middle path's hit on a plane another may hit it, or feel an edge within `reach_m`."""
    least_cosine = (abs(cosine) * path_m - 2 * slack_m) / (path_m + 2 * slack_m)
    if least_cosine <= 0:
        return np.inf
    return slack_m / abs(cosine) + reach_m / least_cosine


@inline
def _meets_mirrors_in_order(
    layout: Layout, count: int, path_m: float, slack_m: float, radius_m: float, work: Workspace
) -> bool:
    for index in range(count):
        mirror = work.listed[index]
        if min(mirror.along_m, path_m - mirror.along_m) * abs(mirror.cosine) <= -slack_m:
            return False
    for index in range(count - 1):
        one = work.listed[index]
        other = work.listed[index + 1]
        if not at_right_angles(layout, one.plane, other.plane):
            leeway_m = _leeway_m(one.cosine, path_m, slack_m, LIT_REACH * radius_m)
            leeway_m += _leeway_m(other.cosine, path_m, slack_m, LIT_REACH * radius_m)
            if one.along_m - other.along_m > leeway_m:
                return False
    return True


@inline
def _finds_walls(
    layout: Layout, count: int, path_m: float, slack_m: float, radius_m: float, work: Workspace
) -> bool:
    doubt_m = 0.0  # a mirror that may be grazed from either side may fold the path either way
    for index in range(count):
        if abs(work.mirrors[index].cosine) * path_m <= 2 * slack_m:
            doubt_m += 6 * slack_m
    for index in range(count):
        mirror = work.mirrors[index]
        plane = layout.planes[mirror.plane]
        leeway_m = doubt_m + _leeway_m(mirror.cosine, path_m, slack_m, SHADOW_REACH * radius_m)
        hit_m = end_of(work.legs[index])
        across_m = dot(hit_m, vector(plane.across))
        up_m = dot(hit_m, vector(plane.up))
        inside_m = -np.inf
        for row in range(plane.first_wall, plane.stop_wall):
            inside_m = max(inside_m, inside_wall_m(layout.walls[row], across_m, up_m))
        if inside_m < -leeway_m:
            return False
    return True


@inline
def _is_surely_stopped(
    layout: Layout, count: int, path_m: float, slack_m: float, radius_m: float, work: Workspace
) -> bool:
    """Whether every such path goes squarely into a wall that lets nothing through."""
    sharp_m = SHARP_WAVELENGTHS * layout.wavelength_m
    for index in range(count + 1):
        leg = work.legs[index]
        for number in range(layout.planes.size):
            plane = layout.planes[number]
            start_m = height_m(plane, vector(leg.start_m))
            stop_m = height_m(plane, end_of(leg))
            if start_m * stop_m >= 0 or leg.to_m <= leg.from_m:
                continue
            cosine = dot(vector(leg.direction), vector(plane.normal))
            along_m = leg.from_m - start_m / cosine
            drift_m = (slack_m + sharp_m) / abs(cosine)
            is_clear = drift_m < along_m < path_m - drift_m
            for other in range(count):  # it must stay on this leg
                mirror = work.mirrors[other]
                if abs(along_m - mirror.along_m) < drift_m + (slack_m + sharp_m) / abs(mirror.cosine):
                    is_clear = False
            if not is_clear:
                continue
            hit_m = moved(vector(leg.start_m), vector(leg.direction), along_m - leg.from_m)
            across_m = dot(hit_m, vector(plane.across))
            up_m = dot(hit_m, vector(plane.up))
            leeway_m = _leeway_m(cosine, path_m, slack_m, SHADOW_REACH * radius_m)
            for row in range(plane.stop_wall - 1, plane.first_wall - 1, -1):
                wall = layout.walls[row]
                inside_m = inside_wall_m(wall, across_m, up_m)
                if inside_m < -leeway_m:
                    continue
                if wall.transparency >= SOLID:
                    break
                if inside_m > leeway_m:
                    return True
    return False


@subroutine
def _may_be_heard(
    layout: Layout, planes: np.ndarray, tx_m: Vector, rx_m: Vector, slack_m: float, work: Workspace
) -> bool:
    count = bounce_count(planes)
    path_m = unfold(layout, planes, tx_m, rx_m, work)
    longest_m = path_m + 2 * slack_m
    radius_m = fresnel_radius_m(longest_m / 2, longest_m, layout.wavelength_m)
    if not _meets_mirrors_in_order(layout, count, path_m, slack_m, radius_m, work):
        return False
    sort_mirrors(layout, count, work)
    fold(layout, count, path_m, work)
    if not _finds_walls(layout, count, path_m, slack_m, radius_m, work):
        return False
    return not _is_surely_stopped(layout, count, path_m, slack_m, radius_m, work)


@inline
def _is_first_listing(layout: Layout, planes: np.ndarray, last: int) -> bool:
    """Whether no lower row gives the same image. A plane is met again only after a turn back."""
    for index in range(last - 1, -1, -1):
        if not at_right_angles(layout, planes[index], planes[last]):
            return bool(planes[index] != planes[last])
        if planes[index] > planes[last]:
            return False
    return True


@kernel
def search_paths(
    layout: Layout,
    bounces: int,
    tx_m: np.ndarray,
    rx_m: np.ndarray,
    slack_m: float,
    work: Workspace,
    planes: np.ndarray,
    found: np.ndarray,
) -> int:
    """Try every row of up to `bounces` planes. Fill `found` as far as it reaches, and return the number."""
    count = 0
    last = 0
    for index in range(MOST_BOUNCES):
        planes[index] = NO_PLANE
    while last >= 0:
        planes[last] += 1
        if planes[last] == layout.planes.size:
            planes[last] = NO_PLANE
            last -= 1
        elif _is_first_listing(layout, planes, last):
            if _may_be_heard(layout, planes, vector(tx_m), vector(rx_m), slack_m, work):
                if count < found.shape[0]:
                    for index in range(MOST_BOUNCES):
                        found[count, index] = planes[index]
                count += 1
            if last + 1 < bounces:
                last += 1
    return count


@kernel
def sift_paths(
    layout: Layout,
    paths: np.ndarray,
    tx_m: np.ndarray,
    rx_m: np.ndarray,
    slack_m: float,
    work: Workspace,
    is_kept: np.ndarray,
) -> None:
    """Try these rows alone."""
    for path in range(paths.shape[0]):
        is_kept[path] = _may_be_heard(layout, paths[path], vector(tx_m), vector(rx_m), slack_m, work)
