"""Writing cf32 samples as a raw, WAV or .npy file, a SigMF pair or a SigMF archive."""

import hashlib
import io
import json
import tarfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import replacing_together
from thzchannel.formats.recordings import wav_output
from thzchannel.formats.recordings.sample_type import RAW_FORMATS
from thzchannel.formats.recordings.sigmf_input import ARCHIVE, DATA, META

SAMPLE_BYTES = 8

_OTHER_RAW = [name for name, datatype in RAW_FORMATS.items() if datatype != "cf32_le"]
_WAV = (".wav", ".wave", ".rf64")
# Endings that promise a format which is not written.
_MISLEADING = {
    *_OTHER_RAW, "mat", "npz", "h5", "hdf5", "hdf", "nc", "pkl", "tdms", "blue", "hdr", "sigmf-collection",
    "gz", "tgz", "xz", "bz2", "zst", "zip", "7z", "tar", "w64", "flac", "aif", "aiff", "ogg", "mp3",
    "csv", "tsv", "txt", "json", "sdriq", "wv",
}  # fmt: skip


def output_files(name: str) -> list[Path]:
    """Return the files that a name stands for: the data and metadata of a pair, or one file."""
    path = Path(name)
    if name == "-":
        raise ThzChannelError("-: the output cannot be a pipe, as it must appear whole; name a file")
    if not path.name or name.endswith("/") or path.is_dir():
        raise ThzChannelError(f"{name}: is a folder; name a file as the output")
    suffix = path.suffix.lower()
    if suffix[1:] in _MISLEADING:
        raise ThzChannelError(
            f"{name}: the output is always cf32; name it .cf32, .sigmf-meta, .sigmf, .wav or .npy"
        )
    is_device = path.exists() and not path.is_file()
    if suffix in (META, DATA, "") and not is_device:
        return [path.with_suffix(DATA), path.with_suffix(META)]
    return [path]


def is_sigmf(files: list[Path]) -> bool:
    """Return whether these `output_files` hold metadata."""
    return len(files) == 2 or files[0].suffix.lower() == ARCHIVE


def file_header(path: Path, channels: int, length: int, sample_rate: float) -> bytes:
    """Return what precedes the samples in a file of this name."""
    if path.suffix.lower() in _WAV:
        wav_output.check_rate(str(path), sample_rate)
        return wav_output.wav_header(channels, length, sample_rate)
    header = io.BytesIO()
    if path.suffix.lower() == ".npy":
        shape = (channels, length) if channels > 1 else (length,)
        layout = {"descr": "<c8", "fortran_order": channels > 1, "shape": shape}
        np.lib.format.write_array_header_1_0(header, layout)
    return header.getvalue()


def write_recording(
    files: list[Path],
    stretches: Iterable[np.ndarray],
    size: int,
    metadata: dict[str, Any] | None,
    header: bytes,
) -> None:
    """Write (channels, n) stretches of `size` bytes in all. The files appear only once they are whole."""
    with replacing_together(files) as drafts, drafts[0].open("wb") as file:
        if metadata is None:
            file.write(header)
            for stretch in stretches:
                file.write(_interleaved(stretch))
        elif len(files) == 2:
            metadata_text = _write_hashed(file, stretches, metadata)
            drafts[1].write_bytes(metadata_text)
        else:
            _write_archive(file, files[0].stem, stretches, size, metadata)


def _write_archive(
    file: BinaryIO, name: str, stretches: Iterable[np.ndarray], size: int, metadata: dict[str, Any]
) -> None:
    """Write a tar with the data first, since the metadata holds the data's checksum."""
    member = f"{name}/{name}"
    file.write(_tar_header(member + DATA, size))
    text = _write_hashed(file, stretches, metadata)
    file.write(_tar_padding(size))
    file.write(_tar_header(member + META, len(text)))
    file.write(text)
    file.write(_tar_padding(len(text)))
    file.write(bytes(2 * tarfile.BLOCKSIZE))  # two empty blocks end a tar


def _interleaved(stretch: np.ndarray) -> memoryview:
    return np.ascontiguousarray(stretch.T, "<c8").view(np.uint8).data


def _write_hashed(file: BinaryIO, stretches: Iterable[np.ndarray], metadata: dict[str, Any]) -> bytes:
    """Write the samples, and return the metadata's text with their checksum in it."""
    digest = hashlib.sha512()
    for data in map(_interleaved, stretches):
        digest.update(data)
        file.write(data)
    complete = metadata | {"global": metadata["global"] | {"core:sha512": digest.hexdigest()}}
    return json.dumps(complete, indent=4).encode() + b"\n"


def _tar_header(name: str, size: int) -> bytes:
    member = tarfile.TarInfo(name)
    member.size = size
    member.mtime = int(time.time())
    return member.tobuf(tarfile.PAX_FORMAT)


def _tar_padding(size: int) -> bytes:
    return bytes(-size % tarfile.BLOCKSIZE)
