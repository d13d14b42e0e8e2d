"""What a command does: plain changes, each addressed to one thing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.air.weather import Weather
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.geometry.motion import Trajectory, Vector
from thzchannel.model.geometry.turning import Turning
from thzchannel.model.interface import SetPhaseNoise, SetSnr
from thzchannel.model.world.node import Node
from thzchannel.model.world.scene import BlockerState, CrossFade, Scene
from thzchannel.model.world.surfaces import SurfaceSetting
from thzchannel.scenario import Scenario
from thzchannel.scenario.target import CLOSEST_TARGET_M, Target


class SceneChange:
    """A change to where things are, or to what lies between them."""

    is_faded: ClassVar[bool] = True  # if not, it keeps position and phase continuous, and needs no fade

    def check(self, scenario: Scenario, frequencies_hz: np.ndarray) -> None:
        """Raise if the change cannot be made at these frequencies. `applied` must not fail after that."""

    def applied(self, scene: Scene, time_s: float) -> Scene:
        raise NotImplementedError


@dataclass(frozen=True)
class Move(SceneChange):
    """A change to a node's place or velocity."""

    node: Node

    def applied(self, scene: Scene, time_s: float) -> Scene:
        index = self.node.index
        state = scene.states[index]
        needed_s = self.node.oldest_needed_s(state.trajectory, state.placed_s, time_s)
        scene = scene.with_trajectory(index, self._trajectory(scene, time_s).since(needed_s), time_s)
        if self.is_faded:
            return scene.with_clusters_placed([index], time_s)
        return scene

    def _trajectory(self, scene: Scene, time_s: float) -> Trajectory:
        raise NotImplementedError


@dataclass(frozen=True)
class SetVelocity(Move):
    """A node sets out on a new walk."""

    is_faded = False
    velocity_mps: Vector

    def _trajectory(self, scene: Scene, time_s: float) -> Trajectory:
        end = self.node.end
        trajectory = scene.states[self.node.index].trajectory
        return trajectory.with_velocity(time_s, self.velocity_mps, end.turn_back_after_m, end.turn_time_s)


@dataclass(frozen=True)
class SetSpeed(Move):
    """A node keeps its heading at another speed. If it has none, it moves straight away from its peer."""

    is_faded = False
    speed_mps: float
    peer: Node

    def _trajectory(self, scene: Scene, time_s: float) -> Trajectory:
        away, _ = _away_from(scene, time_s, self.node, self.peer)
        return scene.states[self.node.index].trajectory.with_speed(time_s, self.speed_mps, tuple(away))


@dataclass(frozen=True)
class SetPosition(Move):
    """A node jumps to a place, and moves on from there as it did."""

    position_m: Vector

    def _trajectory(self, scene: Scene, time_s: float) -> Trajectory:
        trajectory = scene.states[self.node.index].trajectory
        return trajectory.shifted(tuple(self.position_m - trajectory.place_m(time_s)))


@dataclass(frozen=True)
class SetDistance(Move):
    """A node jumps along the line from its peer."""

    distance_m: float
    peer: Node

    def _trajectory(self, scene: Scene, time_s: float) -> Trajectory:
        away, distance_m = _away_from(scene, time_s, self.node, self.peer)
        return scene.states[self.node.index].trajectory.shifted(tuple(away * (self.distance_m - distance_m)))


def _away_from(scene: Scene, time_s: float, node: Node, peer: Node) -> tuple[np.ndarray, float]:
    """Return the direction from the peer to the node, and their distance."""
    node_m = scene.states[node.index].trajectory.place_m(time_s)
    peer_m = scene.states[peer.index].trajectory.place_m(time_s)
    distance_m = math.hypot(*(node_m - peer_m))
    if distance_m == 0:
        return np.array([1.0, 0.0, 0.0]), 0.0
    return (node_m - peer_m) / distance_m, distance_m


@dataclass(frozen=True)
class SetOrientation(SceneChange):
    """A node is turned by hand. Its steady rotation goes on from there."""

    node: Node
    orientation_deg: Vector

    def applied(self, scene: Scene, time_s: float) -> Scene:
        turning = Turning({time_s: self.orientation_deg}, self.node.end.rotation_deg_per_s)
        mount = replace(scene.states[self.node.index].mount, turning=turning, tracked=None)
        return scene.with_state(self.node.index, mount=mount, tracks=None, since_s=time_s)


@dataclass(frozen=True)
class SetTracked(SceneChange):
    """A node's gimbal follows another aim."""

    node: Node
    aim: str

    def applied(self, scene: Scene, time_s: float) -> Scene:
        return scene.with_state(self.node.index, tracks=self.aim)


@dataclass(frozen=True)
class SetBlockage(SceneChange):
    """The direct paths of a node's links get an extra loss."""

    node: Node
    loss_db: float

    def applied(self, scene: Scene, time_s: float) -> Scene:
        return scene.with_state(self.node.index, direct_loss_db=self.loss_db, since_s=time_s)


@dataclass(frozen=True)
class SetBlockerVelocity(SceneChange):
    """A blocker goes on from where it is at another velocity."""

    is_faded = False
    blocker: int
    velocity_mps: Vector

    def applied(self, scene: Scene, time_s: float) -> Scene:
        place_m = tuple(scene.blockers[self.blocker].place_m(time_s))
        return scene.with_blocker(self.blocker, BlockerState(time_s, place_m, self.velocity_mps))


@dataclass(frozen=True)
class SetBlockerPosition(SceneChange):
    """A blocker jumps to a place, and moves on from there as it did."""

    blocker: int
    position_m: Vector

    def applied(self, scene: Scene, time_s: float) -> Scene:
        velocity_mps = scene.blockers[self.blocker].velocity_mps
        return scene.with_blocker(self.blocker, BlockerState(time_s, self.position_m, velocity_mps))


@dataclass(frozen=True)
class MoveTarget(SceneChange):
    """A change to a target's place or velocity. Its vibration goes on."""

    name: str
    held_s: float  # how long ago a beam may last have been aimed at it

    def applied(self, scene: Scene, time_s: float) -> Scene:
        state = scene.things[self.name]
        trajectory = self._moved(state.trajectory, time_s).since(time_s - self.held_s)
        mount = replace(state.mount, trajectory=trajectory)
        return scene.with_thing(replace(state, mount=mount, since_s=time_s))

    def _moved(self, trajectory: Trajectory, time_s: float) -> Trajectory:
        raise NotImplementedError


@dataclass(frozen=True)
class SetTargetVelocity(MoveTarget):
    """A target sets out on a new run."""

    is_faded = False
    velocity_mps: Vector
    settings: Target

    def _moved(self, trajectory: Trajectory, time_s: float) -> Trajectory:
        leg_m = self.settings.turn_back_after_m
        return trajectory.with_velocity(time_s, self.velocity_mps, leg_m, self.settings.turn_time_s)


@dataclass(frozen=True)
class SetTargetPosition(MoveTarget):
    """A target jumps to a place, and moves on from there as it did."""

    position_m: Vector

    def check_clear_of_ends(self, scene: Scene, time_s: float) -> None:
        for state, place_m in zip(scene.states, scene.places_m(time_s), strict=True):
            if math.dist(place_m, self.position_m) < CLOSEST_TARGET_M:
                raise ThzChannelError(
                    f"position_m: {self.name} would reach {state.name}, so its echo would have no range; "
                    f"keep it at least {CLOSEST_TARGET_M:g} m away"
                )

    def _moved(self, trajectory: Trajectory, time_s: float) -> Trajectory:
        return trajectory.shifted(tuple(self.position_m - trajectory.place_m(time_s)))


@dataclass(frozen=True)
class SetWeather(SceneChange):
    """The rain or the fog changes."""

    key: str
    value: float

    def check(self, scenario: Scenario, frequencies_hz: np.ndarray) -> None:
        weather = Weather.of(scenario.atmosphere)._replace(**{self.key: self.value})
        weather.db_per_m(scenario.atmosphere, frequencies_hz)

    def applied(self, scene: Scene, time_s: float) -> Scene:
        weather = scene.weather._replace(**{self.key: self.value})
        return scene._replace(weather=weather).changed_everywhere(time_s)


@dataclass(frozen=True)
class SetSeed(SceneChange):
    """The world becomes another drop."""

    seed: int

    def applied(self, scene: Scene, time_s: float) -> Scene:
        return scene._replace(seed=self.seed).with_clusters_placed(range(len(scene.states)), time_s)


def after_changes(
    before: CrossFade, time_s: float, changes: Sequence[SceneChange], fade_s: float
) -> CrossFade:
    """Return what is heard after one command. Continuous changes act on the scenes that fade out too."""
    continuous = [change for change in changes if not change.is_faded]
    fade = CrossFade(tuple(_changed(scene, time_s, continuous) for scene in before.audible(time_s)))
    faded = [change for change in changes if change.is_faded]
    if not faded:
        return fade
    scene = _changed(fade.scenes[-1], time_s, faded)
    return fade.towards(scene._replace(start_s=time_s, fade_s=fade_s))


def _changed(scene: Scene, time_s: float, changes: Sequence[SceneChange]) -> Scene:
    if not changes:
        return scene
    for change in changes:
        scene = change.applied(scene, time_s)
    return scene.with_gimbals_aimed(time_s)


class SetBeam(NamedTuple):
    """A node switches to another beam. That changes no ray, so it is no change of scene."""

    node: Node
    beam: Beam


class SetSurface(NamedTuple):
    """A surface's cells get another setting, in a step. That changes no other ray."""

    surface: str
    setting: SurfaceSetting


@dataclass(eq=False)
class Changes:
    """One command, checked. Each list is in the order in which it is applied."""

    fade_s: float
    scene: list[SceneChange] = field(default_factory=list)
    beams: list[SetBeam] = field(default_factory=list)
    surfaces: list[SetSurface] = field(default_factory=list)
    noises: list[SetSnr | SetPhaseNoise] = field(default_factory=list)  # only a stream can apply these

    @property
    def moves(self) -> list[Move]:
        return [change for change in self.scene if isinstance(change, Move)]

    @property
    def moves_scatterers(self) -> bool:
        """Whether it moves a target or a blocker, which any link may hear."""
        kinds = (MoveTarget, SetBlockerVelocity, SetBlockerPosition)
        return any(isinstance(change, kinds) for change in self.scene)
