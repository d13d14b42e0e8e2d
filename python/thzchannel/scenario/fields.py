"""The value types that scenario keys are made of."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from thzchannel.scenario.units import parse_quantity


class Section(BaseModel):
    """A table of the scenario file: immutable, and with no keys but its own."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True)


def _number(unit: str | None = None) -> BeforeValidator:
    def convert(value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("give a number, not true or false")
        if isinstance(value, str) and value.strip().lower() != "nan":
            value = parse_quantity(value, unit) if unit else value
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise ValueError("give a number") from None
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
        inner, found = value, 0
        while isinstance(inner, list | tuple):
            inner, found = (inner[0] if inner else None), found + 1
        return [value] if found <= depth and value not in ([], ()) else value

    return BeforeValidator(wrap)


Number = Annotated[float, _number()]
Whole = Annotated[int, BeforeValidator(_whole)]
Hertz = Annotated[float, _number("Hz")]
SampleRate = Annotated[float, _number("S/s")]
Metres = Annotated[float, _number("m")]
Seconds = Annotated[float, _number("s")]
MetresPerSecond = Annotated[float, _number("m/s")]
FileName = Annotated[str, BeforeValidator(_path_as_text), Field(min_length=1)]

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
