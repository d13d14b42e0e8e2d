"""A network and its links over all time."""

import math
import warnings
from collections.abc import Hashable

import numpy as np

from thzchannel.errors import ThzChannelWarning
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.geometry.motion import Travel
from thzchannel.model.links import extents
from thzchannel.model.links.extents import Extents
from thzchannel.model.links.link import Link
from thzchannel.model.links.nearness import too_near
from thzchannel.model.links.pointing import LinkPointing, NodePointing
from thzchannel.model.links.ports import port_response
from thzchannel.model.links.source import Tones
from thzchannel.model.propagation.environment import Environment
from thzchannel.model.propagation.propagation import Propagation
from thzchannel.model.sources.clusters.drop import Drop
from thzchannel.model.sources.clusters.neighbours import Sharing
from thzchannel.model.sources.clusters.scatterers import Origin
from thzchannel.model.world.node import nodes_of
from thzchannel.model.world.timeline import Ends, Scene, Timeline
from thzchannel.scenario import Scenario
from thzchannel.support import draws
from thzchannel.support.recent import Recent


class NetworkHistory:
    """All nodes over all time. A link is made when it is first asked for; a plain link is the only one."""

    def __init__(self, environment: Environment, timeline: Timeline) -> None:
        self.environment, self.timeline, self.scenario = environment, timeline, environment.scenario
        self._links: dict[Ends, LinkHistory] = {}
        timeline.move_watchers.append(self._warn_if_too_near)

    @classmethod
    def of(cls, scenario: Scenario, seed: int) -> "NetworkHistory":
        seed, environment = draws.checked_seed(seed), Environment(scenario)
        scenario = environment.scenario
        nodes = nodes_of(scenario)
        environment.absorption_db_per_m(np.array([scenario.carrier_hz]))  # so that a gap is named at once
        return cls(environment, Timeline(scenario, nodes, seed))

    def copy(self) -> "NetworkHistory":
        return NetworkHistory(self.environment, self.timeline.copy())

    def link(self, one: int, other: int) -> "LinkHistory":
        """Return the link between two nodes, with the earlier one as tx. The other way is its transpose."""
        ends = (min(one, other), max(one, other))
        if ends not in self._links:
            names = (self.timeline.nodes[end].name for end in ends)
            environment = self.environment.between(*names) if self.scenario.nodes else self.environment
            self._links.setdefault(ends, LinkHistory(self, environment, ends))
        return self._links[ends]

    def _warn_if_too_near(self, time_s: float, moved: set[int]) -> None:
        for link in list(self._links.values()):
            if moved.intersection(link.ends):
                link.warn_if_too_near(time_s)


class LinkHistory:
    """One link over all time: the timeline's scenes and beams, seen between two of its nodes."""

    def __init__(self, network: NetworkHistory, environment: Environment, ends: Ends) -> None:
        self.network, self.environment, self.timeline, self.ends = (
            network,
            environment,
            network.timeline,
            ends,
        )
        self.tx, self.rx = (self.timeline.nodes[end] for end in ends)
        self._drops: Recent[Drop] = Recent(3)
        self._sharings: Recent[Sharing] = Recent(3)
        self._propagations: Recent[Propagation] = Recent(6)
        self._has_warned = False

    @property
    def first(self) -> Link:
        """The link before any command."""
        return self.link(self.timeline.first, self.tx.first_beam, self.rx.first_beam)

    @property
    def extents(self) -> Extents:
        return Extents.of(self.first)

    def propagation(self, scene: Scene) -> Propagation:
        tx, rx = scene.states[self.ends[0]], scene.states[self.ends[1]]

        def make() -> Propagation:
            environment, antennas = self.environment, (self.tx.antenna, self.rx.antenna)
            arrays = (antennas[0].array, antennas[1].array)
            names = (self.tx.name, self.rx.name) if environment.neighbourhood else ("tx", "rx")
            drop = self._drops.get(
                scene.seed, lambda: Drop(environment.scaled, environment.room, scene.seed, arrays, names)
            )
            origin = self._origin(scene)
            loss_db = tx.direct_loss_db + rx.direct_loss_db
            return Propagation(
                environment,
                antennas,
                drop,
                (tx.mount, rx.mount),
                origin,
                loss_db,
                max(tx.since_s, rx.since_s),
                scene.weather,
            )

        return self._propagations.get(self.key(scene), make)

    def links(self, time_s: float) -> list[tuple[Link, float]]:
        """Return the links that are heard at this time, with their weights; the newest is last."""
        fade = self.timeline.world.at(time_s)[0]
        tx, rx = (self.timeline.beams[end].at(time_s)[0] for end in self.ends)
        if time_s >= fade.settled_s:
            return [(self.link(fade.scenes[-1], tx, rx), 1.0)]
        weighted = zip(fade.scenes, fade.weights(np.array([time_s]))[:, 0], strict=True)
        return [(self.link(scene, tx, rx), weight) for scene, weight in weighted if weight > 0]

    def newest(self, time_s: float) -> Link:
        """Return the link that is left once a cross-fade at this time is over."""
        tx, rx = (self.timeline.beams[end].at(time_s)[0] for end in self.ends)
        return self.link(self.timeline.world.at(time_s)[0].scenes[-1], tx, rx)

    def warn_if_too_near(self, from_s: float) -> None:
        if not self._has_warned and (fault := too_near(self.newest(from_s), from_s)):
            self._has_warned = True
            names = f"{self.tx.name} and {self.rx.name}: " * bool(self.network.scenario.nodes)
            warnings.warn(names + fault, ThzChannelWarning, stacklevel=4)

    def top_speed_mps(self, from_s: float) -> float:
        """Return the fastest that any path's length can change, from this time on."""
        scenes = self.timeline.world.at(from_s)[0].scenes
        return extents.top_speed_mps(self.propagation(scenes[-1]), from_s)

    def responses(self, time_s: float, tones: Tones, level_db: float = 0.0) -> list[np.ndarray]:
        """Return each heard link's weighted (tones, rx ports, tx ports) over `level_db`."""
        return [weight * port_response(link, time_s, *tones, level_db) for link, weight in self.links(time_s)]

    def distances_m(self, time_s: float) -> list[float]:
        """Return each heard link's distance between its first elements."""
        return [link.propagation.snapshots(np.array([time_s])).direct_m[0] for link, _ in self.links(time_s)]

    def _origin(self, scene: Scene) -> Origin:
        tx, rx = (scene.states[end] for end in self.ends)
        placed, neighbours = tx if tx.placed_s > rx.placed_s else rx, self.environment.neighbourhood
        ends_m = placed.placed_m[list(self.ends)]
        origin = Origin(placed.placed_s, tuple(ends_m[0].tolist()), tuple(ends_m[1].tolist()))
        if neighbours is None:
            return origin
        parted_m = 0.0 if origin.time_s else math.inf
        if parted_m and (unplanned_s := min(tx.unplanned_s, rx.unplanned_s)) < math.inf:
            planned = Travel(*(self.timeline.first.states[end].trajectory for end in self.ends))
            parted_m = float(planned.walked_m(np.array([unplanned_s]))[0])
        sharing = self._sharings.get(
            (scene.seed, origin, parted_m),
            lambda: neighbours.sharing(scene.seed, self.ends, ends_m, parted_m),
        )
        return origin._replace(sharing=sharing)

    def link(self, scene: Scene, tx: Beam, rx: Beam) -> Link:
        return Link(self.propagation(scene), tx, rx, (self._aim(scene, 0, tx), self._aim(scene, 1, rx)))

    def _aim(self, scene: Scene, end: int, beam: Beam) -> NodePointing | None:
        """Return how a beam follows any node but this link's other end."""
        if not (beam.tracks and beam.aim_at):
            return None
        own, is_strongest = self.ends[end], beam.kind == "strongest"
        targets = [self.timeline.index(name) for name in beam.aim_at[: 1 if is_strongest else None]]
        if targets == [self.ends[1 - end]]:
            return None
        strongest = None
        if is_strongest:
            strongest = LinkPointing(
                self.network.link(own, targets[0]).propagation(scene), int(own > targets[0])
            )
        antennas = tuple(self.timeline.nodes[node].antenna for node in (own, *targets))
        return NodePointing(
            scene.seed, antennas, tuple(scene.states[node] for node in (own, *targets)), strongest
        )

    def key(self, scene: Scene) -> Hashable:
        """Return all of a scene that this link depends on."""
        return scene.seed, scene.weather, scene.states[self.ends[0]], scene.states[self.ends[1]]
