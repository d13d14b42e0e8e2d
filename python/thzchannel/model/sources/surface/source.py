"""The path by a reflecting surface, in scalar physical optics.

    h = Σ over cells   j Γ a √(G₁ G₂ cos θ₁ cos θ₂) / (4π r₁ r₂) · exp(-j 2π (r₁ + r₂) / λ)

Each sub-array is a ray, which meets the antennas and the losses by itself. Within it each cell has its own
phase, at each frequency and between each pair of the ends' sub-arrays.
"""

import math
from collections.abc import Hashable, Iterator

import numpy as np

from thzchannel.model.antennas import subarrays
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.layer import Gathering, Layer, Share
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.rays import matrices_of
from thzchannel.model.rays.source import PathBudget, Points, Reach, Source
from thzchannel.model.sources.surface.coefficients import Coefficients
from thzchannel.model.sources.surface.panel import Panel, Patch
from thzchannel.model.sources.surface.rays import ListedRays, PatchRays
from thzchannel.model.world.scene import Scene
from thzchannel.model.world.surfaces import empty_planes
from thzchannel.scenario import Scenario
from thzchannel.support import frames

_SMOOTH_RADIANS = 0.2  # that a leg may swing by in one window of a stream
_SMOOTH_BEAMWIDTHS = 16
_FUNCTION_WINDOW_S = 0.04  # a function is called at 17 times within this long at most
_SPARE_EXCESS_M = 100.0  # for ends that commands move
_FARTHEST_WALK_M = 1000.0
_LOOK_AHEAD_S = np.linspace(0, 60, 601)
_CELL_S = 1.5e-9  # one core's time for one cell, at one time and frequency, between two points


class ReflectingSurface(Layer, Gathering):
    """One surface, between the two ends of any link. Its one ray runs by its centre."""

    needs_each_frequency = True

    def __init__(self, link: LinkState, name: str) -> None:
        super().__init__(link, name)
        self.panel = Panel.of(link.environment, name)
        self.coefficients = Coefficients(self.panel, name, link.scene, link.wavelength_m)
        self.calls_user = self.coefficients.calls_user
        self.own_work_s = _CELL_S * self.panel.array.size
        self._cell_db = 20 * math.log10(self.panel.cell_area_m2 / (4 * math.pi)) - self.panel.settings.loss_db

    @classmethod
    def names_in(cls, scenario: Scenario) -> list[str]:
        return list(scenario.surfaces)

    @classmethod
    def key(cls, scene: Scene, name: str) -> Hashable:
        setting = scene.surfaces[name]
        return setting, *map(scene.state_of, setting.aim_at)

    # Its rays.

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        return self.panel.centre_ray

    def shares(self, snapshots: Snapshots) -> list[Share]:
        rays = PatchRays(self, self.coefficients.planes(snapshots.times_s))
        shares = []
        for partition, weights in self.partitions(snapshots).items():
            for patch in self.panel.patches(partition):
                shares.append(Share(rays, patch, weights))
        return shares

    def listed(self) -> Source:
        return ListedRays(self)

    def cell_shares(self, snapshots: Snapshots) -> Iterator[tuple[slice, Share]]:
        """Yield the same with a ray for each cell, whose coefficient is 1, and say which cells those are."""
        planes = empty_planes(self.panel.settings, times=1)
        planes[:, 0] = 1
        rays = PatchRays(self, planes)
        for partition, weights in self.partitions(snapshots).items():
            for patch in self.panel.cell_patches(partition):
                cells = slice(patch.cells.firsts[0], patch.cells.firsts[-1] + 1)
                yield cells, Share(rays, patch, weights)

    def level_db(self, snapshots: Snapshots, centres_hz: np.ndarray) -> np.ndarray:
        """a / 4π, at every frequency."""
        return np.full((1, centres_hz.size), self._cell_db)

    def share_scale(self, snapshots: Snapshots) -> float:
        """That of all the cells in phase."""
        tx_m, rx_m = self._gaps_m(snapshots)
        return float(tx_m[0] * rx_m[0] / self.panel.array.size) ** 2

    def power_share(self, snapshots: Snapshots, tx_m: np.ndarray, rx_m: np.ndarray) -> float | None:
        """Its power at the carrier, over that of the direct path in free space."""
        if min(self.panel.heights_m(tx_m), self.panel.heights_m(rx_m)) <= 0:
            return None
        waves_per_m = 1 / self.link.wavelength_m
        planes = self.coefficients.planes(snapshots.times_s)
        matrix = np.zeros((2, 2), complex)
        for patch in self._first_patches(snapshots):
            rows = self.panel.matrix_rows(
                patch, planes, tx_m[None, None], rx_m[None, None], np.array([waves_per_m])
            )
            out_m = frames.length(patch.cells.points_m - tx_m)
            back_m = frames.length(patch.cells.points_m - rx_m)
            factors = np.exp(-2j * np.pi * waves_per_m * (out_m + back_m)) / (out_m * back_m)
            matrix += np.einsum("r,rij->ij", factors, matrices_of(rows[0, 0, 0])[: patch.count])
        power = float((np.abs(matrix) ** 2).sum()) / 2 * 10 ** (self._cell_db / 10)
        return power * float(4 * np.pi * waves_per_m * snapshots.direct_m[0]) ** 2

    def budget(self, snapshots: Snapshots, tx_m: np.ndarray, rx_m: np.ndarray) -> PathBudget:
        """With all the cells in phase, as a budget has the ends' beams at their peak."""
        panel = self.panel
        length_m = math.dist(tx_m, panel.centre_m) + math.dist(rx_m, panel.centre_m)
        tx_height_m = float(panel.heights_m(tx_m))
        rx_height_m = float(panel.heights_m(rx_m))
        if min(tx_height_m, rx_height_m) <= 0:
            return PathBudget(length_m, math.inf)
        amplitude = 0.0
        for patch in self._first_patches(snapshots):
            cells = patch.cells
            legs_m2 = frames.length(cells.points_m - tx_m) * frames.length(cells.points_m - rx_m)
            obliquities = np.sqrt(tx_height_m * rx_height_m / legs_m2)
            amplitude += float((cells.shapes.prod(axis=1) * obliquities / legs_m2).sum())
        return PathBudget(length_m, -20 * math.log10(amplitude) - self._cell_db)

    # How it changes.

    @property
    def since_s(self) -> float:
        return max(self.link.since_s, self.coefficients.since_s)

    def reach(self) -> Reach:
        """The way by the surface is longer than the direct one by twice its shorter leg at most."""
        tx_m, rx_m = frames.length(self.link.placed_m - self.panel.centre_m).tolist()
        excess_m = tx_m + rx_m - math.dist(*self.link.placed_m)
        travel = self.link.travel
        shorter_leg_m = min(
            tx_m + min(travel.tx.reach_m, _FARTHEST_WALK_M), rx_m + min(travel.rx.reach_m, _FARTHEST_WALK_M)
        )
        return Reach(
            ray_count=1,
            placed_excess_m=excess_m,
            longest_excess_m=2 * shorter_leg_m + _SPARE_EXCESS_M,
            spread_m=2 * self.panel.array.radius_m,
        )

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray:
        return np.asarray(np.minimum(*self._gaps_m(snapshots)))

    def corners_s(self, time_s: float) -> list[float]:
        return self.coefficients.corners_s(time_s)

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        sweep_per_s = self.coefficients.sweep_per_s(time_s) + 1e-30
        radius_m = self.panel.array.radius_m
        for end in (self.link.tx, self.link.rx):
            distance_m = math.dist(end.state.trajectory.place_m(time_s), self.panel.centre_m)
            sweep_per_s += end.mount.element_speed_mps(time_s) / max(distance_m, 1e-3)
            if has_beams:
                radius_m = max(radius_m, end.antenna.array.panel_radius_m)
        beamwidth = self.link.wavelength_m / max(2 * radius_m, 1e-9)
        smooth_s = min(_SMOOTH_RADIANS, _SMOOTH_BEAMWIDTHS * beamwidth) / sweep_per_s
        if self.calls_user and self.coefficients.interval_s is None:
            return min(smooth_s, _FUNCTION_WINDOW_S)
        return smooth_s

    @property
    def subject(self) -> str:
        return f"surface {self.name}"

    def warning(self, from_s: float) -> str | None:
        """An end that is behind the surface now, soon, or at a waypoint. Each is named once in a network."""
        named: set[str] = self.link.environment.once((self.subject, "behind"), set)
        for end in (self.link.tx, self.link.rx):
            times_s = np.union1d(from_s + _LOOK_AHEAD_S, end.state.trajectory.since(from_s).starts_s[1:])
            behind_s = times_s[self.panel.heights_m(end.mount.centres_m(times_s)) <= 0]
            if behind_s.size and end.name not in named:
                if self.link.scenario.nodes:
                    named.add(end.name)
                return (
                    f"at {behind_s[0]:g} s {end.name} is behind the surface {self.name}, which then gives it "
                    f"no path; if that is not meant, change surfaces.{self.name}.orientation_deg"
                )
        return None

    # How it is cut.

    def _gaps_m(self, snapshots: Snapshots) -> list[np.ndarray]:
        """Return (times,) for each end: about how near any of its elements is to any cell."""
        gaps_m = []
        for end, centres_m in zip((self.link.tx, self.link.rx), self.link.centres_m(snapshots), strict=True):
            radius_m = end.antenna.array.radius_m
            least_m = max(radius_m / 2, self.link.wavelength_m)
            gaps_m.append(np.maximum(self.panel.distances_m(centres_m) - radius_m, least_m))
        return gaps_m

    def _curvature_m(self, snapshots: Snapshots) -> np.ndarray:
        """Return (times,): the distance whose wavefront is as curved as both legs' together."""
        tx_m, rx_m = self._gaps_m(snapshots)
        return np.asarray(tx_m * rx_m / (tx_m + rx_m))

    def partitions(self, snapshots: Snapshots) -> dict[Partition, np.ndarray]:
        """Return the partitions in use, with their weights over time: a change of partition makes no step."""
        link = self.link
        element_gain = max(1, link.tx.antenna.element_gain, link.rx.antenna.element_gain)
        start_m = link.environment.once((self.subject, link.tx.name, link.rx.name), self._first_curvature_m)
        chosen: dict[Partition, np.ndarray] = {}
        for distance_m, weights in subarrays.distance_steps(self._curvature_m(snapshots), start_m):
            width_m = subarrays.beam_width_m(link.scenario, link.wavelength_m, distance_m)
            # The error counts against the peak gain, so the patterns' weak flanks matter less.
            pattern_m = 4 * subarrays.pattern_width_m(link.scenario, element_gain, distance_m)
            partition = self.panel.array.partition(min(width_m, pattern_m))
            chosen[partition] = chosen.get(partition, 0) + weights
        return chosen

    def _first_curvature_m(self) -> float:
        """Return that distance before any command."""
        tx, rx = (
            self.link.first_scene.states[end.node].mount.pose(np.zeros(1))
            for end in (self.link.tx, self.link.rx)
        )
        return float(self._curvature_m(Snapshots(np.zeros(1), tx, rx, np.zeros(1), np.zeros(1)))[0])

    def _first_patches(self, snapshots: Snapshots) -> list[Patch]:
        """Return the rays of the finest partition in use."""
        return self.panel.patches(next(iter(self.partitions(snapshots))))
