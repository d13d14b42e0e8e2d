"""Powers that the user gives, for all radios or by name."""

import math
from collections.abc import Sequence

from thzchannel.errors import ThzChannelError

_LARGEST_DB = 300


def given_powers(flag: str, texts: Sequence[str], names: Sequence[str]) -> dict[str, float]:
    """Return the power of each radio that has one, from values of the form POWER or NAME=POWER."""
    for_all = {}
    by_name = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.rpartition("="))
        power = _power(flag, value)
        if not equals:
            for_all = dict.fromkeys(names, power)
        elif name in names:
            by_name[name] = power
        else:
            raise ThzChannelError(f"{flag} {text}: there is no such radio; use one of {', '.join(names)}")
    return for_all | by_name


def _power(flag: str, text: str) -> float:
    is_decibels = text.lower().endswith("db")
    try:
        number = float(text[:-2] if is_decibels else text)
        decibels = number if is_decibels else 10 * math.log10(number)
    except ValueError:
        decibels = math.nan
    if not abs(decibels) <= _LARGEST_DB:
        raise ThzChannelError(
            f"{flag}: {text!r} is no {flag.removeprefix('--').replace('-', '_')}; "
            "give a number from 1e-30 to 1e30, or decibels as in -12dB"
        )
    return 10 ** (number / 10) if is_decibels else number
