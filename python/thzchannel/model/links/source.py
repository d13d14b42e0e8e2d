"""One link's rays, as a stream samples them."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.beam_terms import ELEMENTWISE, FACTORED, NO_FEEDS, UNIFORM, Feeds
from thzchannel.model.antennas.beams import Beam
from thzchannel.model.links import extents
from thzchannel.model.links.link import Link
from thzchannel.model.links.ports import PortSum
from thzchannel.model.links.switching import Switched, UnfedTerms, corner_gains, unfed_terms
from thzchannel.model.rays.table import RayTable
from thzchannel.support.recycling import Recycler

Tones = tuple[np.ndarray, np.ndarray]  # frequencies, and the centre of the sub-band that each counts in


class Dwell(NamedTuple):
    """A link's beams from one beam command to the next."""

    tx: Beam
    rx: Beam
    since_s: float
    stop_s: float


class RaySamples:
    """Every ray between every pair of ports, at some times."""

    def __init__(self, ports: PortSum, switched: Switched) -> None:
        self._ports, self._switched, link, snapshots = ports, switched, ports.link, ports.snapshots
        self.table, self.direct_m = ports.table, snapshots.direct_m
        # (times, rx ports, tx ports, rays)
        self.lengths_m = link.propagation.lengths_m(
            snapshots, ports.table, link.tx.port_centres_m(), link.rx.port_centres_m()
        )
        # The largest number that positions are worked out from.
        self.far_m = float(
            sum(np.abs(pose.first_m).max() for pose in snapshots[1:3]) + snapshots.walked_m[-1]
        )

    def gains(self, tones: Tones) -> np.ndarray:
        """Return (times, tones, rx ports, tx ports, 2, rays), less the phase of `lengths_m`.

        With a switched end they are no gains of ports, but change as fast as those of any beam can.
        """
        if any(self._switched):
            return corner_gains(self._ports, self._switched, *tones)
        return self._ports.per_ray(*tones, self.lengths_m)

    def terms(self, tones: Tones, recycler: Recycler) -> UnfedTerms:
        """Return what the gains are made of, before the feeds of the switched ends."""
        return unfed_terms(self._ports, self._switched, *tones, self.lengths_m, recycler)

    def peak_amplitude(self) -> float:
        """Return the most that `gains` could be, with both ports at their peak and nothing in the way."""
        return self._ports.peak_amplitude()


class RaySource:
    """A link whose rays can be sampled at any time. A switched end's beam is applied by the stream."""

    def __init__(self, link: Link, switched: Switched, scene: Hashable) -> None:
        """`scene` names the link's propagation, however often that is made anew."""
        self._link, self._switched, self.beams = link, switched, link.beams
        self.is_switched = switched[0] or switched[1]
        # The shortest time for which a switched end holds a beam; infinite where only commands switch it.
        self.dwell_s = min(
            (switched[0] and link.tx.interval_s) or math.inf, (switched[1] and link.rx.interval_s) or math.inf
        )
        # Sources with one key have the same rays.
        self.key: Hashable = (
            scene,
            link.tx.layout if switched[0] else link.tx,
            link.rx.layout if switched[1] else link.rx,
        )

    @property
    def since_s(self) -> float:
        """When a command made these rays."""
        return max([self._link.propagation.since_s, *(aim.since_s for aim in self._link.aims if aim)])

    @property
    def has_beams(self) -> bool:
        return self._link.has_beams

    @property
    def calls_user(self) -> bool:
        """Whether sampling runs a user's function, which must not be called from another thread."""
        return self._link.tx.is_function or self._link.rx.is_function

    @cached_property
    def weight_count(self) -> int:
        """About how many weights one setting of the beams has."""
        return sum(beam.count * beam.antenna.elements for beam in self.beams)

    def takes_commands(self, end: int) -> bool:
        """Whether a command can give this end a like beam, and leave these rays as they are."""
        return self._switched[end] and self.beams[end].is_still

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the times round `time_s` between which the samples are smooth."""
        beams = zip(self.beams, self._switched, strict=True)
        steps_s = [beam.switches_s(time_s) for beam, is_switched in beams if not is_switched]
        steps_s += [np.array(aim.steady_interval_s(time_s)) for aim in self._link.aims if aim]
        starts_s, ends_s = zip(self._link.propagation.steady_interval_s(time_s), *steps_s, strict=True)
        return float(max(starts_s)), float(min(ends_s))

    def smooth_time_s(self, time_s: float) -> float:
        return extents.smooth_time_s(self._link, time_s)

    def speed_mps(self, time_s: float) -> float:
        return extents.present_speed_mps(self._link.propagation, time_s)

    def sample(self, times_s: np.ndarray, rays: np.ndarray | RayTable, level_db: float) -> RaySamples:
        """Sample the rays of an earlier table, or all that live between two sub-bands' centres."""
        snapshots = self._link.propagation.snapshots(times_s)
        table = rays if isinstance(rays, RayTable) else self._link.propagation.table(snapshots, rays)
        return RaySamples(PortSum(self._link, snapshots, table, level_db), self._switched)

    def switches_s(self, time_s: float, count: int) -> list[np.ndarray]:
        """Return for each switched end that steps by itself its last step and its next `count`."""
        beams = zip(self.beams, self._switched, strict=True)
        return [
            beam.switches_s(time_s, count) for beam, is_switched in beams if is_switched and beam.interval_s
        ]

    def feeds(
        self, end: int, dwells: Sequence[Dwell], terms: UnfedTerms, times_s: np.ndarray, tones: Tones
    ) -> Feeds:
        """Return one end's feeds for these terms: of one beam at each time, or of still beams in turn."""
        if not self._switched[end]:
            return NO_FEEDS
        partition, uniform, pointing = terms.partitions[end], terms.uniform[end], self._link.pointing(end)
        beams = [dwell.rx if end else dwell.tx for dwell in dwells]
        values = [beam.feeds(partition, times_s, tones[0], pointing, uniform) for beam in beams]
        return Feeds(
            values[0] if len(values) == 1 else np.ascontiguousarray(np.concatenate(values, axis=1)),
            UNIFORM if uniform else FACTORED if beams[0].is_separable else ELEMENTWISE,
        )
