"""A data set as a table of text, with a column for each axis and a row for each gain or path."""

import csv
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from thzchannel.batch.dataset.pieces import Piece
from thzchannel.batch.dataset.plan import DatasetPlan
from thzchannel.batch.dataset.quantities import Quantity
from thzchannel.formats.atomic import replacing
from thzchannel.formats.journal import Journal

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_BYTES_PER_CELL = 12  # roughly


def is_table(path: Path) -> bool:
    """Return whether a name promises a table."""
    return path.suffix.lower() in _DELIMITERS


def expected_bytes(plan: DatasetPlan) -> int:
    return plan.points * plan.values_per_point * len(_headings(plan)) * _BYTES_PER_CELL


def write_table(path: Path, plan: DatasetPlan, journal: Journal) -> None:
    """Write a finished journal's values."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, delimiter=_DELIMITERS[path.suffix.lower()], lineterminator="\n")
        writer.writerow(_headings(plan))
        for piece, values in zip(plan.pieces(), journal.arrays(), strict=True):
            writer.writerows(_rows(plan, piece, values))


def _headings(plan: DatasetPlan) -> list[str]:
    no_values = np.empty(0, plan.quantity.dtype)
    return [*plan.axes, *plan.quantity.own_axes, *_value_columns(plan.quantity, no_values)]


def _rows(plan: DatasetPlan, piece: Piece, values: np.ndarray) -> Iterator[list[Any]]:
    quantity = plan.quantity
    piece_axes = []
    for axis, place in zip(plan.axes.values(), piece.place, strict=True):
        piece_axes.append(np.atleast_1d(axis[place]).tolist())
    points = list(product(*piece_axes))
    own_shape = values.shape[-len(quantity.own_axes) :]
    for point, point_values in zip(points, values.reshape(len(points), *own_shape), strict=True):
        is_filled = quantity.is_filled(point_values)
        value_columns = _value_columns(quantity, point_values[is_filled])
        for cells in zip(*np.nonzero(is_filled), *value_columns.values(), strict=True):
            yield [*point, *map(str, cells)]  # NumPy gives just the digits that each type needs


def _value_columns(quantity: Quantity, values: np.ndarray) -> dict[str, np.ndarray]:
    columns = {}
    for name, variable in quantity.variables(values).items():
        if np.iscomplexobj(variable):
            columns[f"{name}_real"] = variable.real
            columns[f"{name}_imag"] = variable.imag
        else:
            columns[name] = variable
    return columns
