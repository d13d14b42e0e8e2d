"""A point that echoes, and how it moves."""

from typing import NamedTuple

from thzchannel.model.geometry.motion import Trajectory, Vector, Walk
from thzchannel.model.rays.link_state import LinkState
from thzchannel.support import draws


class Reflector(NamedTuple):
    """A target, or the centre of a blocker."""

    name: str
    rcs_dbsm: float
    trajectory: Trajectory
    vibration_m: Vector = (0.0, 0.0, 0.0)
    vibration_hz: float = 0.0

    @property
    def ray_id(self) -> int:
        """It depends on the name alone, so it holds in every link and drop."""
        return int(draws.identities(draws.root(0, f"echo of {self.name}"))[0])


def reflectors_of(link: LinkState) -> list[Reflector]:
    """Return the scene's targets, and then its blockers that have a cross-section."""
    reflectors = []
    for name, target in link.scenario.targets.items():
        reflector = Reflector(name, target.rcs_dbsm, link.scene.things[name].trajectory)
        if target.vibration_mps:
            reflector = reflector._replace(vibration_m=target.vibration_m, vibration_hz=target.vibration_hz)
        reflectors.append(reflector)
    for index, name in link.scenario.echoing_blockers.items():
        state = link.scene.blockers[index]
        walk = Walk.at_velocity(state.start_s, state.start_m, state.velocity_mps)
        rcs_dbsm = link.scenario.blockers[index].rcs_dbsm or 0.0
        reflectors.append(Reflector(name, rcs_dbsm, Trajectory.of_walks(walk)))
    return reflectors
