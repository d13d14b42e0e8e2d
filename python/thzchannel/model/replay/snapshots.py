"""A measurement at any time: its snapshots as a band-limited signal that repeats.

Near either end of the series the interpolation leans on predicted snapshots, not on those of the other end.
So the join spoils nothing that was measured: it lies wholly in the one interval after the last snapshot.
"""

import math
from functools import cached_property

import numpy as np

from thzchannel.formats.responses import Measurement
from thzchannel.model.replay.prediction import predictor
from thzchannel.support import frames
from thzchannel.support.recent import Recent

# A windowed sinc this long is within -70 dB for Doppler shifts of up to 0.45 of the snapshots' rate.
_HALF_LENGTH = 32
_WINDOW_SHAPE = 10.0
_PREDICTED = _HALF_LENGTH + 1  # at each end
_PREDICTED_FROM = 64
_BLOCK_VALUES = 2**15  # read at once
_KEPT_BLOCKS = 4
_EXAMPLES = 64
_EXAMPLE_VALUES = 2**21


class Snapshots:
    """The gains of a measurement over time. Only a few blocks of a long series are in memory."""

    def __init__(self, measurement: Measurement) -> None:
        self._measurement = measurement
        self.count = measurement.snapshots
        self.step_s = measurement.snapshot_s or math.inf
        self._block_length = max(_BLOCK_VALUES // measurement.snapshot_size, _HALF_LENGTH)
        self._blocks: Recent[np.ndarray] = Recent(_KEPT_BLOCKS)

    @property
    def period_s(self) -> float:
        return self.count * self.step_s

    def examples(self) -> np.ndarray:
        """Return (some, rx, tx, points): snapshots from all over the series."""
        count = min(self.count, _EXAMPLES, max(_EXAMPLE_VALUES // self._measurement.snapshot_size, 1))
        if count == self.count:
            return self._measurement.read(0, count)
        indices = np.linspace(0, self.count - 1, count).round().astype(int)
        return np.concatenate([self._measurement.read(index, index + 1) for index in indices.tolist()])

    def runs(self, count: int) -> list[np.ndarray]:
        """Return up to so many runs of neighbouring snapshots, from all over the series."""
        length = min(self.count, _PREDICTED_FROM)
        firsts = np.linspace(0, self.count - length, min(count, math.ceil(self.count / length))).astype(int)
        return [self._measurement.read(first, first + length) for first in firsts.tolist()]

    def at(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, rx, tx, points)."""
        places = np.mod(times_s / self.step_s, self.count)
        gains = self._interpolated(places)
        into_join = places - (self.count - 1)
        is_in_join = into_join > 0
        if is_in_join.any():
            share = frames.smooth_step(into_join[is_in_join])[:, None, None, None]
            next_round = self._interpolated(places[is_in_join] - self.count)
            gains[is_in_join] += share * (next_round - gains[is_in_join])
        return gains

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the start and the end of the series, or of the join, that this time lies in."""
        this_round = math.floor(time_s / self.period_s)
        edges_s = [
            (index * self.count + offset) * self.step_s
            for index in (this_round, this_round + 1, this_round + 2)
            for offset in (-1, 0)
        ]
        start_s = max(edge_s for edge_s in edges_s if edge_s <= time_s)
        return start_s, min(edge_s for edge_s in edges_s if edge_s > time_s)

    def _interpolated(self, places: np.ndarray) -> np.ndarray:
        """`places` count snapshots, and may lie up to one before the first or after the last."""
        first = math.floor(places.min()) - _HALF_LENGTH + 1
        stop = math.floor(places.max()) + _HALF_LENGTH + 1
        if stop - first > 4 * _HALF_LENGTH:
            is_early = places < (places.min() + places.max()) / 2
            early = self._interpolated(places[is_early])
            gains = np.empty((places.size, *early.shape[1:]), complex)
            gains[is_early] = early
            gains[~is_early] = self._interpolated(places[~is_early])
            return gains
        near = self._continued(first, stop)
        weights = _windowed_sinc(places[:, None] - np.arange(first, stop))
        parts = weights @ near.reshape(len(near), -1).view(float)
        return np.asarray(parts.view(complex).reshape(places.size, *near.shape[1:]))

    def _continued(self, first: int, stop: int) -> np.ndarray:
        """Return a range of snapshots, with predicted ones where it reaches beyond the series."""
        parts = []
        if first < 0:
            parts.append(self._before[first:])
        length = self._block_length
        for block in range(max(first, 0) // length, math.ceil(min(stop, self.count) / length)):
            start = block * length
            parts.append(self._block(start)[max(first - start, 0) : stop - start])
        if stop > self.count:
            parts.append(self._after[: stop - self.count])
        return np.ascontiguousarray(np.concatenate(parts))

    def _block(self, start: int) -> np.ndarray:
        stop = min(start + self._block_length, self.count)
        return self._blocks.get(start, lambda: self._measurement.read(start, stop))

    @cached_property
    def _before(self) -> np.ndarray:
        earliest = self._measurement.read(0, min(self.count, _PREDICTED_FROM))
        return _following(earliest[::-1])[::-1]

    @cached_property
    def _after(self) -> np.ndarray:
        return _following(self._measurement.read(max(self.count - _PREDICTED_FROM, 0), self.count))


def _following(snapshots: np.ndarray) -> np.ndarray:
    count = len(snapshots)
    values = snapshots.reshape(count, -1)
    matrix = predictor(np.arange(count), values, wanted=count + np.arange(_PREDICTED))
    return np.asarray((matrix @ values).reshape(_PREDICTED, *snapshots.shape[1:]))


def _windowed_sinc(offsets: np.ndarray) -> np.ndarray:
    """The window is the exponential of a half circle, which is as good as Kaiser's and far cheaper."""
    half_circle = np.sqrt(np.maximum(1 - (offsets / _HALF_LENGTH) ** 2, 0))
    window = np.expm1(_WINDOW_SHAPE * half_circle) / np.expm1(_WINDOW_SHAPE)
    return np.asarray(np.sinc(offsets) * window)
