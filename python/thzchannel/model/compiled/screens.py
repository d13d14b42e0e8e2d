"""Knife-edge diffraction at upright screens: TR 38.901 section 7.6.4.2, blockage model B."""

import math

import numpy as np

from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.kernels.simd import Vector, absolute, full, largest, load, single, sqrt, store, where
from thzchannel.kernels.vector_math import arctan2, exp, log, maximum, minimum, smooth_step
from thzchannel.kernels.vector_type import LANES
from thzchannel.model.compiled.geometry import Triple

# Columns of a screen: its centre, then these. STRENGTH scales its loss in dB. DEPTH, unless it is 0, is the
# loss in nepers of a ray through its middle.
WIDTH, HEIGHT, STRENGTH, DEPTH = 3, 4, 5, 6

_LEAST_DEPTH = math.log(10) / 20  # a screen too small to cost 1 dB does not reach its depth


@inline
def _root_detour(along_m: Vector, across_m: Vector, leg_m: Vector) -> Vector:
    """±√(D1 + D2 - r) of an edge, with the sign of its offset across the leg."""
    square = across_m * across_m
    beyond_m = leg_m - along_m
    # Written without the difference of nearly equal lengths.
    first = sqrt(along_m * along_m + square) + along_m
    second = sqrt(beyond_m * beyond_m + square) + beyond_m
    return across_m * sqrt((first + second) / maximum(first * second, 1e-20))


@inline
def _edges(upper: Vector, lower: Vector, scale: float) -> Vector:
    """F₁ + F₂, with F = atan(±π/2 · √(π/λ · (D1 + D2 - r))) / π, as one arctangent."""
    return arctan2(absolute(upper - lower) * scale, 1.0 + upper * lower * (scale * scale)) * (1 / math.pi)


@inline
def _log_gain(sides: tuple[Vector, Vector], ends: tuple[Vector, Vector], scale: float) -> Vector:
    return log(maximum(1.0 - _edges(sides[0], sides[1], scale) * _edges(ends[0], ends[1], scale), 1e-7))


@inline
def _top_and_bottom(
    along_m: Vector, z_m: Vector, half_m: float, level: Vector, climb: Vector, leg_m: Vector
) -> tuple[Vector, Vector]:
    """Seen from the side, the leg slopes, and the top and bottom edges lie above one spot."""
    forward_m, rise_m = along_m * level, along_m * climb
    top_m, bottom_m = z_m + half_m, z_m - half_m
    return (
        _root_detour(forward_m + climb * top_m, level * top_m - rise_m, leg_m),
        _root_detour(forward_m + climb * bottom_m, level * bottom_m - rise_m, leg_m),
    )


@subroutine
def _add_leg(
    start_m: Triple,
    direction: Triple,
    leg_m: Vector,
    screens: np.ndarray,
    scales: np.ndarray,
    log_gains: np.ndarray,
    pair: int,
    ray: int,
) -> None:
    """Add each screen's loss on one leg to `log_gains`, which is (bands, pairs, rays)."""
    level = sqrt(maximum(direction[0] * direction[0] + direction[1] * direction[1], 1e-12))
    heading_x, heading_y = direction[0] / level, direction[1] / level
    ground_m = leg_m * level
    for screen in screens:
        x = single(start_m[0] * -1.0 + screen[0])
        y = single(start_m[1] * -1.0 + screen[1])
        z = single(start_m[2] * -1.0 + screen[2])
        along_m, across_m = heading_x * x + heading_y * y, heading_x * y - heading_y * x
        half_width_m = screen[WIDTH] / 2
        half_height_m = screen[HEIGHT] / 2
        taper_m = minimum(ground_m * 0.1, half_width_m)
        strength = (
            smooth_step(minimum(along_m, ground_m - along_m) / maximum(taper_m, 1e-9)) * screen[STRENGTH]
        )
        if largest(strength) <= 0:
            continue
        left = _root_detour(along_m, across_m + half_width_m, ground_m)
        right = _root_detour(along_m, across_m - half_width_m, ground_m)
        ends = _top_and_bottom(along_m, z, half_height_m, level, direction[2], leg_m)
        middle_side, middle_ends = left, ends
        if screen[DEPTH] > 0:
            # The same screen, moved until the ray is midway across and half a width from top and bottom.
            ray_z = along_m * direction[2] / level
            slack_m = max(half_height_m - half_width_m, 0.0)
            middle_z = minimum(maximum(ray_z - slack_m, z), ray_z + slack_m)
            middle_side = _root_detour(along_m, full(half_width_m), ground_m)
            middle_ends = _top_and_bottom(along_m, middle_z, half_height_m, level, direction[2], leg_m)
        for band in range(scales.size):
            log_gain = _log_gain((left, right), ends, scales[band])
            if screen[DEPTH] > 0:
                deepest = _log_gain((middle_side, middle_side * -1.0), middle_ends, scales[band])
                log_gain = log_gain * screen[DEPTH] / maximum(deepest * -1.0, _LEAST_DEPTH)
            loss = where(strength > 0.0, log_gain * strength, 0.0)
            store(log_gains, (band, pair, ray), load(log_gains, (band, pair, ray)) + loss)


@inline
def _triple(rows: np.ndarray, ray: int) -> Triple:
    return load(rows, (0, ray)), load(rows, (1, ray)), load(rows, (2, ray))


@kernel
def screen_gains(
    starts_m: np.ndarray, spans_m: np.ndarray, screens: np.ndarray, scales: np.ndarray, gains: np.ndarray
) -> None:
    """Turn `gains` (times, bands, pairs, rays) from zeros into amplitude factors.

    The legs are (times, pairs, legs, 3, rays), and `scales` is π/2·√(π/λ) for each band.
    """
    for time in range(gains.shape[0]):
        for pair in range(gains.shape[2]):
            for ray in range(0, gains.shape[3], LANES):
                for leg in range(spans_m.shape[2]):
                    x, y, z = _triple(spans_m[time, pair, leg], ray)
                    leg_m = sqrt(x * x + y * y + z * z)
                    if largest(leg_m) <= 0:
                        continue
                    per_m = 1.0 / maximum(leg_m, 1e-12)
                    direction = x * per_m, y * per_m, z * per_m
                    start_m = _triple(starts_m[time, pair, leg], ray)
                    _add_leg(start_m, direction, leg_m, screens[time], scales, gains[time], pair, ray)
                for band in range(scales.size):
                    store(gains, (time, band, pair, ray), exp(load(gains, (time, band, pair, ray))))
