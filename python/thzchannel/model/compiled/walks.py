"""A trajectory at any times, from rows that hold the fields of its `Walk`s."""

import math

import numpy as np

from thzchannel.kernels.jit import kernel, subroutine

START_S, START_M, HEADING, SPEED_MPS, LEG_M, TURN_S, WALKED_M, ALONG_M, TURNED_S = 0, 1, 4, *range(7, 13)
LONGEST_LEG_S = 1e15
_FIRST_STEP_S, _LAST_STEP_S = 2.0**-20, 2.0**40


@subroutine
def _walk_at(walks: np.ndarray, time_s: float) -> int:
    low, high = 0, walks.shape[0]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if walks[middle, START_S] <= time_s else (low, middle)
    return low


@subroutine
def _progress(walk: np.ndarray, time_s: float) -> tuple[float, float, float, float, float, float]:
    """Return the way forward, the speed, the way walked, the leg's sign, and its `along_m` and `turned_s`."""
    elapsed_s, speed_mps, leg_m, turn_s = time_s - walk[START_S], walk[SPEED_MPS], walk[LEG_M], walk[TURN_S]
    if speed_mps == 0 or leg_m == math.inf:
        forward_m = speed_mps * elapsed_s
        return forward_m, speed_mps, walk[WALKED_M] + forward_m, 1.0, walk[ALONG_M], walk[TURNED_S]
    leg_s = min(leg_m / speed_mps, LONGEST_LEG_S)
    clock_s = elapsed_s + (min(walk[ALONG_M] / speed_mps, leg_s) + walk[TURNED_S])
    legs = max(np.floor(clock_s / (leg_s + turn_s)), 0.0)
    clock_s -= legs * (leg_s + turn_s)
    sign, along_m, turned_s = 1 - 2 * (legs % 2), min(clock_s * speed_mps, leg_m), max(clock_s - leg_s, 0.0)

    swing_m = speed_mps * turn_s / math.pi
    angle, first_angle = turned_s * (math.pi / turn_s), math.pi * walk[TURNED_S] / turn_s
    overshoot_m, first_overshoot_m = swing_m * math.sin(angle), swing_m * math.sin(first_angle)
    forward_m = sign * (along_m + overshoot_m) + (1 - sign) * (leg_m / 2)
    forward_m -= walk[ALONG_M] + first_overshoot_m
    walked_m = legs * (leg_m + 2 * swing_m) + along_m
    walked_m += (overshoot_m if angle < math.pi / 2 else 2 * swing_m - overshoot_m) - walk[ALONG_M]
    walked_m -= first_overshoot_m if first_angle < math.pi / 2 else 2 * swing_m - first_overshoot_m
    return forward_m, sign * speed_mps * math.cos(angle), walk[WALKED_M] + walked_m, sign, along_m, turned_s


@kernel
def follow_walks(walks: np.ndarray, times_s: np.ndarray, vectors: np.ndarray, scalars: np.ndarray) -> None:
    """Fill `vectors` (2, times, 3) with places and velocities, and `scalars` (4, times) from `_progress`."""
    for index in range(times_s.size):
        walk = walks[_walk_at(walks, times_s[index])]
        progress = _progress(walk, times_s[index])
        for axis in range(3):
            vectors[0, index, axis] = walk[START_M + axis] + progress[0] * walk[HEADING + axis]
            vectors[1, index, axis] = progress[1] * walk[HEADING + axis]
        for row in range(4):
            scalars[row, index] = progress[2 + row]


@subroutine
def _walked_m(tx: np.ndarray, rx: np.ndarray, time_s: float) -> float:
    return float(
        _progress(tx[_walk_at(tx, time_s)], time_s)[2] + _progress(rx[_walk_at(rx, time_s)], time_s)[2]
    )


@kernel
def reach_distances(
    tx: np.ndarray, rx: np.ndarray, walked_m: np.ndarray, earliest_s: float, times_s: np.ndarray
) -> None:
    """Fill `times_s` with the last times at which two ends together have walked less than these distances."""
    for index in range(walked_m.size):
        low_s, step_s = earliest_s, _FIRST_STEP_S
        while step_s < _LAST_STEP_S and _walked_m(tx, rx, earliest_s + step_s) < walked_m[index]:
            low_s, step_s = earliest_s + step_s, 2 * step_s
        width_s = earliest_s + step_s - low_s
        for _ in range(54):  # beyond float64's resolution
            width_s /= 2
            if _walked_m(tx, rx, low_s + width_s) < walked_m[index]:
                low_s += width_s
        times_s[index] = low_s
