"""Elementary functions of float32 vectors, good to a few parts in 10^7."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from thzchannel.kernels.jit import inline
from thzchannel.kernels.simd import (
    Vector,
    absolute,
    as_bits,
    from_bits,
    rint,
    single,
    to_float,
    to_integer,
    where,
)


def _series(function: object, degree: int, low: float, high: float) -> tuple[float, ...]:
    """Return near-minimax power-series coefficients."""
    fitted = Chebyshev.interpolate(function, degree, domain=[low, high])  # type: ignore[call-overload]
    return tuple(float(value) for value in fitted.convert(kind=Polynomial).coef)


_SINE = _series(lambda square: np.sin(np.pi * np.sqrt(square)) / np.sqrt(square), 4, 0, 0.25)
_COSINE = _series(lambda square: np.cos(np.pi * np.sqrt(square)), 4, 0, 0.25)
_EXP2 = (1.0, *_series(np.exp2, 5, -0.5, 0.5)[1:])  # so that no loss is exactly no loss
_LOG = _series(lambda square: 2 * np.arctanh(np.sqrt(square)) / np.sqrt(square), 3, 0, 0.03)
_ARCTAN = _series(lambda square: np.arctan(np.sqrt(square)) / np.sqrt(square), 7, 0, 1)
# A float32 is a sign bit, 8 bits of exponent, and 23 of mantissa.
_SIGN_BIT = 31
_MANTISSA_BITS = 23
_MANTISSA_MASK = 0x007FFFFF
_EXPONENT_BIAS = 127
_ONE_BITS = 0x3F800000
_ROOT_HALF_BITS = 0x3F3504F3
# Smaller results are flushed, so that the product of two is never a slow denormal.
_SMALLEST_EXPONENT = -58.0


@inline
def maximum(left: Vector, right: Vector) -> Vector:
    return where(left > right, left, right)


@inline
def minimum(left: Vector, right: Vector) -> Vector:
    return where(left < right, left, right)


@inline
def multiply(a_re: Vector, a_im: Vector, b_re: Vector, b_im: Vector) -> tuple[Vector, Vector]:
    """The product of two complex numbers."""
    return a_re * b_re - a_im * b_im, a_re * b_im + a_im * b_re


@inline
def phasor(turns: Vector) -> tuple[Vector, Vector]:
    """cos and sin of 2π·turns."""
    half_turns = turns + turns
    whole = rint(half_turns)
    x = half_turns - whole
    square = x * x
    sine = x * (
        _SINE[0] + square * (_SINE[1] + square * (_SINE[2] + square * (_SINE[3] + square * _SINE[4])))
    )
    cosine = _COSINE[0] + square * (
        _COSINE[1] + square * (_COSINE[2] + square * (_COSINE[3] + square * _COSINE[4]))
    )
    sign = to_integer(whole) << _SIGN_BIT  # an odd number of half turns negates both
    return from_bits(as_bits(cosine) ^ sign), from_bits(as_bits(sine) ^ sign)


@inline
def fraction(turns: Vector) -> Vector:
    """Drop the whole turns of a float64 phase, after which float32 holds it."""
    return single(turns - rint(turns))


@inline
def exp(x: Vector) -> Vector:
    """e^x, or 0 below about e^-40."""
    exponent = minimum(x * (1 / math.log(2)), 126.0)
    whole = rint(maximum(exponent, -126.0))
    f = exponent - whole
    mantissa = _EXP2[0] + f * (_EXP2[1] + f * (_EXP2[2] + f * (_EXP2[3] + f * (_EXP2[4] + f * _EXP2[5]))))
    power_of_two = from_bits((to_integer(whole) + _EXPONENT_BIAS) << _MANTISSA_BITS)
    return where(exponent > _SMALLEST_EXPONENT, mantissa * power_of_two, 0.0)


@inline
def log(x: Vector) -> Vector:
    """The natural logarithm of a positive number."""
    # x = mantissa · 2^exponent, with the mantissa between √½ and √2. Its logarithm is 2 artanh z.
    bits = as_bits(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    mantissa = from_bits((bits & _MANTISSA_MASK) + _ROOT_HALF_BITS)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    square = z * z
    series = _LOG[0] + square * (_LOG[1] + square * (_LOG[2] + square * _LOG[3]))
    exponent = to_float((bits >> _MANTISSA_BITS) - _EXPONENT_BIAS)
    return exponent * math.log(2) + z * series


@inline
def arctan2(y: Vector, x: Vector) -> Vector:
    """The angle of (x, y) for y ≥ 0, from 0 to π."""
    width = absolute(x)
    # The series holds up to 45°, and symmetry gives the rest.
    z = minimum(y, width) / maximum(maximum(y, width), 1e-30)
    s = z * z
    upper = _ARCTAN[4] + s * (_ARCTAN[5] + s * (_ARCTAN[6] + s * _ARCTAN[7]))
    angle = z * (_ARCTAN[0] + s * (_ARCTAN[1] + s * (_ARCTAN[2] + s * (_ARCTAN[3] + s * upper))))
    angle = where(y > width, math.pi / 2 - angle, angle)
    return where(x < 0.0, math.pi - angle, angle)


@inline
def smooth_step(x: Vector) -> Vector:
    """0 below 0 and 1 above 1, with no jump in slope or curvature."""
    x = minimum(maximum(x, 0.0), 1.0)
    return x * x * x * (10.0 + x * (x * 6.0 - 15.0))
