"""The members of a tar or zip archive. Nothing is written under a member's own name."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from thzchannel.errors import ThzChannelError
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.source import Source

_MOST_MEMBERS = 10_000
_DECOMPRESSORS: dict[str | None, Callable[..., Any]] = {
    kinds.GZIP: gzip.open,
    kinds.XZ: lzma.open,
    kinds.BZIP2: bz2.open,
}
# All that the libraries raise on a damaged archive.
_DAMAGE = (
    tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, gzip.BadGzipFile,
    EOFError, ValueError, OverflowError, MemoryError, RuntimeError,
)  # fmt: skip


@dataclass(frozen=True)
class Member:
    """Where a file's content lies: a span of bytes in an archive, or the whole of a plain file."""

    path: Path
    span: range

    def read(self) -> bytes:
        with self.path.open("rb") as file:
            file.seek(self.span.start)
            return file.read(len(self.span))


def members_of(source: Source) -> dict[str, Member]:
    """Return the members by name. A plain tar is read in place, and others are unpacked."""
    kind = kinds.kind_of(source.path)
    try:
        members = _zip_members(source) if kind == kinds.ZIP else _tar_members(source, kind)
    except ThzChannelError:
        raise
    except _DAMAGE:
        raise ThzChannelError(
            f"{source}: is truncated or not a SigMF archive or an iq.tar; copy it again"
        ) from None
    by_plain_name = {}
    for name, member in members.items():
        path = PurePosixPath(name)
        if not path.name.startswith("._"):  # macOS adds such a twin of each file
            by_plain_name[str(path)] = member
    return by_plain_name


def _tar_members(source: Source, kind: str | None) -> dict[str, Member]:
    path = source.path.absolute()
    if kind in _DECOMPRESSORS:
        with _DECOMPRESSORS[kind](path) as file:
            if kinds.kind_of_bytes(file.read(kinds.TELLING_BYTES)) != kinds.TAR:
                raise _holds_no_sigmf(source, kind)
            file.seek(0)
            path = source.unpacked(file.read)
    archive_size = path.stat().st_size
    members = {}
    with tarfile.open(path, "r:") as archive:
        for entry in islice(archive, _MOST_MEMBERS):
            if not entry.isfile() or entry.issparse():
                continue
            if not 0 <= entry.size <= archive_size - entry.offset_data:
                raise tarfile.ReadError
            members[entry.name] = Member(path, range(entry.offset_data, entry.offset_data + entry.size))
    return members


def _zip_members(source: Source) -> dict[str, Member]:
    members = {}
    with zipfile.ZipFile(source.path) as archive:
        if not any(".sigmf-" in name.lower() for name in archive.namelist()):
            raise _holds_no_sigmf(source, "zip or .npz")
        for entry in archive.infolist()[:_MOST_MEMBERS]:
            with archive.open(entry) as file:
                members[entry.filename] = Member(source.unpacked(file.read), range(entry.file_size))
    return members


def _holds_no_sigmf(source: Source, kind: str | None) -> ThzChannelError:
    return ThzChannelError(f"{source}: is a {kind} file that holds no SigMF archive; unpack it first")
