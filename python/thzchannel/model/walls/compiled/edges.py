"""The share of a wave that passes on a wall's side of one of its edges.

At a free edge it is the knife edge's. Where another wall closes the way round, the wave changes from one wall
to the other within two wavelengths.
"""

import math

from thzchannel.kernels.jit import inline, subroutine
from thzchannel.model.walls.compiled.algebra import Vector, cross, dot, height_m, length, moved, vector
from thzchannel.model.walls.compiled.records import Layout, Record

# How far an edge acts, in Fresnel radii. The last two are in the shadow, and the last is only for the direct
# path and its like, behind a wall that lets nothing through.
LIT_REACH = 1.5
SHADOW_REACH = 5.0
DEEP_SHADOW_REACH = 60.0
SHARP_WAVELENGTHS = 2.0
_LEAST_FADE_RADII = 1.0


@inline
def smooth_step(x: float) -> float:
    x = min(max(x, 0.0), 1.0)
    return x * x * x * (10 + x * (6 * x - 15))


@inline
def sharp_share(inside_m: float, wavelength_m: float) -> float:
    return smooth_step(0.5 + inside_m / (2 * SHARP_WAVELENGTHS * wavelength_m))


@inline
def fresnel_radius_m(along_m: float, path_m: float, wavelength_m: float) -> float:
    """√(λ d₁ d₂ / (d₁ + d₂)), which is never under a wavelength."""
    return math.sqrt(wavelength_m * (max(along_m * (path_m - along_m), 0.0) / path_m + wavelength_m))


@inline
def _knife_edge(radii: float, reach: float) -> float:
    """The amplitude this far into the shadow, within 0.3 dB of Fresnel's integral, until it fades out."""
    if radii >= reach:
        return 0.0
    fade_radii = max(reach / 4, _LEAST_FADE_RADII)
    return (0.5 - math.atan(2 * radii) / math.pi) * smooth_step((reach - radii) / fade_radii)


@inline
def even_share(inside_radii: float) -> float:
    """A knife edge that ends alike on both sides, so that the shares of two walls side by side sum to 1."""
    beyond = _knife_edge(abs(inside_radii), LIT_REACH)
    return 1 - beyond if inside_radii > 0 else beyond


@inline
def _joined(
    layout: Layout,
    edge: Record,
    place_m: float,
    radius_m: float,
    clearance_m: float,
    side: float,
    before_m: Vector,
    after_m: Vector,
    is_bounce: bool,
) -> tuple[float, float]:
    """Return how far other walls close the way round an edge, and how far one carries this wall on.

    The path comes from `before_m`, on this `side` of the wall, and goes on to `after_m`.
    """
    closed = 0.0
    carried_on = 0.0
    on_near_side = 0.0
    on_far_side = 0.0
    for row in range(edge.first_joint, edge.stop_joint):
        joint = layout.joints[row]
        past_m = max(joint.from_m - place_m, place_m - joint.to_m)
        nearness = 1 - smooth_step(past_m / (LIT_REACH * radius_m))
        if joint.side == 0:
            carried_on = max(carried_on, nearness)
            continue
        if joint.side == side:
            on_near_side = max(on_near_side, nearness)
            outside_m = height_m(joint, before_m)
            if is_bounce:
                outside_m = max(outside_m, height_m(joint, after_m))
        elif is_bounce:
            continue
        else:
            on_far_side = max(on_far_side, nearness)
            outside_m = height_m(joint, after_m)
        # A corner is a free edge for a path that stays outside it.
        width_m = SHARP_WAVELENGTHS * layout.wavelength_m + clearance_m / 4
        closed = max(closed, nearness * (1 - smooth_step(outside_m / width_m)))
    return max(closed, on_near_side * on_far_side), carried_on


@subroutine
def edge_share(
    layout: Layout,
    edge: Record,
    leg: Record,
    cosine: float,
    path_m: float,
    before_m: Vector,
    after_m: Vector,
    is_bounce: bool,
    shadow_reach: float,
    shadow_weight: float,
) -> tuple[float, float]:
    """Return the share that meets the wall, and by how much the leg misses it at a free edge.

    `cosine` is the leg's direction along the wall's normal. The knife edge's field goes on to `shadow_reach`,
    times `shadow_weight`.
    """
    direction = vector(leg.direction)
    line = vector(edge.direction)
    from_edge_m = moved(vector(leg.start_m), vector(edge.point_m), -1.0)
    common_normal = cross(direction, line)
    sine = length(common_normal)
    side = -math.copysign(1.0, cosine)
    inside_m = -side * edge.sense * dot(from_edge_m, common_normal) / sine

    # Where the leg and the edge come nearest.
    slant = dot(direction, line)
    along_m = (slant * dot(line, from_edge_m) - dot(direction, from_edge_m)) / (sine * sine)
    place_m = min(max(dot(line, from_edge_m) + slant * along_m, edge.from_m), edge.to_m)
    radius_m = fresnel_radius_m(leg.from_m + along_m, path_m, layout.wavelength_m)
    radii = abs(inside_m) / radius_m
    is_in_shadow = (inside_m < 0) == is_bounce
    if radii >= (shadow_reach if is_in_shadow else LIT_REACH):
        return (1.0, 0.0) if inside_m > 0 else (0.0, 0.0)

    closed, carried_on = _joined(
        layout, edge, place_m, radius_m, abs(inside_m), side, before_m, after_m, is_bounce
    )
    free = (1 - closed) * (1 - carried_on)
    sharp = closed * (1 - carried_on)
    share = (1 - sharp) * even_share(inside_m / radius_m) + sharp * sharp_share(inside_m, layout.wavelength_m)
    if is_in_shadow:
        tail = free * shadow_weight * (_knife_edge(radii, shadow_reach) - _knife_edge(radii, LIT_REACH))
        share += tail if is_bounce else -tail
    return share, free * max(-inside_m, 0.0)
