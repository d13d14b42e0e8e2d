"""The tables of scenario keys and of command keys."""

import json
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from reading import attribute_docs, number, paragraphs, table
from thzchannel.scenario.commands import Command, NoiseCommand, WorldCommand
from thzchannel.scenario.fields import Section
from thzchannel.scenario.keys import ScenarioKeys
from thzchannel.scenario.radio import RadioCommand
from thzchannel.scenario.structure import sub_tables

WIDE = 1e4  # a bound beyond this only guards against nonsense
EXPLAINED_IN = {
    "tx": "[Arrays and beamforming](../explanation/beamforming.md)",
    "tx.radio": "[Radio faults](../explanation/radio-faults.md)",
    "clusters": "[The channel model](../explanation/model.md#clusters)",
    "variation": "[The channel model](../explanation/model.md#from-place-to-place)",
    "atmosphere": "[Absorption](../explanation/absorption.md)",
    "blockers": "[Blockers](../how-to/rooms.md#blockers)",
    "room": "[Your own room](../how-to/rooms.md#your-own-room)",
    "people": "[People](../how-to/rooms.md#people)",
    "paths": "[Files](files.md#ray-traced-paths)",
    "targets": "[Sense with radar targets](../how-to/radar.md)",
    "profile": "[Profiles](../how-to/profiles.md)",
    "replay": "[Replay a measurement](../how-to/replay.md)",
    "subarrays": "[Arrays and beamforming](../explanation/beamforming.md#sub-arrays)",
    "budget": "[Link budget](../explanation/link-budget.md)",
    "surfaces": "[Carry a link by a reflecting surface](../how-to/surfaces.md)",
    "nodes": "[Networks](../how-to/networks.md)",
}


def scenario_text() -> Iterator[str]:
    yield "## Top level"
    yield from _keys_and_tables(ScenarioKeys, "")


def commands_text() -> Iterator[str]:
    yield "## Command keys"
    rows = [
        (f"`{key}`", meaning)
        for command in (NoiseCommand, Command, WorldCommand, RadioCommand)
        for key, meaning in _meanings(command).items()
    ]
    yield table(("Key", "Effect"), rows)


def _keys_and_tables(section: type[Section], prefix: str) -> Iterator[str]:
    fields = section.model_fields
    yield table(
        ("Key", "Default", "Allowed", "Meaning"),
        (
            (f"`{key}`", _default(fields[key]), _allowed(fields[key]), meaning)
            for key, meaning in _meanings(section).items()
        ),
    )
    for key in section.__annotations__:
        name = prefix + key
        sub_table = sub_tables(section).get(key)
        if sub_table is None or name == "rx":
            continue
        inner = sub_table.schema
        form = "`[{}]`"
        if sub_table.is_list:
            form = "`[[{}]]`"
        if sub_table.is_named:
            form = "`[{}.NAME]`"
        names = [name, "r" + name[1:]] if name.partition(".")[0] == "tx" else [name]
        yield f"{'#' * (2 + name.count('.'))} {' and '.join(map(form.format, names))}"
        more = f" See {EXPLAINED_IN[name]}." if name in EXPLAINED_IN else ""
        yield " ".join(paragraphs(inner.__doc__)) + more
        yield from _keys_and_tables(inner, name + ".")


def _meanings(section: type[Section]) -> dict[str, str]:
    meanings = attribute_docs(section)
    for key in section.__annotations__:
        if key not in meanings and key not in sub_tables(section):
            raise SystemExit(f"{section.__name__}.{key} has no meaning; write a docstring under it")
    return meanings


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _parts(part)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    return "" if field.default in (None, (), "") else f"`{_toml(field.default)}`"


def _toml(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value) if isinstance(value, str | bool) else number(value)


def _allowed(field: FieldInfo) -> str:
    """Return the choices, or the range if all of the key's numbers share one."""
    parts = list(_parts(field.annotation))
    choices = [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)]
    if choices:
        return ", ".join(f"`{_toml(choice)}`" for choice in choices)
    ranges = {_range(part) for part in (field, *parts) if isinstance(part, FieldInfo) and _is_bounded(part)}
    return ranges.pop() if len(ranges) == 1 else ""


def _is_bounded(field: FieldInfo) -> bool:
    return any(hasattr(rule, "ge") or hasattr(rule, "gt") for rule in field.metadata)


def _range(field: FieldInfo) -> str:
    rules = [(name, getattr(rule, name, None)) for rule in field.metadata for name in ("ge", "gt", "le")]
    bounds = {name: value for name, value in rules if value is not None}
    if bounds.get("le", WIDE) >= WIDE:
        return ""
    low = f"over {number(bounds['gt'])}" if "gt" in bounds else number(bounds["ge"])
    return f"{low} to {number(bounds['le'])}"
