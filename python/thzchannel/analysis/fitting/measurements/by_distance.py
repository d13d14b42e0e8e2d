"""Path loss and delay spread against distance. The model is run at a few distances, and interpolated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.interpolate import PchipInterpolator

from thzchannel.analysis.fitting.measurements.measurement import Measurement
from thzchannel.analysis.statistics.observation import Cluster
from thzchannel.analysis.statistics.spreads import delay_spread_s
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario

_MOST_SPREAD_DISTANCES = 4
_MOST_LOSS_DISTANCES = 16


@dataclass(frozen=True)
class PathLossByDistance(Measurement):
    """Path loss with absorption. The data's RMS scatter about the scenario's own line is the shadowing."""

    with_shadowing: bool  # the prediction and the residuals then have one more entry, for it

    def draw(self, channel: Channel) -> np.ndarray:
        return np.empty(0)

    def predict(self, scenario: Scenario, drops: Sequence[np.ndarray]) -> np.ndarray:
        distances_m = _model_distances_m(self.positions, _MOST_LOSS_DISTANCES)
        budgets = [Channel(scenario.with_distance(distance_m)).budget() for distance_m in distances_m]
        losses_db = np.array([budget.path_loss_db + budget.absorption_db for budget in budgets])
        line_db = _interpolated(np.log(distances_m), losses_db, np.log(self.positions))
        if self.with_shadowing:
            return np.append(line_db, scenario.path_loss.shadowing_db)
        return line_db

    def residuals(self, prediction: np.ndarray) -> np.ndarray:
        misses_db = prediction[: self.values.size] - self.values
        if not self.with_shadowing:
            return misses_db
        shadowing_db = prediction[-1]
        scatter_db = math.sqrt(np.mean(misses_db**2))
        weight = math.sqrt(2 * self.values.size)  # makes the scatter as uncertain as one point
        return np.append(misses_db, weight * (shadowing_db - scatter_db))

    @property
    def residual_count(self) -> int:
        return self.values.size + 1 if self.with_shadowing else self.values.size

    @property
    def needs_drops(self) -> bool:
        return False


@dataclass(frozen=True)
class DelaySpreadByDistance(Measurement):
    """RMS delay spread, compared with the mean over drops."""

    cluster: Cluster
    proportional: tuple[str, ...]

    def draw(self, channel: Channel) -> np.ndarray:
        spreads_s = []
        for distance_m in _model_distances_m(self.positions, _MOST_SPREAD_DISTANCES):
            scenario = at_distance(channel.scenario, distance_m, self.proportional)
            spreads_s.append(delay_spread_s(Channel(scenario, channel.seed), cluster=self.cluster))
        return np.array(spreads_s)

    def predict(self, scenario: Scenario, drops: Sequence[np.ndarray]) -> np.ndarray:
        distances_m = _model_distances_m(self.positions, _MOST_SPREAD_DISTANCES)
        mean_s = np.ma.masked_invalid(drops).mean(axis=0).filled(math.nan)
        return _interpolated(distances_m, mean_s, self.positions)

    @property
    def errors(self) -> Any:
        # A spread scatters in proportion to its size.
        return sparse.diags(self.values / self.values.mean(), format="csr")


def at_distance(scenario: Scenario, distance_m: float, proportional: Sequence[str] = ()) -> Scenario:
    """Return the scenario at another distance, with the named keys scaled in proportion."""
    scale = distance_m / scenario.distance_m
    scaled_keys = {key: scenario.value(key) * scale for key in proportional}
    return Scenario.load(scenario, scaled_keys).with_distance(distance_m)


def _model_distances_m(measured_m: np.ndarray, most: int) -> np.ndarray:
    """Return the distances at which the model is run: the measured ones, if they are few."""
    distinct_m = np.unique(measured_m)
    if distinct_m.size <= most:
        return distinct_m
    return np.geomspace(distinct_m[0], distinct_m[-1], most)


def _interpolated(known: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    if known.size == 1 or not np.isfinite(values).all():
        return np.full(wanted.size, values.mean())
    return PchipInterpolator(known, values)(wanted)
