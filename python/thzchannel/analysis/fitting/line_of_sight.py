"""Which rows of a campaign's table have a direct path. No standard says how to write that."""

import re
from dataclasses import dataclass
from enum import Enum

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.tables import Table, column_key

# All patterns are matched with text in the form of `column_key`.
_SIGHT = r"(?:los|line_?of_?sight)"
_PHRASES = re.compile(
    rf"(?P<obstructed>o_?{_SIGHT}|obstructed_?{_SIGHT})"
    rf"|(?P<blocked>(?:n|no|non|not)_?{_SIGHT}|{_SIGHT}_(?:is_)?(?:blocked|blockage|obstructed))"
    rf"|(?P<clear>{_SIGHT}|direct_path)"
)
# A phrase may be run together with these, as in isLOS or LOSflag. Words such as loss and close are no phrase.
_IN_TEXT = re.compile(
    rf"(?<![a-z])(?:is|has|in|flag)?(?:{_PHRASES.pattern})"
    r"(?:flag|stat[a-z]*|cond[a-z]*|ind[a-z]*|type|label|path|link)?(?![a-z])"
)
_YES = re.compile(r"1(_0+)?(e_0+)?|true|t|yes|y|wahr|vrai")
_NO = re.compile(r"0(_0+)?(e_0+)?|false|f|no|n|falsch|faux")
_ENDS_IN_A_UNIT = re.compile(r".*_(db[im]?|[munp]?s|[kcm]?m|deg|rad)")


class Sight(Enum):
    """What lies between a link's ends."""

    clear = "LOS"
    obstructed = "OLoS"
    blocked = "NLOS"


@dataclass(frozen=True)
class _Column:
    """A column that says which rows have a direct path."""

    heading: str
    sights: list[Sight | None]  # None for a cell that says nothing
    one_means: Sight | None


def sights_of(table: Table) -> list[Sight] | None:
    """Return the sight of each row, or None if no column tells."""
    found = (_as_sight_column(table, index) for index in range(len(table.headings)))
    columns = [column for column in found if column is not None]
    if not columns:
        return None
    # With a flag for each kind, only the one for LOS tells the clear links from all others.
    column = next((each for each in columns if each.one_means in (Sight.clear, None)), columns[0])
    if column.one_means is Sight.obstructed:
        raise ThzChannelError(
            f"{table.path}, line {table.header_line}: {column.heading[:40]} does not say which of the "
            "other links have a direct path; add a column los"
        )
    table.require(
        np.array([sight is not None for sight in column.sights]),
        f"{column.heading[:40]} does not say if the path is direct; give LOS, OLoS or NLOS, "
        "or 1 and 0 under the heading los",
    )
    return [sight for sight in column.sights if sight is not None]


def _as_sight_column(table: Table, index: int) -> _Column | None:
    heading = column_key(table.headings[index])
    # A minus sign would be lost in the key, and -1 is no yes.
    cells = [cell if cell.startswith("-") else column_key(cell) for cell in table.cells_at(index)]
    one_means = _meaning_of_one(heading)
    sights = [_sight_of_cell(cell, one_means) for cell in cells]

    is_plain_heading = _PHRASES.fullmatch(heading.removeprefix("is_")) or heading == "los_nlos"
    if is_plain_heading or any(_PHRASES.fullmatch(cell) for cell in cells):
        is_sight_column = True
    elif _IN_TEXT.search(heading) and not _ENDS_IN_A_UNIT.fullmatch(heading):
        is_sight_column = 2 * sum(map(_is_flag_or_phrase, cells)) > len(cells)
        if not is_sight_column and len(set(cells)) in (2, 3):
            warn(
                f"{table.path}: cannot tell from {table.headings[index][:40]} which links have a direct "
                "path, so it is passed over; give LOS or NLOS, or 1 or 0"
            )
    else:  # labels such as InH-LOS and InH-NLOS, but not a site in Los Angeles
        is_sight_column = all(map(_IN_TEXT.search, cells)) and None not in sights and len(set(sights)) > 1
    if not is_sight_column:
        return None
    return _Column(table.headings[index], sights, one_means)


def _meaning_of_one(heading: str) -> Sight | None:
    """Return what a 1 or a yes says under this heading, or None if that is in doubt."""
    named = _sights_named_in(heading)
    digits = [word for word in heading.split("_") if word in ("0", "1")]
    if len(digits) == 2 and len(named) >= 2:  # a legend, as in "0 = NLOS, 1 = LOS"
        return dict(zip(digits, named[-2:], strict=True)).get("1")
    if not named:
        return Sight.clear
    if digits == ["0"]:  # half a legend, as in "0 = LOS"
        return _opposite(named[-1])
    if digits == ["1"]:
        return named[-1]
    if len(set(named)) > 1 and named[0] is not Sight.clear:
        return None
    return named[0]


def _sight_of_cell(cell: str, one_means: Sight | None) -> Sight | None:
    named = set(_sights_named_in(cell))
    if len(named) == 1:
        return named.pop()
    if one_means and _YES.fullmatch(cell):
        return one_means
    if one_means and _NO.fullmatch(cell):
        return _opposite(one_means)
    return None


def _is_flag_or_phrase(cell: str) -> bool:
    return bool(_YES.fullmatch(cell) or _NO.fullmatch(cell) or _IN_TEXT.search(cell))


def _sights_named_in(text: str) -> list[Sight]:
    return [Sight[str(found.lastgroup)] for found in _IN_TEXT.finditer(text)]


def _opposite(sight: Sight) -> Sight:
    return Sight.blocked if sight is Sight.clear else Sight.clear
