"""Numbers as spreadsheets and people write them: decimal commas, digit groups, typeset signs."""

import re
from collections.abc import Iterable

_TYPESET = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_NUMERAL = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>[.,]?[0-9](?:[0-9.,' ]{0,400}[0-9])?[.,]?)(?P<exponent>[eEdD][-+]?[0-9]+)?"
    r" *(?P<unit>[^0-9.,]*)"
)
_COULD_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,][0-9]{3})+")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?P<separator>[.,' ])[0-9]{3}(?P<more>(?P=separator)[0-9]{3})*")


def shows_decimal_mark(cells: Iterable[str], mark: str) -> bool:
    """Return whether some cell uses `mark`, a point or a comma, where it cannot be grouping thousands."""
    for cell in cells:
        numeral = _NUMERAL.fullmatch(cell.translate(_TYPESET)) if mark in cell else None
        if numeral is None:
            continue
        digits = numeral["digits"]
        if digits.count(mark) != 1 or not digits.rstrip("0123456789").endswith(mark):
            continue
        has_both_marks = "." in digits and "," in digits
        if has_both_marks or numeral["exponent"] or not _COULD_BE_THOUSANDS.fullmatch(digits):
            return True
    return False


def split_numeral(cell: str, decimal_mark: str) -> tuple[str, str]:
    """Return the number in Python's spelling, and the unit after it. A ValueError gives cause and cure."""
    cell = cell.translate(_TYPESET).strip()
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return cell, ""
    match = _NUMERAL.fullmatch(cell)
    if match is None:
        raise ValueError("is not a number; correct it or remove the row")
    whole, mark, fraction = match["digits"].partition(decimal_mark)
    if grouped := _GROUPED.fullmatch(whole):
        if grouped["separator"] in ".," and not grouped["more"] and not mark:
            raise ValueError(
                "could hold a decimal mark or a thousands separator; save with plain decimal points"
            )
        whole = whole.replace(grouped["separator"], "")
    if not (whole + fraction).isdecimal():
        raise ValueError(f"does not fit this file's decimal mark {decimal_mark!r}; use one mark throughout")
    exponent = f"e{match['exponent'][1:]}" if match["exponent"] else ""
    return f"{match['sign']}{whole or 0}.{fraction}{exponent}", match["unit"].strip()
