"""Where a link's strongest paths run, whichever source they come from."""

from collections.abc import Iterator

import numpy as np

from thzchannel.analysis.floor_plan.marks import PathMark
from thzchannel.model.channel import Channel
from thzchannel.model.links.link import Link
from thzchannel.model.links.ports import PortSum
from thzchannel.model.propagation.paths import strongest_rows
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.passage import Passage
from thzchannel.model.rays.table import RayTable, TableEntry
from thzchannel.support import frames

_MOST_PORT_PAIRS = 256  # beyond that, the first elements speak for all


def strongest_paths(channel: Channel, time_s: float, count: int, is_wanted: bool) -> list[PathMark]:
    """Return up to `count` paths at the carrier, the strongest first."""
    link = channel.history.newest(time_s)
    snapshots = link.propagation.snapshots(np.array([time_s]))
    table = link.propagation.table(snapshots, np.array([channel.scenario.carrier_hz]))
    if link.tx.ports * link.rx.ports <= _MOST_PORT_PAIRS:
        powers = _port_powers(link, snapshots, table)
    else:
        powers = _element_powers(channel, time_s, table)

    paths = []
    for entry in table.entries:
        own_powers = powers[entry.first_column : entry.first_column + entry.group.count]
        for gain_db, legs_m in _strongest_clusters(link, snapshots, entry, own_powers, count):
            paths.append(PathMark(channel.names, gain_db, legs_m, is_wanted))
    paths.sort(key=lambda path: -path.gain_db)
    return paths[:count]


def _port_powers(link: Link, snapshots: Snapshots, table: RayTable) -> np.ndarray:
    """Return each ray's power gain between the pair of ports that it suits best."""
    carrier_hz = np.array([link.propagation.scenario.carrier_hz])
    middles_m = [antenna.centre.centres_m for antenna in link.propagation.antennas]
    reference_m = link.propagation.lengths_m(snapshots, table, *middles_m)
    level_db = _rough_level_db(link, snapshots, table)
    gains = PortSum(link, snapshots, table, level_db).per_ray(carrier_hz, carrier_hz, reference_m)
    powers = np.sum(gains[0, 0].astype(float) ** 2, axis=2)  # (rx ports, tx ports, rays)
    return np.asarray(powers.max(axis=(0, 1)) * 10 ** (level_db / 10))


def _rough_level_db(link: Link, snapshots: Snapshots, table: RayTable) -> float:
    """Return a level near which float32 can hold the rays' gains."""
    if not table.count:
        return 0.0
    amplitude = PortSum(link, snapshots, table, level_db=0.0).peak_amplitude()
    return float(20 * np.log10(max(amplitude, 1e-150)))


def _element_powers(channel: Channel, time_s: float, table: RayTable) -> np.ndarray:
    paths = channel.paths(time_s)
    by_ray = dict(zip(paths.ray.tolist(), np.abs(paths.gain) ** 2, strict=True))
    return np.array([by_ray.get(ray, 0.0) for ray in table.ray_ids.tolist()])


def _strongest_clusters(
    link: Link, snapshots: Snapshots, entry: TableEntry, powers: np.ndarray, count: int
) -> Iterator[tuple[float, np.ndarray]]:
    """Yield the gain in dB of each of one source's strongest clusters, with the legs of its strongest ray."""
    owners = entry.group.ray_owners
    cluster_powers = np.bincount(owners, powers)
    tx_m, rx_m = (
        np.ascontiguousarray(centres_m[:, None]) for centres_m in link.propagation.link.centres_m(snapshots)
    )
    carrier_hz = np.array([link.propagation.scenario.carrier_hz])
    legs = Passage(entry.group, snapshots, carrier_hz, tx_m, rx_m, entry.source.legs).legs
    for ray in strongest_rows(owners, powers)[:count]:
        power = cluster_powers[owners[ray]]
        starts_m = legs.starts_m[0, 0, :, :, ray]
        spans_m = legs.spans_m[0, 0, :, :, ray]
        is_used = frames.length(spans_m) > 0
        if power > 0 and is_used.any():
            legs_m = np.stack([starts_m, starts_m + spans_m], axis=1)
            yield float(10 * np.log10(power)), legs_m[is_used]
