"""The rays of all of a link's sources, side by side."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.model.compiled import layout
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.source import Source


class TableEntry(NamedTuple):
    """One source's rays, and where they stand in the table."""

    source: Source
    group: RayGroup
    first_column: int


class RayTable:
    """Each source's group of rays, in the sources' order. Arrays over its rays are `width` long."""

    def __init__(self, groups: Sequence[tuple[Source, RayGroup]]) -> None:
        self.entries: list[TableEntry] = []  # of the groups that have any rays
        self.count = 0
        needed = 1
        for source, group in groups:
            if group.count:
                self.entries.append(TableEntry(source, group, self.count))
                needed = max(needed, self.count + group.width)
                self.count += group.count
        self.width = int(padded(needed))

    def with_all_alive(self) -> "RayTable":
        """Return the same rays, none of which is born or dies at any frequency."""
        groups = []
        for entry in self.entries:
            group = copy.copy(entry.group)
            group.traits = aligned_zeros(entry.group.traits.shape)
            group.traits[:] = entry.group.traits
            group.traits[layout.LOWEST, : group.count] = -np.inf
            group.traits[layout.HIGHEST, : group.count] = np.inf
            groups.append((entry.source, group))
        return RayTable(groups)

    @cached_property
    def ray_ids(self) -> np.ndarray:
        return _joined([entry.group.ray_ids for entry in self.entries])

    @cached_property
    def cluster_ids(self) -> np.ndarray:
        return _joined([entry.group.cluster_ids for entry in self.entries])

    @cached_property
    def starts(self) -> np.ndarray:
        """(clusters + 1,): where each cluster's rays begin."""
        starts = [entry.group.starts[:-1] + entry.first_column for entry in self.entries]
        return np.append(_joined(starts), self.count)

    @cached_property
    def ray_owners(self) -> np.ndarray:
        """Each ray's cluster, as an index."""
        return np.repeat(np.arange(self.cluster_ids.size), np.diff(self.starts))


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.int64), *parts])
