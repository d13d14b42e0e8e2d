"""HITRAN line lists: the 160-column .par format, and HAPI's .data with its .header."""

import re
from collections.abc import Callable
from contextlib import suppress
from operator import itemgetter
from pathlib import Path

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.json_text import json_object
from thzchannel.scenario import limits
from thzchannel.scenario.text import read_text

# HAPI's name, our name, the columns in a .par file, and the range that a real line keeps to.
_FIELDS = (
    ("molec_id", "molecule", slice(0, 2), (1, 99)),
    ("nu", "wavenumber", slice(3, 15), (0, 1e6)),
    ("sw", "intensity", slice(15, 25), (0, 1e-10)),
    ("gamma_air", "air_width", slice(35, 40), (0, 10)),
    ("gamma_self", "self_width", slice(40, 45), (0, 10)),
    ("elower", "lower_energy", slice(45, 55), (-1e6, 1e6)),
    ("n_air", "width_exponent", slice(55, 59), (-10, 10)),
    ("delta_air", "air_shift", slice(59, 67), (-10, 10)),
)
# HITRAN's own units: cm⁻¹, cm/molecule at 296 K, and cm⁻¹/atm. A negative energy is unknown.
LINE = np.dtype([(name, np.float64) for _, name, _, _ in _FIELDS])

_PAR_START = re.compile(r"[ \d]\d[0-9A-Z][ \d]{5}[.,\d]")
_CURE = "download the lines again, and do not edit their spacing"

_Cutter = Callable[[str], str]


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
    cutters, width = _hapi_layout(header[0]) if header else _par_layout()
    for number, row in rows.items():
        if len(row) < width or not (header or _PAR_START.match(row)):
            raise ThzChannelError(f"{data}, line {number}: not a whole HITRAN record; {_CURE}")

    lines = np.empty(len(rows), LINE)
    for (key, name, _, (lowest, highest)), cut in zip(_FIELDS, cutters, strict=True):
        lines[name] = values = np.array([_value(cut(row)) for row in rows.values()])
        usable = (values >= lowest) & (values <= highest)
        if not usable.all():
            number = list(rows)[int(np.argmin(usable))]
            raise ThzChannelError(
                f"{data}, line {number}: {key} cannot be {cut(rows[number])!r:.40}; {_CURE}"
            )
    return lines


def _par_layout() -> tuple[list[_Cutter], int]:
    return [itemgetter(columns) for _, _, columns, _ in _FIELDS], _FIELDS[-1][2].stop


def _hapi_layout(path: Path) -> tuple[list[_Cutter], int]:
    """Return how to cut each field from a row, and the shortest row that has them all."""
    # The row count is not needed, and is often left spoilt by whoever cut the table down.
    header = json_object(re.sub(r'(?<="number_of_rows":)[^,}\n]*', "0", read_text(path)), str(path))
    columns: dict[str, slice] = {}
    end = 0
    try:
        formats = {key.lower(): value for key, value in header["format"].items()}
        for key in map(str.lower, header["order"]):
            columns[key] = slice(end, end + int(re.findall(r"^%(\d{1,4})", formats[key])[0]))
            end = columns[key].stop
        extra = [key.lower() for key in header.get("extra", [])]
        separator = str(header.get("extra_separator") or ",")
    except (KeyError, IndexError, TypeError, AttributeError):
        raise ThzChannelError(
            f"{path}: lacks a HAPI header's order and format; fetch the table again"
        ) from None

    def cutter(key: str) -> _Cutter:
        if key in columns:
            return itemgetter(columns[key])
        if key not in extra:
            raise ThzChannelError(f"{path}: the table has no {key}; fetch it with HAPI's default parameters")
        index = extra.index(key) + bool(columns)
        return lambda row: "".join(row[end:].split(separator)[index : index + 1])

    keys = [key for key, *_ in _FIELDS]
    return [cutter(key) for key in keys], max(
        (columns[key].stop for key in keys if key in columns), default=0
    )


def _value(field: str) -> float:
    with suppress(ValueError):
        return float(field)
    # Fortran writes D for E, and drops the letter before an exponent of three digits.
    with suppress(ValueError):
        return float(re.sub(r"(?<=\d)[dD]?(?=[-+]\d)", "e", field))
    return np.nan
