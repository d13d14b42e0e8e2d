"""What the schema says of itself: which keys are tables, and which name files.

All that loads, saves or explains a scenario asks here, so a new table needs only its class and its field.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from thzchannel.scenario.fields import NamesFile

Schema = type[BaseModel]


class SubTable(NamedTuple):
    """A key that holds `[key]`, a list of `[[key]]`, or the user's own `[key.NAME]`."""

    schema: Schema
    is_list: bool
    is_named: bool


@cache
def sub_tables(schema: Schema) -> dict[str, SubTable]:
    """Return the keys of a table that hold further tables."""
    found = {}
    for key, field in schema.model_fields.items():
        parts = list(_parts(field.annotation))
        containers = [get_origin(part) for part in parts]
        for part in parts:
            if get_origin(part) is None and isinstance(part, type) and issubclass(part, BaseModel):
                found[key] = SubTable(part, is_list=tuple in containers, is_named=dict in containers)
    return found


def named_tables(schema: Schema) -> dict[str, Schema]:
    """Return the keys whose tables the user names, as in `[nodes.NAME]`."""
    return {key: table.schema for key, table in sub_tables(schema).items() if table.is_named}


def dotted_keys(schema: Schema, prefix: str = "") -> Iterator[str]:
    """Yield every key of the schema, tables included, but none inside a table that the user names."""
    for key in schema.model_fields:
        yield prefix + key
        table = sub_tables(schema).get(key)
        if table is not None and not table.is_named:
            yield from dotted_keys(table.schema, f"{prefix}{key}.")


def with_files_renamed(data: Any, schema: Schema, rename: Callable[[str], str]) -> Any:
    """Return a table's data, which need not be valid, with each file's name put through `rename`."""
    if not isinstance(data, dict):
        return data

    def renamed_table(item: Any, table: SubTable) -> Any:
        return with_files_renamed(item, table.schema, rename)

    renamed = dict(data)
    for key, (marker, is_list) in _file_keys(schema).items():
        value = data.get(key)
        if is_list and isinstance(value, list):
            renamed[key] = [rename(item) if _is_file_name(item, marker) else item for item in value]
        elif _is_file_name(value, marker):
            renamed[key] = rename(str(value))
    for key, table in sub_tables(schema).items():
        value = data.get(key)
        if table.is_named and isinstance(value, dict):
            renamed[key] = {name: renamed_table(item, table) for name, item in value.items()}
        elif table.is_list and isinstance(value, list):
            renamed[key] = [renamed_table(item, table) for item in value]
        elif isinstance(value, dict):
            renamed[key] = renamed_table(value, table)
    return renamed


def field_at(schema: Schema, location: tuple[int | str, ...]) -> FieldInfo | None:
    """Return the field at a place such as ("nodes", "ap", "position_m", 2), or None if there is none."""
    key, *rest = location
    table = sub_tables(schema).get(str(key))
    if table is None:
        return schema.model_fields.get(str(key))
    if table.is_list or table.is_named:
        rest = rest[1:]
    return field_at(table.schema, tuple(rest)) if rest else None


def type_of(field: FieldInfo) -> Any:
    """Return a field's type with its bounds and its validators."""
    if not field.metadata:
        return field.annotation
    type_and_metadata = (field.annotation, *field.metadata)
    return Annotated[type_and_metadata]


@cache
def _file_keys(schema: Schema) -> dict[str, tuple[NamesFile, bool]]:
    """Return the keys that name files, each with its marker and whether it holds a list of them."""
    found = {}
    for key, field in schema.model_fields.items():
        parts = list(_parts(type_of(field)))
        is_list = any(get_origin(part) is tuple for part in parts)
        for part in parts:
            if isinstance(part, NamesFile):
                found[key] = (part, is_list)
    return found


def _is_file_name(value: Any, marker: NamesFile) -> bool:
    if not isinstance(value, str) or not value:
        return False
    return not (marker.unless_a_word and value.isalnum())


def _parts(annotation: Any) -> Iterator[Any]:
    """Yield a type, and all the types and markers that it is made of."""
    yield annotation
    for part in get_args(annotation):
        yield from _parts(part)
