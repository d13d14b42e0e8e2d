"""Users drawn at random in a room."""

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.geometry.motion import Trajectory
from thzchannel.model.walls.crossing import crosses_a_wall
from thzchannel.scenario import Scenario
from thzchannel.support import draws, frames

_WALL_CLEARANCE_M = 0.1
_SENDER_CLEARANCE_M = 0.3
_TRIES = 16  # places tried at once
_MOST_TRIES = 1024
_STEPS = 64  # into which a user's walk is cut


def check_has_room(scenario: Scenario) -> None:
    if scenario.room is None or scenario.room.size_m is None:
        raise ThzChannelError("--users draws them in a room's box; give the scenario room.size_m")


def with_user(scenario: Scenario, seed: int, user: int, until_s: float) -> Scenario:
    """Return the scenario with its receiver, and any waypoints, moved to where this seed puts this user.

    The user keeps the receiver's height and motion. The place is uniform over those on the floor plan from
    which the user stays clear of the walls and of the sender until `until_s`.
    """
    assert scenario.room is not None and scenario.room.size_m is not None
    times_s = np.linspace(0, until_s, _STEPS + 1 if until_s > 0 else 1)
    start_m = np.array(scenario.rx.position_m)
    walk_m = Trajectory.of(scenario.rx).at(times_s).position_m - start_m
    sender_m = Trajectory.of(scenario.tx).at(times_s).position_m
    key = draws.child(draws.root(seed, "users"), user)
    for first in range(0, _MOST_TRIES, _TRIES):
        shares = draws.uniforms(draws.child(key, first + np.arange(_TRIES)), 2).T
        for x_m, y_m in shares * scenario.room.size_m[:2]:
            place_m = np.array([x_m, y_m, start_m[2]])
            if _stays_clear(scenario, place_m + walk_m, sender_m):
                return _moved(scenario, place_m - start_m)
    raise ThzChannelError(
        f"--users: no place was found from which the receiver stays inside the room and clear of its walls "
        f"for {until_s:g} s; check its height, shorten --times, or slow it down"
    )


def _stays_clear(scenario: Scenario, walk_m: np.ndarray, sender_m: np.ndarray) -> bool:
    assert scenario.room is not None
    if (walk_m <= 0).any() or (walk_m >= scenario.room.size_m).any():
        return False
    if frames.length(walk_m - sender_m).min() < _SENDER_CLEARANCE_M:
        return False
    # The walk itself, and a short step to each side of every point on it.
    sideways_m = _WALL_CLEARANCE_M * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
    from_m = np.concatenate([walk_m[:-1], walk_m.repeat(4, axis=0)])
    to_m = np.concatenate([walk_m[1:], (walk_m[:, None] + sideways_m).reshape(-1, 3)])
    return not crosses_a_wall(scenario, from_m, to_m).any()


def _moved(scenario: Scenario, shift_m: np.ndarray) -> Scenario:
    places_m = {"rx.position_m": scenario.rx.position_m}
    for index, point in enumerate(scenario.rx.waypoints):
        if point.position_m:
            places_m[f"rx.waypoints.{index}.position_m"] = point.position_m
    return scenario.replace({key: (place_m + shift_m).tolist() for key, place_m in places_m.items()})
