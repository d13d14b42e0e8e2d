"""The drawing process, as a window holds it. Orders and pictures go through its standard input and output."""

import pickle
import queue
import subprocess
import sys
import threading
import weakref
from contextlib import suppress
from typing import Any

from thzchannel.viewer.orders import Picture, Size

_PIPE_BYTES = 2**20  # each time that the pipe runs dry, reading on needs Python's lock once more
# Ctrl-C reaches the whole process group, and is the window's to act on.
_PROGRAM = """
import sys
sys.path[:] = sys.argv[2:]
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
from thzchannel.viewer.painters.serve import serve
serve(sys.argv[1])
"""

Answer = Picture | str  # or why there is none


class DrawingProcess:
    """Runs one of the painters, and ends with its owner. No method waits for it."""

    def __init__(self, painter: str) -> None:
        """`painter` names a module of `painters`."""
        self._orders: queue.SimpleQueue[tuple[Size, Any] | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Answer] = queue.SimpleQueue()
        self.is_busy = False
        self.process = _started(painter)
        courier = threading.Thread(
            target=_carry, args=(self.process, self._orders, self._answers), name="thz-view", daemon=True
        )
        courier.start()
        self.close = weakref.finalize(self, _end, self.process, self._orders)

    def order(self, size: Size, order: Any) -> None:
        self.is_busy = True
        self._orders.put((size, order))

    def answer(self) -> Answer | None:
        """Return the answer to the last order, once, when it has come."""
        if self._answers.empty():
            return None
        self.is_busy = False
        return self._answers.get()


def _started(painter: str) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-c", _PROGRAM, painter, *map(str, sys.path)]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    try:
        return subprocess.Popen(command, pipesize=_PIPE_BYTES, **pipes)
    except PermissionError:  # the system allows no pipe so large
        return subprocess.Popen(command, **pipes)


def _carry(process: Any, orders: queue.SimpleQueue, answers: queue.SimpleQueue) -> None:
    for order in iter(orders.get, None):
        try:
            pickle.dump(order, process.stdin)
            process.stdin.flush()
            answers.put(pickle.load(process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            answers.put("the drawing process has ended; the terminal may say why")
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError):
            pipe.close()


def _end(process: "subprocess.Popen[bytes]", orders: queue.SimpleQueue) -> None:
    orders.put(None)
    process.kill()
    process.wait()
