"""CSV tables of absorption against frequency."""

import re
from pathlib import Path

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.tables import Table, column_key, read_table

_FREQUENCIES = ("frequency_hz", "freq_hz", "f_hz")
_FREQUENCY_KEY = re.compile(r"(frequency|freq|f)_[kmgt]?hz")
_PER_KM = re.compile(r"(^|_)db_(per_)?km(_|$)")
_PER_M = re.compile(r"(^|_)db_(per_)?m(_|$)")
_OTHER_UNIT = re.compile(r"(^|_)(db|np|nepers?|per|cm_1|m_1|km_1)(_|$)")


def read_absorption_table(path: str | Path, column: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Return rising frequencies in hertz, and dB/km from `column` or from the only one that can be meant."""
    table = read_table(path, _FREQUENCIES)
    frequency_hz = table.numbers(table.one_of(*_FREQUENCIES))
    table.require(frequency_hz >= 0, "the frequency is negative; correct it")
    column = column or _only_column(table)
    values = table.numbers(column)
    if not _has_unit(column):
        _warn_of_missing_unit(table, column)
    table.require(
        (values >= 0) & (values < 1e12), f"{column:.40} is out of range; give the loss, from 0 upwards"
    )
    db_per_km = values * 1e3 if _PER_M.search(column_key(column)) else values

    rising_hz, first_rows, place_of_row = np.unique(frequency_hz, return_index=True, return_inverse=True)
    agrees_with_first = values == values[first_rows][place_of_row]
    table.require(agrees_with_first, "a second, different value for one frequency; keep one")
    return rising_hz, db_per_km[first_rows]


def write_absorption_table(path: Path, frequency_hz: np.ndarray, db_per_km: np.ndarray, title: str) -> None:
    """Write the table that `read_absorption_table` reads, under a comment of one line."""
    header = f"# {' '.join(title.split())}\nfrequency_hz,absorption_db_per_km"
    with path.open("w", encoding="utf-8", errors="replace") as file:
        np.savetxt(file, np.column_stack([frequency_hz, db_per_km]), "%.15g,%.8g", header=header, comments="")


def _has_unit(heading: str) -> bool:
    return bool(_PER_KM.search(column_key(heading)) or _PER_M.search(column_key(heading)))


def _warn_of_missing_unit(table: Table, column: str) -> None:
    where = f"{table.path}, line {table.header_line}: column {table.listed([column])}"
    if _OTHER_UNIT.search(column_key(column)):
        raise ThzChannelError(f"{where} is not in dB/km or dB/m; convert and rename it")
    warn(f"{where} names no unit, and is read as dB/km; add (dB/km) or (dB/m) to its heading")


def _only_column(table: Table) -> str:
    others = [name for name in table.headings if name and not _FREQUENCY_KEY.fullmatch(column_key(name))]
    if not others:
        table.one_of("absorption_db_per_km")  # raises, naming the missing column
    with_unit = [name for name in others if _has_unit(name)]
    choices = with_unit or others
    if len(choices) > 1:
        raise ThzChannelError(
            f"{table.path}, line {table.header_line}: several columns could be the absorption; "
            f"set atmosphere.column to one of {table.listed(choices)}"
        )
    return choices[0]
