"""What every data set says of each link at each time, beside its quantity."""

import math

import numpy as np

from thzchannel.model.channel import Channel
from thzchannel.model.rays.group import DIRECT_CLUSTER
from thzchannel.model.walls.crossing import crosses_a_wall

LABELS = np.dtype(
    [("tx_position_m", np.float64, 3), ("rx_position_m", np.float64, 3), ("direct_path_clear", np.bool_)]
)
COORDINATES = ("x", "y", "z")

_GRAZING_DB = 6.0  # what a knife edge costs a ray that just touches it


def labels_of(channel: Channel, times_s: np.ndarray) -> np.ndarray:
    """Return (times,) records."""
    labels = np.empty(times_s.size, LABELS)
    tx_m, rx_m = channel.positions(times_s)
    labels["tx_position_m"] = tx_m
    labels["rx_position_m"] = rx_m
    if channel.scenario.replay:  # it has no places
        labels["tx_position_m"] = np.nan
        labels["rx_position_m"] = np.nan
    is_unblocked = [_has_unblocked_direct_path(channel, time_s) for time_s in times_s]
    labels["direct_path_clear"] = ~crosses_a_wall(channel.scenario, tx_m, rx_m) & is_unblocked
    return labels


def _has_unblocked_direct_path(channel: Channel, time_s: float) -> bool:
    scenario = channel.scenario
    if scenario.is_statistical:
        exists = scenario.k_factor_db > -math.inf and scenario.distance_m > 0
    elif scenario.profile:  # its steady part stands for the direct path
        exists = DIRECT_CLUSTER in channel.paths(time_s).cluster
    else:
        exists = bool((channel.paths(time_s).source == "direct").any())
    return exists and channel.budget(time_s).blockage_db < _GRAZING_DB
