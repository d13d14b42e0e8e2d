"""Noticing, before a run, that an end is outside the box or goes through a wall."""

import numpy as np

from thzchannel.model.geometry.motion import Trajectory
from thzchannel.model.walls.crossing import holds
from thzchannel.model.walls.layout import corners_of
from thzchannel.scenario import Scenario
from thzchannel.scenario.room import SAME_PLACE_M, Wall

_FARTHEST_S = 1e6
_HALVINGS = 50
_CURE = "change its velocity or a waypoint, set turn_back_after_m, or stop before then"


def trespass(scenario: Scenario, name: str, trajectory: Trajectory, from_s: float) -> str | None:
    """Return the first thing that is wrong with the known motion of the end of this name, if anything is."""
    times_s = _turning_times_s(trajectory, from_s)
    places_m = trajectory.at(times_s).position_m
    where = f"{name} starts" if from_s == 0 else f"at {from_s:.4g} s {name} is"
    size_m = scenario.room.size_m if scenario.room else None
    if size_m and np.maximum(-places_m[0], places_m[0] - size_m).max() > SAME_PLACE_M:
        place = ", ".join(f"{part_m:.4g}" for part_m in places_m[0])
        size = ", ".join(f"{part_m:g}" for part_m in size_m)
        return f"{where} at ({place}) m, outside the room, which runs from (0, 0, 0) to ({size}) m; move it"

    walls = [(_face_name(face), face) for face in scenario.room.faces] if scenario.room else []
    walls += [(f"walls.{index}", wall) for index, wall in enumerate(scenario.walls)]
    corners_m = np.array([corners_of(wall) for _, wall in walls]).reshape(-1, 4, 3)
    normals = np.cross(corners_m[:, 1] - corners_m[:, 0], corners_m[:, 3] - corners_m[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    heights_m = places_m @ normals.T - (normals * corners_m[:, 0]).sum(axis=1)
    heights_m[np.abs(heights_m) < SAME_PLACE_M] = 0

    for index in np.flatnonzero(heights_m[0] == 0):
        label = walls[index][0]
        if label.startswith("walls.") and holds(corners_m[index], places_m[0]):
            return f"{where} in the plane of {label}, so it is heard on both sides; move it a centimetre off"

    # An end that rests on a wall on its way goes through when it leaves on the other side.
    last_sides = np.sign(heights_m[0])
    for step in range(1, times_s.size):
        sides = np.sign(heights_m[step])
        passings = []
        for index in np.flatnonzero(sides * last_sides < 0):
            before_m, after_m = heights_m[step - 1 : step + 1, index]
            share = before_m / (before_m - after_m)
            if holds(corners_m[index], places_m[step - 1] + share * (places_m[step] - places_m[step - 1])):
                passings.append((share, walls[index][0]))
        if passings:
            share, label = min(passings)
            time_s = _time_at_s(trajectory, times_s[step - 1], times_s[step], share)
            return f"at {time_s:.4g} s {name} goes through {label}; {_CURE}"
        last_sides = np.where(sides == 0, last_sides, sides)
    return None


def _turning_times_s(trajectory: Trajectory, from_s: float) -> np.ndarray:
    """Return times between which the motion is straight and one way, until it repeats or is far away."""
    last = trajectory.last_walk
    start_s = max(last.start_s, from_s)
    times_s = [from_s, *trajectory.starts_s.tolist()]
    if last.turns_back:
        period_s = last.leg_m / last.speed_mps + last.turn_s
        times_s += last.corners_s(start_s) + last.corners_s(start_s + period_s)
    else:
        times_s.append(start_s + _FARTHEST_S)
    return np.unique([time_s for time_s in times_s if time_s >= from_s])


def _time_at_s(trajectory: Trajectory, first_s: float, last_s: float, share: float) -> float:
    """Return when this share of a straight stretch has been walked. A reversal is not at a steady speed."""
    first_m, last_m = trajectory.at(np.array([first_s, last_s])).walked_m
    for _ in range(_HALVINGS):
        middle_s = (first_s + last_s) / 2
        if trajectory.at(np.array([middle_s])).walked_m[0] < first_m + share * (last_m - first_m):
            first_s = middle_s
        else:
            last_s = middle_s
    return last_s


def _face_name(face: Wall) -> str:
    if face.is_level:
        return "the ceiling" if face.from_m[2] else "the floor"
    axis = 0 if face.from_m[0] == face.to_m[0] else 1
    return f"the room's wall at {'xy'[axis]} = {face.from_m[axis]:g} m"
