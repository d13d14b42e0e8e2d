"""When a stream applies an end's beams itself."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from thzchannel.model.interface import (
    SPEED_OF_LIGHT_MPS,
    CrossFade,
    Dwell,
    Link,
    LinkHistory,
    NodePointing,
    RaySource,
    extents,
    partitions,
)
from thzchannel.support.recent import Recent

_LONGEST_HOLD_S = 1.0
_MOST_TERM_VALUES = 2**21  # sub-array pairs × rays × tones: with more, each beam is fitted afresh


class Heard(NamedTuple):
    """What a stream plays at one time."""

    sources: list[RaySource]  # the newest is last
    fade: CrossFade | None  # their weights, if there are several
    beams_since_s: float  # the last beam command
    stop_s: float  # the next change of sources or of the fade,
    refit_s: float  # and the next that brings other rays
    steerable: tuple[bool, bool]  # whether all the sources can take a like beam at tx, and at rx


class SwitchingPolicy:
    """Chooses the sources that a stream plays."""

    def __init__(self, history: LinkHistory) -> None:
        self._history = history
        self.timeline = history.timeline
        self.ends = history.ends
        self._holds_s: Recent[float] = Recent(8)

    def heard(self, time_s: float, switched_tones: int) -> Heard:
        """Return the sources of this time. `switched_tones` is 0 for a stream that cannot apply beams itself.

        An end is switched while it steps quickly, and for a while after a command, when more may follow.
        That depends on the past alone, so a stream's samples do not depend on when its commands arrive.
        """
        fade, _, refit_s = self.timeline.world.at(time_s)
        tx, tx_since_s, tx_stop_s = self.timeline.beams[self.ends[0]].at(time_s)
        rx, rx_since_s, rx_stop_s = self.timeline.beams[self.ends[1]].at(time_s)
        is_fading = time_s < fade.settled_s
        since_s, stop_s, sources = max(tx_since_s, rx_since_s), math.inf, []
        for scene in fade.scenes if is_fading else fade.scenes[-1:]:
            link, switched = self._history.link(scene, tx, rx), [False, False]
            if switched_tones and (tx.interval_s or rx.interval_s or time_s < since_s + _LONGEST_HOLD_S):
                second = math.floor(time_s)
                hold_s, stop_s = self._hold_s(link, second, switched_tones), min(stop_s, second + 1)
                for end, (beam, set_s) in enumerate(((tx, tx_since_s), (rx, rx_since_s))):
                    if beam.is_bare or not beam.antenna.array.is_grid:
                        continue
                    if beam.interval_s:
                        switched[end] = 4 * beam.interval_s < hold_s
                    elif beam.is_still and time_s < set_s + hold_s:
                        switched[end], refit_s = True, min(refit_s, set_s + hold_s)
            sources.append(
                RaySource(
                    link, (switched[0], switched[1]), (self._history.key(scene), *map(_followed, link.aims))
                )
            )
        tx_free, rx_free = (all(source.takes_commands(end) for source in sources) for end in (0, 1))
        for node, is_free, next_beam_s in (
            (self.ends[0], tx_free, tx_stop_s),
            (self.ends[1], rx_free, rx_stop_s),
        ):
            if is_free:
                stop_s = min(stop_s, self.timeline.unlike_beam_s(node, time_s))
            else:
                refit_s = min(refit_s, next_beam_s)
        stop_s = min(stop_s, refit_s, fade.settled_s if is_fading else math.inf)
        return Heard(sources, fade if is_fading else None, since_s, stop_s, refit_s, (tx_free, rx_free))

    def revision(self, heard: Heard) -> tuple[int, int, int]:
        """Return numbers that change with each command that can outdate these sources."""
        steerings = self.timeline.steerings
        return (
            self.timeline.reshapings,
            0 if heard.steerable[0] else steerings[self.ends[0]],
            0 if heard.steerable[1] else steerings[self.ends[1]],
        )

    def dwell(self, time_s: float) -> Dwell:
        """Return the beams that commands have left at this time."""
        tx, tx_since_s, tx_stop_s = self.timeline.beams[self.ends[0]].at(time_s)
        rx, rx_since_s, rx_stop_s = self.timeline.beams[self.ends[1]].at(time_s)
        return Dwell(tx, rx, max(tx_since_s, rx_since_s), min(tx_stop_s, rx_stop_s))

    def _hold_s(self, link: Link, second: int, tones: int) -> float:
        """Return how long a beam must stand to be worth a fit of its own; 0 if terms would be too many."""

        def find() -> float:
            propagation = link.propagation
            time_s = max(second, propagation.since_s, 0)
            wavelength_m = SPEED_OF_LIGHT_MPS / propagation.scenario.carrier_hz
            chosen = partitions(link, propagation.snapshots(np.array([time_s])), wavelength_m)
            pairs = max(tx.panels.size * rx.panels.size for tx, rx in chosen)
            rays = 64 + propagation.reach.ray_count
            copies = math.prod(beam.antenna.polarisations * beam.count for beam in link.beams)
            if pairs * copies * rays * tones > _MOST_TERM_VALUES:
                return 0.0
            return min(extents.smooth_time_s(link, time_s), _LONGEST_HOLD_S)

        key = (
            link.propagation,
            link.aims,
            link.tx.is_bare or link.tx.layout,
            link.rx.is_bare or link.rx.layout,
            second,
            tones,
        )
        return self._holds_s.get(key, find)


def _followed(aim: NodePointing | None) -> Hashable:
    return aim and aim.states
