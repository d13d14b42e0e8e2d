"""Element positions and beam weights from files."""

import math
import tokenize
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.tables import read_table
from thzchannel.scenario import limits
from thzchannel.scenario.text import file_status

_AXES = ("x_m", "y_m", "z_m")
_FARTHEST_ELEMENT_M = 1e7
_LARGEST_WEIGHT = 1e100  # its square must be finite


@dataclass(frozen=True)
class NpyHeader:
    """What the start of a .npy file says of its array."""

    shape: tuple[int, ...]
    fortran_order: bool  # the first axis runs fastest
    dtype: np.dtype
    offset: int  # where the values start, in bytes


def read_positions(path: str | Path) -> np.ndarray:
    """Return (elements, 3) positions in metres, from a CSV with x_m, y_m and z_m or from a .npy file."""
    if Path(path).suffix.lower() == ".npy":
        positions_m = _read_npy(path, number_kinds="iuf", most_values=3 * limits.ELEMENTS).astype(np.float64)
        if positions_m.ndim != 2 or positions_m.shape[1] != 3:
            raise ThzChannelError(
                f"{path}: has shape {positions_m.shape}; save one row of x, y, z an element"
            )
    else:
        table = read_table(path, _AXES)
        positions_m = np.column_stack([table.numbers(axis) for axis in _AXES])
    if len(positions_m) > limits.ELEMENTS:
        raise ThzChannelError(f"{path}: has {len(positions_m)} elements; use at most {limits.ELEMENTS}")
    if np.abs(positions_m).max() > _FARTHEST_ELEMENT_M:
        raise ThzChannelError(f"{path}: an element is over {_FARTHEST_ELEMENT_M:g} m away; give metres")
    return positions_m


def read_weights(path: str | Path) -> np.ndarray:
    """Return the complex128 array in a .npy file."""
    weights = _read_npy(path, number_kinds="biufc", most_values=limits.ARRAY_FILE_VALUES)
    weights = weights.astype(np.complex128, copy=False)
    if np.abs(weights).max() > _LARGEST_WEIGHT:
        raise ThzChannelError(f"{path}: holds a weight over {_LARGEST_WEIGHT:g}; scale them down")
    return weights


def _read_npy(path: str | Path, number_kinds: str, most_values: int) -> np.ndarray:
    """Return a finite array. `number_kinds` holds NumPy's letters for the kinds of number that will do."""
    file_size = file_status(path).st_size
    header = read_npy_header(path)
    shape = header.shape
    count = math.prod(shape)
    if header.dtype.kind not in number_kinds:
        numbers = "numbers" if "c" in number_kinds else "real numbers"
        raise ThzChannelError(f"{path}: holds {header.dtype} values; save a plain array of {numbers}")
    if not 0 < count <= most_values or min(shape, default=1) < 1 or len(shape) > 8:
        raise ThzChannelError(f"{path}: has shape {shape}; save from 1 to {most_values} values")
    if file_size < header.offset + count * header.dtype.itemsize:
        raise ThzChannelError(f"{path}: is truncated, too short for shape {shape}; save it again")
    values = np.fromfile(path, header.dtype, count, offset=header.offset)
    if not np.isfinite(values).all():
        raise ThzChannelError(f"{path}: holds NaN or infinity; save finite numbers")
    return values.reshape(shape, order="F" if header.fortran_order else "C")


def read_npy_header(path: str | Path) -> NpyHeader:
    """Return a .npy file's header, without reading its values."""
    npy = np.lib.format
    try:
        with Path(path).open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy remarks on old and odd headers
            if npy.read_magic(file) == (1, 0):
                shape, fortran_order, dtype = npy.read_array_header_1_0(file)
            else:
                shape, fortran_order, dtype = npy.read_array_header_2_0(file)
            return NpyHeader(shape=shape, fortran_order=fortran_order, dtype=dtype, offset=file.tell())
    except OSError as error:
        raise ThzChannelError(f"{path}: {error.strerror}; check the path and its permissions") from None
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError, MemoryError, RecursionError):
        raise ThzChannelError(f"{path}: not a .npy file; write it with numpy.save") from None
