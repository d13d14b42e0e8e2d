"""A power delay profile: mean power in dB against delay after the direct path. Its level is free.

Neighbouring rows are averaged in groups, in the data and the model alike, since a fine profile is mostly
the scatter of single clusters.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thzchannel.analysis.fitting.measurements.measurement import Measurement
from thzchannel.analysis.statistics.observation import Cluster, observe
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario

_MOST_GROUPS = 16
_FLOOR_UNDER_DATA_DB = 10


@dataclass(frozen=True)
class DelayProfile(Measurement):
    """The groups' powers as `values`, at their mean delays in `positions`."""

    cluster: Cluster
    row_delays_s: np.ndarray
    row_powers_db: np.ndarray

    @classmethod
    def of_rows(
        cls, path: str, delays_s: np.ndarray, powers_db: np.ndarray, cluster: Cluster
    ) -> "DelayProfile":
        """Take rows in order of delay. Those before 0 hold the front of the direct path's pulse."""
        peak_db = powers_db.max()
        powers = 10 ** ((powers_db - peak_db) / 10)
        first = int(np.sum(delays_s < 0))
        powers[first] += powers[:first].sum()
        return cls(
            path=path,
            quantity="power_db",
            positions=_group_means(delays_s[first:]),
            values=10 * np.log10(_group_means(powers[first:]) + 1e-300) + peak_db,
            cluster=cluster,
            row_delays_s=delays_s[first:],
            row_powers_db=powers_db[first:],
        )

    def draw(self, channel: Channel) -> np.ndarray:
        seen = observe(channel, cluster=self.cluster)
        excess_s = seen.rays.delay_s - channel.direct_delay_s(0.0)
        # One more delay at each end collects the rays that lie outside the profile.
        rows_s = self.row_delays_s
        before_s = 2 * rows_s[0] - rows_s[1]
        after_s = 2 * rows_s[-1] - rows_s[-2]
        delays_s = np.concatenate([[before_s], rows_s, [after_s]])

        # A ray is shared between the two nearest delays, so that the profile moves smoothly with the keys.
        place = np.interp(excess_s, delays_s, np.arange(delays_s.size))
        below = place.astype(int)
        share_above = place - below
        powers = np.bincount(below, seen.weights * (1 - share_above), minlength=delays_s.size + 1)
        powers = powers + np.bincount(below + 1, seen.weights * share_above, minlength=delays_s.size + 1)
        density = powers[: delays_s.size] / np.gradient(delays_s)
        return _group_means(density[1:-1])

    def predict(self, scenario: Scenario, drops: Sequence[np.ndarray]) -> np.ndarray:
        powers = np.mean(drops, axis=0)
        if not powers.any():
            return np.full(powers.size, math.nan)
        floor = powers.max() * 10 ** (-(np.ptp(self.values) + _FLOOR_UNDER_DATA_DB) / 10)
        powers_db = 10 * np.log10(np.maximum(powers, floor))
        best_level_db = np.mean(self.values - powers_db)
        return powers_db + best_level_db


def _group_means(rows: np.ndarray) -> np.ndarray:
    groups = np.array_split(rows, min(rows.size, _MOST_GROUPS))
    return np.array([group.mean() for group in groups])
