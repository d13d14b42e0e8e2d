"""What a trace's angles mean: their unit, where they count from, and the frames that they are in."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.traces.closure import spans_of
from thzchannel.formats.traces.evidence import Evidence, misses_in_tolerances
from thzchannel.formats.traces.trace import Trace, warn
from thzchannel.scenario.sections import TracedPaths
from thzchannel.support import frames

_Conventions = tuple[str, ...]
_MEANINGS = {
    "radians": "in radians",
    "zenith": "from the zenith",
    "travel": "arriving in the direction of travel",
}


def with_usual_angles(trace: Trace, settings: TracedPaths, evidence: Evidence) -> Trace:
    """Return the trace with azimuths and elevations in degrees, each pointing away from its end."""
    conventions: _Conventions | None = settings.conventions
    if conventions is None:
        conventions = _guess_conventions(trace, settings, evidence)
    return _read_as(trace, settings, conventions)


def with_ends_turned_back(trace: Trace, evidence: Evidence) -> Trace:
    """Undo an unknown rotation of each end, given that the first path is the direct one.

    Both frames are aimed along the link. The receiver's is then rolled about it until most paths close.
    """
    first = evidence.first
    along_m = evidence.link_m if evidence.is_receiver_given else spans_of(trace)[0, first]
    true_tx_frame = frames.ray_frame(*frames.angles(along_m))
    true_rx_frame = frames.ray_frame(*frames.angles(-along_m))
    written_tx_frame = frames.ray_frame(*np.radians(trace.aod_deg[first]))
    written_rx_frame = frames.ray_frame(*np.radians(trace.aoa_deg[first]))
    aod_deg = _turned(trace.aod_deg, true_tx_frame @ written_tx_frame.T)

    out_m, back_m = spans_of(replace(trace, aod_deg=aod_deg))
    roll_rad = 0.0
    for step_rad in (2e-3, 1e-6):  # the whole circle, and then finely round the best
        rolls_rad = roll_rad + step_rad * np.append(0, np.arange(-1600, 1600))
        turns = true_rx_frame @ frames.rotation(np.outer(rolls_rad, [0, 0, 1])) @ written_rx_frame.T
        turned_back_m = np.einsum("rij,pj->rpi", turns, back_m[evidence.strongest])
        misses = misses_in_tolerances(out_m[evidence.strongest], turned_back_m, link_m=out_m[first])
        best = int(np.argmin(misses.sum(axis=1).round(4)))  # rounded, so that no roll wins a tie
        roll_rad = rolls_rad[best]
    return replace(trace, aod_deg=aod_deg, aoa_deg=_turned(trace.aoa_deg, turns[best]))


def _read_as(trace: Trace, settings: TracedPaths, conventions: _Conventions) -> Trace:
    applied = set(conventions) & set(trace.doubts)
    angles_deg = np.array([trace.aod_deg, trace.aoa_deg])
    if "radians" in applied:
        angles_deg = np.degrees(angles_deg)
    if "zenith" in applied:
        angles_deg[..., 1] = 90 - angles_deg[..., 1]
    aod_deg, aoa_deg = angles_deg
    if "travel" in applied:
        aoa_deg = aoa_deg * [1, -1] + [180, 0]
    return replace(
        trace,
        aod_deg=_out_of_frame(aod_deg, settings.tx_orientation_deg),
        aoa_deg=_out_of_frame(aoa_deg, settings.rx_orientation_deg),
    )


def _guess_conventions(trace: Trace, settings: TracedPaths, evidence: Evidence) -> _Conventions:
    """Return the conventions under which most paths close, if they are clearly the best."""
    if not trace.doubts:
        return ()
    scores = _scores(trace, settings, evidence)
    best = max(scores.values())
    usual = scores.get(())
    # If any path closes as the file stands, one path more is no proof of another reading.
    if usual is not None and (best == usual or (usual > 0 and best == usual + 1)):
        few_close = 2 * max(best, 1) < trace.delay_s.size
        if best > usual or ("radians" in trace.doubts and few_close):
            warn(
                evidence.file, "its angles fit poorly, and may be radians or reversed; set paths.conventions"
            )
        return ()

    winners = [conventions for conventions, score in scores.items() if score == best]
    meanings = ", or ".join(_in_words(conventions) for conventions in winners)
    lists = " or ".join(json.dumps(conventions) for conventions in winners)
    cure = f"set paths.conventions to {lists}"
    if len(winners) > 1:
        raise ThzChannelError(f"{evidence.file}: its angles seem to be {meanings}; {cure}, or to [] if not")
    warn(evidence.file, f"its angles fit only if they are {meanings}, and are read so; {cure} to confirm")
    return winners[0]


def _scores(trace: Trace, settings: TracedPaths, evidence: Evidence) -> dict[_Conventions, int]:
    """Return how many paths close under each set of conventions that leaves every elevation within ±90°."""
    scores = {}
    for size in range(len(trace.doubts) + 1):
        for conventions in combinations(trace.doubts, size):
            reading = _read_as(trace, settings, conventions)
            elevations_deg = np.array([reading.aod_deg[:, 1], reading.aoa_deg[:, 1]])
            if np.abs(elevations_deg).max() < 90.01:
                scores[conventions] = _score(spans_of(reading), evidence)
    return scores


def _score(spans_m: np.ndarray, evidence: Evidence) -> int:
    """Return how many paths close, at the best place for the receiver that the scenario allows."""
    on_given = 0
    if evidence.is_receiver_given:
        on_given = evidence.count_closing(spans_m, evidence.link_m)
    if evidence.is_first_marked_reflected or not evidence.is_first_straight(spans_m):
        return on_given if evidence.is_receiver_given else evidence.meeting(spans_m).agreeing
    on_first = evidence.count_closing_on_first(spans_m)
    if on_first > 1 or evidence.is_first_lossless or evidence.is_first_marked_direct:
        return max(on_given, on_first)
    return on_given


def _in_words(conventions: _Conventions) -> str:
    return " and ".join(_MEANINGS[name] for name in conventions)


def _out_of_frame(angles_deg: np.ndarray, orientation_deg: tuple[float, ...] | None) -> np.ndarray:
    if orientation_deg is None or not any(orientation_deg):
        return angles_deg
    return _turned(angles_deg, frames.rotation(np.radians(orientation_deg)))


def _turned(angles_deg: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    azimuth, elevation = np.radians(angles_deg.T)
    directions = frames.direction(azimuth, elevation) @ rotation.T
    return np.asarray(np.degrees(frames.angles(directions)))
