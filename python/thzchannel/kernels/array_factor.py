"""Weighted sums of phasors over a group of elements, for a vector of directions at once.

z is the phasor of one step from an element to the next, as its real and its imaginary vector.
"""

import numpy as np

from thzchannel.kernels.jit import inline
from thzchannel.kernels.simd import Vector, full_wide
from thzchannel.kernels.vector_math import multiply

# Clenshaw's recurrence needs half the products of Horner's rule, but its rounding grows with the count
# squared.
LONGEST_CLENSHAW = 24


@inline
def _clenshaw(
    weights: np.ndarray, first: int, count: int, part: int, twice_cos: Vector
) -> tuple[Vector, Vector]:
    """The last two values of the recurrence. Both parts at once would not fit in the registers."""
    value = full_wide(weights[first + count - 1, part])
    last = full_wide(0.0)
    for k in range(first + count - 2, first - 1, -1):
        value, last = (weights[k, part] - last) + twice_cos * value, value
    return value, last


@inline
def polynomial(
    weights: np.ndarray, first: int, count: int, z_re: Vector, z_im: Vector
) -> tuple[Vector, Vector]:
    """Σ weights[first + k]·z^k for |z| = 1; `weights` is (n, 2), real and imaginary."""
    if count <= LONGEST_CLENSHAW:
        re, last_re = _clenshaw(weights, first, count, 0, z_re + z_re)
        im, last_im = _clenshaw(weights, first, count, 1, z_re + z_re)
        # The recurrence ends with value - last·conj(z).
        return re - last_re * z_re - last_im * z_im, im - last_im * z_re + last_re * z_im
    # Horner's rule.
    re, im = full_wide(weights[first + count - 1, 0]), full_wide(weights[first + count - 1, 1])
    for k in range(first + count - 2, first - 1, -1):
        re, im = (weights[k, 0] - im * z_im) + re * z_re, (weights[k, 1] + re * z_im) + im * z_re
    return re, im


@inline
def separable_sum(
    weights: np.ndarray,
    rows: int,
    columns: int,
    row_z: tuple[Vector, Vector],
    column_z: tuple[Vector, Vector],
) -> tuple[Vector, Vector]:
    """The sum over a grid whose weights are a row factor times a column factor, each half of `weights`."""
    row_re, row_im = polynomial(weights, 0, rows, row_z[0], row_z[1])
    column_re, column_im = polynomial(weights, weights.shape[0] // 2, columns, column_z[0], column_z[1])
    return multiply(row_re, row_im, column_re, column_im)


@inline
def grid_sum(
    weights: np.ndarray,
    rows: int,
    columns: int,
    row_z: tuple[Vector, Vector],
    column_z: tuple[Vector, Vector],
) -> tuple[Vector, Vector]:
    """The sum over a grid with a weight for each element, row by row."""
    re, im = full_wide(0.0), full_wide(0.0)
    for row in range(rows - 1, -1, -1):
        row_re, row_im = polynomial(weights, row * columns, columns, column_z[0], column_z[1])
        re, im = multiply(re, im, row_z[0], row_z[1])
        re, im = re + row_re, im + row_im
    return re, im


@inline
def uniform_sum(count: int, half_z: tuple[Vector, Vector], half_step: np.ndarray) -> Vector:
    """sin(count·θ) / sin θ, where exp(jθ) = half_z · half_step: equal feeds, summed about their middle."""
    twice_cos = half_z[0] * (2 * half_step[0]) - half_z[1] * (2 * half_step[1])

    # An even count is halved, and θ doubled: sin 2nθ / sin θ = 2 cos θ · sin 2nθ / sin 2θ.
    value = full_wide(1.0) if count & 1 else twice_cos
    while count & 3 == 0:  # a multiple of four
        twice_cos = twice_cos * twice_cos - 2.0
        count >>= 1
        value *= twice_cos
    if count == 2:
        return value
    if count & 1 == 0:
        twice_cos = twice_cos * twice_cos - 2.0
        count >>= 1

    # The odd count that is left is reached in twos: sin (n + 2)θ = 2 cos 2θ · sin nθ - sin (n - 2)θ.
    twice_cos_2 = twice_cos * twice_cos - 2.0
    before = -value
    for _ in range(count >> 1):
        value, before = twice_cos_2 * value - before, value
    return value
