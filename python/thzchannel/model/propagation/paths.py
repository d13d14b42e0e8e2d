"""The rays between two elements, as users see them."""

from dataclasses import dataclass, fields, replace

import numpy as np

from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.sources.clusters.scatterers import RayTable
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


def ray_geometry(
    geometry: np.ndarray, tx_m: np.ndarray, rx_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rays' lengths, and their (rays, 3) directions of departure and arrival."""
    mirrors = geometry[layout.MIRROR :].reshape(3, 3, -1)
    vectors_m = geometry[: layout.MIRROR].T - rx_m + np.einsum("ijr,j->ri", mirrors, tx_m)
    lengths_m = frames.length(vectors_m)
    arrivals = vectors_m / np.maximum(lengths_m, 1e-12)[:, None]
    return lengths_m, -np.einsum("ijr,ri->rj", mirrors, arrivals), arrivals


def describe_paths(
    table: RayTable,
    amplitudes: np.ndarray,
    log_shares: np.ndarray,
    frequency_hz: float,
    tx: tuple[np.ndarray, np.ndarray],
    rx: tuple[np.ndarray, np.ndarray],
) -> Paths:
    """Add geometry and phase to the amplitudes of a table's rays. Each end is (position, velocity)."""
    alive = np.flatnonzero(log_shares > layout.ABSENT / 2)
    lengths_m, departures, arrivals = ray_geometry(table.geometry[:, alive], tx[0], rx[0])
    waves_per_m = frequency_hz / SPEED_OF_LIGHT_MPS
    return Paths(
        delay_s=lengths_m / SPEED_OF_LIGHT_MPS,
        doppler_hz=(departures @ tx[1] + arrivals @ rx[1]) * waves_per_m,  # -d'(t)·f/c
        gain=amplitudes[alive] * np.exp(-2j * np.pi * (lengths_m * waves_per_m % 1)),
        aod_deg=np.degrees(frames.angles(departures)),
        aoa_deg=np.degrees(frames.angles(arrivals)),
        cluster=table.ray_clusters[alive],
        ray=table.ray_ids[alive],
        power_share=np.exp(log_shares[alive].astype(float)),
    )


def blend_paths(parts: list[tuple[Paths, float]], reverse: bool) -> Paths:
    """Return the paths of all the channels in a cross-fade, each with its weight, as seen from either end.

    A ray that two of them share is one row. Where a jump has moved it, the copy that fades out gets a new id.
    """
    paths = parts[0][0]
    if len(parts) > 1:
        scaled = [
            replace(part, gain=part.gain * weight, power_share=part.power_share * weight)
            for part, weight in reversed(parts)
        ]
        joined = {
            item.name: np.concatenate([getattr(p, item.name) for p in scaled]) for item in fields(Paths)
        }
        paths = _merged(joined, np.repeat(np.arange(len(scaled)), [len(part) for part in scaled]))
    return replace(paths, aod_deg=paths.aoa_deg, aoa_deg=paths.aod_deg) if reverse else paths


def _merged(columns: dict[str, np.ndarray], ages: np.ndarray) -> Paths:
    """Add up the rows of one ray and one length. The newest channel's rows come first, with an age of 0."""
    rays = columns["ray"]
    sameness = np.column_stack([rays, np.rint(columns["delay_s"] * SPEED_OF_LIGHT_MPS / _SAME_LENGTH_M)])
    _, kept, groups = np.unique(sameness, axis=0, return_index=True, return_inverse=True)
    is_copy = ~np.isin(np.arange(rays.size), np.unique(rays, return_index=True)[1])
    columns["ray"] = np.where(is_copy, draws.identities(draws.child(rays.astype(np.uint64), ages)), rays)
    for name in ("gain", "power_share"):
        sums = np.zeros(kept.size, columns[name].dtype)
        np.add.at(sums, groups.ravel(), columns[name])
        columns[name][kept] = sums
    return Paths(**{name: column[np.sort(kept)] for name, column in columns.items()})
