"""Many beam commands at once. They pass the check of a single command, but most need not take it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.world.changes import SetBeam
from thzchannel.model.world.commands import BEAM_OF_KEY, CommandReader
from thzchannel.model.world.node import Node
from thzchannel.scenario.messages import shown

_PLAIN_NUMBERS = (int, float)  # and no bool


class BeamList(NamedTuple):
    """One node's beams in turn."""

    node: Node
    beams: list[Beam]


def read_beam_lists(reader: CommandReader, keys: Mapping[str, Any], count: int) -> list[BeamList]:
    """Return the beams of `count` commands, or raise the first problem in one line."""
    address = {"node": keys.get("node")}
    lists = {key: values for key, values in keys.items() if key != "node" and values is not None}
    if not lists:
        raise ThzChannelError(
            "the schedule has no beams; give a list of codebook indices, directions or weights"
        )
    for key, values in lists.items():
        _check_list(key, values, count)
    if not count:
        return []
    reader.read(address | {key: values[0] for key, values in lists.items()})  # refuses two keys for one end
    return [_ListReader(reader, address, key).read(values) for key, values in lists.items()]


def _check_list(key: str, values: Any, count: int) -> None:
    if _beam_key(key) not in BEAM_OF_KEY:
        raise ThzChannelError(
            f"{shown(key)} cannot be scheduled; a schedule takes codebook indices, beam directions or "
            "weights, and a command takes the rest"
        )
    if not isinstance(values, list | tuple | range | np.ndarray) or getattr(values, "ndim", 1) == 0:
        raise ThzChannelError(f"{key} = {shown(values)}: give a list with a value for each sample")
    if len(values) != count:
        raise ThzChannelError(f"{key} has {len(values)} values for {count} samples; give one for each")


def _beam_key(key: str) -> str:
    return str(key).removeprefix("tx_").removeprefix("rx_")


class _ListReader:
    """Reads one key's values."""

    def __init__(self, reader: CommandReader, address: dict[str, Any], key: str) -> None:
        self._reader = reader
        self._address = address
        self._key = key

    def read(self, values: Any) -> BeamList:
        node, first = self._checked(values, 0)
        table = self._as_table(values, first)
        if table is None:
            return BeamList(node, [self._checked(values, index).beam for index in range(len(values))])
        # Indices and angles are allowed within a range, so if the extremes pass then all do.
        columns = table.reshape(len(table), -1)
        for index in {*columns.argmin(axis=0).tolist(), *columns.argmax(axis=0).tolist()}:
            self._checked(values, index)
        if first.kind == "codebook":
            return BeamList(node, [first.with_setting(tuple(indices)) for indices in table.tolist()])
        return BeamList(node, [first.with_setting(tuple(map(tuple, angles))) for angles in table.tolist()])

    def _checked(self, values: Any, index: int) -> SetBeam:
        try:
            beams = self._reader.read(self._address | {self._key: values[index]}).beams
        except ThzChannelError as error:
            raise ThzChannelError(f"entry {index} of the schedule: {error}") from None
        if not beams:
            raise ThzChannelError(f"entry {index} of the schedule: {self._key} is None; give a beam")
        return beams[0]

    def _as_table(self, values: Any, first: Beam) -> np.ndarray | None:
        """Return plain numbers as (commands, beams) indices or (commands, beams, 2) angles; else None."""
        if first.is_matrix:
            return None
        table = values
        if not isinstance(values, np.ndarray):
            try:
                entries = np.array(values, object)
            except ValueError:  # arrays of unequal shapes
                return None
            if not all(
                type(entry) in _PLAIN_NUMBERS or isinstance(entry, np.number) for entry in entries.flat
            ):
                return None
            table = np.array(values)
        is_codebook = first.kind == "codebook"
        if table.dtype.kind not in ("iu" if is_codebook else "iuf"):
            return None
        shape = (len(table), first.count) if is_codebook else (len(table), first.count, 2)
        if table.size != np.prod(shape):
            return None
        return np.asarray(table.reshape(shape), np.int64 if is_codebook else float)
