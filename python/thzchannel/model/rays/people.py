"""People who cross a link at random, as upright screens."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.compiled.screens import DEPTH, HEIGHT, STRENGTH, WIDTH
from thzchannel.model.geometry.motion import Travel
from thzchannel.model.rays.link_state import LinkState
from thzchannel.model.world.neighbourhood import Neighbourhood, Walkway
from thzchannel.scenario import limits
from thzchannel.scenario.nodes import CLOSEST_ENDS_M
from thzchannel.scenario.sections import PERSON_RANGE_M
from thzchannel.support import draws, frames
from thzchannel.support.recent import Recent

_NEAREST_SHARE, _FARTHEST_SHARE = 0.1, 0.9  # of the way from transmitter to receiver, where a person crosses
_FADE_M = 1.0
_ONE_PLACE_LINK_M = 6.0  # the length of the link that people cross where both ends stand in one place


def nepers(depth_db: float | None) -> float:
    """Return a screen's depth as the kernel takes it, where 0 stands for the knife edge's own."""
    return (depth_db or 0.0) * math.log(10) / 20


class Crossings(NamedTuple):
    """Some people, each by where and when they cross their link."""

    ids: np.ndarray
    times_s: np.ndarray
    places_m: np.ndarray  # (people, 2): on the floor
    headings: np.ndarray  # (people, 2)

    @classmethod
    def of_one_long_gone(cls) -> "Crossings":
        """Return one person who is never present."""
        return cls(
            np.ones(1, np.int64), np.array([-1e9]), places_m=np.zeros((1, 2)), headings=np.zeros((1, 2))
        )

    def select(self, chosen: np.ndarray) -> "Crossings":
        return Crossings(*(column[chosen] for column in self))


class People:
    """Everyone who can come near one link. A person fades in over a metre, crosses, and fades out."""

    def __init__(self, link: LinkState) -> None:
        self._settings = link.scenario.people
        self._approach_s = self._settings.approach_s
        self._walkways = _walkways(link)
        self.mean_count = 2 * self._approach_s * self._settings.rate_per_s * len(self._walkways)
        if self.mean_count > limits.BLOCKERS:
            raise ThzChannelError(
                f"over {limits.BLOCKERS} people would be present at once; lower people.rate_per_s"
            )
        self._link = link
        self._seed = link.seed
        self._crossings: Recent[Crossings] = Recent(2)

    @property
    def farthest_m(self) -> float:
        """About how far from the link's transmitter a person can be at the start."""
        start = np.zeros(1)
        tx_m = self._link.travel.tx.at(start).position_m
        distances_m = [_ONE_PLACE_LINK_M]
        for walkway in self._walkways:
            for end in (walkway.travel.tx, walkway.travel.rx):
                distances_m.append(float(frames.length(end.at(start).position_m - tx_m)[0]))
        return max(distances_m) + PERSON_RANGE_M + abs(float(tx_m[0, 2]))

    def screens(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, people, 7) for those who are present at any of these times."""
        crossings = self.present(times_s)
        screens = np.empty((times_s.size, crossings.ids.size, DEPTH + 1))
        screens[..., :3] = self.centres_m(crossings, times_s)
        screens[..., WIDTH], screens[..., HEIGHT] = self._settings.size_m
        screens[..., STRENGTH] = self.strengths(crossings, times_s)
        screens[..., DEPTH] = nepers(self._settings.depth_db)
        return screens

    def present(self, times_s: np.ndarray) -> Crossings:
        """Return those who are present at any of these times."""
        crossings = self._nearby(times_s)
        return crossings.select((np.abs(self._past_m(crossings, times_s)) < PERSON_RANGE_M).any(axis=0))

    def centres_m(self, crossings: Crossings, times_s: np.ndarray) -> np.ndarray:
        """Return (times, people, 3)."""
        past_m = self._past_m(crossings, times_s)
        centres_m = np.empty((*past_m.shape, 3))
        centres_m[..., :2] = crossings.places_m + past_m[..., None] * crossings.headings
        centres_m[..., 2] = self._settings.size_m[1] / 2
        return centres_m

    def strengths(self, crossings: Crossings, times_s: np.ndarray) -> np.ndarray:
        """Return (times, people): how far each has faded in, from 0 to 1."""
        return frames.smooth_step((PERSON_RANGE_M - np.abs(self._past_m(crossings, times_s))) / _FADE_M)

    def fade_corners_s(self, time_s: float) -> list[float]:
        """Return times at which a fade begins or ends, the two on either side of this one among them."""
        past_m = np.array(
            [-PERSON_RANGE_M, _FADE_M - PERSON_RANGE_M, PERSON_RANGE_M - _FADE_M, PERSON_RANGE_M]
        )
        corners_s = self._nearby(np.array([time_s])).times_s[:, None] + past_m / self._settings.speed_mps
        # Other people are drawn beyond this stretch of time, so its two ends count as corners.
        stretch = math.floor(time_s / self._approach_s)
        return [*corners_s.ravel().tolist(), *(self._approach_s * (stretch + np.arange(-1, 3))).tolist()]

    def _past_m(self, crossings: Crossings, times_s: np.ndarray) -> np.ndarray:
        """Return (times, people): how far each has walked beyond the link."""
        return np.asarray((times_s[:, None] - crossings.times_s) * self._settings.speed_mps)

    def _nearby(self, times_s: np.ndarray) -> Crossings:
        """Return the crossings of every stretch of time whose people can be present at these times."""
        first = math.floor(times_s.min() / self._approach_s) - 1
        last = math.floor(times_s.max() / self._approach_s) + 1

        def draw_all() -> Crossings:
            drawn = [self._draw(walkway, first, last) for walkway in self._walkways]
            return Crossings(*(np.concatenate(column) for column in zip(*drawn, strict=True)))

        return self._crossings.get((first, last), draw_all)

    def _draw(self, walkway: Walkway, first: int, last: int) -> Crossings:
        """Return the crossings of one link in these stretches of time, each of which has its own key."""
        stretches = np.arange(first, last + 1)
        stretch_keys = draws.child(draws.root(self._seed, walkway.purpose), stretches)
        if walkway.number:
            stretch_keys = draws.child(stretch_keys, walkway.number)
        parents, keys = draws.poisson_members(stretch_keys, self._settings.rate_per_s * self._approach_s)
        moment, share, side, bearing = draws.uniforms(keys, 4)
        crossing_s = (stretches[parents] + moment) * self._approach_s
        tx_m, link_m = self._foreseen_m(walkway.travel, crossing_s)

        # Ends in one place have no link to cross, so people pass them on any side.
        is_one_place = frames.length(walkway.travel.links_m(self._setting_out_s(crossing_s))) < CLOSEST_ENDS_M
        outwards = frames.direction(2 * np.pi * bearing, np.zeros_like(bearing))[:, :2]
        link_m = np.where(is_one_place[:, None], _ONE_PLACE_LINK_M * outwards, link_m)

        share = _NEAREST_SHARE + share * (_FARTHEST_SHARE - _NEAREST_SHARE)
        heading = np.arctan2(link_m[:, 1], link_m[:, 0]) + np.where(side < 0.5, np.pi / 2, -np.pi / 2)
        return Crossings(
            ids=draws.identities(keys),
            times_s=crossing_s,
            places_m=tx_m + share[:, None] * link_m,
            headings=np.column_stack([np.cos(heading), np.sin(heading)]),
        )

    def _setting_out_s(self, crossing_s: np.ndarray) -> np.ndarray:
        return np.asarray(np.maximum(crossing_s - self._approach_s, 0))

    def _foreseen_m(self, travel: Travel, crossing_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the transmitter's place on the floor, and the step from it to the receiver's.

        A person sets out for where the link will be at the ends' present velocity, so no command moves them.
        """
        setting_out_s = self._setting_out_s(crossing_s)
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
    if link.scenario.has_room and link.scenario.nodes:  # where no link depends on which other nodes exist
        return [neighbourhood.named_walkway(link.tx.name, link.rx.name)]
    if neighbourhood.is_lone_link(link.tx.name, link.rx.name):
        return [Walkway(link.travel, "people", 0)]
    return neighbourhood.walkways(link.tx.name, link.rx.name)
