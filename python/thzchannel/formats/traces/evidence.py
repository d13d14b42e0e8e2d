"""What a trace says about its own geometry. Its strongest paths are asked whether they close."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thzchannel.formats.traces.closure import SAME_LENGTH, TOLERANCE, closure, spans_of
from thzchannel.formats.traces.trace import Trace, free_space_db
from thzchannel.scenario import Scenario
from thzchannel.scenario.keys import DEFAULT_RX_POSITION_M
from thzchannel.support import frames

# How far from opposite a direct path's two directions may be.
EXACT_RAD = 4e-3
WHOLE_DEGREES_RAD = 0.027
POSITION_SLACK = 0.005  # of the distance: how far a given receiver may be from the traced one
_MOST_ASKED = 32


class Meeting(NamedTuple):
    """Where the single bounces put the receiver, and how many agree. If none do, they fix no place."""

    link_m: np.ndarray
    agreeing: int


@dataclass(frozen=True, eq=False)
class Evidence:
    """The facts of a trace and its scenario that hold whatever the trace's angles mean."""

    file: str
    tx_position_m: np.ndarray
    link_m: np.ndarray  # from the scenario's transmitter to its receiver
    is_receiver_given: bool  # if not, the trace may move the receiver
    strongest: np.ndarray  # the paths that are asked, strongest first
    powers: np.ndarray  # theirs, relative to the first
    first: int  # the only path that can be the direct one
    is_first_marked_direct: bool
    is_first_marked_reflected: bool
    is_first_lossless: bool  # within 1 dB of free space

    @classmethod
    def of(cls, trace: Trace, scenario: Scenario) -> "Evidence":
        strongest = np.argsort(-np.abs(trace.gain), kind="stable")[:_MOST_ASKED]
        first = _earliest(trace) if trace.direct is None else trace.direct
        is_marked_direct = trace.direct is not None
        if trace.bounces is not None and trace.bounces.min() == 0:
            first = int(np.lexsort((trace.delay_s, trace.bounces))[0])
            is_marked_direct = True
        free_space_gain = 10 ** (free_space_db(trace.delay_s[first], scenario.carrier_hz) / 20)
        return cls(
            file=str(scenario.paths.file),
            tx_position_m=np.array(scenario.tx.position_m),
            link_m=np.subtract(scenario.rx.position_m, scenario.tx.position_m),
            is_receiver_given=scenario.rx.position_m != DEFAULT_RX_POSITION_M,
            strongest=strongest,
            powers=np.abs(trace.gain[strongest] / trace.gain[strongest[0]]) ** 2,
            first=first,
            is_first_marked_direct=is_marked_direct,
            is_first_marked_reflected=trace.bounces is not None and not is_marked_direct,
            is_first_lossless=0.89 < abs(trace.gain[first]) / free_space_gain < 1.12,
        )

    def misses(self, spans_m: np.ndarray, link_m: np.ndarray) -> np.ndarray:
        """Return how far each of the strongest paths ends from the receiver, in tolerances, up to 1."""
        out_m, back_m = spans_m[:, self.strongest]
        return misses_in_tolerances(out_m, back_m, link_m)

    def count_closing(self, spans_m: np.ndarray, link_m: np.ndarray) -> int:
        """Return how many of the strongest paths close over this link."""
        return int((self.misses(spans_m, link_m) < 1).sum())

    def count_closing_on_first(self, spans_m: np.ndarray) -> int:
        """Return how many close if the first path is the direct one. It is itself one of them."""
        return self.count_closing(spans_m, link_m=spans_m[0, self.first])

    def meeting(self, spans_m: np.ndarray) -> Meeting:
        """Each single bounce puts the receiver on a line. Find where most of them meet, if three do."""
        nowhere = Meeting(self.link_m, agreeing=0)
        out_m, back_m = spans_m[:, self.strongest]
        # A path that comes straight back would agree with any short link.
        is_open = frames.length(out_m - back_m) > 0.2 * frames.length(out_m)
        out_m = out_m[is_open]
        back_m = back_m[is_open]
        if len(out_m) < 3:
            return nowhere

        # A path's line is link = s·swing - back. Cross the lines of each pair of paths.
        one, other = np.triu_indices(len(out_m), 1)
        swing_m = out_m + back_m
        solvers = np.linalg.pinv(np.stack([swing_m[one], -swing_m[other]], axis=-1))[:, 0]
        first_leg = np.einsum("pi,pi->p", solvers, back_m[one] - back_m[other])
        links_m = first_leg[:, None] * swing_m[one] - back_m[one]
        misses = misses_in_tolerances(out_m, back_m, links_m[:, None])

        # Parallel walls give one line, which fixes no point; and no path is shorter than its link.
        is_nearly_parallel = frames.length(solvers) * frames.length(swing_m[one]) > 10
        is_parallel = frames.length(np.cross(swing_m[one], swing_m[other])) < 1e-6
        is_too_far = frames.length(links_m) >= frames.length(spans_m[0]).min()
        misses[is_nearly_parallel | is_parallel | is_too_far] = 1

        best = int(np.argmin(misses @ self.powers[is_open]))  # single bounces are the strong ones
        count = int((misses[best] < 1).sum())
        if count < 3:
            return nowhere
        return Meeting(links_m[best], count)

    def is_first_straight(self, spans_m: np.ndarray) -> bool:
        """Whether the first path's directions are opposite but for rounding."""
        first_m = spans_m[:, self.first]
        out, back = first_m / frames.length(first_m[0])
        # A grazing bounce on the floor is nearly straight too, but it points downwards at both ends.
        common_rise = abs(out[2] + back[2])
        is_grazing = abs(out[2] - back[2]) < common_rise / 4 and common_rise > EXACT_RAD
        allowed_rad = EXACT_RAD if is_grazing else WHOLE_DEGREES_RAD
        return bool(frames.length(out + back) < allowed_rad)


def _earliest(trace: Trace) -> int:
    """Return the earliest path. Of several that share that delay, take a straight one, or the strongest."""
    tied = np.flatnonzero(trace.delay_s <= trace.delay_s.min() * (1 + SAME_LENGTH))
    out_m, back_m = spans_of(trace)[:, tied]
    is_straight = frames.length(out_m + back_m) < EXACT_RAD * frames.length(out_m)
    if is_straight.any():
        tied = tied[is_straight]
    return int(tied[np.argmax(np.abs(trace.gain[tied]))])


def misses_in_tolerances(out_m: np.ndarray, back_m: np.ndarray, link_m: np.ndarray) -> np.ndarray:
    """Return how far each path is from closing: under 1 if it closes, and 1 if it does not."""
    return np.asarray(np.minimum(closure(out_m, back_m, link_m).miss / TOLERANCE, 1))
