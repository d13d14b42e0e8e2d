"""What the blocks tell their user, at the start and while they run."""

import sys
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from gnuradio import gr

from thzchannel.errors import ThzChannelError
from thzchannel.kernels.jit import KernelCache
from thzchannel.model.channel import Channel

_SILENT_WAIT_S = 5.0


def describe(error: Exception) -> str:
    """Return one line for the log."""
    text = str(error) if isinstance(error, ThzChannelError) else f"{type(error).__name__}: {error}"
    return " ".join(text.split())


def say(line: str) -> None:
    """GNU Radio's log may hide such a line, or put it among samples that go to standard output."""
    print(f"thzchannel: {line}", file=sys.stderr)


@contextmanager
def explaining_a_wait() -> Iterator[None]:
    """A flowgraph shows no window until its blocks are made, so a slow start says why."""
    misses = KernelCache.misses

    def explain() -> None:
        compiles = KernelCache.misses > misses
        say("preparing the channel" + ", and compiling kernels that are not in the cache yet" * compiles)

    timer = threading.Timer(_SILENT_WAIT_S, explain)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


class OldLogger:
    """A block's log before GNU Radio 3.10.5, where `gr.logger` takes its text as a format string."""

    def __init__(self, name: str) -> None:
        self._logger = gr.logger(name)

    def warn(self, text: str) -> None:
        self._logger.warn(_literal(text))

    def error(self, text: str) -> None:
        self._logger.error(_literal(text))


def _literal(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


class NoiseClaim:
    """The noise that one block adds. It warns, once, if another running block adds the very same."""

    _active: ClassVar["weakref.WeakSet[NoiseClaim]"] = weakref.WeakSet()
    _lock = threading.Lock()

    def __init__(self, channel: Channel, noise_seed: int | None, log: Any) -> None:
        self._source = (channel.seed if noise_seed is None else noise_seed), channel.names[1]
        self._log = log
        self._state = {"runs": False, "adds_noise": False}
        self._has_warned = False

    def note(self, **state: bool) -> None:
        """Take note of whether the block `runs`, or whether it `adds_noise`."""
        with self._lock:
            self._state.update(state)
            self._active.discard(self)
            if not all(self._state.values()):
                return
            twins = [other for other in self._active if other._source == self._source]
            self._active.add(self)
            if twins and not self._has_warned:
                for claim in self, *twins:
                    claim._has_warned = True
                self._log.warn(
                    f"another running block adds the same noise, that of seed {self._source[0]}; "
                    "give each its own noise_seed"
                )
