"""The weighted sum over cells."""

import numpy as np

from thzchannel.kernels.jit import kernel
from thzchannel.kernels.simd import full, load, total
from thzchannel.kernels.vector_math import multiply
from thzchannel.kernels.vector_type import LANES


@kernel
def sum_cells(gains: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    """Put Σ gain · weight in the first ray of `sums`. It and `gains` are (rows, 2, rays)."""
    for row in range(gains.shape[0]):
        sum_re = full(0.0)
        sum_im = full(0.0)
        for cell in range(0, gains.shape[2], LANES):
            gain = load(gains, (row, 0, cell)), load(gains, (row, 1, cell))
            re, im = multiply(*gain, load(weights, (0, cell)), load(weights, (1, cell)))
            sum_re += re
            sum_im += im
        sums[row, 0, 0] = total(sum_re)
        sums[row, 1, 0] = total(sum_im)
