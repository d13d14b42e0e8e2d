"""How kernels are compiled and cached."""

import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache

from thzchannel.errors import ThzChannelWarning

_PACKAGE = Path(__file__).parent.parent
# Kernels allocate nothing, and without reference counts they compile and run faster.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


_SHARED_FOLDERS = (_PACKAGE / "kernels", _PACKAGE / "model" / "compiled")


@cache
def _source_digest(folder: Path) -> int:
    """Return a digest of all that a kernel may call: the shared folders, and its own."""
    files = {path for each in (*_SHARED_FOLDERS, folder) for path in each.glob("*.py")}
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(files)))


class KernelCache(NullCache):
    """Numba's disk cache of one kernel, made optional: a damaged or refused file only costs a compilation."""

    misses = 0  # how many kernels this process has had to compile
    has_refused = False  # whether one of them could not be saved

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _disk(self) -> Any:
        return FunctionCache(self._function)  # raises if no folder can be written to

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if (compiled := self._disk.load_overload(signature, context)) is not None:
                return compiled
        except Exception:  # a damaged pickle can raise anything
            self._forget()
        KernelCache.misses += 1
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self._disk.save_overload(signature, compiled)
        except Exception as error:
            self._forget()  # the index is written first, and may now name another signature's code
            if not KernelCache.has_refused:
                KernelCache.has_refused = True
                cause = error.strerror if isinstance(error, OSError) else "no folder can be written to"
                warnings.warn(
                    f"the compiled kernels cannot be saved ({cause}), so every run compiles them again; "
                    "set NUMBA_CACHE_DIR to a folder that you can write to",
                    ThzChannelWarning,
                    stacklevel=1,
                )

    def _forget(self) -> None:
        with suppress(OSError, RuntimeError):
            self._disk.flush()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point: it releases the GIL and is cached on disk."""
    # Numba checks only the function's own file, so a changed helper would leave a stale cache.
    function.__qualname__ += f"_{_source_digest(Path(function.__code__.co_filename).parent):08x}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small helper into its callers."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a loop that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


class Repeated:
    """A kernel that is called again and again, with arguments of unchanging types.

    Numba takes some 10 µs to find the types of many named tuples, so it is asked only once.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is not None:
            return self._compiled(*arguments)
        result = self._dispatcher(*arguments)
        # An OrderedDict's own `values` hashes each key, which for these types holds Python's lock for long.
        versions: list[Any] = list(dict.values(self._dispatcher.overloads))
        if len(versions) == 1:  # among several, there is no telling which one these arguments took
            self._compiled = versions[0].entry_point
        return result
