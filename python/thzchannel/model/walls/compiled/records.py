"""The tables that the tracer reads, and those that it works in."""

from typing import Any, NamedTuple

import numpy as np

MOST_BOUNCES = 4
NO_PLANE = -1  # fills a row of planes after a path's last bounce

Record = Any  # one row of a table below

# A point x lies normal · x - offset_m in front of a plane. `across` × `up` is the normal.
PLANE = np.dtype(
    [
        ("normal", "f8", 3),
        ("offset_m", "f8"),
        ("across", "f8", 3),
        ("up", "f8", 3),
        ("first_wall", "i8"),
        ("stop_wall", "i8"),
    ]
)
WALL = np.dtype(
    [
        ("corners_m", "f8", (4, 3)),  # anticlockwise; edge k runs from corner k to the next
        ("lowest_m", "f8", 2),  # along its plane's `across` and `up`
        ("highest_m", "f8", 2),
        ("a", "f8"),  # these four are ITU-R P.2040's
        ("b", "f8"),
        ("c", "f8"),
        ("d", "f8"),
        ("is_metal", "i8"),
        ("thickness_m", "f8"),
        ("roughness_m", "f8"),
        ("transparency", "f8"),  # |T| at the carrier and at normal incidence
    ]
)
# Row 4 · wall + k. Edges on one line have the same `line`, `point_m` and `direction`.
EDGE = np.dtype(
    [
        ("line", "i8"),
        ("point_m", "f8", 3),
        ("direction", "f8", 3),
        ("sense", "f8"),  # +1 if the edge runs along `direction`, and -1 if against it
        ("from_m", "f8"),  # along its line
        ("to_m", "f8"),
        ("first_joint", "i8"),
        ("stop_joint", "i8"),
    ]
)
# A stretch of an edge along which another wall stands.
JOINT = np.dtype(
    [
        ("side", "f8"),  # +1 if that wall is in front of this one, -1 if behind, 0 if it carries this one on
        ("from_m", "f8"),  # along the edge's line
        ("to_m", "f8"),
        ("normal", "f8", 3),  # of that wall, pointing away from this one
        ("offset_m", "f8"),
    ]
)

LEG = np.dtype(
    [
        ("start_m", "f8", 3),
        ("direction", "f8", 3),
        ("theta", "f8", 3),  # the transmitter's θ and φ, as the mirrors so far have turned them
        ("phi", "f8", 3),
        ("from_m", "f8"),  # along the path
        ("to_m", "f8"),
    ]
)
MIRROR = np.dtype(
    [
        ("plane", "i8"),
        ("along_m", "f8"),
        ("cosine", "f8"),  # the normal's parts along the leg that arrives, and along its θ and φ
        ("theta", "f8"),
        ("phi", "f8"),
    ]
)
# A wall that a path meets, or passes near.
MEETING = np.dtype(
    [
        ("wall", "i8"),
        ("plane", "i8"),
        ("stage", "i8"),  # 2k on leg k, and 2k + 1 at the bounce after it
        ("along_m", "f8"),
        ("cosine", "f8"),
        ("theta", "f8"),  # the direction of the TM field
        ("phi", "f8"),
        ("presence", "f8"),  # falls to 0 as an end reaches the wall's plane
        ("first_condition", "i8"),
        ("stop_condition", "i8"),
        ("te", "c16"),  # what the wall does to each field, were it smooth
        ("tm", "c16"),
        ("kept", "f8"),  # what roughness leaves of that
    ]
)
# A meeting takes place only if the path passes on the right side of some boundaries. Near one, that is so
# for a share of the wave.
CONDITION = np.dtype([("boundary", "i8"), ("sense", "f8"), ("share", "f8"), ("value", "f8")])
# A boundary that several conditions have in common, and the part of the wave that is being added up.
SPLIT = np.dtype([("boundary", "i8"), ("low", "f8"), ("high", "f8")])

_MOST_SPLITS = 14  # any further boundaries are taken as unrelated
_MOST_CONDITIONS = 6  # of one meeting: four edges, and the two ends of its leg


class Layout(NamedTuple):
    """A room's walls, plane by plane. Within a plane they keep the scenario's order."""

    planes: np.ndarray
    walls: np.ndarray
    edges: np.ndarray
    joints: np.ndarray
    wavelength_m: float


class Workspace(NamedTuple):
    """Room for the steps of tracing one path."""

    listed: np.ndarray  # its mirrors, as they were listed
    mirrors: np.ndarray  # the same, in the order that is being tried
    order: np.ndarray
    legs: np.ndarray
    meetings: np.ndarray
    sequence: np.ndarray  # the meetings' rows, in the order of the path
    conditions: np.ndarray
    splits: np.ndarray
    counts: np.ndarray  # of the meetings, the conditions and the splits

    @classmethod
    def sized(cls, walls: int) -> "Workspace":
        meetings = walls * (2 * MOST_BOUNCES + 1)
        return cls(
            listed=np.empty(MOST_BOUNCES, MIRROR),
            mirrors=np.empty(MOST_BOUNCES, MIRROR),
            order=np.empty(MOST_BOUNCES, np.int64),
            legs=np.empty(MOST_BOUNCES + 1, LEG),
            meetings=np.empty(meetings, MEETING),
            sequence=np.empty(meetings, np.int64),
            conditions=np.empty(meetings * _MOST_CONDITIONS, CONDITION),
            splits=np.empty(_MOST_SPLITS, SPLIT),
            counts=np.zeros(3, np.int64),
        )


MEETINGS, CONDITIONS, SPLITS = range(3)
