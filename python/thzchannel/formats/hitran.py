"""HITRAN line lists: the 160-column .par format, and HAPI's .data with its .header."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from pathlib import Path

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.json_text import json_object
from thzchannel.scenario import limits
from thzchannel.scenario.text import read_text


@dataclass(frozen=True)
class _Field:
    """One number of a spectral line, and the range that a real line keeps to."""

    name: str
    hapi_name: str
    par_columns: slice
    lowest: float
    highest: float


_FIELDS = (
    _Field("molecule", hapi_name="molec_id", par_columns=slice(0, 2), lowest=1, highest=99),
    _Field("wavenumber", hapi_name="nu", par_columns=slice(3, 15), lowest=0, highest=1e6),
    _Field("intensity", hapi_name="sw", par_columns=slice(15, 25), lowest=0, highest=1e-10),
    _Field("air_width", hapi_name="gamma_air", par_columns=slice(35, 40), lowest=0, highest=10),
    _Field("self_width", hapi_name="gamma_self", par_columns=slice(40, 45), lowest=0, highest=10),
    _Field("lower_energy", hapi_name="elower", par_columns=slice(45, 55), lowest=-1e6, highest=1e6),
    _Field("width_exponent", hapi_name="n_air", par_columns=slice(55, 59), lowest=-10, highest=10),
    _Field("air_shift", hapi_name="delta_air", par_columns=slice(59, 67), lowest=-10, highest=10),
)
# HITRAN's own units: cm⁻¹, cm/molecule at 296 K, and cm⁻¹/atm. A negative energy is unknown.
LINE = np.dtype([(field.name, np.float64) for field in _FIELDS])

_PAR_START = re.compile(r"[ \d]\d[0-9A-Z][ \d]{5}[.,\d]")
_CURE = "download the lines again, and do not edit their spacing"


@dataclass(frozen=True)
class _Layout:
    """How to cut each field from a row of text."""

    cutters: dict[str, Callable[[str], str]]  # by the field's name
    shortest_row: int  # that still has them all
    row_start: re.Pattern[str] | None = None

    def fits(self, row: str) -> bool:
        if self.row_start and not self.row_start.match(row):
            return False
        return len(row) >= self.shortest_row


_PAR_LAYOUT = _Layout(
    cutters={field.name: itemgetter(field.par_columns) for field in _FIELDS},
    shortest_row=max(field.par_columns.stop for field in _FIELDS),
    row_start=_PAR_START,
)


def companions(path: str | Path) -> list[Path]:
    """Return the files that a name stands for: a .par file, or HAPI's data and header."""
    path = Path(path)
    if path.suffix.lower() not in (".data", ".header"):
        return [path]
    suffixes = (".DATA", ".HEADER") if path.suffix.isupper() else (".data", ".header")
    return [path.with_suffix(suffix) for suffix in suffixes]


def read_lines(path: str | Path) -> np.ndarray:
    """Return the file's lines as records of type LINE."""
    data, *header = companions(path)
    text = read_text(data)
    if text.count("\n") > limits.SPECTRAL_LINES:
        raise ThzChannelError(
            f"{data}: over {limits.SPECTRAL_LINES} lines; download only those up to 400 cm⁻¹"
        )
    rows = {number: row for number, row in enumerate(text.split("\n"), 1) if row.strip() and row[0] != "#"}
    if not rows:
        raise ThzChannelError(f"{data}: holds no spectral line; {_CURE}")
    layout = _hapi_layout(header[0]) if header else _PAR_LAYOUT
    for number, row in rows.items():
        if not layout.fits(row):
            raise ThzChannelError(f"{data}, line {number}: not a whole HITRAN record; {_CURE}")

    lines = np.empty(len(rows), LINE)
    for field in _FIELDS:
        cut = layout.cutters[field.name]
        values = np.array([_value(cut(row)) for row in rows.values()])
        is_usable = (values >= field.lowest) & (values <= field.highest)
        if not is_usable.all():
            number = list(rows)[int(np.argmin(is_usable))]
            raise ThzChannelError(
                f"{data}, line {number}: {field.hapi_name} cannot be {cut(rows[number])!r:.40}; {_CURE}"
            )
        lines[field.name] = values
    return lines


def _hapi_layout(path: Path) -> _Layout:
    """A row of HAPI's has fields of fixed width, and then perhaps extra ones between separators."""
    # The row count is not needed, and is often left spoilt by whoever cut the table down.
    header = json_object(re.sub(r'(?<="number_of_rows":)[^,}\n]*', "0", read_text(path)), str(path))
    fixed_columns: dict[str, slice] = {}
    fixed_width = 0
    try:
        formats = {name.lower(): value for name, value in header["format"].items()}
        for name in map(str.lower, header["order"]):
            width = int(re.findall(r"^%(\d{1,4})", formats[name])[0])
            fixed_columns[name] = slice(fixed_width, fixed_width + width)
            fixed_width += width
        extra_names = [name.lower() for name in header.get("extra", [])]
        separator = str(header.get("extra_separator") or ",")
    except (KeyError, IndexError, TypeError, AttributeError):
        raise ThzChannelError(
            f"{path}: lacks a HAPI header's order and format; fetch the table again"
        ) from None

    cutters: dict[str, Callable[[str], str]] = {}
    shortest_row = 0
    for field in _FIELDS:
        if field.hapi_name in fixed_columns:
            columns = fixed_columns[field.hapi_name]
            cutters[field.name] = itemgetter(columns)
            shortest_row = max(shortest_row, columns.stop)
        elif field.hapi_name in extra_names:
            index = extra_names.index(field.hapi_name)
            if fixed_columns:
                index += 1  # a separator stands between the fixed fields and the first extra one
            cutters[field.name] = partial(_extra_field, start=fixed_width, separator=separator, index=index)
        else:
            raise ThzChannelError(
                f"{path}: the table has no {field.hapi_name}; fetch it with HAPI's default parameters"
            )
    return _Layout(cutters, shortest_row)


def _extra_field(row: str, start: int, separator: str, index: int) -> str:
    fields = row[start:].split(separator)
    return fields[index] if index < len(fields) else ""


def _value(field: str) -> float:
    with suppress(ValueError):
        return float(field)
    # Fortran writes D for E, and drops the letter before an exponent of three digits.
    with suppress(ValueError):
        return float(re.sub(r"(?<=\d)[dD]?(?=[-+]\d)", "e", field))
    return np.nan
