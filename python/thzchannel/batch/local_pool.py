"""Local worker processes that can be interrupted or killed without a traceback or a hang.

They are loky's: unlike multiprocessing, it sends lambdas, and never runs the user's script again.
"""

import itertools
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.formats.atomic import write_failure

# Each process has one core, so threads inside it would only fight.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_STOP_SIGNALS = {getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)}
_RETRIES = 3  # as on Dask
# A pipe delivers a short message whole. If a worker dies inside a longer one, the reader waits for ever.
_LONGEST_PIPED_BYTES = 3000


@dataclass(frozen=True)
class _Pending:
    """A call under way. It is kept, so that it can start again if a process dies."""

    call: bytes
    future: "Future[bytes | Path]"

    def was_cut_off(self) -> bool:
        """Wait for the call's end, and return whether a dying process ended it."""
        return isinstance(self.future.exception(), BrokenExecutor)


class LocalPool:
    """Processes, and a private folder through which their larger results come back."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._folder = tempfile.TemporaryDirectory(prefix="thzchannel-", ignore_cleanup_errors=True)
        self._executor = self._new_executor()
        self._pending: dict[int, _Pending] = {}
        self._tickets = itertools.count()

    def submit(self, call: bytes) -> Callable[[], bytes]:
        """Start a pickled call that returns bytes, and return a function that waits for them."""
        ticket = next(self._tickets)
        self._start(ticket, call)
        return partial(self._result, ticket)

    def close(self) -> None:
        """End the processes at once."""
        self._executor.shutdown(kill_workers=True)
        self._folder.cleanup()

    def _new_executor(self) -> Any:
        import loky

        return loky.ProcessPoolExecutor(
            self._count,
            initializer=_follow_parent,
            initargs=(os.getpid(), self._folder.name),
            env={name: value for name, value in _ONE_THREAD.items() if name not in os.environ},
        )

    def _start(self, ticket: int, call: bytes) -> None:
        try:
            with _stop_signals_blocked():
                future = self._executor.submit(_run_call, call, self._folder.name)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self._pending[ticket] = _Pending(call, future)

    def _result(self, ticket: int) -> bytes:
        deaths = 0
        while self._pending[ticket].was_cut_off():
            deaths += 1
            if deaths > _RETRIES:
                raise ThzChannelError(
                    f"worker processes died or could not start {deaths} times in a row, "
                    "perhaps out of memory; use fewer workers"
                )
            self._restart()
        if deaths:
            warnings.warn("a worker process died, and its work was repeated", ThzChannelWarning, stacklevel=1)
        reply = self._pending.pop(ticket).future.result()
        if isinstance(reply, bytes):
            return reply
        data = reply.read_bytes()
        reply.unlink()
        return data

    def _restart(self) -> None:
        """One death breaks the whole executor, so every call that it had not finished starts again."""
        self._executor.shutdown(kill_workers=True)
        self._executor = self._new_executor()
        for ticket, pending in list(self._pending.items()):
            if not pending.future.done() or pending.was_cut_off():
                self._start(ticket, pending.call)


@contextmanager
def _stop_signals_blocked() -> Iterator[None]:
    """New workers inherit the block, so a signal to the whole group is the parent's alone to act on."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it later would unblock signals under the first worker
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _run_call(call: bytes, folder: str) -> bytes | Path:
    """Run on a worker. Return the reply, or a file that holds it if it is long."""
    function = pickle.loads(call)
    data = function()
    if len(data) <= _LONGEST_PIPED_BYTES:
        return data
    path = Path(folder) / uuid.uuid4().hex
    try:
        path.write_bytes(data)
    except OSError as error:
        raise write_failure(folder, error) from None
    return path


def _follow_parent(parent_id: int, folder: str) -> None:
    """End this worker if its parent is killed outright."""

    def watch() -> None:
        if sys.platform == "win32":  # an orphan keeps its parent's number there
            import psutil

            psutil.Process(parent_id).wait()
        else:
            while os.getppid() == parent_id:
                time.sleep(0.5)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    if sys.platform == "win32":  # which has no mask to inherit
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
