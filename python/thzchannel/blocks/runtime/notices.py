"""What the blocks tell their user, at the start and while they run."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from gnuradio import gr

from thzchannel.errors import ThzChannelError
from thzchannel.kernels.jit import KernelCache

_SILENT_WAIT_S = 5.0


def describe(error: Exception) -> str:
    """Return one line for the log."""
    text = str(error) if isinstance(error, ThzChannelError) else f"{type(error).__name__}: {error}"
    return " ".join(text.split())


def say(line: str) -> None:
    """Write to standard error. GNU Radio's log may hide such a line, or put it among the samples."""
    print(f"thzchannel: {line}", file=sys.stderr)


@contextmanager
def explaining_a_wait() -> Iterator[None]:
    """A flowgraph shows no window until its blocks are made, so a slow start says why."""
    misses = KernelCache.misses

    def explain() -> None:
        if KernelCache.misses > misses:
            say("preparing the channel, and compiling kernels that are not in the cache yet")
        else:
            say("preparing the channel")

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
