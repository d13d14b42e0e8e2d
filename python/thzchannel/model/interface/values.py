"""Small values that both sides of the interface use."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

Value_co = TypeVar("Value_co", covariant=True)


@dataclass(frozen=True)
class Pair(Generic[Value_co]):
    """One value for the end that sends, and one for the end that listens."""

    tx: Value_co
    rx: Value_co

    def __iter__(self) -> Iterator[Value_co]:
        return iter((self.tx, self.rx))

    def swapped(self) -> "Pair[Value_co]":
        return Pair(tx=self.rx, rx=self.tx)


class Tones(NamedTuple):
    """Absolute frequencies, each with the centre of the sub-band that it counts in."""

    frequencies_hz: np.ndarray
    centres_hz: np.ndarray
