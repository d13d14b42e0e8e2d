"""THz Scenario: its value, its code, and what its blank fields stand for."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from thzchannel.blocks.editor.applicability import applies_to_scenario
from thzchannel.blocks.editor.fields import Arguments, Values, code_of, filled_in, source_of, values_of
from thzchannel.blocks.editor.scenario_keys import PATTERN_FILES, as_overrides, key_of, sets_a_key
from thzchannel.blocks.runtime.parts import part
from thzchannel.blocks.runtime.scenarios import scenario
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario
from thzchannel.scenario.end import BUILT_IN_ELEMENTS
from thzchannel.scenario.scenario import SHORTHANDS


def scenario_of(values: Values, parts: Sequence[part]) -> Scenario:
    """Return what the block stands for."""
    other_keys = values["overrides"] or {}
    if not isinstance(other_keys, Mapping):
        raise ThzChannelError('Other Keys must be a dictionary, such as {"clusters.rays": 20}')
    overrides = as_overrides({field: filled_in(values, field) for field in _fields_in_use(values)})
    return scenario(
        source_of(values),
        {**overrides, **other_keys},
        distance_m=values["distance_m"],
        speed_mps=values["speed_mps"],
        parts=parts,
    )


def check_files(loaded: Scenario) -> None:
    """Making the model reads the files that the scenario names."""
    if loaded.nodes:
        Network(loaded)
    else:
        Channel(loaded)


def scenario_value(values: Values) -> Scenario:
    """Return the block's value, for GRC. That prints a traceback for any error but a TypeError."""
    try:
        loaded = scenario_of(values, values["parts"] or [])
        check_files(loaded)
    except ThzChannelError as error:
        raise TypeError(error) from None
    return loaded


def scenario_code(arguments: Arguments) -> str:
    """Return the Python for what the block stands for."""
    values = values_of(arguments)
    overrides = as_overrides({field: code_of(arguments, field) for field in _fields_in_use(values)})
    entries = [f"{key!r}: {code!r}" for key, code in overrides.items()]
    if str(arguments["overrides"]):
        entries.append(f"**(({arguments['overrides']}) or {{}})")

    base = code_of(arguments, "file" if values["preset"] == "file" else "preset")
    call = [base, "{" + ", ".join(entries) + "}"]
    for field in (*SHORTHANDS, "parts"):
        if str(arguments[field]):
            call.append(f"{field}={code_of(arguments, field)}")
    return f"thzchannel.blocks.scenario({', '.join(call)})"


def hide(field: str, values: Values) -> str:
    """Return GRC's `hide` for a field: it is on the canvas if it is set, and in the dialog if it applies."""
    if not _applies(field, values):
        return "all"
    return "part" if filled_in(values, field) is None else "none"


def base_values(values: Values) -> dict[str, Any]:
    """Return what each field stands for while it is blank."""
    base = base_of(values)
    if base is None:
        return {}
    return {field: _value_in(base, field) for field in values}


def _fields_in_use(values: Values) -> list[str]:
    filled = [field for field in values if sets_a_key(field) and filled_in(values, field) is not None]
    return [field for field in filled if _applies(field, values)]


def _applies(field: str, values: Values) -> bool:
    base = base_of(values)
    if base is None:
        return True

    def value(other: str) -> Any:
        if other == "has_room":
            return base.has_room or any(table in ("room", "walls") for table in _tables_of_parts(values))
        if other == "profile_is_chosen":
            return filled_in(values, "profile_name") is not None
        given = filled_in(values, other)
        return _value_in(base, other) if given is None else given

    return applies_to_scenario(field, value)


def _tables_of_parts(values: Values) -> list[str]:
    parts = values["parts"]
    return [each.table for each in parts] if isinstance(parts, list) else []  # not yet evaluated


def _value_in(base: Scenario, field: str) -> Any:
    if field in SHORTHANDS:
        return base.value(field)
    key = key_of(field)
    if key is None or field in PATTERN_FILES:
        return None
    value: Any = base
    for name in key.split("."):
        value = getattr(value, name, None)
    if key.endswith(".element") and value not in BUILT_IN_ELEMENTS:
        return "pattern"
    return value


def base_of(values: Values) -> Scenario | None:
    """Return the preset or the file, or None while it cannot be read."""
    try:
        source = source_of(values)
        modified_s = Path(source).stat().st_mtime if values["preset"] == "file" else 0
        return _load(source, modified_s)
    except (ThzChannelError, OSError):
        return None


@functools.lru_cache(maxsize=16)
def _load(source: str, modified_s: float) -> Scenario:
    return Scenario.load(source)
