"""A long MIMO filter whose taps are a polynomial in time, applied by FFT.

The taps are Σ taps[power]·u^power, where u is time, from -1 to 1 over a piece. Each power is a fixed filter.
"""

import numpy as np

from thzchannel.kernels.fft import Complex, Twiddles, forward, get, inverse_of_products, put
from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.kernels.simd import (
    absolute,
    even_lanes,
    full,
    lane_numbers,
    load,
    odd_lanes,
    store,
    total,
    where,
)
from thzchannel.kernels.vector_type import LANES

LARGEST_SAMPLE = 1e30  # a transform of anything larger could overflow


@inline
def load_taps(taps: np.ndarray, at: int, size: int) -> Complex:
    """A vector of interleaved taps, scaled for a transform of this size and its inverse."""
    low, high = load(taps, at), load(taps, at + LANES)
    return even_lanes(low, high) * (1 / size), odd_lanes(low, high) * (1 / size)


@kernel
def transform_taps(powers: np.ndarray, factors: Twiddles, spectra: np.ndarray) -> None:
    """Fill `spectra` (powers, filters, rows, 2, LANES) from rows of every filter's interleaved taps."""
    _, filters, rows, _, _ = spectra.shape
    floats = powers.shape[1] // filters  # of one filter
    for power in range(powers.shape[0]):
        for index in range(filters):
            data = spectra[power, index]
            for row in range(rows):
                value = full(0.0), full(0.0)
                if 2 * row * LANES < floats:
                    value = load_taps(powers[power], index * floats + 2 * row * LANES, rows * LANES)
                put(data, row, value)
            forward(data, factors)


@subroutine
def load_block(planes: np.ndarray, first: int, count: int, data: np.ndarray, step: int) -> float:
    """Copy `count` samples to every `step`-th row, and pad with zeros.

    Samples that are not finite become zero too, and are counted.
    """
    spoilt = full(0.0)
    index = 0
    row = 0
    while row < data.shape[0]:
        re, im = full(0.0), full(0.0)
        if index < count:
            wanted = lane_numbers(re) < count - index
            re = where(wanted, load(planes, (0, first + index)), 0.0)
            im = where(wanted, load(planes, (1, first + index)), 0.0)
            finite = absolute(re) + absolute(im) < LARGEST_SAMPLE
            re, im = where(finite, re, 0.0), where(finite, im, 0.0)
            spoilt = spoilt + where(finite, 0.0, 1.0)
        put(data, row, (re, im))
        index += LANES
        row += step
    return total(spoilt)


@kernel
def filter_by_fft(
    spectra: np.ndarray,
    factors: Twiddles,
    overlap: int,
    first_u: float,
    step_u: float,
    history: np.ndarray,
    newest: int,
    blocks: np.ndarray,
    out: np.ndarray,
    at: int,
    count: int,
) -> bool:
    """Filter `count` samples of `history`, from `newest` on, into `out`, from `at` on.

    There are at most `overlap` taps. u is `first_u` at the first sample, and grows by `step_u` at each.
    `blocks` is scratch space for each input's spectrum, and for one output.

    Return whether an input sample was not finite. It is taken as zero, or it would spoil its whole block.
    """
    inputs = history.shape[0]
    hop = blocks.shape[1] * LANES - overlap
    data = blocks[inputs]
    degree = spectra.shape[0] - 1
    spoilt = 0.0
    for sample in range(0, count, hop):
        length = min(hop, count - sample)
        for port in range(inputs):
            spoilt += load_block(
                history[port], newest + sample - overlap, overlap + length, blocks[port], np.intp(1)
            )
            forward(blocks[port], factors)
        for output in range(out.shape[0]):
            for power in range(degree, -1, -1):  # Horner's rule, with the sum so far in `out`
                inverse_of_products(blocks[:inputs], spectra[power, output * inputs :], factors, data)
                for index in range(0, length, LANES):
                    re, im = get(data, (overlap + index) // LANES)
                    if power < degree:
                        u = lane_numbers(re) * step_u + (first_u + (sample + index) * step_u)
                        re += u * load(out, (output, 0, at + sample + index))
                        im += u * load(out, (output, 1, at + sample + index))
                    store(out, (output, 0, at + sample + index), re)
                    store(out, (output, 1, at + sample + index), im)
    return spoilt > 0


def spoil_span(history: np.ndarray, newest: int, taps: int, out: np.ndarray) -> None:
    """Make NaN every sample of `out` whose taps reach an input that `filter_by_fft` took as zero."""
    count = out.shape[-1]
    with np.errstate(over="ignore"):
        sizes = np.abs(history[:, :, newest - taps + 1 : newest + count]).sum(axis=1)
    is_spoilt = ~(sizes < LARGEST_SAMPLE).all(axis=0)  # NaN is not smaller either
    spoilt_so_far = np.concatenate([[0], np.cumsum(is_spoilt)])
    reaches_spoilt = spoilt_so_far[taps:] > spoilt_so_far[:count]
    out[..., reaches_spoilt] = np.nan
