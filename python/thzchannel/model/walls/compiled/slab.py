"""What a slab reflects and lets through, by ITU-R P.2040."""

import cmath
import math

from thzchannel.kernels.jit import inline, subroutine
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.walls.compiled.records import Record

LOSS_PER_CONDUCTIVITY = 17.975104  # 1 / (2π ε₀ · 1 GHz)
_NO_ECHO_NEPERS = 12.0  # beyond this loss in one pass, nothing comes back from the far face


@inline
def _coefficient(face: complex, one_pass: complex, is_reflected: bool) -> complex:
    """R = r (1 - e^(-2jq)) / (1 - r² e^(-2jq)), and T = (1 - r²) e^(-jq) / (1 - r² e^(-2jq))."""
    echo = one_pass * one_pass
    if is_reflected:
        return face * (1 - echo) / (1 - face * face * echo)
    return (1 - face * face) * one_pass / (1 - face * face * echo)


@subroutine
def slab(wall: Record, cosine: float, frequency_hz: float, is_reflected: bool) -> tuple[complex, complex]:
    """Return R or T, for TE and for TM, at this cosine of the angle from the normal."""
    if wall.is_metal:
        return (-1 + 0j, 1 + 0j) if is_reflected else (0j, 0j)
    frequency_ghz = frequency_hz / 1e9
    real = wall.a * frequency_ghz**wall.b if wall.b else wall.a
    permittivity = complex(real, -LOSS_PER_CONDUCTIVITY * wall.c * frequency_ghz ** (wall.d - 1))
    root = cmath.sqrt(permittivity - 1 + cosine * cosine)
    phase = 2 * math.pi * wall.thickness_m * frequency_hz / SPEED_OF_LIGHT_MPS * root
    te = (cosine - root) / (cosine + root)
    tm = (permittivity * cosine - root) / (permittivity * cosine + root)
    if is_reflected and phase.imag < -_NO_ECHO_NEPERS:
        return te, tm
    one_pass = cmath.exp(-1j * phase)
    return _coefficient(te, one_pass, is_reflected), _coefficient(tm, one_pass, is_reflected)


@inline
def kept_by_roughness(wall: Record, cosine: float, frequency_hz: float) -> float:
    """exp(-g²/2) of the mirror ray's amplitude, with g = 4π h cos θ / λ."""
    if wall.roughness_m == 0:
        return 1.0
    g = 4 * math.pi * wall.roughness_m * cosine * frequency_hz / SPEED_OF_LIGHT_MPS
    return math.exp(-g * g / 2)
