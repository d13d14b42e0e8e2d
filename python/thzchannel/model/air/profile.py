"""Air that thins with height, as ITU-R P.835's standard atmosphere does."""

import math
from collections.abc import Callable

import numpy as np

from thzchannel.model.air.absorption import Absorption, Dispersion
from thzchannel.model.air.state import Air
from thzchannel.scenario.sections import Atmosphere
from thzchannel.support.recent import Recent

VAPOUR_SCALE_M = 2000.0  # the vapour's density falls by e over this height

_LAPSE_K_PER_M = 6.5e-3
_TROPOPAUSE_M = 11e3  # above it the temperature is level
_HYDROSTATIC_K_PER_M = 34.1632e-3  # d ln P / dz = -this / T
_VAPOUR_G_K_PER_M3_HPA = 216.7
# The air is worked out at these heights. Above the last there is none.
_HEIGHTS_M = 1e3 * np.concatenate([np.arange(-1, 12, 0.5), np.arange(12, 30, 2), np.arange(30, 101, 5)])
_LEAST_RISE_M = 0.01  # a more level leg is taken to rise by this much, so that its mean is never 0/0


def air_at(atmosphere: Atmosphere, height_m: float) -> Atmosphere:
    """Return the air at a height, given that at a height of zero."""
    ground = Air.of(atmosphere)
    temperature_k = ground.temperature_k - _LAPSE_K_PER_M * min(height_m, _TROPOPAUSE_M)
    cooled = temperature_k / ground.temperature_k
    pressure_hpa = ground.pressure_hpa * cooled ** (_HYDROSTATIC_K_PER_M / _LAPSE_K_PER_M)
    pressure_hpa *= math.exp(-_HYDROSTATIC_K_PER_M * max(height_m - _TROPOPAUSE_M, 0) / temperature_k)
    ground_g_m3 = _VAPOUR_G_K_PER_M3_HPA * ground.vapour_hpa / ground.temperature_k
    changes = {
        "temperature_k": temperature_k,
        "pressure_hpa": pressure_hpa,
        "water_vapour_g_m3": ground_g_m3 * math.exp(-height_m / VAPOUR_SCALE_M),
    }
    return atmosphere.model_copy(update=changes)


class StandardProfile:
    """The mean loss and phase of a metre of air, along straight legs between two heights."""

    def __init__(self, atmosphere: Atmosphere) -> None:
        layers = [air_at(atmosphere, height_m) for height_m in _HEIGHTS_M]
        self._absorptions = [Absorption(layer) for layer in layers]
        self._dispersions = [Dispersion(layer) for layer in layers if atmosphere.dispersion]
        self._integrals: Recent[Callable[[np.ndarray], np.ndarray]] = Recent(64)

    def db_per_m(self, from_m: np.ndarray, to_m: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return (..., frequencies) for heights of any shape."""
        integral = self._integrals.get(
            ("loss", frequencies_hz.tobytes()),
            lambda: _integral([layer.db_per_m(frequencies_hz) for layer in self._absorptions]),
        )
        return _mean(integral, from_m, to_m)

    def waves_per_m(self, from_m: np.ndarray, to_m: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        integral = self._integrals.get(
            ("phase", frequencies_hz.tobytes()),
            lambda: _integral([layer.waves_per_m(frequencies_hz) for layer in self._dispersions]),
        )
        return _mean(integral, from_m, to_m)


def _integral(values: list[np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    """Return the integral over height of the values at `_HEIGHTS_M`."""
    from scipy.interpolate import CubicSpline  # slow to import

    return CubicSpline(_HEIGHTS_M, np.array(values)).antiderivative()  # type: ignore[no-any-return]


def _mean(integral: Callable[[np.ndarray], np.ndarray], from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
    # Far underground the air is taken as that of the lowest height.
    from_m = np.maximum(from_m, _HEIGHTS_M[0])
    to_m = np.maximum(to_m, _HEIGHTS_M[0])
    middle_m = (from_m + to_m) / 2
    rise_m = np.maximum(np.abs(to_m - from_m), _LEAST_RISE_M)
    top = integral(np.minimum(middle_m + rise_m / 2, _HEIGHTS_M[-1]))
    bottom = integral(np.minimum(middle_m - rise_m / 2, _HEIGHTS_M[-1]))
    return np.asarray((top - bottom) / rise_m[..., None])
