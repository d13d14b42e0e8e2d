"""A recording on disk, read a stretch at a time. Every reader returns one."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.recordings.sample_type import SampleType


@dataclass(frozen=True)
class SampleFile:
    """Interleaved channels in one file. Headers may cut the samples into several runs of bytes."""

    path: Path
    sample_type: SampleType
    channels: int
    run_offsets: Sequence[int] = (0,)  # where each run lies in the file, in bytes
    run_starts: Sequence[int] = (0,)  # how many bytes of samples come before each run
    sha512: str | None = None
    hashed_bytes: range = range(0)

    @property
    def frame_bytes(self) -> int:
        """The bytes that hold one sample of every channel."""
        return self.channels * self.sample_type.size

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return (channels, stop - start) samples."""
        data = self.read_bytes(self._spans(start * self.frame_bytes, stop * self.frame_bytes))
        return self.sample_type.decode(data).reshape(-1, self.channels).T

    def read_bytes(self, spans: Iterable[range]) -> bytes:
        """Return these spans of the file, joined."""
        pieces = []
        try:
            with self.path.open("rb") as file:
                for span in spans:
                    file.seek(span.start)
                    pieces.append(file.read(len(span)))
                    if len(pieces[-1]) < len(span):
                        raise ThzChannelError(
                            f"{self.path}: was truncated while being read; run again when it is complete"
                        )
        except OSError as error:
            raise ThzChannelError(
                f"{self.path}: {error.strerror}; make it readable, for workers too"
            ) from None
        return b"".join(pieces)

    def _spans(self, start_byte: int, stop_byte: int) -> Iterator[range]:
        """Yield the spans of the file that hold these bytes of the samples."""
        position = start_byte
        while position < stop_byte:
            run = bisect_right(self.run_starts, position) - 1
            end = stop_byte
            if run + 1 < len(self.run_starts):
                end = min(end, self.run_starts[run + 1])
            offset = self.run_offsets[run] + position - self.run_starts[run]
            yield range(offset, offset + end - position)
            position = end


@dataclass(frozen=True)
class Recording:
    """A signal on disk: the channels of one or more sample files, side by side."""

    name: str  # as the user gave it
    kind: str
    files: tuple[Path, ...]  # all that the user's name stands for
    sample_files: tuple[SampleFile, ...]
    length: int  # samples in each channel
    sample_rate: float | None = None
    metadata: dict[str, Any] = field(default_factory=dict)  # SigMF's
    is_split: bool = False  # the first half of the stored channels is I, and the second half Q
    notes: tuple[str, ...] = ()  # the reader's choices, for the user to see

    @classmethod
    def of_one_file(
        cls, path: Path, kind: str, samples: SampleFile, length: int, sample_rate: float | None
    ) -> "Recording":
        """Return the recording of a container that needs no other file beside it."""
        return cls(
            name=str(path),
            kind=kind,
            files=(path.absolute(),),
            sample_files=(samples,),
            length=length,
            sample_rate=sample_rate,
        )

    @property
    def channels(self) -> int:
        if self.is_split:
            return self._stored_channels // 2
        return self._stored_channels

    @property
    def is_complex(self) -> bool:
        return self.is_split or self.sample_files[0].sample_type.is_complex

    @property
    def _stored_channels(self) -> int:
        return sum(file.channels for file in self.sample_files)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Return (channels, stop - start) samples, with silence after the end."""
        rows = np.zeros((self._stored_channels, stop - start), np.complex64)
        first_row = 0
        for file in self.sample_files:
            samples = file.read(start, min(stop, self.length))
            rows[first_row : first_row + file.channels, : samples.shape[1]] = samples
            first_row += file.channels
        if self.is_split:
            rows.imag[: self.channels] = rows.real[self.channels :]
        return rows[: self.channels]


def whole_samples(name: str, size: int, frame_bytes: int) -> int:
    """Return how many samples of `frame_bytes` fill `size` bytes. There must be some, and no remainder."""
    if size <= 0:
        raise ThzChannelError(f"{name}: is empty or truncated, with no samples; record or copy it again")
    if size % frame_bytes:
        raise ThzChannelError(
            f"{name}: is truncated, as {size} bytes is no whole number of {frame_bytes}-byte samples; "
            "copy it again, or check the format and the number of channels"
        )
    return size // frame_bytes
