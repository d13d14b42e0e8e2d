"""A replayed measurement as a link's only source. The file holds every loss, so the model adds none."""

import math
from collections.abc import Sequence

import numpy as np

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.source import PathBudget, Reach, Source
from thzchannel.model.sources.taps import Elements, Taps, TapSource
from thzchannel.model.world.environment import Environment

_SMOOTH_SNAPSHOTS = 16  # 17 instants within this many lie about as close as the snapshots
_SMOOTH_TURNS = 1.6  # of the fastest path; a stream's polynomial seldom follows more
_DOPPLER_STEP = 0.01  # of the time between snapshots


class ReplayedTaps(TapSource):
    """Its taps count from the first path, so those that a sweep spreads before it have negative delays."""

    name = "replay"
    varies_with_frequency = False

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        assert link.environment.measured is not None
        self._measured = link.environment.measured
        self.direct_m = SPEED_OF_LIGHT_MPS * self._measured.first_path_s
        numbers = 1 + np.arange(self._measured.delays_s.size)
        self.taps = Taps(
            delays_s=self._measured.delays_s - self._measured.first_path_s,
            ray_ids=numbers,
            cluster_ids=numbers,
            power_shares=self._measured.power_shares,
        )

    @classmethod
    def prepare(cls, environment: Environment) -> None:
        if environment.measured is not None:
            environment.measured.warn()

    @classmethod
    def of(cls, link: LinkState) -> list[Source]:
        return [cls(link)] if link.scenario.replay else []

    def gains(self, times_s: np.ndarray, frequencies_hz: np.ndarray, elements: Elements) -> np.ndarray:
        gains = self._measured.gains(times_s)[:, None, elements.rx[:, None], elements.tx]
        return np.asarray(gains * 10 ** (-self._measured.level_db / 20))

    def doppler_hz(self, time_s: float, elements: Elements) -> np.ndarray:
        """Return how fast each tap's phase turns."""
        if self._measured.is_still:
            return super().doppler_hz(time_s, elements)
        step_s = _DOPPLER_STEP * self._measured.snapshots.step_s
        before, after = self.gains(np.array([time_s, time_s + step_s]), np.empty(0), elements)[:, 0]
        return np.asarray(np.angle(after * before.conj()) / (2 * math.pi * step_s))

    def reach(self) -> Reach:
        excess_m = SPEED_OF_LIGHT_MPS * self.taps.delays_s
        longest_m = max(float(excess_m.max()), 0.0)
        return Reach(
            ray_count=excess_m.size,
            placed_excess_m=longest_m,
            longest_excess_m=longest_m,
            lead_m=max(-float(excess_m.min()), 0.0),
        )

    def level_db(self, snapshots: Snapshots, centres_hz: np.ndarray) -> np.ndarray:
        return np.full((1, centres_hz.size), self._measured.level_db)

    def budget(self, snapshots: Snapshots, tx_m: np.ndarray, rx_m: np.ndarray) -> PathBudget:
        return PathBudget(length_m=0.0, path_loss_db=-self._measured.level_db)

    def loss_at_db(self, distance_m: float) -> float:
        return -self._measured.level_db

    def top_speed_mps(self, from_s: float) -> float:
        return self._measured.doppler_hz * self.link.wavelength_m

    def corners_s(self, time_s: float) -> Sequence[float]:
        if self._measured.is_still:
            return ()
        return self._measured.snapshots.steady_interval_s(time_s)

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        turning_s = _SMOOTH_TURNS / self._measured.doppler_hz if self._measured.doppler_hz else math.inf
        return min(_SMOOTH_SNAPSHOTS * self._measured.snapshots.step_s, turning_s)
