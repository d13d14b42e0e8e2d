"""MSI/Planet antenna files: a peak gain, and the attenuation along a horizontal and a vertical cut."""

import re
from dataclasses import dataclass, field

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.patterns.grid import HIGHEST_GAIN_DBI, PatternGrid
from thzchannel.formats.patterns.two_cuts import Cut, grid_from_cuts

SECTION = re.compile(
    r"^[ \t]*(?P<name>HORIZONTAL|VERTICAL)[ \t;,]+\d+[ \t;,]*$", re.IGNORECASE | re.MULTILINE
)

_NUMBER = r"[-+]?(?:\d{1,20}(?:[.,]\d{0,20})?|[.,]\d{1,20})(?:[eE][-+]?\d{1,2})?"
_GAIN = re.compile(
    rf"GAIN\s*(?:\((?P<unit_before>dB[id])\))?[\s;]*(?P<gain>{_NUMBER})[\s;]*(?P<unit_after>dB[id])?[\s;]*",
    re.IGNORECASE,
)
_POINT = re.compile(rf"(?P<angle>{_NUMBER})[\s;]+(?P<attenuation>{_NUMBER})[\s;]*")
_KEYWORD_OR_COMMENT = re.compile(r"[A-Za-z_]{4}|#")
_DIPOLE_DBI = 2.15


@dataclass
class _Section:
    """A line such as `HORIZONTAL 360`, and the points under it."""

    line: int
    promised_points: int
    angles_deg: list[float] = field(default_factory=list)
    attenuations_db: list[float] = field(default_factory=list)

    def add_point(self, text: str, where: str) -> None:
        point = _POINT.fullmatch(text)
        if point is None or not -3 <= _value(point["attenuation"]) <= 1000:
            raise ThzChannelError(f"{where}: give an angle, then a positive attenuation in dB below GAIN")
        self.angles_deg.append(_value(point["angle"]))
        self.attenuations_db.append(_value(point["attenuation"]))


def parse_msi(text: str, path: str) -> PatternGrid:
    """Return the vertically polarised pattern that has the file's two cuts."""
    gain_dbi = None
    sections: dict[str, _Section] = {}
    section = None
    for number, line in enumerate(text.replace("−", "-").split("\n"), 1):
        line = line.strip()
        where = f"{path}, line {number}"
        if heading := SECTION.fullmatch(line):
            name = heading["name"].upper()
            if name in sections:
                raise ThzChannelError(f"{where}: a second {name} cut; keep one pattern in a file")
            section = _Section(line=number, promised_points=int(re.findall(r"\d{1,9}", line)[0]))
            sections[name] = section
        elif re.match(r"GAIN\b", line, re.IGNORECASE):
            gain_dbi = _gain_dbi(line, where)
        elif section and line.strip(";") and not _KEYWORD_OR_COMMENT.match(line):
            section.add_point(line, where)
    if gain_dbi is None:
        raise ThzChannelError(f"{path}: has no GAIN line; add one, such as GAIN 25 dBi")
    horizontal = _checked_cut(path, "HORIZONTAL", sections)
    vertical = _checked_cut(path, "VERTICAL", sections)
    return grid_from_cuts(gain_dbi, horizontal, vertical)


def _gain_dbi(line: str, where: str) -> float:
    found = _GAIN.fullmatch(line)
    if found is None or abs(_value(found["gain"])) > HIGHEST_GAIN_DBI:
        raise ThzChannelError(f"{where}: cannot read the gain; write it as GAIN 25 dBi or GAIN 22.85 dBd")
    unit = found["unit_before"] or found["unit_after"] or "dBd"
    if unit.lower() == "dbi":
        return _value(found["gain"])
    return _value(found["gain"]) + _DIPOLE_DBI


def _checked_cut(path: str, name: str, sections: dict[str, _Section]) -> Cut:
    if name not in sections:
        raise ThzChannelError(f"{path}: has no {name} cut; the file is cut short, so get it again")
    section = sections[name]
    where = f"{path}, line {section.line}"
    if len(section.angles_deg) != section.promised_points:
        raise ThzChannelError(
            f"{where}: {name} promises {section.promised_points} points "
            f"but has {len(section.angles_deg)}; complete it"
        )
    cut = Cut(np.array(section.angles_deg), np.array(section.attenuations_db))
    ring_deg = np.unique(cut.angle_deg % 360)
    if len(ring_deg) < 4 or np.diff(ring_deg, append=ring_deg[0] + 360).max() > 90:
        raise ThzChannelError(f"{where}: {name} does not go all round; give 0 to 359 degrees")
    return cut


def _value(numeral: str) -> float:
    return float(numeral.replace(",", "."))
