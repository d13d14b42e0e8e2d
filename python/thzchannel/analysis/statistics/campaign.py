"""A link's spreads as a measurement campaign would report them."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from thzchannel.analysis.statistics.observation import Cluster, observe
from thzchannel.analysis.statistics.spreads import rms_spread, wrap_deg
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel
from thzchannel.support import frames

_RANGES = {
    "threshold_db": (0.1, math.inf),
    "scan_step_deg": (0.1, 90),
    "resolution_s": (1e-13, 1e-6),
    "max_loss_db": (30, 400),
}


class LinkSpreads(NamedTuple):
    """A whole link's RMS delay spread, and its azimuth spreads of arrival and departure; NaN in an outage."""

    delay_spread_s: float
    asa_deg: float
    asd_deg: float


@dataclass(frozen=True)
class Campaign:
    """How a campaign turns a link into its spreads.

    Rays are summed in bins of `resolution_s`, for each pair of pointings of a scan in steps of
    `scan_step_deg`. Each pair's profile is cut `threshold_db` under its own peak, and at a loss of
    `max_loss_db`. Without a scan there is one profile, and without a resolution each ray is a bin.
    The circular angle spread is √(-2 ln R), with R = |Σ p·exp(jφ)| / Σ p.
    """

    threshold_db: float = 25.0
    scan_step_deg: float | None = None
    resolution_s: float | None = None
    max_loss_db: float | None = None
    angle_formula: Literal["circular", "rms"] = "circular"

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise ThzChannelError(f"{name} = {value!r}: give {low:g} to {high:g}")
        if self.angle_formula not in ("circular", "rms"):
            raise ThzChannelError(f'angle_formula = {self.angle_formula!r}: give "circular" or "rms"')

    def __str__(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in vars(self).items() if value is not None)

    def spreads(self, channel: Channel, time_s: float = 0.0, cluster: Cluster = "all") -> LinkSpreads:
        """Return the spreads between the first elements, whose patterns count."""
        seen = observe(channel, time_s=time_s, cluster=cluster)
        delays_s = seen.rays.delay_s - channel.direct_delay_s(time_s)
        tx_m, rx_m = channel.positions(time_s)
        arrivals_deg = _azimuths_from_deg(seen.rays.aoa_deg, towards_m=tx_m - rx_m)
        departures_deg = _azimuths_from_deg(seen.rays.aod_deg, towards_m=rx_m - tx_m)

        pointings = np.zeros(delays_s.size, int)  # for each ray, the pair of the scan's steps that catches it
        if self.scan_step_deg:
            if channel.scenario.has_taps:
                raise ThzChannelError("a channel of taps has no angles to scan; remove scan_step_deg")
            count = round(360 / self.scan_step_deg)
            arrival_steps = np.rint(arrivals_deg * count / 360).astype(int) % count
            departure_steps = np.rint(departures_deg * count / 360).astype(int) % count
            pointings = arrival_steps * count + departure_steps
            arrivals_deg = arrival_steps * 360 / count
            departures_deg = departure_steps * 360 / count

        power = np.where(self._is_kept(pointings, delays_s, seen.power), seen.power, 0)
        if not power.sum() > 0:
            return LinkSpreads(math.nan, math.nan, math.nan)
        return LinkSpreads(
            delay_spread_s=rms_spread(delays_s, power),
            asa_deg=self._spread_deg(arrivals_deg, power),
            asd_deg=self._spread_deg(departures_deg, power),
        )

    def _is_kept(self, pointings: np.ndarray, delays_s: np.ndarray, power: np.ndarray) -> np.ndarray:
        """Return for each ray whether its bin passes both cuts."""
        _, profile_of_ray = np.unique(pointings, return_inverse=True)
        bin_power = power
        if self.resolution_s:
            labels = np.rint(delays_s / self.resolution_s) * power.size + profile_of_ray  # one for each bin
            _, bin_of_ray = np.unique(labels, return_inverse=True)
            bin_power = np.bincount(bin_of_ray, power)[bin_of_ray]
        peaks = np.zeros(power.size)
        np.maximum.at(peaks, profile_of_ray, bin_power)
        under_peak = peaks[profile_of_ray] * 10 ** (-self.threshold_db / 10)
        noise_floor = 10 ** (-self.max_loss_db / 10) if self.max_loss_db else 0.0
        return np.asarray(bin_power >= np.maximum(under_peak, noise_floor))

    def _spread_deg(self, azimuths_deg: np.ndarray, power: np.ndarray) -> float:
        mean = np.average(np.exp(1j * np.radians(azimuths_deg)), weights=power)
        if self.angle_formula == "rms":
            return rms_spread(wrap_deg(azimuths_deg - np.angle(mean, deg=True)), power)
        length = min(max(abs(mean), 1e-300), 1.0)
        return math.degrees(math.sqrt(2 * abs(math.log(length))))


def _azimuths_from_deg(angles_deg: np.ndarray, towards_m: np.ndarray) -> np.ndarray:
    """Return the rays' azimuths, counted from that of a vector."""
    azimuth_deg, _ = np.degrees(frames.angles(towards_m))
    return wrap_deg(angles_deg[:, 0] - azimuth_deg)
