"""An element's field in a direction, on the global θ and φ unit vectors (TR 38.901 section 7.1)."""

import math

import numpy as np

from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.kernels.simd import Vector, absolute, full, load, sqrt, store, where
from thzchannel.kernels.vector_math import arctan2, exp, log, maximum, minimum, phasor
from thzchannel.kernels.vector_type import LANES
from thzchannel.model.compiled.geometry import Triple
from thzchannel.model.compiled.layout import DIPOLE, HORN, TABLE, TR_38901, Element

DIPOLE_GAIN = 1.64
TR_38901_GAIN_DB = 8.0
HORN_FLOOR = 0.01  # the share of a horn's power that leaks evenly in all directions

_NEPERS_PER_DB = math.log(10) / 20
_POLE = 1e-9  # a vertical ray is tilted by this much, to give it an azimuth


@inline
def _dipole(local: Triple, sin_zenith: Vector) -> Vector:
    """√1.64·cos(π/2·cos θ) / sin θ, with 1 - |cos θ| written so that the null is exact."""
    _, numerator = phasor(0.25 * sin_zenith * sin_zenith / (1.0 + absolute(local[2])))
    return math.sqrt(DIPOLE_GAIN) * numerator / sin_zenith


@inline
def _tr_38901(local: Triple, sin_zenith: Vector) -> Vector:
    """Table 7.3-1: beams of 65°, and 30 dB down at most."""
    azimuth, elevation = arctan2(absolute(local[1]), local[0]), arctan2(absolute(local[2]), sin_zenith)
    loss_db = minimum((azimuth * azimuth + elevation * elevation) * (12 / math.radians(65) ** 2), 30.0)
    return exp((TR_38901_GAIN_DB - loss_db) * _NEPERS_PER_DB)


@inline
def _horn(local: Triple, exponent: float) -> Vector:
    """Gain (q + 1)·cos^2q(ψ/2) at the angle ψ off boresight, whose mean is 1, above an even floor."""
    # sin²(ψ/2), and its logarithm, keep their digits in the narrowest beams.
    off_axis = 0.25 * ((local[0] - 1.0) * (local[0] - 1.0) + local[1] * local[1] + local[2] * local[2])
    series = -off_axis * (1.0 + off_axis * (0.5 + off_axis * (1 / 3)))
    log_shape = where(off_axis < 0.01, series, log(maximum(1.0 - off_axis, 1e-30)))
    return sqrt(HORN_FLOOR + exp(log_shape * exponent) * ((1 - HORN_FLOOR) * (exponent + 1)))


@inline
def _cubic_weight(x: float, node: int) -> float:
    """Catmull-Rom weights of the nodes -1 to 2, at x between 0 and 1."""
    away = abs(x - node)
    return 1 + away * away * (1.5 * away - 2.5) if away < 1 else 2 + away * (away * (2.5 - 0.5 * away) - 4)


@subroutine
def _look_up(table: np.ndarray, field: np.ndarray, ray: int) -> None:
    """Replace zenith and azimuth, in the first two rows of `field`, by the table's four values.

    The table has one more row and column before its grid, and two after.
    """
    for lane in range(ray, ray + LANES):
        zenith = field[0, lane] * ((table.shape[0] - 4) / math.pi)
        azimuth = field[1, lane] * ((table.shape[1] - 3) / (2 * math.pi))
        row, column = (
            min(max(int(zenith), 0), table.shape[0] - 4),
            min(max(int(azimuth), 0), table.shape[1] - 4),
        )
        for part in range(4):
            field[part, lane] = 0
        for i in range(4):
            for j in range(4):
                weight = _cubic_weight(zenith - row, i - 1) * _cubic_weight(azimuth - column, j - 1)
                for part in range(4):
                    field[part, lane] += weight * table[row + i, column + j, part]


@inline
def _basis_angle(
    frame: np.ndarray, towards: Triple, local: Triple, sin_zenith: Vector
) -> tuple[Vector, Vector]:
    """cos ψ and sin ψ between the two polarisation bases, from the local φ unit vector in global axes."""
    (x, y, z), on_axis = towards, sin_zenith < 1e-12
    along_x, along_y = where(on_axis, 0.0, -local[1]), where(on_axis, 1.0, local[0])
    phi_x = along_x * frame[0, 0] + along_y * frame[0, 1]
    phi_y = along_x * frame[1, 0] + along_y * frame[1, 1]
    phi_z = along_x * frame[2, 0] + along_y * frame[2, 1]
    cosine = x * phi_y - y * phi_x
    sine = (x * x + y * y) * phi_z - z * (x * phi_x + y * phi_y)
    cosine, sine = cosine * 1e9, sine * 1e9  # both are tiny at a pole, and their squares would underflow
    scale = 1.0 / sqrt(maximum(cosine * cosine + sine * sine, 1e-36))
    return cosine * scale, sine * scale


@subroutine
def element_field(
    element: Element, frame: np.ndarray, pole: float, towards: np.ndarray, field: np.ndarray
) -> None:
    """Fill `field` (4, rays) with F_θ and F_φ, real and imaginary, for the directions `towards` (3, rays)."""
    for ray in range(0, field.shape[1], LANES):
        x, y, z = load(towards, (0, ray)) + pole * _POLE, load(towards, (1, ray)), load(towards, (2, ray))
        local = (
            x * frame[0, 0] + y * frame[1, 0] + z * frame[2, 0],
            x * frame[0, 1] + y * frame[1, 1] + z * frame[2, 1],
            x * frame[0, 2] + y * frame[1, 2] + z * frame[2, 2],
        )
        sin_zenith = sqrt(maximum(local[0] * local[0] + local[1] * local[1], 1e-30))
        theta_re, theta_im, phi_re, phi_im = full(1.0), full(0.0), full(0.0), full(0.0)
        if element.pattern == DIPOLE:
            theta_re = _dipole(local, sin_zenith)
        elif element.pattern == TR_38901:
            theta_re = _tr_38901(local, sin_zenith)
        elif element.pattern == HORN:
            theta_re = _horn(local, element.horn_exponent)
        elif element.pattern == TABLE:
            azimuth = arctan2(absolute(local[1]), local[0])
            store(field, (0, ray), arctan2(sin_zenith, local[2]))
            store(field, (1, ray), where(local[1] < 0.0, 2 * math.pi - azimuth, azimuth))
            _look_up(element.table, field, ray)
            theta_re, theta_im = load(field, (0, ray)), load(field, (1, ray))
            phi_re, phi_im = load(field, (2, ray)), load(field, (3, ray))

        cosine, sine = full(1.0), full(0.0)
        if frame[0, 2] != 0 or frame[1, 2] != 0 or frame[2, 2] < 0:
            cosine, sine = _basis_angle(frame, (x, y, z), local, sin_zenith)
        store(field, (0, ray), cosine * theta_re - sine * phi_re)
        store(field, (1, ray), cosine * theta_im - sine * phi_im)
        store(field, (2, ray), sine * theta_re + cosine * phi_re)
        store(field, (3, ray), sine * theta_im + cosine * phi_im)


@kernel
def element_fields(element: Element, frame: np.ndarray, towards: np.ndarray, field: np.ndarray) -> None:
    """`element_field`, for a caller in Python."""
    element_field(element, frame, 1.0, towards, field)
