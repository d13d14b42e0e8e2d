"""The sizes of the buffers round a block, and arrays that look into them."""

import ctypes
import math
import mmap
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits

SAMPLE_BYTES = 8
STOCK_BUFFER_BYTES = 2**16  # what GNU Radio gives a stream by itself
_BUFFERED_S = 0.02
_MOST_SAMPLES_ON_ALL_PORTS = 2**22
_LONG_FILTER_RATE = 10e9  # above it, one transform takes tens of thousands of samples

# The scheduler hands each buffer over as a bare pointer, which only Python's C interface can open.
_capsule_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_memory_at = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)
_WRITEABLE = 0x200


def sample_arrays(capsules: list[Any], count: int) -> list[np.ndarray]:
    """Return the first `count` complex samples of each buffer that the scheduler has handed over."""
    arrays = []
    for capsule in capsules:
        memory = _memory_at(_capsule_address(capsule, None), count * SAMPLE_BYTES, _WRITEABLE)
        arrays.append(np.frombuffer(memory, np.complex64))
    return arrays


def stream_buffer_samples(rate: float, ports: int, wanted: int | None = None) -> int:
    """By default, large enough to hide the cost of a call, and short enough that a slider acts at once."""
    if wanted is None:
        most_for_a_port = 2**20 if rate > _LONG_FILTER_RATE else 2**18
        most = min(most_for_a_port, _MOST_SAMPLES_ON_ALL_PORTS // ports)
        least = STOCK_BUFFER_BYTES // SAMPLE_BYTES
        return max(min(int(rate * _BUFFERED_S), most), least)
    most = limits.STREAM_BYTES // (2 * ports * SAMPLE_BYTES)
    if wanted > most:
        raise ThzChannelError(f"buffer_samples = {wanted}: with {ports} ports, make it at most {most}")
    return wanted


def size_output_buffer(block: Any, port: int, items: int, item_bytes: int) -> None:
    """Ask for a buffer of at least `items`, in whole pages: GNU Radio warns when it has to round one up."""
    items_to_whole_pages = mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, item_bytes)
    items = math.ceil(items / items_to_whole_pages) * items_to_whole_pages
    if items * item_bytes < STOCK_BUFFER_BYTES:
        block.set_max_output_buffer(port, items)
    else:
        block.set_min_output_buffer(port, items)
