"""The things on a floor plan. Places are (x, y, z) in metres."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.scenario.room import Wall

LinkNames = tuple[str, str]  # the transmitter and the receiver
LOBE_DEPTH_DB = 25  # from a lobe's tip to its node
_JOINED_M = 1e-3  # legs whose ends are nearer than this meet


class Lobe(NamedTuple):
    """A beam's pattern all round."""

    azimuths: np.ndarray  # in the room's frame, rising from -π
    gain_db: np.ndarray  # relative to its peak

    @property
    def radii(self) -> np.ndarray:
        """From 0 to 1, in proportion to the decibels."""
        return np.asarray(np.maximum(1 + self.gain_db / LOBE_DEPTH_DB, 0))

    @property
    def outline(self) -> np.ndarray:
        """(points, 2), about the node."""
        return np.column_stack([self.radii * np.cos(self.azimuths), self.radii * np.sin(self.azimuths)])


class NodeMark(NamedTuple):
    """A radio."""

    name: str
    position_m: np.ndarray
    orientation_deg: tuple[float, float, float]
    is_directional: bool  # whether turning it about the vertical changes anything
    lobes: list[Lobe]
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
    is_principal: bool  # a wanted link's strongest, or its strongest by a surface or a target

    @property
    def scatterers_m(self) -> np.ndarray:
        """Where its legs stop without meeting. A random cluster has only a first and a last bounce."""
        if len(self.legs_m) == 2:
            (_, first_stop_m), second_m = self.legs_m
            if np.abs(second_m - first_stop_m).max(axis=1).min() > _JOINED_M:
                return self.legs_m[:, 1]
        return np.zeros((0, 3))


class FloorPlan(NamedTuple):
    """A place at one time."""

    time_s: float
    walls: Sequence[Wall]
    nodes: list[NodeMark]
    blockers: list[BlockerMark]
    surfaces: list[SurfaceMark]
    targets: list[TargetMark]
    paths: list[PathMark]  # the strongest first
