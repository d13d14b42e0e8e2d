"""The numeric arrays in a NumPy, MATLAB or HDF5 file, each of which is read a part at a time."""

import math
import os
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.arrays import read_npy_header
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.mat_variables import Variable, numeric_variables, stored_parts
from thzchannel.formats.recordings.source import Source


@dataclass(frozen=True)
class Stored:
    """An array whose values are still on disk. Its axes are in the order that its author saw."""

    name: str
    shape: tuple[int, ...]
    is_complex: bool
    part: Callable[[int, int, int], np.ndarray]  # from an axis, the first index and the one after the last
    unit: str = ""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def values(self) -> np.ndarray:
        """Return all of a real vector or scalar, flattened."""
        return np.asarray(self.part(0, 0, self.shape[0]).real, float).ravel()


@dataclass(frozen=True)
class _PlainValues:
    """Values that lie one after another in a file."""

    path: Path
    offset: int
    dtype: np.dtype
    shape: tuple[int, ...]
    is_first_axis_fastest: bool

    def part(self, axis: int, first: int, stop: int) -> np.ndarray:
        shape = self.shape
        if self.is_first_axis_fastest:
            shape = shape[::-1]
            axis = len(shape) - 1 - axis
        step_bytes = math.prod(shape[axis + 1 :]) * self.dtype.itemsize
        run_bytes = (stop - first) * step_bytes
        # Plain reads, since the pages of a mapped file would count as memory in use.
        with self.path.open("rb") as file:
            runs = [
                os.pread(file.fileno(), run_bytes, self.offset + (run * shape[axis] + first) * step_bytes)
                for run in range(math.prod(shape[:axis]))
            ]
        values = np.frombuffer(b"".join(runs), self.dtype)
        values = values.reshape(*shape[:axis], stop - first, *shape[axis + 1 :])
        return values.T if self.is_first_axis_fastest else values


class _Unpacking:
    """Keeps a file's unpacked parts in the folder for temporary files, while any array needs them."""

    def __init__(self, path: str) -> None:
        self.source = Source(Path(path), unpack_in=Path(tempfile.gettempdir()))
        weakref.finalize(self, self.source.cleanup.close)


def npy_arrays(path: str) -> list[Stored]:
    values = _npy_values(path, Path(path))
    if values is None:
        raise ThzChannelError(f"{path}: does not hold numbers; save a plain complex array of [snapshot, tap]")
    return [Stored("the array", values.shape, values.dtype.kind == "c", values.part)]


def npz_arrays(path: str) -> list[Stored]:
    unpacking = _Unpacking(path)
    arrays = []
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.namelist():
                if not member.endswith(".npy"):
                    continue
                with archive.open(member) as file:
                    values = _npy_values(path, unpacking.source.unpacked(file.read))
                if values is not None:
                    part = partial(_unpacked_part, unpacking, values)
                    arrays.append(
                        Stored(member[: -len(".npy")], values.shape, values.dtype.kind == "c", part)
                    )
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError):
        raise unpacking.source.damaged(kinds.ZIP) from None
    if not arrays:
        raise ThzChannelError(f"{path}: a workbook or archive with no NumPy array; save or unpack it as CSV")
    return arrays


def mat_arrays(path: str) -> list[Stored]:
    """Return the arrays in a MATLAB file of version 5 to 7."""
    unpacking = _Unpacking(path)
    variables = numeric_variables(unpacking.source)
    return [_mat_array(unpacking, variable) for variable in variables if min(variable.shape, default=0) > 0]


def _unpacked_part(_kept: _Unpacking, values: _PlainValues, axis: int, first: int, stop: int) -> np.ndarray:
    return values.part(axis, first, stop)


def _npy_values(label: str, path: Path) -> _PlainValues | None:
    header = read_npy_header(path)
    if header.dtype.kind not in "iufc":
        return None
    needed_bytes = header.offset + math.prod(header.shape) * header.dtype.itemsize
    if path.stat().st_size < needed_bytes or min(header.shape, default=0) < 0:
        raise ThzChannelError(f"{label}: is truncated, too short for shape {header.shape}; save it again")
    return _PlainValues(path, header.offset, header.dtype, header.shape or (1,), header.fortran_order)


def _mat_array(unpacking: _Unpacking, variable: Variable) -> Stored:
    @cache  # it may have to be unpacked
    def real_and_imaginary() -> list[_PlainValues]:
        return [
            _PlainValues(stored.path, stored.offset, stored.sample_type.part, variable.shape, True)
            for stored in stored_parts(unpacking.source, variable)
        ]

    def part(axis: int, first: int, stop: int) -> np.ndarray:
        if variable.size == variable.first_values.size == 1 and not variable.is_complex:
            return variable.first_values.reshape(variable.shape)
        parts = [values.part(axis, first, stop) for values in real_and_imaginary()]
        return parts[0] + 1j * parts[1] if variable.is_complex else parts[0]

    return Stored(variable.name, variable.shape, variable.is_complex, part)
