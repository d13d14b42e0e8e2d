"""The small blocks that join a THz Scenario. Each is one table of the scenario file, and a field one key."""

from collections.abc import Iterator
from typing import Any

from thzchannel.blocks.editor.applicability import applies_to_part
from thzchannel.blocks.editor.fields import Arguments, Values, code_of, filled_in, values_of
from thzchannel.blocks.runtime.parts import RADIO, Row, is_named, part
from thzchannel.scenario import Scenario, structure
from thzchannel.scenario.radio import Radio

# A menu's last choice may stand for what another field holds: `element_file` counts if `element` is "file".
_OWN_CHOICES = ("file", "points", "own")


def table_of(kind: str) -> str:
    """Return the scenario's key for a kind of block: "nodes" for "node", and "room" for "room"."""
    return f"{kind}s" if f"{kind}s" in Scenario.model_fields else kind


def schema_of(kind: str) -> structure.Schema:
    if kind == RADIO:
        return Radio
    return structure.sub_tables(Scenario)[table_of(kind)].schema


def keys_of(kind: str) -> dict[str, Any]:
    """Return the schema's field for each key that a kind of block has."""
    keys = dict(schema_of(kind).model_fields)
    keys.pop(RADIO, None)  # it has a block of its own
    if kind == "blocker":
        del keys["name"]  # it is the block's, as a node's is
        keys.update(Row.model_fields)
    return keys


def has_name(kind: str) -> bool:
    return kind == "blocker" or is_named(table_of(kind))


def part_value(kind: str, values: Values) -> part:
    """Return what a block stands for."""
    keys = {key: filled_in(values, field) for key, field in _fields_in_use(kind, values)}
    return part(table_of(kind), keys, _name(kind, values))


def part_code(kind: str, arguments: Arguments) -> str:
    """Return the Python for the same."""
    values = values_of(arguments)
    keys = {key: code_of(arguments, field) for key, field in _fields_in_use(kind, values)}
    call = [repr(table_of(kind)), repr(keys)]
    if _name(kind, values):
        call.append(repr(_name(kind, values)))
    return f"thzchannel.blocks.part({', '.join(call)})"


def hide_in_part(kind: str, field: str, values: Values) -> str:
    """Return GRC's `hide` for a field: it is on the canvas if it is set, and in the dialog if it applies."""
    if not _applies(kind, field, values):
        return "all"
    return "part" if filled_in(values, field) is None else "none"


def defaults_of(kind: str) -> dict[str, Any]:
    keys = keys_of(kind)
    return {key: field.default for key, field in keys.items() if not field.is_required()}


def _name(kind: str, values: Values) -> str:
    if kind == RADIO:
        return values["radios"] or ""
    if has_name(kind):
        return values["own_name"] or values["id"] or ""
    return ""


def _fields_in_use(kind: str, values: Values) -> Iterator[tuple[str, str]]:
    """Yield each key that is given, and the field that holds its value."""
    for key in keys_of(kind):
        value = filled_in(values, key)
        if value is None or not _applies(kind, key, values):
            continue
        own_field = f"{key}_{value}" if isinstance(value, str) and value in _OWN_CHOICES else None
        if own_field and filled_in(values, own_field) is not None:
            yield key, own_field
        else:
            yield key, key


def _applies(kind: str, field: str, values: Values) -> bool:
    return applies_to_part(kind, field, lambda key: filled_in(values, key))
