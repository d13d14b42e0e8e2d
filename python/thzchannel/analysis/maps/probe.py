"""One link's power with its receiver at many places, from the same sum over rays as the channel's own.

The model works on many instants at once. So the receiver stands at each place in turn, for so short a time
that nothing else moves.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from thzchannel.analysis.maps.mean_clusters import MeanClusters, RayEnsemble
from thzchannel.model.channel import Channel
from thzchannel.model.geometry.motion import Trajectory, Walk
from thzchannel.model.geometry.turning import Turning
from thzchannel.model.links.link import Link
from thzchannel.model.links.ports import PortSum
from thzchannel.model.propagation.propagation import Propagation
from thzchannel.model.rays.source import Source
from thzchannel.model.sources.clusters.source import RandomClusters
from thzchannel.model.world.node import Node
from thzchannel.model.world.scene import Scene
from thzchannel.support import frames

VISIT_S = 1e-12
_NEAREST_M = 1e-3  # to the sender; a place that is nearer is moved


class Probe:
    """A link whose receiver can be put anywhere."""

    def __init__(self, channel: Channel, faces: Mapping[str, str]) -> None:
        """`faces` holds the nodes that turn towards something as the receiver moves, with its name."""
        self._channel = channel
        self._faces = faces
        self._ensemble: RayEnsemble | None = None

    def power_gains(self, places_m: np.ndarray) -> np.ndarray:
        """Return (places, rx ports, tx ports): the rays' summed power at the carrier."""
        history = self._channel.history
        times_s = np.arange(len(places_m)) * VISIT_S
        link = history.link(self._scene(times_s, places_m), history.tx.first_beam, history.rx.first_beam)
        powers = sum(_summed_powers(self._with_mean_clusters(layer), times_s) for layer in link.layers())
        return np.asarray(np.swapaxes(powers, 1, 2) if self._channel.is_turned_round else powers)

    def _scene(self, times_s: np.ndarray, places_m: np.ndarray) -> Scene:
        timeline = self._channel.timeline
        receiver = self._channel.receiver
        is_too_near = frames.length(places_m - self._channel.sender.end.position_m) < _NEAREST_M
        places_m = np.where(is_too_near[:, None], places_m + np.array([2 * _NEAREST_M, 0, 0]), places_m)
        visits = zip(times_s.tolist(), places_m.tolist(), strict=True)
        trajectory = Trajectory.of_walks(
            *(Walk.at_velocity(time_s, at_m, (0, 0, 0)) for time_s, at_m in visits)
        )
        scene = timeline.first.with_state(
            receiver.index, mount=replace(receiver.first_mount, trajectory=trajectory)
        )
        for name, faced in self._faces.items():
            scene = _facing(scene, timeline.nodes[timeline.index(name)], faced, times_s)
        return scene

    def _with_mean_clusters(self, link: Link) -> Link:
        """One drop's clusters lie about the scenario's own direct path, and would give a false map."""
        propagation = link.propagation
        sources = [self._mean_of(source) for source in propagation.sources]
        return link._replace(propagation=Propagation(propagation.link, sources, propagation.losses))

    def _mean_of(self, source: Source) -> Source:
        if not isinstance(source, RandomClusters):
            return source
        if self._ensemble is None:
            self._ensemble = RayEnsemble(source.settings)
        return MeanClusters(source, self._ensemble)


def _facing(scene: Scene, node: Node, faced: str, times_s: np.ndarray) -> Scene:
    """Return the scene with a node turned, at each time, as it would start if things then stood so."""
    mount = scene.states[node.index].mount
    faced_m = scene.state_of(faced).trajectory.at(times_s).position_m
    own_m = mount.trajectory.at(times_s).position_m
    azimuths_deg, elevations_deg = np.degrees(frames.angles(faced_m - own_m)).T
    orientations_deg = np.zeros((times_s.size, 3))
    orientations_deg[:, 0] = azimuths_deg
    if node.end.facing != "level":
        orientations_deg[:, 1] = -elevations_deg  # a downtilt looks down
    waypoints = {float(time_s): tuple(row) for time_s, row in zip(times_s, orientations_deg, strict=True)}
    turning = Turning(waypoints, (0, 0, 0))
    return scene.with_state(node.index, mount=replace(mount, turning=turning, tracked=None))


def _summed_powers(link: Link, times_s: np.ndarray) -> np.ndarray:
    propagation = link.propagation
    carrier_hz = np.array([propagation.scenario.carrier_hz])
    snapshots = propagation.snapshots(times_s)
    table = propagation.table(snapshots, carrier_hz)
    if not table.count:
        return np.zeros((times_s.size, link.rx.ports, link.tx.ports))
    # Gains are taken over this level meanwhile, so that float32 can hold them.
    level_db = 20 * math.log10(max(PortSum(link, snapshots, table, 0.0).peak_amplitude(), 1e-150))
    # Only powers are wanted, so it does not matter which lengths the phases are counted from.
    reference_m = np.zeros((times_s.size, link.rx.ports, link.tx.ports, table.width))
    gains = PortSum(link, snapshots, table, level_db).per_ray(carrier_hz, carrier_hz, reference_m)[:, 0]
    # The squares are summed over the last two axes: real and imaginary, and rays.
    powers = np.einsum("tqpcr,tqpcr->tqp", gains, gains, dtype=float)
    return np.asarray(powers * 10 ** (level_db / 10))
