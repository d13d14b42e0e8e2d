"""SDRangel's .sdriq: a header of 32 bytes, and then pairs of integers."""

import struct

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.sample_type import SampleType
from thzchannel.formats.recordings.samples import Recording, SampleFile, whole_samples
from thzchannel.formats.recordings.source import Source

# Between the rate and the sample size lie the centre frequency and the start time, which are not needed.
_RATE_AND_BITS = struct.Struct("<I16xI")
_SAMPLE_TYPES = {
    16: SampleType(np.dtype("<i2"), is_complex=True),
    24: SampleType(np.dtype("<i4"), is_complex=True, scale=2.0**-23),
}


def open_sdriq(source: Source) -> Recording:
    """Return the samples after the header."""
    with source.path.open("rb") as file:
        header = file.read(kinds.SDRANGEL_HEADER_BYTES)
        after_header = file.read(kinds.SDRANGEL_HEADER_BYTES)
    if not kinds.is_sdrangel_header(header):
        raise ThzChannelError(
            f"{source}: the SDRangel header fails its CRC, so it is damaged, or is the old header of 24 "
            "bytes; cut the header off, name the rest .ci16, and give --sample-rate"
        )
    offset = len(header)
    if kinds.is_sdrangel_header(after_header):  # some builds of 2020 wrote the header twice
        header = after_header
        offset += len(after_header)

    sample_rate, bits = _RATE_AND_BITS.unpack_from(header)
    if bits not in _SAMPLE_TYPES:
        raise ThzChannelError(
            f"{source}: the SDRangel header gives samples of {bits} bits; record with 16 or 24"
        )
    samples = SampleFile(source.path.absolute(), _SAMPLE_TYPES[bits], channels=1, run_offsets=(offset,))
    length = whole_samples(str(source), source.path.stat().st_size - offset, samples.frame_bytes)
    return Recording.of_one_file(source.path, kinds.SDRANGEL, samples, length, float(sample_rate) or None)
