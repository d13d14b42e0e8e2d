"""What a radio hears of itself directly. It joins ports, and meets no antenna, beam or loss."""

import math
from dataclasses import dataclass

import numpy as np

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.propagation.budget import Losses
from thzchannel.model.propagation.paths import Paths, joined_paths
from thzchannel.model.rays.group import DIRECT_CLUSTER
from thzchannel.model.rays.link_state import LinkState
from thzchannel.support import frames

_RAY_ID = 2  # the direct path has 0, and takes over as the ends part


@dataclass(frozen=True, eq=False)
class Leak:
    """The direct path of ends in one place, with the loss `isolation_db` from each port to each port."""

    link: LinkState

    @property
    def exists(self) -> bool:
        return self.link.scenario.isolation_db not in (None, math.inf) and self.link.starts_in_one_place

    def amplitudes(self, times_s: np.ndarray, level_db: float = 0.0) -> np.ndarray:
        """Return (times,) over `level_db`. It fades away as the ends part."""
        return np.asarray(self.peak_amplitude(level_db) * (1 - self.link.parted(times_s)))

    def peak_amplitude(self, level_db: float) -> float:
        return 10 ** (-(self._isolation_db + level_db) / 20) if self.exists else 0.0

    def lengths_m(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times,): the distance between the two anchors, which is zero until they part."""
        if self.link.stays_in_one_place:
            return np.zeros(times_s.size)
        return frames.length(self.link.travel.links_m(times_s))

    def gains(self, time_s: float, frequencies_hz: np.ndarray, level_db: float = 0.0) -> np.ndarray:
        """Return (frequencies, 1, 1), which holds for every pair of ports."""
        times_s = np.array([time_s])
        turns = frequencies_hz * self.lengths_m(times_s) / SPEED_OF_LIGHT_MPS
        return np.asarray(self.amplitudes(times_s, level_db) * np.exp(-2j * np.pi * turns))[:, None, None]

    def is_heard(self, time_s: float) -> bool:
        return self.exists and self.link.parted(np.array([time_s]))[0] < 1

    def budget(self, time_s: float) -> Losses:
        """Return its terms while it is heard. No antenna's gain counts."""
        loss_db = self._isolation_db - 20 * math.log10(1 - self.link.parted(np.array([time_s]))[0])
        return Losses(
            loss_db, absorption_db=0.0, shadowing_db=0.0, blockage_db=0.0, tx_gain_db=0.0, rx_gain_db=0.0
        )

    def before(self, paths: Paths, time_s: float, frequency_hz: float) -> Paths:
        """Return these paths with the leak first. It has no direction, so its angles are zero."""
        if not self.is_heard(time_s):
            return paths
        times_s = np.array([time_s])
        gain = self.gains(time_s, np.array([frequency_hz])).ravel()
        length_m = self.lengths_m(times_s)
        parting_mps = (
            self.link.travel.rx.at(times_s).velocity_mps - self.link.travel.tx.at(times_s).velocity_mps
        )
        along = self.link.travel.links_m(times_s) / np.maximum(length_m, 1e-12)
        leak = Paths(
            delay_s=length_m / SPEED_OF_LIGHT_MPS,
            doppler_hz=0.0 - (parting_mps * along).sum(axis=1) * frequency_hz / SPEED_OF_LIGHT_MPS,
            gain=gain,
            aod_deg=np.zeros((1, 2)),
            aoa_deg=np.zeros((1, 2)),
            cluster=np.array([DIRECT_CLUSTER]),
            ray=np.array([_RAY_ID]),
            power_share=(np.abs(gain) * 4 * np.pi / self.link.wavelength_m) ** 2,  # of a metre's free space
            source=np.array(["direct"]),
            bounces=np.zeros(1, np.int64),
        )
        return joined_paths([leak, paths])

    @property
    def _isolation_db(self) -> float:
        isolation_db = self.link.scenario.isolation_db
        return math.inf if isolation_db is None else isolation_db
