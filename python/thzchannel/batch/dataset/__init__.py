"""Data sets: computed piece by piece into a journal that can be resumed, and then written out whole."""

import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from thzchannel.batch.dataset import table, touchstone
from thzchannel.batch.dataset.pieces import compute
from thzchannel.batch.dataset.plan import DatasetPlan
from thzchannel.batch.workers import Workers
from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import require_room
from thzchannel.formats.journal import Journal

# Endings that promise a format which is not written. Any ending that is not here, a table's or
# Touchstone's, gives HDF5.
_OTHER_FORMATS = re.compile(
    r"mat|np[yz]|pkl|pickle|pth?|safetensors|tfrecords?|parquet|feather|arrow|zarr|sqlite3?|db|rds|rdata"
    r"|xls[xm]?|ods|txt|jsonl?|toml|ya?ml|xml|html?|md|pdf|png|svg|jpe?g"
    r"|zip|tar|t?gz|bz2|xz|zst|7z|wav|sigmf(-\w+)?|cf32|fc32|cfile"
)


def check_format(path: Path) -> None:
    """Raise if the name promises a format that is not written."""
    if _OTHER_FORMATS.fullmatch(path.suffix.lower().removeprefix(".")):
        raise ThzChannelError(
            f"{path}: a data set is not written as {path.suffix}; name it .h5 for HDF5, .csv for a table, "
            "or .s2p for Touchstone"
        )


def journal_path(path: Path) -> Path:
    """Return where an unfinished run keeps its results."""
    return path.with_name(f"{path.name}.partial")


def write_dataset(
    path: Path, plan: DatasetPlan, workers: Workers, progress: Callable[[int, int], None]
) -> int:
    """Write the data set, going on from any earlier attempt. Return how many pieces that had finished."""
    if table.is_table(path):
        write = table.write_table
        output_bytes = table.expected_bytes(plan)
    elif touchstone.is_touchstone(path):
        touchstone.check(path, plan)
        write = touchstone.write_sweep
        output_bytes = touchstone.expected_bytes(plan)
    else:
        from thzchannel.batch.dataset.hdf5 import write_hdf5  # a table needs no h5py

        write = write_hdf5
        output_bytes = plan.expected_bytes

    with Journal(journal_path(path), plan.fingerprint()) as journal:
        resumed = journal.count
        require_room(path, output_bytes + plan.expected_bytes - journal.path.stat().st_size)
        progress(journal.count, plan.piece_count)
        for result in workers.map(compute, islice(plan.pieces(), resumed, None)):
            journal.append(*result)
            progress(journal.count, plan.piece_count)
        write(path, plan, journal)
        journal.discard()
    return resumed
