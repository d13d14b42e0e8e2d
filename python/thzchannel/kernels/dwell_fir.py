"""A short filter through the dwells of its two ends.

A receiver's dwell cuts the output. A sender's cuts the input, so its output is that input alone through its
whole filter: it fades in and out over the filter's taps, and overlaps its neighbours'.
"""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.beam_terms import BeamTerms, Dwells, FeedBuffers, apply_feeds
from thzchannel.kernels.fir import SEGMENT_FIRST, Design, Schedule, Scratch, next_piece, part_of, update_taps
from thzchannel.kernels.gate import Gate, add_planes, clear_planes, let_through
from thzchannel.kernels.jit import kernel, subroutine
from thzchannel.kernels.phasor_sums import Phasors


class Cell(NamedTuple):
    """One thread's arguments for one cell."""

    terms: BeamTerms
    feed_buffers: FeedBuffers
    fed: np.ndarray  # the first samples of the tx and of the rx dwell whose feeds are in `feed_buffers`
    phasors: Phasors  # whose amplitudes are those of `feed_buffers`
    schedule: Schedule
    design: Design
    scratch: Scratch
    gate: Gate


@subroutine
def _segment(cell: Cell, origin: int, sample: int) -> tuple[int, int]:
    """Find the taps of the segment that holds this sample, and return its ends.

    Segments do not heed a dwell's end, or its samples would depend on when that became known.
    """
    schedule = cell.schedule
    first, last, _, _ = part_of(sample, origin, schedule.last, schedule.segment)
    if cell.scratch.held[SEGMENT_FIRST] != first:
        span = max(schedule.last - schedule.first, 1)
        middle = (first + last - 2 * schedule.first) / span - 1
        update_taps(cell.phasors, cell.design, middle, (last - first) / span, cell.scratch)
        cell.scratch.held[SEGMENT_FIRST] = first
    return first, last


@kernel
def filter_dwells(
    tx: Dwells,
    rx: Dwells,
    cell: Cell,
    start: int,
    stop: int,
    history: np.ndarray,
    newest: int,
    out: np.ndarray,
) -> None:
    """Like `fir.filter_window`, with new amplitudes from the feeds of each pair of dwells."""
    schedule, scratch, gate = cell.schedule, cell.scratch, cell.gate
    offset, tail = schedule.offset, schedule.taps - 1
    filled = start  # `out` holds something up to here
    oldest = 0
    for rx_dwell in range(rx.edges.size - 1):
        rx_first = max(start, rx.edges[rx_dwell])
        rx_stop = min(stop, rx.edges[rx_dwell + 1])
        for tx_dwell in range(oldest, tx.edges.size - 1):
            # At these output samples the first tap meets the dwell's first input, and the next dwell's.
            opens = tx.edges[tx_dwell] + offset
            closes = tx.edges[tx_dwell + 1] + offset
            if opens >= rx_stop or rx_first >= rx_stop:
                break
            if closes + tail <= rx_first:
                oldest = tx_dwell + 1
                continue
            origin = max(opens, rx.edges[rx_dwell], schedule.first)
            if cell.fed[0] != tx.edges[tx_dwell] or cell.fed[1] != rx.edges[rx_dwell]:
                apply_feeds(cell.terms, tx.feeds, tx_dwell, rx.feeds, rx_dwell, cell.feed_buffers)
                cell.fed[0], cell.fed[1] = tx.edges[tx_dwell], rx.edges[rx_dwell]
                scratch.held[SEGMENT_FIRST] = origin - 1

            sample = max(rx_first, opens)
            end = min(rx_stop, closes + tail)
            while sample < end:
                segment = _segment(cell, origin, sample)
                at = sample - start
                is_alone = opens + tail <= sample < closes
                if is_alone or not out.shape[0]:
                    until = min(end, closes) if is_alone else end
                    clear_planes(out, filled - start, at)
                    sample += next_piece(schedule, scratch, segment, sample, until, history, newest, out, at)
                else:
                    until = min(end, sample + gate.length)
                    if sample < opens + tail < closes:
                        until = min(until, opens + tail)
                    copied = tail + until - sample
                    lead = tail - sample
                    let_through(
                        history, newest + at - offset - tail, copied, opens + lead, closes + lead, gate.sent
                    )
                    count = next_piece(
                        schedule,
                        scratch,
                        segment,
                        sample,
                        until,
                        gate.sent,
                        offset + tail,
                        gate.received,
                        np.intp(0),
                    )
                    clear_planes(out, filled - start, at + count)
                    add_planes(gate.received, count, out, at)
                    sample += count
                filled = max(filled, sample)
    clear_planes(out, filled - start, stop - start)
