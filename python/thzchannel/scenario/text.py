"""The one way in for every text file."""

import codecs
import os
import re
import stat
import warnings
from pathlib import Path

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.scenario import limits

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Western text has its accents one or two at a time. Other alphabets make runs, and UTF-8 marked pairs.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]")
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")


def read_text(path: str | Path, limit_bytes: int = limits.TEXT_FILE_BYTES) -> str:
    """Return the file's text, with newlines as LF."""
    size = file_status(path).st_size
    if size > limit_bytes:
        raise ThzChannelError(f"{path}: {size} bytes is too large; cut it to at most {limit_bytes}")
    try:
        return decode_text(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise ThzChannelError(f"{path}: {error.strerror}; check the path and its permissions") from None


def file_status(path: str | Path) -> os.stat_result:
    """Return the status of an input, which must be an ordinary file: a pipe or device may never end."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError) as error:
        raise ThzChannelError(f"{path}: {getattr(error, 'strerror', error)}; check the path") from None
    if not stat.S_ISREG(status.st_mode):
        raise ThzChannelError(f"{path}: a folder, pipe or device; give an ordinary file")
    return status


def file_stamp(path: str | Path) -> tuple[int, ...]:
    """Return what changes when the file does, to key a cache."""
    status = file_status(path)
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def decode_text(data: bytes, label: str) -> str:
    """Return UTF-8, UTF-16, UTF-32 or Windows-1252 bytes as text, with newlines as LF."""
    if data.startswith(_PACKED):
        raise ThzChannelError(f"{label}: a workbook or compressed file; save or unpack it as plain text")
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ThzChannelError(
                f"{label}: broken {encoding.upper()} at byte {error.start}; save it again as UTF-8"
            ) from None
        # All code pages agree on ASCII, so numbers and keys do not depend on this choice.
        text = data.decode("cp1252", errors="replace")
        if b"\0" not in data and (odd := _NOT_WESTERN.search(data)):
            line = data.count(b"\n", 0, odd.start()) + 1
            warnings.warn(
                f"{label}, line {line}: the file is not UTF-8, and this text may not be Windows-1252 either, "
                "so its letters may be wrong; save it as UTF-8",
                ThzChannelWarning,
                stacklevel=2,
            )
    if "\0" in text:
        raise ThzChannelError(f"{label}: holds binary data, not text; check that it is the right file")
    # Joined files carry a mark at each joint, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if not text or text.isspace():
        raise ThzChannelError(f"{label}: is empty, as a failed export leaves a file; write or copy it again")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark shows itself by the zero half of each ASCII character.
    even = data[0:512:2]
    odd = data[1:512:2]
    if _is_ascii_in_utf16(low_bytes=even, high_bytes=odd):
        return "utf-16-le"
    if _is_ascii_in_utf16(low_bytes=odd, high_bytes=even):
        return "utf-16-be"
    return None


def _is_ascii_in_utf16(low_bytes: bytes, high_bytes: bytes) -> bool:
    return high_bytes.count(0) > len(high_bytes) / 2 and low_bytes.count(0) < len(low_bytes) / 8
