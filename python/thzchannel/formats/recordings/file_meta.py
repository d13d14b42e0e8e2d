"""Files of GNU Radio's File Meta Sink, with inline or detached headers, read without GNU Radio.

The samples come in segments. Each has a header, which is a serialised PMT dictionary.
"""

import os
import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.file_meta_clock import SinkClock
from thzchannel.formats.recordings.sample_type import SampleType
from thzchannel.formats.recordings.samples import Recording, SampleFile, whole_samples
from thzchannel.formats.recordings.source import Source

_HEADER_BYTES = 149
_NUMBER_TYPES = {0: "i1", 1: "<i2", 2: "<i4", 5: "<f4", 6: "<f8"}
# A serialised PMT is a byte that gives its type, and then its value.
_PMT_TRUE = 0
_PMT_FALSE = 1
_PMT_SYMBOL = 2
_PMT_NUMBERS = {3: ">i", 4: ">d", 11: ">Q", 13: ">q"}
_PMT_TIME = ">5xxQxd"  # a tuple of whole seconds and a fraction


@dataclass(frozen=True)
class _ItemType:
    """What a header says of one item of the stream."""

    code: int
    is_complex: bool
    size: int  # in bytes


@dataclass(frozen=True)
class _Segment:
    """One header, and where the samples under it lie."""

    header_bytes: int  # with the extra tags
    data_bytes: int
    item_type: _ItemType
    sample_rate: float
    whole_s: int
    fraction_s: float
    offset: int = 0


def detached_header(path: Path) -> Path | None:
    """Return the file of headers that lies beside bare samples, if there is one."""
    header = Path(f"{path}.hdr")
    exists = os.path.isfile(header)  # noqa: PTH113  (Path.is_file raises on an overlong name)
    if exists and kinds.kind_of(header) == kinds.FILE_META:
        return header
    return None


def open_file_meta(source: Source) -> Recording:
    """Return the segments' samples, joined end to end."""
    data_path = source.path.absolute()
    if data_path.suffix == ".hdr":
        data_path = data_path.with_suffix("")
    header_path = data_path
    if not kinds.kind_of(data_path):
        header_path = detached_header(data_path) or data_path

    clock = SinkClock()
    run_offsets = array("q")
    run_starts = array("q")
    data_bytes = 0
    item_type = None
    for segment in _segments(source, data_path, header_path):
        clock.add(
            items=segment.data_bytes // segment.item_type.size,
            stated_rate=segment.sample_rate,
            whole_s=segment.whole_s,
            fraction_s=segment.fraction_s,
        )
        if not segment.data_bytes:
            continue
        if item_type not in (None, segment.item_type):
            raise ThzChannelError(f"{source}: the File Meta Sink's type changes in mid-file; split it there")
        item_type = segment.item_type
        run_offsets.append(segment.offset)
        run_starts.append(data_bytes)
        data_bytes += segment.data_bytes
    if item_type is None:
        raise ThzChannelError(f"{source}: is empty or truncated, with no samples; record or copy it again")

    samples = SampleFile(
        path=data_path,
        sample_type=_sample_type(source, item_type),
        channels=source.channels or 1,
        run_offsets=run_offsets,
        run_starts=run_starts,
    )
    return Recording(
        name=str(source),
        kind=kinds.FILE_META,
        files=(data_path, header_path),
        sample_files=(samples,),
        length=whole_samples(str(source), data_bytes, samples.frame_bytes),
        sample_rate=clock.checked_rate(str(source)),
        notes=clock.notes(),
    )


def _sample_type(source: Source, item: _ItemType) -> SampleType:
    if item.code not in _NUMBER_TYPES:
        raise ThzChannelError(
            f"{source}: File Meta Sink type {item.code} is not read; record shorts or floats"
        )
    part = np.dtype(_NUMBER_TYPES[item.code])
    # Complex integers are often recorded as vectors of two.
    is_pair = item.size == 2 * part.itemsize and source.channels != 2
    sample_type = SampleType(part, is_complex=item.is_complex or is_pair)
    if item.size != sample_type.size and source.channels is None:
        count = item.size // sample_type.size
        raise ThzChannelError(
            f"{source}: the File Meta Sink's items are vectors of {count}; "
            f"give --channels {count} if those are channels, or --channels 1 if they follow in time"
        )
    return sample_type


def _segments(source: Source, data_path: Path, header_path: Path) -> Iterator[_Segment]:
    """Yield every segment, the empty ones too."""
    is_inline = header_path == data_path
    data_end = data_path.stat().st_size
    headers_end = header_path.stat().st_size
    header_at = 0
    data_at = 0
    item_bytes = 1
    with header_path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        while header:
            segment = _parse_header(source, header)
            item_bytes = segment.item_type.size
            header_at += segment.header_bytes
            if is_inline:
                data_at = header_at
                header_at += segment.data_bytes
            bytes_left = data_end - data_at
            if segment.data_bytes > bytes_left:
                raise source.damaged(kinds.FILE_META)
            file.seek(min(header_at, headers_end))
            header = file.read(_HEADER_BYTES)

            # The sink fills in a segment's size when it closes it, which a killed flowgraph never does.
            is_last = kinds.kind_of_bytes(header) != kinds.FILE_META
            if is_last and segment.data_bytes == 0 and bytes_left > 0:
                warn(f"{source}: the last header is unfinished, so the samples are read to the file's end")
                segment = replace(segment, data_bytes=bytes_left - bytes_left % item_bytes)
                header = b""
            yield replace(segment, offset=data_at)
            data_at += segment.data_bytes
    if data_end - data_at >= item_bytes:
        raise ThzChannelError(
            f"{source}: is longer than {header_path.name} says; remove that if it is another's"
        )


def _parse_header(source: Source, header: bytes) -> _Segment:
    try:
        whole_s, fraction_s = struct.unpack_from(_PMT_TIME, _after_key(header, "rx_time"))
        segment = _Segment(
            header_bytes=int(_number(header, "strt")),
            data_bytes=int(_number(header, "bytes")),
            item_type=_ItemType(
                code=int(_number(header, "type")),
                is_complex=bool(_number(header, "cplx")),
                size=int(_number(header, "size")),
            ),
            sample_rate=_number(header, "rx_rate"),
            whole_s=whole_s,
            fraction_s=fraction_s,
        )
    except (ValueError, LookupError, OverflowError, struct.error):
        raise source.damaged(kinds.FILE_META) from None
    if segment.header_bytes < _HEADER_BYTES or segment.item_type.size < 1 or segment.data_bytes < 0:
        raise source.damaged(kinds.FILE_META)
    return segment


def _after_key(header: bytes, key: str) -> bytes:
    symbol = struct.pack(">BH", _PMT_SYMBOL, len(key)) + key.encode()
    return header[header.index(symbol) + len(symbol) :]


def _number(header: bytes, key: str) -> float:
    data = _after_key(header, key)
    pmt_type = data[0]
    if pmt_type in (_PMT_TRUE, _PMT_FALSE):
        return pmt_type == _PMT_TRUE
    return struct.unpack_from(_PMT_NUMBERS[pmt_type], data, 1)[0]
