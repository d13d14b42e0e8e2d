"""Worker threads that end with their owner, and that a pickled or forked copy starts afresh."""

import os
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class Threads:
    """A pool of `count` threads beside the caller's. None is started until it has work."""

    def __init__(self, count: int, gives_way: bool = False) -> None:
        """A thread that `gives_way` does not take the core of the one that wakes it."""
        self._count = count
        self._gives_way = gives_way
        self._process = 0  # the id of the process that started the pool

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        if self._process != os.getpid():
            initializer = _give_way if self._gives_way else None
            self._pool = ThreadPoolExecutor(self._count, "thzchannel", initializer)
            self._process = os.getpid()
            weakref.finalize(self, self._pool.shutdown, wait=False, cancel_futures=True)
        return self._pool.submit(function, *arguments)

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """Share the items between the caller's thread and the pool's."""
        if not self._count:
            return [function(item) for item in items]
        listed = list(items)
        own = range(0, len(listed), self._count + 1)
        futures = {
            index: self.submit(function, item) for index, item in enumerate(listed) if index not in own
        }
        results = {index: function(listed[index]) for index in own}
        # A thread that has found no free core is not waited for.
        for index, future in reversed(futures.items()):
            if future.cancel():
                results[index] = function(listed[index])
        for index, future in futures.items():
            if not future.cancelled():
                results[index] = future.result()
        return [results[index] for index in range(len(listed))]

    def __reduce__(self) -> tuple[Any, ...]:
        return Threads, (self._count, self._gives_way)


def _give_way() -> None:
    with suppress(AttributeError, OSError):  # only Linux has it, where it holds for this thread alone
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
