"""The world at one moment, beams apart, and the cross-fade from one such scene to the next."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from thzchannel.model.air.weather import Weather
from thzchannel.model.geometry.motion import Trajectory, Vector
from thzchannel.model.geometry.mount import Mount
from thzchannel.model.world.node import Node
from thzchannel.model.world.surfaces import SurfaceSetting, first_settings
from thzchannel.model.world.things import ThingState, first_things
from thzchannel.scenario import Scenario
from thzchannel.support import frames


@dataclass(frozen=True, eq=False)
class NodeState:
    """What commands have made of one node's place in the world."""

    name: str
    mount: Mount
    placed_s: float  # when the clusters of its links were last placed afresh
    placed_m: np.ndarray  # (nodes, 3): where all the nodes then were
    tracks: str | None = None  # the name of what its gimbal follows
    direct_loss_db: float = 0.0
    since_s: float = -math.inf  # the time of the last command that changed this state
    unplanned_s: float = math.inf  # since when it has not moved as the scenario says

    @property
    def trajectory(self) -> Trajectory:
        return self.mount.trajectory


class BlockerState(NamedTuple):
    """A blocker's straight motion."""

    start_s: float
    start_m: Vector  # where its centre then is
    velocity_mps: Vector

    def place_m(self, time_s: float) -> np.ndarray:
        return np.asarray(self.start_m + (time_s - self.start_s) * np.array(self.velocity_mps))


class Scene(NamedTuple):
    """The world as commands have left it. It fades in over the scenes before it."""

    seed: int
    states: tuple[NodeState, ...]
    weather: Weather
    blockers: tuple[BlockerState, ...]
    things: Mapping[str, ThingState]  # the surfaces and targets
    surfaces: Mapping[str, SurfaceSetting]  # those of one time, which `Timeline.with_surfaces` puts in
    start_s: float = -math.inf
    fade_s: float = 0.0

    @classmethod
    def first(cls, scenario: Scenario, nodes: Sequence[Node], seed: int) -> "Scene":
        """Return the world before any command."""
        places_m = np.array([node.end.position_m for node in nodes])
        states = tuple(
            NodeState(node.name, node.first_mount, placed_s=0.0, placed_m=places_m, tracks=node.tracks)
            for node in nodes
        )
        blockers = tuple(BlockerState(0.0, each.position_m, each.velocity_mps) for each in scenario.blockers)
        scene = cls(
            seed=seed,
            states=states,
            weather=Weather.of(scenario.atmosphere),
            blockers=blockers,
            things=first_things(scenario),
            surfaces=first_settings(scenario),
        )
        return scene.with_gimbals_aimed(-math.inf)

    def state_of(self, name: str) -> NodeState | ThingState:
        """Return anything that can be aimed at."""
        if name in self.things:
            return self.things[name]
        return next(state for state in self.states if state.name == name)

    def places_m(self, time_s: float) -> np.ndarray:
        """Return (nodes, 3): where each node's anchor is."""
        return np.array([state.trajectory.place_m(time_s) for state in self.states])

    def with_state(self, node: int, **fields: Any) -> "Scene":
        """Return the scene with these fields of one node's state replaced."""
        states = list(self.states)
        states[node] = replace(states[node], **fields)
        return self._replace(states=tuple(states))

    def with_trajectory(self, node: int, trajectory: Trajectory, time_s: float) -> "Scene":
        state = self.states[node]
        return self.with_state(
            node,
            mount=replace(state.mount, trajectory=trajectory),
            since_s=time_s,
            unplanned_s=min(state.unplanned_s, time_s),
        )

    def with_clusters_placed(self, nodes: Sequence[int], time_s: float) -> "Scene":
        """Return the scene with the clusters of these nodes' links placed afresh."""
        places_m = self.places_m(time_s)
        states = list(self.states)
        for node, state in enumerate(states):
            if node in nodes:
                states[node] = replace(state, placed_s=time_s, placed_m=places_m, since_s=time_s)
            elif state.placed_s == time_s:  # placed in this same moment, so both ends must agree on where
                states[node] = replace(state, placed_m=places_m)
        return self._replace(states=tuple(states))

    def with_blocker(self, index: int, blocker: BlockerState) -> "Scene":
        blockers = list(self.blockers)
        blockers[index] = blocker
        return self._replace(blockers=tuple(blockers)).changed_everywhere(blocker.start_s)

    def with_thing(self, thing: ThingState) -> "Scene":
        """Return the scene with a thing's new state, which every link notices from its `since_s` on."""
        return self._replace(things={**self.things, thing.name: thing}).changed_everywhere(thing.since_s)

    def changed_everywhere(self, time_s: float) -> "Scene":
        """Return the scene with a note, for every link, that it has changed at this time."""
        return self._replace(states=tuple(replace(state, since_s=time_s) for state in self.states))

    def with_gimbals_aimed(self, time_s: float) -> "Scene":
        """Return the scene with each gimbal on its aim's present trajectory."""
        scene = self
        for node, state in enumerate(self.states):
            if state.tracks is None:
                continue
            tracked = self.state_of(state.tracks).trajectory
            if state.mount.tracked is not tracked:
                scene = scene.with_state(node, mount=replace(state.mount, tracked=tracked), since_s=time_s)
        return scene


@dataclass(frozen=True, eq=False)
class CrossFade:
    """The scenes that are heard after a command, the newest last. Mostly there is just one."""

    scenes: tuple[Scene, ...]

    @property
    def settled_s(self) -> float:
        """When the last scene alone is left."""
        if len(self.scenes) == 1:
            return -math.inf
        return self.scenes[-1].start_s + self.scenes[-1].fade_s

    def weights(self, times_s: np.ndarray) -> np.ndarray:
        """Return (scenes, times), which sum to one."""
        starts_s = [scene.start_s for scene in self.scenes]
        fades_s = [scene.fade_s for scene in self.scenes]
        return frames.cross_fade_weights(times_s, starts_s, fades_s)

    def audible(self, time_s: float) -> tuple[Scene, ...]:
        """Return the scenes that no later one has wholly covered by this time."""
        for index in range(len(self.scenes) - 1, 0, -1):
            scene = self.scenes[index]
            if scene.start_s + scene.fade_s <= time_s:
                return self.scenes[index:]
        return self.scenes

    def towards(self, scene: Scene) -> "CrossFade":
        """Return the cross-fade with one more scene, which starts no earlier than the others."""
        if scene.fade_s == 0:
            return CrossFade((scene,))
        earlier = self.scenes
        if len(earlier) > 1 and earlier[-1].start_s == scene.start_s:
            earlier = earlier[:-1]  # it would never be heard
        return CrossFade((*earlier, scene))
