"""What SigMF metadata says of its data: the type of the samples, and where they lie.

The sigmf package takes only UTF-8, cannot skip a header between captures, and maps the whole data
into memory, so the layout is worked out here.
"""

from itertools import pairwise
from typing import Any

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.archives import Member
from thzchannel.formats.recordings.sample_type import SampleType
from thzchannel.formats.recordings.samples import Recording, SampleFile, whole_samples
from thzchannel.formats.recordings.source import stated_rate
from thzchannel.scenario import limits


def checked_metadata(content: dict[str, Any], name: str) -> dict[str, Any]:
    """Return the metadata with all three sections, and its captures and annotations in order."""
    metadata = {"captures": [], "annotations": [], **content}
    if not isinstance(metadata.get("global"), dict):
        raise ThzChannelError(f'{name}: has no "global" object; give SigMF metadata')
    _count(metadata["global"], "core:offset", name)
    for section in ("captures", "annotations"):
        items = metadata[section]
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise ThzChannelError(f'{name}: "{section}" is not a list of objects; correct it')
        for item in items:
            item["core:sample_start"] = _count(item, "core:sample_start", name)
        items.sort(key=lambda item: item["core:sample_start"])
    return metadata


def described_recording(name: str, metadata: dict[str, Any], data: Member) -> Recording:
    """Return the recording that checked metadata describes, with its captures joined end to end."""
    overall = metadata["global"]
    sample_type = SampleType.named(overall.get("core:datatype"), f"{name}: core:datatype")
    channels = _count(overall, "core:num_channels", name, default=1)
    if not 1 <= channels <= limits.PORTS:
        raise ThzChannelError(f"{name}: core:num_channels is {channels}; give from 1 to {limits.PORTS}")
    frame_bytes = channels * sample_type.size

    # Each capture may have a header before it, so each starts a new run of bytes.
    run_starts = [0]
    run_offsets = [data.span.start]
    header_bytes = 0
    first_index = _first_index(metadata)
    for capture in metadata["captures"]:
        header_bytes += _count(capture, "core:header_bytes", name)
        run_starts.append((capture["core:sample_start"] - first_index) * frame_bytes)
        run_offsets.append(data.span.start + header_bytes + run_starts[-1])

    data_bytes = len(data.span) - header_bytes - _count(overall, "core:trailing_bytes", name)
    length = whole_samples(name, data_bytes, frame_bytes)
    if run_starts[-1] > data_bytes:
        raise ThzChannelError(
            f"{name}: is truncated, with {length} samples where a capture starts at "
            f"{run_starts[-1] // frame_bytes}; copy it again, or correct the captures"
        )
    samples = SampleFile(
        path=data.path,
        sample_type=sample_type,
        channels=channels,
        run_offsets=run_offsets,
        run_starts=run_starts,
        sha512=str(overall["core:sha512"]) if overall.get("core:sha512") else None,
        hashed_bytes=data.span,
    )
    kind_of_data = kinds.kind_of_bytes(samples.read_bytes([data.span[: kinds.TELLING_BYTES]]))
    if kind_of_data and not header_bytes:
        raise ThzChannelError(
            f"{name}: its data is a {kind_of_data} file; name that file, or give core:header_bytes"
        )
    sample_rate = stated_rate(overall.get("core:sample_rate"), f"{name}: core:sample_rate")

    _warn_of_late_annotations(name, metadata, length)
    _warn_of_gaps(name, metadata["captures"])
    _warn_of_required_extensions(name, overall.get("core:extensions"))
    return Recording(
        name=name,
        kind=kinds.SIGMF,
        files=(),
        sample_files=(samples,),
        length=length,
        sample_rate=sample_rate,
        metadata=metadata,
    )


def _first_index(metadata: dict[str, Any]) -> int:
    """Return the index that captures and annotations give to the first sample in the file."""
    offset = int(metadata["global"].get("core:offset", 0))
    # The standard counts from the offset, but many writers count from the start of the file.
    for item in metadata["captures"] + metadata["annotations"]:
        if item["core:sample_start"] < offset:
            return 0
    return offset


def _warn_of_late_annotations(name: str, metadata: dict[str, Any], length: int) -> None:
    ends = [
        annotation["core:sample_start"] + _count(annotation, "core:sample_count", name)
        for annotation in metadata["annotations"]
    ]
    last_end = max(ends, default=0) - _first_index(metadata)
    if last_end > length:
        warn(f"{name}: an annotation ends at sample {last_end} of {length}, so the data may be cut short")


def _warn_of_gaps(name: str, captures: list[dict[str, Any]]) -> None:
    # A capture's global index counts the samples that were not recorded too.
    unrecorded = []
    for capture in captures:
        global_index = capture.get("core:global_index")
        if type(global_index) in (int, float):
            unrecorded.append(global_index - capture["core:sample_start"])
        elif capture is captures[0] and "core:global_index" not in capture:
            unrecorded.append(0)
    gaps = [after - before for before, after in pairwise(unrecorded) if after != before]
    if gaps:
        warn(
            f"{name}: core:global_index shows {len(gaps)} gap(s), of {sum(gaps)} samples in all; "
            "the captures are joined end to end, so the channel does not move on in a gap"
        )


def _warn_of_required_extensions(name: str, extensions: Any) -> None:
    if not isinstance(extensions, list):
        return
    for extension in extensions:
        if isinstance(extension, dict) and extension.get("optional") is False:
            warn(
                f"{name}: requires the extension {extension.get('name')!r:.40}, which is not known here; "
                "the samples are read as plain SigMF, so check that it does not change their meaning"
            )


def _count(item: dict[str, Any], key: str, name: str, default: int = 0) -> int:
    value = item.get(key, default)
    if type(value) not in (int, float) or not 0 <= value < 2**63 or value % 1:
        raise ThzChannelError(f"{name}: {key} is {value!r:.40}; give a whole number from 0 upwards")
    return int(value)
