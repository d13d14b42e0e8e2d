"""Lists typed on the command line: values and inclusive ranges START..STOP:STEP, separated by commas."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits
from thzchannel.scenario.units import parse_quantity

_LONGEST_ITEM = 200


@dataclass(frozen=True)
class _Range:
    """One item of a list. Its numbers are exact, so that 0..1:0.1 holds 0.3 itself, and ends on 1."""

    start: Fraction
    step: Fraction
    count: int

    def floats(self) -> list[float]:
        return [float(self.start + self.step * index) for index in range(self.count)]

    def integers(self) -> range:
        return range(int(self.start), int(self.start + self.step * self.count), int(self.step))


def quantities(flag: str, text: str, unit: str | None) -> np.ndarray:
    """Return the floats that `text` lists, each once, in `unit` if they have one."""
    values = chain.from_iterable(quantity_ranges(flag, text, unit))
    return np.array(list(dict.fromkeys(values)))


def quantity_ranges(flag: str, text: str, unit: str | None) -> list[list[float]]:
    """As `quantities`, with each item of the list kept apart."""

    def parse(typed: str) -> Fraction:
        value = parse_quantity(typed, unit) if unit else float(typed)
        return Fraction(repr(value))  # the decimal that was typed, and not its nearest float

    return [item.floats() for item in _ranges(flag, text, parse)]


def whole_numbers(flag: str, text: str) -> list[int]:
    """Return the integers that `text` lists, each once."""
    ranges = _ranges(flag, text, parse=lambda typed: Fraction(int(typed)))
    values = chain.from_iterable(item.integers() for item in ranges)
    return list(dict.fromkeys(values))


def _ranges(flag: str, text: str, parse: Callable[[str], Fraction]) -> list[_Range]:
    ranges = []
    for item in text.split(","):
        try:
            ranges.append(_range(item, parse))
        except ThzChannelError as error:
            raise ThzChannelError(f"{flag}: {error}") from None
        except ValueError:
            raise ThzChannelError(
                f"{flag}: cannot read {item!r:.60}; give a number, or a rising START..STOP:STEP"
            ) from None
    if sum(item.count for item in ranges) > limits.LIST_VALUES:
        raise ThzChannelError(f"{flag} {text!r:.60} is over {limits.LIST_VALUES} values; give a larger :STEP")
    return ranges


def _range(item: str, parse: Callable[[str], Fraction]) -> _Range:
    """Return a value or a rising range. Anything else is a ValueError."""
    span, colon, typed_step = item.partition(":")
    typed_start, dots, typed_stop = span.partition("..")
    if (colon and not dots) or "..." in item or len(item) > _LONGEST_ITEM:
        raise ValueError
    start = parse(typed_start)
    stop = parse(typed_stop) if dots else start
    step = parse(typed_step) if colon else Fraction(1)
    if step <= 0 or stop < start:
        raise ValueError
    return _Range(start, step, count=(stop - start) // step + 1)
