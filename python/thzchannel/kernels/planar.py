"""Samples as planes, a row of I and a row of Q: to and from interleaved ones, and in a cross-fade."""

import numpy as np

from thzchannel.kernels.jit import kernel
from thzchannel.kernels.simd import even_lanes, full, interleave, lane_numbers, load, odd_lanes, store
from thzchannel.kernels.vector_math import smooth_step
from thzchannel.kernels.vector_type import LANES


@kernel
def split(samples: np.ndarray, planes: np.ndarray, port: int, first: int) -> None:
    """Copy complex64 samples to planes[port, :, first:]."""
    floats = samples.view(np.float32)
    whole = samples.size - samples.size % LANES
    for index in range(0, whole, LANES):
        low, high = load(floats, 2 * index), load(floats, 2 * index + LANES)
        store(planes, (port, 0, first + index), even_lanes(low, high))
        store(planes, (port, 1, first + index), odd_lanes(low, high))
    for index in range(whole, samples.size):
        planes[port, 0, first + index] = floats[2 * index]
        planes[port, 1, first + index] = floats[2 * index + 1]


@kernel
def move_and_split(samples: np.ndarray, planes: np.ndarray, port: int, first: int, move: int) -> None:
    """Move a port's samples back by `move`, to fill the whole vectors before `first`. Then do `split`."""
    if move:
        for part in range(2):
            for index in range(0, first, LANES):
                store(planes, (port, part, index), load(planes, (port, part, index + move)))
    split(samples, planes, port, first)


@kernel
def merge(planes: np.ndarray, port: int, samples: np.ndarray) -> None:
    """Fill complex64 samples from the start of planes[port]."""
    floats = samples.view(np.float32)
    whole = samples.size - samples.size % LANES
    for index in range(0, whole, LANES):
        store(floats, 2 * index, interleave(load(planes, (port, 0, index)), load(planes, (port, 1, index))))
    for index in range(whole, samples.size):
        floats[2 * index] = planes[port, 0, index]
        floats[2 * index + 1] = planes[port, 1, index]


@kernel
def fade_in(planes: np.ndarray, newer: np.ndarray, count: int, first: float, step: float) -> None:
    """Move `planes` towards `newer` by the smooth step of first + n·step. It writes whole vectors."""
    for index in range(0, count, LANES):
        weight = smooth_step(lane_numbers(full(0.0)) * step + (first + index * step))
        for port in range(planes.shape[0]):
            for part in range(2):
                old, new = load(planes, (port, part, index)), load(newer, (port, part, index))
                store(planes, (port, part, index), old * (1.0 - weight) + new * weight)
