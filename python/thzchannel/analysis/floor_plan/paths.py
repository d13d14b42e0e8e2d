"""Where a link's strongest paths run, whichever source they come from."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thzchannel.analysis.floor_plan.marks import PathMark
from thzchannel.analysis.ray_powers import SourcePowers, ray_powers
from thzchannel.model.channel import Channel
from thzchannel.model.propagation.paths import strongest_rows
from thzchannel.model.rays.passage import Passage
from thzchannel.support import frames


class _Cluster(NamedTuple):
    """A cluster, with the legs of its strongest ray."""

    source_name: str
    gain_db: float
    legs_m: np.ndarray


def strongest_paths(channel: Channel, time_s: float, count: int, is_wanted: bool) -> list[PathMark]:
    """Return `count` paths at the carrier, the strongest first, and any weaker ones that are principal."""
    if channel.scenario.keeps_places or channel.scenario.has_taps:
        clusters = _as_one_path(channel, time_s)
    else:
        clusters = [each for rays in ray_powers(channel, time_s) for each in _clusters(rays, time_s, count)]
    clusters.sort(key=lambda cluster: -cluster.gain_db)

    paths = []
    unseen_things = set(channel.scenario.things)
    for rank, cluster in enumerate(clusters):
        is_principal = is_wanted and (rank == 0 or cluster.source_name in unseen_things)
        unseen_things.discard(cluster.source_name)
        if rank < count or is_principal:
            paths.append(PathMark(channel.names, cluster.gain_db, cluster.legs_m, is_wanted, is_principal))
    return paths


def _as_one_path(channel: Channel, time_s: float) -> list[_Cluster]:
    """A profile's rays run nowhere, so the line between the ends stands for them all."""
    power = np.abs(channel.response(time_s)).max() ** 2
    if power == 0:
        return []
    return [_Cluster("", float(10 * np.log10(power)), np.array([channel.positions(time_s)]))]


def _clusters(rays: SourcePowers, time_s: float, count: int) -> Iterator[_Cluster]:
    """Yield one source's `count` strongest clusters, and the strongest under each of its names."""
    source, group, _ = rays.entry
    snapshots = source.link.snapshots(np.array([time_s]))
    tx_m, rx_m = (np.ascontiguousarray(centres_m[:, None]) for centres_m in source.link.centres_m(snapshots))
    carrier_hz = np.array([source.link.scenario.carrier_hz])
    legs = Passage(group, snapshots, carrier_hz, tx_m, rx_m, source.legs).legs
    owners = group.ray_owners
    names = source.names(group)
    cluster_powers = np.bincount(owners, rays.powers)
    seen_names = set()
    for rank, ray in enumerate(strongest_rows(owners, rays.powers)):
        name = str(names[owners[ray]])
        if rank >= count and name in seen_names:
            continue
        seen_names.add(name)
        power = cluster_powers[owners[ray]]
        starts_m = legs.starts_m[0, 0, :, :, ray]
        spans_m = legs.spans_m[0, 0, :, :, ray]
        is_used = frames.length(spans_m) > 0
        if power > 0 and is_used.any():
            legs_m = np.stack([starts_m, starts_m + spans_m], axis=1)
            yield _Cluster(name, float(10 * np.log10(power)), legs_m[is_used])
