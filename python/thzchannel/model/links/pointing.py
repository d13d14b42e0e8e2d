"""Where a tracking beam is told to point."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from thzchannel.model.antennas.beams import Beam
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.geometry.motion import interval_round
from thzchannel.model.propagation.paths import paths_between, strongest_rows
from thzchannel.model.propagation.propagation import Propagation
from thzchannel.model.world.scene import NodeState
from thzchannel.model.world.things import ThingState
from thzchannel.support import frames

_PLANE_WAVE_M = 1e6  # how far away a profile's rays seem to come from, whatever their delay


class LinkPointing(NamedTuple):
    """One end of a link, following the other array's centre or the strongest clusters."""

    propagation: Propagation
    end: int

    @property
    def seed(self) -> int:
        return self.propagation.link.seed

    def targets_m(self, beam: Beam, times_s: np.ndarray) -> np.ndarray:
        """Return (times, beams, 3) in the array's frame."""
        snapshots = self.propagation.snapshots(times_s)
        centres_m = self.propagation.link.centres_m(snapshots)
        pose = snapshots.rx if self.end else snapshots.tx
        targets_m = centres_m[1 - self.end][:, None].repeat(beam.count, axis=1)
        if beam.kind == "strongest":
            for index, time_s in enumerate(times_s):
                images_m = self._images_m(time_s)
                if len(images_m):
                    targets_m[index] = centres_m[self.end][index] + np.resize(images_m, (beam.count, 3))
        return np.asarray((targets_m - pose.first_m[:, None]) @ pose.rotations)

    def _images_m(self, time_s: float) -> np.ndarray:
        """Return where the other end appears along each cluster's strongest ray, the strongest first."""
        propagation = self.propagation
        both_ends = propagation.recent_images_m.get(
            time_s, lambda: _images_from_both_ends_m(propagation, time_s)
        )
        return both_ends[self.end]


def _images_from_both_ends_m(propagation: Propagation, time_s: float) -> list[np.ndarray]:
    """A cluster's power is that of all its rays, between all polarisations."""
    tx, rx = propagation.antennas
    seen = [
        paths_between(propagation, time_s, propagation.scenario.carrier_hz, (tx.centre, rx.centre), pair)
        for pair in product(range(tx.polarisations), range(rx.polarisations))
    ]
    paths = seen[0]
    powers = np.sum([np.abs(each.gain) ** 2 for each in seen], axis=0)
    rows = strongest_rows(paths.cluster, powers)
    images_m = []
    for angles_deg in (paths.aod_deg, paths.aoa_deg):
        if propagation.scenario.profile:  # a cluster's rays are all as strong, so its middle is taken
            is_member = paths.cluster[rows, None] == paths.cluster
            middles = is_member @ frames.direction(*np.radians(angles_deg).T)
            images_m.append(middles / frames.length(middles)[:, None] * _PLANE_WAVE_M)
        else:
            towards = frames.direction(*np.radians(angles_deg[rows]).T)
            images_m.append(towards * paths.delay_s[rows, None] * SPEED_OF_LIGHT_MPS)
    return images_m


class NodePointing(NamedTuple):
    """A node following other nodes or things, whichever link it is heard in. Its own state comes first."""

    seed: int
    states: tuple[NodeState | ThingState, ...]
    strongest: LinkPointing | None  # in the link to the node that it aims at

    @property
    def since_s(self) -> float:
        return max(state.since_s for state in self.states)

    def targets_m(self, beam: Beam, times_s: np.ndarray) -> np.ndarray:
        """Return (times, beams, 3) in the array's frame."""
        if self.strongest:
            return self.strongest.targets_m(beam, times_s)
        own = self.states[0].mount.pose(times_s)
        centres_m = np.stack([state.mount.centres_m(times_s) for state in self.states[1:]], axis=1)
        centres_m = centres_m.repeat(beam.count // centres_m.shape[1], axis=1)  # beams may share one aim
        return np.asarray((centres_m - own.first_m[:, None]) @ own.rotations)

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the times round `time_s` between which no followed node's motion has a corner."""
        time_s = max(time_s, self.since_s)
        corners_s = [self.since_s]
        for state in self.states[1:]:
            corners_s += state.mount.steady_interval_s(time_s)
        return interval_round(time_s, corners_s)

    def sweep_per_s(self, time_s: float) -> float:
        """Return about how many radians a second the fastest beam turns by."""
        own_m, *others_m = (state.trajectory.at(np.array([time_s])).position_m[0] for state in self.states)
        own_mps, *others_mps = (state.trajectory.speed_mps(time_s) for state in self.states)
        return max(
            (own_mps + speed_mps) / max(math.dist(own_m, place_m), 1e-3)
            for place_m, speed_mps in zip(others_m, others_mps, strict=True)
        )
