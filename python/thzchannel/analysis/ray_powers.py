"""The power of each ray between a link's ports, with antennas and beams."""

from typing import NamedTuple

import numpy as np

from thzchannel.model.channel import Channel
from thzchannel.model.links.link import Link
from thzchannel.model.links.ports import PortSum
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.table import RayTable, TableEntry

_MOST_PORT_PAIRS = 256  # beyond that, the first elements speak for all
_LEAST_AMPLITUDE = 1e-150


class SourcePowers(NamedTuple):
    """One source's rays, and their power gains at the carrier."""

    entry: TableEntry
    powers: np.ndarray  # (rays,)


def ray_powers(channel: Channel, time_s: float, ports: tuple[int, int] | None = None) -> list[SourcePowers]:
    """Return the gains from one sending port to one receiving port. By default each ray has its best pair.

    Rays that truly run together, as those by the parts of a surface do, add in amplitude. The strongest of
    them then has the power of all.
    """
    link = channel.history.newest(time_s)
    if ports is not None and channel.is_turned_round:
        ports = ports[1], ports[0]
    snapshots = link.propagation.snapshots(np.array([time_s]))
    found = []
    for layer in link.propagation.layers or [link.propagation]:
        table = layer.table(snapshots, np.array([channel.scenario.carrier_hz]))
        if not table.count:
            continue
        if link.tx.ports * link.rx.ports > _MOST_PORT_PAIRS:
            gains = _first_elements_gains(channel, time_s, table)[None]
        else:
            gains = _port_gains(link._replace(propagation=layer), snapshots, table, ports)
        for entry in table.entries:
            own_gains = gains[:, entry.first_column : entry.first_column + entry.group.count]
            found.append(SourcePowers(entry, _powers(entry, own_gains)))
    return found


def _port_gains(
    link: Link, snapshots: Snapshots, table: RayTable, ports: tuple[int, int] | None
) -> np.ndarray:
    """Return complex (pairs of ports, rays)."""
    propagation = link.propagation
    carrier_hz = np.array([propagation.scenario.carrier_hz])
    tx_middle_m, rx_middle_m = (antenna.centre.centres_m for antenna in propagation.antennas)
    lengths_m = propagation.lengths_m(snapshots, table, tx_middle_m, rx_middle_m)
    # The kernel's float32 holds gains only near the level that it is given.
    amplitude = max(PortSum(link, snapshots, table, level_db=0.0).peak_amplitude(), _LEAST_AMPLITUDE)
    summed = PortSum(link, snapshots, table, level_db=20 * np.log10(amplitude))
    parts = summed.per_ray(carrier_hz, carrier_hz, lengths_m)[0, 0].astype(float)  # (rx, tx, 2, rays)
    cycles = lengths_m[0, 0, 0] / propagation.link.wavelength_m
    gains = amplitude * (parts[:, :, 0] + 1j * parts[:, :, 1]) * np.exp(-2j * np.pi * cycles)
    if ports is None:
        return np.asarray(gains.reshape(-1, table.width))
    tx_port, rx_port = ports
    return np.asarray(gains[rx_port, tx_port][None])


def _first_elements_gains(channel: Channel, time_s: float, table: RayTable) -> np.ndarray:
    paths = channel.paths(time_s)
    by_ray = dict(zip(paths.ray.tolist(), paths.gain, strict=True))
    return np.array([by_ray.get(ray, 0j) for ray in table.ray_ids.tolist()])


def _powers(entry: TableEntry, gains: np.ndarray) -> np.ndarray:
    powers = np.max(np.abs(gains) ** 2, axis=0)
    if not entry.source.has_true_legs:
        return np.asarray(powers)
    starts = entry.group.starts
    for cluster in np.flatnonzero(np.diff(starts) > 1):
        rays = slice(starts[cluster], starts[cluster + 1])
        strongest = starts[cluster] + powers[rays].argmax()
        powers[rays] = 0
        powers[strongest] = np.max(np.abs(gains[:, rays].sum(axis=1)) ** 2)
    return np.asarray(powers)
