"""Using large arrays again. Giving their memory back to the system holds Python's lock for milliseconds."""

import weakref
from collections import deque
from contextlib import suppress

import numpy as np

from thzchannel.kernels.simd import aligned_zeros

_ROOM_TO_GROW = 1.125


class Recycler:
    """Gives float32 zeros, and takes back their memory once the array is dropped. No view may outlive it."""

    def __init__(self) -> None:
        self._spare: deque[np.ndarray] = deque()  # never more than were once in use together

    def zeros(self, shape: tuple[int, ...]) -> np.ndarray:
        size = int(np.prod(shape))
        memory = None
        with suppress(IndexError):  # another thread may take the last one after any test for it
            memory = self._spare.pop()
        if memory is None or memory.size < size:
            memory = aligned_zeros((int(size * _ROOM_TO_GROW),))
        else:
            memory[:size] = 0
        values = memory[:size].reshape(shape)
        take_back = weakref.finalize(values, self._spare.append, memory)
        take_back.atexit = False
        return values
