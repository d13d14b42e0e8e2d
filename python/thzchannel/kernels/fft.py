"""An FFT for convolution alone, on (rows, 2, LANES): real and imaginary vectors of consecutive samples.

A convolution needs no sorted spectrum, so the forward transform leaves its output scrambled and the inverse
starts from that. This, and vectors throughout, make it several times faster than scipy.fft at these sizes.

It is the four-step FFT: a radix-4 transform down the rows, which is the same for every lane, then a twist by
phase factors, then a radix-2 transform across each row's lanes. To split is to take a forward pass, by
decimation in frequency, and to join is to undo one.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.jit import inline, subroutine
from thzchannel.kernels.simd import Vector, aligned_zeros, load, store, swap_1, swap_2, swap_4, swap_8
from thzchannel.kernels.vector_math import multiply
from thzchannel.kernels.vector_type import LANES

Complex = tuple[Vector, Vector]  # real and imaginary
Four = tuple[Complex, Complex, Complex, Complex]

_CACHED_ROWS = 64  # they fit the first-level cache, and take the last three passes together
FEWEST_ROWS = _CACHED_ROWS
SMALLEST_SIZE = FEWEST_ROWS * LANES


class Twiddles(NamedTuple):
    """The phase factors of one size of transform."""

    down: np.ndarray  # (rows,): for the transform down the rows
    twist: np.ndarray  # (rows, 2, LANES): between that and the one across the lanes, if there is one
    across: np.ndarray  # (8, 2, LANES): the factors of the four stages across the lanes, then their signs


@lru_cache(maxsize=8)
def twiddles(size: int) -> Twiddles:
    rows = size // LANES
    lanes = np.arange(LANES)
    # The transform down the rows leaves them in bit-reversed order.
    reversed_rows = np.zeros(1, np.int64)
    while reversed_rows.size < rows:
        reversed_rows = np.concatenate([2 * reversed_rows, 2 * reversed_rows + 1])
    down = np.exp(-2j * np.pi * np.arange(rows) / rows)
    twist = aligned_zeros((rows, 2, LANES))
    turned = np.exp(-2j * np.pi / size * reversed_rows[:, None] * lanes)
    twist[:, 0], twist[:, 1] = turned.real, turned.imag
    across = aligned_zeros((8, 2, LANES))
    for stage in range(4):
        upper = (lanes >> stage) & 1  # 1 in the lane of each pair that takes the difference
        factors = np.exp(-1j * np.pi * upper * (lanes % 2**stage) / 2**stage)
        across[stage] = factors.real, factors.imag
        across[4 + stage] = 1 - 2 * upper
    return Twiddles(down.astype(np.complex64), twist, across)


def lane_twiddles(rows: int) -> Twiddles:
    """Return the factors for a separate transform in each lane."""
    factors = twiddles(rows * LANES)
    return factors._replace(twist=factors.twist[:0])


@inline
def get(data: np.ndarray, row: int) -> Complex:
    """Indexing by the last axis alone lets the compiler know the strides, which halves a short pass."""
    return load(data, (0, 0, 2 * LANES * row)), load(data, (0, 0, 2 * LANES * row + LANES))


@inline
def put(data: np.ndarray, row: int, value: Complex) -> None:
    store(data, (0, 0, 2 * LANES * row), value[0])
    store(data, (0, 0, 2 * LANES * row + LANES), value[1])


@inline
def _butterfly(a: Complex, b: Complex) -> tuple[Complex, Complex]:
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@inline
def _turn(value: Complex, down: np.ndarray, index: int, sign: float) -> Complex:
    """Multiply by a phase factor, or with a `sign` of -1 by its conjugate."""
    factor = down[np.uintp(index)]
    return multiply(value[0], value[1], factor.real, np.float32(sign) * factor.imag)


@inline
def _split(a: Complex, b: Complex, c: Complex, d: Complex) -> Four:
    """The transform of four values, in the order 0, 2, 1, 3."""
    even_sum, even_difference = _butterfly(a, c)
    odd_sum, odd_difference = _butterfly(b, d)
    times_minus_j = (odd_difference[1], -odd_difference[0])
    zeroth, second = _butterfly(even_sum, odd_sum)
    first, third = _butterfly(even_difference, times_minus_j)
    return zeroth, second, first, third


@inline
def _join(zeroth: Complex, second: Complex, first: Complex, third: Complex) -> Four:
    """Undo `_split`, unscaled."""
    even_sum, odd_sum = _butterfly(zeroth, second)
    even_difference, odd_difference = _butterfly(first, third)
    a, c = _butterfly(even_sum, even_difference)
    times_j = (-odd_difference[1], odd_difference[0])
    b, d = _butterfly(odd_sum, times_j)
    return a, b, c, d


@inline
def _get_four(data: np.ndarray, row: int, step: int) -> Four:
    return get(data, row), get(data, row + step), get(data, row + 2 * step), get(data, row + 3 * step)


@inline
def _put_four(data: np.ndarray, row: int, step: int, values: Four) -> None:
    put(data, row, values[0])
    put(data, row + step, values[1])
    put(data, row + 2 * step, values[2])
    put(data, row + 3 * step, values[3])


@inline
def _turn_four(values: Four, down: np.ndarray, index: int, sign: float) -> Four:
    zeroth, second, first, third = values
    second = _turn(second, down, 2 * index, sign)
    first = _turn(first, down, index, sign)
    third = _turn(third, down, 3 * index, sign)
    return zeroth, second, first, third


@inline
def _split_in_four(data: np.ndarray, down: np.ndarray, first: int, span: int) -> None:
    quarter = span // 4
    stride = data.shape[0] // span
    for step in range(quarter):
        values = _split(*_get_four(data, first + step, quarter))
        _put_four(data, first + step, quarter, _turn_four(values, down, step * stride, 1.0))


@inline
def _join_four(data: np.ndarray, down: np.ndarray, first: int, span: int) -> None:
    quarter = span // 4
    stride = data.shape[0] // span
    for step in range(quarter):
        values = _turn_four(_get_four(data, first + step, quarter), down, step * stride, -1.0)
        _put_four(data, first + step, quarter, _join(*values))


@inline
def _partners_1(value: Complex) -> Complex:
    re, im = value
    return swap_1(re, re), swap_1(im, im)


@inline
def _partners_2(value: Complex) -> Complex:
    re, im = value
    return swap_2(re, re), swap_2(im, im)


@inline
def _partners_4(value: Complex) -> Complex:
    re, im = value
    return swap_4(re, re), swap_4(im, im)


@inline
def _partners_8(value: Complex) -> Complex:
    re, im = value
    return swap_8(re, re), swap_8(im, im)


@inline
def _cross(value: Complex, partner: Complex, across: np.ndarray, stage: int) -> Complex:
    """A butterfly within a vector: one lane of each pair gets their sum, and the other their difference."""
    sign = get(across, 4 + stage)[0]
    return partner[0] + sign * value[0], partner[1] + sign * value[1]


@inline
def _times(value: Complex, factor: Complex) -> Complex:
    return multiply(value[0], value[1], factor[0], factor[1])


@inline
def _times_conjugate(value: Complex, factor: Complex) -> Complex:
    return multiply(value[0], value[1], factor[0], -factor[1])


@inline
def _forward_across(value: Complex, across: np.ndarray) -> Complex:
    """The transform across the lanes. Stage n pairs lanes that are 2^n apart."""
    if LANES == 16:
        value = _cross(value, _partners_8(value), across, 3)
        value = _times(value, get(across, 3))
    value = _cross(value, _partners_4(value), across, 2)
    value = _times(value, get(across, 2))
    value = _cross(value, _partners_2(value), across, 1)
    value = _times(value, get(across, 1))
    return _cross(value, _partners_1(value), across, 0)


@inline
def _inverse_across(value: Complex, across: np.ndarray) -> Complex:
    value = _cross(value, _partners_1(value), across, 0)
    value = _times_conjugate(value, get(across, 1))
    value = _cross(value, _partners_2(value), across, 1)
    value = _times_conjugate(value, get(across, 2))
    value = _cross(value, _partners_4(value), across, 2)
    if LANES == 16:
        value = _times_conjugate(value, get(across, 3))
        value = _cross(value, _partners_8(value), across, 3)
    return value


@inline
def _largest_power_of_four(rows: int) -> int:
    span = _CACHED_ROWS
    while 4 * span <= rows:
        span *= 4
    return span


@subroutine
def forward(data: np.ndarray, factors: Twiddles) -> None:
    """Transform `data` in place. Its rows are a power of two, and at least FEWEST_ROWS."""
    rows = data.shape[0]
    top = _largest_power_of_four(rows)
    # Twice a power of four is first split in halves. For a power of four this loop is empty.
    for row in range(rows - top):
        upper, lower = _butterfly(get(data, row), get(data, row + top))
        put(data, row, upper)
        put(data, row + top, _turn(lower, factors.down, row, 1.0))
    # Depth first, so that each part is finished while it is in the cache.
    for first in range(0, rows, _CACHED_ROWS):
        span = top
        while span >= _CACHED_ROWS:
            if first & (span - 1) == 0:  # a span starts here
                _split_in_four(data, factors.down, first, span)
            span //= 4
        for row in range(first, first + _CACHED_ROWS, 16):
            _split_in_four(data, factors.down, row, 16)
        for row in range(first, first + _CACHED_ROWS, 4):
            _put_four(data, row, 1, _split(*_get_four(data, row, 1)))
        # `lane_twiddles` has no twist, so that this loop is then empty.
        for row in range(first, min(first + _CACHED_ROWS, factors.twist.shape[0])):
            twisted = _times(get(data, row), get(factors.twist, row))
            put(data, row, _forward_across(twisted, factors.across))


@inline
def _join_part(data: np.ndarray, down: np.ndarray, first: int, top: int) -> None:
    """Join the cached rows from `first` on, and then every longer span that ends with them."""
    stop = first + _CACHED_ROWS
    for row in range(first, stop, 4):
        _put_four(data, row, 1, _join(*_get_four(data, row, 1)))
    for row in range(first, stop, 16):
        _join_four(data, down, row, 16)
    span = _CACHED_ROWS
    while span <= top and stop & (span - 1) == 0:
        _join_four(data, down, stop - span, span)
        span *= 4


@inline
def _join_halves(data: np.ndarray, down: np.ndarray, top: int) -> None:
    for row in range(data.shape[0] - top):
        upper, lower = _butterfly(get(data, row), _turn(get(data, row + top), down, row, -1.0))
        put(data, row, upper)
        put(data, row + top, lower)


@subroutine
def inverse_of_products(inputs: np.ndarray, spectra: np.ndarray, factors: Twiddles, data: np.ndarray) -> None:
    """Fill `data` with the unscaled inverse transform of Σ inputs[i] · spectra[i]."""
    top = _largest_power_of_four(data.shape[0])
    for first in range(0, data.shape[0], _CACHED_ROWS):
        for row in range(first, first + _CACHED_ROWS):
            value = _times(get(inputs[0], row), get(spectra[0], row))
            for port in range(1, inputs.shape[0]):
                value, _ = _butterfly(value, _times(get(inputs[port], row), get(spectra[port], row)))
            twisted = _inverse_across(value, factors.across)
            put(data, row, _times_conjugate(twisted, get(factors.twist, row)))
        _join_part(data, factors.down, first, top)
    _join_halves(data, factors.down, top)


@subroutine
def inverse_by_lanes(data: np.ndarray, factors: Twiddles) -> None:
    """Undo `forward` with `lane_twiddles`, in place and unscaled."""
    top = _largest_power_of_four(data.shape[0])
    for first in range(0, data.shape[0], _CACHED_ROWS):
        _join_part(data, factors.down, first, top)
    _join_halves(data, factors.down, top)
