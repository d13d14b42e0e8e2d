"""A scenario in a few words, for a prompt and for a notebook."""

import math
from html import escape
from pathlib import Path

from thzchannel.scenario.end import BUILT_IN_ELEMENTS, End
from thzchannel.scenario.keys import ScenarioKeys
from thzchannel.scenario.profile import Profile
from thzchannel.scenario.room import Room

Rows = list[tuple[str, str]]

_MOST_ENDS = 12
_LEFT = 'style="text-align: left"'


def line(scenario: ScenarioKeys) -> str:
    """Return the name, the carrier, the ends and the paths."""
    if scenario.replay:
        return f"{scenario.name!r}, {scenario.carrier_hz / 1e9:g} GHz, {paths(scenario)}"
    if scenario.is_one_link:
        tx_name, rx_name = scenario.link or ("tx", "rx")
        ends = f"{scenario.distance_m:.4g} m, {tx_name}: {_end(scenario.tx)}, {rx_name}: {_end(scenario.rx)}"
    else:
        ends = f"{len(scenario.nodes)} nodes"
    return f"{scenario.name!r}, {scenario.carrier_hz / 1e9:g} GHz, {ends}, {paths(scenario)}"


def html_table(title: str, scenario: ScenarioKeys, more: Rows | None = None) -> str:
    """Return a table of the scenario and further rows, in which all text stays text."""
    rows = []
    if scenario.description:
        rows.append(("Description", scenario.description))
    rows.append(("Carrier", f"{scenario.carrier_hz / 1e9:g} GHz"))
    if not scenario.replay:
        rows += _end_rows(scenario)
    rows.append(("Paths", paths(scenario)))
    rows += more or []

    caption = f"<caption {_LEFT}>{escape(f'{title}: {scenario.name}')}</caption>"
    body = "".join(
        f"<tr><th {_LEFT}>{escape(label)}</th><td {_LEFT}>{escape(text)}</td></tr>" for label, text in rows
    )
    # Without these classes a notebook reads text between dollar signs as mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{body}</table>'


def _end_rows(scenario: ScenarioKeys) -> Rows:
    ends = scenario.ends
    rows = []
    for name in scenario.link or ends:
        end = ends[name]
        text = _end(end)
        if end.beam != "none":
            text += f', beam "{end.beam}"'
        place = ", ".join(f"{part:g}" for part in end.position_m)
        rows.append((name, f"{text}, placed at ({place}) m"))
    if len(rows) > _MOST_ENDS:
        return [*rows[:_MOST_ENDS], ("…", f"and {len(rows) - _MOST_ENDS} more")]
    if scenario.is_one_link:
        rows.append(("Distance", f"{scenario.distance_m:.4g} m"))
    return rows


def _end(end: End) -> str:
    """Return an end's antenna and motion, as in "4×4 horn at 1 m/s"."""
    words = []
    rows, columns = end.array
    if end.positions_file:
        words.append("listed")
    elif rows * columns > 1:
        words.append(f"{rows}×{columns}")
    if end.polarization != "single":
        words.append(f"{end.polarization}-polarised")
    words.append(str(end.element) if end.element in BUILT_IN_ELEMENTS else "pattern")
    if any(point.position_m for point in end.waypoints):
        words.append("on waypoints")
    elif any(end.velocity_mps):
        words.append(f"at {math.hypot(*end.velocity_mps):.3g} m/s")
    return " ".join(words)


def _room(scenario: ScenarioKeys) -> str:
    """Return words such as "a room of 8×6×3 m, 3 walls, up to 2 bounces"."""
    room = scenario.room or Room()
    words = []
    if room.size_m:
        words.append(f"a room of {'×'.join(f'{side_m:g}' for side_m in room.size_m)} m")
    if scenario.walls:
        noun = "wall" if len(scenario.walls) == 1 else "walls"
        words.append(f"{len(scenario.walls)} {noun}")
    words.append({0: "no bounces", 1: "one bounce"}.get(room.bounces, f"up to {room.bounces} bounces"))
    if room.clutter_db is not None:
        words.append(f"clutter at {room.clutter_db:g} dB")
    return ", ".join(words)


def _profile(profile: Profile, spread_s: float | None) -> str:
    """Return words such as "TDL-A with a spread of 30 ns and a Doppler shift of 100 Hz"."""
    details = []
    if spread_s:
        details.append(f"a spread of {spread_s * 1e9:g} ns")
    if profile.doppler_hz is not None:
        details.append(f"a Doppler shift of {profile.doppler_hz:g} Hz")
    noun = "tap" if len(profile.delays_s) == 1 else "taps"
    name = profile.name or f"{len(profile.delays_s)} {noun}"
    if not details:
        return name
    return f"{name} with {' and '.join(details)}"


def paths(scenario: ScenarioKeys) -> str:
    """Return where the paths come from."""
    words = [_plain_paths(scenario)]
    for key, table in scenario.thing_tables.items():
        if table:
            noun = key.removesuffix("s") if len(table) == 1 else key
            words.append(f"{len(table)} {noun}")
    return ", ".join(words)


def _plain_paths(scenario: ScenarioKeys) -> str:
    if scenario.replay:
        return f"a replay of {Path(scenario.replay.file).name!r}"
    if scenario.profile:
        return _profile(scenario.profile, scenario.rms_delay_spread_s)
    if scenario.paths.file is not None:
        return f"paths from {Path(scenario.paths.file).name!r}"
    if scenario.has_room:
        return _room(scenario)
    if not scenario.has_clusters:
        if scenario.k_factor_db == -math.inf:
            return "no direct path"
        return "the direct path" if scenario.things else "the direct path alone"
    count = scenario.clusters.mean_count + len(scenario.clusters.fixed)
    noun = "cluster" if count == 1 else "clusters"
    direct = "no direct path" if scenario.k_factor_db == -math.inf else f"K = {scenario.k_factor_db:g} dB"
    return f"{direct}, {count:.4g} {noun}"
