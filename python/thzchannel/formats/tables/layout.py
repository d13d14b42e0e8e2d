"""Where a table's header is, what separates its cells, and the cells of each row under it."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice

from thzchannel.errors import ThzChannelError
from thzchannel.formats.tables.headings import column_key, matching_columns

_DELIMITERS = (";", "\t", ",", "|", " ")
_LINES_ABOVE_HEADER = 1000
_LINES_TO_FIRST_ROW = 20
_LONGEST_LINE = 2**16
_WORD_LETTER = re.compile(r"[a-df-zA-DF-Z]")  # any but E, which numbers have too
_UNIT_CELL = re.compile(r"|[kmgt]?hz|[munp]?s|[kcmu]?m|deg|rad|k|hpa|db[imd]?|(db|g)_per_[a-z]+3?")
_NUMBER_CELL = re.compile(r"""(^|[,;|\t])[ "']*[-+−]?[.,]?\d""")
_SPREADSHEET_ERROR = re.compile(r"\s*#(N/A|NV\b|[A-Z/0]+[!?]|#+[,;\t])")  # such as #N/A and #DIV/0!


@dataclass(frozen=True)
class Header:
    """A table's headings, with their units."""

    line: int
    last_line: int  # the next one, if the units have a row of their own
    delimiter: str
    headings: list[str]


def find_header(text: str, path: str, names: list[str]) -> Header:
    """Return the line that holds most of `names`, under the delimiter that shows most of them."""
    top_lines = text[: 16 * _LONGEST_LINE].split("\n", _LINES_ABOVE_HEADER)[:_LINES_ABOVE_HEADER]
    best = None
    best_rank = (False, 0)
    for number, line in enumerate(top_lines, 1):
        if len(line) > _LONGEST_LINE or not _WORD_LETTER.search(line):
            continue
        for delimiter in _DELIMITERS:
            header = _header_at(top_lines, number, delimiter)
            names_found = sum(1 for name in names if matching_columns(header.headings, name))
            if not names_found:
                continue
            # A title may mention the columns too, but the header is the line with numbers under it.
            below = top_lines[header.last_line : header.last_line + _LINES_TO_FIRST_ROW]
            rank = (_starts_with_numbers(below), names_found)
            if rank > best_rank:
                best = header
                best_rank = rank
    if best is None:
        raise ThzChannelError(f"{path}: no header line; put the column names first: {', '.join(names)}")
    return best


def read_rows(text: str, path: str, header: Header) -> dict[int, list[str]]:
    """Return the cells of each row under the header, by its line's number."""
    width = len(header.headings)
    # With a single column there is nothing to separate, so a comma in it is a decimal mark.
    delimiter = header.delimiter if width > 1 else ";"
    rows_by_line = {}
    numbered_lines = islice(enumerate(io.StringIO(text), 1), header.last_line, None)
    for number, line in numbered_lines:
        # A spreadsheet's note may run over several lines inside quotes.
        while _ends_inside_quotes(line, delimiter) and len(line) <= _LONGEST_LINE:
            _, following = next(numbered_lines, (None, None))
            if following is None:
                raise ThzChannelError(f"{path}, line {number}: a quote is never closed; remove or close it")
            line = f"{line.rstrip()} {following}"
        if len(line) > _LONGEST_LINE:
            raise ThzChannelError(f"{path}, line {number}: too long for a row; put one row on each line")
        cells = _split(line.rstrip("\n"), delimiter)
        repeats_header = cells[:width] == header.headings
        if not any(cells) or _is_comment(line) or repeats_header:
            continue
        if len(cells) < width or any(cells[width:]):
            raise ThzChannelError(
                f"{path}, line {number}: {len(cells)} cells under {width} headings; complete or remove "
                "the row, and separate cells by semicolons if numbers have decimal commas"
            )
        rows_by_line[number] = cells[:width]
    return rows_by_line


def _header_at(lines: list[str], number: int, delimiter: str) -> Header:
    """Return line `number`, counted from 1, as a header. If a row of units follows, it is joined on."""
    headings = _split(lines[number - 1].lstrip("#%"), delimiter)
    while headings and not headings[-1]:
        headings.pop()
    next_line = lines[number] if number < len(lines) else ""
    units = [column_key(cell) for cell in _split(next_line[:_LONGEST_LINE], delimiter)]
    is_row_of_units = all(map(_UNIT_CELL.fullmatch, units)) and not any(units[len(headings) :])
    if not next_line.strip() or not is_row_of_units:
        return Header(line=number, last_line=number, delimiter=delimiter, headings=headings)

    for index, unit in enumerate(units[: len(headings)]):
        last_words = f"_{column_key(headings[index])}"
        # A heading that has another unit already then matches no name, and is refused.
        if unit and not last_words.endswith(f"_{unit}"):
            headings[index] += f" ({unit})"
    return Header(line=number, last_line=number + 1, delimiter=delimiter, headings=headings)


def _starts_with_numbers(lines: list[str]) -> bool:
    for line in lines:
        if re.search(r"\w", line) and not line.startswith("#"):
            return bool(_NUMBER_CELL.search(line))
    return False


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        if delimiter == " ":
            line = line.strip()
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    elif delimiter == " ":
        cells = line.split()
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _ends_inside_quotes(line: str, delimiter: str) -> bool:
    if line.count('"') % 2 == 0 or _is_comment(line):
        return False
    # A quote in mid-cell, as for inches, opens nothing.
    before_last_quote = line[: line.rindex('"')]
    return not before_last_quote or before_last_quote.endswith((delimiter, f"{delimiter} "))


def _is_comment(line: str) -> bool:
    # Markdown's fence round a pasted table counts as one. A spreadsheet's error value is a bad cell.
    return line.lstrip().startswith(("#", "```")) and not _SPREADSHEET_ERROR.match(line)
