"""A table's cells as text, and its columns as numbers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import compress

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.tables.headings import SYMBOLS, column_key, matching_columns, unit_of
from thzchannel.formats.tables.numerals import split_numeral
from thzchannel.scenario.units import parse_quantity


@dataclass(frozen=True)
class Table:
    """Rows of text under a header. Columns are asked for by name, with the unit in the name."""

    path: str
    headings: tuple[str, ...]
    header_line: int
    rows: list[list[str]]
    lines: list[int]  # each row's line in the file
    decimal_mark: str

    def __len__(self) -> int:
        return len(self.rows)

    def with_rows(self, is_kept: np.ndarray) -> "Table":
        """Return the table of the rows where `is_kept` is true."""
        return replace(
            self, rows=list(compress(self.rows, is_kept)), lines=list(compress(self.lines, is_kept))
        )

    def indices_of(self, name: str) -> list[int]:
        """Return the columns that give `name`, in any multiple of its unit."""
        return list(matching_columns(self.headings, name))

    def cells_at(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def has(self, name: str) -> bool:
        """Return whether the column is there, in any multiple of its unit, and not wholly empty."""
        return any(row[index] for index in self.indices_of(name) for row in self.rows)

    def one_of(self, *names: str) -> str:
        """Return the first of `names` that is there and not wholly empty. Raise if there is none."""
        for name in names:
            if self.has(name):
                return name
        where = f"{self.path}, line {self.header_line}"
        empty = [self.headings[index] for name in names for index in self.indices_of(name)]
        if empty:
            raise ThzChannelError(
                f"{where}: column {self.listed(empty[:1])} is empty; fill it in or remove it"
            )
        raise ThzChannelError(
            f"{where}: no column {' or '.join(names)} among {self.listed(self.headings)}; add or rename one"
        )

    @staticmethod
    def listed(headings: Sequence[str]) -> str:
        """Return headings for a message, cut short if the file is no table at all."""
        return ", ".join(repr(heading[:40]) for heading in headings[:20])

    def numbers(self, name: str, *, allow_minus_infinity: bool = False) -> np.ndarray:
        """Return a column as finite float64 in the unit of `name`: `delay_s` also reads `Delay (ns)`."""
        powers_by_index = matching_columns(self.headings, self.one_of(name))
        if len(powers_by_index) > 1:
            raise ThzChannelError(f"{self.path}, line {self.header_line}: two columns give {name}; keep one")
        index, power = powers_by_index.popitem()
        return self.numbers_at(index, power, unit=unit_of(name), allow_minus_infinity=allow_minus_infinity)

    def numbers_at(
        self, index: int, power: int = 0, *, unit: str = "db", allow_minus_infinity: bool = False
    ) -> np.ndarray:
        """As `numbers`, for a column known by its place. Cells with no unit are scaled by a power of ten."""
        values = self._plain_numbers(index) if power == 0 else None
        if values is None:
            values = np.array([self._number(row, index, unit, power) for row in range(len(self))])
        is_usable = np.isfinite(values)
        if allow_minus_infinity:
            is_usable |= values == -np.inf
        self.require(
            is_usable, f"{self.headings[index][:40]} is not a finite number; correct it or remove the row"
        )
        return values

    def require(self, holds: np.ndarray, problem: str) -> None:
        """Raise `problem`, with file and line, for the first row where `holds` is false."""
        if not holds.all():
            raise ThzChannelError(f"{self.path}, line {self.lines[int(np.argmin(holds))]}: {problem}")

    def _plain_numbers(self, index: int) -> np.ndarray | None:
        """Return a column the quick way, if every cell is a number in Python's own spelling."""
        cells = self.cells_at(index)
        if self.decimal_mark != "." or any("_" in cell for cell in cells):  # Python would take 1_0 for 10
            return None
        try:
            return np.array([float(cell) for cell in cells])
        except ValueError:
            return None

    def _number(self, row: int, index: int, unit: str, power: int) -> float:
        cell = self.rows[row][index]
        try:
            return _parsed_cell(cell, self.decimal_mark, unit, power)
        except ValueError as error:
            problem = str(error)
        except ArithmeticError:
            problem = "is out of range; correct it"
        raise ThzChannelError(
            f"{self.path}, line {self.lines[row]}: {self.headings[index][:40]} {cell[:40]!r} {problem}"
        )


def _parsed_cell(cell: str, decimal_mark: str, unit: str, power: int) -> float:
    """Return a cell's number in `unit`. A ValueError gives cause and cure."""
    if not cell:
        raise ValueError("is empty; fill it in or remove the row")
    number, cell_unit = split_numeral(cell, decimal_mark)
    if cell_unit and unit in SYMBOLS:
        with suppress(ThzChannelError):
            return parse_quantity(f"{number} {cell_unit}", SYMBOLS[unit])
    if cell_unit and (unit in SYMBOLS or column_key(cell_unit) != unit):
        raise ValueError("is not a number in this column's unit; correct it")
    return float(Decimal(number).scaleb(power))
