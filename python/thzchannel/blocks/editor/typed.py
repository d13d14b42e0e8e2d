"""What a user types in a field: numbers with units become Python, and Python's complaints become advice."""

import ast
import re
from contextlib import suppress
from decimal import Decimal
from typing import Any

from thzchannel.errors import ThzChannelError
from thzchannel.scenario.units import parse_quantity

_UNITS = {
    "_hz": "Hz",
    "_mps": "m/s",
    "_m": "m",
    "_per_s": None,
    "_s": "s",
    "samp_rate": "S/s",
    "hardware_rate": "S/s",
    "samples_per_second": "S/s",
}
_ITEM = re.compile(r"[^\s,()\[\]](?:[^,()\[\]]*[^\s,()\[\]])?")
_WITH_UNIT = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*[^\W\d][^\s\d*+-]*")


def as_python(key: str, text: str) -> str:
    """Return the text with each item such as `140G`, `3 mm` or `inf` written as Python."""
    if "'" in text or '"' in text:
        return text

    def converted(item: re.Match[str]) -> str:
        if item[0].lstrip("+-") == "inf":
            return f"float({item[0]!r})"
        with suppress(ThzChannelError):
            if (unit := _unit(key)) and not is_python(item[0]):
                digits = Decimal(repr(parse_quantity(item[0], unit))).normalize()
                return digits.to_eng_string().replace("E+", "E").lower()
        return item[0]

    return _ITEM.sub(converted, text)


def is_python(text: str) -> bool:
    return _parsed(text) is not None


def names_in(text: str) -> set[str]:
    tree = _parsed(text)
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} if tree else set()


def complaint(param: Any) -> str | None:
    """Return why one of GRC's fields has no value, and what to type, or None if it has one."""
    text, wanted = param.value.strip(), "a whole number" if param.dtype == "int" else "a number"
    if text and not is_python(text):  # GRC itself takes 20k, and then writes a program that cannot run
        if (unit := _unit(param.key)) and _WITH_UNIT.fullmatch(text):
            try:
                parse_quantity(text, unit)
            except ThzChannelError as error:
                return str(error)
        if _WITH_UNIT.fullmatch(text):
            return f"{text} cannot be read; type the number alone, with no unit or prefix, as in 20 or 2e3"
        return f"{text} cannot be read; type a number, a variable's ID or Python, and put text in quotes"
    if param.is_valid():
        return None
    if not text:
        return f"the field is blank; type {wanted}"
    try:
        value = param.parent_flowgraph.evaluate(text)
    except NameError as error:
        if any(block.name == error.name for block in param.parent_flowgraph.blocks):
            return f"the block {error.name} is red or disabled; mend it first"
        if error.name == "inf":
            return "Python does not know inf; type float('inf') in its place"
        return f"no block has the ID {error.name}; correct it, add a Variable, or put text in quotes"
    except Exception as error:
        return f"{text} has no value ({error}); correct it"
    return f"{value!r:.40} is not {wanted}; type one, with no quotes"


def _unit(key: str) -> str | None:
    return next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), None)


def _parsed(text: str) -> ast.Expression | None:
    try:
        return ast.parse(text.strip(), mode="eval")
    except (SyntaxError, ValueError):
        return None
