"""Samples that wait between a socket and the channel."""

from collections import deque

import numpy as np

_SMALL = 1024  # shorter arrays are joined, since each costs memory of its own


class SampleQueue:
    """One antenna's samples up to `end`, numbered by the bridge's clock. Any that it lacks read as zeros."""

    def __init__(self, first: int = 0) -> None:
        self.taken = first  # the first sample that has not been read
        self.end = first
        self._start = first  # the first sample that is held
        self._arrays: deque[np.ndarray] = deque()

    def __len__(self) -> int:
        return self.end - self._start

    def append(self, samples: np.ndarray) -> None:
        self.end += samples.size
        if self._arrays and self._arrays[-1].size < _SMALL:
            samples = np.concatenate([self._arrays.pop(), samples])
        self._arrays.append(samples)
        self.discard(self.taken)

    def postpone(self, count: int) -> None:
        """Number every sample `count` later."""
        self.taken += count
        self.end += count
        self._start += count

    def discard(self, before: int) -> None:
        while self._arrays and self._start < before:
            head = self._arrays.popleft()
            if head.size > before - self._start:
                self._arrays.appendleft(head[before - self._start :])
            self._start = min(self._start + head.size, before)

    def take(self, first: int, stop: int) -> np.ndarray:
        """Return these samples, and forget them and all before them."""
        self.discard(first)
        if self._arrays and self._start == first and self._arrays[0].size >= stop - first:
            samples = self._arrays[0][: stop - first]
        else:
            samples = self._gathered(first, stop)
        self.taken = stop
        self.discard(stop)
        return samples

    def _gathered(self, first: int, stop: int) -> np.ndarray:
        samples = np.zeros(stop - first, np.complex64)
        start = self._start
        for array in self._arrays:
            if start >= stop:
                break
            part = array[: stop - start]
            samples[start - first : start - first + part.size] = part
            start += array.size
        return samples
