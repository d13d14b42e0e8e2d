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
_LABEL_HEADINGS = ("tx_x_m", "tx_y_m", "tx_z_m", "rx_x_m", "rx_y_m", "rx_z_m", "direct_path_clear")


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
        for piece, (values, labels) in zip(plan.pieces(), journal.arrays(), strict=True):
            writer.writerows(_rows(plan, piece, values, labels))


def _headings(plan: DatasetPlan) -> list[str]:
    no_values = np.empty(0, plan.quantity.dtype)
    value_columns = _value_columns(plan.quantity, no_values)
    return [*plan.value_axes, *plan.quantity.own_axes, *value_columns, *_LABEL_HEADINGS]


def _rows(plan: DatasetPlan, piece: Piece, values: np.ndarray, labels: np.ndarray) -> Iterator[list[Any]]:
    quantity = plan.quantity
    piece_axes = []
    for axis, place in zip(plan.value_axes.values(), piece.place, strict=False):
        piece_axes.append(np.atleast_1d(axis[place]).tolist())
    points = list(product(*piece_axes))
    own_shape = values.shape[-len(quantity.own_axes) :]
    values = values.reshape(len(points), *own_shape)
    labels = labels.ravel().repeat(len(points) // labels.size)  # all frequencies have the same
    for point, point_values, label in zip(points, values, labels, strict=True):
        label_cells = [*label["tx_position_m"], *label["rx_position_m"], int(label["direct_path_clear"])]
        is_filled = quantity.is_filled(point_values)
        value_columns = _value_columns(quantity, point_values[is_filled])
        for cells in zip(*np.nonzero(is_filled), *value_columns.values(), strict=True):
            # NumPy gives just the digits that each type needs.
            yield [*point, *map(str, cells), *map(str, label_cells)]


def _value_columns(quantity: Quantity, values: np.ndarray) -> dict[str, np.ndarray]:
    columns = {}
    for name, variable in quantity.variables(values).items():
        if np.iscomplexobj(variable):
            columns[f"{name}_real"] = variable.real
            columns[f"{name}_imag"] = variable.imag
        elif variable.dtype.kind == "S":
            columns[name] = variable.astype(str)
        else:
            columns[name] = variable
    return columns
