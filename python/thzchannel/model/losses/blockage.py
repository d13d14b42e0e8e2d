"""Upright screens that stand in the way: the scenario's blockers, and its random people."""

import math

import numpy as np

from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.compiled.screens import DEPTH, HEIGHT, STRENGTH, WIDTH, screen_gains
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.loss import Loss
from thzchannel.model.rays.passage import Passage
from thzchannel.model.rays.people import People, nepers
from thzchannel.model.rays.source import Source
from thzchannel.support import frames

# Sub-arrays that are cut for this many times an edge's distance are half as wide as its Fresnel zone.
EDGE_DISTANCE_RATIO = 10.0


class Blockers(Loss):
    """Each screen weakens each leg by its four knife edges, for each pair of sub-arrays by itself."""

    term = "blockage_db"

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        motions = link.scene.blockers
        rows = [
            [*motion.start_m, *blocker.size_m, 1.0, nepers(blocker.depth_db)]
            for blocker, motion in zip(link.scenario.blockers, motions, strict=True)
        ]
        self._given = np.array(rows).reshape(-1, DEPTH + 1)
        self._starts_s = np.array([motion.start_s for motion in motions])
        self._velocities_mps = np.array([motion.velocity_mps for motion in motions]).reshape(-1, 3)
        self._people = People(link) if link.scenario.people.rate_per_s else None

    @classmethod
    def of(cls, link: LinkState) -> list[Loss]:
        return [cls(link)] if link.scenario.blockers or link.scenario.people.rate_per_s else []

    def screens(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, screens, 7): each one's centre, width, height, strength and depth."""
        screens = self._given[None].repeat(times_s.size, axis=0)
        elapsed_s = times_s[:, None] - self._starts_s
        screens[..., :3] += elapsed_s[..., None] * self._velocities_mps
        if self._people:
            return np.concatenate([screens, self._people.screens(times_s)], axis=1)
        return screens

    def shades(self, source: Source) -> bool:
        return True

    def shade(self, passage: Passage) -> None:
        times, pairs = passage.tx_m.shape[:2]
        gains = aligned_zeros((times, passage.frequencies_hz.size, pairs, passage.group.width))
        scales = np.pi / 2 * np.sqrt(np.pi / SPEED_OF_LIGHT_MPS * passage.frequencies_hz)
        screens = self.screens(passage.snapshots.times_s)
        screen_gains(passage.legs.starts_m, passage.legs.spans_m, screens, scales, gains)
        passage.scale(gains)

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        """Half the shortest time in which a screen can pass by its own width."""
        ends_mps = self.link.speed_mps(time_s)
        passing_s = self._given[:, WIDTH] / (frames.length(self._velocities_mps) + ends_mps)
        shortest_s = passing_s.min(initial=math.inf)
        if self._people:
            people = self.link.scenario.people
            shortest_s = min(shortest_s, people.size_m[0] / (people.speed_mps + ends_mps))
        return float(shortest_s / 2)

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray:
        """A screen near an array casts a sharp shadow on it."""
        screens = self.screens(snapshots.times_s)
        nearest_m = np.full(snapshots.times_s.size, math.inf)
        for centres_m in self.link.centres_m(snapshots):
            apart_m = screens[..., :3] - centres_m[:, None]
            apart_m[..., 2] = np.maximum(np.abs(apart_m[..., 2]) - screens[..., HEIGHT] / 2, 0)
            # Nearer than this its loss fades away, and so does that of a person who is not yet there.
            distances_m = np.hypot(frames.length(apart_m), screens[..., WIDTH] / 4)
            distances_m /= np.maximum(screens[..., STRENGTH], 1e-30)
            nearest_m = np.minimum(nearest_m, distances_m.min(axis=1, initial=math.inf))
        return np.asarray(EDGE_DISTANCE_RATIO * nearest_m)
