"""The rays between two antennas: a pure function of time, frequency and place on the arrays."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.air.weather import Weather
from thzchannel.model.antennas import subarrays
from thzchannel.model.antennas.antenna import Antenna
from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.compiled.geometry import ray_lengths
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS, Aperture, Bands, PowerLaw
from thzchannel.model.compiled.screens import screen_gains
from thzchannel.model.compiled.transfer import Gains, RayArrays, Workspace, transfer
from thzchannel.model.geometry.field import GaussianField
from thzchannel.model.geometry.motion import Pose, Travel, interval_round
from thzchannel.model.geometry.mount import Mount
from thzchannel.model.losses.blockage import Blockage
from thzchannel.model.losses.path_loss import Losses
from thzchannel.model.propagation.environment import Environment
from thzchannel.model.propagation.paths import Paths, describe_paths
from thzchannel.model.propagation.variation import LocalVariation, power_shares
from thzchannel.model.sources.clusters.drop import Drop
from thzchannel.model.sources.clusters.rays import LOG_PER_DB
from thzchannel.model.sources.clusters.scatterers import Origin, RayTable, Scatterers
from thzchannel.support import frames
from thzchannel.support.progress import with_progress

Points = tuple[Partition, Partition]  # on the transmit and on the receive array

_NO_BLOCKAGE = np.zeros((0, 0, 0), np.float32)
_SLICE_S = 0.5  # of work in one call of the kernel, which Ctrl-C cannot interrupt


class Snapshots(NamedTuple):
    """Where both ends are at some times."""

    times_s: np.ndarray
    tx: Pose
    rx: Pose
    walked_m: np.ndarray
    direct_m: np.ndarray


class Propagation:
    """H(t, f) = Σ g·exp(-j 2π f d(t) / c) over rays, from `since_s` until a command changes the world."""

    def __init__(
        self,
        environment: Environment,
        antennas: tuple[Antenna, Antenna],
        drop: Drop,
        mounts: tuple[Mount, Mount],
        origin: Origin,
        direct_loss_db: float,
        since_s: float,
        weather: Weather,
    ) -> None:
        self.weather = weather
        self.mounts = mounts
        travel = Travel(mounts[0].trajectory, mounts[1].trajectory)
        self.environment, self.scenario, self.drop = environment, environment.scenario, drop
        self.tx, self.rx = self.antennas = antennas
        self.travel, self.since_s, self._direct_loss_db = travel, since_s, direct_loss_db
        self._variation = LocalVariation(self.scenario.variation, drop.seed)
        self.scatterers = Scatterers(drop, travel, origin, self._variation.spread_scales)
        neighbours, loss = environment.neighbourhood, self.scenario.path_loss
        self.blockage = Blockage(self.scenario, drop.seed, neighbours.served if neighbours else [travel])
        self._shadowing = GaussianField(
            drop.seed,
            "shadowing",
            loss.shadowing_db,
            loss.shadowing_correlation_m,
            loss.shadowing_correlation_hz,
        )

    def snapshots(self, times_s: np.ndarray) -> Snapshots:
        tx, rx = (mount.pose(times_s) for mount in self.mounts)
        return Snapshots(
            times_s, tx, rx, self.travel.walked_m(times_s), frames.length(rx.first_m - tx.first_m)
        )

    def table(self, snapshots: Snapshots, centres_hz: np.ndarray, points: Points | None = None) -> RayTable:
        """Return these sub-bands' rays at these times, at the given points or anywhere on the arrays."""
        log_ratios = np.log(centres_hz / self.scenario.carrier_hz)
        return self.scatterers.table(points, snapshots.walked_m, log_ratios)

    def lengths_m(
        self, snapshots: Snapshots, table: RayTable, tx_m: np.ndarray, rx_m: np.ndarray
    ) -> np.ndarray:
        """Return (times, rx points, tx points, rays) for points in the arrays' own frames."""
        lengths_m = aligned_zeros((snapshots.times_s.size, len(rx_m), len(tx_m), table.width), np.float64)
        ray_lengths(table.geometry, snapshots.tx.place(tx_m), snapshots.rx.place(rx_m), lengths_m)
        return lengths_m

    def absorption_db_per_m(self, centres_hz: np.ndarray, gas_hz: np.ndarray | None = None) -> np.ndarray:
        """Return the loss by gases, rain and fog. The gases may be taken at other frequencies."""
        db_per_m = self.environment.absorption_db_per_m(centres_hz if gas_hz is None else gas_hz)
        if any(self.weather):
            return np.asarray(db_per_m + self.environment.weather_db_per_m(self.weather, centres_hz).sum(0))
        return db_per_m

    def common_gain_db(
        self, snapshots: Snapshots, centres_hz: np.ndarray, db_per_m: np.ndarray
    ) -> np.ndarray:
        """Return (times, sub-bands): -(PL + SH + MA) over the direct distance. Kernels leave it out."""
        absorbed_db = snapshots.direct_m[:, None] * db_per_m
        shadowing_db = self._shadowing.at(self._places_m(snapshots), centres_hz - self.scenario.carrier_hz)
        path_loss_db = self.environment.path_loss_db(snapshots.direct_m, centres_hz)
        return np.asarray(-(path_loss_db + shadowing_db + absorbed_db))

    def law(self, snapshots: Snapshots) -> PowerLaw:
        """Return the law of the rays' powers, with the K of these places."""
        if not self.scenario.variation.k_factor_db:
            return self.environment.law
        k_factors_db = self.scenario.k_factor_db + self._variation.k_offsets_db(self._places_m(snapshots))
        return self.environment.law._replace(shares=power_shares(k_factors_db))

    def bands(
        self, snapshots: Snapshots, table: RayTable, frequencies_hz: np.ndarray, centres_hz: np.ndarray
    ) -> tuple[Bands, np.ndarray]:
        """Return the sub-bands with a scale of one, and the common gain in dB that belongs to them."""
        # Loss and phase are causal only together, so dispersive air is taken at each frequency itself.
        gas_hz = frequencies_hz if self.environment.is_dispersive else centres_hz
        is_new = (centres_hz[1:] != centres_hz[:-1]) | (gas_hz[1:] != gas_hz[:-1])
        starts = np.flatnonzero(np.concatenate([[True], is_new, [True]]))
        centres_hz, gas_hz = centres_hz[starts[:-1]], gas_hz[starts[:-1]]
        dispersion_per_m = self.environment.dispersion_per_m(gas_hz)
        db_per_m = self.absorption_db_per_m(centres_hz, gas_hz)
        direct_loss_db = self.blockage.timed_loss_db(snapshots.times_s) + self._direct_loss_db
        bands = Bands(
            np.array(frequencies_hz),
            starts,
            np.log(centres_hz / self.scenario.carrier_hz),
            db_per_m * (LOG_PER_DB / 2),
            dispersion_per_m,
            np.ones((snapshots.times_s.size, centres_hz.size)),
            self._screen_gains(snapshots, table, centres_hz),
            10 ** (-direct_loss_db / 20),
        )
        return bands, self.common_gain_db(snapshots, centres_hz, db_per_m)

    def aperture(
        self, snapshots: Snapshots, table: RayTable, end: int, points: Partition, polarisation: int
    ) -> Aperture:
        """Return one end's elements of one polarisation at these points; `end` is 0 for tx and 1 for rx."""
        pose, across = snapshots.rx if end else snapshots.tx, self.scatterers.across(table, end, points)
        return self.antennas[end].aperture(pose, points, across, polarisation)

    def bare_apertures(
        self, snapshots: Snapshots, table: RayTable, points: Points, polarisations: tuple[int, int]
    ) -> tuple[Aperture, Aperture]:
        tx, rx = (self.aperture(snapshots, table, end, points[end], polarisations[end]) for end in (0, 1))
        return tx, rx

    def add_gains(
        self,
        snapshots: Snapshots,
        table: RayTable,
        apertures: tuple[Aperture, Aperture],
        bands: Bands,
        out: Gains,
        work_s: float = 0.0,
    ) -> Workspace:
        """Run the transfer kernel, in slices if it is expected to take long."""
        beams = max(aperture.feeds.shape[3] for aperture in apertures)
        work = Workspace.sized(table.width, table.cluster_ids.size, bands.log_ratio.size, beams)
        lives = self.scatterers.ramps(table, snapshots.walked_m)
        if self.environment.room:
            lives[:, 1:] = self.environment.room.trace.walls.presence(np.array(self.centres_m(snapshots)))
        rays, law = RayArrays(table.geometry, table.traits, table.starts, lives), self.law(snapshots)
        pairs = apertures[0].ports.size * apertures[1].ports.size
        step = math.ceil(pairs / max(work_s / _SLICE_S, 1))
        for first in with_progress(range(0, pairs, step), "summing the arrays"):
            transfer(rays, law, *apertures, (first, min(first + step, pairs)), bands, work, out)
        return work

    def paths(
        self, time_s: float, frequency_hz: float, points: Points, polarisations: tuple[int, int]
    ) -> Paths:
        """Return the rays between one point of each array."""
        snapshots, frequencies_hz = self.snapshots(np.array([time_s])), np.array([frequency_hz])
        centres_hz = self.environment.subband_centres_hz(frequencies_hz)
        table = self.table(snapshots, centres_hz, points)
        bands, common_db = self.bands(snapshots, table, frequencies_hz, centres_hz)
        apertures = self.bare_apertures(snapshots, table, points, polarisations)
        lengths_m = self.lengths_m(snapshots, table, points[0].centres_m, points[1].centres_m)
        parts = aligned_zeros((1, 1, 1, 1, 2, table.width))
        work = self.add_gains(snapshots, table, apertures, bands, Gains(lengths_m, per_ray=parts))
        real, imaginary = parts.reshape(2, -1).astype(float) * 10 ** (common_db[0, 0] / 20)
        log_shares = work.log_shares - (2 * np.log(lengths_m.ravel()) if self.environment.room else 0.0)
        ends = [
            (aperture.centres_m[0, 0], self.mounts[end].velocity_mps(time_s, point.centres_m[0]))
            for end, (aperture, point) in enumerate(zip(apertures, points, strict=True))
        ]
        return describe_paths(table, real + 1j * imaginary, log_shares, frequency_hz, *ends)

    def losses(self, time_s: float, tx_m: np.ndarray, rx_m: np.ndarray) -> Losses:
        """Return the direct path's losses between a point of each array, with antenna gains of 0 dB."""
        snapshots, carrier_hz = self.snapshots(np.array([time_s])), np.array([self.scenario.carrier_hz])
        distance_m = frames.length(snapshots.rx.place(rx_m[None])[0] - snapshots.tx.place(tx_m[None])[0])
        blocked_db = self.blockage.timed_loss_db(snapshots.times_s)[0] + self._direct_loss_db
        if self.blockage.has_screens:
            table = self.table(snapshots, carrier_hz, (self.tx.centre, self.rx.centre))
            blocked_db -= 20 * math.log10(
                max(self._screen_gains(snapshots, table, carrier_hz)[0, 0, 0], 1e-30)
            )
        path_loss_db = self.environment.path_loss_db(distance_m, carrier_hz)[0, 0]
        if self.environment.room:
            first = Partition.of_points(np.zeros((1, 3)))
            shares = self.paths(time_s, self.scenario.carrier_hz, (first, first), (0, 0)).power_share
            path_loss_db -= 10 * math.log10(max(shares.sum(), 1e-300))
        absorption_db = self.absorption_db_per_m(carrier_hz)[0] * distance_m[0]
        shadowing_db = self._shadowing.at(self._places_m(snapshots), np.zeros(1))[0, 0]
        return Losses(
            float(path_loss_db), float(absorption_db), float(shadowing_db), float(blocked_db), 0.0, 0.0
        )

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        """Return the times round `time_s` between which no motion has a corner."""
        time_s = max(time_s, self.since_s)
        corners_s = [self.since_s, *self.blockage.corners_s]
        for mount in self.mounts:
            corners_s += mount.steady_interval_s(time_s)
        return interval_round(time_s, corners_s)

    def gap_m(self, snapshots: Snapshots) -> np.ndarray:
        """Return a distance that no path between the arrays is much shorter than."""
        tx_m, rx_m = self.centres_m(snapshots)
        radii_m = self.tx.array.radius_m + self.rx.array.radius_m
        return np.asarray(np.maximum(frames.length(rx_m - tx_m) - radii_m, max(radii_m / 2, 1e-6)))

    def even_widths_m(self, end: int, distance_m: float) -> tuple[float, float]:
        """Return the widths over which the clusters' powers, and the elements' patterns, hardly change."""
        cells, gain = self.drop.cells[end], max(self.tx.element_gain, self.rx.element_gain, 1)
        return (
            subarrays.even_width_m(
                self.scenario, cells.ramp_m if cells.is_cut else math.inf, self.drop.has_xi
            ),
            subarrays.pattern_width_m(self.scenario, gain, distance_m),
        )

    def centres_m(self, snapshots: Snapshots) -> tuple[np.ndarray, np.ndarray]:
        """Return (times, 3) for the middle of each array."""
        tx_m, rx_m = (
            snapshots.tx.place(self.tx.centre.centres_m),
            snapshots.rx.place(self.rx.centre.centres_m),
        )
        return tx_m[:, 0], rx_m[:, 0]

    def _places_m(self, snapshots: Snapshots) -> np.ndarray:
        """Return where the link is in a `GaussianField`."""
        if self.environment.neighbourhood:
            return np.asarray(snapshots.tx.first_m + snapshots.rx.first_m)
        return snapshots.walked_m

    def _screen_gains(self, snapshots: Snapshots, table: RayTable, centres_hz: np.ndarray) -> np.ndarray:
        if not self.blockage.has_screens:
            return _NO_BLOCKAGE
        gains = aligned_zeros((snapshots.times_s.size, centres_hz.size, table.width))
        scales = np.pi / 2 * np.sqrt(np.pi / SPEED_OF_LIGHT_MPS * centres_hz)
        screens, ends_m = self.blockage.screens(snapshots.times_s), self.centres_m(snapshots)
        screen_gains(table.geometry, self.scatterers.legs(table, ends_m), *ends_m, screens, scales, gains)
        return gains
