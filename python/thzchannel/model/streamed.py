"""A channel as a stream sees it: the `LinkModel` of a link of rays, or of taps."""

import math
from collections.abc import Sequence
from typing import cast

from thzchannel.model import interface
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.channel import Channel
from thzchannel.model.history import LinkHistory
from thzchannel.model.interface import (
    Commands,
    Extents,
    LinkFacts,
    LinkModel,
    Pair,
    Response,
    Scenes,
    Terminal,
    Tones,
)
from thzchannel.model.links.extents import extents_of
from thzchannel.model.links.leak_layer import LeakRays
from thzchannel.model.links.reverse import ReversedLink
from thzchannel.model.links.source import LinkRays
from thzchannel.model.network import Network
from thzchannel.model.propagation.leak import Leak
from thzchannel.model.taps.rays import TapRays
from thzchannel.model.taps.response import all_ports, source_of, tap_response
from thzchannel.model.tuning import SurfaceTuning
from thzchannel.model.world.node import Node
from thzchannel.model.world.schedules import SurfaceSchedule
from thzchannel.model.world.stream_commands import TimelineCommands
from thzchannel.model.world.timeline import Scene, Timeline

_FITTED = Pair(tx=False, rx=False)
_PADDING_RAYS = 64
_RAYS_PER_LIVING_RAY = 2  # a window's table also lists those that are born or die within it


def link_model(channel: Channel) -> LinkModel:
    """Return the link from a channel's sender to its receiver. It follows the channel's commands."""
    kind = TapLink if channel.scenario.has_taps else GeometricLink
    forward = kind(channel.history, channel.reference_gain_db)
    return ReversedLink(forward) if channel.is_turned_round else forward


def commands_of(owner: Channel | Network) -> Commands:
    return TimelineCommands(owner.timeline, owner.command_reader)


def node_index(network: Network, name: str) -> int:
    """Refuse a name that no node has."""
    return network.timeline.index(name)


def terminals(network: Network, names: Sequence[str]) -> list[Terminal]:
    return [_terminal(network.timeline.nodes[node_index(network, name)]) for name in names]


def port_aims(network: Network, time_s: float) -> dict[str, list[tuple[str, ...]]]:
    """Return, for each port of each node, the nodes that it serves."""
    return {name: network.timeline.port_aims(name, time_s) for name in network.nodes}


def _terminal(node: Node) -> Terminal:
    return Terminal(
        name=node.name,
        ports=node.first_beam.ports,
        radio=node.radio,
        budget=node.budget,
        oscillator=node.oscillator_owner,
    )


def without_beams(channel: Channel) -> Channel:
    """Return the same drop with each element as a port."""
    scenario = channel.scenario
    changes = {}
    for name, end in (("tx", scenario.tx), ("rx", scenario.rx)):
        idle_keys = end.model_copy(update={"beam": "none"}).unused_keys()
        changes[name] = {"beam": "none", "weights": None, **dict.fromkeys(idle_keys)}
    return Channel(scenario.replace(changes), channel.seed, channel.reverse)


class GeometricLink:
    """A link's history, in the direction in which the model works it out. It plays one of its layers."""

    def __init__(self, history: LinkHistory, reference_gain_db: float, layer: int = 0) -> None:
        self._layer = layer
        self._history = history
        self._timeline = history.timeline
        self._steering = _LinkSteering(history, layer)
        name = history.layer_name(layer)
        self.tuning = SurfaceTuning(history, name) if name and name in history.scenario.surfaces else None
        self._surfaces = _surfaces_that_matter(history, layer)
        first = history.first.layer(layer)
        scenario = history.scenario
        self.facts = LinkFacts(
            ends=Pair(tx=_terminal(history.tx), rx=_terminal(history.rx)),
            seed=history.timeline.first.seed,
            carrier_hz=scenario.carrier_hz,
            subband_hz=scenario.subband_hz,
            distance_m=scenario.distance_m,
            reference_gain_db=reference_gain_db,
            ray_count=_PADDING_RAYS + _RAYS_PER_LIVING_RAY * first.propagation.reach.ray_count,
            extents=extents_of(first),
            air=history.environment,
            holds_each_ray=all(source.is_echo for source in first.propagation.sources),
        )
        others = range(1, history.layer_count) if layer == 0 else ()
        self.layers: list[LinkModel] = [GeometricLink(history, reference_gain_db, other) for other in others]
        if layer == 0 and scenario.isolation_db not in (None, math.inf):
            self.layers.append(LeakLink(history, self.facts))

    @property
    def steering(self) -> interface.Steering | None:
        return self._steering

    @property
    def revision(self) -> int:
        return self._timeline.revision

    @property
    def forgotten_s(self) -> float:
        return self._timeline.forgotten_s

    def scenes(self, time_s: float) -> Scenes:
        scenes, next_command_s = _scenes_at(self._timeline, time_s)
        histories = self._steering.beams
        beams = Pair(tx=histories.tx.setting(time_s).beam, rx=histories.rx.setting(time_s).beam)
        listed = [
            interface.Scene(
                _rays(self._history, self._layer, scene, beams, _FITTED), scene.start_s, scene.fade_s
            )
            for scene in scenes
        ]
        for settings in self._surfaces:
            next_command_s = min(next_command_s, settings.at(time_s).stop_s)
        return Scenes(tuple(listed), next_command_s)

    def responses(self, time_s: float, tones: Tones, level_db: float) -> list[Response]:
        gains = self._history.responses(time_s, tones, level_db)
        distances_m = self._history.distances_m(time_s)
        return [Response(*parts) for parts in zip(gains, distances_m, strict=True)]

    def top_speed_mps(self, from_s: float) -> float:
        return self._history.top_speed_mps(from_s)


class TapLink(GeometricLink):
    """The same for a history of taps, which have no beams to steer."""

    def __init__(self, history: LinkHistory, reference_gain_db: float) -> None:
        super().__init__(history, reference_gain_db)
        measured = history.environment.measured
        if measured is not None:
            direct_m = source_of(history.first).direct_m
            self.facts = self.facts._replace(distance_m=direct_m, air=None, measured_band=measured.band)

    @property
    def steering(self) -> None:
        return None

    def scenes(self, time_s: float) -> Scenes:
        scenes, next_command_s = _scenes_at(self._timeline, time_s)
        listed = []
        for scene in scenes:
            link = self._history.link(scene, self._history.tx.first_beam, self._history.rx.first_beam)
            listed.append(
                interface.Scene(TapRays(link, self._history.key(scene)), scene.start_s, scene.fade_s)
            )
        return Scenes(tuple(listed), next_command_s)

    def responses(self, time_s: float, tones: Tones, level_db: float) -> list[Response]:
        responses = []
        for link, weight in self._history.links(time_s):
            gains = tap_response(link, time_s, tones, all_ports(link), level_db)
            responses.append(Response(weight * gains, source_of(link).direct_m))
        return responses


class LeakLink:
    """The layer of a link that holds its leak. No beam changes it."""

    steering = None

    def __init__(self, history: LinkHistory, rays: LinkFacts) -> None:
        self._history = history
        extents = Extents(0.0, 0.0, lead_m=rays.extents.lead_m, reach_m=rays.extents.reach_m)
        self.facts = rays._replace(ray_count=1, extents=extents, air=None, is_leak=True)

    @property
    def revision(self) -> int:
        return self._history.timeline.reshapings

    @property
    def forgotten_s(self) -> float:
        return self._history.timeline.forgotten_s

    def scenes(self, time_s: float) -> Scenes:
        scenes, next_command_s = _scenes_at(self._history.timeline, time_s)
        ports = (self.facts.ends.rx.ports, self.facts.ends.tx.ports)
        listed = []
        for scene in scenes:
            leak = Leak(self._history.propagation(scene).link)
            rays = LeakRays(leak, ports, key=self._history.key(scene, 0))
            listed.append(interface.Scene(rays, scene.start_s, scene.fade_s))
        return Scenes(tuple(listed), next_command_s)

    def responses(self, time_s: float, tones: Tones, level_db: float) -> list[Response]:
        """They are part of the whole link's."""
        return []

    def top_speed_mps(self, from_s: float) -> float:
        return 0.0


class _LinkSteering:
    """The `Steering` of a link's two nodes."""

    def __init__(self, history: LinkHistory, layer: int) -> None:
        self._layer = layer
        self._history = history
        self._timeline = history.timeline
        self._surfaces = _surfaces_that_matter(history, layer)
        tx, rx = history.ends
        self.beams = Pair(tx=history.timeline.beams[tx], rx=history.timeline.beams[rx])

    @property
    def revision(self) -> int:
        return self._timeline.reshapings + sum(settings.revision for settings in self._surfaces)

    def rays(self, time_s: float, scene: int, beams: Pair[interface.Beam], switched: Pair[bool]) -> LinkRays:
        scenes, _ = _scenes_at(self._timeline, time_s)
        return _rays(self._history, self._layer, scenes[scene], beams, switched)


def _scenes_at(timeline: Timeline, time_s: float) -> tuple[tuple[Scene, ...], float]:
    """Return the scenes that are still in the cross-fade, and the time of the next command."""
    step = timeline.world.at(time_s)
    fade = step.value
    scenes = fade.scenes if time_s < fade.settled_s else fade.scenes[-1:]
    return tuple(timeline.with_surfaces(scene, time_s) for scene in scenes), step.stop_s


def _surfaces_that_matter(history: LinkHistory, layer: int) -> list[SurfaceSchedule]:
    """Return the settings that a layer depends on: its own, or all where a beam seeks the strongest path."""
    seeks = "strongest" in (history.tx.end.beam, history.rx.end.beam)
    surfaces = history.timeline.surfaces
    return [settings for name, settings in surfaces.items() if seeks or name == history.layer_name(layer)]


def _rays(
    history: LinkHistory, layer: int, scene: Scene, beams: Pair[interface.Beam], switched: Pair[bool]
) -> LinkRays:
    own = cast(Pair[Beam], beams)
    link = history.link(scene, own.tx, own.rx)
    key = history.key(scene, None if link.follows_strongest else layer)
    return LinkRays(link.layer(layer), switched, key)
