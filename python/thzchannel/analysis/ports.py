"""The pair of ports that a link's single figures describe: the one with the most gain."""

from typing import NamedTuple

import numpy as np

from thzchannel.analysis.ends import polarisation_count
from thzchannel.model.channel import Channel
from thzchannel.scenario import limits

_EQUAL_POWER = 0.999


class Ports(NamedTuple):
    """A receive port and a transmit port."""

    rx: int
    tx: int


class BestPorts(NamedTuple):
    """The ports with the most gain, or the first of equals."""

    ports: Ports
    power_gains: np.ndarray  # between them, at each frequency

    @classmethod
    def among(cls, gains: np.ndarray) -> "BestPorts":
        """Choose from gains of (frequencies, rx ports, tx ports)."""
        scaled = gains / max(np.abs(gains).max(), 1e-300)  # the squares of faint gains would underflow
        powers = np.mean(np.abs(scaled) ** 2, axis=0)
        rx, tx = np.argwhere(powers >= _EQUAL_POWER * powers.max())[0]
        return cls(Ports(int(rx), int(tx)), np.abs(gains[:, rx, tx]) ** 2)


def unwanted_leak(channel: Channel, time_s: float, frequencies_hz: np.ndarray | None) -> np.ndarray | float:
    """Return a radio's own leak if an echo sets the reference level. It is then no part of the signal."""
    if channel.scenario.reference_path in (None, "direct"):
        return 0.0
    if frequencies_hz is None:
        frequencies_hz = np.array([channel.scenario.carrier_hz])
    return channel.history.leak_gains(time_s, frequencies_hz)


def best_ports(channel: Channel, time_s: float = 0.0, frequency_hz: np.ndarray | None = None) -> BestPorts:
    if not _has_too_many_elements(channel):
        return BestPorts.among(
            channel.response(time_s, frequency_hz) - unwanted_leak(channel, time_s, frequency_hz)
        )
    # The first element of each polarisation stands for the rest.
    rx = np.arange(0, channel.rx_ports, channel.rx_ports // polarisation_count(channel.receiver.end))
    tx = np.arange(0, channel.tx_ports, channel.tx_ports // polarisation_count(channel.sender.end))
    best = BestPorts.among(
        channel.matrix(time_s, frequency_hz, tx=tx, rx=rx) - unwanted_leak(channel, time_s, frequency_hz)
    )
    return best._replace(ports=Ports(rx=int(rx[best.ports.rx]), tx=int(tx[best.ports.tx])))


def ports_gain(
    channel: Channel, ports: Ports, time_s: float, frequency_hz: np.ndarray | None = None
) -> np.ndarray:
    """Return the power gain between two ports, at each frequency."""
    if _has_too_many_elements(channel):
        gains = channel.matrix(time_s, frequency_hz, tx=ports.tx, rx=ports.rx)[:, 0, 0]
    else:
        gains = channel.response(time_s, frequency_hz)[:, ports.rx, ports.tx]
    return np.abs(gains) ** 2


def _has_too_many_elements(channel: Channel) -> bool:
    """Without beams, the response would hold every pair of elements."""
    has_beams = channel.sender.end.beam != "none" or channel.receiver.end.beam != "none"
    return not has_beams and channel.tx_ports * channel.rx_ports > limits.PORTS
