"""A statistic over many drops, with its confidence interval."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from thzchannel.batch.sweep import sweep
from thzchannel.batch.workers import Workers
from thzchannel.errors import ThzChannelError
from thzchannel.scenario import Scenario


@dataclass(frozen=True)
class Estimate:
    """A value and its confidence interval. For a complex value the interval is that of its magnitude."""

    value: Any
    low: Any
    high: Any


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A statistic of each drop, along the first axis. Drops where it is NaN count in no estimate."""

    samples: np.ndarray
    """One row for each seed."""

    def mean(self, confidence: float = 0.95) -> Estimate:
        """Return the mean, with Student's interval."""
        samples = self._defined(confidence)
        value = samples.mean(axis=0)
        centre = value
        if np.iscomplexobj(samples):
            centre = np.abs(value)
            samples = (samples * np.exp(-1j * np.angle(value))).real  # their parts along the mean
        with np.errstate(invalid="ignore"):  # an infinite sample has no spread; the median serves there
            error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
        half = stats.t.ppf((1 + confidence) / 2, len(samples) - 1) * error
        return Estimate(value, centre - half, centre + half)

    def median(self, confidence: float = 0.95) -> Estimate:
        """Return the median (of the magnitude, if complex), with the interval between order statistics."""
        samples = self._defined(confidence)
        ordered = np.sort(np.abs(samples) if np.iscomplexobj(samples) else samples, axis=0)
        outside = max(int(stats.binom.ppf((1 - confidence) / 2, len(ordered), 0.5)) - 1, 0)
        return Estimate(np.median(ordered, axis=0), ordered[outside], ordered[-1 - outside])

    def _defined(self, confidence: float) -> np.ndarray:
        if not 0 < confidence < 1:
            raise ThzChannelError(f"confidence = {confidence!r}: give a fraction, such as 0.95")
        has_nan = np.isnan(self.samples).reshape(len(self.samples), -1).any(axis=1)
        samples = self.samples[~has_nan]
        if len(samples) < 2:
            raise ThzChannelError(
                f"the statistic has a value in {len(samples)} of {len(self.samples)} drops; "
                "give more seeds, or a scenario with clusters"
            )
        return samples


def ensemble(
    statistic: Callable[..., Any],
    scenario: str | os.PathLike[str] | Scenario,
    seeds: Sequence[int] = range(1, 101),
    *,
    workers: int | Workers | None = None,
    **keywords: Any,
) -> Ensemble:
    """Return `statistic(channel, **keywords)` for the drop of each seed, as an `Ensemble`.

    By default the seeds 1 to 100 run on every core. `workers` is as for `sweep`.
    """
    table = sweep(partial(statistic, **keywords), scenario, seeds=seeds, workers=workers)
    if "value" not in table:
        raise ThzChannelError(
            "the statistic returned a dictionary; return a number or an array, or use sweep"
        )
    return Ensemble(np.array(table["value"].tolist()))
