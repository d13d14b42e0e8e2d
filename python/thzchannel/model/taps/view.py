"""A link of taps, as a `Channel` sees it."""

import numpy as np

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.interface import Tones
from thzchannel.model.links.link import Link
from thzchannel.model.propagation.paths import Paths, blend_paths
from thzchannel.model.ray_view import RayView
from thzchannel.model.rays.group import DIRECT_CLUSTER
from thzchannel.model.sources.taps import Elements
from thzchannel.model.taps.response import (
    all_ports,
    delay_phasors,
    levels,
    source_of,
    tap_response,
    turned_gains,
)


class TapView(RayView):
    """The `LinkView` of a history of taps. Its budget and its weights are found as for rays."""

    def paths(self, time_s: float, frequency_hz: float, tx: int, rx: int) -> Paths:
        tones = self._tones(np.array([frequency_hz]))
        pair = Elements(tx=np.array([tx]), rx=np.array([rx]))
        links = self._history.links(time_s)
        return blend_paths([(_paths(link, time_s, tones, pair), weight) for link, weight in links])

    def clusters(self, time_s: float, tx: int, rx: int) -> np.ndarray:
        ids = np.unique(source_of(self._history.newest(time_s)).taps.cluster_ids)
        return np.asarray(ids[ids != DIRECT_CLUSTER])

    def matrix(
        self, time_s: float, frequencies_hz: np.ndarray, tx: np.ndarray, rx: np.ndarray, by_subarrays: bool
    ) -> np.ndarray:
        tones = self._tones(frequencies_hz)
        parts = [
            weight * tap_response(link, time_s, tones, Elements(tx, rx))
            for link, weight in self._history.links(time_s)
        ]
        return np.asarray(sum(parts[1:], parts[0]))

    def response(self, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray:
        ports = all_ports(self._history.newest(time_s))
        return self.matrix(time_s, frequencies_hz, ports.tx, ports.rx, by_subarrays=False)

    def _tones(self, frequencies_hz: np.ndarray) -> Tones:
        return Tones(frequencies_hz, self._history.environment.subband_centres_hz(frequencies_hz))


def _paths(link: Link, time_s: float, tones: Tones, pair: Elements) -> Paths:
    """Return a row for each ray. Its angles are NaN, since a tap has no direction."""
    source = source_of(link)
    taps = source.taps
    count = taps.delays_s.size
    level = levels(link, np.array([time_s]), tones, level_db=0.0)[0, 0]
    gains = turned_gains(source, time_s, tones.frequencies_hz, pair)[0, 0, 0]
    return Paths(
        delay_s=source.direct_m / SPEED_OF_LIGHT_MPS + taps.delays_s,
        doppler_hz=np.broadcast_to(source.doppler_hz(time_s, pair)[0, 0], count).copy(),
        gain=level * gains * delay_phasors(source, tones.frequencies_hz)[0],
        aod_deg=np.full((count, 2), np.nan),
        aoa_deg=np.full((count, 2), np.nan),
        cluster=taps.cluster_ids.copy(),
        ray=source.ray_ids(pair.tx.item(), pair.rx.item()).copy(),
        power_share=taps.power_shares.copy(),
        source=np.full(count, source.name),
        bounces=(taps.cluster_ids != DIRECT_CLUSTER).astype(np.int64),
    )
