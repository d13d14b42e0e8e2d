"""The rays of a link with geometry, as a stream samples them: `SteeredRays` of `model.interface`."""

import math
from collections.abc import Hashable, Sequence
from typing import cast

import numpy as np

from thzchannel.kernels.beam_terms import LISTED, UNIFORM, Feeds
from thzchannel.model import interface
from thzchannel.model.antennas.arrays import Array
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.compiled.transfer import RX, TX
from thzchannel.model.interface import Pair, Terms, Tones
from thzchannel.model.links import extents
from thzchannel.model.links.link import Link
from thzchannel.model.links.partitions import frequency_groups, partitions
from thzchannel.model.links.ports import PortSum
from thzchannel.model.links.switching import UnfedEnd, corner_gains, unfed_terms
from thzchannel.model.rays.table import RayTable
from thzchannel.support.recycling import Recycler

_PADDING_RAYS = 64


class LinkRays:
    """A link whose rays can be sampled at any time. A switched end's beam is left to the stream."""

    def __init__(self, link: Link, switched: Pair[bool], scene_key: Hashable) -> None:
        """`scene_key` names the link's propagation, however often that is made anew."""
        if any(switched):  # a term has just one direction at each end
            link = link._replace(propagation=link.propagation.listed())
        self._link = link
        self._switched = switched
        self.has_beams = link.has_beams
        parts = (link.whole if link.follows_strongest and link.whole else link.propagation).parts
        self.calls_user = link.tx.is_function or link.rx.is_function or any(part.calls_user for part in parts)
        followed = tuple(aim.states if aim else None for aim in link.aims)
        tx_key = link.tx.layout if switched.tx else link.tx.key
        rx_key = link.rx.layout if switched.rx else link.rx.key
        self.key: Hashable = (scene_key, followed, tx_key, rx_key)

    @property
    def since_s(self) -> float:
        aims_since_s = [aim.since_s for aim in self._link.aims if aim]
        return max([self._link.propagation.since_s, *aims_since_s])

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

    def with_all_alive(self, table: interface.RayTable) -> RayTable:
        return cast(RayTable, table).with_all_alive()

    def term_count(self, time_s: float, band: Tones) -> float:
        link = self._link
        groups = list(frequency_groups(link, band.centres_hz))
        if len(groups) > 1:  # the band's edges need different sub-arrays
            return math.inf
        _, wavelength_m = groups[0]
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
    ) -> Terms:
        samples = self.sample(times_s, table, level_db)
        values, places, ends = unfed_terms(samples.ports, self._switched, tones, samples.lengths_m, recycler)
        tx = _EndTerms(self._link, TX, ends.tx) if ends.tx else None
        rx = _EndTerms(self._link, RX, ends.rx) if ends.rx else None
        return Terms(values, places, Pair(tx, rx))


class LinkSamples:
    """Every ray between every pair of ports, at some times."""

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
        self.phase_lengths_m = link.propagation.phase_lengths_m(snapshots, ports.table, self.lengths_m)
        farthest_m = np.abs(snapshots.tx.first_m).max() + np.abs(snapshots.rx.first_m).max()
        last_s = float(snapshots.times_s[-1])
        flown_m = last_s * max(source.top_speed_mps(last_s) for source in link.propagation.sources)
        self.largest_m = float(farthest_m + snapshots.walked_m[-1] + max(flown_m, 0.0))

    def gains(self, tones: Tones) -> np.ndarray:
        if any(self._switched):
            return corner_gains(self.ports, self._switched, tones)
        return self.ports.per_ray(*tones, self.lengths_m)

    def peak_amplitude(self) -> float:
        return self.ports.peak_amplitude()


class _EndTerms:
    """The feeds that any beam gives the sub-arrays of one switched end."""

    def __init__(self, link: Link, end: int, unfed: UnfedEnd) -> None:
        beam = link.beams[end]
        self._pointing = link.pointing(end)
        self._partition = unfed.partition
        self._form = unfed.form
        self.weight_count = beam.count * beam.antenna.elements

    def feeds(
        self, beams: Sequence[interface.Beam], times_s: np.ndarray, frequencies_hz: np.ndarray
    ) -> Feeds:
        own = cast(Sequence[Beam], beams)
        is_uniform = self._form == UNIFORM
        if len(own) == 1:
            values = own[0].feeds(self._partition, times_s, frequencies_hz, self._pointing, is_uniform)
        else:
            values = Beam.feeds_in_turn(own, self._partition, frequencies_hz, self._pointing, is_uniform)
        if self._form == LISTED:
            values = self._with_offsets(values, own[0].antenna.array)
        return Feeds(values, self._form)

    def _with_offsets(self, weights: np.ndarray, array: Array) -> np.ndarray:
        """Return each weight with its element's offset from the sub-array's centre, and that squared."""
        offsets_m = array.offsets_m(self._partition.members) - self._partition.centres_m[:, None]
        values = np.empty((*weights.shape[:-1], 6), np.float32)
        values[..., :2] = weights
        values[..., 2:5] = offsets_m[:, None]
        values[..., 5] = (offsets_m**2).sum(axis=-1)[:, None]
        return values.reshape(*weights.shape[:-2], -1, 2)
