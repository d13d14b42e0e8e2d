"""Rows that a spreadsheet's user added to sum up the others."""

import re
from collections import Counter
from dataclasses import dataclass

from thzchannel.errors import warn
from thzchannel.formats.tables.headings import column_key

# Labels in the form of `column_key`. Some are also ordinary names.
_TOTALS = (
    r"(?:grand|sub)?totals?|sum|average|avg|mean|summe|gesamt|mittelwert|moyenne|somme|promedio|合计|平均值?"
)
_SUMMARY = re.compile(
    rf"(?:\w+_)?(?P<total>{_TOTALS})(?:_(?:of_\w+|all|values?|db\w?|n?s|m))?"
    r"|median|min(?:imum)?|max(?:imum)?|count|std?_?dev|std|standard_deviation"
)
_LONGEST_LABEL = 80


@dataclass(frozen=True)
class _Label:
    """A cell that reads as a summary's label."""

    text: str
    may_recur: bool  # it is a total or mean that stands before the row's numbers, as each group's does


def summary_rows(rows_by_line: dict[int, list[str]]) -> list[int]:
    """Return the lines labelled as a total or the like, unless that word is a column's usual value."""
    labels = {}
    for line, cells in rows_by_line.items():
        if label := _label_of(cells):
            labels[line] = label
    if len(labels) == len(rows_by_line):
        return []
    counts = Counter(label.text for label in labels.values())
    lines = []
    for line, label in labels.items():
        is_rare = 3 * counts[label.text] <= len(rows_by_line)
        if counts[label.text] == 1 or (label.may_recur and is_rare):
            lines.append(line)
    return lines


def warn_of_summaries(path: str, lines: list[int]) -> None:
    """Say that rows which sum up the others are left out."""
    warn(
        f"{path}, line {', line '.join(map(str, lines[:10]))}: a total, mean or the like is left out; "
        "if it is data, relabel it or move it up"
    )


def _label_of(cells: list[str]) -> _Label | None:
    for index, cell in enumerate(cells):
        # Letters sort after digits and signs, so this passes over numbers quickly.
        if cell[:1] <= "9" or len(cell) >= _LONGEST_LABEL:
            continue
        if found := _SUMMARY.fullmatch(column_key(cell)):
            follows_a_number = any(before.lstrip("-+.")[:1].isdigit() for before in cells[:index])
            return _Label(text=found[0], may_recur=bool(found["total"]) and not follows_a_number)
    return None
