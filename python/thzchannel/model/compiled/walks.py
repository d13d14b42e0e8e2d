"""A trajectory at any times, from rows that hold the fields of its `Walk`s; see `model.geometry.motion`."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.jit import kernel, subroutine

# The columns of a walk's row.
START_S = 0
START_M = 1  # x, y and z
HEADING = 4  # x, y and z
SPEED_MPS = 7
LEG_M = 8
TURN_S = 9
WALKED_M = 10
ALONG_M = 11
TURNED_S = 12

# The rows that `follow_walks` fills: of its vectors, and of its scalars, which are fields of `_Progress`.
PLACE_ROW, VELOCITY_ROW = range(2)
WALKED_ROW, SIGN_ROW, ALONG_ROW, TURNED_ROW = range(4)

LONGEST_LEG_S = 1e15
_FIRST_STEP_S = 2.0**-20
_LAST_STEP_S = 2.0**40
_BISECTIONS = 54  # beyond float64's resolution


class _Progress(NamedTuple):
    """How far one walk has come at some time."""

    forward_m: float  # from its start, along its first heading
    forward_mps: float
    walked_m: float  # there and back alike, with what was walked before its start
    sign: float  # 1 on a leg out, and -1 on a leg back
    along_m: float  # into this leg
    turned_s: float  # into the reversal after this leg


@subroutine
def _walk_at(walks: np.ndarray, time_s: float) -> int:
    """The row of the last walk that has started by this time, or else the first."""
    low = 0
    high = walks.shape[0]
    while high - low > 1:
        middle = (low + high) // 2
        if walks[middle, START_S] <= time_s:
            low = middle
        else:
            high = middle
    return low


@subroutine
def _walked_in_reversal_m(angle: float, overshoot_m: float, swing_m: float) -> float:
    """A reversal goes `swing_m` past the end of its leg, and from the angle π/2 on it comes back."""
    if angle < math.pi / 2:
        return overshoot_m
    return 2 * swing_m - overshoot_m


@subroutine
def _progress(walk: np.ndarray, time_s: float) -> _Progress:
    elapsed_s = time_s - walk[START_S]
    speed_mps = walk[SPEED_MPS]
    leg_m = walk[LEG_M]
    turn_s = walk[TURN_S]
    if speed_mps == 0 or leg_m == math.inf:
        forward_m = speed_mps * elapsed_s
        return _Progress(
            forward_m=forward_m,
            forward_mps=speed_mps,
            walked_m=walk[WALKED_M] + forward_m,
            sign=1.0,
            along_m=walk[ALONG_M],
            turned_s=walk[TURNED_S],
        )

    # The walk may start part of the way through a leg or a reversal, so count from where that leg began.
    leg_s = min(leg_m / speed_mps, LONGEST_LEG_S)
    since_first_leg_s = elapsed_s + (min(walk[ALONG_M] / speed_mps, leg_s) + walk[TURNED_S])
    legs_done = max(np.floor(since_first_leg_s / (leg_s + turn_s)), 0.0)
    since_this_leg_s = since_first_leg_s - legs_done * (leg_s + turn_s)
    sign = 1 - 2 * (legs_done % 2)
    along_m = min(since_this_leg_s * speed_mps, leg_m)
    turned_s = max(since_this_leg_s - leg_s, 0.0)

    # In a reversal the speed follows the cosine of an angle that runs from 0 to π.
    swing_m = speed_mps * turn_s / math.pi
    angle = turned_s * (math.pi / turn_s)
    start_angle = math.pi * walk[TURNED_S] / turn_s
    overshoot_m = swing_m * math.sin(angle)
    start_overshoot_m = swing_m * math.sin(start_angle)

    leg_start_m = (1 - sign) * (leg_m / 2)  # a leg back starts at the far end
    forward_m = sign * (along_m + overshoot_m) + leg_start_m
    forward_m -= walk[ALONG_M] + start_overshoot_m
    walked_m = legs_done * (leg_m + 2 * swing_m) + along_m
    walked_m += _walked_in_reversal_m(angle, overshoot_m, swing_m) - walk[ALONG_M]
    walked_m -= _walked_in_reversal_m(start_angle, start_overshoot_m, swing_m)
    return _Progress(
        forward_m=forward_m,
        forward_mps=sign * speed_mps * math.cos(angle),
        walked_m=walk[WALKED_M] + walked_m,
        sign=sign,
        along_m=along_m,
        turned_s=turned_s,
    )


@kernel
def follow_walks(walks: np.ndarray, times_s: np.ndarray, vectors: np.ndarray, scalars: np.ndarray) -> None:
    """Fill `vectors` (2, times, 3) and `scalars` (4, times), whose rows are named above."""
    for index in range(times_s.size):
        walk = walks[_walk_at(walks, times_s[index])]
        progress = _progress(walk, times_s[index])
        for axis in range(3):
            heading = walk[HEADING + axis]
            vectors[PLACE_ROW, index, axis] = walk[START_M + axis] + progress.forward_m * heading
            vectors[VELOCITY_ROW, index, axis] = progress.forward_mps * heading
        scalars[WALKED_ROW, index] = progress.walked_m
        scalars[SIGN_ROW, index] = progress.sign
        scalars[ALONG_ROW, index] = progress.along_m
        scalars[TURNED_ROW, index] = progress.turned_s


@subroutine
def _walked_together_m(tx: np.ndarray, rx: np.ndarray, time_s: float) -> float:
    tx_progress = _progress(tx[_walk_at(tx, time_s)], time_s)
    rx_progress = _progress(rx[_walk_at(rx, time_s)], time_s)
    return float(tx_progress.walked_m + rx_progress.walked_m)


@kernel
def reach_distances(
    tx: np.ndarray, rx: np.ndarray, walked_m: np.ndarray, earliest_s: float, times_s: np.ndarray
) -> None:
    """Fill `times_s` with the last times at which two ends together have walked less than these distances."""
    for index in range(walked_m.size):
        # Double the step until it passes the distance, and then bisect.
        low_s = earliest_s
        step_s = _FIRST_STEP_S
        while step_s < _LAST_STEP_S and _walked_together_m(tx, rx, earliest_s + step_s) < walked_m[index]:
            low_s = earliest_s + step_s
            step_s *= 2
        width_s = earliest_s + step_s - low_s
        for _ in range(_BISECTIONS):
            width_s /= 2
            if _walked_together_m(tx, rx, low_s + width_s) < walked_m[index]:
                low_s += width_s
        times_s[index] = low_s
