"""The far-field text export of CST Studio, in spherical or Ludwig-3 components."""

import re

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.patterns.directions import Directions
from thzchannel.formats.patterns.grid import HIGHEST_GAIN_DBI, PatternGrid
from thzchannel.formats.tables import Table, parse_table

HEADER = re.compile(r"^[ \t\"]*Theta[ \t]*\[deg.{0,400}Abs[ \t]*\(.*$", re.IGNORECASE | re.MULTILINE)

_HEADING = re.compile(r"([A-Za-z][^\[\]]{0,40})\[([^\[\]]{0,40})\]")  # a name, and its unit in brackets
_RULE = re.compile(r"^[ \t]*-{5,}[- \t,;]*$", re.MULTILINE)
_GAIN_UNITS = ("dbi", "db", "")  # empty brackets mean a plain ratio of powers

# The two components that an export may have. Those of Ludwig 3 lie along x and along y at the zenith.
_SPHERICAL = ("theta", "phi")
_CROSS_AND_COPOLAR = ("cross", "copol")
_COMPONENTS = (_SPHERICAL, ("horiz", "verti"), ("horizontal", "vertical"), _CROSS_AND_COPOLAR)


def parse_cst(text: str, path: str, header: re.Match[str]) -> PatternGrid:
    """Return the pattern in the export's own axes. `header` is where `HEADER` was found."""
    lines_above = text.count("\n", 0, header.start())
    units = _units_by_heading(header[0])
    components = next((pair for pair in _COMPONENTS if _has_gains(units, pair)), None)
    if components is None:
        raise ThzChannelError(
            f"{path}, line {lines_above + 1}: no Abs and Phase of Theta and Phi as gain; "
            "export gain or directivity in spherical or Ludwig-3 components"
        )

    # CST pads its headings with spaces, so they are written again as one word each.
    delimiter = next((mark for mark in ";," if re.search(rf'\][ "]*{mark}', header[0])), " ")
    plain_text = "\n" * lines_above + delimiter.join(units) + _RULE.sub("", text[header.end() :])
    table = parse_table(plain_text, path, _needed_headings(components))

    fields = np.column_stack([_field(table, name, units[f"abs({name})"]) for name in components])
    phi_deg = table.numbers("phi")
    if components != _SPHERICAL:
        fields = _from_ludwig_3(fields, phi_deg)
    if components == _CROSS_AND_COPOLAR:
        warn(
            f"{path}: does not state its co-polar axis, so y is taken; "
            "if it is another, export Theta and Phi, or Horizontal and Vertical"
        )
    directions = Directions(
        path=path,
        lines=np.array(table.lines),
        theta_deg=table.numbers("theta"),
        phi_deg=phi_deg,
        fields=fields,
    )
    return directions.folded().grid()


def _units_by_heading(header: str) -> dict[str, str]:
    """Return both in small letters and without spaces, as in {"abs(theta)": "dbi"}."""
    return {"".join(name.split()).lower(): unit.strip().lower() for name, unit in _HEADING.findall(header)}


def _needed_headings(components: tuple[str, str]) -> list[str]:
    headings = ["theta", "phi"]
    for name in components:
        headings += [f"abs({name})", f"phase({name})"]
    return headings


def _has_gains(units: dict[str, str], components: tuple[str, str]) -> bool:
    if not all(heading in units for heading in _needed_headings(components)):
        return False
    return all(units[f"abs({name})"] in _GAIN_UNITS for name in components)


def _field(table: Table, component: str, unit: str) -> np.ndarray:
    is_decibels = unit != ""
    level = table.numbers(f"abs({component})", allow_minus_infinity=is_decibels)
    problem = f"Abs({component.title()}) is out of range for a gain; export it again"
    if is_decibels:
        table.require(level <= HIGHEST_GAIN_DBI, problem)
        amplitude = 10 ** (level / 20)
    else:
        table.require((level >= 0) & (level <= 10 ** (HIGHEST_GAIN_DBI / 10)), problem)
        amplitude = np.sqrt(level)
    return amplitude * np.exp(1j * np.radians(table.numbers(f"phase({component})")))


def _from_ludwig_3(fields: np.ndarray, phi_deg: np.ndarray) -> np.ndarray:
    """Return Eθ = H cos φ + V sin φ and Eφ = -H sin φ + V cos φ. That holds for a negative θ too."""
    horizontal, vertical = fields.T
    cos_phi = np.cos(np.radians(phi_deg))
    sin_phi = np.sin(np.radians(phi_deg))
    along_theta = horizontal * cos_phi + vertical * sin_phi
    along_phi = -horizontal * sin_phi + vertical * cos_phi
    return np.column_stack([along_theta, along_phi])
