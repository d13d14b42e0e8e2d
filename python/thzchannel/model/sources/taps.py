"""A source of taps: rays that have delays but no directions, and so bypass the antennas.

Between a pair of elements, with the carrier f_c, a link of taps has the response

    level(t, f) · Σ gain(t, f) · exp(-j 2π [f_c · phase_length(t) / c + (f - f_c) · (direct / c + delay)])

so a gain is a baseband tap. The level holds `level_db`, the elements' peak gains and all the losses.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.model.rays.group import DIRECT_CLUSTER, RayGroup
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.source import Points, Source
from thzchannel.model.sources.direct import direct_ray

_LINE_OF_SIGHT = RayGroup(direct_ray(), [DIRECT_CLUSTER])


class Taps(NamedTuple):
    """What never changes about some taps. Each array has one value for each ray."""

    delays_s: np.ndarray  # after the direct delay
    ray_ids: np.ndarray
    cluster_ids: np.ndarray  # the rays of one cluster lie side by side
    power_shares: np.ndarray  # on average


class Elements(NamedTuple):
    """Indices of elements at both ends. A link of taps has no beams, so they are its ports too."""

    tx: np.ndarray
    rx: np.ndarray


class TapSource(Source):
    """The only source of its link. Besides the methods here, it gives `reach`, `level_db` and `budget`.

    To the losses it is one ray along the line of sight, so all its taps lose alike. The air acts over the
    length that `budget` gives. In each result an axis of length 1 holds for all.
    """

    is_direct = True
    taps: Taps
    varies_with_frequency = True  # whether `gains` has a row for each frequency

    @cached_property
    def direct_m(self) -> float:
        """The length that the taps' delays count from, and that a stream with relative delay takes off."""
        return float(self.link.snapshots(np.array([self.link.placed_s])).direct_m[0])

    def gains(self, times_s: np.ndarray, frequencies_hz: np.ndarray, elements: Elements) -> np.ndarray:
        """Return complex (times, frequencies, rx, tx, rays). `smooth_time_s` says how fast they change."""
        raise NotImplementedError

    def phase_lengths_m(self, times_s: np.ndarray, elements: Elements) -> np.ndarray:
        """Return (times, rx, tx, rays): -λ times the turns of any phase that is too fast for `gains`."""
        return np.zeros((1, 1, 1, 1))

    def doppler_hz(self, time_s: float, elements: Elements) -> np.ndarray:
        """Return (rx, tx, rays), for `Paths.doppler_hz`."""
        return np.zeros((1, 1, 1))

    def ray_ids(self, tx: int, rx: int) -> np.ndarray:
        """Return the rays' ids between two elements. Statistics take rays with one id as correlated."""
        return self.taps.ray_ids

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        return _LINE_OF_SIGHT
