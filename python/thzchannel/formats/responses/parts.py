"""Which of some named columns or arrays make a complex gain, and how."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thzchannel.formats.responses.measurement import from_decibels, from_polar
from thzchannel.formats.tables import column_key

# A name has the first of these roles that one of its words gives.
_WORDS_OF_ROLE = {
    "radians": {"rad", "radian", "radians"},
    "degrees": {"deg", "degree", "degrees"},
    "bare phase": {"phase", "angle", "ang", "arg"},
    "decibels": {"db", "dbm"},
    "real": {"real", "re", "i", "inphase"},
    "imaginary": {"imag", "imaginary", "im", "q", "quadrature"},
    "magnitude": {"magnitude", "mag", "amplitude", "amp", "abs", "linear", "lin"},
}
_PAIRS = (
    ("real", "imaginary"),
    ("decibels", "degrees"),
    ("decibels", "radians"),
    ("magnitude", "degrees"),
    ("magnitude", "radians"),
)
_LOSS_WORDS = {"loss", "pathloss", "attenuation", "pl"}
_DIRECTION_WORDS = {"azimuth", "elevation", "zenith", "az", "el", "aoa", "aod", "zoa", "zod", "theta"}
_CAMEL_HUMP = re.compile(r"(?<=[a-z0-9])(?=[A-Z][a-z])")


@dataclass(frozen=True)
class Parts:
    """Two names whose numbers make a gain."""

    first: str
    second: str

    def joined(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if role_of(self.first) == "real":
            return np.asarray(first + 1j * second)
        if role_of(self.first) == "decibels":
            is_loss = words_of(self.first) & _LOSS_WORDS
            first = from_decibels(-first if is_loss else first)
        return from_polar(first, np.radians(second) if role_of(self.second) == "degrees" else second)


def words_of(name: str) -> set[str]:
    """Return {"h", "real"} for "hReal", and for "H (real)"."""
    return set(column_key(_CAMEL_HUMP.sub("_", name)).split("_"))


def role_of(name: str) -> str | None:
    words = words_of(name)
    if words & _DIRECTION_WORDS:
        return None
    for role, role_words in _WORDS_OF_ROLE.items():
        if words & role_words:
            return role
    return None


def pairs_among(names: Sequence[str]) -> list[Parts]:
    """Return the pairs of the first kind that there is: real and imaginary parts, or else a size and a phase.

    Where there are several, the two names of a pair have their other words in common, as in "S21 (dB)".
    """
    for first_role, second_role in _PAIRS:
        firsts = [name for name in names if role_of(name) == first_role]
        seconds = [name for name in names if role_of(name) == second_role]
        pairs = [Parts(first, second) for first in firsts for second in seconds]
        if pairs:
            return [pair for pair in pairs if _subject(pair.first) == _subject(pair.second)] or pairs
    return []


def _subject(name: str) -> set[str]:
    return words_of(name).difference(*_WORDS_OF_ROLE.values())
