"""The sum over sources: each one's rays, with the losses that they meet, through the transfer kernel."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled.layout import (
    SPEED_OF_LIGHT_MPS,
    Aperture,
    Bands,
    RayArrays,
    Shading,
    Visibility,
)
from thzchannel.model.compiled.transfer import Gains, Workspace, transfer
from thzchannel.model.propagation.propagation import Propagation
from thzchannel.model.rays.layer import Gathering
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.loss import BandFrequencies
from thzchannel.model.rays.passage import Passage
from thzchannel.model.rays.rays import LOG_PER_DB
from thzchannel.model.rays.source import Source
from thzchannel.model.rays.table import RayTable, TableEntry
from thzchannel.support.progress import with_progress

_SLICE_S = 0.5  # of work in one call of the kernel, which Ctrl-C cannot interrupt
_SHADED_AT_ONCE = 2**18  # times × bands × pairs × rays


class Side(NamedTuple):
    """One end of a sum: its sub-arrays, and where they lie on the array."""

    aperture: Aperture
    points: Partition | None  # None stands for points that see every cluster in full


class LastPair(NamedTuple):
    """What a sum left of one source's rays between its last pair of sub-arrays."""

    work: Workspace
    shading: Shading


class RaySum:
    """A table of rays at some times and frequencies, ready to be summed between any sub-arrays.

    Frequencies come in their sub-bands' order, each with the centre of the sub-band that it counts in.
    """

    def __init__(
        self,
        propagation: Propagation,
        snapshots: Snapshots,
        table: RayTable,
        frequencies_hz: np.ndarray,
        centres_hz: np.ndarray,
    ) -> None:
        self.propagation = propagation
        self.snapshots = snapshots
        self.table = table

        # Loss and phase are causal only together, so dispersive air is taken at each frequency itself.
        air_hz = frequencies_hz if propagation.link.environment.is_dispersive else centres_hz
        is_new_band = (centres_hz[1:] != centres_hz[:-1]) | (air_hz[1:] != air_hz[:-1])
        parts = [*(entry.source for entry in table.entries), *propagation.losses]
        self._has_tones = any(part.needs_each_frequency for part in parts)
        if self._has_tones:
            is_new_band[:] = True
        starts = np.flatnonzero(np.concatenate([[True], is_new_band, [True]]))
        self._frequencies = BandFrequencies(centres_hz[starts[:-1]], air_hz[starts[:-1]])

        db_per_m = waves_per_m = np.zeros((1, starts.size - 1))
        for loss in propagation.losses:
            db_per_m = db_per_m + loss.db_per_m(snapshots, self._frequencies)
            waves_per_m = waves_per_m + loss.waves_per_m(snapshots, self._frequencies)
        self.bands = Bands(
            frequencies_hz=np.array(frequencies_hz),
            starts=starts,
            log_ratio=np.log(self._frequencies.centres_hz / propagation.scenario.carrier_hz),
            absorption_per_m=db_per_m * (LOG_PER_DB / 2),
            dispersion_per_m=waves_per_m,
        )
        # The kernel counts the air's loss on each ray's excess length alone, which float32 can hold.
        self._absorbed_db = snapshots.direct_m[:, None] * db_per_m
        self.levels_db = [self._level_db(entry.source) for entry in table.entries]  # each (times, bands)

    def add(
        self,
        tx: Side,
        rx: Side,
        out: Gains,
        level_db: float = 0.0,
        weights: np.ndarray | None = None,
        work_s: float = 0.0,
    ) -> None:
        """Add all sources' gains over `level_db` to `out`, each time with its weight.

        `work_s` is about how long that will take.
        """
        for entry, source_db in zip(self.table.entries, self.levels_db, strict=True):
            scale = 10 ** ((source_db - level_db) / 20)
            if weights is not None:
                scale *= weights[:, None]
            self.add_source(entry, tx, rx, out, scale, work_s * entry.group.width / self.table.width)

    def add_source(
        self, entry: TableEntry, tx: Side, rx: Side, out: Gains, scale: np.ndarray, work_s: float = 0.0
    ) -> LastPair | None:
        """Add one source's gains to `out`, with `scale` (times, bands) in place of its level."""
        source, group, first_column = entry
        if isinstance(source, Gathering):
            self._add_gathered(source, first_column, tx, rx, out, scale)
            return None
        rays = RayArrays(
            form=group.form,
            geometry=source.geometry(group, self.snapshots.times_s),
            traits=group.traits,
            starts=group.starts,
            weights=source.weights(group, self.snapshots),
            tx_visibility=_visibility(entry, 0, tx.points),
            rx_visibility=_visibility(entry, 1, rx.points),
            scale=scale,
            first_column=first_column,
        )
        law = source.law(self.snapshots)
        beams = max(tx.aperture.feeds.shape[3], rx.aperture.feeds.shape[3])
        work = Workspace.sized(group.width, group.cluster_ids.size, self.bands.log_ratio.size, beams)

        pairs = tx.aperture.ports.size * rx.aperture.ports.size
        step = math.ceil(pairs / max(work_s / _SLICE_S, 1))
        shaders = [loss.shade for loss in self.propagation.losses if loss.shades(source)]
        if source.shades:
            shaders.insert(0, source.shade)
        if out.summed.size:  # a ray that is kept apart leaves this phase out, as it does that of its length
            phasors = excess_phasors(entry, self.snapshots.times_s)
            if phasors is not None:
                shaders.append(partial(_turn, phasors))
        bands = self.bands
        if not source.absorbs_excess:
            bands = bands._replace(absorption_per_m=np.zeros_like(bands.absorption_per_m))
        if shaders:
            step = min(step, max(_SHADED_AT_ONCE // (scale.size * group.width), 1))
        shading = Shading()
        for first in with_progress(range(0, pairs, step), "summing the arrays"):
            stop = min(first + step, pairs)
            if shaders:
                passage = self._passage(entry, tx.aperture, rx.aperture, np.arange(first, stop))
                for shade in shaders:
                    shade(passage)
                shading = passage.shading
            transfer(rays, law, shading, tx.aperture, rx.aperture, first, stop, bands, work, out)
        return LastPair(work, shading)

    def bare_side(self, end: int, points: Partition, polarisation: int) -> Side:
        """Return one end's elements of one polarisation at these points; `end` is 0 for tx and 1 for rx."""
        pose = self.snapshots.rx if end else self.snapshots.tx
        return Side(self.propagation.antennas[end].aperture(pose, points, polarisation), points)

    def peak_level_db(self) -> float:
        """Return the most that any source gives one ray with all its power, between isotropic antennas."""
        peaks_db = [
            level_db.max() + 10 * math.log10(entry.source.peak_power(entry.group, self.snapshots))
            for entry, level_db in zip(self.table.entries, self.levels_db, strict=True)
        ]
        return float(max(peaks_db))

    def _add_gathered(
        self, source: Gathering, column: int, tx: Side, rx: Side, out: Gains, scale: np.ndarray
    ) -> None:
        """Sum the rays that one ray stands for, and give the sum that ray's place in `out`."""
        summed = out.summed if out.summed.size else np.zeros(out.per_ray.shape[:4], complex)
        work_s = source.own_work_s * scale.size * tx.aperture.ports.size * rx.aperture.ports.size
        shares = source.shares(self.snapshots)
        for share in with_progress(shares, "summing the cells"):
            entry = TableEntry(share.source, share.group, first_column=0)
            weighted = scale * share.weights[:, None]
            self.add_source(entry, tx, rx, Gains(summed=summed), weighted, work_s / len(shares))
        if out.summed.size:
            return
        waves_per_m = self.bands.frequencies_hz[:, None, None] / SPEED_OF_LIGHT_MPS
        summed *= np.exp(2j * np.pi * (out.reference_m[:, None, :, :, column] * waves_per_m % 1))
        out.per_ray[..., 0, column] += summed.real
        out.per_ray[..., 1, column] += summed.imag

    def _level_db(self, source: Source) -> np.ndarray:
        level_db = source.level_db(self.snapshots, self._frequencies.centres_hz) - self._absorbed_db
        for loss in self.propagation.losses:
            level_db -= loss.common_db(source, self.snapshots, self._frequencies)
        return np.asarray(level_db)

    def _passage(self, entry: TableEntry, tx: Aperture, rx: Aperture, pairs: np.ndarray) -> Passage:
        link = self.propagation.link
        # An array much smaller than any Fresnel zone lies in one shadow, and is shaded once, at its middle.
        is_small = all(antenna.array.radius_m < link.wavelength_m for antenna in self.propagation.antennas)
        if is_small and not entry.source.shades:
            tx_m, rx_m = (
                np.ascontiguousarray(centres_m[:, None]) for centres_m in link.centres_m(self.snapshots)
            )
        else:
            rx_subarrays, tx_subarrays = np.divmod(pairs, tx.ports.size)
            tx_m = tx.centres_m.take(tx_subarrays, axis=1)
            rx_m = rx.centres_m.take(rx_subarrays, axis=1)
        tones_hz = self.bands.frequencies_hz if self._has_tones else None
        air_hz = self._frequencies.air_hz
        return Passage(entry.group, self.snapshots, air_hz, tx_m, rx_m, entry.source.legs, tones_hz)


def excess_phasors(entry: TableEntry, times_s: np.ndarray) -> np.ndarray | None:
    """Return (times, width): what a source's `phase_excess_m`, if it has one, does to its rays."""
    excess_m = entry.source.phase_excess_m(entry.group, times_s)
    if excess_m is None:
        return None
    return np.asarray(np.exp(-2j * np.pi * (excess_m / entry.source.link.wavelength_m % 1)))


def _turn(phasors: np.ndarray, passage: Passage) -> None:
    passage.matrices = passage.matrices * phasors[:, None, None, :, None, None]


def _visibility(entry: TableEntry, end: int, points: Partition | None) -> Visibility:
    if points is not None:
        visibility = entry.source.visibility(entry.group, end, points)
        if visibility is not None:
            return visibility
    return entry.group.full_visibility
