"""Complex Gaussian noise as a function of a key and the sample's index.

The generator is Threefry-2x32 with 13 rounds (Salmon et al., 2011), shaped by Box and Muller's transform.
"""

import numpy as np

from thzchannel.kernels.jit import inline, kernel
from thzchannel.kernels.simd import (
    Vector,
    full_wide,
    interleave,
    lane_numbers,
    load_wide,
    sqrt,
    store,
    to_float,
    to_integer,
    zip_high,
    zip_low,
)
from thzchannel.kernels.vector_math import log, maximum, phasor
from thzchannel.kernels.vector_type import WIDE

_KEY_PARITY = 0x1BD11BDA


@inline
def _round(x0: Vector, x1: Vector, bits: int) -> tuple[Vector, Vector]:
    x0 = x0 + x1
    rotated = (x1 << bits) | (x1 >> (32 - bits))
    return x0, rotated ^ x0


@inline
def _four_rounds(x0: Vector, x1: Vector, rotations: tuple[int, int, int, int]) -> tuple[Vector, Vector]:
    x0, x1 = _round(x0, x1, rotations[0])
    x0, x1 = _round(x0, x1, rotations[1])
    x0, x1 = _round(x0, x1, rotations[2])
    return _round(x0, x1, rotations[3])


@inline
def threefry(x0: Vector, x1: Vector, key0: int, key1: int) -> tuple[Vector, Vector]:
    key2 = key0 ^ key1 ^ _KEY_PARITY
    x0, x1 = _four_rounds(x0 + key0, x1 + key1, (13, 15, 26, 6))
    x0, x1 = _four_rounds(x0 + key1, x1 + (key2 + 1), (17, 29, 16, 24))
    x0, x1 = _four_rounds(x0 + key2, x1 + (key0 + 2), (13, 15, 26, 6))
    return _round(x0 + key0, x1 + (key1 + 3), 17)


@kernel
def add_gaussian(samples: np.ndarray, first: int, key: int, power: float, spare: np.ndarray) -> None:
    """Add noise to complex64 samples whose first has the index `first`. `spare` holds 2·WIDE floats."""
    floats = samples.view(np.float32)
    zero = full_wide(0.0)
    # Groups start at multiples of WIDE, so a sample's noise does not depend on where a call starts.
    for group in range(first - first % WIDE, first + samples.size, WIDE):
        # The counter is the sample's index, in two words of 32 bits.
        low_words = to_integer(lane_numbers(zero)) + group
        high_words = to_integer(zero) + (group >> 32)
        radius_bits, angle_bits = threefry(low_words, high_words, key, key >> 32)
        uniform = (to_float(radius_bits >> 1) + 0.5) * 2.0**-31
        radius = sqrt(maximum(log(uniform) * -power, 0.0))
        cosine, sine = phasor(to_float(angle_bits) * 2.0**-32)
        re, im = radius * cosine, radius * sine
        at = 2 * (group - first)
        if at >= 0 and at + 2 * WIDE <= floats.size:
            store(floats, at, load_wide(floats, at) + zip_low(re, im))
            store(floats, at + WIDE, load_wide(floats, at + WIDE) + zip_high(re, im))
        else:  # the group sticks out at an end
            store(spare, 0, interleave(re, im))
            for index in range(max(at, 0), min(at + 2 * WIDE, floats.size)):
                floats[index] += spare[index - at]
