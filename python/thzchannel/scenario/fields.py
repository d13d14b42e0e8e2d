"""The value types that scenario keys are made of."""

import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from thzchannel.scenario.units import parse_quantity, unit_of_key

_Table = TypeVar("_Table")

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,31}")
_LARGEST_PLAIN_ARRAY = 64


class Section(BaseModel):
    """A table of the scenario file: immutable, and with no keys but its own."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True)


@dataclass(frozen=True)
class NamesFile:
    """Marks a key whose text is a file's name, so that it is found from the scenario file's own folder."""

    unless_a_word: bool = False  # a word with no extension is then a built-in choice, or a slip in typing one


def plain(value: Any) -> Any:
    """Return a value with paths, tuples and small NumPy values as TOML would give them."""
    if type(value) in (int, float, str):
        return value
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic | np.ndarray) and value.size <= _LARGEST_PLAIN_ARRAY:
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return value


def _number(unit: str | None = None) -> BeforeValidator:
    """Take a number, or text with a unit. By default that is the unit that the key's name ends in."""

    def convert(value: Any, info: ValidationInfo) -> float:
        if isinstance(value, bool):
            raise ValueError("give a number, not true or false")
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            wanted = unit or unit_of_key(info.field_name or "")
            if wanted is None or not isinstance(value, str):
                raise ValueError("give a number") from None
            number = parse_quantity(value, wanted)
        if math.isnan(number):
            raise ValueError("NaN is not a value; give a number")
        return number

    return BeforeValidator(convert)


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a whole number, not true or false")
    return value


def _path_as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def one_or_many(depth: int) -> BeforeValidator:
    """Let a list of one item be written as that item, which is itself nested `depth` deep."""

    def wrap(value: Any) -> Any:
        if isinstance(value, np.ndarray):  # `plain` leaves a large one as it is
            value = value.tolist()
        is_one_item = _nesting(value) <= depth and value not in ([], ())
        return [value] if is_one_item else value

    return BeforeValidator(wrap)


def _nesting(value: Any) -> int:
    """Return how many lists deep the first item lies."""
    depth = 0
    while isinstance(value, list | tuple):
        depth += 1
        value = value[0] if value else None
    return depth


class _HashableTables(dict[str, Any]):
    """Tables by name that can be hashed, as the rest of a scenario can."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _well_named(tables: dict[str, Any], info: ValidationInfo) -> _HashableTables:
    for name in tables:
        if not _NAME.fullmatch(name):
            noun = (info.field_name or "table").removesuffix("s")
            raise ValueError(
                f"{name!r:.40} cannot name a {noun}; use a letter, then at most 31 letters, digits, _ or -"
            )
    return _HashableTables(tables)


Number = Annotated[float, _number()]
Whole = Annotated[int, BeforeValidator(_whole)]
Hertz = Annotated[float, _number("Hz")]
SampleRate = Annotated[float, _number("S/s")]
Metres = Annotated[float, _number("m")]
Seconds = Annotated[float, _number("s")]
MetresPerSecond = Annotated[float, _number("m/s")]
FileName = Annotated[str, BeforeValidator(_path_as_text), Field(min_length=1), NamesFile()]
# Tables that the user names, as in `nodes: NamedTables[NodeSettings] = Field(default_factory=dict)`.
NamedTables = Annotated[dict[str, _Table], AfterValidator(_well_named), Field(validate_default=True)]

Length = Annotated[Metres, Field(ge=1e-6, le=1e7)]
Duration = Annotated[Seconds, Field(ge=1e-9, le=1e9)]
Instant = Annotated[Seconds, Field(ge=0, le=1e9)]
Angle = Annotated[Number, Field(ge=-1e6, le=1e6)]
Decibels = Annotated[Number, Field(ge=-300, le=300)]
Deviation = Annotated[Number, Field(ge=0, le=40)]
RaySpread = Annotated[Number, Field(ge=0, le=20)]
Coordinate = Annotated[Metres, Field(ge=-1e7, le=1e7)]
Speed = Annotated[MetresPerSecond, Field(ge=-1e4, le=1e4)]

Position = tuple[Coordinate, Coordinate, Coordinate]
Velocity = tuple[Speed, Speed, Speed]
Direction = tuple[Angle, Angle]
Orientation = tuple[Angle, Angle, Angle]

PatternFunction = Callable[[np.ndarray, np.ndarray], Any]
WeightFunction = Callable[[float], Any]


@dataclass(frozen=True, repr=False)
class FrozenArray:
    """A complex array that can sit in an immutable, comparable scenario."""

    data: bytes
    shape: tuple[int, ...]

    @classmethod
    def of(cls, values: Any) -> "FrozenArray":
        try:
            array = np.asarray(values, dtype=np.complex128)
        except OverflowError:
            raise ValueError("give numbers below 1e308") from None
        except (TypeError, ValueError):
            raise ValueError("give a .npy file, an array of numbers or a function of time") from None
        return cls(array.tobytes(), array.shape)

    @property
    def values(self) -> np.ndarray:
        return np.frombuffer(self.data, np.complex128).reshape(self.shape)

    def __repr__(self) -> str:
        return f"<array {self.shape}>"
