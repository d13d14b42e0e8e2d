"""The numeric arrays and attributes in an HDF5 file. MATLAB's version 7.3 is one."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import h5py
import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.responses.parts import role_of
from thzchannel.formats.responses.stored import Stored

_NOT_NUMBERS = ("char", "logical")  # MATLAB stores these classes as integers


def hdf5_arrays(path: str) -> list[Stored]:
    arrays = []

    def add(name: str, item: Any) -> None:
        if name.startswith("#"):  # MATLAB's own data
            return
        arrays.extend(_attributes(name, item))
        if isinstance(item, h5py.Dataset) and _holds_numbers(item):
            arrays.append(_array(path, name, item))

    with _opened(path) as file:
        add("", file)
        file.visititems(add)
    return arrays


@contextmanager
def _opened(path: str) -> Iterator[h5py.File]:
    try:
        with h5py.File(path, "r") as file:
            yield file
    except (OSError, KeyError, RuntimeError, ValueError, TypeError):
        raise ThzChannelError(
            f"{path}: is truncated or damaged as an HDF5 file, or still being written; copy it again"
        ) from None


def _holds_numbers(dataset: h5py.Dataset) -> bool:
    if dataset.shape is None or _text(dataset, "MATLAB_class") in _NOT_NUMBERS:
        return False
    return dataset.dtype.kind in "iufc" or _complex_fields(dataset.dtype) is not None


def _complex_fields(dtype: np.dtype) -> tuple[str, str] | None:
    """Return the names of a compound's real and imaginary parts."""
    if dtype.names is None or len(dtype.names) != 2:
        return None
    for real, imaginary in (dtype.names, dtype.names[::-1]):
        if role_of(real) == "real" and role_of(imaginary) == "imaginary":
            return real, imaginary
    return None


def _text(item: Any, attribute: str) -> str:
    value = item.attrs.get(attribute, "")
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def _array(path: str, name: str, dataset: h5py.Dataset) -> Stored:
    is_turned = "MATLAB_class" in dataset.attrs  # MATLAB writes the axes in reverse
    shape = dataset.shape or (1,)
    return Stored(
        name=name,
        shape=shape[::-1] if is_turned else shape,
        is_complex=dataset.dtype.kind in "cV",
        part=partial(_part, path, name, is_turned),
        unit=_text(dataset, "units") or _text(dataset, "unit"),
    )


def _part(path: str, name: str, is_turned: bool, axis: int, first: int, stop: int) -> np.ndarray:
    with _opened(path) as file:
        dataset = file[name]
        slices = [slice(None)] * dataset.ndim
        if slices:
            slices[-1 - axis if is_turned else axis] = slice(first, stop)
        values = np.atleast_1d(dataset[tuple(slices)])
    if fields := _complex_fields(values.dtype):
        real, imaginary = fields
        values = values[real] + 1j * values[imaginary]
    return values.T if is_turned else values


def _attributes(owner: str, item: Any) -> list[Stored]:
    """Return the attributes that are one real number each, as a spacing is."""
    scalars = []
    for name in item.attrs:
        value = np.ravel(item.attrs[name])
        if value.size == 1 and value.dtype.kind in "iuf":
            scalars.append(Stored(f"{owner}/{name}", (1,), is_complex=False, part=partial(_whole, value)))
    return scalars


def _whole(values: np.ndarray, *_: int) -> np.ndarray:
    return values
