"""A network's link budgets, and what each receiver gets with thermal noise."""

import math
from typing import Any, NamedTuple

import numpy as np

from thzchannel.analysis.budget import (
    LinkBudget,
    budget_between,
    stream_plan,
    strongest_pair,
)
from thzchannel.model.network import Network, NetworkSource, as_network
from thzchannel.model.streamed import port_aims
from thzchannel.stream.network import Names, checked_links, checked_names
from thzchannel.stream.options import StreamOptions
from thzchannel.stream.radio.noise import noise_density_dbm_per_hz
from thzchannel.stream.reception import Reception, band_offsets_hz, receptions
from thzchannel.support.progress import with_progress

__all__ = ["NetworkBudget", "network_budget", "thermal_reception"]

_LINK_COLUMNS = {
    "distance_m": "Distance m",
    "tx_power_dbm": "Sent dBm",
    "tx_gain_db": "+ Tx dBi",
    "rx_gain_db": "+ Rx dBi",
    "path_loss_db": "- Path",
    "absorption_db": "- Air",
    "shadowing_db": "- Shadow",
    "blockage_db": "- Block",
    "fading_db": "- Fade, aim",
    "rx_power_dbm": "= dBm",
    "snr_db": "SNR dB",
}
_PORT_HEADINGS = ["Receiver", "Port", "Wants", "Wanted dBm", "Interference dBm", "Noise dBm", "SINR dB"]


class NetworkBudget(NamedTuple):
    """Each link's budget between its best ports, and each receiver's powers in milliwatts."""

    links: dict[tuple[str, str], LinkBudget]
    receivers: dict[str, Reception]

    @property
    def senders(self) -> list[str]:
        return list(dict.fromkeys(sender for sender, _ in self.links))

    def ports(self) -> list[dict[str, Any]]:
        """Return one record for each port of each receiver."""
        with np.errstate(divide="ignore"):
            return [
                {
                    "receiver": name,
                    "port": port,
                    "wanted_from": sender,
                    "wanted_dbm": float(10 * np.log10(got.wanted_power[port])),
                    "interference_dbm": float(10 * np.log10(got.interference_power[port])),
                    "noise_dbm": float(10 * np.log10(got.noise_power[port])),
                    "sinr_db": float(got.sinr_db[port]),
                }
                for name, got in self.receivers.items()
                for port, sender in enumerate(got.wanted_from)
            ]

    def tables(self) -> list[list[list[str]]]:
        """Return the links' table and the receivers' as people read them, each with a row of headings."""
        links = [
            [*ends, *(getattr(terms, key) for key in _LINK_COLUMNS)] for ends, terms in self.links.items()
        ]
        ports = [list(port.values()) for port in self.ports()]
        return [
            [headings, *([_shown(value) for value in row] for row in rows)]
            for headings, rows in ((["From", "To", *_LINK_COLUMNS.values()], links), (_PORT_HEADINGS, ports))
        ]


def network_budget(
    network: NetworkSource,
    sample_rate: float = 23.04e6,
    time_s: float = 0.0,
    transmitters: Names = None,
    receivers: Names = None,
) -> NetworkBudget:
    """Return the budgets that a `NetworkEmulator` with thermal noise follows while all transmitters send."""
    network, options = as_network(network), StreamOptions.checked(sample_rate=sample_rate)
    sample_rate, offsets_hz = options.sample_rate, band_offsets_hz(options.passband_hz)
    heard, best = _survey(network, sample_rate, offsets_hz, time_s, transmitters, receivers)
    budgets = {}
    for link in with_progress(list(best), "the links' budgets"):
        channel = network.channel(*link)
        plan = stream_plan(channel, sample_rate)
        budgets[link] = budget_between(channel, sample_rate, time_s, plan, *best[link])
    return NetworkBudget(budgets, heard)


def thermal_reception(
    network: NetworkSource,
    sample_rate: float = 23.04e6,
    time_s: float = 0.0,
    transmitters: Names = None,
    receivers: Names = None,
) -> dict[str, Reception]:
    """Return each receiver's powers in mW, and its SINR. Each port sends its node's `tx_power_dbm`."""
    options = StreamOptions.checked(sample_rate=sample_rate)
    offsets_hz = band_offsets_hz(options.passband_hz)
    return _survey(as_network(network), options.sample_rate, offsets_hz, time_s, transmitters, receivers)[0]


def _survey(
    network: Network,
    sample_rate: float,
    offsets_hz: np.ndarray,
    time_s: float,
    transmitters: Names,
    receivers: Names,
) -> tuple[dict[str, Reception], dict[tuple[str, str], tuple[tuple[int, int], np.ndarray]]]:
    """Return what each receiver gets, and each link's best ports with their gains, from one response each."""
    receivers, tones_hz = (
        checked_names(network, "receivers", receivers),
        network.scenario.carrier_hz + offsets_hz,
    )
    budgets, powers, best = {node.name: node.budget for node in network.timeline.nodes}, {}, {}
    for link in checked_links(checked_names(network, "transmitters", transmitters), receivers):
        gains = network.channel(*link).response(time_s, tones_hz)
        powers[link] = np.mean(np.abs(gains) ** 2, axis=0) * 10 ** (budgets[link[0]].tx_power_dbm / 10)
        best[link] = strongest_pair(gains)
    noises = {name: sample_rate * 10 ** (noise_density_dbm_per_hz(budgets[name]) / 10) for name in receivers}
    return receptions(port_aims(network, time_s), powers, noises), best


def _shown(value: Any) -> str:
    if not isinstance(value, float):
        return str(value) or "none"
    return f"{round(value, 2) + 0.0:.2f}" if math.isfinite(value) else "none"
