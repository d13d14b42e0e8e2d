"""Samples or a CDF, compared with the model by their quantiles, which move smoothly with the keys."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thzchannel.analysis.fitting.measurements.measurement import Measurement
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario


@dataclass(frozen=True)
class Distribution(Measurement):
    """Quantiles as `values`, at the probabilities in `positions`."""

    sample: Callable[[Channel], np.ndarray]  # gives one drop's samples of the same quantity
    samples: np.ndarray | None  # the measured ones, unless the file has only a CDF

    def draw(self, channel: Channel) -> np.ndarray:
        return self.sample(channel)

    def predict(self, scenario: Scenario, drops: Sequence[np.ndarray]) -> np.ndarray:
        pooled = np.concatenate(drops)
        pooled = pooled[np.isfinite(pooled)]
        if not pooled.size:
            return np.full(self.positions.size, math.nan)
        return np.quantile(pooled, self.positions)

    @cached_property
    def errors(self) -> np.ndarray:
        # An empirical CDF of n samples strays like a Brownian bridge, with covariance p(1 - q)/n for p ≤ q.
        # The slope of the quantiles turns that into values.
        count = 1 if self.samples is None else self.samples.size
        lower = np.minimum.outer(self.positions, self.positions)
        higher = np.maximum.outer(self.positions, self.positions)
        bridge = np.linalg.cholesky(lower * (1 - higher) / count)
        return np.gradient(self.values, self.positions)[:, None] * bridge

    @property
    def error_size_is_known(self) -> bool:
        return self.samples is not None


@dataclass(frozen=True)
class LinkDistribution(Distribution):
    """A spread of whole links. It spans decades, so a large one's error counts as a ratio."""

    @property
    def scales(self) -> np.ndarray:
        typical = np.median(self.values) or self.values.mean() or 1  # many links may have no spread at all
        sizes = self.values + typical
        return np.asarray(sizes / quantile_weights(self.positions) * math.sqrt(self.values.size) / 2)


def quantile_weights(probabilities: np.ndarray) -> np.ndarray:
    """Return 1 for the median, and less for the tails, which a few links fix badly."""
    return np.asarray(2 * np.sqrt(probabilities * (1 - probabilities)))
