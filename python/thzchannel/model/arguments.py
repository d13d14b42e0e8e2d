"""Checking the times, frequencies and elements that users ask a channel about."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.errors import ThzChannelError
from thzchannel.model.world.environment import Environment
from thzchannel.scenario.messages import shown
from thzchannel.scenario.scenario import FREQUENCY_RANGE_HZ

Elements = int | slice | Sequence[int] | np.ndarray | None


def checked_time(time_s: Any, name: str = "time_s") -> float:
    try:
        if np.ndim(time_s) == 0 and abs(float(time_s)) <= 1e12:
            return float(time_s)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ThzChannelError(f"{name} = {shown(time_s)}: give one finite number of seconds, below 1e12")


def checked_command_time(time_s: Any) -> float:
    if checked_time(time_s) < 0:
        raise ThzChannelError(f"time_s = {time_s!r}: a command cannot come before the start")
    return float(time_s)


def checked_forget_time(before_s: Any) -> float:
    return checked_time(before_s, "before_s")


def checked_elements(name: str, chosen: Elements, count: int) -> np.ndarray:
    """Return the indices of some of an end's elements. None stands for all."""
    if chosen is None or isinstance(chosen, slice):
        return np.arange(count)[chosen or slice(None)]
    indices = np.atleast_1d(chosen)
    if indices.ndim != 1 or indices.dtype.kind not in "iu" or ((indices < 0) | (indices >= count)).any():
        raise ThzChannelError(f"{name} = {chosen!r}: give element indices from 0 to {count - 1}")
    return indices.astype(np.int64)


def checked_element(name: str, chosen: Elements, count: int) -> int:
    indices = checked_elements(name, chosen, count)
    if indices.size != 1:
        raise ThzChannelError("tx and rx must each be one element's index; use matrix() for several")
    return int(indices[0])


def checked_frequencies(frequency_hz: ArrayLike | None, environment: Environment) -> np.ndarray:
    """Return absolute frequencies. None stands for the carrier."""
    if frequency_hz is None:
        frequency_hz = environment.scenario.carrier_hz
    try:
        frequencies_hz = np.array(frequency_hz, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise ThzChannelError(f"frequency_hz = {shown(frequency_hz)}: give numbers in hertz") from None
    if frequencies_hz.ndim != 1:
        raise ThzChannelError(
            f"frequency_hz has shape {frequencies_hz.shape}; give one number or a flat list"
        )
    lowest_hz, highest_hz = FREQUENCY_RANGE_HZ
    is_inside = (frequencies_hz >= lowest_hz) & (frequencies_hz <= highest_hz)
    is_inside &= environment.subband_centres_hz(frequencies_hz) > 0
    if not is_inside.all():
        raise ThzChannelError(
            f"frequency_hz = {frequencies_hz[~is_inside][0]:g}: give absolute frequencies, "
            f"{lowest_hz:g} to {highest_hz:g} Hz, not offsets from the carrier"
        )
    if environment.measured is not None and frequencies_hz.size:
        band = environment.measured.band
        for end_hz in (frequencies_hz.min(), frequencies_hz.max()):
            band.check(f"frequency_hz = {end_hz / 1e9:.10g} GHz lies", end_hz, end_hz, cure="ask within it")
    return frequencies_hz


def checked_frequency(frequency_hz: float | None, environment: Environment) -> float:
    frequencies_hz = checked_frequencies(frequency_hz, environment)
    if frequencies_hz.size != 1:
        raise ThzChannelError("frequency_hz must be one number here; use matrix() or response() for several")
    return float(frequencies_hz[0])
