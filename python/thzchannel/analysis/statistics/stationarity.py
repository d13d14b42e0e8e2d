"""Stationary regions: how far the delay spectrum keeps its shape in time, space and frequency.

The result depends on the estimator. With `delay_bin_s=None` each ray is its own bin and is followed by
its id; with a width, rays fall into fixed bins of absolute delay, as in a sounder.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.analysis.ends import EndName, at_end, end_of, polarisation_count
from thzchannel.analysis.statistics.crossing import check_threshold, first_crossing
from thzchannel.analysis.statistics.observation import Observation, Where, observe
from thzchannel.analysis.statistics.simulated import over_lags
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel, ChannelSource, as_channel

if TYPE_CHECKING:
    from typing_extensions import Unpack

_GROWTH = 1.4
_HALVINGS = 4


class _Trial(NamedTuple):
    """R_Υ at one lag."""

    lag: float
    likeness: float


def delay_spectrum_correlation(
    channel: ChannelSource,
    *,
    lag_s: ArrayLike = 0.0,
    lag_hz: ArrayLike = 0.0,
    lag_tx: ArrayLike = 0,
    lag_rx: ArrayLike = 0,
    delay_bin_s: float | None = None,
    **where: Unpack[Where],
) -> np.ndarray:
    """Return R_Υ = Σ Υ₁Υ₂ / max(Σ Υ₁², Σ Υ₂²), each spectrum scaled to unit power."""
    first = observe(channel, **where)
    return over_lags(first, _likeness(first, delay_bin_s), lag_s, lag_hz, lag_tx, lag_rx).real


def stationary_interval_s(
    channel: ChannelSource,
    *,
    threshold: float = 0.9,
    delay_bin_s: float | None = None,
    limit_s: float = 10.0,
    **where: Unpack[Where],
) -> float:
    """Return the first lag in time at which R_Υ is under the threshold; inf if none up to the limit."""
    likeness = _likeness(observe(channel, **where), delay_bin_s)
    return _search(lambda lag: likeness(lag_s=lag), threshold, "limit_s", limit_s)


def stationary_bandwidth_hz(
    channel: ChannelSource,
    *,
    threshold: float = 0.9,
    delay_bin_s: float | None = None,
    limit_hz: float = 100e9,
    **where: Unpack[Where],
) -> float:
    """Return the first lag in frequency at which R_Υ is under the threshold; inf if none up to the limit."""
    likeness = _likeness(observe(channel, **where), delay_bin_s)
    return _search(lambda lag: likeness(lag_hz=lag), threshold, "limit_hz", limit_hz)


def stationary_distance_m(
    channel: ChannelSource,
    *,
    end: EndName = "tx",
    along: Literal["rows", "columns"] = "rows",
    threshold: float = 0.9,
    delay_bin_s: float | None = None,
    **where: Unpack[Where],
) -> float:
    """Return the distance to the first element at which R_Υ is under the threshold; inf if there is none.

    The steps go from row to row, or from column to column, up to the array's edge.
    """
    channel = as_channel(channel)
    check_threshold(threshold)
    first = observe(channel, **where)
    if first.is_empty:
        return math.nan
    likeness = _likeness(first, delay_bin_s)
    line = element_line(channel, end, along, start=at_end(end, (first.tx, first.rx)))
    for element in line[1:]:
        if likeness(**{f"lag_{end}": int(element - line[0])}) < threshold:
            positions = at_end(end, channel.element_positions(first.time_s))
            return float(np.linalg.norm(positions[element] - positions[line[0]]))
    return math.inf


def element_line(channel: Channel, end: EndName, along: str, start: int = 0) -> np.ndarray:
    """Return the element indices from `start` to the array's edge, row by row or column by column."""
    if along not in ("rows", "columns"):
        raise ThzChannelError(f'along = {along!r}: give "rows" or "columns"')
    settings = end_of(channel, end)
    # Each polarisation's elements are numbered in a block of their own.
    block = at_end(end, (channel.tx_elements, channel.rx_elements)) // polarisation_count(settings)
    end_of_block = (start // block + 1) * block
    if settings.positions_file is not None:
        return np.arange(start, end_of_block)
    _, columns = settings.array
    if along == "rows":
        return np.arange(start, end_of_block, columns)
    end_of_row = (start // columns + 1) * columns
    return np.arange(start, end_of_row)


def _likeness(first: Observation, delay_bin_s: float | None) -> Callable[..., float]:
    """Return R_Υ with this observation, as a function of the lags."""
    if delay_bin_s is not None and not delay_bin_s > 0:
        raise ThzChannelError(f"delay_bin_s = {delay_bin_s!r}: give a width in seconds, or None for each ray")

    def spectrum(seen: Observation) -> tuple[np.ndarray, np.ndarray]:
        labels = seen.rays.ray if delay_bin_s is None else np.floor(seen.rays.delay_s / delay_bin_s)
        bins, member = np.unique(labels, return_inverse=True)
        return bins, np.bincount(member, seen.weights, bins.size)

    bins, power = spectrum(first)

    def at(lag_s: float = 0.0, lag_hz: float = 0.0, lag_tx: int = 0, lag_rx: int = 0) -> float:
        if first.is_empty:
            return math.nan
        later_bins, later_power = spectrum(first.later(lag_s, lag_hz, lag_tx, lag_rx))
        _, here, there = np.intersect1d(bins, later_bins, assume_unique=True, return_indices=True)
        return float(power[here] @ later_power[there] / max(power @ power, later_power @ later_power))

    return at


def _search(likeness: Callable[[float], float], threshold: float, name: str, limit: float) -> float:
    check_threshold(threshold)
    if not 0 < limit < math.inf:
        raise ThzChannelError(f"{name} = {limit!r}: give the largest lag to search, more than 0")

    def tried(lag: float) -> _Trial:
        return _Trial(lag, likeness(lag))

    # Start where the spectrum has hardly changed.
    far = tried(limit / 32)
    while far.likeness < (1 + threshold) / 2 and far.lag > limit * 1e-12:
        far = tried(far.lag / 4)

    # Lengthen the lag until the crossing lies between `near` and `far`.
    near = _Trial(lag=0.0, likeness=1.0)
    while far.likeness >= threshold:
        if far.lag == limit:
            return math.inf
        near = far
        far = tried(min(far.lag * _GROWTH, limit))
    if math.isnan(far.likeness):
        return math.nan

    for _ in range(_HALVINGS):
        middle = tried((near.lag + far.lag) / 2)
        if middle.likeness >= threshold:
            near = middle
        else:
            far = middle
    return first_crossing([near.lag, far.lag], [near.likeness, far.likeness], threshold)
