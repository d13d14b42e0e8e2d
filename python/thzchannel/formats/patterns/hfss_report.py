"""The reports of total gain that HFSS exports as CSV. They have no polarisation, so it is taken as vertical.

The frequency and each angle have a column of their own, or are named in each gain's heading, as in
`dB(GainTotal) [] - Freq='300GHz' Phi='15deg'`.
"""

import re
from dataclasses import dataclass

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.patterns.directions import Directions, vertically_polarised
from thzchannel.formats.patterns.grid import HIGHEST_GAIN_DBI, PatternGrid, at_carrier
from thzchannel.formats.tables import Table
from thzchannel.scenario.units import parse_quantity

_QUANTITIES = ("realizedgain", "gain", "dir")  # the first that a report has is taken
_GAIN_HEADING = re.compile(
    r"(?:(?P<function>db|db10|mag|abs) ?\( ?)?"
    r"(?P<quantity>realizedgain|gain|dir)total\b[ )]*"
    r"(?P<unit>[\[(]? ?db)?"
)
_SETTING = re.compile(r"\b(freq|theta|phi) ?= ?'?([-+]?\d[\d.,]{0,30}(?:e[-+]?\d\d?)?) ?([a-z]*)")
_OWN_COLUMNS = {"theta": "theta_deg", "phi": "phi_deg", "freq": "freq_hz"}
_DEGREES_IN = {"deg": 1, "rad": 180 / np.pi}


@dataclass(frozen=True)
class _GainColumn:
    """A column of total gain."""

    index: int
    heading: str  # in small letters
    is_decibels: bool


def is_report(table: Table) -> bool:
    """Return whether a table has a heading such as `dB(GainTotal)`."""
    return bool(_gain_columns(table))


def parse_report(table: Table, carrier_hz: float | None) -> PatternGrid:
    """Return the pattern at the carrier."""
    columns = _gain_columns(table)
    own_columns = _own_columns(table)
    # The gain columns are laid end to end, each with its own angles and frequency.
    settings: dict[str, list[np.ndarray]] = {name: [] for name in _OWN_COLUMNS}
    amplitudes = []
    for column in columns:
        given: dict[str, np.ndarray | float] = {"freq": 0.0, **own_columns}
        given.update(_heading_settings(table, column.heading))
        for name, own_column in _OWN_COLUMNS.items():
            if name not in given:
                table.one_of(own_column)  # raises, naming the missing column
            settings[name].append(np.broadcast_to(given[name], len(table)))
        amplitudes.append(_amplitudes(table, column))

    chosen = at_carrier(table.path, np.concatenate(settings["freq"]), carrier_hz)
    directions = Directions(
        path=table.path,
        lines=np.tile(table.lines, len(columns))[chosen],
        theta_deg=np.concatenate(settings["theta"])[chosen],
        phi_deg=np.concatenate(settings["phi"])[chosen],
        fields=vertically_polarised(np.concatenate(amplitudes)[chosen]),
    )
    return directions.folded(has_signs=False).grid()


def _gain_columns(table: Table) -> list[_GainColumn]:
    for quantity in _QUANTITIES:
        columns = []
        for index, heading in enumerate(table.headings):
            heading = heading.lower().replace("−", "-")
            found = _GAIN_HEADING.match(heading)
            if found and found["quantity"] == quantity:
                is_decibels = "db" in (found["function"] or found["unit"] or "")
                columns.append(_GainColumn(index, heading, is_decibels))
        if columns:
            return columns
    return []


def _own_columns(table: Table) -> dict[str, np.ndarray]:
    """Return those of theta, phi and freq that have a column, in degrees and hertz."""
    values = {}
    for name, column in _OWN_COLUMNS.items():
        if table.has(column):
            values[name] = table.numbers(column)
        elif name != "freq" and table.has(f"{name}_rad"):
            values[name] = np.degrees(table.numbers(f"{name}_rad"))
    return values


def _heading_settings(table: Table, heading: str) -> dict[str, float]:
    """Return those of theta, phi and freq that a heading names, in degrees and hertz."""
    settings = {}
    for name, number, unit in _SETTING.findall(heading):
        number = number.replace(",", ".")
        try:
            if name == "freq":
                settings[name] = parse_quantity(number + unit.upper(), "Hz")
            else:
                settings[name] = float(number) * _DEGREES_IN[unit]
        except (ValueError, KeyError):
            raise ThzChannelError(
                f"{table.path}, line {table.header_line}: cannot read {heading!r:.80}; give {name} a unit"
            ) from None
    return settings


def _amplitudes(table: Table, column: _GainColumn) -> np.ndarray:
    gain = table.numbers_at(column.index, allow_minus_infinity=column.is_decibels)
    problem = "the gain is out of range; export it again"
    if column.is_decibels:
        table.require(gain <= HIGHEST_GAIN_DBI, problem)
        return 10 ** (gain / 20)
    table.require((gain >= 0) & (gain <= 10 ** (HIGHEST_GAIN_DBI / 10)), problem)
    return np.sqrt(gain)
