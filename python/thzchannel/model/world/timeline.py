"""Timed commands. A channel stays a pure function of time, given the list of them."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.interface import SetSnr
from thzchannel.model.world.beam_schedule import BeamSchedule
from thzchannel.model.world.changes import Changes, SetTargetPosition, after_changes
from thzchannel.model.world.commands import CommandReader
from thzchannel.model.world.node import Node
from thzchannel.model.world.scene import CrossFade, Scene
from thzchannel.model.world.schedules import MoveWatcher, SceneSchedule, SurfaceSchedule
from thzchannel.model.world.surfaces import SurfaceSetting
from thzchannel.scenario import Scenario
from thzchannel.scenario.nodes import no_such_node

__all__ = ["CrossFade", "Ends", "Moment", "Scene", "Timeline"]

Ends = tuple[int, int]  # the indices of a link's two nodes


class Moment(NamedTuple):
    """The newest scene at one time, each surface's setting and each node's beam."""

    scene: Scene
    surfaces: dict[str, SurfaceSetting]
    beams: tuple[Beam, ...]


class Timeline:
    """The world's scenes and each node's beam over time. They are apart, so a new beam changes no ray."""

    def __init__(self, scenario: Scenario, nodes: Sequence[Node], seed: int) -> None:
        self.scenario = scenario
        self.nodes = tuple(nodes)
        self._indices = {node.name: node.index for node in nodes}
        self.first = Scene.first(scenario, nodes, seed)
        self.world = SceneSchedule(self.first._replace(surfaces={}))
        self.surfaces = {name: SurfaceSchedule(setting) for name, setting in self.first.surfaces.items()}
        self.beams = [BeamSchedule(node.first_beam) for node in nodes]
        self.revision = 0  # counts the commands
        self.reshapings = 0  # counts those that did more than put a beam in the place of its like
        self.forgotten_s = -math.inf
        self.holds_stream_commands = False  # whether an emulator gave any of them

    @property
    def move_watchers(self) -> list[MoveWatcher]:
        """Each is called once for each command that moves nodes, as soon as its scene is known."""
        return self.world.move_watchers

    def copy(self) -> "Timeline":
        twin = copy.copy(self)
        twin.world = self.world.copy()
        twin.beams = [beams.copy() for beams in self.beams]
        twin.surfaces = {name: settings.copy() for name, settings in self.surfaces.items()}
        return twin

    def moment(self, time_s: float) -> Moment:
        """Return what the commands up to this time have made of the world. Any thread may ask."""
        fade = self.world.at(time_s).value
        return Moment(
            scene=fade.scenes[-1],
            surfaces={name: settings.at(time_s).value for name, settings in self.surfaces.items()},
            beams=tuple(beams.at(time_s).value for beams in self.beams),
        )

    def hold(self, moment: Moment) -> None:
        """Put another timeline's moment in the place of all commands. Things move on from it."""
        self.world = SceneSchedule(moment.scene)
        self.surfaces = {name: SurfaceSchedule(setting) for name, setting in moment.surfaces.items()}
        self.beams = [BeamSchedule(beam) for beam in moment.beams]
        self.reshapings += 1
        self.revision += 1

    def index(self, name: str) -> int:
        if not isinstance(name, str) or name not in self._indices:
            raise ThzChannelError(no_such_node(name, self._indices))
        return self._indices[name]

    def with_surfaces(self, scene: Scene, time_s: float) -> Scene:
        """Return one of the world's scenes with the surfaces' settings of this time, as a link needs it."""
        if not self.surfaces:
            return scene
        return scene._replace(surfaces={name: each.at(time_s).value for name, each in self.surfaces.items()})

    def newest_scene(self, time_s: float) -> Scene:
        """Return the scene that is left once a cross-fade at this time is over."""
        fade = self.world.at(time_s).value
        return self.with_surfaces(fade.scenes[-1], time_s)

    def reader(self, link: Ends | None) -> CommandReader:
        """Return a reader of commands in which tx and rx stand for these nodes."""
        return CommandReader(self.scenario, self.nodes, link)

    def command(self, time_s: float, changes: Changes) -> None:
        """Insert a command that no stream has seen, or raise and change nothing."""
        if changes.noises:
            key = "snr_db" if isinstance(changes.noises[0], SetSnr) else "phase_noise_gain_db"
            raise ThzChannelError(f"{key} is not a command key of a channel; give it to an emulator")
        self.add(time_s, changes)

    def add(self, time_s: float, changes: Changes) -> bool:
        """Insert a command's scene and beams, or raise and change nothing.

        Return whether the scene at that time is known without replaying other commands.
        """
        self.world.check_remembered(time_s)
        for name, _ in changes.surfaces:
            self.surfaces[name].check_remembered(time_s)
        for change in changes.scene:
            change.check(self.scenario, np.array([self.scenario.carrier_hz]))
            if isinstance(change, SetTargetPosition):
                before = self.world.at(time_s).value
                change.check_clear_of_ends(before.scenes[-1], time_s)
        for node, _ in changes.beams[1:]:  # so that the second cannot fail once the first is in
            self.beams[node.index].check_remembered(time_s)
        for node, beam in changes.beams:
            self.add_beams(node.index, [time_s], [beam])
        for name, setting in changes.surfaces:
            self.surfaces[name].add(time_s, setting)
        if not changes.scene:
            self.revision += 1
            return True
        is_in_order = self.world.add(time_s, changes)
        self.reshapings += 1
        self.revision += 1
        if is_in_order:
            self.world.at(time_s)  # so that a warning comes with the command that causes it
        return is_in_order

    def check_remembered(self, node: int, time_s: float) -> None:
        """Refuse a time at which this node can no longer be given a beam."""
        self.world.check_remembered(time_s)
        self.beams[node].check_remembered(time_s)

    def add_beams(self, node: int, times_s: Sequence[float], beams: Sequence[Beam]) -> None:
        """Give a node these beams in turn. The times are in order, and none is forgotten."""
        if not self.beams[node].add(times_s, beams):
            self.reshapings += 1
        self.revision += 1

    def places_after_m(self, time_s: float, changes: Changes) -> np.ndarray:
        """Return (nodes, 3): where a command would put them."""
        before = self.world.at(time_s).value
        return after_changes(before, time_s, changes.scene, fade_s=0.0).scenes[-1].places_m(time_s)

    def movers(self, from_s: float) -> list[str]:
        """Return the names of all that moves or turns from this time on, unless a later command moves it."""
        fade = self.world.at(max(from_s, self.forgotten_s)).value
        scene = fade.scenes[-1]
        movers = [state.name for state in scene.states if state.mount.moves(from_s)]
        for name, target in self.scenario.targets.items():
            if target.vibration_mps or scene.things[name].mount.moves(from_s):
                movers.append(name)
        if self.scenario.people.rate_per_s:
            movers.append("people")
        if any(any(blocker.velocity_mps) for blocker in scene.blockers):
            movers.append("blockers")
        return movers

    def forget(self, before_s: float) -> None:
        self.world.forget(before_s)
        for beams in self.beams:
            beams.forget(before_s)
        for settings in self.surfaces.values():
            settings.forget(before_s)
        self.forgotten_s = max(self.forgotten_s, before_s)

    def port_aims(self, name: str, time_s: float) -> list[tuple[str, ...]]:
        """Return the nodes that each of a node's ports serves: its own, where each has a beam."""
        beam = self.beams[self.index(name)].at(time_s).value
        if beam.kind == "strongest":
            aims = [beam.aim_at[:1]] * beam.ports
        elif beam.count != len(beam.aim_at):
            aims = [beam.aim_at] * beam.ports
        else:
            aims = [(beam.aim_at[port % beam.count],) for port in range(beam.ports)]
        return [self.scenario.served_by(name, aim_at) for aim_at in aims]
