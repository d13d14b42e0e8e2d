"""A link of rays, as a `Channel` sees it. Within a cross-fade each answer is that of the blend."""

import numpy as np

from thzchannel.model.antennas.arrays import Partition
from thzchannel.model.history import LinkHistory
from thzchannel.model.links.cascade import add_cascade, surface_layer
from thzchannel.model.links.ports import port_response
from thzchannel.model.propagation.budget import Losses
from thzchannel.model.propagation.matrix import add_matrix
from thzchannel.model.propagation.paths import Paths, blend_paths, paths_between
from thzchannel.model.rays.group import DIRECT_CLUSTER
from thzchannel.model.rays.source import Points
from thzchannel.model.rays.table import RayTable
from thzchannel.model.sources.scatter import Placed, PlacesClusters
from thzchannel.support.recent import Recent


class RayView:
    """The `LinkView` of a history, in its forward direction."""

    def __init__(self, history: LinkHistory) -> None:
        self._history = history
        self._arrays = history.tx.antenna.array, history.rx.antenna.array
        self._points: Recent[Partition] = Recent(8)  # kept, so that what was found for them is found again

    def paths(self, time_s: float, frequency_hz: float, tx: int, rx: int) -> Paths:
        points = self._element_points(tx, rx)
        polarisations = tx // self._arrays[0].size, rx // self._arrays[1].size
        parts = []
        for link, weight in self._history.links(time_s):
            paths = paths_between(link.propagation, time_s, frequency_hz, points, polarisations)
            parts.append((link.leak.before(paths, time_s, frequency_hz), weight))
        return blend_paths(parts)

    def clusters(self, time_s: float, tx: int, rx: int) -> np.ndarray:
        entries = self._table(time_s, tx, rx).entries
        surfaces = self._history.scenario.surfaces
        others = [entry for entry in entries if not (entry.source.is_echo or entry.source.name in surfaces)]
        ids = RayTable([(entry.source, entry.group) for entry in others]).cluster_ids
        if any(entry.source.shades for entry in entries):  # such a source may list rays that it then silences
            ids = ids[np.isin(ids, self.paths(time_s, self._history.scenario.carrier_hz, tx, rx).cluster)]
        return np.asarray(ids[ids != DIRECT_CLUSTER])

    def placements(self, time_s: float, tx: int, rx: int) -> tuple[np.ndarray, Placed]:
        """Return the ids of the clusters that were placed, and how each was."""
        ids: list[np.ndarray] = [np.zeros(0, np.int64)]
        placed = [Placed.none()]
        for source, group, _ in self._table(time_s, tx, rx).entries:
            if isinstance(source, PlacesClusters):
                ids.append(group.cluster_ids)
                placed.append(source.placements(group))
        return np.concatenate(ids), Placed.joined(placed)

    def matrix(
        self, time_s: float, frequencies_hz: np.ndarray, tx: np.ndarray, rx: np.ndarray, by_subarrays: bool
    ) -> np.ndarray:
        matrix = np.zeros((frequencies_hz.size, rx.size, tx.size), complex)
        for link, weight in self._history.links(time_s):
            add_matrix(link.propagation, time_s, frequencies_hz, tx, rx, by_subarrays, weight, matrix)
            if link.leak.exists:  # here each element stands for a port
                matrix += weight * link.leak.gains(time_s, frequencies_hz)
        return matrix

    def response(self, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray:
        centres_hz = self._history.environment.subband_centres_hz(frequencies_hz)
        parts = [
            weight * port_response(link, time_s, frequencies_hz, centres_hz)
            for link, weight in self._history.links(time_s)
        ]
        return np.asarray(sum(parts[1:], parts[0]))

    def weights(self, time_s: float, frequency_hz: float) -> tuple[np.ndarray, np.ndarray]:
        return self._history.newest(time_s).weights(time_s, frequency_hz)

    def cascade(self, surface: str, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray:
        links = self._history.links(time_s)
        newest, _ = links[-1]
        cells = self._history.scenario.surfaces[surface].cells
        gains = np.zeros((frequencies_hz.size, newest.rx.ports, newest.tx.ports, cells), complex)
        for link, weight in links:
            add_cascade(link, surface, time_s, frequencies_hz, weight, gains)
        return gains

    def surface_weights(self, surface: str, time_s: float) -> np.ndarray:
        _, source = surface_layer(self._history.newest(time_s), surface)
        real, imaginary = source.coefficients.planes(np.array([time_s]))[0, :, : source.panel.array.size]
        return np.asarray(real.astype(float) + 1j * imaginary)

    def budget(self, time_s: float, path: str | None = None) -> Losses:
        links = self._history.links(time_s)
        return Losses.blended([(link.budget(time_s, path), weight) for link, weight in links])

    def first_budget(self) -> Losses:
        return self._history.first.budget(0.0)

    def _table(self, time_s: float, tx: int, rx: int) -> RayTable:
        propagation = self._history.newest(time_s).propagation
        carrier_hz = np.array([propagation.scenario.carrier_hz])
        return propagation.table(
            propagation.snapshots(np.array([time_s])), carrier_hz, self._element_points(tx, rx)
        )

    def _element_points(self, tx: int, rx: int) -> Points:
        return self._point(0, tx), self._point(1, rx)

    def _point(self, end: int, element: int) -> Partition:
        array = self._arrays[end]
        position = element % array.size
        return self._points.get(
            (end, position), lambda: Partition.of_points(array.offsets_m(np.array([position])))
        )
