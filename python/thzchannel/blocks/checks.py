"""Checks of the numbers that only the blocks take."""

import math
from numbers import Integral, Real
from typing import Any

from thzchannel.errors import ThzChannelError
from thzchannel.scenario.units import parse_quantity


def number(name: str, value: Any, unit: str | None = None) -> float:
    """Return a finite number, which may be text with a unit."""
    if isinstance(value, str) and unit:
        try:
            value = parse_quantity(value, unit)
        except ThzChannelError as error:
            raise ThzChannelError(f"{name}: {error}") from None
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ThzChannelError(f"{name} = {value!r}: give a finite number")
    return float(value)


def positive(name: str, value: Any, unit: str | None = None) -> float:
    if (result := number(name, value, unit)) <= 0:
        raise ThzChannelError(f"{name} = {value!r}: make it more than 0")
    return result


def whole(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ThzChannelError(f"{name} = {value!r}: give a whole number from {least} to {most}")
    return int(value)


def decibels(name: str, value: Any) -> float:
    if abs(result := number(name, value)) > 300:
        raise ThzChannelError(f"{name} = {value!r}: give -300 to 300")
    return result
