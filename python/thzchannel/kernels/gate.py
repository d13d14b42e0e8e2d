"""Filtering one dwell's input alone: it is copied between zeros, and its output is added to the rest."""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.jit import subroutine
from thzchannel.kernels.simd import aligned_zeros, full, lane_numbers, load, padded, store, where
from thzchannel.kernels.vector_type import LANES, PADDING


class Gate(NamedTuple):
    """One thread's scratch space for the input and the output of up to `length` samples."""

    sent: np.ndarray  # (tx ports, 2, samples)
    received: np.ndarray  # (rx ports, 2, samples)
    length: int

    @classmethod
    def sized(cls, ports: tuple[int, int], taps: int, length: int) -> "Gate":
        rx_ports, tx_ports = ports
        samples = padded(length) + 2 * PADDING
        return cls(
            sent=aligned_zeros((tx_ports, 2, padded(taps) + samples)),
            received=aligned_zeros((rx_ports, 2, samples)),
            length=length,
        )


@subroutine
def let_through(
    history: np.ndarray, first: int, count: int, opens: int, closes: int, sent: np.ndarray
) -> None:
    """Copy `count` samples from `first` on. Of them, all but numbers `opens` to `closes` become zero."""
    for index in range(0, count, LANES):
        lanes = lane_numbers(full(0.0))
        low = min(max(opens - index, 0), LANES)
        high = min(max(closes - index, 0), LANES)
        is_open = (lanes >= low) & (lanes < high)
        for port in range(history.shape[0]):
            for part in range(2):
                samples = load(history, (port, part, first + index))
                store(sent, (port, part, index), where(is_open, samples, 0.0))


@subroutine
def add_planes(received: np.ndarray, count: int, out: np.ndarray, at: int) -> None:
    """out[:, :, at : at + count] += received[:, :, :count]."""
    for index in range(0, count, LANES):
        is_wanted = lane_numbers(full(0.0)) < min(count - index, LANES)
        for port in range(out.shape[0]):
            for part in range(2):
                addend = where(is_wanted, load(received, (port, part, index)), 0.0)
                store(out, (port, part, at + index), load(out, (port, part, at + index)) + addend)


@subroutine
def clear_planes(out: np.ndarray, first: int, stop: int) -> None:
    """Zero the samples from `first` to `stop`. It writes whole vectors, so some past `stop` too."""
    for index in range(first, stop, LANES):
        for port in range(out.shape[0]):
            for part in range(2):
                store(out, (port, part, index), full(0.0))
