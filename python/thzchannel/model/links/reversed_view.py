"""A link's view, turned round."""

from dataclasses import replace

import numpy as np

from thzchannel.model.links.view import LinkView
from thzchannel.model.propagation.budget import Losses
from thzchannel.model.propagation.paths import Paths


class ReversedView:
    """A `LinkView` from another's receiver to its sender."""

    def __init__(self, forward: LinkView) -> None:
        self._forward = forward

    def paths(self, time_s: float, frequency_hz: float, tx: int, rx: int) -> Paths:
        paths = self._forward.paths(time_s, frequency_hz, tx=rx, rx=tx)
        return replace(paths, aod_deg=paths.aoa_deg, aoa_deg=paths.aod_deg)

    def clusters(self, time_s: float, tx: int, rx: int) -> np.ndarray:
        return self._forward.clusters(time_s, tx=rx, rx=tx)

    def matrix(
        self, time_s: float, frequencies_hz: np.ndarray, tx: np.ndarray, rx: np.ndarray, by_subarrays: bool
    ) -> np.ndarray:
        matrix = self._forward.matrix(time_s, frequencies_hz, tx=rx, rx=tx, by_subarrays=by_subarrays)
        return np.ascontiguousarray(matrix.swapaxes(1, 2))

    def response(self, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray:
        return self._forward.response(time_s, frequencies_hz).swapaxes(1, 2)

    def weights(self, time_s: float, frequency_hz: float) -> tuple[np.ndarray, np.ndarray]:
        """Each end keeps its feeds, and W_R is their conjugate."""
        tx, rx = self._forward.weights(time_s, frequency_hz)
        return rx.conj(), tx.conj()

    def budget(self, time_s: float) -> Losses:
        return _with_gains_exchanged(self._forward.budget(time_s))

    def first_budget(self) -> Losses:
        return _with_gains_exchanged(self._forward.first_budget())


def _with_gains_exchanged(terms: Losses) -> Losses:
    return terms._replace(tx_gain_db=terms.rx_gain_db, rx_gain_db=terms.tx_gain_db)
