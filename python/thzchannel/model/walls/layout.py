"""From a scenario's walls to the tracer's tables: planes, rectangles, edges and joints."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.walls.compiled.records import EDGE, JOINT, PLANE, WALL, Layout
from thzchannel.model.walls.compiled.slab import LOSS_PER_CONDUCTIVITY
from thzchannel.scenario import Scenario
from thzchannel.scenario.materials import MaterialLaw, law_of
from thzchannel.scenario.room import SAME_PLACE_M, Wall

_UP = np.array([0.0, 0.0, 1.0])
_WIDEST_JOINT_M = 1e-3  # walls that come this near each other meet, as typed corners are rounded


def walls_of(scenario: Scenario) -> list[Wall]:
    """Return the faces of the box, and then `[[walls]]`."""
    faces = scenario.room.faces if scenario.room else []
    return [*faces, *scenario.walls]


def corners_of(wall: Wall) -> np.ndarray:
    """Return (4, 3): the corners, in order round the rectangle."""
    (x0, y0, z0), (x1, y1, z1) = wall.from_m, wall.to_m
    if wall.is_level:
        return np.array([[x0, y0, z0], [x1, y0, z0], [x1, y1, z0], [x0, y1, z0]])
    return np.array([[x0, y0, z0], [x1, y1, z0], [x1, y1, z1], [x0, y0, z1]])


def refractive_index(law: MaterialLaw, frequency_hz: float) -> complex:
    frequency_ghz = frequency_hz / 1e9
    loss = LOSS_PER_CONDUCTIVITY * law.c_s_per_m * frequency_ghz ** (law.d - 1)
    return cmath.sqrt(complex(law.a * frequency_ghz**law.b, -loss))


def one_pass(law: MaterialLaw, thickness_m: float, frequency_hz: float) -> float:
    """Return what is left of an amplitude after one pass straight through a slab, faces apart."""
    if law.is_metal:
        return 0.0
    waves = thickness_m * frequency_hz / SPEED_OF_LIGHT_MPS
    return math.exp(2 * math.pi * waves * refractive_index(law, frequency_hz).imag)


def layout_of(scenario: Scenario) -> Layout:
    given = walls_of(scenario)
    planes, members = _planes(given)
    walls = np.zeros(len(given), WALL)
    for plane, indices in zip(planes, members, strict=True):
        for row, index in enumerate(indices, start=plane["first_wall"]):
            _place(walls[row], plane, corners_of(given[index]))
            _give_material(walls[row], given[index], scenario)

    wavelength_m = SPEED_OF_LIGHT_MPS / scenario.carrier_hz
    wall_planes = np.repeat(planes, planes["stop_wall"] - planes["first_wall"])
    edges = _edges(walls)
    joints: list[tuple[object, ...]] = []
    for row, edge in enumerate(edges):
        edge["first_joint"] = len(joints)
        joints += _joints(walls, wall_planes, row, edge, min(_WIDEST_JOINT_M, wavelength_m))
        edge["stop_joint"] = len(joints)
    return Layout(planes, walls, edges, np.array(joints, JOINT), wavelength_m)


def _planes(walls: Sequence[Wall]) -> tuple[np.ndarray, list[list[int]]]:
    """Return the planes, and the indices of the walls in each."""
    planes = np.zeros(len(walls), PLANE)
    members: list[list[int]] = []
    for index, wall in enumerate(walls):
        corners_m = corners_of(wall)
        known = planes[: len(members)]
        heights_m = np.abs(corners_m @ known["normal"].T - known["offset_m"]).max(axis=0)
        holding = np.flatnonzero(heights_m < SAME_PLACE_M)
        if holding.size:
            members[holding[0]].append(index)
            continue
        plane = planes[len(members)]
        if wall.is_level:
            plane["across"] = (1, 0, 0)
            plane["up"] = (0, 1, 0)
        else:
            plane["across"] = _direction(corners_m[1] - corners_m[0])
            plane["up"] = _UP
        plane["normal"] = np.cross(plane["across"], plane["up"])
        plane["offset_m"] = plane["normal"] @ corners_m[0]
        members.append([index])

    planes = planes[: len(members)].copy()
    counts = [len(indices) for indices in members]
    planes["stop_wall"] = np.cumsum(counts)
    planes["first_wall"] = np.cumsum(counts) - counts
    return planes, members


def _direction(span_m: np.ndarray) -> np.ndarray:
    """Return the unit vector along a line, which is the same whichever way the line was given."""
    direction = span_m / np.linalg.norm(span_m)
    leading = direction[np.abs(direction) > 1e-6][0]
    return np.asarray(direction * np.sign(leading) + 0.0)


def _place(wall: np.void, plane: np.void, corners_m: np.ndarray) -> None:
    axes = np.array([plane["across"], plane["up"]])
    in_plane_m = corners_m @ axes.T
    left_m, bottom_m = wall["lowest_m"] = in_plane_m.min(axis=0)
    right_m, top_m = wall["highest_m"] = in_plane_m.max(axis=0)
    anticlockwise_m = np.array([[left_m, bottom_m], [right_m, bottom_m], [right_m, top_m], [left_m, top_m]])
    wall["corners_m"] = anticlockwise_m @ axes + plane["normal"] * plane["offset_m"]


def _give_material(wall: np.void, given: Wall, scenario: Scenario) -> None:
    law = law_of(given.material, scenario.materials, scenario.carrier_hz)
    wall["a"] = law.a
    wall["b"] = law.b
    wall["c"] = law.c_s_per_m
    wall["d"] = law.d
    wall["is_metal"] = law.is_metal
    wall["roughness_m"] = law.roughness_m
    wall["thickness_m"] = given.thickness_m
    wall["transparency"] = one_pass(law, given.thickness_m, scenario.carrier_hz)


def _edges(walls: np.ndarray) -> np.ndarray:
    starts_m = walls["corners_m"].reshape(-1, 3)
    stops_m = np.roll(walls["corners_m"], -1, axis=1).reshape(-1, 3)
    edges = np.zeros(len(starts_m), EDGE)
    lines: dict[bytes, int] = {}  # the first edge on each
    for row, (start_m, stop_m) in enumerate(zip(starts_m, stops_m, strict=True)):
        direction = _direction(stop_m - start_m)
        point_m = start_m - direction * (start_m @ direction)
        # The odd offset keeps round numbers away from the steps of the rounding.
        key = np.floor(np.concatenate([direction, point_m]) / (10 * SAME_PLACE_M) + 0.4321).tobytes()
        first = lines.setdefault(key, row)
        edge = edges[row]
        edge["line"] = first
        edge["point_m"] = point_m if first == row else edges[first]["point_m"]
        edge["direction"] = direction if first == row else edges[first]["direction"]
        edge["sense"] = np.sign((stop_m - start_m) @ edge["direction"])
        edge["from_m"], edge["to_m"] = sorted([start_m @ edge["direction"], stop_m @ edge["direction"]])
    return edges


def _joints(
    walls: np.ndarray, planes: np.ndarray, row: int, edge: np.void, tolerance_m: float
) -> list[tuple[object, ...]]:
    """Return the joints of the edge in this row. `planes` holds each wall's plane."""
    own, side = divmod(row, 4)
    corners_m = walls["corners_m"][own]
    ends_m = corners_m[[side, (side + 1) % 4]]
    heights_m = ends_m @ planes["normal"].T - planes["offset_m"]
    is_holding = np.abs(heights_m).max(axis=0) < tolerance_m
    is_holding[own] = False
    others = np.flatnonzero(is_holding)

    # A wall in the same plane carries this one on only where it covers the ground just outside the edge.
    depths_m = walls["corners_m"][others] @ planes["normal"][own] - planes["offset_m"][own]
    is_in_plane = np.abs(depths_m).max(axis=1) < tolerance_m
    outward_m = corners_m[side] - corners_m[side - 1]
    outward_m *= 2 * tolerance_m / np.linalg.norm(outward_m)
    points_m = edge["point_m"] + is_in_plane[:, None] * outward_m
    from_m, to_m = _stretches_m(walls[others], planes[others], points_m, edge["direction"], tolerance_m)
    is_touching = np.minimum(to_m, edge["to_m"]) - np.maximum(from_m, edge["from_m"]) > 2 * tolerance_m

    joints: list[tuple[object, ...]] = []
    for index in np.flatnonzero(is_touching):
        plane = planes[others[index]]
        away = -np.sign(corners_m.mean(axis=0) @ plane["normal"] - plane["offset_m"])
        sides = [sign for sign in (1, -1) if (sign * depths_m[index]).max() >= tolerance_m] or [0]
        for sign in sides:
            joints.append(
                (sign, from_m[index], to_m[index], away * plane["normal"], away * plane["offset_m"])
            )
    return joints


def _stretches_m(
    walls: np.ndarray, planes: np.ndarray, points_m: np.ndarray, direction: np.ndarray, tolerance_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return from where to where a line runs within each wall, counted from each one's point on it."""
    axes = np.stack([planes["across"], planes["up"]], axis=1)
    starts_m = np.einsum("wij,wj->wi", axes, points_m)
    rates = axes @ direction
    rates[np.abs(rates) < 1e-12] = 1e-12
    low_m = (walls["lowest_m"] - tolerance_m - starts_m) / rates
    high_m = (walls["highest_m"] + tolerance_m - starts_m) / rates
    return np.minimum(low_m, high_m).max(axis=1), np.maximum(low_m, high_m).min(axis=1)


def free_edges_m(layout: Layout, size_m: Sequence[float] | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts and the spans of the edges that can cast a shadow on an array.

    An edge that stands on another wall casts none, and nor does a corner of the box, which has this size.
    """
    starts_m = layout.walls["corners_m"].reshape(-1, 3)
    stops_m = np.roll(layout.walls["corners_m"], -1, axis=1).reshape(-1, 3)
    is_free = np.ones(len(starts_m), bool)
    for row, edge in enumerate(layout.edges):
        joints = layout.joints[edge["first_joint"] : edge["stop_joint"]]
        is_whole = (joints["from_m"] <= edge["from_m"]) & (joints["to_m"] >= edge["to_m"])
        whole = joints[is_whole & (joints["side"] != 0)]
        is_on_a_wall = len(set(whole["side"])) == 2
        is_in_a_corner = whole.size and _is_along_the_box(starts_m[row], stops_m[row], size_m)
        is_free[row] = not (is_on_a_wall or is_in_a_corner)
    return starts_m[is_free], (stops_m - starts_m)[is_free]


def _is_along_the_box(start_m: np.ndarray, stop_m: np.ndarray, size_m: Sequence[float] | None) -> bool:
    """Whether a line lies in two faces of the box."""
    if size_m is None:
        return False
    middle_m = (start_m + stop_m) / 2
    to_faces_m = np.minimum(np.abs(middle_m), np.abs(middle_m - size_m))
    return np.count_nonzero(to_faces_m < SAME_PLACE_M) == 2
