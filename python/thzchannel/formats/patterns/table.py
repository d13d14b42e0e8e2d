"""Tables of gain against direction, for a vertically polarised element."""

import numpy as np

from thzchannel.errors import warn
from thzchannel.formats.patterns import hfss_report
from thzchannel.formats.patterns.directions import Directions, vertically_polarised
from thzchannel.formats.patterns.grid import HIGHEST_GAIN_DBI, PatternGrid
from thzchannel.formats.tables import Table, parse_table

_VERTICAL_ANGLES = ("zenith_deg", "theta_deg", "elevation_deg")
_AZIMUTHS = ("azimuth_deg", "phi_deg")
_GAINS = ("gain_dbi", "gain_db")


def parse_gain_table(text: str, path: str, carrier_hz: float | None) -> PatternGrid:
    """Return the pattern in a table of our own columns, or in a report of HFSS."""
    table = parse_table(text, path, (*_VERTICAL_ANGLES, *_AZIMUTHS, *_GAINS, "theta_rad", "phi_rad"))
    has_own_gains = any(table.has(name) for name in _GAINS)
    if not has_own_gains and hfss_report.is_report(table):
        return hfss_report.parse_report(table, carrier_hz)

    zenith_deg = _zeniths_deg(table)
    if not has_own_gains:
        table.one_of(*_GAINS, "dB(GainTotal)")  # raises, naming every heading that would do
    gain_dbi = table.numbers(table.one_of(*_GAINS), allow_minus_infinity=True)
    table.require(
        gain_dbi <= HIGHEST_GAIN_DBI, f"the gain is over {HIGHEST_GAIN_DBI} dBi; give it in decibels"
    )
    phase_deg = table.numbers("phase_deg") if table.has("phase_deg") else 0.0
    field = 10 ** (gain_dbi / 20) * np.exp(1j * np.radians(phase_deg))
    directions = Directions(
        path=path,
        lines=np.array(table.lines),
        theta_deg=zenith_deg,
        phi_deg=table.numbers(table.one_of(*_AZIMUTHS)),
        fields=vertically_polarised(field),
    )
    if zenith_deg.min() < 0:
        warn(
            f"{path}: theta_deg is counted from the zenith, so a negative one lies at the opposite azimuth; "
            "head it elevation_deg if it counts from the horizon"
        )
        directions = directions.folded(has_signs=False)
    return directions.grid()


def _zeniths_deg(table: Table) -> np.ndarray:
    column = table.one_of(*_VERTICAL_ANGLES)
    angles_deg = table.numbers(column)
    if column == "elevation_deg":
        table.require(np.abs(angles_deg) <= 90, f"{column} is out of range; give -90 to 90")
        return 90 - angles_deg
    # A negative θ lies at the opposite azimuth. But with φ over a full turn, the angles are elevations.
    azimuths_deg = table.numbers(table.one_of(*_AZIMUTHS))
    may_be_negative = column == "theta_deg" and np.ptp(azimuths_deg) <= 180
    lowest_deg = -180 if may_be_negative else 0
    table.require(
        (lowest_deg <= angles_deg) & (angles_deg <= 180),
        f"{column} is out of range; give 0 to 180, or head it elevation_deg if it counts from the horizon",
    )
    return angles_deg
