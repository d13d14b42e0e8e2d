"""Where a trace puts the receiver. Each function returns the link, from the transmitter to the receiver."""

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.traces.closure import SAME_LENGTH, spans_of
from thzchannel.formats.traces.evidence import EXACT_RAD, POSITION_SLACK, WHOLE_DEGREES_RAD, Evidence
from thzchannel.formats.traces.trace import Trace, warn
from thzchannel.support import frames


def link_from_direct_path(trace: Trace, evidence: Evidence) -> np.ndarray:
    """The receiver is at the end of the direct path."""
    spans_m = spans_of(trace)
    out_m, back_m = spans_m[:, evidence.first]
    length_m = float(frames.length(out_m))
    traced_m = out_m
    slack_m = POSITION_SLACK * length_m

    disagreement_m = float(frames.length(out_m + back_m))
    if disagreement_m > EXACT_RAD * length_m:
        # One direction is rounded, and the reflections tell which.
        if evidence.misses(spans_m, -back_m).sum() < evidence.misses(spans_m, out_m).sum():
            traced_m = -back_m
        slack_m += disagreement_m
    has_whole_degrees = not (trace.aod_deg % 1).any()
    if has_whole_degrees and abs(length_m - frames.length(evidence.link_m)) < slack_m:
        slack_m += WHOLE_DEGREES_RAD / 2 * length_m

    if trace.points_m:
        traced_m = _between_ends(trace.points_m[0])
    if not evidence.is_receiver_given:
        slack_m = 1e-6 * length_m
    return _agreed_link(traced_m, slack_m, evidence, objection="its direct path does not end")


def link_from_reflections(trace: Trace, evidence: Evidence) -> np.ndarray:
    """With no direct path, the receiver is where the file's points end, or where its reflections meet."""
    spans_m = spans_of(trace)
    shortest_m = float(frames.length(spans_m[0]).min())
    if trace.points_m:
        traced_m = _between_ends(trace.points_m[0])
        slack_m = POSITION_SLACK * shortest_m
        link_m = _agreed_link(traced_m, slack_m, evidence, objection="its paths do not end")
    else:
        link_m = _link_where_reflections_meet(spans_m, shortest_m, evidence)
    if shortest_m < frames.length(link_m) * (1 - SAME_LENGTH):
        raise ThzChannelError(
            f"{evidence.file}: a path of {shortest_m:.4g} m is shorter than the link; "
            "set tx.position_m and rx.position_m to those of the trace"
        )
    return link_m


def _link_where_reflections_meet(spans_m: np.ndarray, shortest_m: float, evidence: Evidence) -> np.ndarray:
    meeting = evidence.meeting(spans_m)
    closing = evidence.count_closing(spans_m, evidence.link_m)
    found = f"has no direct path, and its reflections meet at {_position(meeting.link_m, evidence)}"
    if evidence.is_receiver_given:
        if meeting.agreeing > 2 * closing:
            warn(evidence.file, f"{found}, not at rx.position_m; check that")
        return evidence.link_m
    if meeting.agreeing > closing:
        warn(evidence.file, f"{found}, so the receiver is put there; set rx.position_m to confirm")
        return meeting.link_m
    is_confirmed = closing >= min(2, len(spans_m[0]))
    if not is_confirmed and shortest_m > frames.length(evidence.link_m):
        warn(evidence.file, "has no direct path to place the receiver; set rx.position_m to the trace's")
    return evidence.link_m


def _agreed_link(traced_m: np.ndarray, slack_m: float, evidence: Evidence, objection: str) -> np.ndarray:
    """Keep the scenario's link if the trace agrees with it. A receiver that was given is never moved."""
    if frames.length(traced_m - evidence.link_m) <= slack_m:
        return evidence.link_m
    if evidence.is_receiver_given:
        cure = f"set that to {_position(traced_m, evidence)} or leave it out"
        raise ThzChannelError(f"{evidence.file}: {objection} at rx.position_m; {cure}")
    return traced_m


def _between_ends(points_m: np.ndarray) -> np.ndarray:
    return np.asarray(points_m[-1] - points_m[0])


def _position(link_m: np.ndarray, evidence: Evidence) -> list[float]:
    return list((evidence.tx_position_m + link_m).round(4).tolist())
