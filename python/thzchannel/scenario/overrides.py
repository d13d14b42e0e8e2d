"""Lays one scenario's data over another's: a file over its base, or dotted keys over either."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.scenario import structure
from thzchannel.scenario.fields import plain
from thzchannel.scenario.keys import LINK_TABLES, ScenarioKeys, link_names
from thzchannel.scenario.messages import no_such_name
from thzchannel.scenario.profile import CLUSTER_KEYS, OWN_TAP_KEYS
from thzchannel.scenario.replay import DISPLACED_END_KEYS, DISPLACED_KEYS
from thzchannel.scenario.sections import Budget

Data = dict[str, Any]
Overrides = Mapping[str, Any]

# Each of a pair says the same thing another way, so a later one displaces the other.
_DISPLACES = {
    "relative_humidity": "water_vapour_g_m3",
    "horn_gain_dbi": "horn_beamwidth_deg",
    "horn_beamwidth_deg": "horn_gain_dbi",
    "beam": "weights",
    "velocity_mps": "heading_deg",
    "weights": "conjugate_weights",
}


def laid_over(below: Data, above: Data, folder: Path) -> Data:
    """Return `below` changed by `above`, whose files are named from this folder."""
    above = structure.with_files_renamed(above, ScenarioKeys, lambda name: absolute(name, folder))
    kept = _without_what_a_profile_displaces(below, above)
    kept = _without_what_a_replay_displaces(kept, above)
    merged = _merge(kept, above)
    _warn_of_a_lost_budget(below, merged)
    return merged


def absolute(name: str, folder: Path) -> str:
    return str(folder.absolute() / os.path.expanduser(name))  # noqa: PTH111 - Path's raises on an unknown user


def apply_overrides(data: Data, overrides: Overrides) -> Data:
    """Return `data` with dotted keys set. A number in a key picks a list item; None restores a default."""
    changes: Data = {}
    for dotted, value in overrides.items():
        changes = _set(changes, below=data, keys=_parts_of(dotted), value=plain(value), dotted=dotted)
    return laid_over(data, changes, Path.cwd())


def picks_list_items(overrides: Overrides) -> bool:
    return any(part.isdecimal() for key in overrides for part in key.split("."))


def on_linked_nodes(overrides: Overrides, data: Data) -> Overrides:
    """Return the overrides with tx and rx standing for the nodes of `link`, where one is chosen."""
    link = link_names(overrides.get("link", data.get("link")))
    if not isinstance(link, list | tuple) or len(link) != 2:
        return overrides
    tables = {"tx": f"nodes.{link[0]}", "rx": f"nodes.{link[1]}"}
    renamed = {}
    for key, value in overrides.items():
        table, dot, rest = key.partition(".")
        renamed[tables.get(table, table) + dot + rest] = value
        sets_weights = key == "rx" and isinstance(value, Mapping) and value.get("weights") is not None
        if sets_weights or (key == "rx.weights" and value is not None):  # a link's rx.weights are W_R
            renamed[f"nodes.{link[1]}.conjugate_weights"] = True
    return renamed


def refuse_slips(overrides: Overrides, before: Data, after: ScenarioKeys) -> None:
    """Raise for an override that is valid, yet has no effect or is most likely a misspelt name."""
    named = structure.named_tables(ScenarioKeys)
    for key in overrides:
        table, _, rest = key.partition(".")
        if after.nodes and table in LINK_TABLES:
            raise ThzChannelError(f"{key} is not used in a network; set nodes.NAME.{rest or 'KEY'}")
        if table not in named or "position_m" not in named[table].model_fields:
            continue
        name, _, inner_key = rest.partition(".")
        known = before.get(table)
        is_new = isinstance(known, dict) and bool(known) and name not in known
        if inner_key and is_new and f"{table}.{name}.position_m" not in overrides:
            noun = table.removesuffix("s")
            hint = no_such_name(noun, name, before[table])
            raise ThzChannelError(f"{key}: {hint} (a new {noun} needs a position_m)")


def _parts_of(dotted: str) -> list[str | int]:
    """Split a key into names and list indices. A number right after `nodes` or its like is a name."""
    parts = dotted.split(".")
    names = 2 if parts[0] in structure.named_tables(ScenarioKeys) else 0
    return [*parts[:names], *(int(part) if part.isdecimal() else part for part in parts[names:])]


def _set(changes: Any, below: Any, keys: list[str | int], value: Any, dotted: str) -> Any:
    """Return `changes` with the value set; `below` supplies a list that is changed only in part."""
    if not keys:
        if isinstance(changes, dict) and isinstance(value, dict):
            return _merge(changes, value)
        return value
    key, *rest = keys
    if isinstance(key, int):
        items = below if changes is None else changes
        if not isinstance(items, list | tuple) or key >= len(items):
            raise ThzChannelError(f"{dotted}: there is no item {key}; set the whole list")
        items = list(items)
        items[key] = _set(items[key], below=None, keys=rest, value=value, dotted=dotted)
        return items
    table = changes if isinstance(changes, dict) else {}
    inner_below = below.get(key) if isinstance(below, dict) else None
    return {**table, key: _set(table.get(key), below=inner_below, keys=rest, value=value, dotted=dotted)}


def _merge(below: Data, above: Data) -> Data:
    merged = dict(below)
    for key, value in above.items():
        asks_for_weights = isinstance(value, str) and value == "weights"
        if key in _DISPLACES and not asks_for_weights:
            merged.pop(_DISPLACES[key], None)
    for key, value in above.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict):
            inner = merged.get(key)
            merged[key] = _merge(inner if isinstance(inner, dict) else {}, value)
        else:
            merged[key] = value
    return merged


def _without_what_a_profile_displaces(below: Data, above: Data) -> Data:
    """A profile may be laid over any scenario, and takes the place of its clusters or its own profile."""
    profile = above.get("profile")
    if not isinstance(profile, dict):
        return below
    displaced = list(CLUSTER_KEYS)
    displaced_in_profile: list[str] = []
    if isinstance(profile.get("name"), str):
        displaced_in_profile += OWN_TAP_KEYS
        if profile["name"].upper().startswith("CDL"):
            displaced_in_profile.append("doppler_hz")
    elif profile.get("delays_s") is not None:
        displaced.append("rms_delay_spread_s")
        displaced_in_profile.append("name")
    elif not below.get("profile"):
        return below
    return _merge(below, {**dict.fromkeys(displaced), "profile": dict.fromkeys(displaced_in_profile)})


def _without_what_a_replay_displaces(below: Data, above: Data) -> Data:
    """A replay may be laid over a plain link, and takes the place of its geometry, clusters and air."""
    if not isinstance(above.get("replay"), dict) or below.get("replay"):
        return below
    ends: Data = {end: dict.fromkeys(DISPLACED_END_KEYS) for end in ("tx", "rx") if end in below}
    return _merge(below, {**dict.fromkeys(DISPLACED_KEYS), **ends, "name": "replay"})


def _warn_of_a_lost_budget(below: Data, merged: Data) -> None:
    """A link's file may be the base of a network, whose nodes then inherit nothing of its radios."""
    budget = below.get("budget")
    nodes = merged.get("nodes")
    if below.get("nodes") or not isinstance(budget, dict) or not isinstance(nodes, dict):
        return
    for key, default in Budget():
        lacking = [name for name, node in nodes.items() if isinstance(node, dict) and key not in node]
        if lacking and budget.get(key, default) != default:
            warnings.warn(
                f"the base's budget.{key} is not used in a network, so {lacking[0]} has {default:g}; "
                f"set {key} in each node",
                ThzChannelWarning,
                stacklevel=2,
            )
