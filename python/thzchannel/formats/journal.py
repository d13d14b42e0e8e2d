"""An append-only file of results, which survives a crash at any byte.

HDF5 does not: a kill or a full disk in mid-write can spoil all that it holds.
"""

import fcntl
import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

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
        checked_output(self.path)
        self._file = self.path.open("a+b", buffering=0)
        try:
            self._claim()
        except BaseException:
            self._file.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if not self.count:
            self.path.unlink(missing_ok=True)
        self._file.close()

    def append(self, array: np.ndarray) -> None:
        """Add a result."""
        buffer = io.BytesIO()
        np.save(buffer, array, allow_pickle=False)
        data = buffer.getbuffer()
        self._write(
            b"".join([b"" if self.count else self._head, _RECORD.pack(len(data), zlib.crc32(data)), data])
        )
        self.count += 1

    def arrays(self) -> Iterator[np.ndarray]:
        """Yield the results."""
        return (np.load(io.BytesIO(data), allow_pickle=False) for data in self._records())

    def discard(self) -> None:
        """Have the file removed on leaving, as its results are safe elsewhere."""
        self.count = 0

    def _claim(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ThzChannelError(
                f"{self.path}: another run is writing it; wait, or choose another output"
            ) from None
        except OSError:
            pass  # some network file systems have no locks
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
                if not 0 < length <= size - file.tell() or zlib.crc32(data := file.read(length)) != checksum:
                    return
                yield data

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise write_failure(self.path, error) from None
