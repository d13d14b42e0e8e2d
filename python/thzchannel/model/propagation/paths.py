"""The rays between two elements, as users see them."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.simd import aligned_zeros
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.compiled.transfer import Gains
from thzchannel.model.propagation.propagation import Propagation
from thzchannel.model.propagation.summation import LastPair, RaySum, excess_phasors
from thzchannel.model.rays.layer import Gathering
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.rays import Courses
from thzchannel.model.rays.source import Points
from thzchannel.model.rays.table import TableEntry
from thzchannel.support import draws, frames

_SAME_LENGTH_M = 1e-9


@dataclass(frozen=True, eq=False)
class Paths:
    """One row for each ray, the direct path first if there is one."""

    delay_s: np.ndarray
    """The whole time of flight."""
    doppler_hz: np.ndarray
    """The Doppler shift."""
    gain: np.ndarray
    """The complex gain, with all losses and the phase at the frequency asked for."""
    aod_deg: np.ndarray
    """The azimuth and elevation of departure, in two columns."""
    aoa_deg: np.ndarray
    """The same for the arrival."""
    cluster: np.ndarray
    """The cluster's id, which holds over time, frequency and elements. The direct path has -1."""
    ray: np.ndarray
    """The ray's id, which holds likewise."""
    power_share: np.ndarray
    """The share of the power before antennas and losses; for a trace, of its power at the start."""
    source: np.ndarray
    """Where the ray comes from, such as "direct", "clusters", "trace", or a surface's or a target's name."""
    bounces: np.ndarray
    """Its number of reflections."""

    def __len__(self) -> int:
        return self.gain.size

    def strongest_of_clusters(self) -> np.ndarray:
        """Return the row of each cluster's strongest ray, the strongest ray first."""
        order = np.argsort(-np.abs(self.gain), kind="stable")
        return np.asarray(order[np.sort(np.unique(self.cluster[order], return_index=True)[1])])


def strongest_rows(clusters: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """Return the row of each cluster's strongest ray, the cluster with the most power in all first."""
    order = np.argsort(-powers, kind="stable")
    _, firsts, owners = np.unique(clusters[order], return_index=True, return_inverse=True)
    return np.asarray(order[firsts[np.argsort(-np.bincount(owners, powers[order]), kind="stable")]])


class _Element(NamedTuple):
    """Where one element is, and how it moves."""

    position_m: np.ndarray
    velocity_mps: np.ndarray


def paths_between(
    propagation: Propagation,
    time_s: float,
    frequency_hz: float,
    points: Points,
    polarisations: tuple[int, int],
) -> Paths:
    """Return the rays between one point of each array."""
    snapshots = propagation.snapshots(np.array([time_s]))
    frequencies_hz = np.array([frequency_hz])
    centres_hz = propagation.link.environment.subband_centres_hz(frequencies_hz)
    table = propagation.table(snapshots, centres_hz, points)
    rays = RaySum(propagation, snapshots, table, frequencies_hz, centres_hz)
    sides = [rays.bare_side(end, points[end], polarisations[end]) for end in (0, 1)]
    tx, rx = (
        _Element(side.aperture.centres_m[0, 0], mount.velocity_mps(time_s, point.centres_m[0]))
        for side, mount, point in zip(sides, propagation.mounts, points, strict=True)
    )
    lengths_m = propagation.lengths_m(snapshots, table, points[0].centres_m, points[1].centres_m)
    out = Gains(lengths_m, per_ray=aligned_zeros((1, 1, 1, 1, 2, table.width)))
    real, imaginary = out.per_ray.reshape(2, -1)

    parts = []
    for entry, level_db in zip(table.entries, rays.levels_db, strict=True):
        # The level comes afterwards, since true gains can be too small for float32.
        last = rays.add_source(entry, sides[0], sides[1], out, scale=np.ones((1, 1)))
        columns = slice(entry.first_column, entry.first_column + entry.group.count)
        amplitudes = (real[columns].astype(float) + 1j * imaginary[columns]) * 10 ** (level_db[0, 0] / 20)
        phasors = excess_phasors(entry, snapshots.times_s)
        if phasors is not None:
            amplitudes *= phasors[0, : entry.group.count]
        parts.append(_source_paths(entry, snapshots, frequency_hz, amplitudes, last, tx, rx))
    return Paths(**_joined_columns(parts))


def _source_paths(
    entry: TableEntry,
    snapshots: Snapshots,
    frequency_hz: float,
    amplitudes: np.ndarray,
    last: LastPair | None,
    tx: _Element,
    rx: _Element,
) -> Paths:
    """Add geometry and phase to the amplitudes of one source's rays, and leave out those that are absent."""
    source, group, _ = entry
    if isinstance(source, Gathering):
        share = source.power_share(snapshots, tx.position_m, rx.position_m)
        shares = np.array([] if share is None else [share])
        alive = np.arange(shares.size)
    else:
        assert last is not None
        alive, shares = _living_shares(entry, snapshots, last)
    geometry = source.geometry(group, snapshots.times_s)[0]
    courses = Courses.of(geometry[:, alive], tx.position_m, rx.position_m)
    own_rates_mps = source.length_rates_mps(group, snapshots.times_s[0], tx.position_m, rx.position_m)
    closing_mps = courses.departures @ tx.velocity_mps + courses.arrivals @ rx.velocity_mps
    closing_mps -= np.broadcast_to(own_rates_mps, group.count)[alive]
    waves_per_m = frequency_hz / SPEED_OF_LIGHT_MPS
    owners = group.ray_owners[alive]
    return Paths(
        delay_s=courses.lengths_m / SPEED_OF_LIGHT_MPS,
        doppler_hz=closing_mps * waves_per_m,
        gain=amplitudes[alive] * np.exp(-2j * np.pi * (courses.lengths_m * waves_per_m % 1)),
        aod_deg=np.degrees(frames.angles(courses.departures)),
        aoa_deg=np.degrees(frames.angles(courses.arrivals)),
        cluster=group.cluster_ids[owners],
        ray=group.ray_ids[alive],
        power_share=shares,
        source=source.names(group)[owners],
        bounces=source.bounces(group)[owners],
    )


def _living_shares(entry: TableEntry, snapshots: Snapshots, last: LastPair) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the rays that are present, and their shares of the power."""
    source, group, _ = entry
    log_shares = last.work.log_shares[: group.count].astype(float)
    is_alive = log_shares > layout.ABSENT / 2
    if last.shading.matrices.size:
        is_alive &= last.shading.matrices[0, 0, 0, :, : group.count].any(axis=0)
    alive = np.flatnonzero(is_alive)
    shares = np.exp(log_shares[alive]) * source.share_scale(snapshots)
    if not source.law(snapshots).is_close_in:
        shares *= last.work.spreading[alive].astype(float) ** 2
    if not source.meets_walls and last.shading.matrices.size:  # its own walls are in its matrices
        shares *= (last.shading.matrices[0, 0, 0][:, alive].astype(float) ** 2).sum(axis=0) / 2
    return alive, shares


def blend_paths(parts: list[tuple[Paths, float]]) -> Paths:
    """Return the paths of all the channels in a cross-fade, each with its weight. The newest is last.

    A ray that two of them share is one row. Where a jump has moved it, the copy that fades out gets a new id.
    """
    if len(parts) == 1:
        return parts[0][0]
    newest_first = [
        replace(part, gain=part.gain * weight, power_share=part.power_share * weight)
        for part, weight in reversed(parts)
    ]
    ages = np.repeat(np.arange(len(parts)), [len(part) for part in newest_first])
    return _merged(_joined_columns(newest_first), ages)


def joined_paths(parts: list[Paths]) -> Paths:
    return Paths(**_joined_columns(parts))


def _joined_columns(parts: list[Paths]) -> dict[str, np.ndarray]:
    return {item.name: np.concatenate([getattr(part, item.name) for part in parts]) for item in fields(Paths)}


def _merged(columns: dict[str, np.ndarray], ages: np.ndarray) -> Paths:
    """Add up the rows of one ray and one length. The newest channel's rows come first, with an age of 0."""
    rays = columns["ray"]
    lengths = np.rint(columns["delay_s"] * SPEED_OF_LIGHT_MPS / _SAME_LENGTH_M)
    _, kept, groups = np.unique(
        np.column_stack([rays, lengths]), axis=0, return_index=True, return_inverse=True
    )
    is_copy = np.ones(rays.size, bool)
    is_copy[np.unique(rays, return_index=True)[1]] = False
    columns["ray"] = np.where(is_copy, draws.identities(draws.child(rays.astype(np.uint64), ages)), rays)
    for name in ("gain", "power_share"):
        sums = np.zeros(kept.size, columns[name].dtype)
        np.add.at(sums, groups.ravel(), columns[name])
        columns[name][kept] = sums
    return Paths(**{name: column[np.sort(kept)] for name, column in columns.items()})
