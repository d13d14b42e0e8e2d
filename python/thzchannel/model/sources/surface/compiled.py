"""A surface's equations for each cell: the phases that focus it, and the sum over each sub-array."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.jit import inline, kernel
from thzchannel.kernels.simd import absolute, full, lane_numbers, load, rint, sqrt, store, total, where
from thzchannel.kernels.vector_math import fraction, multiply, phasor
from thzchannel.kernels.vector_type import LANES

NORMAL, ROW_STEP, COLUMN_STEP = range(3)  # the rows of a surface's `axes`

_POLE = 1e-9  # a vertical ray is tilted as `model.compiled.antenna` tilts it
_Point = tuple[float, float, float]


class Cells(NamedTuple):
    """For each ray, the rectangle of cells that it stands for."""

    points_m: np.ndarray  # (rays, 3): where the ray turns
    firsts: np.ndarray  # (rays,): the index of the first cell
    shapes: np.ndarray  # (rays, 2): rows and columns
    offsets: np.ndarray  # (rays, 2): the rows and columns from the point to the first cell


class _Lengths(NamedTuple):
    """A length less that by the ray's point, for the cell i rows and j columns away, as factors on these."""

    i: float
    j: float
    ii: float
    ij: float
    jj: float


@inline
def _dot(one: _Point, other: _Point) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


@inline
def _point(row: np.ndarray) -> _Point:
    return row[0], row[1], row[2]


@inline
def _leg(end_m: np.ndarray, point_m: np.ndarray) -> tuple[_Point, float]:
    """The direction from an end to a point, and one over their distance."""
    leg_m = (point_m[0] - end_m[0], point_m[1] - end_m[1], point_m[2] - end_m[2])
    per_m = 1 / max(math.sqrt(_dot(leg_m, leg_m)), 1e-12)
    return (leg_m[0] * per_m, leg_m[1] * per_m, leg_m[2] * per_m), per_m


@inline
def _leg_lengths(direction: _Point, per_m: float, row_m: _Point, column_m: _Point) -> _Lengths:
    """An offset o lengthens a leg by u·o + (|o|² - (u·o)²) / 2r. The wavefront keeps its curve."""
    along_row_m = _dot(direction, row_m)
    along_column_m = _dot(direction, column_m)
    return _Lengths(
        along_row_m,
        along_column_m,
        (_dot(row_m, row_m) - along_row_m * along_row_m) * per_m / 2,
        -along_row_m * along_column_m * per_m,
        (_dot(column_m, column_m) - along_column_m * along_column_m) * per_m / 2,
    )


@inline
def _both(one: _Lengths, other: _Lengths) -> _Lengths:
    return _Lengths(one.i + other.i, one.j + other.j, one.ii + other.ii, one.ij + other.ij, one.jj + other.jj)


@inline
def _basis(direction: _Point, pole: float) -> tuple[_Point, _Point]:
    """The unit vectors θ and φ of a direction."""
    x, y, z = direction
    x += pole * _POLE
    level = math.sqrt(x * x + y * y)
    cosine = x / level
    sine = y / level
    return (z * cosine, z * sine, -level), (-sine, cosine, 0.0)


@inline
def _plus(point: _Point, factor: float, step: _Point) -> _Point:
    return point[0] + factor * step[0], point[1] + factor * step[1], point[2] + factor * step[2]


@inline
def _mirrored(vector: _Point, normal: _Point) -> _Point:
    return _plus(vector, -2 * _dot(vector, normal), normal)


@inline
def _leaving(field: _Point, departure: _Point, arrival: _Point, normal: _Point) -> _Point:
    """A field, mirrored in the surface, and turned the shortest way from the mirror's ray to the true one."""
    field = _mirrored(field, normal)
    halfway = _plus(_mirrored(departure, normal), -1.0, arrival)
    return _plus(field, -2 * _dot(field, halfway) / max(_dot(halfway, halfway), 1e-30), halfway)


@inline
def _mirror_matrix(departure: _Point, arrival: _Point, normal: _Point) -> tuple[float, float, float, float]:
    """θθ, θφ, φθ and φφ. It loses no power, and with Γ = -1 it is that of metal."""
    tx_theta, tx_phi = _basis(departure, 1.0)
    rx_theta, rx_phi = _basis(arrival, -1.0)
    of_theta = _leaving(tx_theta, departure, arrival, normal)
    of_phi = _leaving(tx_phi, departure, arrival, normal)
    return _dot(rx_theta, of_theta), _dot(rx_theta, of_phi), _dot(rx_phi, of_theta), _dot(rx_phi, of_phi)


@inline
def _cell_sum(
    cells: Cells, ray: int, planes: np.ndarray, stride: int, lengths_m: _Lengths, waves_per_m: float
) -> complex:
    """Σ Γ · exp(-j 2π length / λ) over one ray's cells. `stride` cells lie in each row of the surface."""
    rows, columns = cells.shapes[ray, 0], cells.shapes[ray, 1]
    sum_re = full(0.0)
    sum_im = full(0.0)
    lanes = lane_numbers(sum_re)
    for column in range(0, columns, LANES):
        j = lanes + (column + cells.offsets[ray, 1])
        column_turns = (j * (lengths_m.jj * -waves_per_m) + lengths_m.j * -waves_per_m) * j
        turns_per_row = j * (lengths_m.ij * -waves_per_m) + lengths_m.i * -waves_per_m
        is_cell = lanes < columns - column
        for row in range(rows):
            i = row + cells.offsets[ray, 0]
            cosine, sine = phasor(column_turns + (turns_per_row + i * lengths_m.ii * -waves_per_m) * i)
            first = cells.firsts[ray] + row * stride + column
            re, im = multiply(cosine, sine, load(planes, (0, first)), load(planes, (1, first)))
            sum_re += where(is_cell, re, 0.0)
            sum_im += where(is_cell, im, 0.0)
    return complex(total(sum_re), total(sum_im))


@kernel
def reflect(
    cells: Cells,
    axes: np.ndarray,
    stride: int,
    planes: np.ndarray,
    tx_m: np.ndarray,
    rx_m: np.ndarray,
    waves_per_m: np.ndarray,
    matrices: np.ndarray,
) -> None:
    """Fill (times, bands, pairs, 8, rays) with j · √(cos θ₁ cos θ₂) · the cells' sum · the mirror's matrix.

    `planes` is (times or 1, 2, cells), and `tx_m` and `rx_m` are (times, pairs, 3). A ray with an end behind
    the surface is left as it is.
    """
    normal = _point(axes[NORMAL])
    row_m = _point(axes[ROW_STEP])
    column_m = _point(axes[COLUMN_STEP])
    for time in range(tx_m.shape[0]):
        now = planes[min(time, planes.shape[0] - 1)]
        for pair in range(tx_m.shape[1]):
            for ray in range(cells.firsts.size):
                departure, tx_per_m = _leg(tx_m[time, pair], cells.points_m[ray])
                arrival, rx_per_m = _leg(rx_m[time, pair], cells.points_m[ray])
                tx_cosine = -_dot(departure, normal)
                rx_cosine = -_dot(arrival, normal)
                if tx_cosine <= 0 or rx_cosine <= 0:
                    continue
                obliquity = 1j * math.sqrt(tx_cosine * rx_cosine)
                mirror = _mirror_matrix(departure, arrival, normal)
                lengths_m = _both(
                    _leg_lengths(departure, tx_per_m, row_m, column_m),
                    _leg_lengths(arrival, rx_per_m, row_m, column_m),
                )
                for band in range(waves_per_m.size):
                    gain = obliquity * _cell_sum(cells, ray, now, stride, lengths_m, waves_per_m[band])
                    for entry in range(4):
                        matrices[time, band, pair, 2 * entry, ray] = gain.real * mirror[entry]
                        matrices[time, band, pair, 2 * entry + 1, ray] = gain.imag * mirror[entry]


@kernel
def focus(
    rows_m: np.ndarray,
    columns_m: np.ndarray,
    columns: int,
    directions: np.ndarray,
    nearness_per_m: np.ndarray,
    waves_per_m: float,
    levels: int,
    tie: float,
    planes: np.ndarray,
) -> None:
    """Fill (times, 2, cells) with the coefficients that undo each cell's longer way. The centre's is -1.

    The cells lie `rows_m` and `columns_m` from the centre. The two aims lie in the (times, 2, 3) `directions`
    of the surface's own frame. For the nearness κ, an offset o is |u/κ - o| - 1/κ farther from an aim, and
    the form below holds down to κ = 0, the plane wave. `levels` is the number of phases, or 0 for any.
    """
    for time in range(planes.shape[0]):
        for row in range(rows_m.size):
            z_m = rows_m[row]
            for column in range(0, columns, LANES):  # the last vector spills into the next row
                y_m = load(columns_m, column)
                longer_m = y_m * 0.0
                for aim in range(2):
                    nearness = nearness_per_m[time, aim]
                    along_m = y_m * directions[time, aim, 1] + z_m * directions[time, aim, 2]
                    excess_m = (y_m * y_m + z_m * z_m) * nearness - along_m * 2.0
                    longer_m += excess_m / (sqrt(absolute(excess_m * nearness + 1.0)) + 1.0)
                turns = longer_m * waves_per_m + 0.5
                if levels:
                    turns = rint(turns * levels + tie) * (1 / levels)
                re, im = phasor(fraction(turns))
                store(planes, (time, 0, row * columns + column), re)
                store(planes, (time, 1, row * columns + column), im)
