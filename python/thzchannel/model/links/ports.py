"""The channel between ports: the beams' weights applied to rays, sub-array by sub-array."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import Aperture, Bands
from thzchannel.model.compiled.transfer import Gains
from thzchannel.model.links.link import Link
from thzchannel.model.links.partitions import checked_work_s, frequency_groups, partitions
from thzchannel.model.propagation.propagation import Snapshots
from thzchannel.model.sources.clusters.scatterers import RayTable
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
        return self._gains(frequencies_hz, centres_hz, None)

    def per_ray(
        self, frequencies_hz: np.ndarray, centres_hz: np.ndarray, reference_m: np.ndarray
    ) -> np.ndarray:
        """Return the same with two more axes, (real and imaginary, rays), less the phase of those lengths."""
        return self._gains(frequencies_hz, centres_hz, reference_m)

    def scaled_bands(self, frequencies_hz: np.ndarray, centres_hz: np.ndarray) -> Bands:
        """Return the sub-bands with the common gain in them."""
        bands, common_db = self.link.propagation.bands(self.snapshots, self.table, frequencies_hz, centres_hz)
        if (rise_db := common_db.max() - self.level_db) > _LARGEST_GAIN_DB:
            raise ThzChannelError(
                f"at {self.snapshots.times_s[0]:g} s the gain is {rise_db:.0f} dB above the reference level, "
                'too much for a sample; move carrier_hz off the absorption line, or use level "physical"'
            )
        return bands._replace(scale=10 ** ((common_db - self.level_db) / 20))

    def apertures(
        self, end: int, partition: Partition, frequencies_hz: np.ndarray, unfed: int = 0
    ) -> Iterator[Aperture]:
        """Yield one end with its ports, for each polarisation; `unfed` is a way to leave a grid unfed."""
        beam, array = self.link.beams[end], self.link.beams[end].antenna.array
        changes: dict[str, np.ndarray | int] = {}
        feeds = None
        if not beam.is_bare:
            steps_m, summation = array.steps_m, layout.SEPARABLE_GRID if beam.is_separable else layout.GRID
            if not array.is_grid:
                steps_m = (array.offsets_m(partition.members) - partition.centres_m[:, None]).reshape(-1, 3)
                summation = layout.SCATTERED
            if not unfed:
                feeds = beam.feeds(partition, self.snapshots.times_s, frequencies_hz, self.link.pointing(end))
            pose = self.snapshots.rx if end else self.snapshots.tx
            changes = {"summation": unfed or summation, "steps_m": pose.turned(steps_m)}
        for polarisation in range(beam.antenna.polarisations):
            if feeds is not None:
                changes["feeds"] = feeds[polarisation % len(feeds)]
            aperture = self.link.propagation.aperture(
                self.snapshots, self.table, end, partition, polarisation
            )
            yield aperture._replace(ports=beam.first_ports(partition, polarisation), **changes)  # type: ignore[arg-type]

    def _gains(
        self, frequencies_hz: np.ndarray, centres_hz: np.ndarray, reference_m: np.ndarray | None
    ) -> np.ndarray:
        link, snapshots, table, parts = self.link, self.snapshots, self.table, []
        for chosen, wavelength_m in with_progress(
            list(frequency_groups(link, centres_hz)), "summing the arrays"
        ):
            tones_hz = frequencies_hz[chosen]
            shape = (snapshots.times_s.size, tones_hz.size, link.rx.ports, link.tx.ports)
            if reference_m is None:
                bands, common_db = link.propagation.bands(snapshots, table, tones_hz, centres_hz[chosen])
                out = Gains(summed=(gains := np.zeros(shape, complex)))
            else:
                bands = self.scaled_bands(tones_hz, centres_hz[chosen])
                out = Gains(reference_m, per_ray=(gains := aligned_zeros((*shape, 2, table.width))))
            for points, weights in with_progress(
                list(partitions(link, snapshots, wavelength_m).items()), "summing the arrays"
            ):
                work_s = checked_work_s(link, points, table.width, np.count_nonzero(weights), tones_hz.size)
                blended = bands._replace(scale=weights[:, None] * bands.scale)
                pairs = list(
                    product(self.apertures(0, points[0], tones_hz), self.apertures(1, points[1], tones_hz))
                )
                for apertures in with_progress(pairs, "summing the arrays"):
                    link.propagation.add_gains(snapshots, table, apertures, blended, out, work_s)
            if reference_m is None:  # scaled here, since true gains can be too small for float32
                common = 10 ** ((common_db - self.level_db) / 20)
                gains *= common.repeat(np.diff(bands.starts), axis=1)[..., None, None]
            parts.append(gains)
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def port_response(
    link: Link, time_s: float, frequencies_hz: np.ndarray, centres_hz: np.ndarray, level_db: float = 0.0
) -> np.ndarray:
    """Return (frequencies, rx ports, tx ports) over `level_db`, each frequency in the given sub-band."""
    response = np.zeros((frequencies_hz.size, link.rx.ports, link.tx.ports), complex)
    if frequencies_hz.size:
        order, snapshots = (
            np.argsort(centres_hz, kind="stable"),
            link.propagation.snapshots(np.array([time_s])),
        )
        ports = PortSum(link, snapshots, link.propagation.table(snapshots, centres_hz), level_db)
        response[order] = ports.summed(frequencies_hz[order], centres_hz[order])[0]
    return response


def oriented(gains: np.ndarray, reverse: bool) -> np.ndarray:
    """Return a view of (..., rx, tx) gains as the reverse link has them, if it is that."""
    return gains.swapaxes(-1, -2) if reverse else gains
