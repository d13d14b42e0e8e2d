"""Which fields follow a variable while the flowgraph runs, and what is said of those that cannot."""

import functools
from collections.abc import Iterator
from typing import Any

from thzchannel.blocks.editor.fields import SCENARIO_BLOCK, expression, typed_params
from thzchannel.blocks.editor.typed import names_in
from thzchannel.blocks.runtime.notices import say
from thzchannel.scenario.commands import Command

_FIXED = " (fixed)"


class _Label(str):
    """A field's label, whose hash stays the same when the field is filled in.

    GTK's dialog is rebuilt when a label's hash changes, and that loses what is being typed in the next field.
    """

    base: tuple[str, ...]

    def __hash__(self) -> int:
        return hash(self.base)


def mark_fixed(block: Any) -> None:
    """Label the fixed fields. The canvas has little room, so there only one that a widget drives says so."""
    for param in typed_params(block, with_texts=True):
        is_marked = not _is_live(block, param.key) and (
            param.hide != "none" or any(other.key.startswith("variable_qtgui") for other in sources_of(param))
        )
        label = vars(param)["name"] = _Label(param.name.removesuffix(_FIXED) + _FIXED * is_marked)
        label.base = tuple(block.params[key].value for key in ("preset", "file") if key in block.params)


def sources_of(param: Any) -> list[Any]:
    """Return the variable blocks that a field's value comes from, through any plain variables between."""
    variables = {block.name: block for block in param.parent_flowgraph.iter_enabled_blocks()}
    found, texts = [], [param.value]
    while texts:
        for name in sorted(names_in(texts.pop()) & variables.keys()):
            found.append(block := variables.pop(name))
            if block.key == "variable":
                texts.append(block.params["value"].value)
    return found


def further_callbacks(block: Any) -> Iterator[str]:
    """Yield code that passes a THz Scenario's live fields on, or reports a change to a fixed field."""
    for param in typed_params(block, with_texts=True):
        names = sorted(names_in(param.value) & {other.name for other in sources_of(param)})
        if not names or param.hide == "all":
            continue
        if block.key == SCENARIO_BLOCK and (key := _command_key(param.key)):
            users = [user for user in _users(block) if key not in user.params or not user.params[key].value]
            live = [user for user in users if _is_live(user, key)]
            yield from (f"self.{user.name}.set_{key}({expression(param.value)})" for user in live)
            deaf = [user for user in users if user not in live]
        else:
            deaf = [] if _is_live(block, param.key) else [block]
        for user in deaf:
            # GRC runs a callback when a variable that it names is set.
            label = param.name.removesuffix(_FIXED)
            yield f"thzchannel.blocks.editor.report_fixed({user.name!r}, {label!r}, {', '.join(names)})"


def report_fixed(block: str, label: str, *_variables: Any) -> None:
    _say_once(f"{label} is fixed while {block} runs; to change it, set its starting value and run again")


@functools.cache
def _say_once(line: str) -> None:
    say(line)


def _is_live(block: Any, key: str) -> bool:
    if block.key == SCENARIO_BLOCK:
        return _command_key(key) is not None
    return any(key in callback for callback in block.templates.get("callbacks", ()))


def _command_key(field: str) -> str | None:
    key = field.removeprefix("atmosphere_")
    return key if key in Command.model_fields else None


def _users(scenario: Any) -> list[Any]:
    return [
        block
        for block in scenario.parent_flowgraph.iter_enabled_blocks()
        if block.key.startswith("thzchannel_")
        and not block.get_bypassed()
        and (param := block.params.get("scenario"))
        and param.hide != "all"
        and param.value.strip() == scenario.name
    ]
