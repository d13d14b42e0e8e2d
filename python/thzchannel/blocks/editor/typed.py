"""What a user types in a field: numbers with units become Python, and Python's complaints become advice."""

import ast
import re
from decimal import Decimal

from thzchannel.blocks.editor import grc
from thzchannel.errors import ThzChannelError
from thzchannel.scenario.units import parse_quantity, unit_of_key

_SAMPLE_RATES = ("samp_rate", "hardware_rate", "samples_per_second")
# What stands between commas and brackets, without the spaces round it.
_ITEM = re.compile(r"[^\s,()\[\]](?:[^,()\[\]]*[^\s,()\[\]])?")
# A number and then a word, as in 20 dB.
_WITH_UNIT = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*[^\W\d][^\s\d*+-]*")


def as_python(key: str, text: str) -> str:
    """Return the text with each item such as `140G`, `3 mm` or `inf` written as Python."""
    if "'" in text or '"' in text:
        return text
    return _ITEM.sub(lambda item: _item_as_python(item.group(), _unit(key)), text)


def is_python(text: str) -> bool:
    return _parsed(text) is not None


def names_in(text: str) -> set[str]:
    tree = _parsed(text)
    if tree is None:
        return set()
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def complaint(field: grc.Field) -> str | None:
    """Return why a field has no value, and what to type, or None if it has one."""
    text = field.text.strip()
    if text and not is_python(text):  # GRC itself takes 20k, and then writes a program that cannot run
        return _why_unreadable(text, _unit(field.key))
    if field.is_valid:
        return None
    wanted = "a whole number" if field.takes_whole_number else "a number"
    if not text:
        return f"the field is blank; type {wanted}"
    try:
        value = field.block.evaluate(text)
    except NameError as error:
        return _why_unknown(error.name, field.block)
    except Exception as error:
        return f"{text} has no value ({error}); correct it"
    return f"{value!r:.40} is not {wanted}; type one, with no quotes"


def _item_as_python(item: str, unit: str | None) -> str:
    if item.lstrip("+-") == "inf":
        return f"float({item!r})"
    if unit is None or is_python(item):
        return item
    try:
        number = parse_quantity(item, unit)
    except ThzChannelError:
        return item
    digits = Decimal(repr(number)).normalize().to_eng_string()  # as in 140E+9
    return digits.replace("E+", "E").lower()


def _why_unreadable(text: str, unit: str | None) -> str:
    if not _WITH_UNIT.fullmatch(text):
        return f"{text} cannot be read; type a number, a variable's ID or Python, and put text in quotes"
    if unit:
        try:
            parse_quantity(text, unit)
        except ThzChannelError as error:
            return str(error)
    return f"{text} cannot be read; type the number alone, with no unit or prefix, as in 20 or 2e3"


def _why_unknown(name: str | None, block: grc.Block) -> str:
    if any(other.name == name for other in block.neighbours()):
        return f"the block {name} is red or disabled; mend it first"
    if name == "inf":
        return "Python does not know inf; type float('inf') in its place"
    return f"no block has the ID {name}; correct it, add a Variable, or put text in quotes"


def _unit(key: str) -> str | None:
    return "S/s" if key in _SAMPLE_RATES else unit_of_key(key)


def _parsed(text: str) -> ast.Expression | None:
    try:
        return ast.parse(text.strip(), mode="eval")
    except (SyntaxError, ValueError):
        return None
