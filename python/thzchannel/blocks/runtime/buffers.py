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
_LONG_FILTER_RATE = 10e9  # above it, one transform takes tens of thousands of samples

_capsule_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_memory_at = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)
_WRITEABLE = 0x200


def sample_arrays(capsules: list[Any], count: int) -> list[np.ndarray]:
    """Return the first `count` complex samples of each buffer that the scheduler has handed over."""
    size = count * SAMPLE_BYTES
    return [
        np.frombuffer(_memory_at(_capsule_address(capsule, None), size, _WRITEABLE), np.complex64)
        for capsule in capsules
    ]


def stream_buffer_samples(rate: float, ports: int, wanted: int | None = None) -> int:
    """By default, large enough to hide the cost of a call, and short enough that a slider acts at once."""
    if wanted is None:
        most = min(2**20 if rate > _LONG_FILTER_RATE else 2**18, 2**22 // ports)
        return max(min(int(rate * _BUFFERED_S), most), STOCK_BUFFER_BYTES // SAMPLE_BYTES)
    if wanted > (most := limits.STREAM_BYTES // (2 * ports * SAMPLE_BYTES)):
        raise ThzChannelError(f"buffer_samples = {wanted}: with {ports} ports, make it at most {most}")
    return wanted


def size_output_buffer(block: Any, port: int, items: int, item_bytes: int) -> None:
    # GNU Radio warns when it has to round a buffer up to whole pages.
    step = mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, item_bytes)
    items = -(-items // step) * step
    if items * item_bytes < STOCK_BUFFER_BYTES:
        block.set_max_output_buffer(port, items)
    else:
        block.set_min_output_buffer(port, items)
