"""Cutting rays that have drifted far apart into zones of delay, each with a short filter of its own."""

import numpy as np

from thzchannel.stream.tracking.track import Track

_WIDEST_SPREAD = 128  # samples; designing one filter's taps costs the cube of their number
_ZONE = 32  # samples


def zones_of(track: Track) -> list[Track]:
    """Return the track, or else one for each zone."""
    if track.latest - track.earliest <= _WIDEST_SPREAD:
        return [track]
    zones = (track.delays.earliest - track.earliest) // _ZONE
    return [track.only(zones == zone) for zone in np.unique(zones)]
