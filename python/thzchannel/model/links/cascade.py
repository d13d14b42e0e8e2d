"""A surface's part of the response, cell by cell.

The cells are cut and summed just as for the response, so the two agree to their rounding.
"""

from typing import NamedTuple

import numpy as np

from thzchannel.kernels.simd import aligned_zeros, padded
from thzchannel.model import interface
from thzchannel.model.interface import Pair, Tones
from thzchannel.model.links.link import Link
from thzchannel.model.links.ports import PortSum
from thzchannel.model.links.source import LinkRays
from thzchannel.model.rays.link_state import Snapshots
from thzchannel.model.rays.table import RayTable
from thzchannel.model.sources.surface.source import ReflectingSurface
from thzchannel.support.progress import with_progress

_VALUES_AT_ONCE = 2**22  # frequencies × pairs of ports × cells
_NEITHER_SWITCHED = Pair(tx=False, rx=False)
_CELL_WINDOW_SHARE = 1 / 4  # of the time in which the sum is smooth: the outer cells turn faster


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
    """Add `weight` times each cell's gain to `out`, which is (frequencies, rx ports, tx ports, cells)."""
    layer, surface = surface_layer(link, name)
    snapshots = layer.propagation.snapshots(np.array([time_s]))
    centres_hz = surface.link.environment.subband_centres_hz(frequencies_hz)
    level_db = float(surface.level_db(snapshots, np.ones(1))[0, 0])  # true gains are too small for float32
    no_lengths_m = np.zeros((1, link.rx.ports, link.tx.ports, 1))
    order = np.argsort(frequencies_hz, kind="stable")
    at_once = max(_VALUES_AT_ONCE // (no_lengths_m.size * out.shape[3]), 1)
    for first in with_progress(range(0, order.size, at_once), "the cascade"):
        chosen = order[first : first + at_once]
        tones = Tones(frequencies_hz[chosen], centres_hz[chosen])
        parts = _cell_gains(layer, surface, snapshots, tones, no_lengths_m, level_db)[0, ..., : out.shape[3]]
        gains = parts[..., 0, :].astype(float) + 1j * parts[..., 1, :]
        out[chosen] += weight * 10 ** (level_db / 20) * gains


def _cell_gains(
    layer: Link,
    surface: ReflectingSurface,
    snapshots: Snapshots,
    tones: Tones,
    length_m: np.ndarray,
    level_db: float,
) -> np.ndarray:
    """Return (times, tones, rx ports, tx ports, 2, cells and padding) over `level_db`.

    They lack the phase of `length_m`, which is (times, rx ports, tx ports, 1).
    """
    times, *ports, _ = length_m.shape
    gains = aligned_zeros((times, tones.frequencies_hz.size, *ports, 2, padded(surface.panel.array.size)))
    for cells, share in surface.cell_shares(snapshots):
        rays = PortSum(layer, snapshots, RayTable([(share.source, share.group)]), level_db)
        part = rays.per_ray(*tones, length_m.repeat(rays.table.width, axis=-1))
        part *= share.weights.astype(np.float32).reshape(-1, 1, 1, 1, 1, 1)
        gains[..., cells] += part[..., : share.group.count]
    return gains


class _CellTable(NamedTuple):
    """All of a surface's cells, as one cluster."""

    width: int
    starts: np.ndarray


class CellRays:
    """`interface.Rays` with a ray for each of a surface's cells."""

    has_beams = False

    def __init__(self, link: Link, name: str) -> None:
        """In this link the surface's weights must never change."""
        self._layer, self._surface = surface_layer(link, name)
        self._centre = LinkRays(self._layer, _NEITHER_SWITCHED, scene_key=None)
        self.key = self
        self.since_s = self._centre.since_s
        self.calls_user = self._centre.calls_user
        self.steady_interval_s = self._centre.steady_interval_s
        self.speed_mps = self._centre.speed_mps

    def smooth_time_s(self, time_s: float) -> float:
        return _CELL_WINDOW_SHARE * self._centre.smooth_time_s(time_s)

    def sample(
        self, times_s: np.ndarray, rays: interface.RayTable | Tones, level_db: float
    ) -> "_CellSamples":
        carrier_hz = np.array([self._layer.propagation.scenario.carrier_hz])
        centre = self._centre.sample(times_s, Tones(carrier_hz, carrier_hz), level_db)
        return _CellSamples(self._layer, self._surface, centre, times_s, level_db)


class _CellSamples:
    """`interface.RaySamples` of the cells, which all have the length of the ray by the centre."""

    phase_lengths_m = None

    def __init__(
        self,
        layer: Link,
        surface: ReflectingSurface,
        centre: interface.RaySamples,
        times_s: np.ndarray,
        level_db: float,
    ) -> None:
        self._layer = layer
        self._surface = surface
        self._centre = centre
        self._times_s = times_s
        self._level_db = level_db
        cells = surface.panel.array.size
        self.table = _CellTable(width=padded(cells), starts=np.array([0, cells]))
        self.direct_m = centre.direct_m
        self.largest_m = centre.largest_m
        self.lengths_m = centre.lengths_m[..., :1].repeat(self.table.width, axis=-1)

    def gains(self, tones: Tones) -> np.ndarray:
        snapshots = self._layer.propagation.snapshots(self._times_s)
        length_m = self.lengths_m[..., :1]
        return _cell_gains(self._layer, self._surface, snapshots, tones, length_m, self._level_db)

    def peak_amplitude(self) -> float:
        return self._centre.peak_amplitude() / self._surface.panel.array.size
