"""Molecular absorption: the loss per metre of the scenario's air, by the model that it names."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.errors import ThzChannelError
from thzchannel.formats.hitran import companions
from thzchannel.model.air import am, p676
from thzchannel.model.air.hitran import LineByLine
from thzchannel.model.air.state import Air
from thzchannel.model.air.table import Tabulated
from thzchannel.scenario.sections import Atmosphere
from thzchannel.scenario.text import file_stamp

# dB/km at each frequency of a rising 1-D array, in hertz.
Spectrum = Callable[[np.ndarray], np.ndarray]

_MOST_FREQUENCIES_CACHED = 4096


class Absorption:
    """The specific attenuation of an atmosphere. Equal atmospheres share their files and recent results."""

    def __init__(self, atmosphere: Atmosphere) -> None:
        files = atmosphere.files if atmosphere.model in ("hitran", "table") else ()
        stamps = tuple(file_stamp(part) for file in files for part in companions(file))
        self._spectrum = _spectrum(atmosphere, stamps)

    def db_per_m(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return the loss at absolute frequencies, in their shape. Nothing is extrapolated."""
        frequency_hz = np.asarray(frequency_hz, dtype=np.float64)
        evaluate = _cached_db_per_m if frequency_hz.size <= _MOST_FREQUENCIES_CACHED else _db_per_m
        db_per_m = evaluate(self._spectrum, frequency_hz.tobytes())  # bytes can be a cache's key
        return db_per_m.reshape(frequency_hz.shape).copy()


class Dispersion:
    """The phase that goes with P.676's absorption, and makes the air's impulse response causal."""

    def __init__(self, atmosphere: Atmosphere) -> None:
        self._lines = p676.P676(Air.of(atmosphere))

    def waves_per_m(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return f·N/c: the waves that the air adds to each metre, in the shape of the frequencies."""
        outside = (frequency_hz < p676.LOWEST_HZ) | (frequency_hz > p676.HIGHEST_HZ)
        if outside.any():
            raise ThzChannelError(
                f"atmosphere.dispersion covers 1 to 1000 GHz, not {frequency_hz[outside][0] / 1e9:.10g} GHz; "
                "keep the band within that, or set it to false"
            )
        ppm = self._lines.refractivity_ppm(frequency_hz.ravel()).reshape(frequency_hz.shape)
        return np.asarray(ppm * 1e-6 * frequency_hz / speed_of_light)


class _Auto:
    """P.676 as far as it reaches, and am above."""

    def __init__(self, atmosphere: Atmosphere) -> None:
        self._atmosphere = atmosphere
        self._p676 = p676.P676(Air.of(atmosphere))

    def __call__(self, frequency_hz: np.ndarray) -> np.ndarray:
        is_low = frequency_hz <= p676.HIGHEST_HZ
        low_hz = frequency_hz[is_low]
        high_hz = frequency_hz[~is_low]
        if not len(high_hz):
            return self._p676(low_hz)
        if not am.is_installed():
            raise ThzChannelError(
                f'atmosphere.model "auto" has no data above 1 THz, for {high_hz[0] / 1e9:.10g} GHz; '
                f"{am.WAYS_FORWARD}"
            )
        return np.concatenate([self._p676(low_hz), am.Am(self._atmosphere)(high_hz)])


@lru_cache(maxsize=8)
def _spectrum(atmosphere: Atmosphere, _file_stamps: tuple[tuple[int, ...], ...]) -> Spectrum:
    """The stamps are only part of the cache's key, so that a changed file is read again."""
    match atmosphere.model:
        case "none":
            return np.zeros_like
        case "p676":
            return p676.P676(Air.of(atmosphere))
        case "hitran":
            return LineByLine(Air.of(atmosphere), atmosphere.files)
        case "am":
            return am.Am(atmosphere)
        case "table":
            return Tabulated(atmosphere.files, atmosphere.column)
    return _Auto(atmosphere)


def _db_per_m(spectrum: Spectrum, frequency_bytes: bytes) -> np.ndarray:
    rising_hz, inverse = np.unique(np.frombuffer(frequency_bytes), return_inverse=True)
    if not np.isfinite(rising_hz).all():
        raise ThzChannelError("frequency_hz holds NaN or infinity; give frequencies in hertz")
    return spectrum(rising_hz)[inverse] / 1e3


_cached_db_per_m = lru_cache(maxsize=128)(_db_per_m)
