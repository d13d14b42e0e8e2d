"""Which fields follow a variable while the flowgraph runs, and what is said of those that cannot."""

import functools
from collections.abc import Iterator
from typing import Any

from thzchannel.blocks.editor import grc, joining, part_blocks
from thzchannel.blocks.editor.fields import SCENARIO_BLOCK, expression
from thzchannel.blocks.editor.typed import names_in
from thzchannel.blocks.runtime.notices import say
from thzchannel.scenario import commands


def mark_of(field: grc.Field) -> str:
    """Return the warning for the label of a field that a widget drives in vain, or no text."""
    has_widget = any(source.key.startswith("variable_qtgui") for source in sources_of(field))
    return "(fixed)" if has_widget and not _is_live(field.block, field.key) else ""


def sources_of(field: grc.Field) -> list[grc.Block]:
    """Return the variable blocks that a field's value comes from, through any plain variables between."""
    is_plain_text = field.takes_text and field.value == field.text
    if is_plain_text or not (field.takes_python or field.takes_text):
        return []
    unvisited = {block.name: block for block in field.block.neighbours() if block.is_enabled}
    sources = []
    texts = [field.text]
    while texts:
        for name in sorted(names_in(texts.pop()) & unvisited.keys()):
            source = unvisited.pop(name)
            sources.append(source)
            if source.key == "variable":
                texts.append(source.fields["value"].text)
    return sources


def further_callbacks(block: grc.Block) -> Iterator[str]:
    """Yield code that passes a scenario's live fields on, or reports a change to a fixed field.

    GRC runs a callback when a variable that it names is set.
    """
    for field in block.fields.values():
        if field.is_hidden or not _variables_in(field):
            continue
        if block.key == SCENARIO_BLOCK and _command_key(field.key):
            yield from _passed_on(field)
        elif joining.kind_of_part(block) and _is_live(block, field.key):
            yield from _commanded(field)
        elif not _is_live(block, field.key):
            yield _report(field, block)


def report_fixed(block: str, label: str, *_variables: Any) -> None:
    _say_once(f"{label} is fixed while {block} runs; to change it, set its starting value and run again")


@functools.cache
def _say_once(line: str) -> None:
    say(line)


def _passed_on(field: grc.Field) -> Iterator[str]:
    key = _command_key(field.key)
    assert key is not None
    for user in _users(field.block):
        has_own_value = key in user.fields and bool(user.fields[key].text)
        if has_own_value:
            continue
        if _is_live(user, key):
            yield f"self.{user.name}.set_{key}({expression(field.text)})"
        else:
            yield _report(field, user)


def _commanded(field: grc.Field) -> Iterator[str]:
    """Yield a command for the thing that a small block stands for, to each block that runs its scenario."""
    kind = joining.kind_of_part(field.block)
    assert kind is not None
    name = part_blocks.part_value(kind, field.block.values).name
    value = expression(field.text)
    if field.key == "aim_at":  # it is typed as one text
        value = f"({value}).replace(',', ' ').split()"
    for scenario in joining.scenarios_of(field.block):
        for user in _users(scenario):
            if "fade_s" in user.fields:  # only a block that takes commands has it
                yield f"self.{user.name}.command({kind}={name!r}, {field.key}={value})"
            else:
                yield _report(field, user)


def _report(field: grc.Field, block: grc.Block) -> str:
    variables = ", ".join(_variables_in(field))
    return f"thzchannel.blocks.editor.report_fixed({block.name!r}, {field.label!r}, {variables})"


def _variables_in(field: grc.Field) -> list[str]:
    return sorted(names_in(field.text) & {source.name for source in sources_of(field)})


def _is_live(block: grc.Block, field: str) -> bool:
    if block.key == SCENARIO_BLOCK:
        return _command_key(field) is not None
    kind = joining.kind_of_part(block)
    if kind:
        is_row = block.values.get("count") not in (None, 1)  # a command moves one blocker
        table = getattr(commands, f"{kind.title()}Command", None)  # as NodeCommand is for "node"
        return table is not None and not is_row and field in table.model_fields
    return any(field in callback for callback in block.callback_templates)


def _command_key(field: str) -> str | None:
    key = field.removeprefix("atmosphere_")
    return key if key in commands.Command.model_fields else None


def _users(scenario: grc.Block) -> Iterator[grc.Block]:
    """Yield our running blocks whose Scenario field names this THz Scenario."""
    for block in scenario.neighbours():
        if not block.key.startswith("thzchannel_") or not block.is_enabled or block.is_bypassed:
            continue
        field = block.fields.get("scenario")
        if field and not field.is_hidden and field.text.strip() == scenario.name:
            yield block
