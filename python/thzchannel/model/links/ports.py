"""The channel between ports: the beams' weights applied to rays, sub-array by sub-array."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.transfer import RX, TX, Gains
from thzchannel.model.links.link import Link
from thzchannel.model.links.partitions import checked_work_s, frequency_groups, partitions
from thzchannel.model.propagation.summation import RaySum, Side
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.table import RayTable
from thzchannel.support.progress import with_progress

_LARGEST_GAIN_DB = 300


@dataclass(frozen=True, eq=False)
class PortSum:
    """A link's rays at some times, to be summed over both arrays. Gains are relative to `level_db`.

    Frequencies come in their sub-bands' order, each with the centre of the sub-band that it counts in.
    """

    link: Link
    snapshots: Snapshots
    table: RayTable
    level_db: float

    def summed(self, frequencies_hz: np.ndarray, centres_hz: np.ndarray) -> np.ndarray:
        """Return (times, frequencies, rx ports, tx ports)."""
        parts = []
        for chosen, wavelength_m in self._frequency_groups(centres_hz):
            rays = RaySum(
                self.link.propagation, self.snapshots, self.table, frequencies_hz[chosen], centres_hz[chosen]
            )
            parts.append(np.zeros(self._shape(rays), complex))
            self._add(rays, wavelength_m, Gains(summed=parts[-1]))
        return _joined(parts)

    def per_ray(
        self, frequencies_hz: np.ndarray, centres_hz: np.ndarray, reference_m: np.ndarray
    ) -> np.ndarray:
        """Return the same with two more axes, (real and imaginary, rays), less the phase of those lengths."""
        parts = []
        for chosen, wavelength_m in self._frequency_groups(centres_hz):
            rays = self.checked_rays(frequencies_hz[chosen], centres_hz[chosen])
            parts.append(aligned_zeros((*self._shape(rays), 2, self.table.width)))
            self._add(rays, wavelength_m, Gains(reference_m, per_ray=parts[-1]))
        return _joined(parts)

    def checked_rays(self, frequencies_hz: np.ndarray, centres_hz: np.ndarray) -> RaySum:
        """Return the rays at these frequencies, once it is known that float32 can hold their gains."""
        rays = RaySum(self.link.propagation, self.snapshots, self.table, frequencies_hz, centres_hz)
        rise_db = max(level_db.max() for level_db in rays.levels_db) - self.level_db
        check_rise(rise_db, self.snapshots.times_s[0])
        return rays

    def peak_amplitude(self) -> float:
        """Return the most that a ray's gain could be at the carrier, with both ports at their peak."""
        carrier_hz = np.array([self.link.propagation.scenario.carrier_hz])
        rays = RaySum(self.link.propagation, self.snapshots, self.table, carrier_hz, carrier_hz)
        amplitude = 10 ** ((rays.peak_level_db() - self.level_db) / 20)
        return float(amplitude * np.sqrt(self.link.tx.peak_gain * self.link.rx.peak_gain))

    def sides(
        self, end: int, partition: Partition, frequencies_hz: np.ndarray, unfed: int = 0
    ) -> Iterator[Side]:
        """Yield one end with its ports, for each polarisation.

        `unfed` is 0 to apply the beam's feeds, or else the one of `layout`'s unfed summations to use.
        """
        beam = self.link.beams[end]
        pose = self.snapshots.rx if end == RX else self.snapshots.tx
        feeds = None
        if not (beam.is_bare or unfed):
            feeds = beam.feeds(partition, self.snapshots.times_s, frequencies_hz, self.link.pointing(end))
        for polarisation in range(beam.antenna.polarisations):
            aperture = beam.antenna.aperture(pose, partition, polarisation)
            aperture = aperture._replace(ports=beam.first_ports(partition, polarisation))
            if not beam.is_bare:
                summation, steps_m = self._summation(end, partition)
                if unfed == layout.UNFED_LISTED:
                    steps_m = np.eye(3)
                aperture = aperture._replace(summation=unfed or summation, steps_m=pose.turned(steps_m))
            if feeds is not None:
                aperture = aperture._replace(feeds=feeds[polarisation % len(feeds)])
            yield Side(aperture, partition)

    def _summation(self, end: int, partition: Partition) -> tuple[int, np.ndarray]:
        """Return how an end's sub-arrays are summed, and the steps between their elements."""
        beam = self.link.beams[end]
        array = beam.antenna.array
        if not array.is_grid:
            offsets_m = array.offsets_m(partition.members) - partition.centres_m[:, None]
            return layout.SCATTERED, offsets_m.reshape(-1, 3)
        if beam.is_separable:
            return layout.SEPARABLE_GRID, array.steps_m
        return layout.GRID, array.steps_m

    def _frequency_groups(self, centres_hz: np.ndarray) -> Iterator[tuple[slice, float]]:
        return iter(with_progress(list(frequency_groups(self.link, centres_hz)), "summing the arrays"))

    def _shape(self, rays: RaySum) -> tuple[int, ...]:
        return (
            self.snapshots.times_s.size,
            rays.bands.frequencies_hz.size,
            self.link.rx.ports,
            self.link.tx.ports,
        )

    def _add(self, rays: RaySum, wavelength_m: float, out: Gains) -> None:
        tones_hz = rays.bands.frequencies_hz
        in_use = list(partitions(self.link, self.snapshots, wavelength_m).items())
        for points, weights in with_progress(in_use, "summing the arrays"):
            work_s = checked_work_s(
                self.link, points, self.table.width, np.count_nonzero(weights), tones_hz.size
            )
            tx_sides = self.sides(TX, points[TX], tones_hz)
            rx_sides = self.sides(RX, points[RX], tones_hz)
            pairs = list(product(tx_sides, rx_sides))
            for tx, rx in with_progress(pairs, "summing the arrays"):
                rays.add(tx, rx, out, self.level_db, weights, work_s)


def check_rise(rise_db: float, time_s: float) -> None:
    """Refuse a gain over the reference level that float32 cannot hold."""
    if rise_db > _LARGEST_GAIN_DB:
        raise ThzChannelError(
            f"at {time_s:g} s the gain is {rise_db:.0f} dB above the reference level, "
            'too much for a sample; move carrier_hz off the absorption line, or use level "physical"'
        )


def port_response(
    link: Link, time_s: float, frequencies_hz: np.ndarray, centres_hz: np.ndarray, level_db: float = 0.0
) -> np.ndarray:
    """Return (frequencies, rx ports, tx ports) over `level_db`, each frequency in the given sub-band."""
    response = np.zeros((frequencies_hz.size, link.rx.ports, link.tx.ports), complex)
    if frequencies_hz.size:
        order = np.argsort(centres_hz, kind="stable")
        snapshots = link.propagation.snapshots(np.array([time_s]))
        for layer in link.layers():
            ports = PortSum(layer, snapshots, layer.propagation.table(snapshots, centres_hz), level_db)
            response[order] += ports.summed(frequencies_hz[order], centres_hz[order])[0]
    if link.leak.exists:
        response += link.leak.gains(time_s, frequencies_hz, level_db)
    return response


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
