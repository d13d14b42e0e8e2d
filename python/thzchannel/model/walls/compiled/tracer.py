"""The kernels that trace paths between pairs of points."""

import math

import numpy as np

from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.model.walls.compiled.algebra import (
    NOTHING,
    Matrix,
    dot,
    product,
    put,
    scaled,
    vector,
    weighted_sum,
)
from thzchannel.model.walls.compiled.course import (
    basis,
    bounce_count,
    end_of,
    fold,
    is_near_a_corner,
    listed_order_share,
    order_weight,
    sort_mirrors,
    unfold,
)
from thzchannel.model.walls.compiled.field import arrange, set_coefficients, whole_field
from thzchannel.model.walls.compiled.meetings import find_meetings
from thzchannel.model.walls.compiled.records import Layout, Record, Workspace


@inline
def _to_receiver(leg: Record) -> Matrix:
    """From the θ and φ that came along the last leg to the receiver's own."""
    theta, phi = basis(scaled(vector(leg.direction), -1.0), -1.0)
    return (
        complex(dot(theta, vector(leg.theta))),
        complex(dot(theta, vector(leg.phi))),
        complex(dot(phi, vector(leg.theta))),
        complex(dot(phi, vector(leg.phi))),
    )


@inline
def _add(entries: np.ndarray, matrix: Matrix, weight: float) -> None:
    for entry in range(4):
        entries[entry] += matrix[entry] * weight


@subroutine
def _add_order(
    layout: Layout,
    count: int,
    path_m: float,
    weight: float,
    frequencies_hz: np.ndarray,
    work: Workspace,
    fields: np.ndarray,
) -> None:
    """Add the part of the wave that meets the mirrors in `work.order`."""
    fold(layout, count, path_m, work)
    if not find_meetings(layout, count, path_m, work):
        return
    arrange(work)
    turn = _to_receiver(work.legs[count])
    for band in range(frequencies_hz.size):
        is_rough = set_coefficients(layout, frequencies_hz[band], work)
        matrix = NOTHING
        for kind in range(fields.shape[1]):
            if kind == 0 or is_rough:
                matrix = product(turn, whole_field(layout, kind == 1, work))
            _add(fields[band, kind], matrix, weight)


@kernel
def trace_fields(
    layout: Layout,
    paths: np.ndarray,
    tx_m: np.ndarray,
    rx_m: np.ndarray,
    frequencies_hz: np.ndarray,
    work: Workspace,
    fields: np.ndarray,
) -> None:
    """Add polarisation matrices to `fields`, which is (points, paths, frequencies, kinds, 4).

    `paths` holds rows of planes. The first kind is the mirror ray's, and a second is that of smooth walls.
    """
    for point in range(tx_m.shape[0]):
        for path in range(paths.shape[0]):
            count = bounce_count(paths[path])
            path_m = unfold(layout, paths[path], vector(tx_m[point]), vector(rx_m[point]), work)
            share = listed_order_share(layout, count, path_m, work) if path_m > 0 else 0.0
            if share <= 0:
                continue
            if not is_near_a_corner(layout, count, work):
                sort_mirrors(layout, count, work)
                _add_order(layout, count, path_m, share, frequencies_hz, work, fields[point, path])
                continue
            total = 0.0
            for number in range(count**count):
                total += order_weight(layout, count, number, work)
            for number in range(count**count):
                weight = order_weight(layout, count, number, work)
                if weight > 0:
                    weight *= share / total
                    _add_order(layout, count, path_m, weight, frequencies_hz, work, fields[point, path])


@kernel
def trace_corners(
    layout: Layout,
    paths: np.ndarray,
    tx_m: np.ndarray,
    rx_m: np.ndarray,
    work: Workspace,
    corners_m: np.ndarray,
) -> None:
    """Fill `corners_m`, (points, paths, corners, 3), with the transmitter, the bounces and the receiver."""
    for point in range(tx_m.shape[0]):
        for path in range(paths.shape[0]):
            count = bounce_count(paths[path])
            path_m = unfold(layout, paths[path], vector(tx_m[point]), vector(rx_m[point]), work)
            for index in range(count):  # a path that is absent has its bounces anywhere
                work.listed[index].along_m = min(max(work.listed[index].along_m, 0.0), path_m)
            sort_mirrors(layout, count, work)
            fold(layout, count, path_m, work)
            put(corners_m[point, path, 0], vector(tx_m[point]))
            for corner in range(1, corners_m.shape[2]):
                place_m = end_of(work.legs[corner - 1]) if corner <= count else vector(rx_m[point])
                put(corners_m[point, path, corner], place_m)


@kernel
def fill_rays(
    fields: np.ndarray, owners: np.ndarray, own_matrices: np.ndarray, amplitudes: np.ndarray, rows: np.ndarray
) -> None:
    """Fill the rays' matrices, (times, frequencies, pairs, 8, rays), from the fields of their paths.

    A path's first ray is its mirror ray. The others share what roughness took from it, each with its own
    random matrix and its (times, rays) amplitude.
    """
    pairs = rows.shape[2]
    for point in range(fields.shape[0]):
        time = point // pairs
        for band in range(rows.shape[1]):
            out = rows[time, band, point % pairs]
            scattered = 0.0
            for ray in range(owners.size):
                kinds = fields[point, owners[ray], band]
                if ray == 0 or owners[ray] != owners[ray - 1]:
                    matrix = _matrix(kinds[0])
                    smooth_power = _power(_matrix(kinds[-1]))
                    scattered = (
                        math.sqrt(max(1 - _power(matrix) / smooth_power, 0.0)) if smooth_power else 0.0
                    )
                elif scattered:
                    matrix = product(_matrix(kinds[-1]), _matrix(own_matrices[ray]))
                    matrix = weighted_sum(matrix, scattered * amplitudes[time, ray], NOTHING, 0.0)
                else:
                    continue
                for entry in range(4):
                    out[2 * entry, ray] = matrix[entry].real
                    out[2 * entry + 1, ray] = matrix[entry].imag


@inline
def _matrix(entries: np.ndarray) -> Matrix:
    return complex(entries[0]), complex(entries[1]), complex(entries[2]), complex(entries[3])


@inline
def _power(matrix: Matrix) -> float:
    power = 0.0
    for entry in matrix:
        power += entry.real**2 + entry.imag**2
    return power
