"""From a packet's `tx_time` to the channel's time."""

import math
import reprlib
from typing import Any, NamedTuple

import pmt

from thzchannel.errors import ThzChannelError


class _RadioTime(NamedTuple):
    """A radio's clock is too large for one float to resolve a sample, so its two parts stay apart."""

    whole_s: float
    fraction_s: float


class PacketClock:
    """Counts from `origin_s`, or with None from the first time that it is given."""

    def __init__(self, origin_s: float | None) -> None:
        self._origin = None if origin_s is None else _RadioTime(origin_s, 0.0)

    def channel_time_s(self, tx_time: Any) -> float:
        time = _read(tx_time)
        if self._origin is None:
            self._origin = time
        return (time.whole_s - self._origin.whole_s) + (time.fraction_s - self._origin.fraction_s)


def _read(tx_time: Any) -> _RadioTime:
    value = pmt.to_python(tx_time)
    if isinstance(value, tuple) and len(value) == 2:
        time = _RadioTime(*value)
    else:
        time = _RadioTime(whole_s=0, fraction_s=value)
    if not all(isinstance(part, int | float) and math.isfinite(part) for part in time):
        raise ThzChannelError(f"it is {reprlib.repr(value)}; give seconds, or (whole seconds, fraction)")
    return time
