"""Two special kinds of source: one that is worked out apart from the rest, and one that sums many rays."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.source import Source
from thzchannel.model.world.scene import Scene
from thzchannel.scenario import Scenario


class Layer(Source):
    """A source that changes nothing else in its link.

    The ends' arrays are cut for it alone, and a stream gives it a filter of its own. So a command to it
    leaves the other rays' filters as they are.
    """

    def __init__(self, link: LinkState, name: str) -> None:
        super().__init__(link)
        self.name = name

    @classmethod
    def of(cls, link: LinkState) -> list[Source]:
        """It is not among the link's plain sources."""
        return []

    @classmethod
    def names_in(cls, scenario: Scenario) -> Sequence[str]:
        """Return the name of each layer of this kind."""
        raise NotImplementedError

    @classmethod
    def key(cls, scene: Scene, name: str) -> Hashable:
        """Return what the layer depends on in a scene, besides what its whole link does."""
        raise NotImplementedError


class Share(NamedTuple):
    """Some of the rays that a `Gathering` sums."""

    source: Source  # has the gathering's level
    group: RayGroup
    weights: np.ndarray  # (times,): of amplitude


class Gathering(Source):
    """A source with one ray, whose gain is the sum of many rays close beside it.

    Each of those meets the antennas and the losses by itself. The one ray gives the delay and the angles.
    """

    def shares(self, snapshots: Snapshots) -> Sequence[Share]:
        raise NotImplementedError

    def listed(self) -> Source:
        """Return the same sum with each of its rays listed, for a stream that applies beams itself."""
        raise NotImplementedError

    def power_share(self, snapshots: Snapshots, tx_m: np.ndarray, rx_m: np.ndarray) -> float | None:
        """Return `Paths.power_share` between two points, or None if the ray does not join them."""
        raise NotImplementedError
