"""What a `Channel` asks of its link, once the user's arguments are checked."""

from typing import Protocol

import numpy as np

from thzchannel.model.propagation.budget import Losses
from thzchannel.model.propagation.paths import Paths


class LinkView(Protocol):
    """One link in one direction. `tx` and `rx` are indices of the sender's and the receiver's elements."""

    def paths(self, time_s: float, frequency_hz: float, tx: int, rx: int) -> Paths: ...

    def clusters(self, time_s: float, tx: int, rx: int) -> np.ndarray: ...

    def matrix(
        self, time_s: float, frequencies_hz: np.ndarray, tx: np.ndarray, rx: np.ndarray, by_subarrays: bool
    ) -> np.ndarray:
        """Return (frequencies, rx elements, tx elements)."""

    def response(self, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return (frequencies, rx ports, tx ports)."""

    def weights(self, time_s: float, frequency_hz: float) -> tuple[np.ndarray, np.ndarray]:
        """Return W_T and W_R."""

    def cascade(self, surface: str, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return (frequencies, rx ports, tx ports, cells)."""

    def surface_weights(self, surface: str, time_s: float) -> np.ndarray:
        """Return (cells,)."""

    def budget(self, time_s: float, path: str | None = None) -> Losses:
        """`path` is "direct" or a thing's name. By default it is the reference path."""

    def first_budget(self) -> Losses:
        """Return the budget at the start, before any command."""
