"""What the readers of all ray tracers' files share."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from thzchannel.errors import ThzChannelError, ThzChannelWarning

LONGEST_DELAY_S = 0.1
STRONGEST_DB = 300.0


@dataclass(frozen=True, eq=False)
class Trace:
    """The paths between two points at one instant, in the file's order."""

    delay_s: np.ndarray  # (n,)
    gain: np.ndarray  # (n,) complex: the coefficient at the carrier
    aod_deg: np.ndarray  # (n, 2): azimuth, elevation
    aoa_deg: np.ndarray
    bounces: np.ndarray | None = None
    horizontal_bounces: np.ndarray | None = None
    direct: int | None = None  # the direct path, where the file marks it by other means than its angles
    points_m: list[np.ndarray] | None = None  # each path's corners, between its two ends
    doubts: tuple[str, ...] = ()  # the conventions of angles that the file neither states nor rules out
    has_whole_phases: bool = True  # False if the file does not say that they include the lengths


def warn(path: str, message: str) -> None:
    warnings.warn(f"{path}: {message}", ThzChannelWarning, stacklevel=3)


def free_space_db(delay_s: np.ndarray, carrier_hz: float) -> np.ndarray:
    return np.asarray(-20 * np.log10(4 * np.pi * delay_s * carrier_hz))


def check_level(path: str, excess_db: float, carrier_hz: float, cure: str) -> None:
    """Warn of a direct path that is not that of free space."""
    if abs(excess_db) > 1:
        found = f"its direct path is {excess_db:+.1f} dB from free space at {carrier_hz / 1e9:g} GHz"
        warn(path, f"{found}, and gains are used as they are; set {cure} to the trace's")


def check_range(path: str, delay_s: np.ndarray, gain_db: np.ndarray) -> None:
    if delay_s.min() <= 1e-18 or delay_s.max() > LONGEST_DELAY_S or gain_db.max() > STRONGEST_DB:
        raise ThzChannelError(f"{path}: a delay or gain is out of range; give seconds and decibels")


def from_zenith(azimuth_deg: np.ndarray, zenith_deg: np.ndarray) -> np.ndarray:
    """Return azimuths and elevations. The zenith angle of a diffuse ray may pass a pole."""
    zenith_deg = zenith_deg % 360
    past_pole = zenith_deg > 180
    azimuth_deg = (azimuth_deg + 180 * past_pole + 180) % 360 - 180
    return np.column_stack([azimuth_deg, 90 - np.where(past_pole, 360 - zenith_deg, zenith_deg)])


class Lines:
    """A file whose lines are known by their order alone. Titles, comments and empty rows are passed over."""

    def __init__(self, text: str, path: str) -> None:
        self._path, self._number = path, 0
        self._rest = self._filled(text.replace('"', "").replace("−", "-"))
        self.ahead = next(self._rest, None)
        while self.ahead and re.search("[a-df-z]", self.ahead[1], re.IGNORECASE):
            self.ahead = next(self._rest, None)

    @staticmethod
    def _filled(text: str) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(text.split("\n"), 1):
            if (line := line.strip().strip(",;|\t ")) and line[0] not in "#%":
                yield number, line

    def error(self, problem: str) -> ThzChannelError:
        return ThzChannelError(f"{self._path}, line {self._number}: {problem}; export the file again")

    def text(self, what: str) -> str:
        if self.ahead is None:
            raise self.error(f"the file ends before {what}")
        (self._number, line), self.ahead = self.ahead, next(self._rest, None)
        return line

    def numbers(self, what: str, *counts: int) -> np.ndarray:
        """Return the next line. How many numbers it should hold tells what its commas are."""
        line = self.text(what).lower().replace("d", "e")
        for cells in (re.split(r"[\s,;|]+", line), re.split(r"[\s;|]+", line.replace(",", "."))):
            with suppress(ValueError):
                if len(cells) in counts and np.isfinite(values := np.array(cells, float)).all():
                    return values
        raise self.error(f"this is not {what}, which is {' or '.join(map(str, counts))} numbers")

    def counts(self, what: str, count: int = 1) -> list[int]:
        values = self.numbers(what, count)
        if (values % 1).any() or values.min() < 0 or values.max() > 1e9:
            raise self.error(f"this is not {what}, in whole numbers")
        return [int(value) for value in values]
