"""Tables of complex gains, by frequency or by delay, and perhaps by time as well."""

import re

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.responses.measurement import (
    Delays,
    Frequencies,
    Measurement,
    held,
    refuse_keys,
    snapshot_step_s,
)
from thzchannel.formats.responses.parts import pairs_among, role_of, words_of
from thzchannel.formats.tables import Table, column_key, parse_table
from thzchannel.scenario.replay import Replay

_FREQUENCY_COLUMNS = ("frequency_hz", "freq_hz", "f_hz")
_DELAY_COLUMNS = ("delay_s", "tau_s", "excess_delay_s")
_TIME_COLUMNS = ("time_s", "t_s")
_BARE_AXES = ("frequency", "freq", "delay", "tau")
_COMPLEX_COLUMNS = ("gain", "h", "tap", "response", "s21")
_OTHER_HEADINGS = ("real", "imag", "re", "im", "gain_db", "magnitude_db", "phase_deg")
_PORT_COLUMNS = ("tx", "rx", "tx_port", "rx_port", "seed", "snapshot")
_ANALYSER_LINE = re.compile(r"^(!|BEGIN\b|END\b).*", re.MULTILINE)  # round the table in an analyser's CSV


def read_gain_table(replay: Replay, text: str) -> Measurement:
    refuse_keys(replay, ("tx_ports", "tap_spacing_s"), "a table")
    names = (*_FREQUENCY_COLUMNS, *_DELAY_COLUMNS, *_TIME_COLUMNS, *_BARE_AXES, *_OTHER_HEADINGS)
    try:
        table = parse_table(_ANALYSER_LINE.sub("", text), replay.file, names)
    except ThzChannelError as error:
        raise ThzChannelError(
            str(error).replace(", ".join(names), "delay_s or frequency_hz, real, imag")
        ) from None
    _refuse_several_links(table)
    axis = _axis(table)
    values = _numbers(table, axis)
    gains, note = _gains(table, replay.variable)

    time_columns = [name for name in _TIME_COLUMNS if table.has(name) and name != axis]
    times_s = table.numbers(time_columns[0]) if time_columns else np.zeros(len(table))
    snapshot_times_s, values, gains = _by_snapshot(table, times_s, values, gains)
    snapshot_s = None
    if snapshot_times_s.size == 1:
        refuse_keys(replay, ("snapshot_s",), "a table of one snapshot")
    else:
        snapshot_s = replay.snapshot_s or snapshot_step_s(table.path, snapshot_times_s)

    is_by_frequency = column_key(axis).startswith("f")
    return Measurement(
        path=table.path,
        points=Frequencies(values) if is_by_frequency else Delays.listed(table.path, values),
        reader=held(gains[:, None, None, :]),
        snapshots=snapshot_times_s.size,
        snapshot_s=snapshot_s,
        note=note,
    )


def _refuse_several_links(table: Table) -> None:
    for name in _PORT_COLUMNS:
        for index in table.indices_of(name):
            is_timed = name == "snapshot" and any(map(table.has, _TIME_COLUMNS))
            if len(set(table.cells_at(index))) > 1 and not is_timed:
                raise ThzChannelError(
                    f"{table.path}: column {table.listed([table.headings[index]])} has several values; "
                    "keep the rows of one link, and give snapshots a column time_s"
                )


def _axis(table: Table) -> str:
    """Return the name of the column of frequencies or of delays."""
    frequencies = [name for name in _FREQUENCY_COLUMNS if table.has(name)]
    delays = [name for name in _DELAY_COLUMNS if table.has(name)]
    if frequencies and delays:
        raise ThzChannelError(f"{table.path}: has both frequencies and delays; keep one of the two columns")
    bare = [name for name in _BARE_AXES if table.has(name)]
    times = [name for name in _TIME_COLUMNS if table.has(name)]  # an analyser calls delays so
    found = frequencies or delays or bare or times
    return found[0] if found else table.one_of("frequency_hz", "delay_s")


def _numbers(table: Table, axis: str) -> np.ndarray:
    """Under a heading with no unit, each cell must have one."""
    if axis not in _BARE_AXES:
        return table.numbers(axis)
    index = table.indices_of(axis)[0]
    unit = "hz" if axis.startswith("f") else "s"
    if not all(cell.lower().endswith(unit) for cell in table.cells_at(index)):
        example = "Frequency (GHz)" if unit == "hz" else "Delay (ns)"
        raise ThzChannelError(
            f"{table.path}, line {table.header_line}: {table.listed([table.headings[index]])} has no unit; "
            f'head it as in "{example}"'
        )
    return table.numbers_at(index, unit=unit)


def _gains(table: Table, variable: str | None) -> tuple[np.ndarray, str]:
    """Return each row's gain, and which of several was taken."""
    headings = [heading for index, heading in enumerate(table.headings) if any(table.cells_at(index))]
    pairs = pairs_among(headings)
    wanted = variable or ("S21" if len(pairs) > 1 else "")
    chosen = [pair for pair in pairs if not wanted or words_of(wanted) <= words_of(pair.first)]
    if len(chosen) == 1:
        pair = chosen[0]
        is_in_db = role_of(pair.first) == "decibels"
        first = table.numbers_at(table.headings.index(pair.first), allow_minus_infinity=is_in_db)
        angle_unit = "deg" if role_of(pair.second) == "degrees" else "rad"
        second = table.numbers_at(table.headings.index(pair.second), unit=angle_unit)
        return pair.joined(first, second), wanted

    where = f"{table.path}, line {table.header_line}"
    if pairs:
        raise ThzChannelError(
            f"{where}: the gain could be in {table.listed([pair.first for pair in pairs])}; keep one pair of "
            "columns, or set replay.variable to a word that only their headings have"
        )
    for name in _COMPLEX_COLUMNS:
        for index in table.indices_of(variable or name):
            if any(cell.rstrip(") ").endswith(("i", "j")) for cell in table.cells_at(index)):
                return _complex_numbers(table, index), ""
    for heading in headings:
        if role_of(heading) == "bare phase":
            raise ThzChannelError(
                f"{where}: {table.listed([heading])} has no unit; head it phase_deg or phase_rad"
            )
    raise ThzChannelError(
        f"{where}: no complex gain among {table.listed(table.headings)}; give real and imag, or gain_db and "
        "phase_deg; powers with no phases belong in [profile]"
    )


def _complex_numbers(table: Table, index: int) -> np.ndarray:
    """Return a column of cells such as (1+2j) or 1 + 2i."""
    gains = np.full(len(table), np.nan, complex)
    for row, cell in enumerate(table.cells_at(index)):
        try:
            gains[row] = complex(cell.replace(" ", "").replace("i", "j").replace(table.decimal_mark, "."))
        except ValueError:
            break
    table.require(np.isfinite(gains), f"{table.headings[index][:40]} is no complex number; write it as 1+2j")
    return gains


def _by_snapshot(
    table: Table, times_s: np.ndarray, values: np.ndarray, gains: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the snapshots' times, their rising frequencies or delays, and (snapshots, points) gains."""
    order = np.lexsort((values, times_s))
    snapshot_times_s, counts = np.unique(times_s, return_counts=True)
    if np.all(counts == counts[0]):
        grid = values[order].reshape(counts.size, -1)
        if np.all(grid == grid[0]):
            return snapshot_times_s, grid[0], gains[order].reshape(grid.shape)
    raise ThzChannelError(
        f"{table.path}: its snapshots differ in their delays or frequencies; give each time the same ones"
    )
