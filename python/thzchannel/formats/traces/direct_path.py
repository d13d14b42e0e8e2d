"""Whether a trace's first path is the direct one.

A path's spans are its whole length along its departure and along its arrival. It closes on a link if one
bounce on those two lines would join the ends; see `closure.py`.
"""

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.traces.angles import with_ends_turned_back
from thzchannel.formats.traces.closure import TOLERANCE, closure, spans_of
from thzchannel.formats.traces.evidence import POSITION_SLACK, Evidence
from thzchannel.formats.traces.trace import Trace, warn
from thzchannel.support import frames

_ROTATION_KEYS = "paths.tx_orientation_deg and paths.rx_orientation_deg"


def find_direct_path(trace: Trace, evidence: Evidence) -> tuple[Trace, int | None]:
    """Return the trace, turned back if its direct path shows rotated ends, and that path's index."""
    if evidence.is_first_marked_reflected:
        return trace, None
    spans_m = spans_of(trace)
    if evidence.is_first_straight(spans_m):
        if _is_straight_path_direct(spans_m, evidence):
            return trace, evidence.first
        return trace, None
    if _is_bent_path_direct(spans_m, evidence):
        return _turned_back(trace, evidence), evidence.first
    return trace, None


def _is_straight_path_direct(spans_m: np.ndarray, evidence: Evidence) -> bool:
    """Two parallel mirrors also keep a path's direction, but they make it longer than the link."""
    if evidence.is_first_marked_direct:
        return True
    on_first = evidence.count_closing_on_first(spans_m)
    if _is_longer_than_given_link(spans_m, evidence):
        against = evidence.count_closing(spans_m, evidence.link_m)
        if not evidence.is_first_lossless:
            against = max(against, 1)
        return on_first > against
    if evidence.is_receiver_given or evidence.is_first_lossless:
        return True
    return on_first > 1 or evidence.meeting(spans_m).agreeing == 0


def _is_bent_path_direct(spans_m: np.ndarray, evidence: Evidence) -> bool:
    """A direct path looks bent if each end's angles are in a rotated frame of its own."""
    if evidence.is_first_marked_direct:
        return True
    if not evidence.is_first_lossless or _is_longer_than_given_link(spans_m, evidence):
        return False
    out_m, back_m = spans_m[:, evidence.first]
    closes_as_a_bounce = closure(out_m, back_m, evidence.link_m).miss < TOLERANCE
    return not closes_as_a_bounce and evidence.meeting(spans_m).agreeing == 0


def _is_longer_than_given_link(spans_m: np.ndarray, evidence: Evidence) -> bool:
    if not evidence.is_receiver_given:
        return False
    length_m = frames.length(spans_m[0, evidence.first])
    return bool(length_m > frames.length(evidence.link_m) * (1 + POSITION_SLACK))


def _turned_back(trace: Trace, evidence: Evidence) -> Trace:
    trace = with_ends_turned_back(trace, evidence)
    if not evidence.is_first_marked_direct and evidence.count_closing_on_first(spans_of(trace)) < 2:
        raise ThzChannelError(
            f"{evidence.file}: its first path has a direct path's loss, but not its angles; set "
            f"paths.conventions, the rotation in {_ROTATION_KEYS}, or rx.position_m for a reflection"
        )
    warn(
        evidence.file,
        "its direct path shows a rotation of the nodes; their angles are turned back to fit it, but "
        f"the room may still be turned or tilted, so for motion, beams or blockers set {_ROTATION_KEYS}",
    )
    return trace
