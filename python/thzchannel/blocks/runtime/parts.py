"""The things that the editor's small blocks add to a scenario: nodes, blockers, walls and the like."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import Scenario, limits, structure
from thzchannel.scenario.fields import Position, Section, Whole, plain
from thzchannel.scenario.messages import no_such_name, validated

RADIO = "radio"  # it is no table of the scenario's own, but of each end


@dataclass(frozen=True)
class part:
    """One table of a scenario file, for `scenario` to lay over its base.

    Args:
        table: Its key, such as "nodes", "blockers" or "room"; or "radio", for the radios' faults.
        keys: The table's keys and values. Blockers also take `count` and `step_m`, which make a row.
        name: The name of a node, a lone blocker or the like. For "radio", the ends or nodes that have these
            faults, with commas between them; by default all do.
    """

    table: str
    keys: Mapping[str, Any]
    name: str = ""

    def __str__(self) -> str:
        """Short, since GRC lists it among the variables."""
        return f"{self.table} {self.name}".strip()


class Row(Section):
    """The keys that repeat a blocker."""

    count: Annotated[Whole, Field(ge=1, le=limits.BLOCKERS)] = 1
    """How many such blockers stand in a row."""
    step_m: Position = (0.0, -1.0, 0.0)
    """The step (x, y, z) from each blocker of the row to the next."""


def is_list(table: str) -> bool:
    return table != RADIO and structure.sub_tables(Scenario)[table].is_list


def is_named(table: str) -> bool:
    return table in structure.named_tables(Scenario)


def with_parts(base: Any, overrides: Mapping[str, Any] | None, parts: Sequence[part]) -> Scenario:
    """Return `base` with these dotted keys and these parts. An item of a list goes after those there are."""
    changes = dict(overrides or {})
    for each in parts:
        if not isinstance(each, part) or each.table not in (*structure.sub_tables(Scenario), RADIO):
            raise ThzChannelError(f"parts: {each!r:.60} is no table of a scenario; give a part('nodes', ...)")
        if each.table == RADIO:
            continue
        if is_list(each.table):
            if changes.get(each.table) is None:
                changes[each.table] = Scenario.load(base).value(each.table)
            changes[each.table] = [*changes[each.table], *items_of(each)]
        else:
            changes.update(_dotted(each, taken=changes))
    joined = Scenario.load(base, changes)

    # Only now is it known which radios there are.
    faults: dict[str, Any] = {}
    for each in parts:
        if each.table == RADIO:
            for end in _radio_keys(each, joined):
                faults.update({f"{end}.{key}": value for key, value in each.keys.items()})
    return Scenario.load(joined, faults)


def items_of(item: part) -> list[dict[str, Any]]:
    """Return the items that a part adds to a list: itself, or a row of blockers."""
    keys = plain(item.keys)
    if item.table != "blockers":
        return [keys]
    row = validated(Row, {key: keys.pop(key) for key in Row.model_fields if key in keys}, "blocker")
    if row.count == 1:
        return [{"name": item.name or None, **keys}]
    first_m = validated(_Placed, {"position_m": keys.get("position_m")}, "blocker").position_m
    items = []
    for index in range(row.count):
        position_m = [start + index * step for start, step in zip(first_m, row.step_m, strict=True)]
        items.append({**keys, "position_m": position_m})
    return items


def split_names(text: str) -> list[str]:
    return text.replace(",", " ").split()


class _Placed(Section):
    position_m: Position


def _dotted(table: part, taken: Mapping[str, Any]) -> dict[str, Any]:
    key = f"{table.table}.{table.name}" if is_named(table.table) else table.table
    if key in taken:
        raise ThzChannelError(f"{key} is given twice; remove or rename one of the two")
    keys = dict(table.keys)
    if isinstance(keys.get("aim_at"), str):
        keys["aim_at"] = split_names(keys["aim_at"])
    return {key: keys}


def _radio_keys(faults: part, scenario: Scenario) -> list[str]:
    keys = []
    for name in split_names(faults.name) or scenario.ends:
        if name not in scenario.ends:
            raise ThzChannelError(no_such_name("radio", name, scenario.ends))
        keys.append(f"nodes.{name}.radio" if scenario.nodes else f"{name}.radio")
    return keys
