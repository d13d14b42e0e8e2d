"""What a dialog shows in a blank field: the value that it stands for."""

import math
from typing import Any

from thzchannel.blocks.editor import grc
from thzchannel.blocks.editor.fields import KEEP

_LONGEST_TEXT = 40


def show_hint(field: grc.Field, base_value: Any, mark: str) -> None:
    """Show a field's value in the base, if it has one, and a mark after its label."""
    text = "" if base_value is None else as_typed(base_value)
    if field.takes_python or field.takes_text:
        field.annotate(text, mark)
    elif field.key == "noise":
        field.annotate_option("thermal", "" if base_value is None else f"{base_value:.1f} dB")
    else:
        field.annotate_option(KEEP, text)


def as_typed(value: Any) -> str:
    """Return a value in short, as a user would type it."""
    if isinstance(value, tuple | list):
        return ", ".join(_as_item(item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        for exponent in (12, 9, 6):
            if 10**exponent <= value < math.inf:
                return f"{value / 10**exponent:.4g}e{exponent}"
        return f"{value:.4g}"
    return str(value)[-_LONGEST_TEXT:]


def _as_item(item: Any) -> str:
    return f"({as_typed(item)})" if isinstance(item, tuple | list) else as_typed(item)
