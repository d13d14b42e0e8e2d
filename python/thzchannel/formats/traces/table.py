"""A table with one row for each path."""

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.tables import Table, parse_table
from thzchannel.formats.traces.trace import LONGEST_DELAY_S, STRONGEST_DB, Trace, warn
from thzchannel.scenario.sections import TracedPaths

_GAINS = ("gain_db", "loss_db", "path_loss_db")
_ANGLES = ("aod_azimuth", "aod_elevation", "aoa_azimuth", "aoa_elevation")
_NAMES = (
    *("delay_s", *_GAINS),
    *(
        f"{stem}_{unit}"
        for stem in ("phase", *_ANGLES, "aod_zenith", "aoa_zenith")
        for unit in ("deg", "rad")
    ),
)
_PHASE_CONVENTIONS = {"bare_phase", "whole_phase"}
_LEAST_LOSS_DB = 20  # that of a path one wavelength long


def parse(text: str, path: str, settings: TracedPaths, carrier_hz: float) -> Trace:
    table, stated = parse_table(text, path, _NAMES), settings.conventions
    delay_s = table.numbers("delay_s")
    table.require(
        (delay_s > 1e-18) & (delay_s <= LONGEST_DELAY_S),
        f"delay_s is not above 0 and within {LONGEST_DELAY_S} s; give the whole time of flight, in seconds",
    )
    gain_db, phase_deg = _gains_db(table, stated), _degrees(table, "phase")
    angles = np.array([_degrees(table, stem, stem.replace("elevation", "zenith")) for stem in _ANGLES])
    doubts = _doubts(table, angles)
    if "zenith" not in doubts or (stated is not None and "zenith" not in stated):
        for stem, elevation_deg in zip(_ANGLES[1::2], angles[1::2], strict=True):
            problem = f"{stem}_deg is beyond ±90; measure it from the horizontal"
            table.require(np.abs(elevation_deg) <= 90.001, problem)
    if ruled_out := sorted(set(stated or ()) - {*doubts, "losses", *_PHASE_CONVENTIONS}):
        raise ThzChannelError(f"{path}: does not fit {ruled_out[0]!r}; take that out of paths.conventions")
    if set(stated or ()) >= _PHASE_CONVENTIONS:
        raise ThzChannelError(
            f"{path}: its phases cannot be both bare and whole; keep one in paths.conventions"
        )
    if table.has("phase_deg") and np.abs(phase_deg).max() < 6.29 and np.unique(phase_deg).size > 2:
        warn(path, "phase_deg stays within 2π, yet is read as degrees; head it phase_rad if it is in radians")

    bounces, horizontal = _counts(table, "bounces"), _counts(table, "horizontal_bounces")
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


def _doubts(table: Table, angles: np.ndarray) -> tuple[str, ...]:
    """Return the conventions that the headings and the ranges of the four angles leave open."""
    doubts = ["travel"]
    if all(table.has(f"{stem}_deg") for stem in _ANGLES):
        azimuths = angles[0::2]
        elevations = angles[1::2]
        if np.abs(azimuths).max() < 6.29 and np.abs(elevations).max() < 3.15:
            doubts.append("radians")
        if elevations.min() >= 0 and elevations.max() <= 180.001:
            doubts.append("zenith")
    return tuple(doubts)


def _degrees(table: Table, *stems: str) -> np.ndarray:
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
