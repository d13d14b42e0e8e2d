"""Measured responses: Touchstone files, tables of gains, and series of taps in files of arrays."""

from pathlib import Path

from thzchannel.errors import ThzChannelError
from thzchannel.formats.recordings import kinds
from thzchannel.formats.responses import stored
from thzchannel.formats.responses.measurement import Delays, Frequencies, Measurement
from thzchannel.formats.responses.series import read_series
from thzchannel.formats.responses.table import read_gain_table
from thzchannel.formats.responses.touchstone import is_touchstone, read_touchstone
from thzchannel.scenario.replay import Replay
from thzchannel.scenario.text import file_status, read_text

__all__ = ["Delays", "Frequencies", "Measurement", "open_measurement"]


def open_measurement(replay: Replay) -> Measurement:
    """Return the measurement that `[replay]` names. The values of a series stay on disk."""
    path = replay.file
    file_status(path)
    try:
        kind = kinds.kind_of(Path(path))
    except OSError as error:
        raise ThzChannelError(f"{path}: {error.strerror}; check the path and its permissions") from None
    if kind == kinds.NPY:
        return read_series(replay, stored.npy_arrays(path))
    if kind == kinds.ZIP:
        return read_series(replay, stored.npz_arrays(path))
    if kind == kinds.MAT:
        return read_series(replay, stored.mat_arrays(path))
    if kind in ("HDF5", "MATLAB 7.3"):
        return read_series(replay, _hdf5_arrays(path, kind))
    if Path(path).suffix.lower() == ".mat":
        raise ThzChannelError(f"{path}: is no MATLAB file of version 5 or later; save it again with -v7")
    text = read_text(path)
    if is_touchstone(path, text):
        return read_touchstone(replay, text)
    return read_gain_table(replay, text)


def _hdf5_arrays(path: str, kind: str) -> list[stored.Stored]:
    try:
        from thzchannel.formats.responses.hdf5 import hdf5_arrays  # h5py is optional
    except ImportError:
        raise ThzChannelError(
            f"{path}: a file of {kind} needs h5py; install it with pip install 'gr-thzchannel[batch]'"
        ) from None
    return hdf5_arrays(path)
