"""A block's fields by id, as the editor holds them. A blank one is None, "" or a menu left at "keep"."""

import re
from collections.abc import Mapping
from typing import Any

from thzchannel.errors import ThzChannelError

Fields = Mapping[str, Any]

SCENARIO_BLOCK = "variable_thzchannel_scenario"
SHORTCUTS = ("distance_m", "speed_mps")
_MENU_WORDS = {"keep": None, "": None, "True": True, "False": False}
_NOT_TYPED = ("inputs", "outputs", "minoutbuf", "maxoutbuf", "alias")


def typed_params(block: Any, with_texts: bool = False) -> list[Any]:
    """Return those of our parameters of a block, as GRC holds them, in which the user types Python.

    A field for text may hold a variable's name too.
    """
    dtypes = ("raw", "real", "int", *(("string", "file_open") if with_texts else ()))
    return [param for key, param in block.params.items() if param.dtype in dtypes and key not in _NOT_TYPED]


def source_of(fields: Fields) -> Any:
    preset = str(fields["preset"])
    if preset == "file" and not fields["file"]:
        raise ThzChannelError("no scenario file is chosen; choose one, or a preset")
    if preset == "variable" and fields["scenario"] is None:
        raise ThzChannelError(
            "Scenario is blank; type the ID of a THz Scenario block there, or choose a preset"
        )
    return fields["scenario"] if preset == "variable" else fields["file"] if preset == "file" else preset


def filled_in(fields: Fields, name: str) -> Any:
    value = fields.get(name)
    return _MENU_WORDS.get(value, str(value)) if isinstance(value, str) else value


def expression(text: str) -> str:
    """The editor takes `1, 2` for a tuple, but in a call it would be two arguments."""
    outside_brackets = re.sub(r"^[(\[][^()\[\]]*[)\]]$", "", text)
    return f"({text})" if "," in outside_brackets else text


def arguments_code(arguments: Fields, names: str) -> str:
    """Return a line `name=code,` for each of these fields, from a template's arguments, that is not blank."""
    codes = {name: str(arguments[name]).strip() for name in names.split()}
    return "\n    ".join(f"{name}={expression(code)}," for name, code in codes.items() if code)
