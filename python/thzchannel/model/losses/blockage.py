"""What stands in the way: given screens, random people, and timed losses on the direct path."""

import math
from collections.abc import Sequence

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.compiled.screens import DEPTH, STRENGTH, WIDTH
from thzchannel.model.geometry.motion import Travel
from thzchannel.scenario import Scenario, limits
from thzchannel.support import draws, frames
from thzchannel.support.recent import Recent

# A person appears this far to one side of the link and vanishes as far to the other, fading over the last
# metre.
_PERSON_RANGE_M = 3.0
_CROSSING_SHARES = (0.1, 0.9)  # of the way from transmitter to receiver


def person_time_s(scenario: Scenario) -> float:
    """How long a person takes from appearing to the link."""
    return _PERSON_RANGE_M / scenario.people.speed_mps if scenario.people.rate_per_s else 0.0


def _nepers(depth_db: float | None) -> float:
    return (depth_db or 0.0) * math.log(10) / 20


class Blockage:
    """The screens round one link at any time, and the timed losses on its direct path."""

    def __init__(self, scenario: Scenario, seed: int, crossed: Sequence[Travel]) -> None:
        """People cross each of the links `crossed` at the scenario's rate."""
        self._people, self._timed, self._crossed = scenario.people, scenario.direct_losses, crossed
        self._approach_s = person_time_s(scenario)
        if 2 * self._approach_s * self._people.rate_per_s * len(crossed) > limits.BLOCKERS:
            raise ThzChannelError(
                f"over {limits.BLOCKERS} people would be present at once; lower people.rate_per_s"
            )
        self._key = draws.root(seed, "people")
        self._crossings: Recent[np.ndarray] = Recent(2)
        self._given = np.array(
            [[*item.position_m, *item.size_m, 1.0, _nepers(item.depth_db)] for item in scenario.blockers]
        ).reshape(-1, DEPTH + 1)
        self._velocities_mps = np.array([item.velocity_mps for item in scenario.blockers]).reshape(-1, 3)
        self.has_screens = bool(scenario.blockers) or self._people.rate_per_s > 0
        self.corners_s = [
            loss.start_s + offset_s
            for loss in self._timed
            for offset_s in np.cumsum([0, loss.ramp_s, loss.duration_s, loss.ramp_s])
            if offset_s < math.inf
        ]

    def passing_time_s(self, ends_speed_mps: float) -> float:
        """The shortest time in which a screen can pass by its own width."""
        widths_m, speeds_mps = list(self._given[:, WIDTH]), list(frames.length(self._velocities_mps))
        if self._people.rate_per_s:
            widths_m, speeds_mps = [*widths_m, self._people.size_m[0]], [*speeds_mps, self._people.speed_mps]
        return min(
            (
                width / max(speed + ends_speed_mps, 1e-30)
                for width, speed in zip(widths_m, speeds_mps, strict=True)
            ),
            default=math.inf,
        )

    def screens(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, screens, 7): centre, width, height, strength and depth."""
        screens = self._given[None].repeat(times_s.size, axis=0)
        screens[..., :3] += times_s[:, None, None] * self._velocities_mps
        if self._people.rate_per_s:
            screens = np.concatenate([screens, self._walking_people(times_s)], axis=1)
        return screens

    def timed_loss_db(self, times_s: np.ndarray) -> np.ndarray:
        loss_db = np.zeros(times_s.size)
        for loss in self._timed:
            since_s = times_s - loss.start_s
            left_s = loss.duration_s + 2 * loss.ramp_s - since_s
            loss_db += loss.depth_db * frames.smooth_step(np.minimum(since_s, left_s) / loss.ramp_s)
        return loss_db

    def _walking_people(self, times_s: np.ndarray) -> np.ndarray:
        span = (
            math.floor(times_s.min() / self._approach_s) - 1,
            math.floor(times_s.max() / self._approach_s) + 1,
        )
        crossings = self._crossings.get(
            span,
            lambda: np.concatenate([self._draw_crossings(link, *span) for link in range(len(self._crossed))]),
        )
        past_m = (times_s[:, None] - crossings[:, 0]) * self._people.speed_mps
        present = (np.abs(past_m) < _PERSON_RANGE_M).any(axis=0)
        crossings, past_m = crossings[present], past_m[:, present]
        screens = np.empty((*past_m.shape, DEPTH + 1))
        screens[..., :2] = crossings[:, 1:3] + past_m[..., None] * crossings[:, 3:]
        screens[..., 2:STRENGTH] = (self._people.size_m[1] / 2, *self._people.size_m)
        screens[..., STRENGTH] = frames.smooth_step(_PERSON_RANGE_M - np.abs(past_m))
        screens[..., DEPTH] = _nepers(self._people.depth_db)
        return screens

    def _draw_crossings(self, link: int, first: int, last: int) -> np.ndarray:
        """Return (people, 5): when and where (x, y) each crosses, and their heading.

        Seeded by stretch of time.
        """
        stretches = np.arange(first, last + 1)
        mean = self._people.rate_per_s * self._approach_s
        parents, keys = draws.poisson_members(draws.child(self._key, stretches, *[link] * (link > 0)), mean)
        moment, share, side = draws.uniforms(keys, 3)
        crossing_s = (stretches[parents] + moment) * self._approach_s
        # A person sets out for where the link will be if the ends keep their velocity, so no command moves
        # them.
        seen_s = np.maximum(crossing_s - self._approach_s, 0)
        tx_m, rx_m = (
            motion.position_m[:, :2] + motion.velocity_mps[:, :2] * (crossing_s - seen_s)[:, None]
            for motion in (self._crossed[link].tx.at(seen_s), self._crossed[link].rx.at(seen_s))
        )
        share = _CROSSING_SHARES[0] + share * (_CROSSING_SHARES[1] - _CROSSING_SHARES[0])
        link_m = rx_m - tx_m
        heading = np.arctan2(link_m[:, 1], link_m[:, 0]) + np.where(side < 0.5, np.pi / 2, -np.pi / 2)
        return np.column_stack([crossing_s, tx_m + share[:, None] * link_m, np.cos(heading), np.sin(heading)])
