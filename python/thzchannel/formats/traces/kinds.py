"""Tells a ray tracer's file by its content, and hands it to its parser."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from thzchannel.errors import ThzChannelError
from thzchannel.formats.traces import insite, qd, table
from thzchannel.formats.traces.trace import Trace
from thzchannel.scenario import limits
from thzchannel.scenario.sections import TracedPaths
from thzchannel.scenario.text import read_text


class _Kind(NamedTuple):
    """One format of file."""

    parse: Callable[[str, str, TracedPaths, float], Trace]
    keys: tuple[str, ...]  # those of _KEYS_OF_SOME_KINDS that it takes
    why_no_others: str


_KEYS_OF_SOME_KINDS = ("nodes", "time_step", "receiver", "tx_power_dbm")
_QD_JSON = _Kind(qd.parse_json, ("nodes", "time_step"), "Q-D's JSON has no receivers' numbers")
_QD_TEXT = _Kind(qd.parse_text, ("time_step",), "Q-D's text holds one link")
_INSITE = _Kind(insite.parse, ("receiver", "tx_power_dbm"), "paths.receiver picks an InSite link")
_TABLE = _Kind(table.parse, (), "a table holds one link at one time")


def read_as_written(settings: TracedPaths, carrier_hz: float) -> Trace:
    """Return the paths of one link at one time, with their angles as the file has them."""
    path = str(settings.file)
    text = read_text(path)
    kind = _kind_of(text, Path(path).suffix.lower())
    for key in _KEYS_OF_SOME_KINDS:
        if getattr(settings, key) and key not in kind.keys:
            raise ThzChannelError(f"{path}: paths.{key} does not apply, since {kind.why_no_others}; drop it")
    trace = kind.parse(text, path, settings, carrier_hz)
    count = trace.delay_s.size
    if count > limits.RAYS:
        raise ThzChannelError(f"{path}: has {count} paths; keep the strongest {limits.RAYS}")
    if count * (1 + settings.diffuse_rays) > limits.RAYS:
        raise ThzChannelError(f"{path}: over {limits.RAYS} rays; lower paths.diffuse_rays or trace fewer")
    if not trace.gain.any():
        raise ThzChannelError(f"{path}: no path carries any power; check the gains, which are in dB")
    return trace


def _kind_of(text: str, suffix: str) -> _Kind:
    if suffix == ".json" or qd.JSON.match(text):
        return _QD_JSON
    if suffix == ".p2m" or insite.KINDS.search(text):
        return _INSITE
    if qd.is_text(text):
        return _QD_TEXT
    return _TABLE
