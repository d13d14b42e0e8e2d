"""The radar equation as a source of rays: |h|² = G₁ G₂ λ² σ / ((4π)³ r₁² r₂²)."""

import math
from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.model.compiled import layout
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.layer import Layer
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.rays import LOG_PER_DB, Courses, Rays
from thzchannel.model.rays.source import PathBudget, Reach
from thzchannel.model.world.scene import Scene
from thzchannel.scenario.target import CLOSEST_TARGET_M
from thzchannel.support import frames

# Sent straight back, any linear polarisation returns as it left.
_KEPT_POLARISATION = np.eye(2)
_SMOOTH_RADIANS = 0.2  # that an echo's direction may swing by in one window
_SMOOTH_BEAMWIDTHS = 16
_GROWTH_M = 1000.0  # a stream keeps room for an echo's path to lengthen by this much
_OVERHEAD_RADIANS = 1e-7


def echo_rays(ids: ArrayLike, rcs_dbsm: ArrayLike) -> Rays:
    """Return rays of the power σ / 4π, since the level λ / 4π holds the rest of the equation's constant."""
    rays = Rays.through_points(ids, _KEPT_POLARISATION)
    rays.traits[layout.LOG_POWER] = np.multiply(rcs_dbsm, LOG_PER_DB) - math.log(4 * math.pi)
    return rays


def echo_reach(ray_count: float, excess_m: float) -> Reach:
    """Return the room for echoes whose paths start this much longer than the direct one."""
    return Reach(ray_count, placed_excess_m=excess_m, longest_excess_m=excess_m + _GROWTH_M)


class EchoSource(Layer):
    """Rays that each turn at one moving point. A subclass says where the points are, and how they move.

    As a layer it has filters of its own, so no stronger path sets the error that a stream allows it.
    A screen's loss fades away at the end of a leg, so a blocker does not shade its own echo.
    """

    is_echo = True

    @classmethod
    def key(cls, scene: Scene, name: str) -> Hashable:
        """A command to a target or a blocker renews every link."""
        return ()

    def places_m(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray:
        """Return (times, rays, 3)."""
        raise NotImplementedError

    def velocities_mps(self, group: RayGroup, time_s: float) -> np.ndarray:
        """Return (rays, 3)."""
        raise NotImplementedError

    def geometry(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray:
        places_m = self.places_m(group, times_s)
        if self.link.starts_in_one_place:
            places_m = self._off_the_vertical(places_m, times_s)
        geometry = np.zeros((times_s.size, layout.POINT_ROWS, group.count))
        for row in (layout.FIRST_POINT, layout.LAST_POINT):
            geometry[:, row : row + 3] = places_m.swapaxes(1, 2)
        return group.padded(geometry)

    def length_rates_mps(
        self, group: RayGroup, time_s: float, tx_m: np.ndarray, rx_m: np.ndarray
    ) -> np.ndarray | float:
        courses = Courses.of(self.geometry(group, np.array([time_s]))[0, :, : group.count], tx_m, rx_m)
        outwards = courses.departures + courses.arrivals
        return np.asarray((outwards * self.velocities_mps(group, time_s)).sum(axis=1))

    def weights(self, group: RayGroup, snapshots: Snapshots) -> np.ndarray:
        """An echo would grow without bound as its point reaches an end, so it fades away just before."""
        places_m = self.places_m(group, snapshots.times_s)
        weights = np.ones(places_m.shape[:2])
        for mount in (self.link.tx.mount, self.link.rx.mount):
            anchors_m = mount.trajectory.at(snapshots.times_s).position_m
            ranges_m = frames.length(places_m - anchors_m[:, None])
            weights *= frames.smooth_step(2 * ranges_m / CLOSEST_TARGET_M - 1) ** 2
        return weights

    def peak_power(self, group: RayGroup, snapshots: Snapshots) -> float:
        out_m, back_m = self.ranges_m(group, snapshots)
        own_powers = np.exp(group.traits[layout.LOG_POWER, : group.count].astype(float))
        return float((own_powers / (out_m * back_m) ** 2).max())

    def budget(self, snapshots: Snapshots, tx_m: np.ndarray, rx_m: np.ndarray) -> PathBudget:
        """Return the path of its first ray."""
        group = self.group_at(snapshots)
        place_m = self.places_m(group, snapshots.times_s)[0, 0]
        out_m = max(math.dist(place_m, tx_m), CLOSEST_TARGET_M)
        back_m = max(math.dist(place_m, rx_m), CLOSEST_TARGET_M)
        own_db = float(group.traits[layout.LOG_POWER, 0]) / LOG_PER_DB
        spreading_db = 20 * math.log10(4 * math.pi * out_m * back_m / self.link.wavelength_m)
        return PathBudget(length_m=out_m + back_m, path_loss_db=spreading_db - own_db)

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray | float:
        group = self.group_at(snapshots)
        radii_m = np.array([end.antenna.array.radius_m for end in (self.link.tx, self.link.rx)])[
            :, None, None
        ]
        gaps_m = np.maximum(self.ranges_m(group, snapshots) - radii_m, radii_m / 2)
        # An echo that is fading in or out counts for less, so that this has no steps.
        gaps_m = gaps_m / np.maximum(self.presence(group, snapshots.times_s), 1e-30)
        return np.asarray(gaps_m.min(axis=(0, 2), initial=math.inf))

    def presence(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray | float:
        """Return (times, rays): how far each point has come into the scene, from 0 to 1."""
        return 1.0

    def group_at(self, snapshots: Snapshots) -> RayGroup:
        return self.rays(snapshots, np.array([self.link.scenario.carrier_hz]), None)

    def ranges_m(self, group: RayGroup, snapshots: Snapshots) -> np.ndarray:
        """Return (2, times, rays): each point's distances from the middles of the two arrays."""
        centres_m = np.array(self.link.centres_m(snapshots))[:, :, None]
        ranges_m = frames.length(self.places_m(group, snapshots.times_s) - centres_m)
        return np.asarray(np.maximum(ranges_m, CLOSEST_TARGET_M))

    def swing_time_s(self, time_s: float, has_beams: bool, sweep_per_s: float) -> float:
        """Return how long an echo's gain is smooth while its direction turns at this rate."""
        ends = (self.link.tx, self.link.rx)
        radians = _SMOOTH_RADIANS
        if has_beams:
            widest_m = max(2 * end.antenna.array.panel_radius_m for end in ends)
            radians = min(radians, _SMOOTH_BEAMWIDTHS * self.link.wavelength_m / max(widest_m, 1e-9))
        return radians / max(sweep_per_s, 1e-30)

    def _off_the_vertical(self, places_m: np.ndarray, times_s: np.ndarray) -> np.ndarray:
        """Straight above a radio a direction has no azimuth, and its two ends would choose opposite ones."""
        offsets_m = places_m - self.link.travel.tx.at(times_s).position_m[:, None]
        aside_m = _OVERHEAD_RADIANS * np.abs(offsets_m[..., 2])
        is_overhead = np.hypot(offsets_m[..., 0], offsets_m[..., 1]) < aside_m / 2
        places_m = places_m.copy()
        places_m[..., 0] += is_overhead * aside_m
        return places_m
