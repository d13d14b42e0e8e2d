"""Timed commands. A channel stays a pure function of time, given the list of them."""

import copy
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.air.weather import Weather
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.geometry.motion import Trajectory
from thzchannel.model.losses.blockage import person_time_s
from thzchannel.model.sources.clusters.population import LONGEST_LIFE, mean_life_m
from thzchannel.model.world.node import Node, NodeState
from thzchannel.scenario import Scenario
from thzchannel.scenario.commands import Command, NodeCommand
from thzchannel.scenario.nodes import check_aim, no_such_node
from thzchannel.support import frames

_FARTHEST_LOOK = 64  # commands ahead

_Value = TypeVar("_Value")
Ends = tuple[int, int]  # which nodes a link, or a command's keys, mean by tx and by rx


class Schedule(Generic[_Value]):
    """A value that changes in steps."""

    def __init__(self, starts_s: list[float], values: list[_Value]) -> None:
        self.starts_s, self.values = starts_s, values

    def index(self, time_s: float) -> int:
        index = bisect_right(self.starts_s, time_s) - 1
        if index < 0:
            raise ThzChannelError(
                f"time {time_s:g} s lies in the forgotten past; use a time from {self.starts_s[0]:g} s on"
            )
        return index

    def at(self, time_s: float) -> tuple[_Value, float, float]:
        """Return the value, and the times from which and until which it holds."""
        index, starts_s = self.index(time_s), self.starts_s
        return (
            self.values[index],
            starts_s[index],
            starts_s[index + 1] if index + 1 < len(starts_s) else math.inf,
        )

    def forget(self, before_s: float) -> None:
        first = max(bisect_right(self.starts_s, before_s) - 1, 0)
        del self.values[:first], self.starts_s[:first]


class Scene(NamedTuple):
    """The world as commands have left it, beams apart. It fades in over the scenes before it."""

    seed: int
    states: tuple[NodeState, ...]
    weather: Weather
    start_s: float = -math.inf
    fade_s: float = 0.0


@dataclass(frozen=True, eq=False)
class CrossFade:
    """The scenes that are heard after a command, the newest last. Mostly there is just one."""

    scenes: tuple[Scene, ...]
    cause: tuple[Command, Ends] | None = None

    @property
    def settled_s(self) -> float:
        """When the last scene alone is left."""
        return self.scenes[-1].start_s + self.scenes[-1].fade_s if len(self.scenes) > 1 else -math.inf

    def weights(self, times_s: np.ndarray) -> np.ndarray:
        """Return (scenes, times), which sum to one."""
        weights = np.ones((len(self.scenes), times_s.size))
        for index, scene in enumerate(self.scenes[1:], start=1):
            weights[index] = frames.smooth_step((times_s - scene.start_s) / scene.fade_s)
            weights[:index] *= 1 - weights[index]
        return weights


class Timeline:
    """The world's scenes and each node's beam over time. They are apart, so a new beam changes no ray."""

    def __init__(self, scenario: Scenario, nodes: Sequence[Node], seed: int) -> None:
        self._scenario, self.nodes = scenario, tuple(nodes)
        self._indices = {node.name: index for index, node in enumerate(nodes)}
        places_m = np.array([node.end.position_m for node in nodes])
        states = tuple(NodeState(Trajectory.of(node.end), 0.0, places_m) for node in nodes)
        self.first = Scene(seed, states, Weather.of(scenario.atmosphere))
        self.world = Schedule([-math.inf], [CrossFade((self.first,))])
        self.beams: list[Schedule[Beam]] = [Schedule([-math.inf], [node.first_beam]) for node in nodes]
        self.revision = 0  # counts the commands,
        self.reshapings = 0  # those that did more than put a beam in the place of its like,
        self.steerings = [0] * len(nodes)  # and those that gave each node a beam
        self.forgotten_s = -math.inf
        self.holds_stream_commands = False  # whether an emulator gave any of them

    def copy(self) -> "Timeline":
        twin = copy.copy(self)
        twin.world = Schedule([*self.world.starts_s], [*self.world.values])
        twin.beams = [Schedule([*beams.starts_s], [*beams.values]) for beams in self.beams]
        twin.steerings = [*self.steerings]
        return twin

    def index(self, name: str) -> int:
        if not isinstance(name, str) or name not in self._indices:
            raise ThzChannelError(no_such_node(name, self._indices))
        return self._indices[name]

    def unlike_beam_s(self, node: int, time_s: float) -> float:
        """Return a time before which a node has no beam that is unlike its present one."""
        beams = self.beams[node]
        now = beams.index(time_s)
        for index in range(now + 1, len(beams.values)):
            is_far = index > now + _FARTHEST_LOOK
            if is_far or not beams.values[index].is_like(beams.values[now]):
                return beams.starts_s[index]
        return math.inf

    def port_aims(self, name: str, time_s: float) -> list[tuple[str, ...]]:
        """Return the nodes that each of a node's ports serves: its own, where each has a beam."""
        beam = self.beams[self.index(name)].at(time_s)[0]
        if beam.count != len(beam.aim_at) or beam.kind == "strongest":
            return [beam.aim_at[: 1 if beam.kind == "strongest" else None]] * beam.ports
        return [(beam.aim_at[port % beam.count],) for port in range(beam.ports)]

    def places_after_m(self, time_s: float, command: Command, ends: Ends) -> np.ndarray:
        """Return (nodes, 3): where a command would put them."""
        scene = _jumped(self.world.at(time_s)[0].scenes[-1], time_s, command, ends)
        return np.array([_place_m(state, time_s) for state in scene.states])

    def add(self, time_s: float, command: Command, ends: Ends) -> None:
        """Insert a command, or raise and change nothing."""
        kept, steered = self.world.index(time_s) + 1, []
        for name, node in ("tx", ends[0]), ("rx", ends[1]):
            if given := command.beam(name):
                steered.append((node, self.beams[node].index(time_s) + 1, self._beam(node, *given)))
        if not command.only_steers:
            self._change_world(kept, time_s, command, ends)
        for node, index, beam in steered:
            beams = self.beams[node]
            self.reshapings += not beam.is_like(beams.values[index - 1])
            self.steerings[node] += 1
            beams.starts_s.insert(index, time_s)
            beams.values.insert(index, beam)
        self.revision += 1

    def forget(self, before_s: float) -> None:
        self.world.forget(before_s)
        for beams in self.beams:
            beams.forget(before_s)
        self.forgotten_s = max(self.forgotten_s, before_s)

    def _change_world(self, kept: int, time_s: float, command: Command, ends: Ends) -> None:
        """Make the scenes from this command on anew, after the first `kept`."""
        if command.weather:  # refuses weather that the carrier or the temperature rules out
            weather = self.first.weather._replace(**command.weather)
            weather.db_per_m(self._scenario.atmosphere, np.array([self._scenario.carrier_hz]))
        if command.is_jump or command.is_motion:
            starts_s = [time_s, *self.world.starts_s[kept:]]
            causes = [(command, ends), *(later.cause for later in self.world.values[kept:])]
            fades = [self.world.values[kept - 1]]
            for start_s, cause in zip(starts_s, causes, strict=True):
                assert cause is not None
                fades.append(self._next(fades[-1], start_s, *cause))
            self.world.values[kept:], self.world.starts_s[kept:] = fades[1:], starts_s
            self.reshapings += 1

    def _beam(self, index: int, kind: str, setting: Any) -> Beam:
        node = self.nodes[index]
        if kind == "aim_at":
            try:
                check_aim(node.name, setting, self._indices)
            except ValueError as error:
                raise ThzChannelError(f"aim_at: {error}") from None
        beam = node.commanded_beam(kind, setting)
        if beam.ports != node.first_beam.ports:
            raise ThzChannelError(
                f"the command would turn {node.name}'s {node.first_beam.ports} ports into {beam.ports}; "
                "start with a beam, and keep the number of beams"
            )
        return beam

    def _next(self, before: CrossFade, time_s: float, command: Command, ends: Ends) -> CrossFade:
        covering = max(
            index
            for index, scene in enumerate(before.scenes)
            if not index or scene.start_s + scene.fade_s <= time_s
        )
        scenes = [self._moved(scene, time_s, command, ends) for scene in before.scenes[covering:]]
        if command.is_jump:
            jumped = _jumped(scenes[-1], time_s, command, ends)
            unheard = len(scenes) > 1 and scenes[-1].start_s == time_s
            scenes = [*scenes[: len(scenes) - unheard], jumped] if command.fade_s > 0 else [jumped]
        return CrossFade(tuple(scenes), (command, ends))

    def _moved(self, scene: Scene, time_s: float, command: Command, ends: Ends) -> Scene:
        """Apply the changes that keep position and phase continuous."""
        states = list(scene.states)
        for node, velocity_mps, speed_mps in (
            (ends[0], command.tx_velocity_mps, None),
            (ends[1], command.rx_velocity_mps, command.speed_mps),
        ):
            trajectory = states[node].trajectory
            if velocity_mps is not None:
                trajectory = trajectory.with_velocity(time_s, np.array(velocity_mps), self.nodes[node].end)
            if speed_mps is not None:
                trajectory = trajectory.with_speed(time_s, speed_mps, _direction(scene, time_s, ends)[0])
            if trajectory is not states[node].trajectory:
                trajectory = trajectory.since(self._oldest_needed_s(states[node], time_s))
                states[node] = _rerouted(states[node], trajectory, time_s)
        return scene._replace(states=tuple(states))

    def _oldest_needed_s(self, state: NodeState, time_s: float) -> float:
        """Return how far back a living cluster was born, a person set out or a beam was last aimed."""
        walked_m = state.trajectory.at(np.array([time_s])).walked_m[0]
        born_s = state.trajectory.start_of_walk_s(
            walked_m - (LONGEST_LIFE + 2) * mean_life_m(self._scenario.clusters)
        )
        held_s = max(node.end.update_interval_s or 1.0 for node in self.nodes)
        return min(max(born_s, state.placed_s), time_s - 2 * person_time_s(self._scenario) - held_s)


def _rerouted(state: NodeState, trajectory: Trajectory, time_s: float) -> NodeState:
    return replace(state, trajectory=trajectory, since_s=time_s, unplanned_s=min(state.unplanned_s, time_s))


def _jumped(scene: Scene, time_s: float, command: Command, ends: Ends) -> Scene:
    """Apply the changes that are cross-faded. Distance and blockage belong to the rx end."""
    states, rx = list(scene.states), ends[1]
    if command.blockage_db is not None:
        states[rx] = replace(states[rx], direct_loss_db=command.blockage_db, since_s=time_s)
    if command.distance_m is not None:
        away, distance_m = _direction(scene, time_s, ends)
        shift_m = away * (command.distance_m - distance_m)
        states[rx] = _rerouted(states[rx], states[rx].trajectory.shifted(shift_m), time_s)
    elif isinstance(command, NodeCommand) and command.position_m is not None:
        shift_m = command.position_m - _place_m(states[rx], time_s)
        states[rx] = _rerouted(states[rx], states[rx].trajectory.shifted(shift_m), time_s)
    if command.is_move or command.seed is not None:
        places_m = np.array([_place_m(state, time_s) for state in states])
        for node in [rx] if command.seed is None else range(len(states)):
            states[node] = replace(states[node], placed_s=time_s, placed_m=places_m, since_s=time_s)
    if command.weather:
        states = [replace(state, since_s=time_s) for state in states]
    seed = scene.seed if command.seed is None else command.seed
    return Scene(seed, tuple(states), scene.weather._replace(**command.weather), time_s, command.fade_s)


def _place_m(state: NodeState, time_s: float) -> np.ndarray:
    return np.asarray(state.trajectory.at(np.array([time_s])).position_m[0])


def _direction(scene: Scene, time_s: float, ends: Ends) -> tuple[np.ndarray, float]:
    link_m = _place_m(scene.states[ends[1]], time_s) - _place_m(scene.states[ends[0]], time_s)
    distance_m = math.hypot(*link_m)
    return (link_m / distance_m if distance_m > 0 else np.array([1.0, 0.0, 0.0])), distance_m
