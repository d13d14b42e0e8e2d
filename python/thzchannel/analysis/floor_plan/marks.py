"""The things on a floor plan. Places are (x, y, z) in metres, and outlines are (points, 2)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.scenario.room import Wall

LinkNames = tuple[str, str]  # the transmitter and the receiver


class NodeMark(NamedTuple):
    """A radio."""

    name: str
    position_m: np.ndarray
    orientation_deg: tuple[float, float, float]
    is_directional: bool  # whether turning it about the vertical changes anything
    lobes: list[np.ndarray]  # the outline of each beam about the node, with a peak of 1
    walk_m: np.ndarray  # (times, 3): where it goes from here


class BlockerMark(NamedTuple):
    """One of the scenario's blockers, or one of its random people."""

    number: int | None  # its index among the blockers; None for a random person
    name: str
    position_m: np.ndarray
    width_m: float
    strength: float  # under 1 while a person fades in or out
    walk_m: np.ndarray


class SurfaceMark(NamedTuple):
    """A reflecting surface."""

    name: str
    position_m: np.ndarray
    normal: np.ndarray
    width_m: float


class TargetMark(NamedTuple):
    """A radar target."""

    name: str
    position_m: np.ndarray
    walk_m: np.ndarray


class PathMark(NamedTuple):
    """A ray, or the strongest ray of a cluster."""

    link: LinkNames
    gain_db: float  # of the whole cluster, between the best pair of ports, with antennas and beams
    legs_m: np.ndarray  # (legs, start and end, 3)
    is_wanted: bool  # and no interference


class FloorPlan(NamedTuple):
    """A place at one time."""

    time_s: float
    walls: Sequence[Wall]
    nodes: list[NodeMark]
    blockers: list[BlockerMark]
    surfaces: list[SurfaceMark]
    targets: list[TargetMark]
    paths: list[PathMark]  # the strongest first
