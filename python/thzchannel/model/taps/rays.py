"""A link of taps, as a stream samples it: the `Rays` of `model.interface`."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from thzchannel.kernels.simd import padded
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.interface import RayTable, Tones, padded_gains, padded_lengths_m
from thzchannel.model.links import extents
from thzchannel.model.links.link import Link
from thzchannel.model.sources.taps import Taps
from thzchannel.model.taps.response import all_ports, levels, source_of


class TapTable(NamedTuple):
    """The `RayTable` of some taps, which is the same at all times and frequencies."""

    width: int
    starts: np.ndarray

    @classmethod
    def of(cls, taps: Taps) -> "TapTable":
        count = taps.delays_s.size
        later_starts = np.flatnonzero(np.diff(taps.cluster_ids)) + 1
        return cls(width=int(padded(count)), starts=np.concatenate([[0], later_starts, [count]]))


class TapRays:
    """A link's taps between two commands."""

    has_beams = False
    calls_user = False

    def __init__(self, link: Link, key: Hashable) -> None:
        self._link = link
        self.key = key
        self.since_s = link.propagation.since_s

    def steady_interval_s(self, time_s: float) -> tuple[float, float]:
        return self._link.propagation.steady_interval_s(time_s)

    def smooth_time_s(self, time_s: float) -> float:
        return extents.smooth_time_s(self._link, time_s)

    def speed_mps(self, time_s: float) -> float:
        return extents.present_speed_mps(self._link.propagation, time_s)

    def sample(self, times_s: np.ndarray, rays: RayTable | Tones, level_db: float) -> "TapSamples":
        return TapSamples(self._link, times_s, level_db)


class TapSamples:
    """Every tap between every pair of ports, at some times."""

    def __init__(self, link: Link, times_s: np.ndarray, level_db: float) -> None:
        self._link = link
        self._times_s = times_s
        self._level_db = level_db
        self._source = source_of(link)
        self._ports = all_ports(link)
        taps = self._source.taps
        self._shape = (link.rx.ports, link.tx.ports, taps.delays_s.size)

        shape = (times_s.size, *self._shape)
        lengths_m = self._source.direct_m + SPEED_OF_LIGHT_MPS * taps.delays_s
        phase_lengths_m = self._source.phase_lengths_m(times_s, self._ports)
        self.table = TapTable.of(taps)
        self.direct_m = np.full(times_s.size, self._source.direct_m)
        self.lengths_m = padded_lengths_m(np.broadcast_to(lengths_m, shape))
        self.phase_lengths_m = padded_lengths_m(np.broadcast_to(phase_lengths_m, shape))
        self.largest_m = float(np.abs(phase_lengths_m).max() + np.abs(lengths_m).max())

    def gains(self, tones: Tones) -> np.ndarray:
        shared = levels(self._link, self._times_s, tones, self._level_db).astype(np.complex64)
        own = self._source.gains(self._times_s, tones.frequencies_hz, self._ports).astype(np.complex64)
        gains = shared[:, :, None, None, None] * own
        return padded_gains(np.broadcast_to(gains, (*shared.shape, *self._shape)))

    def peak_amplitude(self) -> float:
        carrier_hz = np.array([self._link.propagation.scenario.carrier_hz])
        return float(np.abs(self.gains(Tones(carrier_hz, carrier_hz))).max())
