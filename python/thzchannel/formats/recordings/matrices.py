"""An array on disk as a recording: its longer axis is time, and its shorter one the channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from thzchannel.errors import ThzChannelError
from thzchannel.formats.recordings.sample_type import SampleType
from thzchannel.formats.recordings.samples import Recording, SampleFile
from thzchannel.formats.recordings.source import Source
from thzchannel.scenario import limits


@dataclass(frozen=True)
class StoredArray:
    """Where an array's values start, and how each is stored."""

    path: Path
    offset: int
    sample_type: SampleType


def array_recording(
    source: Source, kind: str, shape: tuple[int, ...], parts: Sequence[StoredArray]
) -> Recording:
    """Return an array whose last axis runs fastest. `parts` is the array, or its I and then its Q."""
    axes = [size for size in shape if size != 1]
    rows, columns = [1, 1, *axes][-2:]
    channels = min(rows, columns)
    length = max(rows, columns)
    if len(axes) > 2 or not 1 <= channels <= limits.PORTS:
        raise ThzChannelError(
            f"{source}: a {kind} array of shape {shape!s:.60} is no signal; save one row for each channel"
        )

    sample_files = []
    for part in parts:
        path = part.path.absolute()
        channel_bytes = length * part.sample_type.size
        if part.offset + channels * channel_bytes > path.stat().st_size:
            raise source.damaged(kind)
        if columns == length:  # the channels lie one after another
            for channel in range(channels):
                offset = part.offset + channel * channel_bytes
                sample_files.append(SampleFile(path, part.sample_type, channels=1, run_offsets=(offset,)))
        else:
            sample_files.append(SampleFile(path, part.sample_type, channels, run_offsets=(part.offset,)))

    has_two_real_channels = channels == 2 and not parts[0].sample_type.is_complex
    return Recording(
        name=str(source),
        kind=kind,
        files=(source.path.absolute(),),
        sample_files=tuple(sample_files),
        length=length,
        is_split=len(parts) == 2 or (has_two_real_channels and source.channels != 2),
    )
