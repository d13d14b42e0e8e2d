"""A block's fields by id. A blank one is None, "" or a menu left at "keep"."""

import re
from collections.abc import Mapping
from typing import Any

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import Scenario

Values = Mapping[str, Any]  # as the editor has evaluated them
Arguments = Mapping[str, Any]  # as a template gets them: each is its code, and gives its value if called

VARIABLE_PREFIX = "variable_thzchannel_"  # THz Scenario, and the small blocks that join it
SCENARIO_BLOCK = f"{VARIABLE_PREFIX}scenario"
NETWORK_BLOCK = "thzchannel_network"
KEEP = "keep"

_MENU_WORDS = {KEEP: None, "": None, "True": True, "False": False}
_ONE_BRACKETED_LIST = re.compile(r"[(\[][^()\[\]]*[)\]]")


class Code(str):
    """Source text that stays bare inside a container's repr."""

    def __repr__(self) -> str:
        return str(self)


def source_of(values: Values) -> Any:
    """Return the preset's name, the path or the Scenario that a block starts from."""
    if "preset" not in values:
        return values["scenario"]
    preset = str(values["preset"])
    if preset == "file":
        if not values["file"]:
            raise ThzChannelError("no scenario file is chosen; choose one, or a preset")
        return values["file"]
    if preset == "variable":
        if values["scenario"] is None:
            raise ThzChannelError(
                "Scenario is blank; type the ID of a THz Scenario block there, or choose a preset"
            )
        return values["scenario"]
    return preset


def profiled_source_of(values: Values) -> Any:
    """Return the same, with the profile of the block's own menu if one is chosen."""
    name = filled_in(values, "profile_name")
    if name is None:
        return source_of(values)
    overrides = {"profile.name": name, "rms_delay_spread_s": values["profile_spread_s"]}
    return Scenario.load(source_of(values), overrides)


def filled_in(values: Values, name: str) -> Any:
    """Return a field's value, with None for a blank one, and with a menu's yes and no as True and False."""
    value = values.get(name)
    if isinstance(value, str):
        return _MENU_WORDS.get(value, str(value))
    return value


def values_of(arguments: Arguments) -> dict[str, Any]:
    """Return the values of a template's arguments.

    The editor orders variables by their code before it has evaluated them. Their text stands in until then.
    """
    values = {}
    for name, argument in arguments.items():
        if isinstance(argument, str) and callable(argument):
            value = argument()
            values[name] = (str(argument) or None) if value is None else value
    return values


def code_of(arguments: Arguments, name: str) -> Code:
    """Return the Python for one of a template's arguments."""
    text = str(arguments[name])
    value = arguments[name]()
    is_menu = isinstance(value, str) and value == text  # any other field's text is the code for its value
    if is_menu:
        return Code(repr(filled_in({name: value}, name)))
    return Code(expression(text))


def expression(text: str) -> str:
    """The editor takes `1, 2` for a tuple, but in a call it would be two arguments."""
    if "," in text and not _ONE_BRACKETED_LIST.fullmatch(text):
        return f"({text})"
    return text


def arguments_code(arguments: Arguments, names: str) -> str:
    """Return a line `name=code,` for each of these fields that is not blank."""
    lines = []
    for name in names.split():
        code = str(arguments[name]).strip()
        if code:
            lines.append(f"{name}={expression(code)},")
    return "\n    ".join(lines)
