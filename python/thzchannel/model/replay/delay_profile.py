"""Where a sweep's paths lie. Its delays are known only round a circle of 1 / step, which must be cut open."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

FIRST_PATH_SHARE = 0.01  # of the strongest path's power; a weaker one does not count as the first

_OVERSAMPLING = 4
_WINDOW_SHAPE = 10.0  # Kaiser's, with side lobes at -74 dB
_MOST_EARLY_SHARE = 1 / 8  # of the circle, which may be taken to lie before its origin
_FAINTEST_PATH = 1e-6
_TRIED_LEVELS = 9
_NOISE_PEAK = 16  # over the median, which noise passes once in 65,000 times


@dataclass(frozen=True)
class DelayProfile:
    """The mean power at even delays, once round the circle from its origin."""

    powers: np.ndarray  # over the strongest
    origin_s: float
    range_s: float
    margin_s: float  # that a path needs from the cut

    @classmethod
    def of(cls, gains: np.ndarray, step_hz: float, origin_s: float, margin_s: float) -> "DelayProfile":
        """`gains` is (examples, even frequencies)."""
        count = gains.shape[-1]
        weights = np.kaiser(count, _WINDOW_SHAPE) * np.exp(2j * np.pi * np.arange(count) * step_hz * origin_s)
        powers = np.zeros(_OVERSAMPLING * count)
        for example in gains:
            powers += np.abs(np.fft.ifft(example * weights, powers.size)) ** 2
        return cls(powers / powers.max(), origin_s, range_s=1 / step_hz, margin_s=margin_s)

    @property
    def spacing_s(self) -> float:
        return self.range_s / self.powers.size

    @cached_property
    def _gap(self) -> tuple[int, int]:
        """The indices of the last path of the round before, and of the first path after the gap.

        Where the gap is too narrow, weak paths are passed over, so that the strong ones keep their margin.
        """
        noise = float(np.clip(_NOISE_PEAK * np.median(self.powers), _FAINTEST_PATH, FIRST_PATH_SHARE))
        for least_power in np.geomspace(noise, FIRST_PATH_SHARE, _TRIED_LEVELS):
            last, first = self._gap_among(self.powers > least_power)
            if (first - last) * self.spacing_s >= self.margin_s:
                break
        return last, first

    def _gap_among(self, has_path: np.ndarray) -> tuple[int, int]:
        """Return the gap at the origin. If a path lies right on the origin, return the one before that."""
        size = self.powers.size
        before_origin = -np.arange(max(round(_MOST_EARLY_SHARE * size), 1))
        quiet = before_origin[~has_path[before_origin]]
        if not quiet.size:
            weakest = int(before_origin[np.argmin(self.powers[before_origin])])
            return weakest, weakest
        paths = np.flatnonzero(has_path)
        paths = np.concatenate([paths - 2 * size, paths - size, paths])
        return int(paths[paths < quiet[0]].max()), int(paths[paths > quiet[0]].min())

    def start_s(self) -> float:
        """Return where to cut the circle: at its origin, unless that leaves a path less than its margin."""
        last_s, first_s = (index * self.spacing_s for index in self._gap)
        if first_s - last_s < 2 * self.margin_s:
            return self.origin_s + (last_s + first_s) / 2
        return self.origin_s + float(np.clip(0, last_s + self.margin_s, first_s - self.margin_s))

    @cached_property
    def paths(self) -> tuple[np.ndarray, np.ndarray]:
        """The delays and powers of the peaks that are strong enough to count as a first path."""
        indices = self._gap[1] + np.arange(self.powers.size)
        levels = np.log(self.powers + 1e-30)
        before, level, after = (levels.take(indices + shift, mode="wrap") for shift in (-1, 0, 1))
        is_peak = (level >= before) & (level >= after) & (level >= np.log(FIRST_PATH_SHARE))
        # A parabola through three levels finds the top between them.
        shifts = (after - before) / np.maximum(2 * (2 * level - before - after), 1e-12)
        return self.origin_s + (indices + shifts)[is_peak] * self.spacing_s, np.exp(level[is_peak])
