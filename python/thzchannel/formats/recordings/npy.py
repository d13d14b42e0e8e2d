"""Signals saved by NumPy, as .npy files."""

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.arrays import read_npy_header
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.matrices import StoredArray, array_recording
from thzchannel.formats.recordings.sample_type import SampleType
from thzchannel.formats.recordings.samples import Recording
from thzchannel.formats.recordings.source import Source

# For each of NumPy's kinds of number. No converter gives 64-bit integers, so they have no full scale.
_WIDEST_BYTES = {"i": 4, "u": 4, "f": 8, "c": 16}


def open_npy(source: Source) -> Recording:
    """Return the array of a .npy file."""
    header = read_npy_header(source.path)
    dtype = header.dtype
    if dtype.kind not in _WIDEST_BYTES or dtype.itemsize > _WIDEST_BYTES[dtype.kind]:
        raise ThzChannelError(f"{source}: the NumPy array holds {dtype!s:.60} values; save it as complex64")
    if dtype.kind == "c":
        sample_type = SampleType(np.dtype(f"{dtype.byteorder}f{dtype.itemsize // 2}"), is_complex=True)
    else:
        sample_type = SampleType(dtype, is_complex=False)
    shape = header.shape[::-1] if header.fortran_order else header.shape
    return array_recording(source, kinds.NPY, shape, [StoredArray(source.path, header.offset, sample_type)])
