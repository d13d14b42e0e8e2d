"""All that a source of rays or a loss may know of its link."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from thzchannel.model.antennas.antenna import Antenna
from thzchannel.model.geometry.motion import Pose, Travel
from thzchannel.model.geometry.mount import Mount
from thzchannel.model.world.environment import Environment
from thzchannel.model.world.scene import NodeState, Scene
from thzchannel.scenario import Scenario
from thzchannel.scenario.nodes import CLOSEST_ENDS_M
from thzchannel.support import frames
from thzchannel.support.recent import Recent

PARTING_M = 0.05  # two ends that start in one place have no path between them, and gain it over this far


class LinkEnd(NamedTuple):
    """One of a link's two nodes."""

    name: str
    node: int  # its place among the scene's states
    antenna: Antenna
    state: NodeState

    @property
    def mount(self) -> Mount:
        return self.state.mount


class Snapshots(NamedTuple):
    """Where both ends are at some times."""

    times_s: np.ndarray
    tx: Pose
    rx: Pose
    walked_m: np.ndarray  # by both ends together
    direct_m: np.ndarray  # between the first elements


@dataclass(frozen=True, eq=False)
class LinkState:
    """Two nodes in the world, from one command that changes either of them until the next. `tx` sends."""

    environment: Environment
    scenario: Scenario  # with these two nodes as its ends
    scene: Scene
    first_scene: Scene  # before any command
    tx: LinkEnd
    rx: LinkEnd
    kept: Recent[Any]  # outlives commands, so that what a seed draws for this link is drawn only once

    @property
    def seed(self) -> int:
        return self.scene.seed

    @property
    def since_s(self) -> float:
        """When the last command changed either end."""
        return max(self.tx.state.since_s, self.rx.state.since_s)

    @property
    def placed_s(self) -> float:
        """When either end last jumped, or the seed changed."""
        return max(self.tx.state.placed_s, self.rx.state.placed_s)

    @cached_property
    def placed_m(self) -> np.ndarray:
        """(2, 3): where the two ends then were."""
        newest = self.tx.state if self.tx.state.placed_s > self.rx.state.placed_s else self.rx.state
        return np.asarray(newest.placed_m[[self.tx.node, self.rx.node]])

    @cached_property
    def travel(self) -> Travel:
        return Travel(self.tx.state.trajectory, self.rx.state.trajectory)

    @property
    def wavelength_m(self) -> float:
        return self.environment.wavelength_m

    def snapshots(self, times_s: np.ndarray) -> Snapshots:
        tx = self.tx.mount.pose(times_s)
        rx = self.rx.mount.pose(times_s)
        walked_m = self.tx.mount.walked_m(times_s) + self.rx.mount.walked_m(times_s)
        return Snapshots(times_s, tx, rx, walked_m, frames.length(rx.first_m - tx.first_m))

    def centres_m(self, snapshots: Snapshots) -> tuple[np.ndarray, np.ndarray]:
        """Return (times, 3) for the middle of each array."""
        tx_m = snapshots.tx.place(self.tx.antenna.centre.centres_m)
        rx_m = snapshots.rx.place(self.rx.antenna.centre.centres_m)
        return tx_m[:, 0], rx_m[:, 0]

    def gap_m(self, snapshots: Snapshots) -> np.ndarray:
        """Return (times,): a distance that no two elements of the two arrays are much nearer than."""
        tx_m, rx_m = self.centres_m(snapshots)
        radii_m = self.tx.antenna.array.radius_m + self.rx.antenna.array.radius_m
        return np.asarray(np.maximum(frames.length(rx_m - tx_m) - radii_m, max(radii_m / 2, 1e-6)))

    def speed_mps(self, time_s: float) -> float:
        """Return the sum of both ends' speeds, which is never quite zero."""
        return self.tx.mount.speed_mps(time_s) + self.rx.mount.speed_mps(time_s) + 1e-30

    @cached_property
    def starts_in_one_place(self) -> bool:
        """Whether the two nodes stand in one place, as the sectors of one mast do."""
        return math.dist(*self.placed_m) < CLOSEST_ENDS_M

    @property
    def is_one_node(self) -> bool:
        """Whether this is a node's link to itself."""
        return self.tx.node == self.rx.node

    @cached_property
    def stays_in_one_place(self) -> bool:
        """Whether the two start in one place, and then move alike."""
        if not self.starts_in_one_place:
            return False
        return self.is_one_node or self.travel.farthest_m(max(self.since_s, 0.0)) < CLOSEST_ENDS_M

    def parted(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times,): a weight of amplitude that rises from 0 to 1 as ends that shared a place part."""
        if self.stays_in_one_place:
            return np.zeros(times_s.size)
        if not self.starts_in_one_place:
            return np.ones(times_s.size)
        return frames.smooth_step((frames.length(self.travel.links_m(times_s)) - CLOSEST_ENDS_M) / PARTING_M)
