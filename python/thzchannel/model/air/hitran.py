"""Absorption summed line by line from HITRAN's parameters.

The shape is Van Vleck-Huber, cut off 750 GHz from the centre. There is no continuum and no line mixing.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import constants

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.formats.hitran import read_lines
from thzchannel.model.air.state import Air

CUT_OFF_HZ = 750e9
# How far beyond its outermost lines a list still counts as covering the band.
MARGIN_HZ = 50e9

_REFERENCE_K = 296.0
_HZ_PER_WAVENUMBER = 100 * constants.c
_KELVIN_PER_HZ = constants.h / constants.k
_DB_PER_NEPER = 10 / np.log(10)
_PAIRS_AT_ONCE = 2**18
_WATER = 1


class _Gas(NamedTuple):
    """The constants of one molecule."""

    share_of_dry_air: float
    mass_u: float
    partition_exponent: float  # the rotational partition sum goes as T, or T^1.5 for a bent molecule


_GASES = {
    _WATER: _Gas(0.0, 18.0, 1.5),
    2: _Gas(420e-6, 44.0, 1.0),  # CO2
    3: _Gas(30e-9, 48.0, 1.5),  # O3
    4: _Gas(335e-9, 44.0, 1.0),  # N2O
    5: _Gas(100e-9, 28.0, 1.0),  # CO
    6: _Gas(1.9e-6, 16.0, 1.5),  # CH4
    7: _Gas(0.2095, 32.0, 1.0),  # O2
    22: _Gas(0.7808, 28.0, 1.0),  # N2
}


class LineByLine:
    """k(f) = Σ n S(T) · f tanh(hf/2kT) / (f₀ tanh(hf₀/2kT)) · [L(f - f₀) + L(f + f₀)]; L is Lorentzian."""

    def __init__(self, air: Air, files: Sequence[str]) -> None:
        self._air = air
        self._label = ", ".join(files)
        # Downloads may overlap, and a line must count once.
        lines = self._of_air(np.unique(np.concatenate([read_lines(file) for file in files])))
        is_water = lines["molecule"] == _WATER
        if air.vapour_hpa and not is_water.any():
            self._warn("no water lines, so the humidity absorbs nothing; add H2O or set it to 0")
        # Water dominates, so oxygen lines in the band do not make up for water lines that miss it.
        leading = lines[is_water] if air.vapour_hpa and is_water.any() else lines
        self._listed_hz = np.sort(leading["wavenumber"]) * _HZ_PER_WAVENUMBER

        gases = np.array([_GASES[molecule] for molecule in lines["molecule"].astype(int).tolist()])
        share, mass_u, partition_exponent = gases.T
        partial_hpa = np.where(is_water, air.vapour_hpa, share * air.dry_hpa)
        per_cm3 = partial_hpa * 100 / (constants.k * air.temperature_k) * 1e-6
        # The line's area, in nepers per kilometre times hertz.
        area = per_cm3 * self._intensity(lines, partition_exponent) * _HZ_PER_WAVENUMBER * 1e5
        self._check_energies(lines, area)

        rest_hz = lines["wavenumber"] * _HZ_PER_WAVENUMBER
        centre_hz = rest_hz + lines["air_shift"] * _HZ_PER_WAVENUMBER * air.pressure_hpa / 1013.25
        order = np.argsort(centre_hz)
        self._centre_hz = centre_hz[order]
        self._width_hz = self._half_width_hz(lines, partial_hpa, mass_u)[order]
        self._weight = (area / self._radiation(rest_hz))[order] * self._width_hz / np.pi

    def __call__(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return dB/km at each frequency of a sorted 1-D array."""
        self._check_band(frequency_hz)
        total = np.zeros(len(frequency_hz))
        step = max(1, _PAIRS_AT_ONCE // len(self._centre_hz))
        for start in range(0, len(frequency_hz), step):
            part = slice(start, start + step)
            total[part] = self._lorentzians(frequency_hz[part]) + self._lorentzians(-frequency_hz[part])
        return _DB_PER_NEPER * self._radiation(frequency_hz) * total

    def _lorentzians(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return the weighted sum of the lines that lie within the cut-off of each frequency."""
        first = np.searchsorted(self._centre_hz, frequency_hz.min() - CUT_OFF_HZ)
        last = np.searchsorted(self._centre_hz, frequency_hz.max() + CUT_OFF_HZ)
        offset_squared = (frequency_hz[:, None] - self._centre_hz[first:last]) ** 2
        shape = 1 / (offset_squared + self._width_hz[first:last] ** 2)
        shape[offset_squared >= CUT_OFF_HZ**2] = 0
        return np.asarray(np.einsum("fl,l->f", shape, self._weight[first:last]))

    def _radiation(self, frequency_hz: np.ndarray) -> np.ndarray:
        return frequency_hz * np.tanh(_KELVIN_PER_HZ * frequency_hz / (2 * self._air.temperature_k))

    def _intensity(self, lines: np.ndarray, partition_exponent: np.ndarray) -> np.ndarray:
        """Return S(T), from the partition sum, the lower state's population and stimulated emission."""
        temperature_k = self._air.temperature_k
        lower_k = np.clip(lines["lower_energy"], 0, 1e5) * _HZ_PER_WAVENUMBER * _KELVIN_PER_HZ
        photon_k = lines["wavenumber"] * _HZ_PER_WAVENUMBER * _KELVIN_PER_HZ
        population = np.exp(lower_k * (1 / _REFERENCE_K - 1 / temperature_k))
        emission = np.expm1(-photon_k / temperature_k) / np.expm1(-photon_k / _REFERENCE_K)
        return (
            lines["intensity"] * (_REFERENCE_K / temperature_k) ** partition_exponent * population * emission
        )

    def _half_width_hz(self, lines: np.ndarray, partial_hpa: np.ndarray, mass_u: np.ndarray) -> np.ndarray:
        air = self._air
        broadening = lines["air_width"] * (air.pressure_hpa - partial_hpa) + lines["self_width"] * partial_hpa
        collision = broadening / 1013.25 * (_REFERENCE_K / air.temperature_k) ** lines["width_exponent"]
        speed_mps = np.sqrt(
            2 * np.log(2) * constants.k * air.temperature_k / (mass_u * constants.atomic_mass)
        )
        doppler = lines["wavenumber"] * speed_mps / constants.c
        # The Voigt profile's width, which matters only in thin air.
        return (0.5346 * collision + np.sqrt(0.2166 * collision**2 + doppler**2)) * _HZ_PER_WAVENUMBER

    def _of_air(self, lines: np.ndarray) -> np.ndarray:
        known = np.isin(lines["molecule"], list(_GASES))
        usable = known & (lines["wavenumber"] >= 1e-6)
        if not usable.any():
            raise ThzChannelError(f"{self._label}: no line of a gas in air; download H2O and O2")
        if not known.all():
            others = ", ".join(f"{molecule:g}" for molecule in np.unique(lines["molecule"][~known]))
            self._warn(f"molecule {others} is left out, as its share of air is unknown; remove its lines")
        return lines[usable]

    def _check_energies(self, lines: np.ndarray, area: np.ndarray) -> None:
        unknown_area = area[lines["lower_energy"] < 0].sum()
        if abs(self._air.temperature_k - _REFERENCE_K) > 1 and unknown_area > 1e-3 * area.sum():
            raise ThzChannelError(
                f"{self._label}: lines with no lower-state energy hold at 296 K only; "
                "set atmosphere.temperature_k = 296, or download them with their energies"
            )

    def _check_band(self, frequency_hz: np.ndarray) -> None:
        edges_hz = np.concatenate([[-np.inf], self._listed_hz, [np.inf]])
        above = np.searchsorted(edges_hz, frequency_hz)
        below_hz = edges_hz[above - 1]
        above_hz = edges_hz[above]
        nearest_hz = np.where(frequency_hz - below_hz < above_hz - frequency_hz, below_hz, above_hz)
        is_in_a_gap = above_hz - below_hz > CUT_OFF_HZ
        missed = is_in_a_gap & (np.abs(frequency_hz - nearest_hz) > MARGIN_HZ)
        if missed.any():
            first = np.argmax(missed)
            raise ThzChannelError(
                f"{self._label}: the lines miss {frequency_hz[first] / 1e9:.10g} GHz, the nearest being at "
                f"{nearest_hz[first] / 1e9:.6g} GHz; download lines to 25 cm⁻¹ beyond the band on both sides"
            )

    def _warn(self, problem: str) -> None:
        warnings.warn(f"{self._label}: {problem}", ThzChannelWarning, stacklevel=2)
