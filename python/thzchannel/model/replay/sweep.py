"""A frequency sweep as taps, whose response passes through every point and is band-limited between them.

The inverse DFT of a sweep is exact only on its own grid, since it joins the band's two edges with a step.
So the sweep is first continued beyond both edges by prediction, and faded out there.
"""

import math
from dataclasses import dataclass

import numpy as np

from thzchannel.formats.responses.measurement import even_step
from thzchannel.model.replay.delay_profile import DelayProfile
from thzchannel.model.replay.prediction import predictor
from thzchannel.support.progress import with_progress

_PREDICTED_FROM = 128  # points at each edge
_FEWEST_PREDICTED = 24
_MOST_PREDICTED = 96
_UNFADED = 2  # a sounder's band reaches one step beyond its last point
_FADE_SHAPE = 9.0  # of the Kaiser window whose running sum the fade is
_FADE_CELLS = 4  # the fade spreads a path over this many times 1 / (its own width), to either side
_EVEN_WITHIN = 1e-3  # of a step
_BLOCK = 96  # uneven points that are made even at once
_OVERLAP = 24  # further points on either side of those
_FINER = 1.25  # how much finer the even grid is than the delays need
_EARLY_SHARE = 0.02  # of the range of delays, which uneven steps allow before its start


class SweepTaps:
    """Turns gains at rising frequencies into taps. It learns where the paths lie from some examples."""

    def __init__(self, offsets_hz: np.ndarray, examples: np.ndarray, earliest_s: float) -> None:
        """`offsets_hz` are from the carrier, and `examples` is (any, frequencies)."""
        self._even_grid = None
        step_hz = even_step(offsets_hz, _EVEN_WITHIN)
        count = offsets_hz.size
        if step_hz is None:
            self._even_grid = _EvenGrid.of(offsets_hz, examples, earliest_s)
            examples = self._even_grid.gains(examples)
            count = examples.shape[-1]
            step_hz = float(np.ptp(offsets_hz)) / (count - 1)

        predicted = min(max(count // 2, _FEWEST_PREDICTED), _MOST_PREDICTED)
        self._above = _continuation(examples, predicted)
        self._below = _continuation(examples[:, ::-1], predicted)[::-1, ::-1].copy()
        self._fade = np.concatenate([_fade(predicted)[::-1], np.ones(count), _fade(predicted)])
        margin_s = _FADE_CELLS / (predicted * step_hz)
        self.profile = DelayProfile.of(self._continued(examples), step_hz, earliest_s, margin_s)

        size = self._fade.size
        spacing_s = 1 / (size * step_hz)
        indices = math.ceil(self.profile.start_s() / spacing_s) + np.arange(size)
        self.delays_s = indices * spacing_s
        self._order = indices % size
        self._to_carrier = np.exp(2j * np.pi * (offsets_hz[0] - predicted * step_hz) * self.delays_s)

    def taps(self, gains: np.ndarray) -> np.ndarray:
        """Return (..., taps) for (..., frequencies)."""
        if self._even_grid:
            gains = self._even_grid.gains(gains)
        taps = np.fft.ifft(self._continued(gains) * self._fade)
        return np.asarray(taps[..., self._order] * self._to_carrier)

    def _continued(self, gains: np.ndarray) -> np.ndarray:
        known = self._above.shape[1]
        below = gains[..., :known] @ self._below.T
        above = gains[..., -known:] @ self._above.T
        return np.concatenate([below, gains, above], axis=-1)


def _continuation(examples: np.ndarray, predicted: int) -> np.ndarray:
    """Return the matrix that gives the points after the last from the last few."""
    last = examples[:, -_PREDICTED_FROM:].T
    return predictor(np.arange(len(last)), last, wanted=len(last) + np.arange(predicted))


def _fade(count: int) -> np.ndarray:
    window = np.kaiser(count - _UNFADED + 1, _FADE_SHAPE)
    falling = 1 - np.cumsum(window)[:-1] / window.sum()
    return np.concatenate([np.ones(_UNFADED), falling])


@dataclass(frozen=True)
class _EvenGrid:
    """Moves gains from uneven frequencies to even ones over the same band, a block at a time."""

    blocks: list[tuple[slice, np.ndarray]]  # which uneven points give the next even ones, and by what matrix

    @classmethod
    def of(cls, offsets_hz: np.ndarray, examples: np.ndarray, earliest_s: float) -> "_EvenGrid":
        steps_hz = np.diff(offsets_hz)
        # Where points are only missing, the finer steps still tell long delays apart.
        range_s = 1 / max(np.quantile(steps_hz, 0.25), steps_hz.mean() / 4)
        count = math.ceil(np.ptp(offsets_hz) * range_s * _FINER) + 1
        even_hz = np.linspace(offsets_hz[0], offsets_hz[-1], count)
        block_count = math.ceil(offsets_hz.size / _BLOCK)
        edges = np.linspace(0, offsets_hz.size, block_count + 1).astype(int)
        wanted_hz = np.split(even_hz, np.searchsorted(even_hz, offsets_hz[edges[1:-1]]))

        blocks = []
        for index in with_progress(range(block_count), "the uneven sweep"):
            known = slice(max(edges[index] - _OVERLAP, 0), edges[index + 1] + _OVERLAP)
            own_range_s = min(range_s, 1 / np.quantile(np.diff(offsets_hz[known]), 0.25))
            matrix = predictor(
                known=offsets_hz[known],
                values=examples[:, known].T,
                wanted=wanted_hz[index],
                lowest=earliest_s - _EARLY_SHARE * own_range_s,
                width=own_range_s,
            )
            blocks.append((known, matrix))
        return cls(blocks)

    def gains(self, uneven: np.ndarray) -> np.ndarray:
        return np.concatenate([uneven[..., known] @ matrix.T for known, matrix in self.blocks], axis=-1)
