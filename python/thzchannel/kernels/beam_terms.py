"""Feeds on kept terms: gain = Σ over terms of a · Σ over a grid of w[i, k] · z_row^i · z_column^k."""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.array_factor import grid_sum, separable_sum, uniform_sum
from thzchannel.kernels.jit import inline, subroutine
from thzchannel.kernels.polynomials import combine_rows
from thzchannel.kernels.simd import Vector, full_wide, load_wide, prefetch, store, total
from thzchannel.kernels.vector_math import maximum, multiply, phasor
from thzchannel.kernels.vector_type import WIDE

# Columns of `BeamTerms.places`. STEPS is the first of an end's rows of z; the shape takes two columns.
PORT, SUBARRAY, POLARISATION, STEPS, SHAPE, TERM_COLUMNS = 0, 1, 2, 3, 4, 6
# A grid's weights are one for each element, or row factors and column factors. A plane wave's uniform ones
# are half a row's step, half a column's and the middle's feed; their terms hold half steps too.
# Listed elements have three pairs each: the weight, x and y, then z and the square of the offset. In place of
# steps their terms hold the ray's direction in waves a metre, and its curvature in waves a square metre.
ELEMENTWISE, FACTORED, UNIFORM, LISTED = range(4)
_LINE = 16  # floats in a cache line


# How much of a block of WIDE rays is worked out: the middle instant at the first tone, every instant, or all.
GLIMPSE, ONE_TONE, WHOLE = range(3)
_CACHED_FLOATS = 2**18


class Skipping(NamedTuple):
    """When a block of rays is too weak, under one beam, to be worked out in full; see `filters.skipping`."""

    growths: np.ndarray  # (blocks,): the most that its power can be, over that of its glimpse. Empty: never.
    silent_share: float  # of the whole power; under this it is left out,
    flat_share: float  # and under this one tone stands for all


NO_SKIPPING = Skipping(np.zeros(0), 0.0, 0.0)


class BeamTerms(NamedTuple):
    """A term's rows are a, then z_row and z_column of each switched end; each real, then imaginary."""

    values: np.ndarray  # (terms, instants, bands, rows, phasors)
    places: np.ndarray  # (terms, tx and rx, TERM_COLUMNS)
    to_powers: np.ndarray  # from values at the instants to a polynomial
    skipping: Skipping = NO_SKIPPING

    @classmethod
    def empty(cls, width: int) -> "BeamTerms":
        values = np.zeros((0, 1, 1, 2, width), np.float32)
        return cls(values, np.zeros((0, 2, TERM_COLUMNS), np.int64), np.ones((1, 1)))


class Feeds(NamedTuple):
    """One end's weights. An axis of length 1 among the first three holds for all; empty if none are due."""

    values: np.ndarray  # (polarisations, dwells, bands, sub-arrays, beams, weights, 2)
    form: int


NO_FEEDS = Feeds(np.zeros((0, 0, 0, 0, 1, 0, 2), np.float32), ELEMENTWISE)


class Dwells(NamedTuple):
    """The times in which one end's beam stands, and its feeds in each."""

    edges: np.ndarray  # (dwells + 1,): the first sample of each, and the one after the last
    feeds: Feeds


class FeedBuffers(NamedTuple):
    """One thread's buffers for the gains at the instants."""

    gains: np.ndarray  # (instants, bands, rx ports, tx ports, 2, phasors)
    gain_rows: np.ndarray  # a flat view of them,
    amplitude_rows: np.ndarray  # and of the polynomials that they become
    spare: np.ndarray  # (2, phasors)
    powers: np.ndarray  # (blocks,): of their glimpses
    details: np.ndarray  # (blocks,): how much of each is worked out


@inline
def _listed_sum(
    weights: np.ndarray, count: int, first: tuple[Vector, Vector], second: tuple[Vector, Vector]
) -> tuple[Vector, Vector]:
    """The sum over listed elements, for a wavefront that is curved."""
    x, y = first
    z, curvature = second
    curvature_along = curvature / maximum(x * x + y * y + z * z, 1e-30)
    re, im = full_wide(0.0), full_wide(0.0)
    for row in range(0, 3 * count, 3):
        along = x * weights[row + 1, 0] + y * weights[row + 1, 1] + z * weights[row + 2, 0]
        cosine, sine = phasor(along + curvature_along * along * along - curvature * weights[row + 2, 1])
        re = re + cosine * weights[row, 0] - sine * weights[row, 1]
        im = im + cosine * weights[row, 1] + sine * weights[row, 0]
    return re, im


@subroutine
def _add_product(
    factor: np.ndarray,
    steps: np.ndarray,
    weights: np.ndarray,
    place: np.ndarray,
    form: int,
    details: np.ndarray,
    detail: int,
    ahead: int,
    out: np.ndarray,
) -> None:
    """Add the blocks that are due at this detail. The same rows of the next term lie `ahead` floats on."""
    rows, columns = place[SHAPE], place[SHAPE + 1]
    for index in range(0, out.shape[1], WIDE):
        if details[index // WIDE] < detail:
            continue
        for line in range(ahead + index, ahead + index + WIDE if ahead else 0, _LINE):
            for row in range(2):
                prefetch(factor, (row, line))
            for row in range(4):
                prefetch(steps, (row, line))
        row_z = load_wide(steps, (0, index)), load_wide(steps, (1, index))
        column_z = load_wide(steps, (2, index)), load_wide(steps, (3, index))
        a_re, a_im = load_wide(factor, (0, index)), load_wide(factor, (1, index))
        if form == UNIFORM:
            size = uniform_sum(rows, row_z, weights[0]) * uniform_sum(columns, column_z, weights[1])
            re, im = multiply(a_re, a_im, weights[2, 0], weights[2, 1])
            re, im = re * size, im * size
        elif form == LISTED:
            re, im = multiply(a_re, a_im, *_listed_sum(weights, rows, row_z, column_z))
        elif form == FACTORED:
            re, im = multiply(a_re, a_im, *separable_sum(weights, rows, columns, row_z, column_z))
        else:
            re, im = multiply(a_re, a_im, *grid_sum(weights, rows, columns, row_z, column_z))
        store(out, (0, index), load_wide(out, (0, index)) + re)
        store(out, (1, index), load_wide(out, (1, index)) + im)


@inline
def _row(feeds: np.ndarray, place: np.ndarray, dwell: int, band: int) -> tuple[int, int, int, int]:
    """Where a term's weights are among the feeds."""
    polarisation, dwell = min(place[POLARISATION], feeds.shape[0] - 1), min(dwell, feeds.shape[1] - 1)
    return polarisation, dwell, min(band, feeds.shape[2] - 1), place[SUBARRAY]


@inline
def _clear(rows: np.ndarray) -> None:
    for row in range(rows.shape[0]):
        for index in range(0, rows.shape[1], WIDE):
            store(rows, (row, index), full_wide(0.0))


@subroutine
def _add_terms(
    terms: BeamTerms,
    tx: Feeds,
    tx_dwell: int,
    rx: Feeds,
    rx_dwell: int,
    least: int,
    most: int,
    buffers: FeedBuffers,
) -> None:
    """Add to `buffers.gains` the instants and tones from the least detail to the most."""
    values, details = terms.values, buffers.details
    instants, bands = values.shape[1], values.shape[2]
    ahead = values[0].size if values.size > _CACHED_FLOATS else 0
    for term in range(values.shape[0]):
        tx_place, rx_place = terms.places[term, 0], terms.places[term, 1]
        for index in range(instants * bands):
            instant, band = index // bands, index % bands
            detail = WHOLE if band else GLIMPSE if instant == instants // 2 else ONE_TONE
            if not least <= detail <= most:
                continue
            rows, gains = values[term, instant, band], buffers.gains[instant, band]
            for rx_beam in range(rx.values.shape[4]):
                factor, ports = rows, gains[rx_place[PORT] + rx_beam, tx_place[PORT] :]
                if rx.values.size:
                    factor = ports[0]
                    if tx.values.size:
                        factor = buffers.spare
                        _clear(factor)
                    weights = rx.values[_row(rx.values, rx_place, rx_dwell, band)][rx_beam]
                    steps = rows[rx_place[STEPS] :]
                    _add_product(rows, steps, weights, rx_place, rx.form, details, detail, ahead, factor)
                for tx_beam in range(tx.values.shape[4] if tx.values.size else 0):
                    weights = tx.values[_row(tx.values, tx_place, tx_dwell, band)][tx_beam]
                    steps, out = rows[tx_place[STEPS] :], ports[tx_beam]
                    _add_product(factor, steps, weights, tx_place, tx.form, details, detail, ahead, out)


@subroutine
def _choose_details(skipping: Skipping, buffers: FeedBuffers) -> None:
    """Weigh each block by its glimpse."""
    glimpse, whole = buffers.gains[buffers.gains.shape[0] // 2, 0], 0.0
    for block in range(buffers.details.size):
        power = 0.0
        for rx_port in range(glimpse.shape[0]):
            for tx_port in range(glimpse.shape[1]):
                re = load_wide(glimpse, (rx_port, tx_port, 0, block * WIDE))
                im = load_wide(glimpse, (rx_port, tx_port, 1, block * WIDE))
                power += total(re * re + im * im)
        buffers.powers[block] = power
        whole += power
    for block in range(buffers.details.size):
        most = buffers.powers[block] * skipping.growths[block]
        if most < skipping.silent_share * whole:
            buffers.details[block] = GLIMPSE
        elif most < skipping.flat_share * whole:
            buffers.details[block] = ONE_TONE


@subroutine
def _fill_in_skipped(buffers: FeedBuffers) -> None:
    """A block that was only glimpsed becomes silent, and one tone is copied to the others."""
    rows, width = buffers.gain_rows, buffers.gains.shape[5]
    tone_floats = rows.shape[1] // buffers.gains.shape[1]
    for instant in range(rows.shape[0]):
        for index in range(0, rows.shape[1], WIDE):
            detail = buffers.details[index % width // WIDE]
            if detail == GLIMPSE:
                store(rows, (instant, index), full_wide(0.0))
            elif detail == ONE_TONE:
                store(rows, (instant, index), load_wide(rows, (instant, index % tone_floats)))


@subroutine
def apply_feeds(
    terms: BeamTerms, tx: Feeds, tx_dwell: int, rx: Feeds, rx_dwell: int, buffers: FeedBuffers
) -> None:
    """Fill `buffers.amplitude_rows` with the polynomials that the feeds of one dwell at each end give."""
    _clear(buffers.gain_rows)
    for block in range(buffers.details.size):
        buffers.details[block] = WHOLE
    glimpse, one_tone, whole = np.intp(GLIMPSE), np.intp(ONE_TONE), np.intp(WHOLE)
    if terms.skipping.growths.size:
        _add_terms(terms, tx, tx_dwell, rx, rx_dwell, glimpse, glimpse, buffers)
        _choose_details(terms.skipping, buffers)
        _add_terms(terms, tx, tx_dwell, rx, rx_dwell, one_tone, whole, buffers)
        _fill_in_skipped(buffers)
    else:
        _add_terms(terms, tx, tx_dwell, rx, rx_dwell, glimpse, whole, buffers)
    combine_rows(terms.to_powers, buffers.gain_rows, buffers.amplitude_rows)
