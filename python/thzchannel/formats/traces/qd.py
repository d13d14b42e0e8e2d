"""The output of NIST's Q-D Realization: qdOutput.json, or one link's TxNRxM.txt."""

import re
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.json_text import json_values
from thzchannel.formats.traces.trace import Lines, Trace, check_level, check_range, free_space_db, from_zenith
from thzchannel.scenario.sections import TracedPaths

JSON = re.compile(r"[\s\[]*\{")
_FIELDS = ("Delay", "Gain", "Phase", "AODEL", "AODAZ", "AOAEL", "AOAAZ")
_USUAL_CARRIER_HZ = 60e9


def is_text(text: str) -> bool:
    """Whether the first line of numbers is a lone count, with no table's header in the file."""
    first = Lines(text[:10_000], "").ahead
    return bool(first and re.fullmatch(r"\d+([.,]0*)?", first[1]) and "azimuth" not in text.lower())


def parse_text(text: str, path: str, settings: TracedPaths, carrier_hz: float) -> Trace:
    lines = Lines(text, path)
    for step in range(settings.time_step + 1):
        if lines.ahead is None:
            raise _no_step(path, settings.time_step, step)
        [count] = lines.counts("the count of paths")
        fields = [lines.numbers(f"the line of {key}", count) if count else np.zeros(0) for key in _FIELDS]
    return _trace(fields, path, settings, carrier_hz)


def parse_json(text: str, path: str, settings: TracedPaths, carrier_hz: float) -> Trace:
    link = _link(text, path, settings.nodes)
    fields = [_values(link[key.lower()], key, path, settings.time_step) for key in _FIELDS]
    if len({len(values) for values in fields}) > 1:
        raise ThzChannelError(f"{path}: {', '.join(_FIELDS)} differ in length; export it again")
    return _trace(fields, path, settings, carrier_hz)


def _link(text: str, path: str, nodes: tuple[int, int] | None) -> dict[str, Any]:
    seen = []
    for value in json_values(text, path):
        for item in value if isinstance(value, list) else [value]:
            link = {key.lower().replace("_", ""): item[key] for key in item} if isinstance(item, dict) else {}
            if missing := [key for key in ("TX", "RX", *_FIELDS) if key.lower() not in link]:
                raise ThzChannelError(f"{path}: a link has no {missing[0]}; give Q-D's qdOutput.json")
            if nodes is None or [link["tx"], link["rx"]] == list(nodes):
                return link
            seen.append(f"[{link['tx']!r:.12}, {link['rx']!r:.12}]")
    if not seen:
        raise ThzChannelError(f"{path}: holds no link; give Q-D's qdOutput.json")
    links = ", ".join(list(dict.fromkeys(seen))[:8])
    raise ThzChannelError(f"{path}: has no link {list(nodes or ())}; set paths.nodes to one of {links}")


def _no_step(path: str, time_step: int, steps: int) -> ThzChannelError:
    return ThzChannelError(f"{path}: has no time step {time_step}; set paths.time_step to 0 to {steps - 1}")


def _values(steps: Any, key: str, path: str, time_step: int) -> np.ndarray:
    if not isinstance(steps, list) or not any(isinstance(step, list) for step in steps):
        steps = [steps]
    if time_step >= len(steps):
        raise _no_step(path, time_step, len(steps))
    try:
        values = np.atleast_1d(np.array(steps[time_step], dtype=np.float64))
    except (TypeError, ValueError, OverflowError):
        values = np.array([np.nan])
    if values.ndim != 1 or not np.isfinite(values).all():
        raise ThzChannelError(f"{path}: {key} is not a list of finite numbers for each time; export it again")
    return values


def _trace(fields: list[np.ndarray], path: str, settings: TracedPaths, carrier_hz: float) -> Trace:
    delay_s, gain_db, phase_rad, aod_zenith, aod_azimuth, aoa_zenith, aoa_azimuth = fields
    if not len(delay_s):
        raise ThzChannelError(
            f"{path}: no path at time step {settings.time_step}; change paths.time_step, or the link"
        )
    check_range(path, delay_s, gain_db)
    strongest, carriers_hz = np.argsort(-gain_db)[:8], (carrier_hz, _USUAL_CARRIER_HZ)
    if settings.conventions is None:
        is_whole = any(_holds_length(delay_s[strongest], phase_rad[strongest], hz) for hz in carriers_hz)
    elif set(settings.conventions) - {"whole_phase", "bare_phase"}:
        raise ThzChannelError(f"{path}: Q-D fixes its angles and gains; drop those from paths.conventions")
    else:
        is_whole = "whole_phase" in settings.conventions
    # Q-D adds the length's phase, where a delay takes it away.
    whole_rad = -phase_rad if is_whole else phase_rad - 2 * np.pi * carrier_hz * delay_s

    # Angles are in each node's own frame, but the direct path has Friis's loss and no bounce's phase.
    first = int(np.argmin(delay_s))
    excess_db = [(gain_db - free_space_db(delay_s, hz))[first] for hz in carriers_hz]
    is_opposite = abs((aoa_azimuth[first] - aod_azimuth[first]) % 360 - 180) < 0.01
    is_unturned = phase_rad[first] == 0
    # With other phases left unwrapped, a phase of 0 is no even number of bounces.
    is_direct = (is_unturned or is_whole) and min(map(abs, excess_db)) < 0.1
    is_direct |= is_unturned and np.abs(phase_rad - 2 * np.pi).min() < 1e-3
    if is_direct or (is_unturned and is_opposite):
        check_level(path, excess_db[0], carrier_hz, "carrier_hz")
    directions = from_zenith(aod_azimuth, aod_zenith), from_zenith(aoa_azimuth, aoa_zenith)
    gain = 10 ** (gain_db / 20) * np.exp(1j * whole_rad)
    return Trace(delay_s, gain, *directions, direct=first if is_direct else None)


def _holds_length(delay_s: np.ndarray, phase_rad: np.ndarray, carrier_hz: float) -> bool:
    """Whether specular phases are order·π + 2πd/λ, as enablePhaseOutput writes them, and not order·π."""
    length_rad = 2 * np.pi * carrier_hz * delay_s
    has_six_digits = all(float(f"{delay:.6g}") == delay for delay in delay_s)
    slack_rad = np.minimum(1e-3 + length_rad * (5e-6 if has_six_digits else 2e-7), 0.3)
    bare, whole = np.abs(np.sin(phase_rad)) < 1e-4, np.abs(np.sin(phase_rad - length_rad)) < slack_rad
    return bool(whole.sum() > bare.sum() and (whole.mean() > 0.5 or (whole[0] and not bare[0])))
