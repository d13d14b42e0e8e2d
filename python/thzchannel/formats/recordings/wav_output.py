"""The header of a WAV or RF64 file of complex 32-bit floats."""

import struct

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings.wav import FLOAT, LARGEST_SIZE


def wav_header(channels: int, length: int, sample_rate: float) -> bytes:
    """Return what precedes `length` cf32 samples on each channel. Past 4 GiB it is RF64."""
    frame_bytes = 8 * channels
    data_size = frame_bytes * length
    whole_rate = round(sample_rate)
    bytes_per_s = min(whole_rate * frame_bytes, LARGEST_SIZE)
    bits = 32
    layout = struct.pack("<HHIIHH2x", FLOAT, 2 * channels, whole_rate, bytes_per_s, frame_bytes, bits)
    chunks = _chunk(b"fmt ", layout) + _chunk(b"fact", struct.pack("<I", min(length, LARGEST_SIZE)))

    riff_size = len(b"WAVE") + len(chunks) + 8 + data_size
    if riff_size < LARGEST_SIZE:
        return _chunk_header(b"RIFF", riff_size) + b"WAVE" + chunks + _chunk_header(b"data", data_size)
    ds64_bytes = 36
    ds64 = _chunk(b"ds64", struct.pack("<QQQ4x", riff_size + ds64_bytes, data_size, length))
    start = _chunk_header(b"RF64", LARGEST_SIZE) + b"WAVE"
    return start + ds64 + chunks + _chunk_header(b"data", LARGEST_SIZE)


def check_rate(name: str, sample_rate: float) -> None:
    """Raise if a WAV header cannot hold the rate, and warn if it must round it."""
    if not 1 <= sample_rate <= LARGEST_SIZE:
        raise ThzChannelError(f"{name}: WAV holds rates from 1 S/s to 4.29 GS/s; name it .sigmf-meta or .npy")
    if sample_rate % 1:
        warn(f"{name}: WAV holds whole rates only, so it says {round(sample_rate)} S/s; SigMF keeps any")


def _chunk(name: bytes, body: bytes) -> bytes:
    return _chunk_header(name, len(body)) + body


def _chunk_header(name: bytes, size: int) -> bytes:
    return name + struct.pack("<I", size)
