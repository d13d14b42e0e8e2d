"""The rays of a link with geometry, as a stream samples them: `SteeredRays` of `model.interface`."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import cast

import numpy as np

from thzchannel.kernels.beam_terms import ELEMENTWISE, FACTORED, NO_FEEDS, UNIFORM, Feeds
from thzchannel.model import interface
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.interface import Pair, Tones
from thzchannel.model.links import extents
from thzchannel.model.links.link import Link
from thzchannel.model.links.partitions import partitions
from thzchannel.model.links.ports import PortSum
from thzchannel.model.links.switching import UnfedTerms, corner_gains, unfed_terms
from thzchannel.model.rays.layer import Gathering
from thzchannel.model.rays.table import RayTable
from thzchannel.support.recycling import Recycler

_TX, _RX = 0, 1  # a link's ends, as it counts them
_PADDING_RAYS = 64


class LinkRays:
    """A link whose rays can be sampled at any time. A switched end's beam is left to the stream."""

    def __init__(self, link: Link, switched: Pair[bool], scene_key: Hashable) -> None:
        """`scene_key` names the link's propagation, however often that is made anew."""
        self._link = link
        self._switched = switched
        self.has_beams = link.has_beams
        parts = (link.whole if link.follows_strongest and link.whole else link.propagation).parts
        self.calls_user = link.tx.is_function or link.rx.is_function or any(part.calls_user for part in parts)
        followed = tuple(aim.states if aim else None for aim in link.aims)
        tx_key = link.tx.layout if switched.tx else link.tx
        rx_key = link.rx.layout if switched.rx else link.rx
        self.key: Hashable = (scene_key, followed, tx_key, rx_key)

    @property
    def since_s(self) -> float:
        aims_since_s = [aim.since_s for aim in self._link.aims if aim]
        return max([self._link.propagation.since_s, *aims_since_s])

    @cached_property
    def weight_count(self) -> int:
        return sum(beam.count * beam.antenna.elements for beam in self._link.beams)

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        intervals_s = [self._link.propagation.steady_interval_s(time_s)]
        for beam, is_switched in zip(self._link.beams, self._switched, strict=True):
            if not is_switched:
                last_step_s, next_step_s = beam.switches_s(time_s)
                intervals_s.append((last_step_s, next_step_s))
        intervals_s += [aim.steady_interval_s(time_s) for aim in self._link.aims if aim]
        starts_s, stops_s = zip(*intervals_s, strict=True)
        return float(max(starts_s)), float(min(stops_s))

    def smooth_time_s(self, time_s: float) -> float:
        return extents.smooth_time_s(self._link, time_s)

    def speed_mps(self, time_s: float) -> float:
        return extents.present_speed_mps(self._link.propagation, time_s)

    def sample(self, times_s: np.ndarray, rays: interface.RayTable | Tones, level_db: float) -> "LinkSamples":
        propagation = self._link.propagation
        snapshots = propagation.snapshots(times_s)
        if isinstance(rays, Tones):
            rays = propagation.table(snapshots, rays.centres_hz)
        return LinkSamples(PortSum(self._link, snapshots, cast(RayTable, rays), level_db), self._switched)

    def term_count(self, time_s: float) -> float:
        link = self._link
        if any(isinstance(source, Gathering) for source in link.propagation.sources):
            return math.inf  # its one ray leaves and arrives in many directions, so it has no terms
        wavelength_m = SPEED_OF_LIGHT_MPS / link.propagation.scenario.carrier_hz
        in_use = partitions(link, link.propagation.snapshots(np.array([time_s])), wavelength_m)
        subarray_pairs = max(tx.panels.size * rx.panels.size for tx, rx in in_use)
        copies = math.prod(beam.antenna.polarisations * beam.count for beam in link.beams)
        return subarray_pairs * copies * (_PADDING_RAYS + link.propagation.reach.ray_count)

    def terms(
        self,
        times_s: np.ndarray,
        table: interface.RayTable,
        tones: Tones,
        level_db: float,
        recycler: Recycler,
    ) -> "LinkTerms":
        samples = self.sample(times_s, table, level_db)
        unfed = unfed_terms(samples.ports, tuple_of(self._switched), *tones, samples.lengths_m, recycler)
        return LinkTerms(self._link, self._switched, unfed, tones)


class LinkSamples:
    """Every ray between every pair of ports, at some times."""

    phase_lengths_m = None

    def __init__(self, ports: PortSum, switched: Pair[bool]) -> None:
        link = ports.link
        snapshots = ports.snapshots
        self.ports = ports
        self._switched = switched
        self.table = ports.table
        self.direct_m = snapshots.direct_m
        self.lengths_m = link.propagation.lengths_m(
            snapshots, ports.table, link.tx.port_centres_m(), link.rx.port_centres_m()
        )
        farthest_m = np.abs(snapshots.tx.first_m).max() + np.abs(snapshots.rx.first_m).max()
        self.largest_m = float(farthest_m + snapshots.walked_m[-1])

    def gains(self, tones: Tones) -> np.ndarray:
        if any(self._switched):
            return corner_gains(self.ports, tuple_of(self._switched), *tones)
        return self.ports.per_ray(*tones, self.lengths_m)

    def peak_amplitude(self) -> float:
        return self.ports.peak_amplitude()


class LinkTerms:
    """A term for each pair of sub-arrays, and the feeds that any beam gives those sub-arrays."""

    def __init__(self, link: Link, switched: Pair[bool], unfed: UnfedTerms, tones: Tones) -> None:
        self._link = link
        self._switched = switched
        self._unfed = unfed
        self._frequencies_hz = tones.frequencies_hz
        self.values = unfed.values
        self.places = unfed.places

    def feeds(self, beams: Pair[Sequence[interface.Beam]], times_s: np.ndarray) -> Pair[Feeds]:
        own = cast(Pair[Sequence[Beam]], beams)
        return Pair(
            tx=self._end_feeds(_TX, own.tx, times_s) if self._switched.tx else NO_FEEDS,
            rx=self._end_feeds(_RX, own.rx, times_s) if self._switched.rx else NO_FEEDS,
        )

    def _end_feeds(self, end: int, beams: Sequence[Beam], times_s: np.ndarray) -> Feeds:
        partition = self._unfed.partitions[end]
        is_uniform = self._unfed.uniform[end]
        pointing = self._link.pointing(end)
        each = [beam.feeds(partition, times_s, self._frequencies_hz, pointing, is_uniform) for beam in beams]
        values = each[0] if len(each) == 1 else np.ascontiguousarray(np.concatenate(each, axis=1))
        if is_uniform:
            return Feeds(values, UNIFORM)
        return Feeds(values, FACTORED if beams[0].is_separable else ELEMENTWISE)


def tuple_of(switched: Pair[bool]) -> tuple[bool, bool]:
    return switched.tx, switched.rx
