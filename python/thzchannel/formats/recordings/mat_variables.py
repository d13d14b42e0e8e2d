"""The numeric arrays in a MATLAB file of version 5 to 7, those in structs and cells included.

A file is a row of elements, each with a type, a size and a body. A variable is an element whose body holds
further ones: its flags, its shape, its name and then its values or its fields. SciPy loads a variable whole,
so its place in the file is worked out here.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.recordings import kinds
from thzchannel.formats.recordings.matrices import StoredArray
from thzchannel.formats.recordings.sample_type import SampleType
from thzchannel.formats.recordings.source import Source

_FILE_HEADER_BYTES = 128
_TAG_BYTES = 8
_START_BYTES = 1024  # of a compressed array, enough for its name and its first values
_FIRST_VALUES = 16
_DEEPEST_NESTING = 16
_MOST_ENTRIES = 10_000  # in one struct or cell

# The types of elements.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_COMPRESSED = 15
# The classes of variables, and the flags beside them.
_CELL = 1
_STRUCT = 2
_FLOAT_CLASSES = (6, 7)
_LONG_INTEGER_CLASSES = (14, 15)
_NUMBER_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800
_LOGICAL_FLAG = 0x200

_DAMAGE = (struct.error, zlib.error, LookupError, EOFError)


@dataclass(frozen=True)
class Variable:
    """A numeric array, known from its first bytes."""

    name: str  # as MATLAB would index it, such as capture.iq or runs{2}
    shape: tuple[int, ...]
    matlab_class: int
    is_complex: bool
    first_values: np.ndarray  # their real parts
    byte_order: str
    path: Path
    values_at: int
    packed_span: range | None = None  # if it is compressed; `values_at` then counts in the unpacked bytes

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_nested(self) -> bool:
        return "." in self.name or "{" in self.name


@dataclass(frozen=True)
class _Element:
    """An element's type, where its body lies, and where the next element starts."""

    type: int
    body: range
    next_at: int


def numeric_variables(source: Source) -> list[Variable]:
    """Return every numeric array and scalar in the file."""
    file_size = source.path.stat().st_size
    variables: list[Variable] = []
    try:
        with source.path.open("rb") as file:
            byte_order = ">" if file.read(_FILE_HEADER_BYTES).endswith(b"MI") else "<"
            reader = _Reader(source, file, source.path, byte_order)
            position = _FILE_HEADER_BYTES
            while position + _TAG_BYTES <= file_size:
                element = reader.element(position)
                if not element.body or element.body.stop > file_size:
                    raise EOFError
                if element.type == _COMPRESSED:
                    variables += _compressed_variables(source, element.body, byte_order)
                else:
                    variables += reader.variables(position)
                position = element.body.stop
    except _DAMAGE:
        raise source.damaged(kinds.MAT) from None
    return variables


def stored_parts(source: Source, variable: Variable) -> list[StoredArray]:
    """Return where a variable's real parts lie, and then its imaginary parts if it has any."""
    if variable.matlab_class in _LONG_INTEGER_CLASSES:
        raise ThzChannelError(f"{source}: {variable.name} holds 64-bit integers; save it as single or double")
    # MATLAB stores whole-numbered floats as integers, which are then no converter's counts.
    scale = 1.0 if variable.matlab_class in _FLOAT_CLASSES else None
    parts = []
    try:
        path = _unpacked(source, variable.packed_span) if variable.packed_span else variable.path
        with path.open("rb") as file:
            reader = _Reader(source, file, path, variable.byte_order)
            position = variable.values_at
            for _ in range(2 if variable.is_complex else 1):
                element = reader.element(position)
                sample_type = SampleType(reader.number_type(element), is_complex=False, scale=scale)
                if len(element.body) != variable.size * sample_type.size:
                    raise EOFError
                parts.append(StoredArray(path, element.body.start, sample_type))
                position = element.next_at
    except _DAMAGE:
        raise source.damaged(kinds.MAT) from None
    return parts


@dataclass(frozen=True)
class _Reader:
    """Reads elements from uncompressed bytes."""

    source: Source
    file: BinaryIO
    path: Path
    byte_order: str

    def element(self, position: int) -> _Element:
        self.file.seek(position)
        element_type, size = struct.unpack(self.byte_order + "II", self.file.read(_TAG_BYTES))
        if small_size := element_type >> 16:  # a body of up to four bytes shares its tag's eight
            body = range(position + 4, position + 4 + small_size)
            return _Element(element_type & 0xFFFF, body, next_at=position + _TAG_BYTES)
        body = range(position + _TAG_BYTES, position + _TAG_BYTES + size)
        padding = -size % 8
        return _Element(element_type, body, next_at=body.stop + padding)

    def number_type(self, element: _Element) -> np.dtype:
        return np.dtype(self.byte_order + _NUMBER_TYPES[element.type])

    def flags(self, variable_at: int) -> int:
        """Return a variable's flags, whose low byte is its class."""
        return self._integers(self.element(variable_at + _TAG_BYTES))[0]

    def variables(self, position: int, name: str = "", depth: int = 0) -> Iterator[Variable]:
        """Yield the variable at a position, or all that it holds. One that is nested is given its name."""
        if not self.element(position).body or depth > _DEEPEST_NESTING:
            return
        flags = self.flags(position)
        matlab_class = flags & 0xFF
        if matlab_class not in (_CELL, _STRUCT, *_NUMBER_CLASSES) or flags & _LOGICAL_FLAG:
            return
        shape_element = self.element(self.element(position + _TAG_BYTES).next_at)
        shape = self._integers(shape_element)
        name_element = self.element(shape_element.next_at)
        name = name or self._bytes(name_element, most=256).decode("ascii", "replace")
        if not name:
            return  # MATLAB's own data
        if matlab_class in (_CELL, _STRUCT):
            yield from self._entries(name_element.next_at, name, matlab_class, math.prod(shape), depth)
            return
        yield Variable(
            name=name,
            shape=shape,
            matlab_class=matlab_class,
            is_complex=bool(flags & _COMPLEX_FLAG),
            first_values=self._numbers(self.element(name_element.next_at), most=_FIRST_VALUES),
            byte_order=self.byte_order,
            path=self.path,
            values_at=name_element.next_at,
        )

    def _entries(
        self, position: int, name: str, matlab_class: int, count: int, depth: int
    ) -> Iterator[Variable]:
        """Yield what the `count` cells of a cell array hold, or the fields of `count` structs."""
        fields = [""]
        if matlab_class == _STRUCT:
            width_element = self.element(position)
            names_element = self.element(width_element.next_at)
            fields = self._field_names(width_element, names_element)
            position = names_element.next_at
        if not fields:
            return
        if count * len(fields) > _MOST_ENTRIES:
            warn(f"{self.source}: {name} has over {_MOST_ENTRIES} entries, and is not searched for a signal")
            return
        for index in range(1, count + 1):
            for field in fields:
                if matlab_class == _CELL:
                    entry_name = f"{name}{{{index}}}"
                elif count > 1:
                    entry_name = f"{name}({index}).{field}"
                else:
                    entry_name = f"{name}.{field}"
                yield from self.variables(position, entry_name, depth + 1)
                position = self.element(position).next_at

    def _field_names(self, width_element: _Element, names_element: _Element) -> list[str]:
        """The names are padded with zeros to one width."""
        width = max(self._integers(width_element)[0], 1)
        text = self._bytes(names_element, most=2**20).decode("ascii", "replace")
        return [text[start : start + width].partition("\0")[0] for start in range(0, len(text), width)]

    def _integers(self, element: _Element) -> tuple[int, ...]:
        data = self._bytes(element, most=256)
        return struct.unpack(f"{self.byte_order}{len(data) // 4}i", data)

    def _numbers(self, element: _Element, most: int) -> np.ndarray:
        number_type = self.number_type(element)
        data = self._bytes(element, most * number_type.itemsize)
        return np.frombuffer(data, number_type, count=len(data) // number_type.itemsize)

    def _bytes(self, element: _Element, most: int) -> bytes:
        self.file.seek(element.body.start)
        return self.file.read(min(len(element.body), most))


def _compressed_variables(source: Source, span: range, byte_order: str) -> list[Variable]:
    """A struct or a cell must be unpacked to be searched. A plain array is left until it is chosen."""
    with source.path.open("rb") as file:
        start = _Inflater(file, span).read(_START_BYTES)
    reader = _Reader(source, io.BytesIO(start), source.path, byte_order)
    if reader.flags(0) & 0xFF not in (_CELL, _STRUCT):
        return [replace(variable, packed_span=span) for variable in reader.variables(0)]
    path = _unpacked(source, span)
    with path.open("rb") as file:
        return list(_Reader(source, file, path, byte_order).variables(0))


def _unpacked(source: Source, span: range) -> Path:
    with source.path.open("rb") as file:
        return source.unpacked(_Inflater(file, span).read)


class _Inflater:
    """Reads a compressed span of a file, a little at a time."""

    def __init__(self, file: BinaryIO, span: range) -> None:
        file.seek(span.start)
        self._file = file
        self._stop = span.stop
        self._zlib = zlib.decompressobj()

    def read(self, most: int) -> bytes:
        """Return up to so many more bytes, and none at the end."""
        data = b""
        while not data and not self._zlib.eof:
            packed = self._zlib.unconsumed_tail
            if not packed:
                packed = self._file.read(min(2**16, self._stop - self._file.tell()))
            data = self._zlib.decompress(packed, most)
            if not data and not packed:
                raise EOFError
        return data
