"""When a short filter between many ports runs by FFT, with a small transform in each lane of a vector."""

import numpy as np

from thzchannel.kernels.fft import FEWEST_ROWS, lane_twiddles
from thzchannel.kernels.port_products import OUTPUTS_AT_ONCE
from thzchannel.kernels.port_window import Transforms
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.kernels.vector_type import LANES

# The cost of one row of a transform, in taps times vectors of samples.
_INPUT_COST = 5
_OUTPUT_COST = 10
_PAIR_COST = 3.5
_SIZES = [FEWEST_ROWS * 2**power for power in range(4)]


def hop_length(ports: tuple[int, int], taps: int, line: int) -> int:
    """Return the samples that one transform gives, at most `line`; 0 if filtering in time is faster."""
    outputs, inputs = ports
    pairs = outputs * inputs
    row_cost = _OUTPUT_COST * outputs + _INPUT_COST * inputs + _PAIR_COST * pairs
    # A larger transform wastes less, but leaves the cache.
    wanted_size = min(4 * taps, line + taps - 1)
    size = next((size for size in _SIZES if size >= wanted_size), _SIZES[-1])
    hop = min(size - taps + 1, line)
    is_faster = row_cost * size < taps * hop * pairs
    return hop if pairs > 2 and hop >= LANES and is_faster else 0


def transforms_for(ports: tuple[int, int], taps: int, hop: int) -> Transforms:
    """Return buffers for one thread, which hold no piece yet."""
    outputs, inputs = ports
    size = min(size for size in _SIZES if size >= hop + taps - 1)
    blocks = inputs + 2 * min(outputs, OUTPUTS_AT_ONCE)
    vectors = -(-4 * outputs * inputs // LANES)
    # Odd numbers of rows and of vectors keep the ports and the frequencies apart in the cache.
    return Transforms(
        hop=hop,
        factors=lane_twiddles(size),
        blocks=aligned_zeros((blocks, size + LANES + 1, 2, LANES)),
        spectra=aligned_zeros((size, 2, (vectors | 1) * LANES)),
        piece=np.array([0, -1]),
    )
