"""The image method in one scenario's room, for any points. All its links share it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.rays.rays import Rays
from thzchannel.model.walls.compiled.records import MOST_BOUNCES, NO_PLANE, Workspace
from thzchannel.model.walls.compiled.search import search_paths, sift_paths
from thzchannel.model.walls.compiled.tracer import trace_corners, trace_fields
from thzchannel.model.walls.layout import layout_of
from thzchannel.model.world.environment import Environment
from thzchannel.scenario import Scenario, limits
from thzchannel.scenario.room import Room
from thzchannel.support import draws, frames
from thzchannel.support.recent import Recent

DIRECT = np.full((1, MOST_BOUNCES), NO_PLANE)  # the path with no bounce

_CELL_M = 0.25  # all rows of planes are tried once for each pair of cells, and those that pass are sifted
_USUAL_PATHS = 4096


class Ball(NamedTuple):
    """Where an end may be."""

    centre_m: np.ndarray
    radius_m: float

    @classmethod
    def round(cls, points_m: np.ndarray, margin_m: float = 0.0) -> "Ball":
        centre_m = (points_m.min(axis=0) + points_m.max(axis=0)) / 2
        return cls(centre_m, math.sqrt(((points_m - centre_m) ** 2).sum(axis=1).max()) + margin_m)


class Tracer:
    """A path is a row of the planes that it reflects in. Paths are (paths, 4), and ends (points, 3)."""

    def __init__(self, scenario: Scenario) -> None:
        self.layout = layout_of(scenario)
        self.bounces = (scenario.room or Room()).bounces
        self._searches: Recent[np.ndarray] = Recent(64)

    @classmethod
    def of(cls, environment: Environment) -> "Tracer":
        return environment.once("tracer", lambda: cls(environment.scenario))

    def paths(self, tx: Ball, rx: Ball) -> np.ndarray:
        """Return every reflected path between any two points of these balls, and a few silent ones."""
        if not (self.bounces and self.layout.planes.size):
            return DIRECT[:0]
        slack_m = max(tx.radius_m, rx.radius_m) + 1e-9
        cells = np.rint(np.array([tx.centre_m, rx.centre_m]) / _CELL_M) + 0.0
        cells_of_slack = math.ceil(slack_m / _CELL_M + math.sqrt(3) / 2)
        nearby = self._searches.get(
            (cells.tobytes(), cells_of_slack), lambda: self._search(cells * _CELL_M, cells_of_slack * _CELL_M)
        )
        is_kept = np.empty(len(nearby), bool)
        sift_paths(self.layout, nearby, tx.centre_m, rx.centre_m, slack_m, self._workspace(), is_kept)
        return np.asarray(nearby[is_kept])

    def fields(
        self, paths: np.ndarray, tx_m: np.ndarray, rx_m: np.ndarray, frequencies_hz: np.ndarray
    ) -> np.ndarray:
        """Return polarisation matrices, (points, paths, frequencies, kinds, 4), without the spreading.

        The first kind is the mirror ray's. The last is what it would be if no wall were rough.
        """
        kinds = 2 if self.is_rough.any() else 1
        fields = np.zeros((len(tx_m), len(paths), frequencies_hz.size, kinds, 4), complex)
        trace_fields(
            self.layout,
            paths,
            _packed(tx_m),
            _packed(rx_m),
            _packed(frequencies_hz),
            self._workspace(),
            fields,
        )
        return fields

    def corners_m(self, paths: np.ndarray, tx_m: np.ndarray, rx_m: np.ndarray) -> np.ndarray:
        """Return (points, paths, bounces + 2, 3): the transmitter, each bounce, and then the receiver."""
        corners_m = np.empty((len(tx_m), len(paths), self.bounces + 2, 3))
        trace_corners(self.layout, paths, _packed(tx_m), _packed(rx_m), self._workspace(), corners_m)
        return corners_m

    def mirror_rays(self, paths: np.ndarray) -> Rays:
        """Return each path's image of the transmitter. Its id holds wherever the ends are."""
        mirrors = np.broadcast_to(np.eye(4), (len(paths), 4, 4))
        for planes in paths.T[: self.bounces]:
            mirrors = self._reflections[planes] @ mirrors
        keys = draws.child(draws.root(0, "room"), *(paths.T + 1))
        return Rays.mirrored(mirrors[:, :3, :3], mirrors[:, :3, 3], draws.identities(keys))

    def distances_m(self, points_m: np.ndarray) -> np.ndarray:
        """Return (points, walls): how far each point is from each rectangle."""
        corners_m = self.layout.walls["corners_m"]
        offsets_m = points_m[:, None] - corners_m[:, 0]
        for side_m in (corners_m[:, 1] - corners_m[:, 0], corners_m[:, 3] - corners_m[:, 0]):
            shares = (offsets_m * side_m).sum(axis=-1) / (side_m**2).sum(axis=-1)
            offsets_m = offsets_m - np.clip(shares, 0, 1)[..., None] * side_m
        return frames.length(offsets_m)

    @cached_property
    def is_rough(self) -> np.ndarray:
        """Whether each plane has a rough wall. A last False stands for no plane."""
        roughness_m = self.layout.walls["roughness_m"]
        rough = [roughness_m[plane["first_wall"] : plane["stop_wall"]].any() for plane in self.layout.planes]
        return np.array([*rough, False])

    @cached_property
    def _reflections(self) -> np.ndarray:
        """Each plane's mirror as a 4×4 matrix. A last one, which changes nothing, stands for no plane."""
        normals = self.layout.planes["normal"]
        reflections = np.tile(np.eye(4), (len(normals) + 1, 1, 1))
        reflections[:-1, :3, :3] -= 2 * normals[:, :, None] * normals[:, None]
        reflections[:-1, :3, 3] = 2 * normals * self.layout.planes["offset_m"][:, None]
        return reflections

    def _search(self, ends_m: np.ndarray, slack_m: float) -> np.ndarray:
        """Return the paths, those with the fewest bounces first."""
        room_for = _USUAL_PATHS
        while True:
            found = np.empty((room_for, MOST_BOUNCES), np.int64)
            row = np.empty(MOST_BOUNCES, np.int64)
            count = search_paths(self.layout, self.bounces, *ends_m, slack_m, self._workspace(), row, found)
            if count <= room_for:
                return np.asarray(found[np.argsort(bounce_counts(found[:count]), kind="stable")])
            if count > limits.RAYS:
                raise ThzChannelError(f"the room has up to {count} paths here; lower room.bounces")
            room_for = count

    def _workspace(self) -> Workspace:
        """A new one for each call, since two threads may trace at once."""
        return Workspace.sized(self.layout.walls.size)


def bounce_counts(paths: np.ndarray) -> np.ndarray:
    return np.asarray((paths != NO_PLANE).sum(axis=1))


def _packed(values: np.ndarray) -> np.ndarray:
    """Kernels are compiled for one kind of array."""
    return np.require(values, float, ["C", "W"])
