"""A time-varying MIMO filter applied in time, with taps from phasors at a few instants of each segment."""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.bundles import BundleBuffers, Bundles, condense
from thzchannel.kernels.delay_moments import MomentBuffers, fill_shift, moments
from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.kernels.phasor_sums import Phasors
from thzchannel.kernels.polynomials import combine_rows, fit_piece
from thzchannel.kernels.simd import (
    Vector,
    full,
    full_wide,
    lane_numbers,
    load,
    load_wide,
    stepped,
    store,
    total,
)
from thzchannel.kernels.vector_type import LANES, WIDE

# Entries of `Scratch.held`: the first sample of its run, segment and piece, and the last of its piece.
RUN_FIRST, SEGMENT_FIRST, PIECE_FIRST, PIECE_LAST = range(4)


class Schedule(NamedTuple):
    """A window is cut into runs, those into segments, and those into pieces. Lengths are in samples."""

    first: int
    last: int
    run: int
    segment: int
    piece: int
    taps: int
    offset: int  # the delay of the first tap


class Design(NamedTuple):
    """From phasors to a Chebyshev series of taps."""

    instants: np.ndarray  # within a segment, from -1 to 1
    to_series: np.ndarray  # (instants, instants)
    offsets: np.ndarray  # (bands,): each one's frequency
    middle: float  # the delays' range
    half: float
    basis: np.ndarray  # (bands, terms, 2, floats): the interleaved taps of a real and of an imaginary moment


class Scratch(NamedTuple):
    """Rows hold every (output, input) filter's interleaved taps, each padded to whole vectors."""

    held: np.ndarray  # which samples the rest is for; see `RUN_FIRST`
    bundle_buffers: BundleBuffers
    buffers: MomentBuffers
    values: np.ndarray  # (instants, row)
    series: np.ndarray  # (instants, row)
    powers: np.ndarray  # (2 or 4, row): the piece's polynomial


@inline
def _add_taps(basis: np.ndarray, sums: np.ndarray, taps: np.ndarray) -> None:
    for term in range(sums.shape[0]):
        re, im = total(load(sums, (term, 0, 0))), total(load(sums, (term, 1, 0)))
        for index in range(0, basis.shape[2], WIDE):
            value = load_wide(taps, index) + load_wide(basis, (term, 0, index)) * re
            store(taps, index, value + load_wide(basis, (term, 1, index)) * im)


@subroutine
def update_taps(phasors: Phasors, design: Design, middle: float, half: float, scratch: Scratch) -> None:
    """Find the series of the taps for u = middle ± half."""
    buffers = scratch.buffers
    fill_shift(middle, half, buffers.shift)
    for instant in range(design.instants.size):
        for index in range(0, scratch.values.shape[1], WIDE):
            store(scratch.values, (instant, index), full_wide(0.0))
    rows, columns, floats = phasors.delays.shape[1], phasors.delays.shape[2], design.basis.shape[3]
    for row in range(rows):
        for column in range(columns):
            start = floats * (row * columns + column)
            for band in range(design.offsets.size):
                place, offset = (band, row, column, np.intp(0), phasors.delays.shape[3]), design.offsets[band]
                moments(phasors, place, design.instants, offset, design.middle, design.half, buffers)
                for instant in range(design.instants.size):
                    _add_taps(design.basis[band], buffers.sums[instant], scratch.values[instant, start:])
    combine_rows(design.to_series, scratch.values, scratch.series)


@inline
def _line(powers: np.ndarray, index: int, first_u: Vector, step_u: float) -> Vector:
    return stepped(powers[0, index] + first_u * powers[1, index], powers[1, index] * step_u)


@inline
def _cubic(powers: np.ndarray, index: int, u: Vector) -> Vector:
    return powers[0, index] + u * (powers[1, index] + u * (powers[2, index] + u * powers[3, index]))


@kernel
def filter_piece(
    powers: np.ndarray,
    taps: int,
    first_u: float,
    step_u: float,
    history: np.ndarray,
    newest: int,
    out: np.ndarray,
    at: int,
    count: int,
) -> None:
    """out[:, :, at + n] = Σ tap_k(u) · history[:, :, newest + n - k].

    It writes whole vectors, so past the end.
    """
    inputs, outputs = history.shape[0], out.shape[0]
    floats = powers.shape[1] // max(inputs * outputs, 1)
    for sample in range(0, count, WIDE):
        u = lane_numbers(full_wide(0.0)) * step_u + (first_u + sample * step_u)
        narrow_u, vector_u = (
            lane_numbers(full(0.0)) * step_u + (first_u + sample * step_u),
            np.float32(LANES * step_u),
        )
        for output in range(outputs):
            re, im = full_wide(0.0), full_wide(0.0)
            for port in range(inputs):
                start = (output * inputs + port) * floats
                if powers.shape[0] == 2:
                    for tap in range(taps):
                        tap_re, tap_im = (
                            _line(powers, start + 2 * tap, narrow_u, vector_u),
                            _line(powers, start + 2 * tap + 1, narrow_u, vector_u),
                        )
                        x_re = load_wide(history, (port, 0, newest + sample - tap))
                        x_im = load_wide(history, (port, 1, newest + sample - tap))
                        re, im = re + tap_re * x_re - tap_im * x_im, im + tap_re * x_im + tap_im * x_re
                else:
                    for tap in range(taps):
                        tap_re, tap_im = (
                            _cubic(powers, start + 2 * tap, u),
                            _cubic(powers, start + 2 * tap + 1, u),
                        )
                        x_re = load_wide(history, (port, 0, newest + sample - tap))
                        x_im = load_wide(history, (port, 1, newest + sample - tap))
                        re, im = re + tap_re * x_re - tap_im * x_im, im + tap_re * x_im + tap_im * x_re
            store(out, (output, 0, at + sample), re)
            store(out, (output, 1, at + sample), im)


@inline
def part_of(sample: int, first: int, last: int, length: int) -> tuple[int, int, float, float]:
    """Cut first to last into lengths; return the sample's part, as its ends and as u = middle ± half."""
    low = sample - (sample - first) % length
    high, span = min(low + length - 1, last), max(last - first, 1)
    return low, high, (low + high - 2 * first) / span - 1, (high - low) / span


@subroutine
def next_piece(
    schedule: Schedule,
    scratch: Scratch,
    segment: tuple[int, int],
    sample: int,
    stop: int,
    history: np.ndarray,
    newest: int,
    out: np.ndarray,
    at: int,
) -> int:
    """Filter from `sample` to the end of its piece, or to `stop`, and return how many samples that was."""
    first, last, middle, half = part_of(sample, segment[0], segment[1], schedule.piece)
    fit_piece(scratch.series, middle, half, scratch.powers)
    scratch.held[PIECE_FIRST], scratch.held[PIECE_LAST] = first, last
    step_u, count = 2 / max(last - first, 1), min(last + 1, stop) - sample
    first_u, delayed = (sample - first) * step_u - 1, newest + at - schedule.offset
    filter_piece(scratch.powers, schedule.taps, first_u, step_u, history, delayed, out, at, count)
    return count


@kernel
def filter_window(
    phasors: Phasors,
    bundles: Bundles,
    schedule: Schedule,
    design: Design,
    scratch: Scratch,
    start: int,
    stop: int,
    history: np.ndarray,
    newest: int,
    out: np.ndarray,
) -> None:
    """Filter samples `start` to `stop` into `out`; history[:, :, newest] is the input at `start`.

    An `out` with no ports gets nothing, which leaves the last piece's taps in the scratch for an FFT.
    """
    sample, summed = start, scratch.bundle_buffers.stand_ins if bundles.starts.size else phasors
    while sample < stop:
        first, last, middle, half = part_of(sample, schedule.first, schedule.last, schedule.run)
        if bundles.starts.size and scratch.held[RUN_FIRST] != first:
            condense(phasors, bundles, design.offsets, middle, half, scratch.bundle_buffers)
            scratch.held[RUN_FIRST] = first
        first, last, middle, half = part_of(sample, first, last, schedule.segment)
        if scratch.held[SEGMENT_FIRST] != first:
            update_taps(summed, design, middle, half, scratch)
            scratch.held[SEGMENT_FIRST] = first
        sample += next_piece(
            schedule, scratch, (first, last), sample, stop, history, newest, out, sample - start
        )
