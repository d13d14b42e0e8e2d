"""What a stream knows of a link's beams.

A beam that stands is *fitted*: it is part of the rays' gains. A beam that keeps changing is *switched*: the
link hands over its terms without that end's feeds, and the stream applies each beam's feeds to them.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from thzchannel.kernels.beam_terms import Feeds
from thzchannel.model.interface.rays import Rays, RayTable
from thzchannel.model.interface.values import Pair, Tones
from thzchannel.support.recycling import Recycler


class Beam(Protocol):
    """The weights of all of one end's ports, from one beam command to the next."""

    @property
    def can_switch(self) -> bool:
        """Whether the link can give its terms without this beam's feeds."""

    @property
    def is_still(self) -> bool:
        """Whether it has weights, and they never change."""

    @property
    def interval_s(self) -> float | None:
        """The time between its steps, if it sweeps or tracks in steps."""

    def switches_s(self, time_s: float, count: int = 1) -> np.ndarray:
        """Return the time of its last step, and those of the next `count`."""

    def held(self, time_s: float) -> "Beam":
        """Return a beam that has, at all times, the weights of the step that this one is in."""


class BeamSetting(NamedTuple):
    """A beam, and the times of the command that gave it and of the next."""

    beam: Beam
    since_s: float
    stop_s: float


class BeamSettings(NamedTuple):
    """Beams in turn."""

    beams: Sequence[Beam]
    times_s: Sequence[float]  # of the command that gave each, and lastly of the next


class BeamHistory(Protocol):
    """One end's beams over all time."""

    @property
    def revision(self) -> int:
        """A number that changes with each beam command for this end."""

    @property
    def rewrites(self) -> int:
        """A number that changes with each of those that does not come after all the others."""

    def remember(self, duration_s: float) -> None:
        """Keep the beams of this long before any time that the link forgets."""

    def setting(self, time_s: float) -> BeamSetting:
        """The oldest beam that is remembered stands for all before it."""

    def between(self, first_s: float, needed_s: float, last_s: float, most: int) -> BeamSettings:
        """Return the like beams from the first time to the last, but at most so many after `needed_s`."""

    def like_since_s(self, time_s: float, earliest_s: float) -> float:
        """Return since when every beam has been like the present one, looking back to `earliest_s`."""

    def unlike_s(self, time_s: float) -> float:
        """Return a time before which every beam is like the present one, but for its constant feeds."""


class EndTerms(Protocol):
    """The side of some terms that faces one switched end."""

    @property
    def weight_count(self) -> int:
        """About how many weights one beam has."""

    def feeds(self, beams: Sequence[Beam], times_s: np.ndarray, frequencies_hz: np.ndarray) -> Feeds:
        """Return the feeds of one beam at each time, or of like, still beams in turn."""


class Terms(NamedTuple):
    """What the rays' gains are made of, before the feeds of the switched ends."""

    values: np.ndarray  # these two are as in `kernels.beam_terms.BeamTerms`
    places: np.ndarray
    ends: Pair[EndTerms | None]  # None for an end that is fitted


class SteeredRays(Rays, Protocol):
    """Rays with a beam at either end.

    With a switched end, their sampled gains belong to no beam, but change as fast as those of any beam can.
    """

    def with_all_alive(self, table: RayTable) -> RayTable:
        """Return the same rays, none of which is born or dies at any frequency."""

    def term_count(self, time_s: float, band: Tones) -> float:
        """Return about how many terms the rays have at one tone; infinite if none serve this whole band."""

    def terms(
        self, times_s: np.ndarray, table: RayTable, tones: Tones, level_db: float, recycler: Recycler
    ) -> Terms:
        """Return the terms of these rays, in memory from the recycler."""


class Steering(Protocol):
    """A link's beams over all time."""

    @property
    def beams(self) -> Pair[BeamHistory]: ...

    @property
    def revision(self) -> int:
        """A number that changes with each command, unless that only put a beam in the place of its like."""

    def rays(self, time_s: float, scene: int, beams: Pair[Beam], switched: Pair[bool]) -> SteeredRays:
        """Return the rays of one of `LinkModel.scenes(time_s)`, with these beams."""
