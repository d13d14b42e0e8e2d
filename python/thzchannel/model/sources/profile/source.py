"""What TDL and CDL profiles share: their rows, their draws and the scenario's path loss."""

import warnings

import numpy as np

from thzchannel.errors import ThzChannelWarning
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.rays.group import DIRECT_CLUSTER, RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.source import Reach
from thzchannel.model.sources.close_in import CloseInSource
from thzchannel.model.sources.profile.tables import Row, rows_of
from thzchannel.scenario import Scenario
from thzchannel.support import draws

_HIGHEST_CARRIER_HZ = 100e9


class ProfileSource(CloseInSource):
    """A profile's rays, whose powers sum to 1. They all lose what the direct path would."""

    name = "profile"
    is_direct = True
    has_true_legs = False

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        self.rows: list[Row] = link.environment.once(ProfileSource, lambda: rows_of(link.scenario))
        self.link_key = draws.root(link.seed, f"profile {link.tx.name} {link.rx.name}")

    @property
    def cluster_ids(self) -> np.ndarray:
        """Each row's id. The fading ones count from 0 in the table's order."""
        first = DIRECT_CLUSTER if self.rows[0].is_steady else 0
        return np.arange(first, first + len(self.rows))

    def ray_counts(self) -> list[int]:
        """Return the number of rays in each row."""
        raise NotImplementedError

    def reach(self) -> Reach:
        excess_m = SPEED_OF_LIGHT_MPS * max(row.delay_s for row in self.rows)
        return Reach(ray_count=sum(self.ray_counts()), placed_excess_m=excess_m, longest_excess_m=excess_m)

    def weights(self, group: RayGroup, snapshots: Snapshots) -> np.ndarray:
        shape = (snapshots.times_s.size, group.cluster_ids.size)
        return np.zeros(shape) if self.link.starts_in_one_place else np.ones(shape)


def warn_of_a_high_carrier(scenario: Scenario) -> None:
    if scenario.profile and scenario.profile.name and scenario.carrier_hz > _HIGHEST_CARRIER_HZ:
        warnings.warn(
            f"TR 38.901 specifies {scenario.profile.name} up to 100 GHz, so at "
            f"{scenario.carrier_hz / 1e9:g} GHz it is a baseline, and not a model of a real channel",
            ThzChannelWarning,
            stacklevel=5,
        )
