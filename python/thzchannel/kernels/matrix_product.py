"""A complex matrix product. Debian's NumPy may come with the reference BLAS, which is far slower."""

import numpy as np

from thzchannel.kernels.jit import subroutine
from thzchannel.kernels.simd import load_wide, store
from thzchannel.kernels.vector_type import WIDE


@subroutine
def add_product(left: np.ndarray, right: np.ndarray, rows: int, columns: int, out: np.ndarray) -> None:
    """out (rows, 2, columns) += left (rows, 2, n) · right (n, 2, columns); axis 1 is real and imaginary.

    Rows are taken two at a time and columns WIDE at a time, so the arrays are padded to that.
    """
    for column in range(0, columns, WIDE):
        for row in range(0, rows, 2):
            re0, im0 = load_wide(out, (row, 0, column)), load_wide(out, (row, 1, column))
            re1, im1 = load_wide(out, (row + 1, 0, column)), load_wide(out, (row + 1, 1, column))
            for k in range(right.shape[0]):
                re, im = load_wide(right, (k, 0, column)), load_wide(right, (k, 1, column))
                re0 = re0 + re * left[row, 0, k] - im * left[row, 1, k]
                im0 = im0 + re * left[row, 1, k] + im * left[row, 0, k]
                re1 = re1 + re * left[row + 1, 0, k] - im * left[row + 1, 1, k]
                im1 = im1 + re * left[row + 1, 1, k] + im * left[row + 1, 0, k]
            store(out, (row, 0, column), re0)
            store(out, (row, 1, column), im0)
            store(out, (row + 1, 0, column), re1)
            store(out, (row + 1, 1, column), im1)
