"""The echoes of the people who cross a link."""

from collections.abc import Sequence

import numpy as np

from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.people import Crossings, People
from thzchannel.model.rays.source import Points, Reach
from thzchannel.model.sources.target.echo import EchoSource, echo_rays, echo_reach
from thzchannel.scenario import Scenario

_USUAL_RANGE_M = 1.0  # of a person who passes close by


class PeopleGroup(RayGroup):
    """A ray for each of some people."""

    def __init__(self, crossings: Crossings, rcs_dbsm: float) -> None:
        super().__init__(echo_rays(crossings.ids, rcs_dbsm), crossings.ids)
        self.crossings = crossings


class PeopleEchoes(EchoSource):
    """Each person's centre echoes, and fades in and out with their shadow."""

    def __init__(self, link: LinkState, name: str) -> None:
        super().__init__(link, name)
        self._rcs_dbsm = link.scenario.people.rcs_dbsm or 0.0
        self._speed_mps = link.scenario.people.speed_mps
        self._people = People(link)

    @classmethod
    def names_in(cls, scenario: Scenario) -> list[str]:
        return ["people"] if "people" in scenario.echo_names else []

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        crossings = self._people.present(snapshots.times_s)
        if not crossings.ids.size:
            crossings = Crossings.of_one_long_gone()  # even silence needs a ray to filter
        return PeopleGroup(crossings, self._rcs_dbsm)

    def reach(self) -> Reach:
        return echo_reach(self._people.mean_count + 1, excess_m=2 * self._people.farthest_m)

    def places_m(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray:
        return self._people.centres_m(_crossings(group), times_s)

    def velocities_mps(self, group: RayGroup, time_s: float) -> np.ndarray:
        return np.asarray(np.pad(_crossings(group).headings, ((0, 0), (0, 1))) * self._speed_mps)

    def presence(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray:
        return self._people.strengths(_crossings(group), times_s)

    def weights(self, group: RayGroup, snapshots: Snapshots) -> np.ndarray:
        return np.asarray(super().weights(group, snapshots) * self.presence(group, snapshots.times_s) ** 2)

    def top_speed_mps(self, from_s: float) -> float:
        return 2 * self._speed_mps

    def corners_s(self, time_s: float) -> Sequence[float]:
        return self._people.fade_corners_s(time_s)

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        sweep_per_s = (self._speed_mps + self.link.speed_mps(time_s)) / _USUAL_RANGE_M
        return self.swing_time_s(time_s, has_beams, sweep_per_s)


def _crossings(group: RayGroup) -> Crossings:
    assert isinstance(group, PeopleGroup)
    return group.crossings
