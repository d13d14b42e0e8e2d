"""A room's paths as sources of rays."""

import math
from dataclasses import replace

import numpy as np

from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.passage import Legs, Passage
from thzchannel.model.rays.rays import Courses, Rays
from thzchannel.model.rays.source import Points, Reach, Source
from thzchannel.model.sources.direct import DirectPath
from thzchannel.model.sources.room.clutter import Clutter
from thzchannel.model.sources.room.diffuse import CELL_M, Cells, Roughness, unit_matrices
from thzchannel.model.walls.compiled.tracer import fill_rays
from thzchannel.model.walls.tracer import Ball, Tracer, bounce_counts
from thzchannel.model.world.environment import Environment
from thzchannel.scenario.sections import PathLoss, Variation
from thzchannel.support import frames
from thzchannel.support.recent import Recent

_WANDER_M = 50.0  # how far beyond the walls both ends may go together, before a stream drops their echoes


class RoomGroup(RayGroup):
    """A cluster for each path: its mirror ray, and then any rays that rough walls scatter round it."""

    def __init__(self, tracer: Tracer, paths: np.ndarray, roughness: Roughness, cells: Cells | None) -> None:
        self.paths = paths
        self.cells = cells
        rays = mirror_rays = tracer.mirror_rays(paths)
        self.owners = np.arange(len(paths))
        self.ray_cells = np.zeros(len(paths), np.int64)  # a mirror ray has none, and takes no notice
        rough = np.flatnonzero(tracer.is_rough[paths].any(axis=1))
        if cells is not None and rough.size:
            count = cells.slots.size
            owners = np.concatenate([self.owners, np.repeat(rough, count)])
            by_path = np.argsort(owners, kind="stable")
            rays = Rays.joined([mirror_rays, roughness.rays(mirror_rays.select(rough), cells)]).select(
                by_path
            )
            self.owners = owners[by_path]
            self.ray_cells = np.concatenate([self.ray_cells, np.tile(np.arange(count), rough.size)])[by_path]
        self.own_matrices = unit_matrices(rays.traits)
        super().__init__(rays, mirror_rays.ids, np.bincount(self.owners))


class RoomPaths(Source):
    """The paths that reflect from walls. Each meets the walls on its way by itself."""

    name = "room"
    shades = True
    needs_each_frequency = True
    meets_walls = False

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        self.tracer = Tracer.of(link.environment)
        self._roughness: Roughness = link.kept.get(
            (Roughness, link.seed), lambda: Roughness(link.scenario.clusters, link.seed)
        )
        self._groups: Recent[RoomGroup] = Recent(3)

    @classmethod
    def prepare(cls, environment: Environment) -> None:
        if environment.scenario.has_room:
            Tracer.of(environment)

    @classmethod
    def of(cls, link: LinkState) -> list[Source]:
        """The direct path is that of free space. The walls that it crosses are a loss, like a blocker."""
        if not link.scenario.has_room:
            return []
        free_space = {"path_loss": PathLoss(), "k_factor_db": math.inf, "variation": Variation()}
        direct = DirectPath(replace(link, scenario=link.scenario.model_copy(update=free_space)))
        direct.is_shadowed = False
        return [direct, cls(link), *Clutter.of(link)]

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        times_s = np.sort(snapshots.times_s)
        half_step_s = float(np.diff(times_s).max(initial=0.0)) / 2
        balls = []
        strays_m = []  # how far each end can be from the nearest of its sampled places
        for end, centres_m in zip((self.link.tx, self.link.rx), self.link.centres_m(snapshots), strict=True):
            stray_m = half_step_s * end.mount.top_element_speed_mps(times_s[0]) if half_step_s else 0.0
            balls.append(Ball.round(centres_m, stray_m + end.antenna.array.radius_m))
            strays_m.append(stray_m)
        paths = self.tracer.paths(*balls)

        cells = None
        key = paths.tobytes()
        if self.tracer.is_rough.any():
            ends_m = _ends_m(snapshots)
            margins_m = np.repeat(strays_m, 3)
            cells = self._roughness.cells(ends_m.min(axis=0) - margins_m, ends_m.max(axis=0) + margins_m)
            key += cells.centres_m.tobytes()
        return self._groups.get(key, lambda: RoomGroup(self.tracer, paths, self._roughness, cells))

    def reach(self) -> Reach:
        """No path is longer than the way to the walls, across all of them between bounces, and back."""
        corners_m = self.tracer.layout.walls["corners_m"].reshape(-1, 3)
        if not (self.tracer.bounces and corners_m.size):
            return Reach(ray_count=0)
        tx_m, rx_m = self.link.placed_m
        paths = self.tracer.paths(Ball(tx_m, 0.0), Ball(rx_m, 0.0))
        lengths_m = Courses.of(self.tracer.mirror_rays(paths).geometry, tx_m, rx_m).lengths_m
        placed_excess_m = max(lengths_m.max(initial=0.0) - math.dist(tx_m, rx_m), 0.0)
        rough_count = np.count_nonzero(self.tracer.is_rough[paths].any(axis=1))

        places_m = np.concatenate([corners_m, self.link.placed_m])
        diagonal_m = float(frames.length(np.ptp(places_m, axis=0)))
        longest_m = (self.tracer.bounces + 1) * diagonal_m + 2 * _WANDER_M
        if self.tracer.is_rough.any():
            longest_m = 1.2 * longest_m + 2 * CELL_M
        return Reach(len(paths) + rough_count * self.link.scenario.clusters.rays, placed_excess_m, longest_m)

    def bounces(self, group: RayGroup) -> np.ndarray:
        assert isinstance(group, RoomGroup)
        return bounce_counts(group.paths)

    def legs(self, passage: Passage) -> Legs:
        """A scattered ray takes the legs of its mirror ray."""
        group = passage.group
        assert isinstance(group, RoomGroup)
        corners_m = self.tracer.corners_m(
            group.paths, passage.tx_m.reshape(-1, 3), passage.rx_m.reshape(-1, 3)
        )
        by_path_m = np.moveaxis(corners_m, 1, -1).reshape(*passage.tx_m.shape[:2], -1, 3, len(group.paths))
        by_ray_m = by_path_m[..., group.padded(group.owners)]
        return Legs.between(by_ray_m[:, :, :-1], by_ray_m[:, :, 1:])

    def shade(self, passage: Passage) -> None:
        group = passage.group
        assert isinstance(group, RoomGroup)
        times, pairs = passage.tx_m.shape[:2]
        fields = self.tracer.fields(
            group.paths, passage.tx_m.reshape(-1, 3), passage.rx_m.reshape(-1, 3), passage.tones_hz
        )
        amplitudes = np.zeros((times, 0))
        if group.cells is not None:
            amplitudes = group.cells.amplitudes(_ends_m(passage.snapshots)).take(group.ray_cells, axis=1)
        rows = aligned_zeros((times, passage.tones_hz.size, pairs, 8, group.width))
        fill_rays(fields, group.owners, group.own_matrices, amplitudes, rows)
        passage.set_matrix_rows(rows)

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray | float:
        """An image is no nearer than the direct path, so it counts only where there is none."""
        if not (self.link.starts_in_one_place and self.tracer.layout.walls.size):
            return math.inf
        tx_m, rx_m = self.link.centres_m(snapshots)
        there_and_back_m = self.tracer.distances_m(tx_m) + self.tracer.distances_m(rx_m)
        return np.maximum(there_and_back_m.min(axis=1), self.link.gap_m(snapshots))


def _ends_m(snapshots: Snapshots) -> np.ndarray:
    return np.hstack([snapshots.tx.first_m, snapshots.rx.first_m])
