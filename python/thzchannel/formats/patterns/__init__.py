"""Antenna patterns from CST, HFSS, FEKO, MSI/Planet and plain CSV files."""

from functools import lru_cache
from pathlib import Path

from thzchannel.formats.patterns import cst, ffd, ffe, ffs, msi
from thzchannel.formats.patterns.grid import PatternGrid
from thzchannel.formats.patterns.table import parse_gain_table
from thzchannel.scenario.text import file_stamp, read_text

__all__ = ["PatternGrid", "read_pattern"]


def read_pattern(path: str | Path, carrier_hz: float | None = None) -> PatternGrid:
    """Return the pattern at the carrier, read-only. The format is told from the content."""
    return _read_pattern(str(path), carrier_hz, file_stamp(path))


@lru_cache(maxsize=4)
def _read_pattern(path: str, carrier_hz: float | None, _stamp: tuple[int, ...]) -> PatternGrid:
    """The stamp is there for the cache, so that a file is read again once it has changed."""
    text = read_text(path)
    if header := cst.HEADER.search(text):
        grid = cst.parse_cst(text, path, header)
    elif msi.SECTION.search(text):
        grid = msi.parse_msi(text, path)
    elif ffs.SIGNATURE.search(text):
        grid = ffs.parse_ffs(text, path, carrier_hz)
    elif ffe.SIGNATURE.search(text):
        grid = ffe.parse_ffe(text, path, carrier_hz)
    elif ffd.SIGNATURE.match(text) or path.lower().endswith(".ffd"):
        grid = ffd.parse_ffd(text, path, carrier_hz)
    else:
        grid = parse_gain_table(text, path, carrier_hz)
    grid.field_theta.flags.writeable = False
    grid.field_phi.flags.writeable = False
    return grid
