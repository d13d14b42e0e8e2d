"""What the solvers' far-field files share: lines of words, each with rows of numbers under it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario.units import parse_quantity

# G = 4π|rE|² / (2ηP), with rE in peak volts.
GAIN_PER_V2_AT_1_W = 4 * np.pi / (2 * 376.730313)

_LARGEST = 1e30
_ROW_START = re.compile(r"[\s,;]*[-+]?[.,]?\d|\W*(nan|inf)\b", re.IGNORECASE)
# What makes a row readable by Python. Fortran writes D for an exponent's E.
_FROM_DECIMAL_POINTS = str.maketrans({",": " ", ";": " ", "d": "e", "D": "e"})
_FROM_DECIMAL_COMMAS = str.maketrans({",": ".", ";": " ", "d": "e", "D": "e"})


@dataclass
class Section:
    """A line of words, and the rows of numbers under it."""

    label: str  # in small letters
    line: int
    rows: list[list[float]] = field(default_factory=list)
    row_lines: list[int] = field(default_factory=list)


def read_sections(text: str, path: str) -> list[Section]:
    """Return the sections in order. The first has no label, and holds any rows before the first words."""
    text = text.replace("−", "-").replace('"', " ")
    translation = _FROM_DECIMAL_COMMAS if _has_decimal_commas(text) else _FROM_DECIMAL_POINTS
    sections = [Section(label="", line=1)]
    for number, line in enumerate(text.split("\n"), 1):
        if _ROW_START.match(line):
            sections[-1].rows.append(_finite_numbers(line.translate(translation), path, number))
            sections[-1].row_lines.append(number)
        elif re.search(r"\w", line):
            sections.append(Section(label=line.lower(), line=number))
    return sections


def checked_rows(path: str, sections: Sequence[Section], count: float, width: int) -> np.ndarray:
    """Return the sections' rows, which must be `count` rows of `width` numbers."""
    rows = []
    for section in sections:
        for row, line in zip(section.rows, section.row_lines, strict=True):
            if len(row) != width:
                raise ThzChannelError(
                    f"{path}, line {line}: {len(row)} numbers, not {width}; export it again"
                )
            rows.append(row)
    if len(rows) != count or not rows:
        raise ThzChannelError(
            f"{path}, line {sections[0].line}: {len(rows)} rows, not {count:g}; export it again"
        )
    return np.array(rows)


def complex_fields(parts: np.ndarray) -> np.ndarray:
    """Return (rows, 2) fields from the columns Re Eθ, Im Eθ, Re Eφ and Im Eφ."""
    return parts[:, 0::2] + 1j * parts[:, 1::2]


def labelled_frequency_hz(path: str, section: Section) -> float:
    """Return the frequency in a label such as `Frequency 3e11`."""
    typed = section.label.partition("frequency")[2].strip(" \t:=,;")
    typed = typed.replace(",", ".").replace("mhz", "MHz")
    try:
        return parse_quantity(typed, "Hz")
    except ThzChannelError as error:
        raise ThzChannelError(f"{path}, line {section.line}: {error}") from None


def _has_decimal_commas(text: str) -> bool:
    """Commas are decimal marks if the rows have no points, and something else parts their numbers."""
    rows = "\n".join(re.findall(r"(?m)^[ \t,;]*[-+.\d].*", text))
    return "." not in rows and bool(re.search(r"\d[ \t;]+[-+\d]", rows))


def _finite_numbers(line: str, path: str, line_number: int) -> list[float]:
    try:
        numbers = [float(cell) for cell in line.split()]
    except ValueError:
        numbers = [np.nan]
    if not all(abs(number) < _LARGEST for number in numbers):
        raise ThzChannelError(f"{path}, line {line_number}: not a row of finite numbers; export it again")
    return numbers
