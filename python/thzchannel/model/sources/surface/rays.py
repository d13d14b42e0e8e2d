"""The rays by a surface's sub-arrays, which its one ray stands for."""

import math
from typing import TYPE_CHECKING

import numpy as np

from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.passage import Passage
from thzchannel.model.rays.source import Points, Reach, Source
from thzchannel.model.sources.surface.panel import Patch

if TYPE_CHECKING:
    from thzchannel.model.sources.surface.source import ReflectingSurface

_MOST_LISTED_RAYS = 2048


class PatchRays(Source):
    """Any patch's rays, with the given coefficients, or else with the surface's own."""

    shades = True
    needs_each_frequency = True

    def __init__(self, surface: "ReflectingSurface", planes: np.ndarray | None) -> None:
        super().__init__(surface.link)
        self.name = surface.name
        self.surface = surface
        self._planes = planes

    def level_db(self, snapshots: Snapshots, centres_hz: np.ndarray) -> np.ndarray:
        return self.surface.level_db(snapshots, centres_hz)

    def shade(self, passage: Passage) -> None:
        assert isinstance(passage.group, Patch)
        planes = self._planes
        if planes is None:
            planes = self.surface.coefficients.planes(passage.snapshots.times_s)
        waves_per_m = passage.tones_hz / SPEED_OF_LIGHT_MPS
        rows = self.surface.panel.matrix_rows(passage.group, planes, passage.tx_m, passage.rx_m, waves_per_m)
        passage.set_matrix_rows(rows)


class ListedRays(PatchRays):
    """The surface with a ray for each sub-array. Each partition in use is one cluster."""

    def __init__(self, surface: "ReflectingSurface") -> None:
        super().__init__(surface, planes=None)
        self.calls_user = surface.calls_user
        self.own_work_s = surface.own_work_s

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        return self.surface.panel.whole_patch(list(self.surface.partitions(snapshots)))

    def weights(self, group: RayGroup, snapshots: Snapshots) -> np.ndarray:
        in_use = {_identity(each): weights for each, weights in self.surface.partitions(snapshots).items()}
        absent = np.zeros(snapshots.times_s.size)
        return np.stack([in_use.get(count, absent) ** 2 for count in np.diff(group.starts).tolist()], axis=1)

    def reach(self) -> Reach:
        start = self.link.snapshots(np.array([max(self.since_s, 0.0)]))
        count = sum(map(_identity, self.surface.partitions(start)))
        return self.surface.reach()._replace(ray_count=count if count <= _MOST_LISTED_RAYS else math.inf)

    def share_scale(self, snapshots: Snapshots) -> float:
        return self.surface.share_scale(snapshots)

    @property
    def since_s(self) -> float:
        return self.surface.since_s

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray:
        return self.surface.nearest_m(snapshots)

    def corners_s(self, time_s: float) -> list[float]:
        return self.surface.corners_s(time_s)

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        return self.surface.smooth_time_s(time_s, has_beams)


def _identity(partition: Partition) -> int:
    """Of one surface's partitions, a finer one has more sub-arrays."""
    return int(partition.panels.size)
