"""A surface's part of the response, cell by cell."""

import numpy as np

from thzchannel.model.links.link import Link
from thzchannel.model.links.ports import PortSum
from thzchannel.model.rays.table import RayTable
from thzchannel.model.sources.surface.source import ReflectingSurface
from thzchannel.support.progress import with_progress

_VALUES_AT_ONCE = 2**11  # frequencies × pairs of ports


def surface_layer(link: Link, name: str) -> tuple[Link, ReflectingSurface]:
    """Return the link by one surface alone, and that surface."""
    for layer in link.layers():
        source = layer.propagation.sources[0]
        if isinstance(source, ReflectingSurface) and source.name == name:
            return layer, source
    raise AssertionError("the name has been checked")


def add_cascade(
    link: Link, name: str, time_s: float, frequencies_hz: np.ndarray, weight: float, out: np.ndarray
) -> None:
    """Add `weight` times each cell's gain to `out`, which is (frequencies, rx ports, tx ports, cells).

    The cells are cut and summed just as for the response, so the two agree to their rounding.
    """
    layer, surface = surface_layer(link, name)
    snapshots = layer.propagation.snapshots(np.array([time_s]))
    centres_hz = surface.link.environment.subband_centres_hz(frequencies_hz)
    level_db = float(surface.level_db(snapshots, np.ones(1))[0, 0])
    order = np.argsort(frequencies_hz, kind="stable")
    at_once = max(_VALUES_AT_ONCE // (link.rx.ports * link.tx.ports), 1)
    runs = [order[first : first + at_once] for first in range(0, order.size, at_once)]

    for cells, share in surface.cell_shares(snapshots):
        ports = PortSum(layer, snapshots, RayTable([(share.source, share.group)]), level_db)
        no_lengths_m = np.zeros((1, link.rx.ports, link.tx.ports, ports.table.width))
        scale = weight * share.weights[0] * 10 ** (level_db / 20)
        for chosen in with_progress(runs, "the cascade"):
            parts = ports.per_ray(frequencies_hz[chosen], centres_hz[chosen], no_lengths_m)[0]
            gains = parts[..., 0, : share.group.count] + 1j * parts[..., 1, : share.group.count]
            out[chosen, :, :, cells] += scale * gains.astype(complex)
