"""What the solver needs from any kind of measured data."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario


@dataclass(frozen=True)
class Measurement(ABC):
    """One file's points: `values` against `positions`, which are probabilities, distances or delays."""

    path: str
    quantity: str
    positions: np.ndarray
    values: np.ndarray

    @abstractmethod
    def draw(self, channel: Channel) -> np.ndarray:
        """Return what one drop adds to the prediction."""

    @abstractmethod
    def predict(self, scenario: Scenario, drops: Sequence[np.ndarray]) -> np.ndarray:
        """Return the model's counterpart of the values, from what `draw` gave for each drop."""

    def residuals(self, prediction: np.ndarray) -> np.ndarray:
        """Return how far a prediction lies above the data."""
        return prediction - self.values

    @property
    def residual_count(self) -> int:
        return self.values.size

    @property
    def scales(self) -> np.ndarray:
        """What each residual is divided by, so that measurements count alike whatever their unit and size."""
        spread = np.std(self.values) + 0.01 * np.abs(self.values).mean()
        if spread == 0:
            spread = 1.0
        return np.full(self.residual_count, spread * math.sqrt(self.residual_count))

    @property
    def needs_drops(self) -> bool:
        return True

    @property
    def errors(self) -> Any:
        """A matrix E, dense or sparse, such that E·Eᵀ is the data's covariance."""
        return sparse.identity(self.residual_count, format="csr")

    @property
    def error_size_is_known(self) -> bool:
        """Whether `errors` has its true size. If not, the size is taken from the residuals."""
        return False
