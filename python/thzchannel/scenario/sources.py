"""Scenario data from presets, files and overrides, merged but not yet checked."""

import difflib
import os
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.scenario import limits
from thzchannel.scenario.sections import Budget
from thzchannel.scenario.text import read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

Data = dict[str, Any]

FORMAT_VERSION = 1
NETWORK_PRESETS = ("four-users", "two-cells")
LINK_TABLES = ("tx", "rx", "budget")  # a network has these in each of its nodes

_PRESET_FOLDER = Path(__file__).parent / "presets"
_DEEPEST_BASE = 32
_FILE_KEYS = {
    "tx": ("element", "positions_file", "weights"),
    "rx": ("element", "positions_file", "weights"),
    "atmosphere": ("files",),
    "paths": ("file",),
}
# Each of a pair says the same thing another way, so a later one displaces the other.
_DISPLACES = {
    "relative_humidity": "water_vapour_g_m3",
    "horn_gain_dbi": "horn_beamwidth_deg",
    "horn_beamwidth_deg": "horn_gain_dbi",
    "beam": "weights",
    "weights": "conjugate_weights",
}


def preset_names() -> list[str]:
    """Return the presets of one link. `Scenario.load` also takes `NETWORK_PRESETS`."""
    return [name for name in all_preset_names() if name not in NETWORK_PRESETS]


def all_preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESET_FOLDER.glob("*.toml"))


def preset_text(name: str) -> str:
    """Return a preset's commented TOML."""
    if name not in all_preset_names():
        raise ThzChannelError(f"there is no preset {name!r}; {_preset_hint(name)}")
    return read_text(_PRESET_FOLDER / f"{name}.toml")


def read_source(source: str | os.PathLike[str], folder: Path, chain: tuple[Path, ...] = ()) -> Data:
    """Return the data of a preset or file, laid over that of its bases."""
    name = os.fspath(source)
    is_preset = isinstance(source, str) and name in all_preset_names()
    path = _PRESET_FOLDER / f"{name}.toml" if is_preset else Path(_absolute(name, folder))
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on an overlong name
        within = f"{chain[-1]}: base " if chain else "scenario "
        raise ThzChannelError(f"{within}{name!r} is neither a file nor a preset; {_preset_hint(name)}")
    if path.resolve() in chain or len(chain) > _DEEPEST_BASE:
        raise ThzChannelError(
            f"{chain[-1]}: base {name!r} includes itself; point base at a preset or remove it"
        )
    if path.stat().st_size > limits.SCENARIO_FILE_BYTES:
        raise ThzChannelError(
            f"{path}: too large for a scenario; the limit is {limits.SCENARIO_FILE_BYTES} bytes"
        )
    return read_toml(read_text(path), str(path), path.parent, (*chain, path.resolve()), path.stem)


def read_toml(text: str, label: str, folder: Path, chain: tuple[Path, ...] = (), name: str = "") -> Data:
    """Return the data of a scenario's text, laid over that of its bases."""
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ThzChannelError(
            f'{label}: not valid TOML: {error}; text and numbers with units go in quotes, as in "300 GHz"'
        ) from None
    version = data.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise ThzChannelError(f"{label}: format_version {version!r} is unknown here; upgrade gr-thzchannel")
    base = data.pop("base", None)
    if base is not None and not isinstance(base, str):
        raise ThzChannelError(f"{label}: base must be a preset's name or a path, in quotes")
    below = {} if base is None else read_source(base, folder, chain)
    merged = _merge({**below, "name": name, "description": ""}, _with_absolute_files(data, folder))
    for table in LINK_TABLES if merged.get("nodes") else ():
        if table in data:
            raise ThzChannelError(
                f"{label}: [{table}] is not used in a network; move its keys to the [nodes.NAME] tables"
            )
    _warn_of_a_lost_budget(below, merged)
    return merged


def _warn_of_a_lost_budget(below: Data, merged: Data) -> None:
    """A link's file may be the base of a network, whose nodes then inherit nothing of its radios."""
    budget, nodes = below.get("budget"), merged.get("nodes")
    if below.get("nodes") or not (isinstance(budget, dict) and isinstance(nodes, dict)):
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


def parse_value(text: str) -> Any:
    """Return a value typed on a command line or in a form: TOML where it is that, else text."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        text = text.strip()
        if text.startswith("[") and text.endswith("]") and "[" not in text[1:]:
            return [parse_value(item) for item in text[1:-1].split(",")]
        return text
    return parsed["value"] if len(parsed) == 1 else text


def apply_overrides(data: Data, overrides: Mapping[str, Any]) -> Data:
    """Return `data` with dotted keys set. A number in a key picks a list item; None restores a default."""
    if not isinstance(overrides, Mapping):
        raise ThzChannelError('overrides must be a dictionary, such as {"carrier_hz": 140e9}')
    changes: Data = {}
    for dotted, value in overrides.items():
        changes = _set(changes, data, str(dotted).split("."), plain(value), str(dotted))
    merged = _merge(data, _with_absolute_files(changes, Path.cwd()))
    _warn_of_a_lost_budget(data, merged)
    return merged


def _set(node: Any, below: Any, keys: list[str], value: Any, dotted: str) -> Any:
    """Return `node` with the value set; `below` supplies a list that is changed only in part."""
    if not keys:
        return _merge(node, value) if isinstance(node, dict) and isinstance(value, dict) else value
    key, rest = keys[0], keys[1:]
    if key.isdecimal() and not dotted.startswith(f"nodes.{key}"):
        items = node if node is not None else below
        if not isinstance(items, list | tuple) or int(key) >= len(items):
            raise ThzChannelError(f"{dotted}: there is no item {key}; set the whole list")
        items = list(items)
        items[int(key)] = _set(items[int(key)], None, rest, value, dotted)
        return items
    table = node if isinstance(node, dict) else {}
    inner = below.get(key) if isinstance(below, dict) else None
    return {**table, key: _set(table.get(key), inner, rest, value, dotted)}


def plain(value: Any) -> Any:
    """Return a value with paths, tuples and small NumPy values as TOML would give them."""
    if type(value) in (int, float, str):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.size <= 64):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def _merge(below: Data, above: Data) -> Data:
    displaced = {_DISPLACES[key] for key in above if key in _DISPLACES and str(above[key]) != "weights"}
    merged = {key: value for key, value in below.items() if key not in displaced}
    for key, value in above.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict):
            merged[key] = _merge(merged[key] if isinstance(merged.get(key), dict) else {}, value)
        else:
            merged[key] = value
    return merged


def _with_absolute_files(data: Data, folder: Path) -> Data:
    def resolve(key: str, value: Any) -> Any:
        if key == "files" and isinstance(value, list):
            return [resolve("file", item) for item in value]
        # A word with no extension is a built-in element, or a slip in typing one.
        is_word = key == "element" and isinstance(value, str) and value.isalnum()
        return _absolute(value, folder) if isinstance(value, str) and value and not is_word else value

    def resolve_table(table: Any, keys: tuple[str, ...]) -> Any:
        if not isinstance(table, dict):
            return table
        return {key: resolve(key, item) if key in keys else item for key, item in table.items()}

    resolved = dict(data)
    for section, keys in _FILE_KEYS.items():
        if section in data:
            resolved[section] = resolve_table(data[section], keys)
    if isinstance(nodes := data.get("nodes"), dict):
        resolved["nodes"] = {name: resolve_table(node, _FILE_KEYS["tx"]) for name, node in nodes.items()}
    return resolved


def _absolute(name: str, folder: Path) -> str:
    return str(folder.absolute() / os.path.expanduser(name))  # noqa: PTH111 - Path's raises on an unknown user


def _preset_hint(name: str) -> str:
    close = difflib.get_close_matches(name, all_preset_names(), n=1)
    return (
        f"did you mean {close[0]!r}?"
        if close
        else f"check the path, or use one of {', '.join(all_preset_names())}"
    )
