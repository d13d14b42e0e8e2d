"""A table with one row for each path."""

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.tables import Table, parse_table
from thzchannel.formats.traces.trace import LONGEST_DELAY_S, STRONGEST_DB, Trace, warn
from thzchannel.scenario.sections import TracedPaths

_GAINS = ("gain_db", "loss_db", "path_loss_db")
_ANGLES = ("aod_azimuth", "aod_elevation", "aoa_azimuth", "aoa_elevation")
_ANGLE_STEMS = ("phase", *_ANGLES, "aod_zenith", "aoa_zenith")
_NAMES = ("delay_s", *_GAINS, *(f"{stem}_{unit}" for stem in _ANGLE_STEMS for unit in ("deg", "rad")))
# Rows of the four angles.
_AZIMUTHS = slice(0, 4, 2)
_ELEVATIONS = slice(1, 4, 2)
# These are rounded up, as a file's own values may be.
_TURN_RAD = 6.29
_HALF_TURN_RAD = 3.15
_PHASE_CONVENTIONS = {"bare_phase", "whole_phase"}
_LEAST_LOSS_DB = 20  # that of a path one wavelength long


def parse(text: str, path: str, settings: TracedPaths, carrier_hz: float) -> Trace:
    table = parse_table(text, path, _NAMES)
    stated = settings.conventions  # None where the user has left them to be found
    delay_s = table.numbers("delay_s")
    table.require(
        (delay_s > 1e-18) & (delay_s <= LONGEST_DELAY_S),
        f"delay_s is not above 0 and within {LONGEST_DELAY_S} s; give the whole time of flight, in seconds",
    )
    gain_db = _gains_db(table, stated)
    phase_deg = _degrees(table, "phase")
    angles = np.array([_degrees(table, stem, stem.replace("elevation", "zenith")) for stem in _ANGLES])
    doubts = _doubts(table, angles)
    may_be_zeniths = "zenith" in doubts and (stated is None or "zenith" in stated)
    if not may_be_zeniths:
        for stem, elevation_deg in zip(_ANGLES[_ELEVATIONS], angles[_ELEVATIONS], strict=True):
            problem = f"{stem}_deg is beyond ±90; measure it from the horizontal"
            table.require(np.abs(elevation_deg) <= 90.001, problem)
    _check_conventions(path, set(stated or ()), doubts)
    if table.has("phase_deg") and np.abs(phase_deg).max() < _TURN_RAD and np.unique(phase_deg).size > 2:
        warn(path, "phase_deg stays within 2π, yet is read as degrees; head it phase_rad if it is in radians")

    bounces = _counts(table, "bounces")
    horizontal = _counts(table, "horizontal_bounces")
    if bounces is not None and horizontal is not None:
        table.require(horizontal <= bounces, "horizontal_bounces exceeds bounces; count them in bounces too")
    gain = 10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))
    return Trace(
        delay_s=delay_s,
        gain=gain,
        aod_deg=angles[:2].T,
        aoa_deg=angles[2:].T,
        bounces=bounces,
        horizontal_bounces=horizontal,
        doubts=doubts,
        has_whole_phases=False,
    )


def _check_conventions(path: str, stated: set[str], doubts: tuple[str, ...]) -> None:
    """Refuse stated conventions that the table rules out, or that contradict each other."""
    if ruled_out := sorted(stated - {*doubts, "losses", *_PHASE_CONVENTIONS}):
        raise ThzChannelError(f"{path}: does not fit {ruled_out[0]!r}; take that out of paths.conventions")
    if stated >= _PHASE_CONVENTIONS:
        raise ThzChannelError(
            f"{path}: its phases cannot be both bare and whole; keep one in paths.conventions"
        )


def _doubts(table: Table, angles: np.ndarray) -> tuple[str, ...]:
    """Return the conventions that the headings and the ranges of the four angles leave open."""
    doubts = ["travel"]  # no heading says whether an arrival points back, or the way that the wave travels
    if all(table.has(f"{stem}_deg") for stem in _ANGLES):
        azimuths = angles[_AZIMUTHS]
        elevations = angles[_ELEVATIONS]
        if np.abs(azimuths).max() < _TURN_RAD and np.abs(elevations).max() < _HALF_TURN_RAD:
            doubts.append("radians")
        if elevations.min() >= 0 and elevations.max() <= 180.001:
            doubts.append("zenith")
    return tuple(doubts)


def _degrees(table: Table, *stems: str) -> np.ndarray:
    """Return the one column that has any of these stems, in degrees. A zenith becomes an elevation."""
    name = table.one_of(*dict.fromkeys(f"{stem}_{unit}" for stem in stems for unit in ("deg", "rad")))
    values = table.numbers(name)
    table.require(np.abs(values) < 1e15, f"{name} is out of range; correct it")
    values = np.degrees(values) if name.endswith("_rad") else values
    return 90 - values if "zenith" in name else values


def _gains_db(table: Table, stated: tuple[str, ...] | None) -> np.ndarray:
    name = table.one_of(*_GAINS)
    values = table.numbers(name, allow_minus_infinity=name == "gain_db")
    is_loss = name != "gain_db" or "losses" in (stated or ())
    if stated is None and not is_loss and values.max() > 0:
        cure = 'set paths.conventions to ["losses"] if it holds losses, or to [] if it holds gains'
        is_loss = values.min() > _LEAST_LOSS_DB
        if not is_loss and values.min() >= 0:
            raise ThzChannelError(f"{table.path}: the sign of gain_db gives every path a gain; {cure}")
        reading = "its sign is turned" if is_loss else "it is used as it is"
        warn(table.path, f"gain_db is above 0, which no passive path is, and {reading}; {cure}")
    gain_db = -values if is_loss else values
    table.require(gain_db <= STRONGEST_DB, f"{name} gives too high a gain; give 20 log10 of the amplitude")
    return gain_db


def _counts(table: Table, name: str) -> np.ndarray | None:
    if not table.has(name):
        return None
    counts = table.numbers(name)
    table.require(
        np.isin(counts, np.arange(1001)), f"{name} is not a count; give a whole number from 0 to 1000"
    )
    return counts.astype(np.int64)
