"""Paths that a ray tracer found: a CSV table, or the JSON of NIST's Q-D Realization."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.formats.json_text import json_values
from thzchannel.formats.tables import Table, parse_table
from thzchannel.scenario import limits
from thzchannel.scenario.text import read_text

_COLUMNS = (
    "delay_s",
    "gain_db",
    "phase_deg",
    "aod_azimuth_deg",
    "aod_elevation_deg",
    "aoa_azimuth_deg",
    "aoa_elevation_deg",
)
_QD_FIELDS = ("Delay", "Gain", "Phase", "AODAZ", "AODEL", "AOAAZ", "AOAEL")
_LONGEST_DELAY_S = 0.1
_STRONGEST_DB = 300.0


@dataclass(frozen=True, eq=False)
class Trace:
    """The paths between two points at one instant, in the file's order."""

    delay_s: np.ndarray  # (n,)
    gain: np.ndarray  # (n,) complex: the whole coefficient at the carrier
    aod_deg: np.ndarray  # (n, 2): azimuth, elevation
    aoa_deg: np.ndarray
    bounces: np.ndarray | None = None
    horizontal_bounces: np.ndarray | None = None


def read_traced(
    path: str | Path,
    nodes: tuple[int, int] | None = None,
    time_step: int = 0,
    carrier_hz: float = 60e9,
) -> Trace:
    """Return a file's paths. The other arguments are for Q-D files.

    These hold many links and instants, and their phases leave out the path's length, which is
    added here at `carrier_hz`. With no `nodes`, the first link is read.
    """
    text = read_text(path)
    if Path(path).suffix.lower() == ".json" or text.lstrip().startswith("{"):
        trace = _from_qd(_qd_link(text, str(path), nodes), str(path), time_step, carrier_hz)
    elif nodes is not None or time_step:
        raise ThzChannelError(
            f"{path}: a CSV holds one link at one time; drop paths.nodes and paths.time_step"
        )
    else:
        trace = _from_table(parse_table(text, str(path), _COLUMNS))
    if len(trace.delay_s) > limits.RAYS:
        raise ThzChannelError(f"{path}: has {len(trace.delay_s)} paths; keep the strongest {limits.RAYS}")
    if not trace.gain.any():
        raise ThzChannelError(f"{path}: no path carries any power; check the gains, which are in dB")
    return trace


def _from_table(table: Table) -> Trace:
    columns = [table.numbers(name, allow_minus_infinity=name == "gain_db") for name in _COLUMNS]
    delay_s, gain_db, phase_deg = columns[:3]
    table.require(
        (delay_s > 0) & (delay_s <= _LONGEST_DELAY_S),
        f"delay_s is not above 0 and within {_LONGEST_DELAY_S} s; give the whole time of flight, in seconds",
    )
    table.require(gain_db <= _STRONGEST_DB, "gain_db is too high; give 20 log10 of the path's amplitude")
    for name, elevation_deg in zip(_COLUMNS[4::2], columns[4::2], strict=True):
        table.require(
            np.abs(elevation_deg) <= 90.001, f"{name} is beyond ±90; measure it from the horizontal"
        )
    bounces, horizontal = _counts(table, "bounces"), _counts(table, "horizontal_bounces")
    if bounces is not None and horizontal is not None:
        table.require(horizontal <= bounces, "horizontal_bounces exceeds bounces; count them in bounces too")
    gain = 10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))
    return Trace(
        delay_s, gain, np.column_stack(columns[3:5]), np.column_stack(columns[5:7]), bounces, horizontal
    )


def _counts(table: Table, name: str) -> np.ndarray | None:
    if not table.has(name):
        return None
    counts = table.numbers(name)
    table.require(
        np.isin(counts, np.arange(1001)), f"{name} is not a count; give a whole number from 0 to 1000"
    )
    return counts.astype(np.int64)


def _qd_link(text: str, path: str, nodes: tuple[int, int] | None) -> dict[str, Any]:
    seen = []
    for value in json_values(text, path):
        for link in value if isinstance(value, list) else [value]:
            missing = [
                key for key in ("TX", "RX", *_QD_FIELDS) if not isinstance(link, dict) or key not in link
            ]
            if missing:
                raise ThzChannelError(f"{path}: a link has no {missing[0]}; give Q-D's qdOutput.json")
            if nodes is None or [link["TX"], link["RX"]] == list(nodes):
                return link
            seen.append(f"[{link['TX']!r:.12}, {link['RX']!r:.12}]")
    if not seen:
        raise ThzChannelError(f"{path}: holds no link; give Q-D's qdOutput.json")
    links = ", ".join(list(dict.fromkeys(seen))[:8])
    raise ThzChannelError(f"{path}: has no link {list(nodes or ())}; set paths.nodes to one of {links}")


def _from_qd(link: dict[str, Any], path: str, time_step: int, carrier_hz: float) -> Trace:
    fields = [_qd_values(link[key], key, path, time_step) for key in _QD_FIELDS]
    if len({len(values) for values in fields}) > 1:
        raise ThzChannelError(f"{path}: {', '.join(_QD_FIELDS)} differ in length; export it again")
    delay_s, gain_db, phase_rad, aod_azimuth, aod_zenith, aoa_azimuth, aoa_zenith = fields
    if not len(delay_s):
        raise ThzChannelError(
            f"{path}: no path at time step {time_step}; change paths.time_step or paths.nodes"
        )
    if delay_s.min() <= 0 or delay_s.max() > _LONGEST_DELAY_S or gain_db.max() > _STRONGEST_DB:
        raise ThzChannelError(f"{path}: a Delay or Gain is out of range; give seconds and decibels")
    gain = 10 ** (gain_db / 20) * np.exp(1j * (phase_rad - 2 * np.pi * carrier_hz * delay_s))
    trace = Trace(delay_s, gain, _direction(aod_azimuth, aod_zenith), _direction(aoa_azimuth, aoa_zenith))
    # Q-D gives its direct path no phase and Friis's loss, which tells the frequency of the trace.
    first = int(np.argmin(delay_s))
    if phase_rad[first] == 0 and abs((aoa_azimuth[first] - aod_azimuth[first]) % 360 - 180) < 0.01:
        friis_db = -20 * np.log10(4 * np.pi * delay_s[first] * carrier_hz)
        if abs(gain_db[first] - friis_db) > 1:
            warnings.warn(
                f"{path}: its direct path is {gain_db[first] - friis_db:+.1f} dB from free space at "
                f"{carrier_hz / 1e9:g} GHz, and gains are used as they are; set carrier_hz to the trace's",
                ThzChannelWarning,
                stacklevel=2,
            )
    return trace


def _qd_values(steps: Any, key: str, path: str, time_step: int) -> np.ndarray:
    if not isinstance(steps, list) or not any(isinstance(step, list) for step in steps):
        steps = [steps]
    if time_step >= len(steps):
        raise ThzChannelError(
            f"{path}: has no time step {time_step}; set paths.time_step to 0 to {len(steps) - 1}"
        )
    try:
        values = np.atleast_1d(np.array(steps[time_step], dtype=np.float64))
    except (TypeError, ValueError, OverflowError):
        values = np.array([np.nan])
    if values.ndim != 1 or not np.isfinite(values).all():
        raise ThzChannelError(f"{path}: {key} is not a list of finite numbers for each time; export it again")
    return values


def _direction(azimuth_deg: np.ndarray, zenith_deg: np.ndarray) -> np.ndarray:
    """Q-D's "elevation" runs from the zenith, and that of a diffuse ray may pass a pole."""
    zenith_deg = zenith_deg % 360
    past_pole = zenith_deg > 180
    azimuth_deg = (azimuth_deg + 180 * past_pole + 180) % 360 - 180
    return np.column_stack([azimuth_deg, 90 - np.where(past_pole, 360 - zenith_deg, zenith_deg)])
