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


class BeamSetting(NamedTuple):
    """A beam, and the times of the command that gave it and of the next."""

    beam: Beam
    since_s: float
    stop_s: float


class BeamHistory(Protocol):
    """One end's beams over all time."""

    @property
    def revision(self) -> int:
        """A number that changes with each beam command for this end."""

    def at(self, time_s: float) -> BeamSetting: ...

    def unlike_s(self, time_s: float) -> float:
        """Return a time before which every beam differs from the present one in its constant feeds alone."""


class Terms(Protocol):
    """What the rays' gains are made of, before the feeds of the switched ends."""

    @property
    def values(self) -> np.ndarray:
        """As in `kernels.beam_terms.BeamTerms`."""

    @property
    def places(self) -> np.ndarray:
        """As in `kernels.beam_terms.BeamTerms`."""

    def feeds(self, beams: Pair[Sequence[Beam]], times_s: np.ndarray) -> Pair[Feeds]:
        """Return the switched ends' feeds: of one beam at each time, or of still beams in turn."""


class SteeredRays(Rays, Protocol):
    """Rays with a beam at either end.

    With a switched end, their sampled gains belong to no beam, but change as fast as those of any beam can.
    """

    @property
    def weight_count(self) -> int:
        """About how many weights one setting of both beams has."""

    def term_count(self, time_s: float) -> float:
        """Return about how many terms all rays together have at one tone."""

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
