"""A table of measurements made ready to read: other programs' headings renamed, and non-data left out."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thzchannel.errors import ThzChannelError, warn
from thzchannel.formats.tables import Table, column_key
from thzchannel.formats.tables.summaries import warn_of_summaries

FEWEST_ROWS = 3

# Our name for each of NYUSIM's headings, without its unit.
_OUR_NAMES = {
    "distance": re.compile(r"(t_?r|tx_rx)_separation(_distance)?_(?P<unit>[kcm]?m)"),
    "delay_spread": re.compile(r"rms_delay_spread_(?P<unit>[munp]?s)"),
}


def with_our_headings(table: Table) -> Table:
    """Return the table with NYUSIM's headings renamed, unless it has such a column under our name too."""
    headings = list(table.headings)
    for name, other_name in _OUR_NAMES.items():
        if any(column_key(heading).startswith(name) for heading in headings):
            continue
        for index, heading in enumerate(table.headings):
            if found := other_name.fullmatch(column_key(heading)):
                headings[index] = f"{name}_{found['unit']}"
    return replace(table, headings=tuple(headings))


def without_outages(table: Table) -> Table:
    """Leave out links that have only NaN beside their distance, as NYUSIM writes those it could not hear."""
    if not table.has("distance_m") or len(table.headings) < 3:
        return table
    nan_counts = np.array([sum(cell.lower() == "nan" for cell in row) for row in table.rows])
    is_outage = nan_counts == len(table.headings) - 1
    if is_outage.all() or not is_outage.any():
        return table
    lines = ", line ".join(str(line) for line in table.with_rows(is_outage).lines[:10])
    warn(
        f"{table.path}, line {lines}: {np.count_nonzero(is_outage)} link(s) with only NaN, beyond the "
        "dynamic range, are left out; so the loss fitted at such distances may be too low"
    )
    return table.with_rows(~is_outage)


def without_unlabelled_summary(table: Table, names: Sequence[str]) -> Table:
    """Leave out last rows that are the sum or mean of those above in every column, whatever the label."""
    try:
        columns = [table.numbers(name) for name in names if table.has(name)]
    except ThzChannelError:
        return table  # a bad cell is named later, if its column is used
    if len(columns) < 2:
        return table
    rows = np.column_stack(columns)
    for data_count in (len(table) - 2, len(table) - 1):
        if data_count > FEWEST_ROWS and _sum_up(rows[data_count:], rows[:data_count]):
            warn_of_summaries(table.path, table.lines[data_count:])
            return table.with_rows(np.arange(len(table)) < data_count)
    return table


def _sum_up(last_rows: np.ndarray, data: np.ndarray) -> bool:
    """Return whether each of the last rows is the data's sum or its mean."""
    if not np.ptp(data, axis=0).all():
        return False  # any row of a constant column is its mean
    for row in last_rows:
        is_sum = np.allclose(row, data.sum(axis=0), rtol=1e-4, atol=0)
        is_mean = np.allclose(row, data.mean(axis=0), rtol=1e-4, atol=0)
        if not (is_sum or is_mean):
            return False
    return True
