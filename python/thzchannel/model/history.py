"""A network and its links over all time."""

import warnings
from collections.abc import Hashable
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelWarning
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.interface import Extents, Tones
from thzchannel.model.links import extents
from thzchannel.model.links.link import Link
from thzchannel.model.links.nearness import too_near
from thzchannel.model.links.pointing import LinkPointing, NodePointing
from thzchannel.model.links.ports import port_response
from thzchannel.model.propagation.propagation import Propagation
from thzchannel.model.rays.layer import Layer
from thzchannel.model.rays.link_state import LinkEnd, LinkState
from thzchannel.model.sources.listing import SOURCES
from thzchannel.model.world.environment import Environment
from thzchannel.model.world.neighbourhood import name_order
from thzchannel.model.world.node import Node, nodes_of
from thzchannel.model.world.scene import Scene
from thzchannel.model.world.timeline import Timeline
from thzchannel.scenario import Scenario
from thzchannel.support import draws
from thzchannel.support.recent import Recent


class NetworkHistory:
    """All nodes over all time. A link is made when it is first asked for; a plain link is the only one."""

    def __init__(self, environment: Environment, timeline: Timeline) -> None:
        self.environment = environment
        self.scenario = environment.scenario
        self.timeline = timeline
        self._links: dict[tuple[int, int], LinkHistory] = {}
        timeline.move_watchers.append(self._warn_of_moves)

    @classmethod
    def of(cls, scenario: Scenario, seed: int) -> "NetworkHistory":
        seed = draws.checked_seed(seed)
        environment = Environment(scenario)
        for kind in SOURCES:
            kind.prepare(environment)
        return cls(environment, Timeline(environment.scenario, nodes_of(environment.scenario), seed))

    def copy(self) -> "NetworkHistory":
        return NetworkHistory(self.environment, self.timeline.copy())

    def link(self, one: int, other: int) -> "LinkHistory":
        """Return the link between two nodes in its forward direction, in which the first by name sends."""
        tx, rx = sorted(
            (self.timeline.nodes[one], self.timeline.nodes[other]), key=lambda node: name_order(node.name)
        )
        ends = (tx.index, rx.index)
        if ends not in self._links:
            self._links.setdefault(ends, LinkHistory(self, tx, rx))
        return self._links[ends]

    def _warn_of_moves(self, time_s: float, moved: set[int]) -> None:
        for link in list(self._links.values()):
            if moved.intersection(link.ends):
                link.warn(time_s)


class LinkHistory:
    """One link over all time: the timeline's scenes and beams, seen from the node `tx` to the node `rx`."""

    def __init__(self, network: NetworkHistory, tx: Node, rx: Node) -> None:
        self.network = network
        self.environment = network.environment
        self.timeline = network.timeline
        self.tx = tx
        self.rx = rx
        self.ends = tx.index, rx.index
        self.scenario = network.scenario
        if self.scenario.nodes:
            self.scenario = self.scenario.model_copy(update=self.scenario.link_tables(tx.name, rx.name))
        self._kept: Recent[Any] = Recent(12)
        self._plain_propagations: Recent[Propagation] = Recent(6)
        self._propagations: Recent[Propagation] = Recent(6)
        kinds = [kind for kind in SOURCES if issubclass(kind, Layer)]
        self._layers = [(kind, name) for kind in kinds for name in kind.names_in(self.scenario)]
        self.layer_count = 1 + len(self._layers)  # the plain sources are the first
        self._warned_of: set[str] = set()

    @property
    def first(self) -> Link:
        """The link before any command."""
        return self.link(self.timeline.first, self.tx.first_beam, self.rx.first_beam)

    @property
    def extents(self) -> Extents:
        return extents.extents_of(self.first)

    def key(self, scene: Scene, layer: int | None = None) -> Hashable:
        """Return all of a scene that this link depends on, or just one of its layers."""
        plain = scene.seed, scene.weather, scene.states[self.tx.index], scene.states[self.rx.index]
        if layer == 0:
            return plain
        layers = self._layers if layer is None else [self._layers[layer - 1]]
        return plain, *(kind.key(scene, name) for kind, name in layers)

    def layer_name(self, layer: int) -> str | None:
        return self._layers[layer - 1][1] if layer else None

    def propagation(self, scene: Scene) -> Propagation:
        plain = self._plain_propagations.get(self.key(scene, 0), lambda: Propagation.of(self._state(scene)))
        if not self._layers:
            return plain

        def with_layers() -> Propagation:
            state = self._state(scene)
            return plain.with_layers([kind(state, name) for kind, name in self._layers])

        return self._propagations.get(self.key(scene), with_layers)

    def link(self, scene: Scene, tx: Beam, rx: Beam) -> Link:
        aims = self._aim(scene, self.tx, self.rx, tx), self._aim(scene, self.rx, self.tx, rx)
        return Link(self.propagation(scene), tx, rx, aims)

    def links(self, time_s: float) -> list[tuple[Link, float]]:
        """Return the links that are heard at this time, with their weights; the newest is last."""
        fade = self.timeline.world.at(time_s).value
        if time_s >= fade.settled_s:
            return [(self.newest(time_s), 1.0)]
        tx, rx = self._beams(time_s)
        scenes = [self.timeline.with_surfaces(scene, time_s) for scene in fade.scenes]
        weighted = zip(scenes, fade.weights(np.array([time_s]))[:, 0], strict=True)
        return [(self.link(scene, tx, rx), weight) for scene, weight in weighted if weight > 0]

    def newest(self, time_s: float) -> Link:
        """Return the link that is left once a cross-fade at this time is over."""
        return self.link(self.timeline.newest_scene(time_s), *self._beams(time_s))

    def warn(self, from_s: float) -> None:
        """Warn, once for each kind of thing, of what the motion that is known will make wrong."""
        link = self.newest(from_s)
        found: dict[str, str | None] = {}
        if "nearness" not in self._warned_of and not self.scenario.replay:
            found["nearness"] = too_near(link, from_s)
        for part in link.propagation.parts:
            if part.subject not in self._warned_of:
                found[part.subject] = part.warning(from_s)
        for subject, text in found.items():
            if text is None:
                continue
            self._warned_of.add(subject)
            if self.scenario.nodes:
                text = f"{self.tx.name} and {self.rx.name}: {text}"
            warnings.warn(text, ThzChannelWarning, stacklevel=4)

    def top_speed_mps(self, from_s: float) -> float:
        """Return the fastest that any path's length can change, from this time on."""
        return extents.top_speed_mps(self.propagation(self.timeline.newest_scene(from_s)), from_s)

    def responses(self, time_s: float, tones: Tones, level_db: float = 0.0) -> list[np.ndarray]:
        """Return each heard link's weighted (tones, rx ports, tx ports) over `level_db`."""
        return [weight * port_response(link, time_s, *tones, level_db) for link, weight in self.links(time_s)]

    def leak_gains(self, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray | float:
        """Return (frequencies, 1, 1): the part of the response and of the matrix that is the leak."""
        if self.scenario.isolation_db is None:
            return 0.0
        return sum(weight * link.leak.gains(time_s, frequencies_hz) for link, weight in self.links(time_s))

    def distances_m(self, time_s: float) -> list[float]:
        """Return each heard link's distance between its first elements."""
        return [link.propagation.snapshots(np.array([time_s])).direct_m[0] for link, _ in self.links(time_s)]

    def _beams(self, time_s: float) -> tuple[Beam, Beam]:
        tx = self.timeline.beams[self.tx.index].at(time_s).value
        rx = self.timeline.beams[self.rx.index].at(time_s).value
        return tx, rx

    def _state(self, scene: Scene) -> LinkState:
        tx, rx = (
            LinkEnd(node.name, node.index, node.antenna, scene.states[node.index])
            for node in (self.tx, self.rx)
        )
        return LinkState(
            environment=self.environment,
            scenario=self.scenario,
            scene=scene,
            first_scene=self.timeline.first,
            tx=tx,
            rx=rx,
            kept=self._kept,
        )

    def _aim(self, scene: Scene, own: Node, other: Node, beam: Beam) -> NodePointing | None:
        """Return how a beam follows anything but this link's other end."""
        if not (beam.tracks and beam.aim_at):
            return None
        names = beam.aim_at[:1] if beam.kind == "strongest" else beam.aim_at
        served = self.scenario.served_by(own.name, names)
        if beam.kind == "strongest" and served:
            names = served
        if names == (other.name,):
            return None
        strongest = None
        if beam.kind == "strongest" and served:
            aimed = self.network.link(own.index, self.timeline.index(served[0]))
            strongest = LinkPointing(aimed.propagation(scene), aimed.ends.index(own.index))
        return NodePointing(scene.seed, tuple(map(scene.state_of, (own.name, *names))), strongest)
