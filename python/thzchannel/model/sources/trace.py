"""A ray tracer's paths as mirror images, so that one trace serves as the ends move."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.formats.traces import SettledTrace, read_trace
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.rays.group import DIRECT_CLUSTER, RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.passage import Legs, Passage
from thzchannel.model.rays.rays import Courses, Rays, matrix_rows
from thzchannel.model.rays.source import PathBudget, Points, Reach, Source, mirrored_legs
from thzchannel.model.sources.direct import direct_ray
from thzchannel.model.sources.scatter import Placed, RayDraws, longest_excess_m, scatter
from thzchannel.model.world.environment import Environment
from thzchannel.scenario import Scenario
from thzchannel.support import draws, frames

_NO_POWER = 1e-100


class TracedRays(NamedTuple):
    """What one seed makes of a trace."""

    direct: RayGroup  # which has no power if the trace has no direct path
    reflections: RayGroup  # a cluster for each path, whose first ray is the traced one
    placed: Placed  # those clusters


class TracedPaths(Source):
    """The paths of a trace, in place of the direct path, the clusters and the path loss.

    Each has the file's gain where the trace was made, and weakens over its own length from there.
    """

    is_shadowed = True

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        self.trace = _trace(link.environment)
        self.traced: TracedRays = link.kept.get(
            (TracedPaths, link.seed), lambda: _traced_rays(link.scenario, self.trace, link.seed)
        )

    @classmethod
    def prepare(cls, environment: Environment) -> None:
        """Read the file, which may place the receiver."""
        scenario = environment.scenario
        if scenario.paths.file and _trace(environment).rx_position_m != scenario.rx.position_m:
            environment.scenario = scenario.replace({"rx.position_m": _trace(environment).rx_position_m})

    @classmethod
    def of(cls, link: LinkState) -> list[Source]:
        if not link.scenario.paths.file:
            return []
        return [TracedDirectPath(link), TracedReflections(link)]

    def level_db(self, snapshots: Snapshots, centres_hz: np.ndarray) -> np.ndarray:
        """The paths' total power, which falls with the square of the frequency."""
        return np.asarray(20 * np.log10(_amplitude(self.trace) * self.link.scenario.carrier_hz / centres_hz))[
            None
        ]

    def share_scale(self, snapshots: Snapshots) -> float:
        return 1.0

    def budget(self, snapshots: Snapshots, tx_m: np.ndarray, rx_m: np.ndarray) -> PathBudget:
        """The power of all paths together, between the first elements, stands in for the path loss."""
        reflections = self.traced.reflections
        share = _power_shares(reflections, snapshots) @ self.presence(snapshots)[0, reflections.ray_owners]
        share += _power_shares(self.traced.direct, snapshots)[0]
        loss_db = -10 * math.log10(max(share, 1e-300)) - 20 * math.log10(_amplitude(self.trace))
        return PathBudget(float(frames.length(rx_m - tx_m)), loss_db)

    def presence(self, snapshots: Snapshots) -> np.ndarray:
        """Return (times, reflections) weights: a reflection ends when an end passes through its wall."""
        return np.ascontiguousarray(self.trace.walls.presence(np.array(self.link.centres_m(snapshots))))


class TracedDirectPath(TracedPaths):
    """A trace's line of sight."""

    name = "direct"
    is_direct = True

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        return self.traced.direct

    def reach(self) -> Reach:
        return Reach()

    def bounces(self, group: RayGroup) -> np.ndarray:
        return np.zeros(1, np.int64)


class TracedReflections(TracedPaths):
    """A trace's other paths, each with the diffuse rays that the scenario asks for."""

    name = "trace"

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        return self.traced.reflections

    def reach(self) -> Reach:
        scenario = self.link.scenario
        excess_m = float(self.trace.delay_s.max() * SPEED_OF_LIGHT_MPS - scenario.distance_m)
        return Reach(self.traced.reflections.count, excess_m, longest_excess_m(scenario, excess_m))

    def weights(self, group: RayGroup, snapshots: Snapshots) -> np.ndarray:
        return self.presence(snapshots)

    def bounces(self, group: RayGroup) -> np.ndarray:
        """The file's count, or else the walls that were found, or else the fewest that the signs allow."""
        if self.trace.bounces is not None:
            return np.asarray(self.trace.bounces[_is_reflection(self.trace)], np.int64)
        fewest = np.where(self.traced.placed.parities > 0, 1, 2)
        return np.where(self.trace.walls.bounces > 0, self.trace.walls.bounces, fewest)

    def legs(self, passage: Passage) -> Legs:
        """A cluster's rays take their legs from its traced ray, which ends them at its walls."""
        group = passage.group
        ends_m = np.array(self.link.centres_m(passage.snapshots))
        geometry = group.geometry[:, group.starts[:-1]]
        mirrors = geometry[layout.MIRROR :].reshape(3, 3, -1)
        images_m = geometry[: layout.MIRROR].T + np.einsum("ijp,tj->tpi", mirrors, ends_m[0])
        rx_spans_m = images_m - ends_m[1, :, None]
        tx_spans_m = -np.einsum("ijp,tpi->tpj", mirrors, rx_spans_m)
        shares = self.trace.walls.legs(ends_m, np.array([tx_spans_m, rx_spans_m]))  # (2, times, paths)
        by_ray = shares.swapaxes(0, 1)[..., group.ray_owners].astype(np.float32)
        return mirrored_legs(passage, group.padded(by_ray))

    def placements(self, group: RayGroup) -> Placed:
        return self.traced.placed


def _trace(environment: Environment) -> SettledTrace:
    return environment.once(SettledTrace, lambda: read_trace(environment.scenario))


def _amplitude(trace: SettledTrace) -> float:
    """The root of the paths' total power."""
    return float(np.linalg.norm(trace.gain))


def _is_reflection(trace: SettledTrace) -> np.ndarray:
    return np.asarray(np.arange(trace.delay_s.size) != trace.direct)


def _power_shares(group: RayGroup, snapshots: Snapshots) -> np.ndarray:
    """Return each ray's power at the first of these times, over all the paths' power as they were traced."""
    courses = Courses.of(group.geometry[:, : group.count], snapshots.tx.first_m[0], snapshots.rx.first_m[0])
    own_powers = np.exp(group.traits[layout.LOG_POWER, : group.count].astype(float))
    return np.asarray(own_powers / np.maximum(courses.lengths_m, 1e-6) ** 2)


def _traced_rays(scenario: Scenario, trace: SettledTrace, seed: int) -> TracedRays:
    placed = _placed(scenario, trace, seed)
    is_reflection = _is_reflection(trace)
    owners = np.arange(trace.delay_s.size)
    rays = _specular_rays(scenario, trace, placed)

    settings = scenario.paths
    if settings.diffuse_rays:
        spreads = np.radians(scenario.clusters.tx_spread_deg + scenario.clusters.rx_spread_deg)
        placed = placed._replace(spreads=placed.spreads + spreads)
        diffuse_owners, keys = draws.members(placed.keys, is_reflection * settings.diffuse_rays)
        diffuse = scatter(placed, RayDraws.of(scenario.clusters, diffuse_owners, keys))
        diffuse.traits[layout.LOG_POWER] += math.log(
            max(settings.diffuse_share, _NO_POWER) / settings.diffuse_rays
        )
        rays.traits[layout.LOG_POWER, is_reflection] += math.log(max(1 - settings.diffuse_share, _NO_POWER))
        rays = Rays.joined([rays, diffuse])
        owners = np.concatenate([owners, diffuse_owners])
    rays.traits[layout.FREQUENCY_EXPONENT] = 0
    rays.traits[layout.FADE_M] = 0  # a path that the user gave keeps its power, however short it is

    direct = direct_ray()
    direct.traits[layout.LOG_POWER] = layout.ABSENT
    if trace.direct is not None:
        direct.traits[: layout.LOG_POWER + 1, 0] = rays.traits[: layout.LOG_POWER + 1, trace.direct]
    by_path = np.argsort(owners, kind="stable")
    reflected = rays.select(by_path[is_reflection[owners[by_path]]])
    counts = np.bincount(owners)[is_reflection]
    return TracedRays(
        direct=RayGroup(direct, [DIRECT_CLUSTER]),
        reflections=RayGroup(reflected, np.arange(counts.size), counts),
        placed=placed.select(is_reflection),
    )


def _placed(scenario: Scenario, trace: SettledTrace, seed: int) -> Placed:
    count = trace.delay_s.size
    lengths_m = trace.delay_s * SPEED_OF_LIGHT_MPS
    if trace.direct is not None:
        lengths_m[trace.direct] = scenario.distance_m
    return Placed(
        keys=draws.child(draws.root(seed, "traced"), np.arange(count)),
        lengths_m=lengths_m,
        angles=np.radians(np.concatenate([trace.aod_deg, trace.aoa_deg], axis=1)),
        spreads=np.zeros((count, 4)),
        parities=trace.parities.astype(float),
        flips=trace.flips.astype(float),
        # The kernel divides amplitudes by the present length.
        log_powers=2 * np.log(np.maximum(np.abs(trace.gain) / _amplitude(trace), _NO_POWER) * lengths_m),
        tx_m=np.tile(scenario.tx.position_m, (count, 1)),
        rx_m=np.tile(scenario.rx.position_m, (count, 1)),
    )


def _specular_rays(scenario: Scenario, trace: SettledTrace, placed: Placed) -> Rays:
    count = trace.delay_s.size
    rays = scatter(placed, RayDraws.of(scenario.clusters, np.arange(count), placed.keys))
    # The file's phase holds that of the length, which the kernel puts on again.
    turns = placed.lengths_m * scenario.carrier_hz / SPEED_OF_LIGHT_MPS % 1
    phasors = np.exp(1j * (np.angle(trace.gain) + 2 * np.pi * turns))
    # Only the vertical coefficient is known; the horizontal one is taken as a perfect mirror's.
    matrices = np.zeros((count, 2, 2), complex)
    matrices[:, 0, 0] = phasors
    matrices[:, 1, 1] = phasors * trace.parities
    rays.traits[layout.POLARISATION : layout.POLARISATION + 8] = matrix_rows(matrices)
    return rays
