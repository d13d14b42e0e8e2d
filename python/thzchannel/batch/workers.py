"""Where batch work runs: in this process, on a local pool, or on a Dask cluster."""

import math
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from numbers import Integral
from typing import Any, TypeVar

from thzchannel.batch import remote_calls
from thzchannel.batch.local_pool import LocalPool
from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.scenario import limits

Task = TypeVar("Task")
Result = TypeVar("Result")

_TASKS_AHEAD_PER_WORKER = 3
_CONNECT_TIMEOUT_S = 10
_BOTH_GIVEN = "workers and scheduler are both given; a cluster has its own, so drop one"


class Workers:
    """Processes that stay up between batches. Use it in a `with` block.

    `count` is the number of local processes: by default one for each core, and 1 means this process.
    `scheduler` is the address of a Dask scheduler, to be used in their place.
    """

    def __init__(self, count: int | None = None, scheduler: str | None = None) -> None:
        if count is not None and not (isinstance(count, Integral) and 1 <= count <= limits.WORKERS):
            raise ThzChannelError(f"workers = {count!r}: give a whole number from 1 to {limits.WORKERS}")
        if count is not None and scheduler is not None:
            raise ThzChannelError(_BOTH_GIVEN)
        self._count: int | None = count
        self._scheduler = scheduler
        self._client: Any = None
        self._pool: Any = None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def count(self) -> int:
        """How many tasks can run at once."""
        if self._scheduler is not None:
            return max(1, sum(self._connected().nthreads().values()))
        if self._count is None:
            import loky

            self._count = int(loky.cpu_count())  # honours a container's quota
        return self._count

    @property
    def is_serial(self) -> bool:
        """Whether the work runs in this process."""
        return self._scheduler is None and self.count == 1

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Yield `function(task)` in order. Only a few tasks are under way at once, so memory stays flat."""
        if self.is_serial:
            yield from map(function, tasks)
            return
        pending: deque[Callable[[], bytes]] = deque()
        most_pending = 0
        counted_at = -math.inf
        try:
            for task in tasks:
                if time.monotonic() > counted_at + 1:  # a cluster may grow
                    most_pending = _TASKS_AHEAD_PER_WORKER * self.count
                    counted_at = time.monotonic()
                pending.append(self._submit(remote_calls.pack(function, task)))
                while len(pending) >= most_pending:
                    yield _oldest_result(pending)
            while pending:
                yield _oldest_result(pending)
        except BaseException as error:
            self.close()  # abandons the tasks still under way; the next batch starts afresh
            if problem := self._explain(error):
                raise ThzChannelError(problem) from error
            raise

    def close(self) -> None:
        """Stop the local processes, or leave the cluster, which runs on."""
        pool = self._pool
        client = self._client
        self._pool = None
        self._client = None
        if client is not None:
            client.close()
        elif pool is not None:
            pool.close()

    def _submit(self, call: bytes) -> Callable[[], bytes]:
        """Start a packed call, and return a function that waits for its reply."""
        if self._scheduler is None:
            if self._pool is None:
                self._pool = LocalPool(self.count)
            return self._pool.submit(call)

        # A nested function is sent whole and the call as bytes, so the scheduler imports nothing of ours.
        def thzchannel_task(call: bytes) -> bytes:
            try:
                run = pickle.loads(call)
            except (ImportError, AttributeError) as error:
                raise pickle.UnpicklingError(str(error)) from None
            return run()

        return self._connected().submit(thzchannel_task, call, pure=False).result

    def _connected(self) -> Any:
        if self._client is None:
            from distributed import Client

            try:
                self._client = Client(self._scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
            except (OSError, ValueError, TypeError, RuntimeError) as error:
                raise ThzChannelError(
                    f"scheduler {self._scheduler!r} cannot be reached ({str(error).splitlines()[0]}); "
                    "give the address that `dask scheduler` prints, as in tcp://host:8786"
                ) from None
            if not self._client.nthreads():
                warnings.warn(
                    f"scheduler {self._scheduler} has no workers, so this waits; run `dask worker`",
                    ThzChannelWarning,
                    stacklevel=2,
                )
        return self._client

    def _explain(self, error: BaseException) -> str | None:
        """Return one plain line for an error of the cluster's, or None for any other."""
        if self._scheduler is None:
            return None
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        if isinstance(error, pickle.UnpicklingError):
            return (
                f"a worker of {self._scheduler} cannot load the task ({error}); install this version of "
                "gr-thzchannel, and what your function imports, on every worker"
            )
        if isinstance(error, CancelledError | CommClosedError):
            return f"scheduler {self._scheduler} went away or cancelled the work; check it, and run again"
        if isinstance(error, KilledWorker):
            return "one task killed several workers; give them more memory"
        return None


def _oldest_result(pending: deque[Callable[[], bytes]]) -> Any:
    wait_for_reply = pending.popleft()
    return remote_calls.unpack(wait_for_reply())


@contextmanager
def using(workers: "int | Workers | None", scheduler: str | None = None) -> Iterator[Workers]:
    """Yield the caller's own `Workers`, left running, or new ones that are closed afterwards."""
    if not isinstance(workers, Workers):
        with Workers(workers, scheduler) as own:
            yield own
    elif scheduler is None:
        yield workers
    else:
        raise ThzChannelError(_BOTH_GIVEN)
