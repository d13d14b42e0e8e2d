"""The keys that a fit may change, each on a scale where one unit is a large change."""

import math
from dataclasses import dataclass

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import Scenario

_DECIBELS_PER_UNIT = 5.0
_REACH = 7.0  # a factor of a thousand
_BISECTIONS = 16


@dataclass(frozen=True)
class FreeKey:
    """A key as a function of x, with x = 0 at the start: start·exp(x), or start + unit·x."""

    key: str
    start: float
    unit: float | None  # None for a key that must stay positive, and so changes by factors

    @classmethod
    def of(cls, scenario: Scenario, key: str) -> "FreeKey":
        start = scenario.value(key)
        if isinstance(start, list):
            raise ThzChannelError(f"{key} is a list; free one item, as in {key}.0")
        if start is None or (isinstance(start, float) and not math.isfinite(start)):
            raise ThzChannelError(f"{key} has no finite value to start from; set one first")
        if not isinstance(start, float):
            raise ThzChannelError(
                f"{key} = {start!r} is not a continuous number; set it, and free another key"
            )
        if "_db" in key:
            return cls(key, start, unit=_DECIBELS_PER_UNIT)
        if start > 0 and not _accepts(scenario, key, -start):
            return cls(key, start, unit=None)
        return cls(key, start, unit=abs(start) or 1.0)

    def value(self, x: float) -> float:
        if self.unit is None:
            return self.start * math.exp(x)
        return self.start + self.unit * x

    def slope(self, x: float) -> float:
        """Return d value / dx."""
        return self.value(x) if self.unit is None else self.unit

    def bounds(self, scenario: Scenario) -> tuple[float, float]:
        """Return the range of x that the scenario's own checks accept."""
        low = self._last_accepted(scenario, -_REACH)
        high = self._last_accepted(scenario, _REACH)
        if low == high:
            raise ThzChannelError(f"{self.key} cannot change without breaking the scenario; free another key")
        return low, high

    def _last_accepted(self, scenario: Scenario, farthest: float) -> float:
        """Return how far from 0 towards `farthest` x may go, by bisection."""
        if _accepts(scenario, self.key, self.value(farthest)):
            return farthest
        accepted = 0.0
        refused = farthest
        for _ in range(_BISECTIONS):
            middle = (accepted + refused) / 2
            if _accepts(scenario, self.key, self.value(middle)):
                accepted = middle
            else:
                refused = middle
        return accepted


def _accepts(scenario: Scenario, key: str, value: float) -> bool:
    try:
        scenario.replace({key: value})
    except ThzChannelError:
        return False
    return True
