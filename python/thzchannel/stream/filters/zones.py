"""A short filter whose rays have drifted far apart, as a sum of short filters."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from thzchannel.stream.filters.pieces import Piece
from thzchannel.stream.tracking.track import Track

_WIDEST_SPREAD = 128  # samples; designing one filter's taps costs the cube of their number
_ZONE = 32


class Filter(Protocol):
    """A time-varying MIMO filter for the samples `first` to `last`."""

    first: int
    last: int
    grain: int  # calls that end on multiples of this, from `first`, waste no part of a transform

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        """Fill `out` with the samples `start` to `stop`; history[:, :, newest] is the input at `start`."""

    def pieces(self, sample: int) -> list[Piece]:
        """Return the pieces whose taps `render` sums at this sample. They hold until the next call."""


def zones_of(track: Track) -> list[Track]:
    """Return the track, or else one for each zone of delay."""
    if track.latest - track.earliest <= _WIDEST_SPREAD:
        return [track]
    zones = (track.spans[0] - track.earliest) // _ZONE
    return [track.only(zones == zone) for zone in np.unique(zones)]


class ZonedFilter:
    """The sum of each zone's filter."""

    grain = 1

    def __init__(self, parts: Sequence[Filter]) -> None:
        self.first, self.last, self._parts = parts[0].first, parts[0].last, parts

    def render(
        self, worker: int, start: int, stop: int, history: np.ndarray, newest: int, out: np.ndarray
    ) -> None:
        total = np.zeros_like(out[..., : stop - start])
        for part in self._parts:
            part.render(worker, start, stop, history, newest, out)
            total += out[..., : stop - start]
        out[..., : stop - start] = total

    def pieces(self, sample: int) -> list[Piece]:
        return [piece for part in self._parts for piece in part.pieces(sample)]
