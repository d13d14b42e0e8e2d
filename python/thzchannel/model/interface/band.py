"""The band in which a replayed file holds the response. Nothing outside it is made up."""

import math
from dataclasses import dataclass

from thzchannel.errors import ThzChannelError

_ROUNDING = 1e-12  # of a frequency


@dataclass(frozen=True)
class MeasuredBand:
    """Absolute frequencies. A list of paths holds at all of them."""

    path: str
    low_hz: float = -math.inf
    high_hz: float = math.inf

    def __str__(self) -> str:
        return f"{self.low_hz / 1e9:.10g} to {self.high_hz / 1e9:.10g} GHz"

    def half_width_hz(self, centre_hz: float) -> float:
        """Return how far the band reaches to both sides of a frequency."""
        return min(centre_hz - self.low_hz, self.high_hz - centre_hz)

    def check(self, what: str, low_hz: float, high_hz: float, cure: str) -> None:
        """Raise unless the band holds these frequencies. `what` starts the message."""
        if low_hz * (1 + _ROUNDING) < self.low_hz or high_hz * (1 - _ROUNDING) > self.high_hz:
            raise ThzChannelError(f"{what} outside the band of {self.path}, {self}; {cure}")

    def check_carrier(self, carrier_hz: float) -> None:
        what = f"carrier_hz = {carrier_hz / 1e9:.10g} GHz lies"
        middle_ghz = (self.low_hz + self.high_hz) / 2e9
        self.check(what, carrier_hz, carrier_hz, cure=f'set it inside, such as "{middle_ghz:g} GHz"')
