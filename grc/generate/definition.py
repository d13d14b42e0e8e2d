"""A block's definition, and how it is written as GRC's YAML."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

HEADING = "# Written by grc/generate. Make changes there.\n"
CATEGORY = "[THz Channel]"
USE_EDITOR = "<% from thzchannel.blocks import editor %>\\\n"

_HELP_FOLDER = Path(__file__).with_name("help")
_IMPORTS = "<% from thzchannel.blocks import editor; editor.assist(id) %>\\\nimport thzchannel.blocks"


def template(expression: str) -> str:
    """Return Python that GRC evaluates among a block's fields."""
    return f"${{ {expression} }}"


@dataclass(frozen=True)
class Field:
    """One field of a dialog. `hide` is "none" for the canvas too, "part" for the dialog alone, or "all"."""

    id: str
    label: str = ""
    dtype: str = "raw"
    default: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # a menu's labels, by their values
    hide: str = "none"
    tab: str = ""

    def as_data(self) -> dict[str, Any]:
        entries = {
            "id": self.id,
            "label": self.label,
            "category": self.tab,
            "dtype": "enum" if self.choices else self.dtype,
            "default": self.default,
            "options": list(self.choices),
            "option_labels": list(self.choices.values()),
            "hide": "" if self.hide == "none" else self.hide,
        }
        return {key: value for key, value in entries.items() if value}


def optional(name: str, label: str) -> Field:
    """Return a field that may stay blank. It is on the canvas while it is filled in."""
    return Field(name, label, hide=template(f"'part' if {name} is None else 'none'"))


def menu(name: str, label: str, choices: Mapping[str, str]) -> Field:
    """Return a menu that is on the canvas unless it stands at its first choice."""
    first = next(iter(choices))
    return Field(name, label, choices=choices, hide=template(f"'part' if {name} == {first!r} else 'none'"))


def in_tab(tab: str, *fields: Field) -> list[Field]:
    return [replace(each, tab=tab) for each in fields]


def stream_port(**entries: str) -> dict[str, Any]:
    """Return a port of complex samples. The entries are Python, such as `multiplicity="inputs"`."""
    templates = {key: template(expression) for key, expression in entries.items()}
    return {"domain": "stream", "dtype": "complex", **templates}


def message_port(name: str, **entries: str) -> dict[str, Any]:
    templates = {key: template(expression) for key, expression in entries.items()}
    return {"domain": "message", "id": name, "optional": True, **templates}


def call(constructor: str, *lines: str, plain: Sequence[Field] = ()) -> str:
    """Return the template of a call: these lines, and an argument for each `plain` field with a value."""
    arguments = list(lines)
    for each in plain:
        if each.choices:
            is_yes_or_no = set(each.choices) == {"False", "True"}
            value = f"${{{each.id}}}" if is_yes_or_no else f"'${{{each.id}}}'"
            arguments.append(f"{each.id}={value},")
    typed = " ".join(each.id for each in plain if not each.choices)
    if typed:
        arguments.append(template(f"editor.arguments_code(context.kwargs, {typed!r})"))
    body = [line if line.startswith("%") else f"    {line}" for line in arguments]
    return USE_EDITOR + "\n".join([f"thzchannel.blocks.{constructor}(", *body, ")"])


@dataclass(frozen=True)
class Definition:
    """One block. Its help is help/NAME.txt, in which a line `<part>` stands for help/shared/part.txt."""

    name: str
    label: str
    fields: Sequence[Field]
    make: str
    inputs: Sequence[Mapping[str, Any]] = ()
    outputs: Sequence[Mapping[str, Any]] = ()
    callbacks: Sequence[str] = ()
    category: str = CATEGORY
    value: str = ""  # Python; it makes the block a variable
    more_help: Sequence[str] = ()

    @property
    def file_name(self) -> str:
        return f"thzchannel_{self.name}.block.yml"

    def as_yaml(self) -> str:
        entries = {
            "id": f"variable_thzchannel_{self.name}" if self.value else f"thzchannel_{self.name}",
            "label": self.label,
            "category": self.category,
            "flags": ["show_id", "python"] if self.value else ["python"],
            "parameters": [each.as_data() for each in self.fields],
            "inputs": [dict(port) for port in self.inputs],
            "outputs": [dict(port) for port in self.outputs],
            "value": template(self.value) if self.value else "",
            "templates": self._templates(),
            "documentation": self._help(),
            "file_format": 1,
        }
        given = {key: value for key, value in entries.items() if value}
        return HEADING + yaml.dump(given, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10_000)

    def _templates(self) -> dict[str, Any]:
        templates: dict[str, Any] = {"imports": _IMPORTS, "var_make" if self.value else "make": self.make}
        if self.callbacks:
            templates["callbacks"] = list(self.callbacks)
        return templates

    def _help(self) -> str:
        own = _read_help(self.name)
        whole = re.sub(r"^<(\w+)>$", lambda line: _read_help(f"shared/{line[1]}"), own, flags=re.MULTILINE)
        return "\n\n".join([whole, *self.more_help])


def _read_help(name: str) -> str:
    return (_HELP_FOLDER / f"{name}.txt").read_text(encoding="utf-8").strip()


class _Dumper(yaml.SafeDumper):
    """Writes texts of several lines as they stand, and lists of words on one line."""

    def represent_str(self, text: str) -> yaml.ScalarNode:
        style = "|" if "\n" in text else None
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)

    def represent_list(self, items: Any) -> yaml.SequenceNode:
        are_words = all(isinstance(item, str) and "$" not in item for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=are_words)


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_representer(list, _Dumper.represent_list)
