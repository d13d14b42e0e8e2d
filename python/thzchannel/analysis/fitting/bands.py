"""Which rows of a table were measured at the scenario's carrier."""

import re

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.tables import Table, column_key

_SAME_BAND = 0.05  # as a share of the carrier
_HEADING = re.compile(r"(^|_)(freq(uency|uencies)?|band|carrier|fc)([kmgt]?hz)?(_|$)|^(f0?_?)?[kmgt]?hz$")
_OTHER_FREQUENCY = re.compile(r"width|doppler|offset|shift|sampl|step|spacing|span|coheren|resol|ratio|db")
_POWERS_OF_TEN = {"thz": 12, "ghz": 9, "mhz": 6, "khz": 3, "hz": 0}


def rows_at_carrier(table: Table, carrier_hz: float) -> Table:
    """Return the rows of the carrier's band. If it has none, or the bands are unclear, warn and keep all."""
    columns = _band_columns(table)
    for index in columns:
        frequencies_hz = _frequencies_hz(table, index, carrier_hz)
        if frequencies_hz is not None:
            return _rows_near(table, frequencies_hz, carrier_hz)
    for index in columns:
        bands = list(dict.fromkeys(table.cells_at(index)))
        if len(bands) > 1:
            warn(
                f"{table.path}: the bands {table.listed(bands)} under {table.headings[index][:40]} are all "
                f"fitted at {carrier_hz:g} Hz; give each row's frequency with its unit, or keep one band"
            )
    return table


def _band_columns(table: Table) -> list[int]:
    columns = []
    for index, heading in enumerate(map(column_key, table.headings)):
        if _HEADING.search(heading) and not _OTHER_FREQUENCY.search(heading) and any(table.cells_at(index)):
            columns.append(index)
    return columns


def _frequencies_hz(table: Table, index: int, carrier_hz: float) -> np.ndarray | None:
    """Return a column in hertz, with the unit of its heading or its cells, or None if it is no such thing."""
    heading = column_key(table.headings[index])
    unit = re.search(r"[kmgt]?hz", heading)
    try:
        values = table.numbers_at(index, _POWERS_OF_TEN[unit[0]] if unit else 0, unit="hz")
    except ThzChannelError:
        if unit and heading.startswith("frequency"):
            raise  # this is plainly a column of frequencies, with one bad cell
        return None
    if unit or all("hz" in cell.lower() for cell in table.cells_at(index)):
        return values
    # With no unit, only a band at the carrier shows which one is meant.
    for power in _POWERS_OF_TEN.values():
        if _is_near(values, carrier_hz / 10.0**power).any():
            with np.errstate(over="ignore"):
                return values * 10.0**power
    return None


def _rows_near(table: Table, frequencies_hz: np.ndarray, carrier_hz: float) -> Table:
    is_near = _is_near(frequencies_hz, carrier_hz)
    if is_near.all():
        return table
    others = ", ".join(f"{hz:g}" for hz in np.unique(frequencies_hz[~is_near])[:6])
    if not is_near.any():
        warn(
            f"{table.path}: rows measured at {others} Hz are fitted at {carrier_hz:g} Hz; "
            "set carrier_hz to the band that you want to fit"
        )
        return table
    warn(
        f"{table.path}: {np.count_nonzero(~is_near)} rows of other bands, measured at {others} Hz, are left "
        f"out of the fit at {carrier_hz:g} Hz; set carrier_hz to fit another band"
    )
    return table.with_rows(is_near)


def _is_near(frequencies_hz: np.ndarray, carrier_hz: float) -> np.ndarray:
    return np.abs(frequencies_hz - carrier_hz) <= _SAME_BAND * carrier_hz
