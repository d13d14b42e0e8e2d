"""A short filter between many ports by FFT, where the products of spectra are most of the work.

Each lane of a vector has its own hop of samples, so one reading of the taps' spectra serves them all. The
taps follow a cubic over a piece, but a line over one hop. So each output takes two inverse transforms.
"""

import numpy as np

from thzchannel.kernels.fft import Complex, Twiddles, forward, get, inverse_by_lanes, put
from thzchannel.kernels.jit import inline, subroutine
from thzchannel.kernels.overlap_save import LARGEST_SAMPLE, load_block, load_taps
from thzchannel.kernels.simd import Vector, absolute, full, lane_numbers, load, store, total, transpose, where
from thzchannel.kernels.vector_type import LANES

OUTPUTS_AT_ONCE = 4  # they share a reading of the inputs' spectra


@subroutine
def _transpose_rows(data: np.ndarray, first: int, stop: int) -> None:
    """Exchange rows and lanes in each square of LANES rows, in place."""
    for row in range(first, stop, LANES):
        for part in range(2):
            transpose(data, (row, part, 0), 2 * LANES, data, (row, part, 0), 2 * LANES)


@subroutine
def transform_port_taps(
    powers: np.ndarray, pairs: int, taps: int, factors: Twiddles, data: np.ndarray, spectra: np.ndarray
) -> None:
    """Fill `spectra` (rows, 2, pairs · 4 in whole vectors) from the four rows of a cubic of taps."""
    rows = spectra.shape[0]
    floats = powers.shape[1] // pairs  # of one pair of ports
    filled = (taps + LANES - 1) // LANES * LANES
    # Each lane transforms one power of one pair. Spare lanes repeat the last pair.
    for first in range(0, 4 * pairs, LANES):
        for lane in range(LANES):
            pair = min((first + lane) // 4, pairs - 1)
            at = pair * floats
            for row in range(0, filled, LANES):
                put(data, row + lane, load_taps(powers[lane % 4], at + 2 * row, rows))
        _transpose_rows(data, np.intp(0), filled)
        for row in range(filled, rows):
            put(data, row, (full(0.0), full(0.0)))
        forward(data[:rows], factors)
        for row in range(rows):
            for part in range(2):
                store(spectra, (row, part, first), load(data, (row, part, 0)))


@inline
def _add(so_far: Complex, x: Complex, spectra: np.ndarray, row: int, index: int) -> Complex:
    """so_far + x · spectra[row, :, index]."""
    re, im = spectra[row, 0, index], spectra[row, 1, index]
    return so_far[0] + x[0] * re - x[1] * im, so_far[1] + x[0] * im + x[1] * re


@subroutine
def _lines_of_products(
    inputs: np.ndarray, spectra: np.ndarray, first: int, u: Vector, half: float, lines: np.ndarray
) -> None:
    """Fill `lines`, for the outputs from `first` on, with the line in s nearest the cubic at u + half·s.

    The cubic is a + b·u + c·u² + d·u³. Each output gets two spectra: its line's value, then its slope.
    """
    square = half * half
    ports = inputs.shape[0]
    # Between -1 and 1, the line nearest s² is 1/2, and that nearest s³ is 3s/4.
    value_c = u * u + square / 2
    value_d = u * (u * u + 1.5 * square)
    slope_c = u * (2 * half)
    slope_d = (u * u + square / 4) * (3 * half)
    for row in range(spectra.shape[0]):
        for output in range(lines.shape[0] // 2):
            a = b = c = d = (full(0.0), full(0.0))
            for port in range(ports):
                x = get(inputs[np.uintp(port)], row)
                at = np.uintp(4 * ((first + output) * ports + port))  # unsigned, so not checked for wrapping
                a = _add(a, x, spectra, row, at)
                b = _add(b, x, spectra, row, at + np.uintp(1))
                c = _add(c, x, spectra, row, at + np.uintp(2))
                d = _add(d, x, spectra, row, at + np.uintp(3))
            for part in range(2):
                value = a[part] + b[part] * u + c[part] * value_c + d[part] * value_d
                store(lines, (2 * output, row, part, 0), value)
                slope = b[part] * half + c[part] * slope_c + d[part] * slope_d
                store(lines, (2 * output + 1, row, part, 0), slope)


@inline
def _hop_of(lane: int, first: int, hop: int, count: int) -> tuple[int, int]:
    """A lane's first sample, and how many it has between 0 and `count`."""
    start = max(first + lane * hop, 0)
    return start, min(first + (lane + 1) * hop, count) - start


@subroutine
def _transform_input(
    planes: np.ndarray,
    oldest: int,
    overlap: int,
    first: int,
    hop: int,
    count: int,
    factors: Twiddles,
    data: np.ndarray,
) -> float:
    """Fill `data` with the spectra of one input's hops, and return how many samples were not finite."""
    rows = data.shape[0]
    spoilt = 0.0
    # The quick way needs a whole hop in every lane, and finite samples.
    if first >= 0 and first + (LANES - 1) * hop + rows <= overlap + count:
        for row in range(0, rows, LANES):
            for part in range(2):
                transpose(planes, (part, oldest + first + row), hop, data, (row, part, 0), 2 * LANES)
        forward(data, factors)
        re, im = get(data, 0)  # the sums of all samples
        if total(absolute(re) + absolute(im)) < LARGEST_SAMPLE:
            return spoilt
    # Otherwise each lane is loaded alone, padded and checked.
    for lane in range(LANES):
        start, length = _hop_of(lane, first, hop, count)
        wanted = overlap + length if length > 0 else 0
        spoilt += load_block(planes, oldest + start, wanted, data[lane:], np.intp(LANES))
    _transpose_rows(data, np.intp(0), rows)
    forward(data, factors)
    return spoilt


@subroutine
def _store_line(
    line: np.ndarray, overlap: int, first: int, hop: int, count: int, out: np.ndarray, at: int
) -> None:
    """Write one output's samples from the inverse transforms of its value and its slope."""
    data = line[0]
    slopes = line[1]
    # The first lane's hop may have begun before the first sample, which is then so much later on its line.
    late = where(lane_numbers(full(0.0)) < 1.0, float(max(-first, 0)), 0.0)
    for index in range(hop):
        s = (late + (index - (hop - 1) / 2)) * (2 / hop)
        row = overlap + index
        value = get(data, row)
        slope = get(slopes, row)
        put(data, row, (value[0] + s * slope[0], value[1] + s * slope[1]))
    if first >= 0 and first + LANES * hop <= count:
        # Backwards, since the last square reaches into the next lane's samples.
        for index in range((hop - 1) // LANES * LANES, -1, -LANES):
            for part in range(2):
                transpose(data, (overlap + index, part, 0), 2 * LANES, out, (part, at + first + index), hop)
        return
    _transpose_rows(data, overlap, overlap + hop)
    for lane in range(LANES):
        start, length = _hop_of(lane, first, hop, count)
        for index in range(0, length, LANES):
            for part in range(2):
                store(out, (part, at + start + index), load(data, (overlap + index + lane, part, 0)))


@subroutine
def filter_ports(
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
    hop: int,
    skipped: int,
) -> bool:
    """Like `overlap_save.filter_by_fft`. `blocks` has spare rows, and space for the outputs done at once.

    The lines lie on a grid that starts `skipped` samples before the first, so that chunks leave no trace.
    """
    inputs = history.shape[0]
    rows = spectra.shape[0]
    spoilt = 0.0
    for first in range(-(skipped % hop), count, LANES * hop):
        for port in range(inputs):
            data = blocks[port, :rows]
            spoilt += _transform_input(
                history[port], newest - overlap, overlap, first, hop, count, factors, data
            )
        # The time in the middle of each lane's hop.
        u = lane_numbers(full(0.0)) * (hop * step_u) + (first_u + (first + (hop - 1) / 2) * step_u)
        for output in range(0, out.shape[0], OUTPUTS_AT_ONCE):
            lines = blocks[inputs : inputs + 2 * (out.shape[0] - output)]
            _lines_of_products(blocks[:inputs], spectra, output, u, hop / 2 * step_u, lines)
            for index in range(lines.shape[0]):
                inverse_by_lanes(lines[index, :rows], factors)
                if index % 2:  # an output's value and its slope are both ready
                    _store_line(lines[index - 1 :], overlap, first, hop, count, out[output + index // 2], at)
    return spoilt > 0
