"""The least-squares problem: the measurements' residuals as a function of the free keys.

A point x has one entry for each key, on that key's own scale (see `FreeKey`), and x = 0 is the start.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from thzchannel.analysis.fitting import uncertainty
from thzchannel.analysis.fitting.free_keys import FreeKey
from thzchannel.analysis.fitting.measurements import Measurement
from thzchannel.batch.sweep import sweep
from thzchannel.batch.workers import Workers
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario

_STEP = 0.2  # so wide that a slope is the trend's, and not that of a finite ensemble's ripples
_NO_EFFECT = 2e-3  # of the data's own spread, for a change of one unit
_RESAMPLES = 40

_Drop = list[np.ndarray]  # what each measurement drew from one seed's channel


@dataclass(frozen=True)
class _Ensemble:
    """The model at one point: its drops, and each measurement's prediction from them."""

    drops: list[_Drop]
    predictions: list[np.ndarray]


@dataclass(frozen=True)
class _Slopes:
    """A Jacobian, and the point where it was taken."""

    x: np.ndarray
    jacobian: np.ndarray


class Problem:
    """A scenario's free keys, and the measurements that they are fitted to."""

    def __init__(
        self,
        start: Scenario,
        keys: list[FreeKey],
        measurements: list[Measurement],
        seeds: Sequence[int],
        workers: Workers,
    ) -> None:
        self.start = start
        self.keys = keys
        self.measurements = measurements
        self._seeds = seeds
        self._workers = workers
        self._ensembles: dict[bytes, _Ensemble] = {}
        self._slopes: _Slopes | None = None

    @property
    def needs_drops(self) -> bool:
        return any(measurement.needs_drops for measurement in self.measurements)

    def values(self, x: np.ndarray) -> dict[str, float]:
        """Return each key's value at a point."""
        return {key.key: float(key.value(entry)) for key, entry in zip(self.keys, x, strict=True)}

    def scenario(self, x: np.ndarray) -> Scenario:
        return self.start.replace(self.values(x))

    def predictions(self, x: np.ndarray) -> list[np.ndarray]:
        return self._ensemble(x).predictions

    def residuals(self, x: np.ndarray) -> np.ndarray:
        """Return every measurement's scaled residuals, end to end."""
        try:
            return self._scaled_residuals(self.predictions(x))
        except ThzChannelError:
            # Keys that are each in range may clash together; NaN makes the solver take a shorter step.
            return np.full(sum(each.residual_count for each in self.measurements), math.nan)

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        """Return the residuals' slopes. They are costly, so they serve until x has moved by half a step."""
        if self._slopes is None or np.abs(x - self._slopes.x).max() > _STEP / 2:
            columns = [self._slope(x, direction) for direction in np.eye(x.size)]
            self._slopes = _Slopes(x, np.column_stack(columns))
        return self._slopes.jacobian

    def data_errors(self) -> list[uncertainty.Block]:
        """Return each measurement's rows among the residuals, and its errors on their scale."""
        blocks = []
        first_row = 0
        for measurement in self.measurements:
            rows = slice(first_row, first_row + measurement.residual_count)
            errors = sparse.diags(1 / measurement.scales) @ measurement.errors
            blocks.append(uncertainty.Block(rows, errors, size_is_known=measurement.error_size_is_known))
            first_row = rows.stop
        return blocks

    def ensemble_errors(self, x: np.ndarray) -> np.ndarray:
        """Return the ensemble's own errors as a factor of their covariance, by the bootstrap over drops."""
        ensemble = self._ensemble(x)
        residuals = self._scaled_residuals(ensemble.predictions)
        drop_count = len(ensemble.drops)
        if drop_count == 1:
            return np.zeros((residuals.size, 1))
        scenario = self.scenario(x)
        changes = []
        for chosen in np.random.default_rng(0).integers(drop_count, size=(_RESAMPLES, drop_count)):
            predictions = self._predict(scenario, [ensemble.drops[index] for index in chosen])
            changes.append(self._scaled_residuals(predictions) - residuals)
        return np.nan_to_num(np.array(changes)).T / math.sqrt(_RESAMPLES)

    def _ensemble(self, x: np.ndarray) -> _Ensemble:
        point = np.round(x + 1, 12).tobytes()  # with the 1, zeros of both signs give the same bytes
        if point not in self._ensembles:
            # The solver returns to no point older than its last slopes, which took two for each key.
            kept_count = 2 * len(self.keys) + 2
            self._ensembles = dict(list(self._ensembles.items())[-kept_count:])
            scenario = self.scenario(x)
            drops = self._draw(scenario)
            self._ensembles[point] = _Ensemble(drops, self._predict(scenario, drops))
        return self._ensembles[point]

    def _draw(self, scenario: Scenario) -> list[_Drop]:
        draw = partial(_draw_all, measurements=self.measurements)
        if not self.needs_drops:
            return [draw(Channel(scenario))]
        return list(sweep(draw, scenario, seeds=self._seeds, workers=self._workers)["value"])

    def _predict(self, scenario: Scenario, drops: list[_Drop]) -> list[np.ndarray]:
        return [
            measurement.predict(scenario, [drop[index] for drop in drops])
            for index, measurement in enumerate(self.measurements)
        ]

    def _scaled_residuals(self, predictions: list[np.ndarray]) -> np.ndarray:
        parts = [
            measurement.residuals(prediction) / measurement.scales
            for measurement, prediction in zip(self.measurements, predictions, strict=True)
        ]
        return np.concatenate(parts)

    def _slope(self, x: np.ndarray, direction: np.ndarray) -> np.ndarray:
        """Return a central difference. Near the edge of a key's range it is one-sided, or shorter."""
        for reach in (_STEP, _STEP / 16):
            by_step = {step: self.residuals(x + step * direction) for step in (-reach, 0.0, reach)}
            valid_steps = [step for step, residuals in by_step.items() if np.isfinite(residuals).all()]
            if len(valid_steps) < 2:
                continue
            low = valid_steps[0]
            high = valid_steps[-1]
            slope = (by_step[high] - by_step[low]) / (high - low)
            if np.linalg.norm(slope) > _NO_EFFECT:
                return slope
            break
        return np.zeros_like(by_step[0.0])


def _draw_all(channel: Channel, measurements: Sequence[Measurement]) -> _Drop:
    return [measurement.draw(channel) for measurement in measurements]
