"""The direct path beside the paths by surfaces and targets."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.analysis.budget import aligned_gain_db, path_length_m
from thzchannel.model.channel import Channel
from thzchannel.model.links.link import Link
from thzchannel.model.links.ports import port_response
from thzchannel.model.propagation.propagation import Propagation

_MOST_PORT_PAIRS = 4096


class PathLevels(NamedTuple):
    """One path at the carrier. Its loss is infinite if it is absent."""

    name: str
    length_m: float
    path_loss_db: float
    absorption_db: float
    blockage_db: float
    peak_power_dbm: float  # with the ends' beams at their peak, and a surface's cells in phase
    power_dbm: float  # with all as it is set, between the best ports; NaN where there are too many


def path_levels(channel: Channel, time_s: float) -> list[PathLevels]:
    """Return the direct path and that of each surface and target, or nothing if there is none of those."""
    if not channel.scenario.things:
        return []
    link = channel.history.newest(time_s)
    tx_power_dbm = channel.sender.budget.tx_power_dbm
    levels = []
    for name in ("direct", *channel.scenario.things):
        terms = channel.budget(time_s, name)
        levels.append(
            PathLevels(
                name=name,
                length_m=path_length_m(link, time_s, name),
                path_loss_db=terms.path_loss_db,
                absorption_db=terms.absorption_db,
                blockage_db=terms.blockage_db,
                peak_power_dbm=tx_power_dbm + aligned_gain_db(terms),
                power_dbm=tx_power_dbm + _gain_db(link, time_s, name),
            )
        )
    return levels


def _gain_db(link: Link, time_s: float, name: str) -> float:
    """Return one path's gain between the pair of ports that it suits best."""
    if link.tx.ports * link.rx.ports > _MOST_PORT_PAIRS:
        return math.nan
    whole = link.propagation
    alone = link._replace(
        propagation=Propagation(whole.link, [whole.path_of(name)], whole.losses), whole=whole
    )
    carrier_hz = np.array([whole.scenario.carrier_hz])
    gains = port_response(alone, time_s, carrier_hz, carrier_hz)
    if name != "direct" and link.leak.exists:  # a response holds the leak, which is the direct path
        gains -= link.leak.gains(time_s, carrier_hz)
    amplitude = np.abs(gains).max()
    return 20 * math.log10(amplitude) if amplitude else -math.inf
