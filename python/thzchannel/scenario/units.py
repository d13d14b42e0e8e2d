"""Numbers typed with a unit or an SI prefix, such as `300 GHz`, `23.04M` or `5 km/h`."""

import re
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from thzchannel.errors import ThzChannelError


@dataclass(frozen=True)
class _Unit:
    """The ways in which one unit may be typed."""

    spellings: tuple[str, ...]  # in small letters
    examples: tuple[str, ...]  # advice offers the first that the key allows
    takes_prefixes: bool = False
    is_case_sensitive: bool = False
    # Other units of the same quantity: a value in this unit is (typed + offset) / divisor.
    divisors: dict[str, str] = field(default_factory=dict)
    offsets: dict[str, str] = field(default_factory=dict)


_UNITS = {
    "Hz": _Unit(("hz",), ("300 GHz", "1 GHz", "10 kHz"), takes_prefixes=True),
    "S/s": _Unit(("s/s", "sa/s", "sps", "hz"), ("23.04 MS/s",), takes_prefixes=True),
    "m": _Unit(("m",), ("5 m", "1 mm"), takes_prefixes=True, is_case_sensitive=True),
    "s": _Unit(("s",), ("1 ms", "30 ns", "1 s"), takes_prefixes=True, is_case_sensitive=True),
    "m/s": _Unit(
        ("m/s", "mps"),
        ("1.5 m/s",),
        takes_prefixes=True,
        is_case_sensitive=True,
        divisors=dict.fromkeys(("km/h", "kmh", "kph"), "3.6"),
    ),
    "dB": _Unit(("db",), ("10 dB", "1 dB", "-40 dB")),
    "dBi": _Unit(("dbi", "db"), ("25 dBi",)),
    "dBm": _Unit(("dbm",), ("10 dBm",)),
    "dBsm": _Unit(("dbsm",), ("-10 dBsm",)),
    "deg": _Unit(("deg", "°", "degree", "degrees"), ("10 deg", "1 deg")),
    "deg/s": _Unit(("deg/s", "°/s"), ("10 deg/s",)),
    "K": _Unit(("k",), ("290 K",), offsets=dict.fromkeys(("°c", "℃", "c", "degc"), "273.15")),
    "hPa": _Unit(("hpa", "mbar"), ("1013 hPa",)),
    "mm/h": _Unit(("mm/h",), ("25 mm/h",)),
    "g/m³": _Unit(("g/m³", "g/m3"), ("0.5 g/m³",)),
}
# The first ending that a key has gives its unit.
UNIT_OF_ENDING = {
    "_deg_per_s": "deg/s",
    "_mm_per_h": "mm/h",
    "_per_s": None,
    "_per_m": None,
    "_hz": "Hz",
    "_mps": "m/s",
    "_m": "m",
    "_s": "s",
    "_db": "dB",
    "_dbi": "dBi",
    "_dbm": "dBm",
    "_dbsm": "dBsm",
    "_deg": "deg",
    "_k": "K",
    "_hpa": "hPa",
    "_g_m3": "g/m³",
}
_EXPONENT_OF_PREFIX = {
    "": 0, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2,
    "k": 3, "K": 3, "M": 6, "G": 9, "g": 9, "T": 12, "t": 12,
}  # fmt: skip
_PREFIX_OF_THOUSANDS = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T"}
_LONGEST_QUANTITY = 100  # characters; the pattern backtracks on long runs of digits
_QUANTITY = re.compile(r"([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?|inf))\s*(\S*)")


class UnitError(ThzChannelError):
    """Text that is no quantity of the unit that was wanted."""

    text: str
    unit: str

    @classmethod
    def of(cls, text: str, unit: str, example: str | None = None) -> "UnitError":
        example = example or examples_of(unit)[0]
        error = cls(f"{text!r:.40} is not a number of {unit}; write it as in {example}, or as a bare number")
        error.text = text
        error.unit = unit
        return error


def unit_of_key(key: str) -> str | None:
    """Return the unit that a key's name ends in, such as "dBm" for `tx_power_dbm`."""
    for ending, unit in UNIT_OF_ENDING.items():
        if key.endswith(ending):
            return unit
    return None


def examples_of(unit: str) -> tuple[str, ...]:
    return _UNITS[unit].examples


def parse_quantity(text: str, unit: str) -> float:
    """Return `text` as a number of `unit`, which is "S/s" or any that `unit_of_key` gives."""
    match = None
    if len(text) <= _LONGEST_QUANTITY:
        match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        raise UnitError.of(text, unit)
    # Decimal arithmetic makes "23.04M" the very same float as 23.04e6.
    number = Decimal(match[1])
    suffix = match[2]
    known = _UNITS[unit]
    if suffix.lower() in known.divisors:
        return float(number / Decimal(known.divisors[suffix.lower()]))
    if suffix.lower() in known.offsets:
        return float(number + Decimal(known.offsets[suffix.lower()]))

    prefix = _without_unit(suffix, known)
    if prefix not in _EXPONENT_OF_PREFIX or (prefix and not known.takes_prefixes):
        raise UnitError.of(text, unit)
    if prefix == "m" and unit in ("Hz", "S/s"):
        raise ThzChannelError(f"{text!r} would be milli-{unit}; write mega with a capital M")
    if prefix == "M" and unit in ("m", "s", "m/s"):
        raise ThzChannelError(f"{text!r} would be mega-{unit}; write the unit in small letters")
    return float(number.scaleb(_EXPONENT_OF_PREFIX[prefix]))


def prefixed(values: np.ndarray | float, unit: str) -> tuple[float, str]:
    """Return a divisor that makes the largest value readable, and the unit with its prefix."""
    largest = np.max(np.abs(values), initial=0.0)
    if not largest:
        return 1.0, unit
    most_thousands = 0 if unit in ("s", "m") else 4  # nobody reads kiloseconds
    thousands = int(np.clip(np.floor(np.log10(largest / 2) / 3), -4, most_thousands))
    return 1000.0**thousands, _PREFIX_OF_THOUSANDS[thousands] + unit


def as_typed(value: float, unit: str) -> str:
    """Return a value as a user would type it, such as "300 GHz"."""
    if _UNITS[unit].takes_prefixes:
        divisor, unit = prefixed(2 * value, unit)  # doubled, so that 1 ms is not written as 1000 µs
        value /= divisor
    return f"{value:g} {unit}"


def _without_unit(suffix: str, unit: _Unit) -> str:
    compared = suffix if unit.is_case_sensitive else suffix.lower()
    for spelling in unit.spellings:
        if compared.endswith(spelling):
            return suffix[: -len(spelling)]
    return suffix
