"""People who cross a link at random, as upright screens."""

import math
from collections.abc import Sequence

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.compiled.screens import DEPTH, HEIGHT, STRENGTH, WIDTH
from thzchannel.model.geometry.motion import Travel
from thzchannel.model.rays.link_state import LinkState
from thzchannel.model.world.neighbourhood import Neighbourhood, Walkway
from thzchannel.scenario import limits
from thzchannel.scenario.sections import PERSON_RANGE_M
from thzchannel.support import draws, frames
from thzchannel.support.recent import Recent

_NEAREST_SHARE, _FARTHEST_SHARE = 0.1, 0.9  # of the way from transmitter to receiver, where a person crosses
# Columns of a crossing: its time, its place on the floor, and the person's heading.
_TIME, _PLACE, _HEADING = 0, slice(1, 3), slice(3, 5)


def nepers(depth_db: float | None) -> float:
    """Return a screen's depth as the kernel takes it, where 0 stands for the knife edge's own."""
    return (depth_db or 0.0) * math.log(10) / 20


class People:
    """Everyone who can come near one link. A person fades in over a metre, crosses, and fades out."""

    def __init__(self, link: LinkState) -> None:
        self._settings = link.scenario.people
        self._approach_s = self._settings.approach_s
        self._walkways = _walkways(link)
        if 2 * self._approach_s * self._settings.rate_per_s * len(self._walkways) > limits.BLOCKERS:
            raise ThzChannelError(
                f"over {limits.BLOCKERS} people would be present at once; lower people.rate_per_s"
            )
        self._seed = link.seed
        self._crossings: Recent[np.ndarray] = Recent(2)

    def screens(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, people, 7) for those who are present at any of these times."""
        first = math.floor(times_s.min() / self._approach_s) - 1
        last = math.floor(times_s.max() / self._approach_s) + 1
        crossings = self._crossings.get(
            (first, last),
            lambda: np.concatenate([self._draw(walkway, first, last) for walkway in self._walkways]),
        )
        past_m = (times_s[:, None] - crossings[:, _TIME]) * self._settings.speed_mps
        is_present = (np.abs(past_m) < PERSON_RANGE_M).any(axis=0)
        crossings = crossings[is_present]
        past_m = past_m[:, is_present]

        width_m, height_m = self._settings.size_m
        screens = np.empty((*past_m.shape, DEPTH + 1))
        screens[..., :2] = crossings[:, _PLACE] + past_m[..., None] * crossings[:, _HEADING]
        screens[..., 2] = height_m / 2
        screens[..., WIDTH] = width_m
        screens[..., HEIGHT] = height_m
        screens[..., STRENGTH] = frames.smooth_step(PERSON_RANGE_M - np.abs(past_m))
        screens[..., DEPTH] = nepers(self._settings.depth_db)
        return screens

    def _draw(self, walkway: Walkway, first: int, last: int) -> np.ndarray:
        """Return the crossings of one link in these stretches of time, each of which has its own key."""
        stretches = np.arange(first, last + 1)
        stretch_keys = draws.child(draws.root(self._seed, walkway.purpose), stretches)
        if walkway.number:
            stretch_keys = draws.child(stretch_keys, walkway.number)
        parents, keys = draws.poisson_members(stretch_keys, self._settings.rate_per_s * self._approach_s)
        moment, share, side = draws.uniforms(keys, 3)
        crossing_s = (stretches[parents] + moment) * self._approach_s
        tx_m, link_m = self._foreseen_m(walkway.travel, crossing_s)
        share = _NEAREST_SHARE + share * (_FARTHEST_SHARE - _NEAREST_SHARE)
        heading = np.arctan2(link_m[:, 1], link_m[:, 0]) + np.where(side < 0.5, np.pi / 2, -np.pi / 2)
        return np.column_stack([crossing_s, tx_m + share[:, None] * link_m, np.cos(heading), np.sin(heading)])

    def _foreseen_m(self, travel: Travel, crossing_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the transmitter's place on the floor, and the step from it to the receiver's.

        A person sets out for where the link will be at the ends' present velocity, so no command moves them.
        """
        setting_out_s = np.maximum(crossing_s - self._approach_s, 0)
        ahead_s = (crossing_s - setting_out_s)[:, None]
        if travel.tx.held_m is not None:
            ahead_s = np.zeros_like(ahead_s)
        tx = travel.tx.at(setting_out_s)
        rx = travel.rx.at(setting_out_s)
        tx_m = tx.position_m[:, :2] + tx.velocity_mps[:, :2] * ahead_s
        rx_m = rx.position_m[:, :2] + rx.velocity_mps[:, :2] * ahead_s
        return tx_m, rx_m - tx_m


def _walkways(link: LinkState) -> Sequence[Walkway]:
    neighbourhood = Neighbourhood.of(link.environment)
    if neighbourhood.is_lone_link(link.tx.name, link.rx.name):
        return [Walkway(link.travel, "people", 0)]
    return neighbourhood.walkways(link.tx.name, link.rx.name)
