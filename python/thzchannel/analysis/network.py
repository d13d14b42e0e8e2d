"""A network's link budgets, and what each receiver gets with thermal noise."""

import math
from typing import Any, NamedTuple

import numpy as np

from thzchannel.analysis.budget import (
    LinkBudget,
    budget_between,
    stream_plan,
)
from thzchannel.analysis.ports import BestPorts, unwanted_leak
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
        link_table = [["From", "To", *_LINK_COLUMNS.values()]]
        for (sender, receiver), terms in self.links.items():
            figures = [_shown(getattr(terms, key)) for key in _LINK_COLUMNS]
            link_table.append([sender, receiver, *figures])
        port_table = [_PORT_HEADINGS]
        for port in self.ports():
            port_table.append([_shown(value) for value in port.values()])
        return [link_table, port_table]


class _Measured(NamedTuple):
    """What one response of each link gives."""

    receptions: dict[str, Reception]
    best_ports: dict[tuple[str, str], BestPorts]


def network_budget(
    network: NetworkSource,
    sample_rate: float = 23.04e6,
    time_s: float = 0.0,
    transmitters: Names = None,
    receivers: Names = None,
) -> NetworkBudget:
    """Return the budgets that a `NetworkEmulator` with thermal noise follows while all transmitters send."""
    network = as_network(network)
    options = StreamOptions.checked(sample_rate=sample_rate)
    measured = _measure(network, options, time_s, transmitters, receivers)
    budgets = {}
    for link, best in with_progress(list(measured.best_ports.items()), "the links' budgets"):
        channel = network.channel(*link)
        plan = stream_plan(channel, options.sample_rate)
        budgets[link] = budget_between(channel, best, options.sample_rate, time_s, plan)
    return NetworkBudget(budgets, measured.receptions)


def thermal_reception(
    network: NetworkSource,
    sample_rate: float = 23.04e6,
    time_s: float = 0.0,
    transmitters: Names = None,
    receivers: Names = None,
) -> dict[str, Reception]:
    """Return each receiver's powers in mW, and its SINR. Each port sends its node's `tx_power_dbm`."""
    options = StreamOptions.checked(sample_rate=sample_rate)
    return _measure(as_network(network), options, time_s, transmitters, receivers).receptions


def _measure(
    network: Network, options: StreamOptions, time_s: float, transmitters: Names, receivers: Names
) -> _Measured:
    receivers = checked_names(network, "receivers", receivers)
    transmitters = checked_names(network, "transmitters", transmitters)
    tones_hz = network.scenario.carrier_hz + band_offsets_hz(options.passband_hz)
    budgets = {node.name: node.budget for node in network.timeline.nodes}

    powers_mw = {}
    best_ports = {}
    for sender, receiver in checked_links(network, transmitters, receivers):
        channel = network.channel(sender, receiver)
        gains = channel.response(time_s, tones_hz)
        sent_mw = 10 ** (budgets[sender].tx_power_dbm / 10)
        powers_mw[sender, receiver] = np.mean(np.abs(gains) ** 2, axis=0) * sent_mw
        best_ports[sender, receiver] = BestPorts.among(gains - unwanted_leak(channel, time_s, tones_hz))
    noises_mw = {}
    for name in receivers:
        noises_mw[name] = options.sample_rate * 10 ** (noise_density_dbm_per_hz(budgets[name]) / 10)
    return _Measured(receptions(port_aims(network, time_s), powers_mw, noises_mw), best_ports)


def _shown(value: Any) -> str:
    if not isinstance(value, float):
        return str(value) or "none"
    return f"{round(value, 2) + 0.0:.2f}" if math.isfinite(value) else "none"
