"""WAV and RF64 files, with I on the left and Q on the right.

After 12 bytes, a file is a row of chunks, each with a name of four letters, a size and a body.
SciPy loads 24-bit files whole, and reads neither unfinished files nor, before 1.14, RF64.
"""

import re
import struct
from array import array
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.sample_type import INT24, SampleType
from thzchannel.formats.recordings.samples import Recording, SampleFile, whole_samples
from thzchannel.formats.recordings.source import Source

_INTEGER = 1
FLOAT = 3
_EXTENSIBLE = 0xFFFE  # the true encoding is then further on in the format chunk
LARGEST_SIZE = 0xFFFFFFFF  # in RF64 it stands for the size in the chunk ds64

# By encoding, and by the bytes in one number.
_NUMBER_TYPES: dict[tuple[int, int], np.dtype] = {
    (_INTEGER, 1): np.dtype("u1"),
    (_INTEGER, 2): np.dtype("<i2"),
    (_INTEGER, 3): INT24,
    (_INTEGER, 4): np.dtype("<i4"),
    (FLOAT, 4): np.dtype("<f4"),
    (FLOAT, 8): np.dtype("<f8"),
}
_FIRST_CHUNK_AT = 12
_CHUNK_HEADER = struct.Struct("<4sI")
_LEAST_PLACEHOLDER = 0x7FFF0000  # programs that write to a pipe promise about 2 or 4 GiB
_CHUNKS_AFTER_DATA = (b"LIST", b"auxi", b"JUNK", b"id3 ", b"kiwi", b"data")


@dataclass
class _Contents:
    """What a walk over the chunks found. KiwiSDR writes a data chunk for each block, so there may be many."""

    format_chunk: bytes = b""
    rf64_data_size: int | None = None
    run_offsets: "array[int]" = field(default_factory=lambda: array("q"))
    run_starts: "array[int]" = field(default_factory=lambda: array("q"))
    data_bytes: int = 0
    is_finished: bool = True  # the header knew where the samples end

    def add_data(self, offset: int, size: int) -> None:
        self.run_offsets.append(offset)
        self.run_starts.append(self.data_bytes)
        self.data_bytes += size


def open_wav(source: Source) -> Recording:
    """Return the file's channels in pairs, unless they are odd in number or --channels counts each."""
    try:
        with source.path.open("rb") as file:
            contents = _walk_chunks(file, source)
        encoding, wav_channels, sample_rate, frame_bytes = struct.unpack_from(
            "<HHI4xH", contents.format_chunk
        )
        if encoding == _EXTENSIBLE:
            (encoding,) = struct.unpack_from("<H", contents.format_chunk, 24)
    except struct.error:
        raise source.damaged(kinds.WAV) from None

    number_type = None
    if wav_channels and frame_bytes % wav_channels == 0:
        number_type = _NUMBER_TYPES.get((encoding, frame_bytes // wav_channels))
    if number_type is None:
        raise ThzChannelError(
            f"{source}: WAV encoding {encoding} is not read; save it as PCM or floating point"
        )
    is_complex = wav_channels % 2 == 0 and source.channels != wav_channels
    samples = SampleFile(
        path=source.path.absolute(),
        sample_type=SampleType(number_type, is_complex),
        channels=wav_channels // 2 if is_complex else wav_channels,
        run_offsets=contents.run_offsets,
        run_starts=contents.run_starts,
    )

    data_bytes = contents.data_bytes
    if not contents.is_finished:
        data_bytes -= data_bytes % frame_bytes
    length = whole_samples(str(source), data_bytes, frame_bytes)
    if not contents.is_finished:
        warn(f"{source}: the WAV header is unfinished, so the samples are read to the file's end")
    return Recording.of_one_file(source.path, kinds.WAV, samples, length, float(sample_rate) or None)


def _walk_chunks(file: BinaryIO, source: Source) -> _Contents:
    file_size = source.path.stat().st_size
    _, riff_size = _CHUNK_HEADER.unpack(file.read(_CHUNK_HEADER.size))
    contents = _Contents()
    position = _FIRST_CHUNK_AT
    while position + _CHUNK_HEADER.size <= file_size:
        file.seek(position)
        name, size = _CHUNK_HEADER.unpack(file.read(_CHUNK_HEADER.size))
        body_at = position + _CHUNK_HEADER.size
        bytes_left = file_size - body_at
        has_data = bool(contents.run_offsets)

        if name == b"data":
            if size == LARGEST_SIZE and contents.rf64_data_size is not None:
                size = contents.rf64_data_size
            if _is_unfinished(file, contents, size, bytes_left):
                contents.add_data(body_at, bytes_left)
                contents.is_finished = False
                break
            if size > bytes_left:
                raise source.damaged(kinds.WAV)
            contents.add_data(body_at, size)
        elif not re.fullmatch(rb"[ -~]{4}", name) or (has_data and size > bytes_left):
            if has_data and not name.startswith((b"ID3", b"TAG")):
                warn(f"{source}: {file_size - position} bytes after the WAV's stated end are left out")
            break
        elif name == b"ds64":
            (contents.rf64_data_size,) = struct.unpack("<8xQ", file.read(16))
        elif name == b"fmt ":
            contents.format_chunk = file.read(min(size, 40))
        position = body_at + size + size % 2  # a body of odd size is padded

    # With many data chunks, only the size of the whole shows that the last ones are missing.
    lacks_chunks = len(contents.run_offsets) > 1 and file_size < riff_size < _LEAST_PLACEHOLDER
    if not contents.run_offsets or lacks_chunks:
        raise source.damaged(kinds.WAV)
    return contents


def _is_unfinished(file: BinaryIO, contents: _Contents, size: int, bytes_left: int) -> bool:
    """Return whether a recorder stopped before it could complete the data chunk whose body starts here."""
    if contents.run_offsets:
        return size > bytes_left
    if size == 0 and file.read(4) not in _CHUNKS_AFTER_DATA:
        return True
    if contents.rf64_data_size:
        return False
    is_placeholder = size >= _LEAST_PLACEHOLDER and size > bytes_left
    outgrew_its_size = bytes_left > LARGEST_SIZE and not _has_kiwi_blocks(file, size)
    return is_placeholder or outgrew_its_size


def _has_kiwi_blocks(file: BinaryIO, size: int) -> bool:
    """Return whether another block follows the data chunk whose body starts here."""
    file.seek(size + size % 2, 1)
    return file.read(4) in (b"kiwi", b"data")
