"""Antenna elements: from the scenario's words to what `compiled.antenna` evaluates."""

import math
import warnings
from functools import lru_cache
from pathlib import Path

import numpy as np

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.formats.patterns import read_pattern
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.antenna import DIPOLE_GAIN, HORN_FLOOR, TR_38901_GAIN_DB
from thzchannel.model.compiled.layout import Element
from thzchannel.scenario.end import End
from thzchannel.scenario.fields import PatternFunction

# Each polarisation is the same element, turned about its boresight.
SLANTS_DEG = {"single": (0.0,), "dual": (0.0, 90.0), "cross": (45.0, -45.0)}

_DEFAULT_HORN_GAIN_DBI = 25.0
_FUNCTION_STEP_DEG = 0.25
_ASIDE_SHARE = 0.25  # of the peak gain: with less straight ahead, a pattern was drawn along another axis
_NO_TABLE = np.zeros((0, 0, 4), np.float32)
_BUILT_IN = {
    "isotropic": (layout.ISOTROPIC, 1.0),
    "dipole": (layout.DIPOLE, DIPOLE_GAIN),
    "3gpp": (layout.TR_38901, 10 ** (TR_38901_GAIN_DB / 10)),
}


def element_of(end: End, carrier_hz: float) -> tuple[Element, float]:
    """Return an end's element and its peak power gain."""
    if callable(end.element):
        return _from_function(end.element)
    if end.element in _BUILT_IN:
        pattern, peak_gain = _BUILT_IN[end.element]
        return Element(pattern, 0.0, _NO_TABLE), peak_gain
    if end.element == "horn":
        exponent = _horn_exponent(end)
        return Element(layout.HORN, exponent, _NO_TABLE), HORN_FLOOR + (1 - HORN_FLOOR) * (exponent + 1)
    path = Path(end.element)
    modified_ns = path.stat().st_mtime_ns if path.is_file() else 0
    element, peak_gain = _from_file(path, carrier_hz, modified_ns)
    if end.orientation_deg is None and _boresight_gain(element) < _ASIDE_SHARE * peak_gain:
        warnings.warn(
            f"{path}: the pattern's peak is not along +x, which faces the other end; "
            "set orientation_deg, such as [0, 90, 0] for a peak along +z",
            ThzChannelWarning,
            stacklevel=2,
        )
    return element, peak_gain


def _boresight_gain(element: Element) -> float:
    """A table's rows run from pole to pole, and one row and one column of padding come first."""
    horizon = (len(element.table) - 2) // 2
    field = element.table[horizon, 1]
    return float(field @ field)


def _horn_exponent(end: End) -> float:
    """Return n in the horn's gain, floor + (1 - floor) · (n + 1) · cos(θ / 2)^(2n)."""
    if end.horn_beamwidth_deg is None:
        gain = 10 ** ((end.horn_gain_dbi or _DEFAULT_HORN_GAIN_DBI) / 10)
        return float((gain - HORN_FLOOR) / (1 - HORN_FLOOR) - 1)
    log_shape = 2 * math.log(math.cos(math.radians(end.horn_beamwidth_deg) / 4))
    exponent = math.log(0.5) / log_shape
    for _ in range(4):  # the floor widens the beam a little
        exponent = math.log(0.5 - 0.5 * HORN_FLOOR / ((1 - HORN_FLOOR) * (exponent + 1))) / log_shape
    return exponent


@lru_cache(maxsize=4)
def _from_file(path: Path, carrier_hz: float, _modified_ns: int) -> tuple[Element, float]:
    grid = read_pattern(path, carrier_hz)
    return _tabulated(grid.field_theta, grid.field_phi, str(path))


def _from_function(pattern: PatternFunction) -> tuple[Element, float]:
    azimuth_deg, elevation_deg = np.meshgrid(
        (np.arange(0, 360, _FUNCTION_STEP_DEG) + 180) % 360 - 180,
        np.linspace(90, -90, round(180 / _FUNCTION_STEP_DEG) + 1),
    )
    name = f"element function {getattr(pattern, '__name__', '')}"
    try:
        result = pattern(azimuth_deg, elevation_deg)
        fields = result if isinstance(result, tuple) else (result, 0.0)
        theta, phi = (np.broadcast_to(np.asarray(field, complex), azimuth_deg.shape) for field in fields)
    except (TypeError, ValueError) as error:
        raise ThzChannelError(
            f"{name}: {error}; it must take arrays azimuth_deg and elevation_deg, "
            "and return F_θ or (F_θ, F_φ)"
        ) from error
    return _tabulated(theta, phi, name)


def _tabulated(theta: np.ndarray, phi: np.ndarray, name: str) -> tuple[Element, float]:
    peak_gain = float(np.max(np.abs(theta) ** 2 + np.abs(phi) ** 2))
    if not 1e-12 < peak_gain < 1e12:
        raise ThzChannelError(
            f"{name}: the peak gain is {peak_gain:g}; give a finite field that is not all zero"
        )
    table = np.stack([theta.real, theta.imag, phi.real, phi.imag], axis=-1).astype(np.float32)
    # Cubic interpolation reads a row beyond each pole and wraps round in azimuth.
    table = np.pad(table, ((1, 2), (0, 0), (0, 0)), mode="reflect", reflect_type="odd")
    table = np.pad(table, ((0, 0), (1, 2), (0, 0)), mode="wrap")
    return Element(layout.TABLE, 0.0, np.ascontiguousarray(table)), peak_gain
