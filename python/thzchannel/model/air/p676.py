"""Absorption by oxygen and water vapour from 1 GHz to 1 THz: ITU-R P.676, Annex 1."""

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.air.p676_lines import OXYGEN, WATER_VAPOUR
from thzchannel.model.air.state import Air

LOWEST_HZ = 1e9
HIGHEST_HZ = 1e12

_FREQUENCIES_AT_ONCE = 4096


class P676:
    """γ = 0.1820 f (Σ S_i F_i + N''_D) dB/km. Inside, frequencies are in GHz and pressures in hPa."""

    def __init__(self, air: Air) -> None:
        self._air = air
        self._theta = 300 / air.temperature_k
        theta = self._theta
        dry = air.dry_hpa
        vapour = air.vapour_hpa

        oxygen_ghz, a1, a2, a3, a4, a5, a6 = np.array(OXYGEN).T
        oxygen_strength = a1 * 1e-7 * dry * theta**3 * np.exp(a2 * (1 - theta))
        oxygen_width = a3 * 1e-4 * (dry * theta ** (0.8 - a4) + 1.1 * vapour * theta)
        oxygen_width = np.sqrt(oxygen_width**2 + 2.25e-6)  # Zeeman splitting
        oxygen_mixing = (a5 + a6 * theta) * 1e-4 * (dry + vapour) * theta**0.8

        water_ghz, b1, b2, b3, b4, b5, b6 = np.array(WATER_VAPOUR).T
        water_strength = b1 * 0.1 * vapour * theta**3.5 * np.exp(b2 * (1 - theta))
        water_width = b3 * 1e-4 * (dry * theta**b4 + b5 * vapour * theta**b6)
        doppler_squared = 2.1316e-12 * water_ghz**2 / theta
        water_width = 0.535 * water_width + np.sqrt(0.217 * water_width**2 + doppler_squared)

        self._centre_ghz = np.concatenate([oxygen_ghz, water_ghz])
        self._strength = np.concatenate([oxygen_strength, water_strength])
        self._width_ghz = np.concatenate([oxygen_width, water_width])
        self._mixing = np.concatenate([oxygen_mixing, np.zeros_like(water_ghz)])
        self._debye_width_ghz = 5.6e-4 * air.pressure_hpa * theta**0.8

    def __call__(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return dB/km at each frequency of a 1-D array."""
        outside = (frequency_hz < LOWEST_HZ) | (frequency_hz > HIGHEST_HZ)
        if outside.any():
            raise ThzChannelError(
                f"atmosphere.model: P.676 covers 1 to 1000 GHz, not {frequency_hz[outside][0] / 1e9:.10g} "
                'GHz; use "am", "hitran", "table" or "none"'
            )
        parts = _in_parts_ghz(frequency_hz)
        return np.concatenate([0.1820 * ghz * (self._lines(ghz) + self._dry_continuum(ghz)) for ghz in parts])

    def refractivity_ppm(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return the real part of the N whose imaginary part absorbs, by Liebe's MPM93. It is 0 at 0 Hz."""
        return np.concatenate([self._real_part(ghz) for ghz in _in_parts_ghz(frequency_hz)])

    def _real_part(self, ghz: np.ndarray) -> np.ndarray:
        def shape(offset: np.ndarray) -> np.ndarray:
            return (offset + self._mixing * self._width_ghz) / (offset**2 + self._width_ghz**2)

        shapes = shape(self._centre_ghz - ghz[:, None]) - shape(self._centre_ghz + ghz[:, None])
        lines = ghz * np.sum(shapes * self._strength / self._centre_ghz, axis=1)
        debye = 6.14e-5 * self._air.dry_hpa * self._theta**2
        return np.asarray(lines - debye / (1 + (self._debye_width_ghz / ghz) ** 2))

    def _lines(self, ghz: np.ndarray) -> np.ndarray:
        """Σ S_i F_i. Each line has a mirror image at its negative frequency."""

        def shape(offset: np.ndarray) -> np.ndarray:
            return (self._width_ghz - self._mixing * offset) / (offset**2 + self._width_ghz**2)

        shapes = shape(self._centre_ghz - ghz[:, None]) + shape(self._centre_ghz + ghz[:, None])
        return ghz * np.sum(shapes * self._strength / self._centre_ghz, axis=1)

    def _dry_continuum(self, ghz: np.ndarray) -> np.ndarray:
        """N''_D: oxygen's Debye spectrum, and nitrogen's absorption under pressure."""
        theta = self._theta
        dry = self._air.dry_hpa
        width = self._debye_width_ghz
        debye = 6.14e-5 / (width * (1 + (ghz / width) ** 2))
        nitrogen = 1.4e-12 * dry * theta**1.5 / (1 + 1.9e-5 * ghz**1.5)
        return ghz * dry * theta**2 * (debye + nitrogen)


def _in_parts_ghz(frequency_hz: np.ndarray) -> list[np.ndarray]:
    return np.array_split(frequency_hz / 1e9, len(frequency_hz) // _FREQUENCIES_AT_ONCE + 1)
