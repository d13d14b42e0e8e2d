"""Absorption interpolated in the user's tables."""

from collections.abc import Sequence

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.absorption_table import read_absorption_table


class Tabulated:
    """Straight lines between a table's points. The first table that covers a frequency serves."""

    def __init__(self, files: Sequence[str], column: str | None) -> None:
        self._label = ", ".join(files)
        self._tables = [read_absorption_table(file, column) for file in files]

    def __call__(self, frequency_hz: np.ndarray) -> np.ndarray:
        """Return dB/km at each frequency of a 1-D array."""
        db_per_km = np.full(len(frequency_hz), np.nan)
        for table_hz, values in self._tables:
            missing = np.isnan(db_per_km)
            db_per_km[missing] = np.interp(frequency_hz[missing], table_hz, values, left=np.nan, right=np.nan)
        if np.isnan(db_per_km).any():
            spans = " and ".join(f"{hz[0] / 1e9:.10g} to {hz[-1] / 1e9:.10g}" for hz, _ in self._tables)
            raise ThzChannelError(
                f"{self._label}: covers {spans} GHz, which misses "
                f"{frequency_hz[np.isnan(db_per_km)][0] / 1e9:.10g} GHz; give a table that spans the band"
            )
        return db_per_km
