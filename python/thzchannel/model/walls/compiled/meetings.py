"""Which walls a path meets, or passes near enough to feel."""

import math

from thzchannel.kernels.jit import inline, subroutine
from thzchannel.model.walls.compiled.algebra import dot, height_m, moved, vector
from thzchannel.model.walls.compiled.course import LEAST_COSINE, at_right_angles, end_of
from thzchannel.model.walls.compiled.edges import (
    DEEP_SHADOW_REACH,
    LIT_REACH,
    SHADOW_REACH,
    SHARP_WAVELENGTHS,
    edge_share,
    fresnel_radius_m,
    sharp_share,
    smooth_step,
)
from thzchannel.model.walls.compiled.records import (
    CONDITIONS,
    MEETINGS,
    MOST_BOUNCES,
    Layout,
    Record,
    Workspace,
)

SOLID = 1e-9  # a reflected path ends at a wall whose transparency is below this
_OPAQUE = 0.03  # behind a wall that lets more through, the knife edge's field is lost in what passes
_SILENT = 1e-6  # behind one that lets less through, that field is all there is
_IN_PLANE_M = 1e-6
_STAGES = 2 * MOST_BOUNCES + 1


@inline
def bounding_mirrors(layout: Layout, count: int, stage: int, work: Workspace) -> int:
    """Return a bit for each mirror that the path stays in front of, from that bounce to this stage."""
    bits = 0
    for index in range(count):
        own_stage = 2 * index + 1
        is_bounding = own_stage != stage
        for other in range(count):
            if min(own_stage, stage) < 2 * other + 1 < max(own_stage, stage):
                is_bounding &= at_right_angles(layout, work.mirrors[index].plane, work.mirrors[other].plane)
        if is_bounding:
            bits |= 1 << index
    return bits


@inline
def _is_among(plane: int, mirror_bits: int, count: int, work: Workspace) -> bool:
    is_found = False
    for index in range(count):
        if mirror_bits >> index & 1 and work.mirrors[index].plane == plane:
            is_found = True
    return is_found


@subroutine
def sealed_edges(layout: Layout, wall: Record, count: int, stage: int, work: Workspace) -> int:
    """Return a bit for each edge in a mirror of the path, where the wall's image carries the wall on.

    Return -1 for a wall that is wholly behind such a mirror.
    """
    bounding = bounding_mirrors(layout, count, stage, work)
    sealed = 0
    for index in range(count):
        if not bounding >> index & 1:
            continue
        mirror = work.mirrors[index]
        front = -math.copysign(1.0, mirror.cosine)
        behind = 0
        for corner in range(4):
            if front * height_m(layout.planes[mirror.plane], vector(wall.corners_m[corner])) < _IN_PLANE_M:
                behind |= 1 << corner
        if behind == 0b1111:
            return -1
        sealed |= behind & (behind >> 1 | behind << 3)
    return sealed


@inline
def inside_edge_m(wall: Record, edge: int, across_m: float, up_m: float) -> float:
    """How far a point of the wall's plane is inside one edge."""
    if edge == 0:
        return float(up_m - wall.lowest_m[1])
    if edge == 1:
        return float(wall.highest_m[0] - across_m)
    if edge == 2:
        return float(wall.highest_m[1] - up_m)
    return float(across_m - wall.lowest_m[0])


@inline
def inside_wall_m(wall: Record, across_m: float, up_m: float) -> float:
    sideways_m = min(across_m - wall.lowest_m[0], wall.highest_m[0] - across_m)
    return float(min(sideways_m, up_m - wall.lowest_m[1], wall.highest_m[1] - up_m))


@inline
def _straight_run(layout: Layout, edge: Record, count: int, stage: int, work: Workspace) -> tuple[int, int]:
    """Return the first and the last leg round a stage that look like one when seen along an edge.

    A bounce on the floor does not change how a path passes an upright corner.
    """
    first = stage // 2
    last = (stage + 1) // 2
    while first > 0 and _is_square_to(layout.planes[work.mirrors[first - 1].plane], edge):
        first -= 1
    while last < count and _is_square_to(layout.planes[work.mirrors[last].plane], edge):
        last += 1
    return first, last


@inline
def _is_square_to(plane: Record, edge: Record) -> bool:
    return abs(dot(vector(plane.normal), vector(edge.direction))) > 1 - 1e-12


@inline
def _add_condition(boundary: int, sense: float, share: float, work: Workspace) -> None:
    if share < 1:
        condition = work.conditions[work.counts[CONDITIONS]]
        condition.boundary = boundary
        condition.sense = sense
        condition.share = share
        work.counts[CONDITIONS] += 1


@subroutine
def _meet_plane(layout: Layout, index: int, count: int, stage: int, path_m: float, work: Workspace) -> None:
    """Add a meeting for each wall of one plane that the path comes near at this stage."""
    plane = layout.planes[index]
    normal = vector(plane.normal)
    leg = work.legs[stage // 2]
    is_bounce = stage % 2 == 1
    cosine = dot(vector(leg.direction), normal)
    if abs(cosine) < LEAST_COSINE:
        return
    to_plane_m = -height_m(plane, vector(leg.start_m)) / cosine
    along_m = leg.from_m + to_plane_m
    hit_m = moved(vector(leg.start_m), vector(leg.direction), to_plane_m)
    across_m = dot(hit_m, vector(plane.across))
    up_m = dot(hit_m, vector(plane.up))
    widest_m = fresnel_radius_m(path_m / 2, path_m, layout.wavelength_m) / abs(cosine)  # in the plane
    outer_reach = SHADOW_REACH if is_bounce else LIT_REACH

    for row in range(plane.first_wall, plane.stop_wall):
        wall = layout.walls[row]
        inside_m = inside_wall_m(wall, across_m, up_m)
        if inside_m <= -outer_reach * widest_m:
            continue
        is_deep = count == 0 and wall.transparency < _SILENT
        shadow_reach = DEEP_SHADOW_REACH if is_deep else SHADOW_REACH
        inner_reach = LIT_REACH if is_bounce else shadow_reach
        sealed = 0
        if count and inside_m < inner_reach * widest_m:
            sealed = sealed_edges(layout, wall, count, stage, work)
            if sealed < 0:
                continue

        first_condition = work.counts[CONDITIONS]
        shadow_weight = 1.0 if is_bounce else 1 - smooth_step(wall.transparency / _OPAQUE)
        presence = 1.0
        missed_m = 0.0
        for side in range(4):
            if sealed >> side & 1 or inside_edge_m(wall, side, across_m, up_m) >= inner_reach * widest_m:
                continue
            edge = layout.edges[4 * row + side]
            first_leg, last_leg = _straight_run(layout, edge, count, stage, work)
            before_m = vector(work.legs[first_leg].start_m)
            after_m = end_of(work.legs[last_leg])
            share, clearance_m = edge_share(
                layout, edge, leg, cosine, path_m, before_m, after_m, is_bounce, shadow_reach, shadow_weight
            )
            if share <= 0:
                presence = 0.0
                break
            missed_m += clearance_m
            boundary = edge.line * _STAGES + (stage if is_bounce else 2 * first_leg)
            _add_condition(boundary, edge.sense * math.copysign(1.0, cosine), share, work)

        # An end that reaches the plane beside the wall, as in a doorway, leaves the edge's field gently.
        fade_m = SHARP_WAVELENGTHS * layout.wavelength_m + missed_m / 4
        if is_bounce or stage == 0:
            presence *= smooth_step(along_m * abs(cosine) / fade_m)
        if is_bounce or stage == 2 * count:
            presence *= smooth_step((path_m - along_m) * abs(cosine) / fade_m)
        if presence <= 0:
            work.counts[CONDITIONS] = first_condition
            continue
        # A bounce at the foot of a wall hands the crossing from one leg to the next.
        heading = math.copysign(1.0, cosine)
        if not is_bounce and stage > 0:
            share = sharp_share(to_plane_m * abs(cosine), layout.wavelength_m)
            _add_condition(-1 - index, -heading, share, work)
        if not is_bounce and stage < 2 * count:
            share = sharp_share((leg.to_m - along_m) * abs(cosine), layout.wavelength_m)
            _add_condition(-1 - index, heading, share, work)

        meeting = work.meetings[work.counts[MEETINGS]]
        work.counts[MEETINGS] += 1
        meeting.wall = row
        meeting.plane = index
        meeting.stage = stage
        meeting.along_m = along_m
        meeting.cosine = abs(cosine)
        theta = dot(vector(leg.theta), normal)
        phi = dot(vector(leg.phi), normal)
        sine = max(math.sqrt(theta * theta + phi * phi), 1e-300)  # head on, TE and TM are alike
        meeting.theta = theta / sine
        meeting.phi = phi / sine
        meeting.presence = presence
        meeting.first_condition = first_condition
        meeting.stop_condition = work.counts[CONDITIONS]


@inline
def _is_stopped(layout: Layout, first: int, work: Workspace) -> bool:
    """Whether the meetings from `first` on are one, squarely with a wall that lets nothing through."""
    if work.counts[MEETINGS] != first + 1:
        return False
    meeting = work.meetings[first]
    is_square = meeting.presence == 1 and meeting.first_condition == meeting.stop_condition
    return bool(is_square and layout.walls[meeting.wall].transparency < SOLID)


@subroutine
def find_meetings(layout: Layout, count: int, path_m: float, work: Workspace) -> bool:
    """Fill `work.meetings` for the legs in `work`, and return whether anything can arrive."""
    work.counts[MEETINGS] = 0
    work.counts[CONDITIONS] = 0
    for index in range(count):
        first = work.counts[MEETINGS]
        _meet_plane(layout, work.mirrors[index].plane, count, 2 * index + 1, path_m, work)
        if work.counts[MEETINGS] == first:
            return False

    sharp_m = SHARP_WAVELENGTHS * layout.wavelength_m
    for index in range(count + 1):
        start_m = vector(work.legs[index].start_m)
        stop_m = end_of(work.legs[index])
        bounding = bounding_mirrors(layout, count, 2 * index, work)
        for plane in range(layout.planes.size):
            start_height_m = height_m(layout.planes[plane], start_m)
            stop_height_m = height_m(layout.planes[plane], stop_m)
            if (
                min(start_height_m, stop_height_m) >= sharp_m
                or max(start_height_m, stop_height_m) <= -sharp_m
            ):
                continue
            if _is_among(plane, bounding, count, work):
                continue
            first = work.counts[MEETINGS]
            _meet_plane(layout, plane, count, 2 * index, path_m, work)
            if count and _is_stopped(layout, first, work):
                return False
    return True
