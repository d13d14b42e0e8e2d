"""The loss in rain, by ITU-R P.838-3, and in fog, by ITU-R P.840-7."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario.sections import Atmosphere

_LOWEST_HZ = 1e9
_HIGHEST_HZ = 1e12
_COLDEST_FOG_K = 233.15  # droplets can be supercooled to -40 °C
_BOILING_K = 373.15


class _Curve(NamedTuple):
    """One of P.838's fits: Σ a·exp(-((x - b) / c)²) + slope·x + offset, with x = log10(f / GHz)."""

    a: tuple[float, ...]
    b: tuple[float, ...]
    c: tuple[float, ...]
    slope: float
    offset: float

    def at(self, ghz: np.ndarray) -> np.ndarray:
        x = np.log10(ghz)
        bells = np.exp(-(((x[..., None] - self.b) / self.c) ** 2))
        return np.asarray((bells * self.a).sum(axis=-1) + self.slope * x + self.offset)


_LOG_K_HORIZONTAL = _Curve(
    a=(-5.3398, -0.35351, -0.23789, -0.94158),
    b=(-0.10008, 1.2697, 0.86036, 0.64552),
    c=(1.13098, 0.454, 0.15354, 0.16817),
    slope=-0.18961,
    offset=0.71147,
)
_LOG_K_VERTICAL = _Curve(
    a=(-3.80595, -3.44965, -0.39902, 0.50167),
    b=(0.56934, -0.22911, 0.73042, 1.07319),
    c=(0.81061, 0.51059, 0.11899, 0.27195),
    slope=-0.16398,
    offset=0.63297,
)
_ALPHA_HORIZONTAL = _Curve(
    a=(-0.14318, 0.29591, 0.32177, -5.3761, 16.1721),
    b=(1.82442, 0.77564, 0.63773, -0.9623, -3.2998),
    c=(-0.55187, 0.19822, 0.13164, 1.47828, 3.4399),
    slope=0.67849,
    offset=-1.95537,
)
_ALPHA_VERTICAL = _Curve(
    a=(-0.07771, 0.56727, -0.20238, -48.2991, 48.5833),
    b=(2.3384, 0.95545, 1.1452, 0.791669, 0.791459),
    c=(-0.76284, 0.54039, 0.26809, 0.116226, 0.116479),
    slope=-0.053739,
    offset=0.83433,
)


class Weather(NamedTuple):
    """The liquid water in the air, which is the same everywhere and which commands can change."""

    rain_mm_per_h: float
    fog_g_m3: float

    @classmethod
    def of(cls, atmosphere: Atmosphere) -> "Weather":
        return cls(atmosphere.rain_mm_per_h, atmosphere.fog_g_m3)

    def db_per_m(self, atmosphere: Atmosphere, frequency_hz: np.ndarray) -> np.ndarray:
        """Return the loss by rain and the loss by fog, along a new first axis. Nothing is extrapolated."""
        db_per_km = np.zeros((2, *frequency_hz.shape))
        if not self.rain_mm_per_h and not self.fog_g_m3:
            return db_per_km
        outside = (frequency_hz < _LOWEST_HZ) | (frequency_hz > _HIGHEST_HZ)
        if outside.any():
            raise ThzChannelError(
                "rain_mm_per_h, fog_g_m3: rain and fog are modelled from 1 to 1000 GHz, not at "
                f"{frequency_hz[outside][0] / 1e9:.10g} GHz; keep the band within that, or leave both at 0"
            )
        if self.rain_mm_per_h:
            db_per_km[0] = _rain_db_per_km(frequency_hz / 1e9, self.rain_mm_per_h, atmosphere.rain_tilt_deg)
        if self.fog_g_m3:
            db_per_km[1] = _fog_db_per_km(frequency_hz / 1e9, self.fog_g_m3, atmosphere.temperature_k)
        return db_per_km / 1e3


def _rain_db_per_km(ghz: np.ndarray, mm_per_h: float, tilt_deg: float) -> np.ndarray:
    """γ = k R^α on a level path."""
    horizontal = math.cos(math.radians(tilt_deg)) ** 2 * 10 ** _LOG_K_HORIZONTAL.at(ghz)
    vertical = math.sin(math.radians(tilt_deg)) ** 2 * 10 ** _LOG_K_VERTICAL.at(ghz)
    k = horizontal + vertical
    alpha = (horizontal * _ALPHA_HORIZONTAL.at(ghz) + vertical * _ALPHA_VERTICAL.at(ghz)) / k
    return np.asarray(k * mm_per_h**alpha)


def _fog_db_per_km(ghz: np.ndarray, g_m3: float, temperature_k: float) -> np.ndarray:
    """γ = 0.819 f M Im ε / |ε + 2|²: Rayleigh absorption by droplets with a double-Debye permittivity."""
    if not _COLDEST_FOG_K <= temperature_k <= _BOILING_K:
        raise ThzChannelError(
            f"fog_g_m3: water is not liquid at {temperature_k:g} K; "
            f"set atmosphere.temperature_k between {_COLDEST_FOG_K} and {_BOILING_K}"
        )
    cold = 300 / temperature_k - 1
    static = 77.66 + 103.3 * cold
    middle = 0.0671 * static
    relaxation_ghz = 20.20 - 146 * cold + 316 * cold**2
    ratio = 1j * ghz / relaxation_ghz
    permittivity = 3.52 + (static - middle) / (1 - ratio) + (middle - 3.52) / (1 - ratio / 39.8)
    return np.asarray(0.819 * ghz * g_m3 * permittivity.imag / np.abs(permittivity + 2) ** 2)
