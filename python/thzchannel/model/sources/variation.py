"""How K and the spreads differ from place to place: each is lognormal, and smooth as shadowing is."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from thzchannel.model.rays.field import GaussianField
from thzchannel.model.rays.rays import LOG_PER_DB
from thzchannel.scenario.sections import Variation

WIDEST_DEVIATIONS = 2.5  # a spread is held within these, so that a stream knows its longest delay

_AT_THE_CARRIER = np.zeros(1)


class PowerShares(NamedTuple):
    """K / (K + 1) and 1 / (K + 1)."""

    direct: np.ndarray
    scattered: np.ndarray

    @classmethod
    def of(cls, k_factors_db: np.ndarray) -> "PowerShares":
        return cls(expit(k_factors_db * LOG_PER_DB), expit(-k_factors_db * LOG_PER_DB))


class LocalVariation:
    """One drop's four independent Gaussian fields: of K, the delay spread and both azimuth spreads."""

    def __init__(self, settings: Variation, seed: int) -> None:
        self._settings = settings
        deviations = (settings.k_factor_db, *settings.spreads_log10)
        self._k_field, *self._spread_fields = (
            GaussianField(seed, f"variation {index}", 1.0, settings.correlation_m) if deviation else None
            for index, deviation in enumerate(deviations)
        )

    def k_offsets_db(self, places_m: np.ndarray) -> np.ndarray:
        if self._k_field is None:
            return np.zeros(len(places_m))
        return np.asarray(self._settings.k_factor_db * self._k_field.at(places_m, _AT_THE_CARRIER)[:, 0])

    def spread_scales(self, places_m: np.ndarray) -> np.ndarray:
        """Return (places, 3): the factors on delay, departure azimuth and arrival azimuth."""
        scales = np.ones((len(places_m), 3))
        for column, field in enumerate(self._spread_fields):
            if field is not None:
                held = np.clip(
                    field.at(places_m, _AT_THE_CARRIER)[:, 0], -WIDEST_DEVIATIONS, WIDEST_DEVIATIONS
                )
                scales[:, column] = 10 ** (self._settings.spreads_log10[column] * held)
        return scales
