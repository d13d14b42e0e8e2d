"""Absorption interpolated in the user's tables."""

from collections.abc import Sequence

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.absorption_table import read_absorption_table

# A step this many times wider than those on both sides is a gap between two bands, and may hide lines.
_GAP_RATIO = 20


class Tabulated:
    """Straight lines between a table's points. The first table that covers a frequency serves."""

    def __init__(self, files: Sequence[str], column: str | None) -> None:
        self._label = ", ".join(files)
        self._bands = [band for file in files for band in _bands(*read_absorption_table(file, column))]

    def __call__(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return dB/km at each frequency of a 1-D array."""
        db_per_km = np.full(len(frequency_hz), np.nan)
        for band_hz, values in self._bands:
            missing = np.isnan(db_per_km)
            db_per_km[missing] = np.interp(frequency_hz[missing], band_hz, values, left=np.nan, right=np.nan)
        if np.isnan(db_per_km).any():
            spans = " and ".join(f"{hz[0] / 1e9:.10g} to {hz[-1] / 1e9:.10g}" for hz, _ in self._bands[:8])
            raise ThzChannelError(
                f"{self._label}: covers {spans} GHz, which misses "
                f"{frequency_hz[np.isnan(db_per_km)][0] / 1e9:.10g} GHz; give a table that spans the band"
            )
        return db_per_km


def _bands(frequency_hz: np.ndarray, values: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return a table cut at its gaps."""
    steps_hz = np.diff(frequency_hz)
    padded_hz = np.pad(steps_hz, 1)
    beside_hz = np.maximum(padded_hz[:-2], padded_hz[2:])  # the wider of each step's two neighbours
    cuts = np.flatnonzero((beside_hz > 0) & (steps_hz / _GAP_RATIO > beside_hz)) + 1
    return list(zip(np.split(frequency_hz, cuts), np.split(values, cuts), strict=True))
