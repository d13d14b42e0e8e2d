"""How K and the spreads differ from place to place: each is lognormal, and smooth as shadowing is."""

import numpy as np
from scipy.special import expit

from thzchannel.model.geometry.field import GaussianField
from thzchannel.model.sources.clusters.rays import LOG_PER_DB
from thzchannel.scenario.sections import Variation

WIDEST_DEVIATIONS = 2.5  # a spread is held within these, so that a stream knows its longest delay


def power_shares(k_factors_db: np.ndarray) -> np.ndarray:
    """Return (..., 2): K / (K + 1) and 1 / (K + 1)."""
    return np.asarray(expit(k_factors_db[..., None] * (LOG_PER_DB, -LOG_PER_DB)))


class LocalVariation:
    """One drop's four independent Gaussian fields: of K, the delay spread and both azimuth spreads."""

    def __init__(self, settings: Variation, seed: int) -> None:
        self._deviations = (settings.k_factor_db, *settings.spreads_log10)
        self._fields = {
            index: GaussianField(seed, f"variation {index}", 1.0, settings.correlation_m)
            for index, deviation in enumerate(self._deviations)
            if deviation
        }

    def k_offsets_db(self, places_m: np.ndarray) -> np.ndarray:
        return self._deviations[0] * self._gaussian(0, places_m)

    def spread_scales(self, places_m: np.ndarray) -> np.ndarray:
        """Return (places, 3): the factors on delay, departure azimuth and arrival azimuth."""
        scales = np.ones((len(places_m), 3))
        for index in self._fields.keys() - {0}:
            held = np.clip(self._gaussian(index, places_m), -WIDEST_DEVIATIONS, WIDEST_DEVIATIONS)
            scales[:, index - 1] = 10 ** (self._deviations[index] * held)
        return scales

    def _gaussian(self, index: int, places_m: np.ndarray) -> np.ndarray:
        if index not in self._fields:
            return np.zeros(len(places_m))
        return self._fields[index].at(places_m, np.zeros(1))[:, 0]
