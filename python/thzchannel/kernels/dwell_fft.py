"""A long filter through the dwells of its two ends: each beam's spectrum, and each dwell's samples by FFT.

Over one *part* of the band, a ray's spectrum under any beam is one fixed spectrum times a short polynomial in
frequency. The fixed spectra are kept in *tiles* of WIDE frequencies. Across a tile the polynomial is all
but flat, so it is expanded afresh there, and only the strongest rays need more than its first term.
"""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.beam_terms import BeamTerms, FeedBuffers, Feeds, apply_feeds
from thzchannel.kernels.fft import Twiddles
from thzchannel.kernels.gate import Gate, add_planes, clear_planes, let_through
from thzchannel.kernels.jit import inline, kernel, subroutine
from thzchannel.kernels.overlap_save import filter_by_fft, transform_taps
from thzchannel.kernels.phasor_sums import Phasors, common_at, polynomial_at, turned_amplitude
from thzchannel.kernels.polynomials import combine_rows
from thzchannel.kernels.simd import full_wide, load_wide, prefetch, store, total, where
from thzchannel.kernels.vector_math import fraction, multiply, phasor
from thzchannel.kernels.vector_type import WIDE

GROUP = 2**12 // WIDE  # rays whose tiles fit the first-level cache
_LINE = 16  # floats in a cache line
_THRESHOLD_STEP = 2.0

# Columns of the table of pieces. A piece is one pair of dwells, for as long as one polynomial of taps holds.
FIRST, LAST = 0, 1  # the ends of that polynomial
STOP = 2  # of the piece's output
OPENS, CLOSES = 3, 4  # the edges of its sender's dwell
TX_DWELL, RX_DWELL = 5, 6  # its rows of the feeds
PIECE_COLUMNS = 7


class Tiles(NamedTuple):
    """The rays' fixed spectra. Frequencies are offsets, in cycles a sample."""

    spectra: np.ndarray  # (tiles, listed rays, 2, WIDE)
    rays: np.ndarray  # (listed rays,): their columns
    delays: np.ndarray  # (rays,): those that the spectra hold, in samples
    first_points: np.ndarray  # (tiles,): where each lies on the grid of frequencies
    positions: np.ndarray  # (tiles, WIDE): its points, from -1 to 1
    shifts: np.ndarray  # (tiles, nodes, nodes): from its part's polynomial to one in those positions
    shrinking: np.ndarray  # (parts, nodes, nodes): the squares of the largest of those in each part
    levels: np.ndarray  # (parts, rays): the greatest power of each fixed spectrum, against the strongest's
    starts: np.ndarray  # (parts + 1,): each part's first tile
    nodes: np.ndarray  # (parts, nodes): the frequencies of the terms


class SpectrumBuffers(NamedTuple):
    """Room for some pieces. A *sum* is one part of the band, of one piece, between one pair of ports."""

    instants: np.ndarray  # within a piece, from -1 to 1
    to_powers: np.ndarray  # from values at the instants and nodes, to powers of time and of frequency
    weakest: float  # the share of a sum's power that each of its terms may leave out
    values: np.ndarray  # (instants × nodes, 2 × rays)
    local: np.ndarray  # (pieces × port pairs, instants × nodes, 2 × rays): the terms on one tile
    sizes: np.ndarray  # (rays,)
    powers: np.ndarray  # (parts, pieces × port pairs, instants × nodes, 2 × rays)
    chosen: np.ndarray  # the same, but lastly the listed rays that matter in each term,
    starts: np.ndarray  # and where in that list each group of rays begins


@kernel
def fill_tiles(
    gains: np.ndarray, shapes: np.ndarray, frequencies: np.ndarray, delays: np.ndarray, spectra: np.ndarray
) -> None:
    """spectra = Σ over tones of gains · shapes, times exp(-j 2π frequencies · delays).

    `gains` is (listed rays, tones, 2), `shapes` (tones, points), and `spectra` as in `Tiles`.
    """
    for tile in range(spectra.shape[0]):
        first_tone, stop_tone = shapes.shape[0], 0
        for tone in range(shapes.shape[0]):
            for point in range(tile * WIDE, (tile + 1) * WIDE):
                if shapes[tone, point]:
                    first_tone, stop_tone = min(first_tone, tone), tone + 1
        for ray in range(spectra.shape[1]):
            re, im = full_wide(0.0), full_wide(0.0)
            for tone in range(first_tone, stop_tone):
                shape = load_wide(shapes, (tone, tile * WIDE))
                re, im = re + shape * gains[ray, tone, 0], im + shape * gains[ray, tone, 1]
            re, im = multiply(re, im, *phasor(fraction(load_wide(frequencies, tile * WIDE) * -delays[ray])))
            store(spectra, (tile, ray, 0, 0), re)
            store(spectra, (tile, ray, 1, 0), im)


@subroutine
def _ray_polynomials(
    phasors: Phasors,
    tiles: Tiles,
    part: int,
    ports: tuple[int, int],
    middle: float,
    half: float,
    buffers: SpectrumBuffers,
    powers: np.ndarray,
) -> None:
    """Fill `powers` with what each ray's fixed spectrum is multiplied by, for u = middle ± half."""
    row, column = ports
    nodes, width = tiles.nodes.shape[1], phasors.delays.shape[3]
    for instant in range(buffers.instants.size):
        u = middle + half * buffers.instants[instant]
        common = common_at(phasors, u)
        for index in range(0, width, WIDE):
            delay = polynomial_at(phasors.delays, row, column, index, u)
            at_carrier = delay * -phasors.carrier
            if phasors.extra_turns.size:
                at_carrier += polynomial_at(phasors.extra_turns, row, column, index, u)
            earlier = load_wide(tiles.delays, index) + common - delay
            for node in range(nodes):
                turns = at_carrier + earlier * tiles.nodes[part, node]
                re, im = turned_amplitude(
                    phasors.amplitudes, part * nodes + node, row, column, index, u, turns
                )
                store(buffers.values, (instant * nodes + node, index), re)
                store(buffers.values, (instant * nodes + node, width + index), im)
    combine_rows(buffers.to_powers, buffers.values, powers)


@subroutine
def _ray_powers(rows: np.ndarray, weights: np.ndarray, levels: np.ndarray, sizes: np.ndarray) -> float:
    """Fill `sizes` with the weighted powers of each ray's coefficients, and return the sum over the rays."""
    summed = full_wide(0.0)
    for ray in range(0, sizes.size, WIDE):
        power = full_wide(0.0)
        for row in range(rows.shape[0]):
            re, im = load_wide(rows, (row, ray)), load_wide(rows, (row, sizes.size + ray))
            power += (re * re + im * im) * weights[row]
        power *= load_wide(levels, ray)
        store(sizes, ray, power)
        summed += power
    return total(summed)


@subroutine
def _threshold(sizes: np.ndarray, negligible: float) -> float:
    """Return nearly the largest size such that all rays under it are together negligible."""
    threshold = negligible / sizes.size
    while threshold < negligible:
        under = full_wide(0.0)
        for ray in range(0, sizes.size, WIDE):
            size = load_wide(sizes, ray)
            under += where(size <= _THRESHOLD_STEP * threshold, size, 0.0)
        if total(under) > negligible:
            break
        threshold *= _THRESHOLD_STEP
    return threshold


@subroutine
def _choose_rays(tiles: Tiles, part: int, row: int, buffers: SpectrumBuffers) -> None:
    """List the rays that matter in each term of one sum. Under one beam, many are weak."""
    nodes, negligible = tiles.nodes.shape[1], 0.0
    for term in range(buffers.powers.shape[2]):
        first = term - term % nodes
        rows = buffers.powers[part, row, first : first + nodes]
        power = _ray_powers(rows, tiles.shrinking[part, term % nodes], tiles.levels[part], buffers.sizes)
        if not term:
            negligible = buffers.weakest * power
        chosen, starts = buffers.chosen[part, row, term], buffers.starts[part, row, term]
        if power <= negligible:
            for group in range(starts.size):
                starts[group] = 0
            continue
        threshold, count = _threshold(buffers.sizes, negligible), 0
        for group in range(starts.size - 1):
            for listed in range(group * GROUP, min((group + 1) * GROUP, tiles.rays.size)):
                chosen[np.uintp(count)] = listed
                count += buffers.sizes[np.uintp(tiles.rays[listed])] > threshold
            starts[group + 1] = count


@inline
def _add_rays(
    tiles: Tiles, tile: int, chosen: np.ndarray, factors: np.ndarray, order: int, out: np.ndarray
) -> None:
    """Add to (2, points) one tile of the chosen rays, each times its factor and this power of position."""
    spectra, width = tiles.spectra[tile], np.uintp(factors.size // 2)
    sum_re, sum_im = full_wide(0.0), full_wide(0.0)
    for index in range(chosen.size):
        listed = np.uintp(chosen[index])
        ray = np.uintp(tiles.rays[listed])
        fixed_re, fixed_im = load_wide(spectra, (listed, 0, 0)), load_wide(spectra, (listed, 1, 0))
        sum_re = sum_re + fixed_re * factors[ray] - fixed_im * factors[width + ray]
        sum_im = sum_im + fixed_im * factors[ray] + fixed_re * factors[width + ray]
    for _ in range(order):
        position = load_wide(tiles.positions, (tile, 0))
        sum_re, sum_im = sum_re * position, sum_im * position
    first = tiles.first_points[tile]
    store(out, (0, first), load_wide(out, (0, first)) + sum_re)
    store(out, (1, first), load_wide(out, (1, first)) + sum_im)


@subroutine
def _add_tile(tiles: Tiles, part: int, tile: int, buffers: SpectrumBuffers, spectra: np.ndarray) -> None:
    """Add one tile to every piece's spectra. A group of rays serves them all while it is in the cache."""
    nodes, pairs, terms = tiles.nodes.shape[1], spectra.shape[2], buffers.powers.shape[2]
    rows, groups = spectra.shape[0] * pairs, buffers.starts.shape[3] - 1
    for row in range(rows):
        for term in range(terms):
            if buffers.starts[part, row, term, groups]:
                order = term % nodes
                powers = buffers.powers[part, row, term - order : term - order + nodes]
                combine_rows(
                    tiles.shifts[tile, order : order + 1], powers, buffers.local[row, term : term + 1]
                )
    lines = GROUP * 2 * WIDE // _LINE // rows + 1  # of the next group, which are fetched meanwhile
    for group in range(groups):
        for row in range(rows):
            for line in range(row * lines, (row + 1) * lines):
                prefetch(tiles.spectra, (tile, (group + 1) * GROUP, 0, line * _LINE))
            piece, pair = row // pairs, row % pairs
            for in_time in range(buffers.instants.size):
                for order in range(nodes):
                    term = in_time * nodes + order
                    first, stop = (
                        buffers.starts[part, row, term, group],
                        buffers.starts[part, row, term, group + 1],
                    )
                    if first < stop:
                        chosen = buffers.chosen[part, row, term, first:stop]
                        _add_rays(
                            tiles,
                            tile,
                            chosen,
                            buffers.local[row, term],
                            order,
                            spectra[piece, in_time, pair],
                        )


@kernel
def piece_spectra(
    pieces: np.ndarray,
    tx: Feeds,
    rx: Feeds,
    terms: BeamTerms,
    feed_buffers: FeedBuffers,
    phasors: Phasors,
    cell: tuple[int, int],
    tiles: Tiles,
    buffers: SpectrumBuffers,
    spectra: np.ndarray,
) -> None:
    """Add each piece's polynomial in time to (pieces, powers, port pairs, 2, points).

    The amplitudes of `phasors` are those of `feed_buffers`, from the first to the last sample of `cell`.
    """
    parts = tiles.nodes.shape[0]
    pairs, tx_ports = spectra.shape[2], phasors.delays.shape[2]
    span = max(cell[1] - cell[0], 1)
    fed = (-1, -1)
    for index in range(pieces.shape[0]):
        piece = pieces[index]
        if fed != (piece[TX_DWELL], piece[RX_DWELL]):
            fed = (piece[TX_DWELL], piece[RX_DWELL])
            apply_feeds(terms, tx, piece[TX_DWELL], rx, piece[RX_DWELL], feed_buffers)
        middle = (piece[FIRST] + piece[LAST] - 2 * cell[0]) / span - 1
        half = (piece[LAST] - piece[FIRST]) / span
        for pair in range(pairs):
            ports = (pair // tx_ports, pair % tx_ports)
            for part in range(parts):
                row = index * pairs + pair
                _ray_polynomials(
                    phasors, tiles, part, ports, middle, half, buffers, buffers.powers[part, row]
                )
                _choose_rays(tiles, part, row, buffers)

    for part in range(parts):
        for tile in range(tiles.starts[part], tiles.starts[part + 1]):
            _add_tile(tiles, part, tile, buffers, spectra)


class Transforms(NamedTuple):
    """One thread's buffers for `filter_pieces`; see `overlap_save.filter_by_fft`."""

    spectra: np.ndarray
    factors: Twiddles
    blocks: np.ndarray
    gate: Gate  # as long as one transform's output
    taps: int
    overlap: int
    offset: int  # the delay of the first tap


@kernel
def filter_pieces(
    pieces: np.ndarray,
    powers: np.ndarray,
    buffers: Transforms,
    start: int,
    stop: int,
    history: np.ndarray,
    newest: int,
    out: np.ndarray,
) -> bool:
    """Fill `out` with the sum of the pieces, each with its own taps' `powers` and its own dwell's input.

    Return whether an input sample was not finite.
    """
    gate, is_spoilt = buffers.gate, False
    clear_planes(out, np.intp(0), stop - start)
    for index in range(pieces.shape[0]):
        piece = pieces[index]
        first, end = max(start, piece[FIRST]), min(stop, piece[STOP])
        if first >= end:
            continue
        transform_taps(powers[index], buffers.factors, buffers.spectra)
        step_u = 2 / max(piece[LAST] - piece[FIRST], 1)
        for sample in range(first, end, gate.length):
            count = min(gate.length, end - sample)
            oldest = sample - buffers.offset - buffers.overlap
            opens, closes = piece[OPENS] - oldest, piece[CLOSES] - oldest
            let_through(history, newest + oldest - start, buffers.overlap + count, opens, closes, gate.sent)
            is_spoilt |= filter_by_fft(
                buffers.spectra,
                buffers.factors,
                buffers.overlap,
                (sample - piece[FIRST]) * step_u - 1,
                step_u,
                gate.sent,
                buffers.overlap,
                buffers.blocks,
                gate.received,
                np.intp(0),
                count,
            )
            add_planes(gate.received, count, out, sample - start)
    return is_spoilt
