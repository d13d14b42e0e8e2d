"""How a trace lies in its room: what its angles mean, which path is direct, and where the receiver is.

The evidence is closure: the two legs of a single bounce, laid end to end, reach the receiver. A link
is the vector from the transmitter to the receiver.
"""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.formats.traces.trace import Trace, free_space_db, warn
from thzchannel.model.sources.trace.walls import TOLERANCE, closure, spans_of
from thzchannel.scenario import Scenario
from thzchannel.scenario.scenario import DEFAULT_RX_POSITION_M
from thzchannel.support import frames

_EXACT_RAD, _ROUNDED_RAD = 4e-3, 0.027  # between a direct path's two directions; the second is whole degrees
_POSITION_SLACK = 0.005  # of the distance
_WITNESSES = 32  # the strongest paths
_MEANINGS = {
    "radians": "in radians",
    "zenith": "from the zenith",
    "travel": "arriving in the direction of travel",
}
_ROTATION_KEYS = "paths.tx_orientation_deg and paths.rx_orientation_deg"


class Survey:
    """A trace with its angles in the room's frame, its direct path, and the link that it was traced over."""

    def __init__(self, trace: Trace, scenario: Scenario) -> None:
        self._scenario, self._path = scenario, str(scenario.paths.file)
        self.link_m = np.subtract(scenario.rx.position_m, scenario.tx.position_m)
        self._is_given = scenario.rx.position_m != DEFAULT_RX_POSITION_M
        self._witnesses = np.argsort(-np.abs(trace.gain), kind="stable")[:_WITNESSES]
        self._powers = np.abs(trace.gain[self._witnesses] / trace.gain[self._witnesses[0]]) ** 2
        self._first = first = int(np.argmin(trace.delay_s))
        self._is_marked = trace.direct is not None
        if trace.bounces is not None and trace.bounces.min() == 0:
            self._first = first = int(np.lexsort((trace.delay_s, trace.bounces))[0])
            self._is_marked = True
        self._is_bounce = trace.bounces is not None and not self._is_marked
        free_space = 10 ** (free_space_db(trace.delay_s[first], scenario.carrier_hz) / 20)
        self._is_lossless = 0.89 < abs(trace.gain[first]) / free_space < 1.12  # within 1 dB

        stated = scenario.paths.conventions
        self.trace = self._read_as(trace, self._conventions(trace) if stated is None else stated)
        self.direct = first if self._find_direct() else None
        if self.direct is None:
            self._place_by_bounces()
        else:
            self._place_by_direct()

    def _read_as(self, trace: Trace, conventions: tuple[str, ...]) -> Trace:
        angles = np.array([trace.aod_deg, trace.aoa_deg])
        conventions = tuple(name for name in conventions if name in trace.doubts)
        if "radians" in conventions:
            angles = np.degrees(angles)
        if "zenith" in conventions:
            angles[..., 1] = 90 - angles[..., 1]
        if "travel" in conventions:
            angles[1] = angles[1] * [1, -1] + [180, 0]
        settings = self._scenario.paths
        for end, orientation_deg in enumerate((settings.tx_orientation_deg, settings.rx_orientation_deg)):
            if orientation_deg and any(orientation_deg):
                angles[end] = _turned(angles[end], frames.rotation(np.radians(orientation_deg)))
        return replace(trace, aod_deg=angles[0], aoa_deg=angles[1])

    def _conventions(self, trace: Trace) -> tuple[str, ...]:
        """Return the reading of the angles under which most paths close, if it is clearly the best."""
        if not trace.doubts:
            return ()
        readings = {c: self._read_as(trace, c) for n in range(4) for c in combinations(trace.doubts, n)}
        scores = {
            c: self._score(t)
            for c, t in readings.items()
            if np.abs(t.aod_deg[:, 1]).max() < 90.01 and np.abs(t.aoa_deg[:, 1]).max() < 90.01
        }
        best = max(scores.values())
        if () in scores and best <= scores[()] + (scores[()] > 0):
            if best > scores[()] or ("radians" in trace.doubts and 2 * max(best, 1) < trace.delay_s.size):
                warn(
                    self._path, "its angles fit poorly, and may be radians or reversed; set paths.conventions"
                )
            return ()
        chosen = [names for names, score in scores.items() if score == best]
        meanings = ", or ".join(" and ".join(_MEANINGS[name] for name in names) for names in chosen)
        key = f"paths.conventions to {' or '.join(map(json.dumps, chosen))}"
        if len(chosen) > 1:
            raise ThzChannelError(
                f"{self._path}: its angles seem to be {meanings}; set {key}, or to [] if not"
            )
        warn(self._path, f"its angles fit only if they are {meanings}, and are read so; set {key} to confirm")
        return chosen[0]

    def _score(self, trace: Trace) -> int:
        spans_m = spans_of(trace)
        given = self._closing(spans_m, self.link_m) if self._is_given else 0
        if self._is_bounce or not _is_straight(spans_m[:, self._first]):
            return given if self._is_given else self._triangulated(spans_m)[1]
        own = self._closing(spans_m, spans_m[0, self._first])
        return max(given, own if own > 1 or self._is_lossless or self._is_marked else 0)

    def _misses(self, spans_m: np.ndarray, links_m: np.ndarray) -> np.ndarray:
        """Return (..., paths): how far each witness ends from the receiver, in tolerances, up to 1."""
        return np.minimum(closure(spans_m[..., self._witnesses, :], links_m)[1] / TOLERANCE, 1)

    def _closing(self, spans_m: np.ndarray, link_m: np.ndarray) -> int:
        return int((self._misses(spans_m, link_m) < 1).sum())

    def _triangulated(self, spans_m: np.ndarray) -> tuple[np.ndarray, int]:
        """Each single bounce puts the receiver on a line. Return where most meet, and how many if over 2."""
        out_m, back_m = spans_m[:, self._witnesses]
        # A path that comes straight back would agree with any short link.
        is_open = frames.length(out_m - back_m) > 0.2 * frames.length(out_m)
        out_m, back_m = out_m[is_open], back_m[is_open]
        if len(out_m) < 3:
            return self.link_m, 0
        one, other = np.triu_indices(len(out_m), 1)
        swing_m = out_m + back_m
        lines = np.linalg.pinv(np.stack([swing_m[one], -swing_m[other]], axis=-1))
        share = np.einsum("pi,pi->p", lines[:, 0], back_m[one] - back_m[other])
        links_m = share[:, None] * swing_m[one] - back_m[one]
        misses = np.minimum(closure(np.array([out_m, back_m]), links_m[:, None])[1] / TOLERANCE, 1)
        # Parallel walls give one line, which fixes no point; and no path is shorter than its link.
        misses[frames.length(lines[:, 0]) * frames.length(swing_m[one]) > 10] = 1
        misses[frames.length(np.cross(swing_m[one], swing_m[other])) < 1e-6] = 1
        misses[frames.length(links_m) >= frames.length(spans_m[0]).min()] = 1
        best = int(np.argmin(misses @ self._powers[is_open]))  # single bounces are the strong ones
        count = int((misses[best] < 1).sum())
        return (links_m[best], count) if count > 2 else (self.link_m, 0)

    def _find_direct(self) -> bool:
        spans_m = spans_of(self.trace)
        first_m = spans_m[:, self._first]
        is_longer = frames.length(first_m[0]) > frames.length(self.link_m) * (1 + _POSITION_SLACK)
        if self._is_bounce:
            return False
        if _is_straight(first_m):
            # Two parallel mirrors also keep the direction, but make the path longer than the link.
            if self._is_given and is_longer and not self._is_marked:
                others = max(self._closing(spans_m, self.link_m), not self._is_lossless)
                return self._closing(spans_m, first_m[0]) > others
            is_plain = self._is_given or self._is_marked or self._is_lossless
            return is_plain or self._closing(spans_m, first_m[0]) > 1 or not self._triangulated(spans_m)[1]
        if not self._is_marked:
            is_explained = closure(first_m, self.link_m)[1] < TOLERANCE or self._triangulated(spans_m)[1]
            if not self._is_lossless or is_explained or (self._is_given and is_longer):
                return False
        self._turn_back()
        if (
            not self._is_marked
            and self._closing(spans_of(self.trace), spans_of(self.trace)[0, self._first]) < 2
        ):
            raise ThzChannelError(
                f"{self._path}: its first path has a direct path's loss, but not its angles; set "
                f"paths.conventions, the rotation in {_ROTATION_KEYS}, or rx.position_m for a reflection"
            )
        warn(
            self._path,
            "its direct path shows a rotation of the nodes; their angles are turned back to fit it, but "
            f"the room may still be turned or tilted, so for motion, beams or blockers set {_ROTATION_KEYS}",
        )
        return True

    def _turn_back(self) -> None:
        """Aim both ends' frames along the link, and roll the receiver's about it until most paths close."""
        first, ends_deg = self._first, [self.trace.aod_deg, self.trace.aoa_deg]
        along_m = self.link_m if self._is_given else spans_of(self.trace)[0, first]
        aims = [frames.ray_frame(*frames.angles(sign * along_m)) for sign in (1, -1)]
        owns = [frames.ray_frame(*np.radians(end_deg[first])).T for end_deg in ends_deg]
        aod_deg = _turned(ends_deg[0], aims[0] @ owns[0])
        out_m, back_m = spans_of(replace(self.trace, aod_deg=aod_deg))
        roll = 0.0
        for step in (2e-3, 1e-6):
            rolls = roll + step * np.append(0, np.arange(-1600, 1600))
            turns = aims[1] @ frames.rotation(np.outer(rolls, [0, 0, 1])) @ owns[1]
            tried_m = np.einsum("rij,pj->rpi", turns, back_m[self._witnesses])
            misses = closure((out_m[self._witnesses], tried_m), out_m[first])[1]
            best = int(np.argmin(np.minimum(misses / TOLERANCE, 1).sum(axis=1).round(4)))
            roll = rolls[best]
        self.trace = replace(self.trace, aod_deg=aod_deg, aoa_deg=_turned(ends_deg[1], turns[best]))

    def _place_by_direct(self) -> None:
        spans_m = spans_of(self.trace)
        out_m, back_m = spans_m[:, self._first]
        length_m, apart_m = frames.length(out_m), frames.length(out_m + back_m)
        traced_m, slack_m = out_m, _POSITION_SLACK * length_m
        if apart_m > _EXACT_RAD * length_m:
            # One direction is rounded, and the reflections tell which.
            traced_m = min(out_m, -back_m, key=lambda link_m: float(self._misses(spans_m, link_m).sum()))
            slack_m += apart_m
        is_coarse = not (self.trace.aod_deg % 1).any()
        if is_coarse and abs(length_m - frames.length(self.link_m)) < slack_m:
            slack_m += _ROUNDED_RAD / 2 * length_m
        if self.trace.points_m:
            traced_m = self.trace.points_m[0][-1] - self.trace.points_m[0][0]
        self._place(traced_m, slack_m if self._is_given else 1e-6 * length_m, "its direct path does")

    def _place_by_bounces(self) -> None:
        spans_m, points_m = spans_of(self.trace), self.trace.points_m
        traced_m, count = self._triangulated(spans_m)
        closing, shortest_m = self._closing(spans_m, self.link_m), frames.length(spans_m[0]).min()
        if points_m:
            self._place(points_m[0][-1] - points_m[0][0], _POSITION_SLACK * shortest_m, "its paths do")
        elif count > closing * (1 + self._is_given):
            place_m = (self._scenario.tx.position_m + traced_m).round(4).tolist()
            used = (
                "not at rx.position_m; check that"
                if self._is_given
                else "so the receiver is put there; set rx.position_m to confirm"
            )
            warn(self._path, f"has no direct path, and its reflections meet at {place_m}, {used}")
            self.link_m = self.link_m if self._is_given else traced_m
        elif (
            not self._is_given
            and closing < min(2, len(spans_m[0]))
            and shortest_m > frames.length(self.link_m)
        ):
            warn(self._path, "has no direct path to place the receiver; set rx.position_m to the trace's")
        if shortest_m <= frames.length(self.link_m):
            raise ThzChannelError(
                f"{self._path}: a path of {shortest_m:.4g} m is shorter than the link; "
                "set tx.position_m and rx.position_m to those of the trace"
            )

    def _place(self, traced_m: np.ndarray, slack_m: np.ndarray, subject: str) -> None:
        if frames.length(traced_m - self.link_m) <= slack_m:
            return
        if self._is_given:
            place_m = (self._scenario.tx.position_m + traced_m).round(4).tolist()
            raise ThzChannelError(
                f"{self._path}: {subject} not end at rx.position_m; set that to {place_m} or leave it out"
            )
        self.link_m = traced_m


def _is_straight(spans_m: np.ndarray) -> bool:
    """Whether a path's directions are opposite but for rounding, and not those of a grazing floor bounce."""
    out, back = spans_m / frames.length(spans_m[0])
    is_grazing = abs(out[2] - back[2]) < abs(out[2] + back[2]) / 4 and abs(out[2] + back[2]) > _EXACT_RAD
    return bool(frames.length(out + back) < (_EXACT_RAD if is_grazing else _ROUNDED_RAD))


def _turned(angles_deg: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    return np.asarray(np.degrees(frames.angles(frames.direction(*np.radians(angles_deg.T)) @ rotation.T)))
