"""An append-only file of results, which survives a crash at any byte.

HDF5 does not: a kill or a full disk in mid-write can spoil all that it holds.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from pathlib import Path

import filelock
import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import checked_output, write_failure

_RECORD = struct.Struct("<QI")  # the length and CRC-32 of what follows


class Journal:
    """Arrays in the order they were made, for the one job that `fingerprint` names. Use it in `with`."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path = path
        self.count = 0
        self._head = f"thzchannel journal {fingerprint}\n".encode()

    def __enter__(self) -> "Journal":
        self._lock_path = Path(f"{checked_output(self.path)}.lock")
        with ExitStack() as stack:
            if not self._lock_path.exists():  # a refusal leaves the folder as it found it
                stack.callback(self._remove_lock)
            stack.enter_context(self._lock())
            self._file = stack.enter_context(self.path.open("a+b", buffering=0))
            self._resume()
            self._release = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._release:
            self._file.close()  # Windows cannot remove an open file
            if not self.count:
                self.path.unlink(missing_ok=True)
        self._remove_lock()

    def append(self, *arrays: np.ndarray) -> None:
        """Add a result, whose arrays are kept or lost together."""
        buffer = io.BytesIO()
        for array in arrays:
            np.save(buffer, array, allow_pickle=False)
        data = buffer.getbuffer()
        record = _RECORD.pack(len(data), zlib.crc32(data)) + data
        if self.count == 0:
            record = self._head + record
        self._write(record)
        self.count += 1

    def arrays(self) -> Iterator[list[np.ndarray]]:
        """Yield each result's arrays."""
        for data in self._records():
            buffer = io.BytesIO(data)
            arrays = []
            while buffer.tell() < len(data):
                arrays.append(np.load(buffer, allow_pickle=False))
            yield arrays

    def discard(self) -> None:
        """Have the file removed on leaving, as its results are safe elsewhere."""
        self.count = 0

    def _lock(self) -> AbstractContextManager[object]:
        try:
            return filelock.FileLock(self._lock_path, timeout=0).acquire()
        except filelock.Timeout:
            raise ThzChannelError(
                f"{self.path}: another run is writing it; wait, or choose another output"
            ) from None
        except (OSError, NotImplementedError):
            return nullcontext()  # some network file systems have no locks

    def _remove_lock(self) -> None:
        with suppress(OSError):
            self._lock_path.unlink()

    def _resume(self) -> None:
        """Count what an earlier attempt at this job left, and cut off any torn record at its end."""
        self._file.seek(0)
        if not self._head.startswith(self._file.read(len(self._head))):
            raise ThzChannelError(
                f"{self.path}: left by a run with other options or files; repeat that command, or delete it"
            )
        sizes = [_RECORD.size + len(data) for data in self._records()]
        self.count = len(sizes)
        self._file.truncate(len(self._head) + sum(sizes) if sizes else 0)

    def _records(self) -> Iterator[bytes]:
        """Yield each whole record, stopping at the first torn one."""
        size = self.path.stat().st_size
        with self.path.open("rb") as file:
            file.seek(len(self._head))
            while len(prefix := file.read(_RECORD.size)) == _RECORD.size:
                length, checksum = _RECORD.unpack(prefix)
                if not 0 < length <= size - file.tell():
                    return
                data = file.read(length)
                if zlib.crc32(data) != checksum:
                    return
                yield data

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        try:
            while rest:
                written = self._file.write(rest)
                rest = rest[written:]
        except OSError as error:
            raise write_failure(self.path, error) from None
