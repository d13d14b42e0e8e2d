"""A call as bytes for another process, and its result and warnings on the way back."""

import pickle
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import cloudpickle

from thzchannel.errors import ThzChannelError, ThzChannelWarning


@dataclass(frozen=True)
class _CaughtWarning:
    """A warning in a form that any process can give again."""

    message: str
    category: type[Warning]


_Caught = list[_CaughtWarning]

# Dask runs tasks in threads, and the warning filters belong to the process, so the tasks share one capture.
_lock = threading.Lock()
_capture = ExitStack()
_caught_by_thread: dict[int, _Caught] = {}


def pack(function: Callable[[Any], Any], task: Any) -> bytes:
    """Return the pickle of a function without arguments, which returns what `unpack` takes."""
    return _pickled(partial(_run, function, task), "function")


def unpack(reply: bytes) -> Any:
    """Give the call's warnings in this process, and return its result."""
    result, caught = pickle.loads(reply)
    for warning in dict.fromkeys(caught):
        warnings.warn(warning.message, warning.category, stacklevel=1)
    return result


def _run(function: Callable[[Any], Any], task: Any) -> bytes:
    with _catching_warnings() as caught:
        result = function(task)
    return _pickled((result, caught), "function's result")


def _pickled(value: Any, what: str) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:  # each kind of object refuses in its own way
        raise ThzChannelError(
            f"the {what} cannot be sent between processes ({error}); use workers=1"
        ) from error


@contextmanager
def _catching_warnings() -> Iterator[_Caught]:
    """Collect this thread's warnings. The first thread starts the capture, and the last one ends it."""
    with _lock:
        if not _caught_by_thread:
            _capture.enter_context(warnings.catch_warnings())
            warnings.simplefilter("always", ThzChannelWarning)
            warnings.showwarning = partial(_keep, warnings.showwarning)
        caught: _Caught = []
        _caught_by_thread[threading.get_ident()] = caught
    try:
        yield caught
    finally:
        with _lock:
            del _caught_by_thread[threading.get_ident()]
            if not _caught_by_thread:
                _capture.close()


def _keep(show: Callable[..., None], message: Warning | str, category: type[Warning], *place: Any) -> None:
    """Keep a task's warning for its caller. One from any other thread is shown as usual."""
    caught = _caught_by_thread.get(threading.get_ident())
    if caught is None:
        show(message, category, *place)
        return
    # A library's own category may not be one that the caller can make from a text.
    for base in category.__mro__:
        if base is ThzChannelWarning or base.__module__ == "builtins":
            caught.append(_CaughtWarning(str(message), base))
            return
