"""HFSS's far-field data, .ffd: the ranges of θ and φ, and then rows of fields with φ running fastest."""

import re

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.patterns.directions import Directions
from thzchannel.formats.patterns.grid import PatternGrid, at_carrier
from thzchannel.formats.patterns.sections import (
    GAIN_PER_V2_AT_1_W,
    Section,
    checked_rows,
    complex_fields,
    labelled_frequency_hz,
    read_sections,
)

_COMMENTS = r"(?:[ \t]*(?:[#/!].*)?\n){0,50}"
_RANGE = r'[ \t",;]*(?:[-+−]?[\d.,]{1,30}(?:e[-+]?\d+)?[ \t",;]+){2}\d+[ \t",;]*\n[\s,;]*'
_FREQUENCY_OR_ROW = r"(?=freq|[-+−\d.\"])"
SIGNATURE = re.compile(rf"\A{_COMMENTS}{_RANGE}{_RANGE}{_FREQUENCY_OR_ROW}", re.IGNORECASE)

_FREQUENCY_LABEL = re.compile(r"\W*frequency\b(?!.*dependent)")


def parse_ffd(text: str, path: str, carrier_hz: float | None) -> PatternGrid:
    """Return the gain's fields for HFSS's default source of 1 W."""
    sections = read_sections(text, path)
    theta_range, phi_range = _take_ranges(path, sections)
    theta_start, theta_stop, theta_count = theta_range
    phi_start, phi_stop, phi_count = phi_range

    blocks = [section for section in sections if _FREQUENCY_LABEL.match(section.label)]
    if blocks:
        frequencies_hz = np.array([labelled_frequency_hz(path, block) for block in blocks])
        sections = [blocks[index] for index in np.flatnonzero(at_carrier(path, frequencies_hz, carrier_hz))]
    rows = checked_rows(path, sections, theta_count * phi_count, width=4)

    thetas_deg = np.linspace(theta_start, theta_stop, int(theta_count))
    phis_deg = np.linspace(phi_start, phi_stop, int(phi_count))
    directions = Directions(
        path=path,
        lines=np.array([line for section in sections for line in section.row_lines]),
        theta_deg=np.repeat(thetas_deg, len(phis_deg)),
        phi_deg=np.tile(phis_deg, len(thetas_deg)),
        fields=complex_fields(rows),
    )
    grid = directions.folded().grid().scaled(GAIN_PER_V2_AT_1_W)
    radiated_w = grid.mean_gain()
    if not 0.1 < radiated_w < 1.2:
        warn(f"{path}: radiates {radiated_w:.3g} W, and gains are taken for a 1 W source; export it with one")
    return grid


def _take_ranges(path: str, sections: list[Section]) -> list[list[float]]:
    """Remove the file's first two rows from their section, and return them."""
    first = next((section for section in sections if section.rows), sections[0])
    ranges = first.rows[:2]
    del first.rows[:2]
    del first.row_lines[:2]
    if len(ranges) != 2 or not all(map(_is_range, ranges)):
        raise ThzChannelError(f"{path}: must start with the start, stop and count of theta, then of phi")
    return ranges


def _is_range(row: list[float]) -> bool:
    if len(row) != 3:
        return False
    count = row[-1]
    return count >= 1 and count.is_integer()
