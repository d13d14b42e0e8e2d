"""A tapped delay line. Each tap fades with Clarke's spectrum, by itself for each pair of ports.

    tap(t) = √(P / N) Σ exp(j [2π cos(α_n) · walked(t) / λ + φ_n])        α_n = π (n + u_n) / N

φ_n and u_n are uniform. With one angle in each of N equal parts of the half circle, a single run has Clarke's
spectrum, and no two taps or pairs share a frequency. A new speed changes only how fast `walked` grows.
"""

from typing import NamedTuple

import numpy as np

from thzchannel.model.rays.link_state import LinkState
from thzchannel.model.rays.source import Source
from thzchannel.model.sources.profile.source import ProfileSource, warn_of_a_high_carrier
from thzchannel.model.sources.taps import Elements, Taps, TapSource
from thzchannel.model.world.environment import Environment
from thzchannel.support import draws
from thzchannel.support.recent import Recent

_STEADY_COSINE = 0.7  # the steady row's Doppler shift over the largest
# A tap gets its share of this many sinusoids, within these bounds.
_SINUSOIDS = 512
_FEWEST_SINUSOIDS = 32
_MOST_SINUSOIDS = 128


class _Sinusoids(NamedTuple):
    """What is drawn for some pairs of ports. Both are (rx, tx, rays)."""

    cosines: np.ndarray
    gains: np.ndarray


class TappedDelayLine(TapSource, ProfileSource):
    """TDL-A to E, or the user's own taps. Each of a tap's sinusoids is one ray."""

    varies_with_frequency = False

    def __init__(self, link: LinkState) -> None:
        super().__init__(link)
        assert link.scenario.profile is not None
        # A plain link's receiver is given the speed of `doppler_hz`, but a node has many links.
        self._fixed_speed_mps = 0.0
        if link.scenario.nodes and link.scenario.profile.doppler_hz:
            self._fixed_speed_mps = link.scenario.profile.doppler_hz * link.wavelength_m

        self._drawn: Recent[_Sinusoids] = Recent(2)
        counts = np.array(self.ray_counts())
        owners, self._ray_keys = draws.members(draws.child(self.link_key, np.arange(counts.size)), counts)
        self._counts = counts[owners]  # N
        self._numbers = np.arange(owners.size) - (np.cumsum(counts) - counts)[owners]  # n
        self.taps = Taps(
            delays_s=np.array([row.delay_s for row in self.rows])[owners],
            ray_ids=draws.identities(self._ray_keys),
            cluster_ids=self.cluster_ids[owners],
            power_shares=np.array([row.power for row in self.rows])[owners] / self._counts,
        )

    @classmethod
    def prepare(cls, environment: Environment) -> None:
        if environment.scenario.has_taps:
            warn_of_a_high_carrier(environment.scenario)

    @classmethod
    def of(cls, link: LinkState) -> list[Source]:
        profile = link.scenario.profile
        return [cls(link)] if profile and not profile.has_angles else []

    def ray_counts(self) -> list[int]:
        counts = [
            min(max(round(_SINUSOIDS * row.power), _FEWEST_SINUSOIDS), _MOST_SINUSOIDS) for row in self.rows
        ]
        if self.rows[0].is_steady:
            counts[0] = 1
        return counts

    def gains(self, times_s: np.ndarray, frequencies_hz: np.ndarray, elements: Elements) -> np.ndarray:
        return self._sinusoids(elements).gains[None, None]

    def phase_lengths_m(self, times_s: np.ndarray, elements: Elements) -> np.ndarray:
        walked_m = self.link.travel.walked_m(times_s) + self._fixed_speed_mps * times_s
        return np.multiply.outer(-walked_m, self._sinusoids(elements).cosines)

    def doppler_hz(self, time_s: float, elements: Elements) -> np.ndarray:
        ends_mps = self.link.tx.mount.speed_mps(time_s) + self.link.rx.mount.speed_mps(time_s)
        largest_hz = (ends_mps + self._fixed_speed_mps) / self.link.wavelength_m
        return largest_hz * self._sinusoids(elements).cosines

    def ray_ids(self, tx: int, rx: int) -> np.ndarray:
        return draws.identities(draws.child(self._ray_keys, rx, tx))

    def top_speed_mps(self, from_s: float) -> float:
        return self._fixed_speed_mps

    def _sinusoids(self, elements: Elements) -> _Sinusoids:
        return self._drawn.get((elements.tx.tobytes(), elements.rx.tobytes()), lambda: self._draw(elements))

    def _draw(self, elements: Elements) -> _Sinusoids:
        keys = draws.child(self._ray_keys, elements.rx[:, None, None], elements.tx[:, None])
        place, turn = draws.uniforms(keys, 2)
        cosines = np.cos(np.pi * (self._numbers + place) / self._counts)
        if self.rows[0].is_steady:
            cosines[..., 0] = _STEADY_COSINE
        return _Sinusoids(cosines, gains=np.sqrt(self.taps.power_shares) * np.exp(2j * np.pi * turn))
