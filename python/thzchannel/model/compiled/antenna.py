"""An element's field in a direction, on the global θ and φ unit vectors (TR 38.901 section 7.1).

A `local` direction is a unit vector along the element's own axes: x is its boresight, and z is up.
"""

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
_THETA_RE, _THETA_IM, _PHI_RE, _PHI_IM = range(4)  # the rows of a field
_ZENITH, _AZIMUTH = range(2)  # the rows in which `_look_up` is handed its angles
_TABLE_BORDER = 3  # a table has one more row and column before its grid, and two after


@inline
def _dipole(local: Triple, sin_zenith: Vector) -> Vector:
    """√1.64·cos(π/2·cos θ) / sin θ, with 1 - |cos θ| written so that the null is exact."""
    _, _, cos_zenith = local
    _, numerator = phasor(0.25 * sin_zenith * sin_zenith / (1.0 + absolute(cos_zenith)))
    return math.sqrt(DIPOLE_GAIN) * numerator / sin_zenith


@inline
def _tr_38901(local: Triple, sin_zenith: Vector) -> Vector:
    """Table 7.3-1: beams of 65°, and 30 dB down at most."""
    x, y, z = local
    azimuth = arctan2(absolute(y), x)
    elevation = arctan2(absolute(z), sin_zenith)
    loss_db = minimum((azimuth * azimuth + elevation * elevation) * (12 / math.radians(65) ** 2), 30.0)
    return exp((TR_38901_GAIN_DB - loss_db) * _NEPERS_PER_DB)


@inline
def _horn(local: Triple, exponent: float) -> Vector:
    """Gain (q + 1)·cos^2q(ψ/2) at the angle ψ off boresight, whose mean is 1, above an even floor."""
    x, y, z = local
    # This is sin²(ψ/2). It, and the series for ln(1 - it), keep their digits in the narrowest beams.
    off_axis = 0.25 * ((x - 1.0) * (x - 1.0) + y * y + z * z)
    series = -off_axis * (1.0 + off_axis * (0.5 + off_axis * (1 / 3)))
    log_shape = where(off_axis < 0.01, series, log(maximum(1.0 - off_axis, 1e-30)))
    return sqrt(HORN_FLOOR + exp(log_shape * exponent) * ((1 - HORN_FLOOR) * (exponent + 1)))


@inline
def _cubic_weight(x: float, node: int) -> float:
    """Catmull-Rom weights of the nodes -1 to 2, at x between 0 and 1."""
    away = abs(x - node)
    if away < 1:
        return 1 + away * away * (1.5 * away - 2.5)
    return 2 + away * (away * (2.5 - 0.5 * away) - 4)


@subroutine
def _look_up(table: np.ndarray, field: np.ndarray, ray: int) -> None:
    """Replace the angles of one vector of rays in `field` by the table's four values, interpolated."""
    zenith_steps = table.shape[0] - _TABLE_BORDER - 1  # both poles are on the grid
    azimuth_steps = table.shape[1] - _TABLE_BORDER
    for lane in range(ray, ray + LANES):
        zenith = field[_ZENITH, lane] * (zenith_steps / math.pi)
        azimuth = field[_AZIMUTH, lane] * (azimuth_steps / (2 * math.pi))
        row = min(max(int(zenith), 0), zenith_steps)
        column = min(max(int(azimuth), 0), azimuth_steps - 1)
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
    x, y, z = towards
    local_x, local_y, _ = local
    on_axis = sin_zenith < 1e-12
    along_x = where(on_axis, 0.0, -local_y)
    along_y = where(on_axis, 1.0, local_x)
    phi_x = along_x * frame[0, 0] + along_y * frame[0, 1]
    phi_y = along_x * frame[1, 0] + along_y * frame[1, 1]
    phi_z = along_x * frame[2, 0] + along_y * frame[2, 1]
    cosine = x * phi_y - y * phi_x
    sine = (x * x + y * y) * phi_z - z * (x * phi_x + y * phi_y)
    # Both are tiny at a pole, and their squares would underflow.
    cosine = cosine * 1e9
    sine = sine * 1e9
    scale = 1.0 / sqrt(maximum(cosine * cosine + sine * sine, 1e-36))
    return cosine * scale, sine * scale


@subroutine
def element_field(
    element: Element, frame: np.ndarray, tilt_sign: float, towards: np.ndarray, field: np.ndarray
) -> None:
    """Fill `field` (4, rays) with F_θ and F_φ, real and imaginary, for the directions `towards` (3, rays).

    `frame` has the element's axes as columns. `tilt_sign` is 1 at the transmitter and -1 at the receiver,
    so that the two ends of a vertical ray still face each other once it is tilted.
    """
    for ray in range(0, field.shape[1], LANES):
        x = load(towards, (0, ray)) + tilt_sign * _POLE
        y = load(towards, (1, ray))
        z = load(towards, (2, ray))
        local_x = x * frame[0, 0] + y * frame[1, 0] + z * frame[2, 0]
        local_y = x * frame[0, 1] + y * frame[1, 1] + z * frame[2, 1]
        local_z = x * frame[0, 2] + y * frame[1, 2] + z * frame[2, 2]
        local = (local_x, local_y, local_z)
        sin_zenith = sqrt(maximum(local_x * local_x + local_y * local_y, 1e-30))

        # The field on the element's own θ and φ, which is isotropic unless a pattern follows.
        theta_re, theta_im = full(1.0), full(0.0)
        phi_re, phi_im = full(0.0), full(0.0)
        if element.pattern == DIPOLE:
            theta_re = _dipole(local, sin_zenith)
        elif element.pattern == TR_38901:
            theta_re = _tr_38901(local, sin_zenith)
        elif element.pattern == HORN:
            theta_re = _horn(local, element.horn_exponent)
        elif element.pattern == TABLE:
            azimuth = arctan2(absolute(local_y), local_x)
            store(field, (_ZENITH, ray), arctan2(sin_zenith, local_z))
            store(field, (_AZIMUTH, ray), where(local_y < 0.0, 2 * math.pi - azimuth, azimuth))
            _look_up(element.table, field, ray)
            theta_re, theta_im = load(field, (_THETA_RE, ray)), load(field, (_THETA_IM, ray))
            phi_re, phi_im = load(field, (_PHI_RE, ray)), load(field, (_PHI_IM, ray))

        # An upright element's θ and φ are already the global ones.
        cosine, sine = full(1.0), full(0.0)
        if frame[0, 2] != 0 or frame[1, 2] != 0 or frame[2, 2] < 0:
            cosine, sine = _basis_angle(frame, (x, y, z), local, sin_zenith)
        store(field, (_THETA_RE, ray), cosine * theta_re - sine * phi_re)
        store(field, (_THETA_IM, ray), cosine * theta_im - sine * phi_im)
        store(field, (_PHI_RE, ray), sine * theta_re + cosine * phi_re)
        store(field, (_PHI_IM, ray), sine * theta_im + cosine * phi_im)


@kernel
def element_fields(element: Element, frame: np.ndarray, towards: np.ndarray, field: np.ndarray) -> None:
    """`element_field`, for a caller in Python."""
    element_field(element, frame, 1.0, towards, field)
