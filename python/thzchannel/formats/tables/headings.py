"""Columns found by name, whatever the spelling of their heading and the prefix of their unit."""

import re
from collections.abc import Sequence
from functools import lru_cache

# A column that is wanted in one of these units may be headed with any multiple, here with its power of ten.
MULTIPLES = {
    "hz": {"khz": 3, "mhz": 6, "ghz": 9, "thz": 12},
    "s": {"ms": -3, "us": -6, "ns": -9, "ps": -12},
    "m": {"km": 3, "cm": -2, "mm": -3, "um": -6},
}
SYMBOLS = {"hz": "Hz", "s": "s", "m": "m"}

_SPELT_OUT = str.maketrans({"°": " deg ", "µ": "u", "μ": "u", "/": " per "})


@lru_cache(maxsize=256)
def column_key(heading: str) -> str:
    """Return a heading without its case, spaces and brackets: `Delay (ns)` gives `delay_ns`."""
    words = re.findall(r"[^\W_]+", heading.translate(_SPELT_OUT).lower())
    return "_".join(words)


def unit_of(name: str) -> str:
    """Return the unit that a column's name ends in: `hz` for `frequency_hz`, and `per_m` for `db_per_m`."""
    stem, _, unit = column_key(name).rpartition("_")
    return f"per_{unit}" if stem.endswith("_per") else unit


def matching_columns(headings: Sequence[str], name: str) -> dict[int, int]:
    """Return the index of each column that gives `name`, with the power of ten of its unit."""
    key = column_key(name)
    powers_by_key = {key: 0}
    stem = key.rpartition("_")[0]
    if stem:
        for multiple, power in MULTIPLES.get(unit_of(name), {}).items():
            powers_by_key[f"{stem}_{multiple}"] = power
    keys = map(column_key, headings)
    return {index: powers_by_key[key] for index, key in enumerate(keys) if key in powers_by_key}
