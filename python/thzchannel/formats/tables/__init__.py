"""The one reader of tables of numbers, however a spreadsheet or script saved them."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from thzchannel.errors import ThzChannelError
from thzchannel.formats.tables.headings import column_key
from thzchannel.formats.tables.layout import find_header, read_rows
from thzchannel.formats.tables.numerals import shows_decimal_mark
from thzchannel.formats.tables.summaries import summary_rows, warn_of_summaries
from thzchannel.formats.tables.table import Table
from thzchannel.scenario import limits
from thzchannel.scenario.text import read_text

__all__ = ["Table", "column_key", "parse_table", "read_table"]


def read_table(path: str | Path, names: Iterable[str]) -> Table:
    """Return the table whose header is the line that holds most of `names`. It need not hold them all."""
    return parse_table(read_text(path), str(path), names)


def parse_table(text: str, path: str, names: Iterable[str]) -> Table:
    """As `read_table`, for text that has been read already."""
    header = find_header(text, path, list(names))
    cell_count = text.count("\n") * len(header.headings)
    if cell_count > limits.TABLE_CELLS or text.count(header.delimiter) > 16 * limits.TABLE_CELLS:
        raise ThzChannelError(f"{path}: too many rows; cut it to at most {limits.TABLE_CELLS} cells")
    rows_by_line = read_rows(text, path, header)
    if not rows_by_line:
        raise ThzChannelError(f"{path}, line {header.line}: no rows follow the header; add the data")

    summary_lines = summary_rows(rows_by_line)
    if summary_lines:
        warn_of_summaries(path, summary_lines)
    for line in summary_lines:
        del rows_by_line[line]

    rows = list(rows_by_line.values())
    has_semicolons = header.delimiter == ";" and len(header.headings) > 1
    return Table(
        path=path,
        headings=tuple(header.headings),
        header_line=header.line,
        rows=rows,
        lines=list(rows_by_line),
        decimal_mark=_decimal_mark(rows, has_semicolons),
    )


def _decimal_mark(rows: list[list[str]], has_semicolons: bool) -> str:
    if shows_decimal_mark(chain.from_iterable(rows), ","):
        return ","
    # Spreadsheets separate by semicolons just where the comma is the decimal mark.
    if has_semicolons and any("," in cell for cell in chain.from_iterable(rows)):
        return "." if shows_decimal_mark(chain.from_iterable(rows), ".") else ","
    return "."
