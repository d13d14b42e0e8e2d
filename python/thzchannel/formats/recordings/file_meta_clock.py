"""What the times in a File Meta Sink's headers show: its true sample rate, and any lost samples.

The sink's own clock starts at 0. An rx_time tag sets it. It moves on when a segment reaches its full length,
by that length over (sample rate × relative rate), but stands still when a tag ends a segment early. Unless
an rx_rate tag came, the headers state the sample rate without the relative rate, so only the clock shows it.
"""

import math
from array import array
from fractions import Fraction

import numpy as np

from thzchannel.errors import warn

_SAME_RATE = 1e-6
_LEAST_LOSS = 1.5  # in samples
_LARGEST_RATIO_TERM = 1024
_LONGEST_OVERFLOW_S = 1.0
_UNSET_RATE = 1.0  # the sink's default


class SinkClock:
    """The length, stated rate and time of each segment of one file."""

    def __init__(self) -> None:
        self._items = array("d")
        self._stated_rates = array("d")
        self._steps_s = array("d")  # from each segment's time to the next one's
        self._starts_at_zero = False
        self._last_whole_s = 0
        self._last_fraction_s = 0.0

    def add(self, items: int, stated_rate: float, whole_s: int, fraction_s: float) -> None:
        """Take the next segment."""
        if self._items:
            self._steps_s.append((whole_s - self._last_whole_s) + (fraction_s - self._last_fraction_s))
        else:
            self._starts_at_zero = whole_s == 0 and fraction_s == 0
        self._items.append(items)
        self._stated_rates.append(stated_rate)
        self._last_whole_s = whole_s
        self._last_fraction_s = fraction_s

    def checked_rate(self, name: str) -> float | None:
        """Return the true rate, or None if the file has no single one. Warn of what the times show."""
        true_rates = self._true_rates()
        if len(set(true_rates.values())) > 1:
            lowest = min(true_rates.values())
            highest = max(true_rates.values())
            warn(f"{name}: rx_rate changes in mid-file, from {lowest:g} to {highest:g}; one must serve")
            return None
        stated_rate, sample_rate = true_rates.popitem()
        if not _UNSET_RATE < sample_rate < math.inf or (stated_rate == _UNSET_RATE and self._starts_at_zero):
            return None
        if sample_rate < stated_rate and not self._starts_at_zero:
            warn(
                f"{name}: rx_time moves on at {sample_rate:.10g} S/s, which is taken as the rate; "
                f"if these are bursts with even gaps between them, give --sample-rate {stated_rate:.10g}"
            )
        lost = self._lost_items(sample_rate)
        if lost > _LEAST_LOSS:
            warn(f"{name}: rx_time shows {lost:.0f} lost samples, as in an overflow; the gaps are closed up")
        return sample_rate

    def notes(self) -> tuple[str, ...]:
        """Return a line for the user, if the rate is not the stated one."""
        return tuple(
            f"Its headers say {stated:.10g} S/s, and their times show a relative rate of {true / stated:.6g}"
            for stated, true in self._true_rates().items()
            if stated > 0 and true != stated
        )

    def _true_rates(self) -> dict[float, float]:
        """Return the true rate for each rate that a segment with samples states."""
        stated_rates = np.asarray(self._stated_rates)[np.asarray(self._items) > 0]
        distinct = np.unique(stated_rates).tolist() or [_UNSET_RATE]
        if len(distinct) > 2:  # more than the sink's own setting and one tag's
            return {rate: rate for rate in distinct}
        return {rate: self._true_rate(rate) for rate in distinct}

    def _true_rate(self, stated_rate: float) -> float:
        """Return the rate at which the clock moves over full segments, if it shows one."""
        items = np.asarray(self._items)
        steps_s = np.asarray(self._steps_s)
        is_full = (items == items.max()) & (np.asarray(self._stated_rates) == stated_rate)
        full_steps_s = steps_s[is_full[:-1] & (steps_s > 1e-15) & (steps_s < 1e15)]
        if not full_steps_s.size or not 0 < stated_rate < math.inf:
            return stated_rate
        rates = np.sort(items.max() / full_steps_s)
        if np.isclose(rates, stated_rate, rtol=_SAME_RATE, atol=0).any():
            return stated_rate
        usual_rate = float(rates[len(rates) // 2])
        agreeing = np.count_nonzero(np.isclose(rates, usual_rate, rtol=_SAME_RATE, atol=0))
        if agreeing >= 2 and 2 * agreeing > len(rates):
            return float(f"{usual_rate:.10g}")
        # A lone step may as well be a tag's, so it counts only from 0, and for a resampler's ratio.
        is_lone_first_step = len(rates) == 1 and is_full[0] and self._starts_at_zero
        if is_lone_first_step and _is_simple_ratio(usual_rate / stated_rate):
            return float(f"{usual_rate:.10g}")
        return stated_rate

    def _lost_items(self, sample_rate: float) -> float:
        """Return how far the clock ever gets ahead of the samples. It may lag, since it stalls at tags."""
        steps_s = np.asarray(self._steps_s)
        with np.errstate(all="ignore"):
            gained_s = steps_s - np.asarray(self._items)[:-1] / sample_rate
            if self._starts_at_zero:
                # The first rx_time tag may come late. The jump to the radio's clock is no loss.
                jumps = np.flatnonzero((gained_s > _LEAST_LOSS / sample_rate) | (steps_s < 0))
                if jumps.size and not 0 < gained_s[jumps[0]] < _LONGEST_OVERFLOW_S:
                    gained_s = gained_s[jumps[0] + 1 :]
            return float(np.cumsum(gained_s).max(initial=0.0) * sample_rate)


def _is_simple_ratio(ratio: float) -> bool:
    if not 1 / _LARGEST_RATIO_TERM <= ratio <= _LARGEST_RATIO_TERM:
        return False
    nearest = Fraction(ratio).limit_denominator(_LARGEST_RATIO_TERM)
    return math.isclose(nearest, ratio, rel_tol=1e-9)
