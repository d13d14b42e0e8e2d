"""Lists typed on the command line: values and inclusive ranges START..STOP:STEP, separated by commas."""

from collections.abc import Callable
from fractions import Fraction
from itertools import chain

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits
from thzchannel.scenario.units import parse_quantity

_LONGEST_ITEM = 200


def quantities(flag: str, text: str, unit: str | None) -> np.ndarray:
    """Return the floats that `text` lists, each once, in `unit` if they have one."""
    return np.array(list(dict.fromkeys(chain.from_iterable(quantity_ranges(flag, text, unit)))))


def quantity_ranges(flag: str, text: str, unit: str | None) -> list[list[float]]:
    """As `quantities`, with each item of the list kept apart."""

    def parse(item: str) -> Fraction:
        # Exact decimals make 0..1:0.1 hold 0.3 itself, and end on 1.
        return Fraction(repr(parse_quantity(item, unit) if unit else float(item)))

    ranges = _ranges(flag, text, parse)
    return [[float(start + step * index) for index in range(count)] for start, step, count in ranges]


def whole_numbers(flag: str, text: str) -> list[int]:
    """Return the integers that `text` lists, each once."""
    ranges = _ranges(flag, text, lambda item: Fraction(int(item)))
    values = (range(int(start), int(start + step * count), int(step)) for start, step, count in ranges)
    return list(dict.fromkeys(chain.from_iterable(values)))


def _ranges(flag: str, text: str, parse: Callable[[str], Fraction]) -> list[tuple[Fraction, Fraction, int]]:
    ranges = []
    for item in text.split(","):
        span, has_step, typed_step = item.partition(":")
        first, is_range, last = span.partition("..")
        try:
            if (has_step and not is_range) or "..." in item or len(item) > _LONGEST_ITEM:
                raise ValueError
            start, stop = parse(first), parse(last if is_range else first)
            step = parse(typed_step) if has_step else Fraction(1)
        except ThzChannelError as error:
            raise ThzChannelError(f"{flag}: {error}") from None
        except ValueError:
            step = Fraction(0)
        if step <= 0 or stop < start:
            raise ThzChannelError(
                f"{flag}: cannot read {item!r:.60}; give a number, or a rising START..STOP:STEP"
            )
        ranges.append((start, step, (stop - start) // step + 1))
    if sum(count for *_, count in ranges) > limits.LIST_VALUES:
        raise ThzChannelError(f"{flag} {text!r:.60} is over {limits.LIST_VALUES} values; give a larger :STEP")
    return ranges
