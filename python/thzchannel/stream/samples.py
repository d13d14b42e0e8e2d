"""Checking the shapes in which users hand over samples."""

from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError

_COMPLEX64 = np.dtype(np.complex64)


def input_ports(samples: Any, ports: int, owner: str = "the channel") -> list[np.ndarray]:
    """Return one contiguous complex64 array for each port, copied only where it has to be."""
    is_list = isinstance(samples, list | tuple) and len(samples) > 0 and isinstance(samples[0], np.ndarray)
    try:
        rows = samples if is_list else np.asarray(samples, _COMPLEX64)
        if not is_list and rows.ndim < 2:
            rows = [rows]
        if len(rows) == ports:
            rows = [np.asarray(row, _COMPLEX64) for row in rows]
    except (TypeError, ValueError) as error:
        raise ThzChannelError(f"the samples are not an array of numbers: {error}") from None
    if len(rows) != ports or any(row.ndim != 1 or row.size != rows[0].size for row in rows):
        shape = [np.shape(row) for row in samples] if is_list else np.shape(samples)
        cure = "1 transmit port; give (n,)" if ports == 1 else f"{ports} transmit ports; give ({ports}, n)"
        raise ThzChannelError(f"the samples have shape {shape}, but {owner} has {cure}")
    # A read-only array is another type to Numba, and would be compiled for in mid-stream.
    return [row if row.flags.carray else row.copy() for row in rows]


def output_ports(out: Any, ports: int, count: int) -> tuple[Any, list[np.ndarray]]:
    """Return `out`, or a new array for None, and its row for each port."""
    if out is None:
        out = np.empty(count if ports == 1 else (ports, count), np.complex64)
        return out, [out] if ports == 1 else list(out)
    is_rows = isinstance(out, list | tuple) or np.ndim(out) == 2
    rows = list(out) if is_rows else [out]
    can_fill = len(rows) == ports
    for row in rows:
        can_fill = can_fill and _can_fill(row, count)
    if not can_fill:
        raise ThzChannelError(
            f"out must be {ports} contiguous, writeable complex64 arrays of {count} samples"
        )
    return out, rows


def _can_fill(row: Any, count: int) -> bool:
    return (
        isinstance(row, np.ndarray) and row.dtype == _COMPLEX64 and row.shape == (count,) and row.flags.carray
    )
