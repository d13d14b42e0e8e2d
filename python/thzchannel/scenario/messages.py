"""One line for the user out of pydantic's report."""

import difflib
import math
import reprlib
from collections.abc import Iterable
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import structure
from thzchannel.scenario.structure import Schema
from thzchannel.scenario.units import UnitError, as_typed, examples_of, parse_quantity

_Model = TypeVar("_Model", bound=BaseModel)
_Location = tuple[int | str, ...]

# How like a key a misspelt one must be, and what adds to difflib's ratio.
_LEAST_LIKENESS = 0.62
_SAME_TABLE_BONUS = 0.15
_SAME_START_BONUS = 0.2
_MOST_NAMES_LISTED = 8
_CURES = {
    "greater_than": "make it more than {gt:g}",
    "greater_than_equal": "make it at least {ge:g}",
    "less_than_equal": "make it at most {le:g}",
    "tuple_type": "give a list in square brackets",
    "too_long": "give {max_length} values",
    "model_type": "give a table of keys",
    "dict_type": "give a table of keys",
}
_OUT_OF_RANGE = ("greater_than", "greater_than_equal", "less_than", "less_than_equal")


def validated(schema: type[_Model], data: Any, noun: str) -> _Model:
    """Return `data` as the schema, or raise its first problem in one line."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        raise ThzChannelError(describe(error, schema, noun)) from None


def describe(error: ValidationError, schema: Schema, noun: str = "scenario") -> str:
    """Name the first bad key, its value and the cure."""
    problems = error.errors()
    # A misspelt key also leaves the real one missing; the spelling is the cause.
    for problem in problems:
        if problem["type"] == "extra_forbidden":
            return f"{_dotted(problem['loc'])} is not a {noun} key; {_spelling_hint(problem['loc'], schema)}"

    problem = problems[0]
    location = problem["loc"]
    given = problem["input"]
    key = _dotted(location)
    if problem["type"] == "missing":
        if isinstance(location[-1], int):
            return f"{_dotted(location[:-1])} = {shown(given)}: too few values; add the rest"
        return f"{key} is missing; give it a value"

    cure = _cure(problem, schema)
    if problem["type"] == "value_error" and isinstance(given, dict):  # a whole table is at fault
        return f"{key}: {cure}" if key else cure
    return f"{key} = {shown(given)}: {cure}"


def shown(value: Any) -> str:
    """Return a user's value, cut short and on one line."""
    try:
        return " ".join(reprlib.repr(value).split())
    except ValueError:  # Python will not print an integer of thousands of digits
        return "<a huge number>"


def no_such_name(noun: str, name: Any, names: Iterable[str]) -> str:
    """Say that no node, surface or the like has this name, and which names there are."""
    known = list(names)
    missing = f"there is no {noun} {shown(name)}"
    close = difflib.get_close_matches(name.lower(), known, n=1) if isinstance(name, str) else []
    if close:
        return f"{missing}; did you mean {close[0]!r}?"
    if len(known) > _MOST_NAMES_LISTED:
        known = [*known[:_MOST_NAMES_LISTED], "..."]
    return f"{missing}; use {', '.join(known)}"


def _dotted(location: _Location) -> str:
    return ".".join(str(part) if str(part).isprintable() else repr(part) for part in location)


def _cure(problem: Any, schema: Schema) -> str:
    context = problem.get("ctx", {})
    if problem["type"] in _CURES:
        return _CURES[problem["type"]].format(**context)
    cause = context.get("error")
    if isinstance(cause, UnitError):
        field = structure.field_at(schema, problem["loc"])
        if field is not None:
            return str(UnitError.of(cause.text, cause.unit, _example(field, problem["loc"], cause.unit)))
    return str(problem["msg"].removeprefix("Value error, ").replace("Input should be", "give"))


def _example(field: FieldInfo, location: _Location, unit: str) -> str | None:
    """Return a value that this key takes: its own example, its default, or a usual one within its range."""
    if field.examples:
        return str(field.examples[0])
    indices: list[int] = []  # of the item, where the key holds a list
    for part in reversed(location):
        if not isinstance(part, int):
            break
        indices.insert(0, part)

    default = field.default
    for index in indices:
        default = default[index] if isinstance(default, tuple) and index < len(default) else None
    if isinstance(default, float) and math.isfinite(default) and default != 0:
        return as_typed(default, unit)
    for example in examples_of(unit):
        if _is_in_range(parse_quantity(example, unit), field, indices):
            return example
    return None


def _is_in_range(value: Any, field: FieldInfo, indices: list[int]) -> bool:
    """Whether the key's limits allow this value at these indices. Any other problem does not count."""
    for index in reversed(indices):  # nest it in lists that are just long enough
        value = [value] * (index + 1)
    try:
        TypeAdapter(structure.type_of(field)).validate_python(value)
    except ValidationError as error:
        return not any(
            item["type"] in _OUT_OF_RANGE and list(item["loc"]) == indices for item in error.errors()
        )
    return True


def _spelling_hint(location: _Location, schema: Schema) -> str:
    prefix = ""
    named = structure.named_tables(schema)
    if location[0] in named and len(location) > 2:
        prefix = f"{location[0]}.{location[1]}."
        schema = named[str(location[0])]
        location = location[2:]
    *tables, typed = (part for part in location if isinstance(part, str))
    typed = typed.lower()

    def likeness(key: str) -> float:
        table, _, name = key.rpartition(".")
        score = difflib.SequenceMatcher(None, typed, name).ratio()
        if table == ".".join(tables):
            score += _SAME_TABLE_BONUS
        if name.startswith(typed):
            score += _SAME_START_BONUS
        return score

    nearest = max(structure.dotted_keys(schema), key=likeness)
    if likeness(nearest) > _LEAST_LIKENESS:
        return f"did you mean {prefix}{nearest}?"
    return "see the docs for the keys"
