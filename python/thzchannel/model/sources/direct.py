"""The direct path."""

import numpy as np

from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import PowerLaw
from thzchannel.model.rays.group import DIRECT_CLUSTER, RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.rays import Rays
from thzchannel.model.rays.source import Points, Reach, Source
from thzchannel.model.sources.close_in import CloseInSource


def direct_ray() -> Rays:
    """Return the ray whose mirror is no mirror. Its first leg is the whole of it."""
    ray = Rays.mirrored(mirrors=[np.eye(3)], shifts_m=np.zeros((1, 3)), ids=[0])
    ray.traits[layout.TX_LEG] = 1
    return ray


_GROUP = RayGroup(direct_ray(), [DIRECT_CLUSTER])


class DirectPath(CloseInSource):
    """The line of sight, with the share K / (K + 1) of the power."""

    name = "direct"
    is_direct = True

    @classmethod
    def of(cls, link: LinkState) -> list[Source]:
        return [cls(link)] if link.scenario.is_statistical else []

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        return _GROUP

    def reach(self) -> Reach:
        return Reach()

    def bounces(self, group: RayGroup) -> np.ndarray:
        return np.zeros(1, np.int64)

    def law(self, snapshots: Snapshots) -> PowerLaw:
        return self.close_in_law

    def weights(self, group: RayGroup, snapshots: Snapshots) -> np.ndarray:
        weights = np.empty((snapshots.times_s.size, 1))
        weights[:, 0] = self.shares(snapshots).direct
        return weights
