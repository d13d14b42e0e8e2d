"""A source of rays. The channel is the sum over sources, and nothing downstream asks which gave a ray.

gain = antennas · level · √(own power · weight) · spreading · shading · exp(-j 2π f length / c)
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.geometry import end_legs
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS, PowerLaw, Visibility
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.part import Part
from thzchannel.model.rays.passage import Legs, Passage
from thzchannel.model.world.environment import Environment
from thzchannel.support import frames

Points = tuple[Partition, Partition]  # on the transmit and on the receive array

_OWN_POWERS = PowerLaw()


class Reach(NamedTuple):
    """What a stream must keep room for. An excess is a length beyond the direct distance."""

    ray_count: float = 1.0  # on average
    placed_excess_m: float = 0.0  # the longest at the start
    longest_excess_m: float = 0.0  # the longest once things have moved
    spread_m: float = 0.0  # a ray's gain changes across the band like a sum of paths within ± this
    lead_m: float = 0.0  # by how much a ray can be shorter than the direct path


class PathBudget(NamedTuple):
    """The path that a link budget describes."""

    length_m: float
    path_loss_db: float


class Source(Part):
    """Some of the rays between a link's two ends. Only `rays` and `reach` have no default.

    By default a ray weakens over its own length as in free space, times its own power and matrix. A source is
    a pure function of time, and two threads may ask it at once.
    """

    name: str  # as `Paths.source` gives it
    is_direct = False  # whether its ray is the line of sight
    is_echo = False  # whether its rays are radar echoes, which a stream holds to its tolerance one by one
    is_shadowed = False  # whether the shadowing of [path_loss] acts on it
    has_true_legs = True  # false where they are only a statistical picture
    absorbs_excess = True  # whether the air acts on each ray's own length, and not just the direct one
    meets_walls = True  # false where it needs no loss for the walls that its legs cross
    shades = False  # whether `shade` does anything
    own_work_s = 0.0  # one core's time for a large `shade`, at one time and frequency and between two points

    @classmethod
    def prepare(cls, environment: Environment) -> None:
        """Read and check what a scenario names, once and before any link is made."""

    @classmethod
    def of(cls, link: LinkState) -> "Sequence[Source]":
        """Return this kind's sources on a link: none, if its scenario does not ask for them."""
        return [cls(link)]

    def rays(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None) -> RayGroup:
        """Return all the rays that can be heard between the first and the last time, in these sub-bands.

        `points` are the places on the arrays that will be asked about, and None stands for all.
        """
        raise NotImplementedError

    def reach(self) -> Reach:
        raise NotImplementedError

    def path_of(self, name: str) -> "Source | None":
        """Return a source of just this thing's ray, for a link budget, if the thing is among its own."""
        return self if name == self.name else None

    # Where the rays run.

    def geometry(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray:
        """Return (times or 1, rows, width): the group's geometry, which for rays through points may move."""
        return group.geometry[None]

    def length_rates_mps(
        self, group: RayGroup, time_s: float, tx_m: np.ndarray, rx_m: np.ndarray
    ) -> np.ndarray | float:
        """Return (rays,): how fast the motion of `geometry` lengthens each ray between two still points."""
        return 0.0

    def phase_excess_m(self, group: RayGroup, times_s: np.ndarray) -> np.ndarray | None:
        """Return (times, width): lengths that turn the rays' phase at the carrier, but add no delay."""
        return None

    def top_speed_mps(self, from_s: float) -> float:
        """Return the most that any of those rates can be, from this time on."""
        return 0.0

    def names(self, group: RayGroup) -> np.ndarray:
        """Return each cluster's name in `Paths.source`, for a source that gathers several named things."""
        return np.full(group.cluster_ids.size, self.name)

    def bounces(self, group: RayGroup) -> np.ndarray:
        """Return each cluster's number of reflections."""
        return np.ones(group.cluster_ids.size, np.int64)

    def legs(self, passage: Passage) -> Legs:
        """Return the straight parts of the rays that losses act on.

        For a mirrored ray they are by default the first and the last, with the shares in its traits.
        """
        if passage.group.form == layout.MIRRORED:
            return mirrored_legs(passage, passage.group.traits[None, layout.TX_LEG : layout.RX_LEG + 1])
        geometry = self.geometry(passage.group, passage.snapshots.times_s)
        points_m = geometry[:, None, : layout.BETWEEN_M].reshape(len(geometry), 1, 2, 3, -1)
        ends_m = np.stack([passage.tx_m, passage.rx_m], axis=2)[..., None]
        return Legs.between(ends_m, points_m)

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray | float:
        """No mirrored ray comes from nearer than the other array. One through points does."""
        return self.link.gap_m(snapshots)

    def widest_subarray_m(self, end: int) -> float:
        """Return the width of an array over which `visibility` may be taken as constant."""
        return math.inf

    # The rule for power.

    def level_db(self, snapshots: Snapshots, centres_hz: np.ndarray) -> np.ndarray:
        """Return (times or 1, sub-bands): the gain that all its rays share. By default it is λ / 4π."""
        return np.asarray(20 * np.log10(SPEED_OF_LIGHT_MPS / (4 * np.pi * centres_hz)))[None]

    def law(self, snapshots: Snapshots) -> PowerLaw:
        return _OWN_POWERS

    def weights(self, group: RayGroup, snapshots: Snapshots) -> np.ndarray:
        """Return (times, clusters): factors on the clusters' powers. One with a weight of 0 is absent."""
        return np.ones((snapshots.times_s.size, group.cluster_ids.size))

    def visibility(self, group: RayGroup, end: int, points: Partition) -> Visibility | None:
        """Return how those change across the array of end 0, tx, or end 1, rx. None means not at all."""
        return None

    def shade(self, passage: Passage) -> None:
        """Give the rays whatever depends on both the time and the place, or on the frequency."""

    def share_scale(self, snapshots: Snapshots) -> float:
        """Return what turns a ray's power, after its spreading, into `Paths.power_share`."""
        if self.link.starts_in_one_place:
            return 1.0  # there is no direct path to compare with, so one of a metre stands for it
        return float(snapshots.direct_m[0] ** 2)

    def peak_power(self, group: RayGroup, snapshots: Snapshots) -> float:
        """Return the most power that one ray can have after its spreading."""
        return 1 / max(self.share_scale(snapshots), 1e-12)

    def budget(self, snapshots: Snapshots, tx_m: np.ndarray, rx_m: np.ndarray) -> PathBudget:
        """Return its path between two points at the carrier, if it sets the reference level."""
        length_m = float(frames.length(rx_m - tx_m))
        return PathBudget(length_m, self.loss_at_db(length_m))

    def loss_at_db(self, distance_m: float) -> float:
        """Return the path loss at the carrier, were the ends this far apart."""
        return 20 * math.log10(max(4 * math.pi * distance_m / self.link.wavelength_m, 1.0))


def mirrored_legs(passage: Passage, shares: np.ndarray) -> Legs:
    """Return mirrored rays' first and last legs, from (times or 1, 2, width) shares of their lengths."""
    shape = (*passage.tx_m.shape[:2], 2, 3, passage.group.width)
    legs = Legs(aligned_zeros(shape, np.float64), aligned_zeros(shape))
    end_legs(passage.group.geometry, shares, passage.tx_m, passage.rx_m, legs.starts_m, legs.spans_m)
    return legs
