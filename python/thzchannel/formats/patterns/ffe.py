"""FEKO's far fields, .ffe: for each frequency, a header of `#Key: value` lines and rows under headings."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.patterns.directions import Directions
from thzchannel.formats.patterns.grid import HIGHEST_GAIN_DBI, PatternGrid, at_carrier
from thzchannel.formats.patterns.sections import (
    Section,
    checked_rows,
    complex_fields,
    labelled_frequency_hz,
    read_sections,
)

SIGNATURE = re.compile(
    r'^[ \t"]*#.{0,200}(File Type:[ \t]*Far ?field|Re\(Etheta)', re.IGNORECASE | re.MULTILINE
)

_COMMENT = re.compile(r'(?m)^[ \t"]*\*\*.*')
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
_FIELD_COLUMNS = ["re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]
_PLAIN_AXES = {"U-Vector": [1, 0, 0], "V-Vector": [0, 1, 0]}


@dataclass
class _Block:
    """One far field."""

    frequencies_hz: list[float] = field(default_factory=list)  # a sound block states one
    header: list[Section] = field(default_factory=list)
    table: Section = field(default_factory=lambda: Section(label="", line=1))

    def header_line(self, key: str) -> Section | None:
        """Return the line of the header whose key matches a pattern."""
        return next((line for line in self.header if re.match(rf"\W*{key}\b", line.label)), None)


def parse_ffe(text: str, path: str, carrier_hz: float | None) -> PatternGrid:
    """Return fields with the levels of the dBi columns, since the source's power is arbitrary."""
    block = _block_at_carrier(path, _blocks(text, path), carrier_hz)
    headings = re.findall(r"[a-z]+(?:\([a-z]+\))?", re.sub(r"reali[sz]ed ?", "", block.table.label))
    quantity = "gain" if "gain(theta)" in headings else "directivity"
    level_columns = [f"{quantity}(theta)", f"{quantity}(phi)"]
    for name in ["theta", "phi", *_FIELD_COLUMNS, *level_columns]:
        if name not in headings:
            raise ThzChannelError(
                f"{path}, line {block.table.line}: no column {name}; export spherical gain or directivity"
            )
    rows = checked_rows(path, [block.table], _row_count(block), width=len(headings))

    def columns(names: list[str]) -> np.ndarray:
        return rows[:, [headings.index(name) for name in names]]

    levels_dbi = columns(level_columns)
    if levels_dbi.max() > HIGHEST_GAIN_DBI:
        raise ThzChannelError(f"{path}: the {quantity} is over {HIGHEST_GAIN_DBI} dBi; give it in decibels")
    phases = np.angle(complex_fields(columns(_FIELD_COLUMNS)))
    directions = Directions(
        path=path,
        lines=np.array(block.table.row_lines),
        theta_deg=rows[:, headings.index("theta")],
        phi_deg=rows[:, headings.index("phi")],
        fields=10 ** (levels_dbi / 20) * np.exp(1j * phases),
    )
    grid = directions.folded().grid()
    _warn_of_turned_axes(path, block)
    if quantity == "directivity":  # a gain has the losses in it already
        return grid.scaled(_efficiency(path, block))
    return grid


def _blocks(text: str, path: str) -> list[_Block]:
    blocks = []
    block = _Block()
    for section in read_sections(_COMMENT.sub("", text), path):
        if re.match(r"\W*frequency\b", section.label):
            block.frequencies_hz.append(labelled_frequency_hz(path, section))
        elif section.rows:
            block.table = section
            blocks.append(block)
            block = _Block()
        else:
            block.header.append(section)
    lacks_rows = bool(block.frequencies_hz)
    if not blocks or lacks_rows or any(len(each.frequencies_hz) != 1 for each in blocks):
        raise ThzChannelError(f"{path}: needs a frequency and rows in each block; export the far field again")
    return blocks


def _block_at_carrier(path: str, blocks: list[_Block], carrier_hz: float | None) -> _Block:
    frequencies_hz = np.array([block.frequencies_hz[0] for block in blocks])
    chosen = np.flatnonzero(at_carrier(path, frequencies_hz, carrier_hz))
    if len(chosen) > 1:
        raise ThzChannelError(f"{path}: has {len(chosen)} far fields at one frequency; export one request")
    return blocks[chosen[0]]


def _row_count(block: _Block) -> int:
    """Return how many rows the header promises, or if it does not say, how many there are."""
    counts = {}
    for line in block.header:
        if found := re.search(r"(?P<angle>theta|phi) samples\D*(?P<count>\d{1,9})", line.label):
            counts[found["angle"]] = int(found["count"])
    return counts.get("theta", 0) * counts.get("phi", 0) or len(block.table.rows)


def _efficiency(path: str, block: _Block) -> float:
    line = block.header_line("(radiation )?efficiency")
    if line is None:
        return 1.0
    number = _NUMBER.search(line.label.replace(",", "."))
    efficiency = float(number[0]) if number else math.nan
    if "%" in line.label:
        efficiency /= 100
    if not 0 < efficiency < 1.05:  # a solver's own error may take it a little past 1
        raise ThzChannelError(
            f"{path}, line {line.line}: cannot use this Efficiency; give a share from 0 to 1, such as 0.5"
        )
    return efficiency


def _warn_of_turned_axes(path: str, block: _Block) -> None:
    for name, plain_axis in _PLAIN_AXES.items():
        line = block.header_line(name.lower().replace("-", ".?"))
        if line and not _points_along(line.label, plain_axis):
            warn(
                f"{path}, line {line.line}: the axes that U-Vector and V-Vector give are not applied, so "
                "U is the element's +x and V its +y; turn the end with orientation_deg"
            )
            return


def _points_along(label: str, axis: list[int]) -> bool:
    numbers = _NUMBER.findall(label)
    if len(numbers) != 3:  # they may have decimal commas
        numbers = _NUMBER.findall(re.sub(r"(?<=\d),(?=\d)", ".", label))
    vector = np.array([float(number) for number in numbers])
    if len(vector) != 3 or not 0 < np.abs(vector).max() < math.inf:
        return False
    return bool(np.allclose(vector / np.abs(vector).max(), axis, atol=1e-3))
