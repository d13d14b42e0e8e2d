"""Finds what stands where in a network, at any time."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.analysis.floor_plan.lobes import lobes_of
from thzchannel.analysis.floor_plan.marks import (
    BlockerMark,
    FloorPlan,
    LinkNames,
    NodeMark,
    PathMark,
    SurfaceMark,
    TargetMark,
)
from thzchannel.analysis.floor_plan.paths import strongest_paths
from thzchannel.model.channel import Channel
from thzchannel.model.compiled.screens import STRENGTH, WIDTH
from thzchannel.model.network import Network
from thzchannel.model.rays.people import People
from thzchannel.model.walls.layout import walls_of
from thzchannel.model.world.node import Node
from thzchannel.model.world.scene import Scene
from thzchannel.support import frames

_MOST_LINKS = 16
_MOST_PATHS = 24  # in all
_MOST_PATHS_OF_A_LINK = 8
_MOST_INTERFERING_PATHS = 2  # of one link
_WALK_POINTS = 60


def wanted_links(network: Network, time_s: float) -> list[LinkNames]:
    """Return the pairs of nodes in which one now aims at the other, or else the scenario's served links."""
    pairs: dict[frozenset[str], LinkNames] = {}
    for name in network.nodes:
        for aims in network.timeline.port_aims(name, time_s):
            for other in aims:
                pairs.setdefault(frozenset((name, other)), (name, other))
    if len(network.nodes) == 1:  # a radar, which hears itself
        return [(network.nodes[0], network.nodes[0])]
    return list(pairs.values()) or network.scenario.served_links


class Surveyor:
    """Makes the floor plans of one network."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def plan(
        self,
        time_s: float = 0.0,
        ahead_s: float = 0.0,
        wanted: Sequence[LinkNames] | None = None,
        interfering: Sequence[LinkNames] = (),
    ) -> FloorPlan:
        """Return the place at this time, with the walks of the next `ahead_s` and these links' paths.

        By default the links are those that are served.
        """
        if wanted is None:
            wanted = wanted_links(self._network, time_s)
        links = [*wanted, *interfering][:_MOST_LINKS]
        scenario = self._network.scenario
        scene = self._scene(time_s)
        walk_times_s = np.linspace(time_s, time_s + ahead_s, _WALK_POINTS if ahead_s else 1)
        scenes = [self._scene(each_s) for each_s in walk_times_s]

        def walk_m(name: str) -> np.ndarray:
            moments = zip(scenes, walk_times_s, strict=True)
            return np.array([then.state_of(name).trajectory.place_m(then_s) for then, then_s in moments])

        targets = []
        for name in scene.things:
            if name not in scenario.surfaces:
                target_walk_m = walk_m(name)
                targets.append(TargetMark(name, target_walk_m[0], target_walk_m))
        return FloorPlan(
            time_s=time_s,
            walls=walls_of(scenario),
            nodes=[self._node(node, time_s, walk_m(node.name)) for node in self._network.timeline.nodes],
            blockers=[*self._blockers(scenes, walk_times_s), *self._people(links, time_s)],
            surfaces=[self._surface(name, scene, time_s) for name in scenario.surfaces],
            targets=targets,
            paths=self._paths(links, wanted, time_s),
        )

    def _scene(self, time_s: float) -> Scene:
        return self._network.timeline.newest_scene(time_s)

    def _node(self, node: Node, time_s: float, walk_m: np.ndarray) -> NodeMark:
        rotation = self._scene(time_s).states[node.index].mount.rotations(np.array([time_s]))[0]
        return NodeMark(
            name=node.name,
            position_m=walk_m[0],
            orientation_deg=_orientation_deg(rotation),
            is_directional=node.antenna.array.size > 1 or node.end.element not in ("isotropic", "dipole"),
            lobes=lobes_of(self._any_link_from(node.name), time_s),
            walk_m=walk_m,
        )

    def _any_link_from(self, sender: str) -> Channel:
        others = [name for name in self._network.nodes if name != sender]
        return self._network.channel(sender, others[0] if others else sender)

    def _blockers(self, scenes: list[Scene], times_s: np.ndarray) -> list[BlockerMark]:
        marks = []
        for number, blocker in enumerate(self._network.scenario.blockers):
            moments = zip(scenes, times_s, strict=True)
            walk_m = np.array([scene.blockers[number].place_m(time_s) for scene, time_s in moments])
            marks.append(
                BlockerMark(
                    number=number,
                    name=blocker.name or "",
                    position_m=walk_m[0],
                    width_m=blocker.size_m[0],
                    strength=1.0,
                    walk_m=walk_m,
                )
            )
        return marks

    def _people(self, links: Sequence[LinkNames], time_s: float) -> list[BlockerMark]:
        """Links that are near each other meet the same people, who are marked once."""
        if not self._network.scenario.people.rate_per_s:
            return []
        marks = {}
        for link in links:
            state = self._network.channel(*link).history.newest(time_s).propagation.link
            for screen in People(state).screens(np.array([time_s]))[0]:
                marks[screen[:2].round(6).tobytes()] = BlockerMark(
                    number=None,
                    name="",
                    position_m=screen[:3],
                    width_m=screen[WIDTH],
                    strength=screen[STRENGTH],
                    walk_m=screen[None, :3],
                )
        return list(marks.values())

    def _surface(self, name: str, scene: Scene, time_s: float) -> SurfaceMark:
        scenario = self._network.scenario
        surface = scenario.surfaces[name]
        spacing_m = surface.spacing_m[1] if surface.spacing_m else speed_of_light / scenario.carrier_hz / 2
        pose = scene.things[name].mount.pose(np.array([time_s]))
        return SurfaceMark(
            name=name,
            position_m=np.array(surface.position_m),
            normal=pose.rotations[0, :, 0],
            width_m=surface.array[1] * spacing_m,
        )

    def _paths(
        self, links: Sequence[LinkNames], wanted: Collection[LinkNames], time_s: float
    ) -> list[PathMark]:
        """The principal paths are kept, however strong the others are."""
        paths = []
        for link in links:
            is_wanted = link in wanted
            count = _MOST_PATHS_OF_A_LINK if is_wanted else _MOST_INTERFERING_PATHS
            paths += strongest_paths(self._network.channel(*link), time_s, count, is_wanted)
        paths.sort(key=lambda path: -path.gain_db)
        return [path for rank, path in enumerate(paths) if rank < _MOST_PATHS or path.is_principal]


def _orientation_deg(rotation: np.ndarray) -> tuple[float, float, float]:
    """Return the bearing, downtilt and slant that `frames.rotation` would make this rotation of."""
    bearing, elevation = frames.angles(rotation[:, 0])
    unslanted = frames.ray_frame(bearing, elevation)
    slant = math.atan2(rotation[:, 1] @ unslanted[:, 2], rotation[:, 1] @ unslanted[:, 1])
    return math.degrees(bearing), -math.degrees(elevation), math.degrees(slant)
