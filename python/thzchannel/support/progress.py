"""Telling the user, on standard error, why a call takes long: a long loop, or the compiler."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from numba.core import event

from thzchannel.kernels.jit import KernelCache

_Item = TypeVar("_Item")
_QUIET_S = 3.0
_REPORT_EVERY_S = 5.0


class CompilingNotice(event.Listener):
    """Says once that kernels are being compiled. Numba calls it only for one that is not in the cache."""

    has_spoken = False

    def on_start(self, compiling: Any) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        is_worker = multiprocessing.parent_process() is not None  # each of many would say the same
        if module.startswith("thzchannel.") and not is_worker and not CompilingNotice.has_spoken:
            CompilingNotice.has_spoken = True
            _say("compiling kernels, which can take half a minute; they are kept for later runs")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", CompilingNotice())


@dataclass(eq=False)
class _Loop:
    """How far one loop has come."""

    what: str
    count: int
    index: int = 0


class _NestedLoops(threading.local):
    """The loops that one thread is in, the outermost first."""

    def __init__(self) -> None:
        self.loops: list[_Loop] = []
        self.restart_clock()

    def restart_clock(self) -> None:
        self._began_s = time.monotonic()
        self._due_s = self._began_s + _QUIET_S
        self._compilations = KernelCache.misses

    def report_if_due(self, loop: _Loop) -> None:
        if self._compilations != KernelCache.misses:  # the compiler's time says nothing of what is left
            self.restart_clock()
        now_s = time.monotonic()
        if loop.index == 0 or now_s <= self._due_s:
            return
        done = 0.0
        for each in reversed(self.loops):
            done = (each.index + done) / each.count
        left_s = (now_s - self._began_s) * (1 / done - 1)
        self._due_s = now_s + _REPORT_EVERY_S
        _say(f"{self.loops[0].what}: {done:.0%} done, about {left_s:.0f} s left")


_nested = _NestedLoops()


def with_progress(items: Sequence[_Item], what: str) -> Iterator[_Item]:
    """Yield the items. Once the loops have taken a few seconds, say how far they are."""
    nested_loops = _nested.loops
    if not nested_loops:
        _nested.restart_clock()
    loop = _Loop(what, count=len(items))
    nested_loops.append(loop)
    try:
        for index, item in enumerate(items):
            loop.index = index
            _nested.report_if_due(loop)
            yield item
    finally:
        nested_loops.remove(loop)


def _say(words: str) -> None:
    print(f"thzchannel: {words}", file=sys.stderr, flush=True)
