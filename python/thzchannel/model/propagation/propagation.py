"""The rays between two antennas: a pure function of time, frequency and place on the arrays."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.antennas import subarrays
from thzchannel.model.compiled.geometry import ray_lengths
from thzchannel.model.geometry.motion import interval_round
from thzchannel.model.losses.listing import LOSSES
from thzchannel.model.rays.layer import Gathering
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.loss import Loss
from thzchannel.model.rays.part import Part
from thzchannel.model.rays.source import Points, Reach, Source
from thzchannel.model.rays.table import RayTable
from thzchannel.model.sources.listing import SOURCES
from thzchannel.support.recent import Recent

_KEPT_IMAGES = 160  # enough for the instants of one call, which each end's beam asks for in turn


class Propagation:
    """A link's sources of rays and its losses, from `since_s` until a command changes them.

    Attributes:
        layers: The same as a sum: of the plain sources together, and then of each `Layer` by itself. Without
            any such source there are none.
    """

    def __init__(
        self,
        link: LinkState,
        sources: Sequence[Source],
        losses: Sequence[Loss],
        layers: "Sequence[Propagation]" = (),
    ) -> None:
        self.link = link
        self.scenario = link.scenario
        self.antennas = link.tx.antenna, link.rx.antenna
        self.mounts = link.tx.mount, link.rx.mount
        self.sources = sources
        self.losses = losses
        self.layers = layers
        self.parts: list[Part] = [*sources, *losses]
        self.since_s = max(source.since_s for source in sources)
        self.recent_images_m: Recent[list[np.ndarray]] = Recent(_KEPT_IMAGES)  # by time, for `pointing`

    @classmethod
    def of(cls, link: LinkState) -> "Propagation":
        """Return that of the plain sources."""
        sources = [source for kind in SOURCES for source in kind.of(link)]
        return cls(link, sources, losses=[loss for kind in LOSSES for loss in kind.of(link)])

    def with_layers(self, sources: Sequence[Source]) -> "Propagation":
        layers = [Propagation(source.link, [source], self.losses) for source in sources]
        return Propagation(self.link, [*self.sources, *sources], self.losses, [self, *layers])

    def listed(self) -> "Propagation":
        """Return the same, with no ray that stands for many."""
        if not any(isinstance(source, Gathering) for source in self.sources):
            return self
        sources = [source.listed() if isinstance(source, Gathering) else source for source in self.sources]
        return Propagation(self.link, sources, self.losses)

    @cached_property
    def reference(self) -> Source:
        """The source that sets the reference level. For a radio with no leak, that is its first target."""
        name = self.scenario.reference_path
        if name is None and self.scenario.isolation_db == math.inf and self.link.starts_in_one_place:
            name = next(iter(self.scenario.targets), None)
        return self.path_of(name or "direct")

    def path_of(self, name: str) -> Source:
        """Return the source of the direct path, or of what stands for it, or of one thing's path."""
        if name == "direct":
            return self.sources[0]
        found = (source.path_of(name) for source in self.sources)
        return next(source for source in found if source is not None)

    def snapshots(self, times_s: np.ndarray) -> Snapshots:
        return self.link.snapshots(times_s)

    def table(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None = None) -> RayTable:
        """Return these sub-bands' rays at these times, at the given points or anywhere on the arrays."""
        return RayTable([(source, source.rays(snapshots, centres_hz, points)) for source in self.sources])

    def lengths_m(
        self, snapshots: Snapshots, table: RayTable, tx_m: np.ndarray, rx_m: np.ndarray
    ) -> np.ndarray:
        """Return (times, rx points, tx points, rays) for points in the arrays' own frames."""
        lengths_m = aligned_zeros((snapshots.times_s.size, len(rx_m), len(tx_m), table.width), np.float64)
        tx_m = snapshots.tx.place(tx_m)
        rx_m = snapshots.rx.place(rx_m)
        for source, group, first_column in table.entries:
            geometry = source.geometry(group, snapshots.times_s)
            ray_lengths(group.form, geometry, group.count, tx_m, rx_m, first_column, lengths_m)
        lengths_m[..., table.count :] = lengths_m[..., :1]  # so that the padding needs no room in a filter
        return lengths_m

    def phase_lengths_m(
        self, snapshots: Snapshots, table: RayTable, lengths_m: np.ndarray
    ) -> np.ndarray | None:
        """Return the lengths that give those rays' phase at the carrier, or None where they are the same."""
        phase_lengths_m = None
        for source, group, first_column in table.entries:
            excess_m = source.phase_excess_m(group, snapshots.times_s)
            if excess_m is None:
                continue
            if phase_lengths_m is None:
                phase_lengths_m = lengths_m.copy()
            columns = slice(first_column, first_column + group.count)
            phase_lengths_m[..., columns] += excess_m[:, None, None, : group.count]
        return phase_lengths_m

    @cached_property
    def reach(self) -> Reach:
        """What a stream must keep room for, for all the sources together."""
        reaches = [source.reach() for source in self.sources]
        return Reach(
            ray_count=sum(reach.ray_count for reach in reaches),
            placed_excess_m=max(reach.placed_excess_m for reach in reaches),
            longest_excess_m=max(reach.longest_excess_m for reach in reaches),
            spread_m=max(reach.spread_m for reach in reaches),
            lead_m=max(reach.lead_m for reach in reaches),
        )

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the times round `time_s` between which nothing has a corner."""
        time_s = max(time_s, self.since_s)
        corners_s = [self.since_s]
        for mount in self.mounts:
            corners_s += mount.steady_interval_s(time_s)
        for part in self.parts:
            corners_s += part.corners_s(time_s)
        return interval_round(time_s, corners_s)

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray:
        """Return (times,): the distance to cut the arrays for. No wavefront comes from nearer."""
        nearest_m = np.full(snapshots.times_s.size, math.inf)
        for part in self.parts:
            nearest_m = np.minimum(nearest_m, part.nearest_m(snapshots))
        return nearest_m

    def source_width_m(self, end: int) -> float:
        """Return the width of one end's array over which the clusters' powers hardly change."""
        return min(source.widest_subarray_m(end) for source in self.sources)

    def pattern_width_m(self, distance_m: float) -> float:
        """Return the same for the elements' patterns."""
        gain = max(1, *(antenna.element_gain for antenna in self.antennas))
        return subarrays.pattern_width_m(self.scenario, gain, distance_m)
