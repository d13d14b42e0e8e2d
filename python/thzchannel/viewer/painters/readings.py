"""What each receiver gets, in the words that stand under its name."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.analysis.floor_plan.marks import LinkNames
from thzchannel.model.network import Network
from thzchannel.model.streamed import port_aims
from thzchannel.scenario.units import prefixed
from thzchannel.stream.reception import PortPowers, Reception, band_offsets_hz, receptions

_MOST_PORTS_LISTED = 4


class Readings(NamedTuple):
    """Each receiver's note, and the links by what they do for it, the strongest first."""

    notes: dict[str, str]
    wanted: list[LinkNames]
    interfering: list[LinkNames]


def take_readings(network: Network, time_s: float, powers: PortPowers) -> Readings:
    tones_hz = network.scenario.carrier_hz + band_offsets_hz(powers.passband_hz)
    arriving = {}
    for sender, receiver in powers.links:
        gains = network.channel(sender, receiver).response(time_s, tones_hz)
        arriving[sender, receiver] = powers.sent[sender] * np.mean(np.abs(gains) ** 2, axis=0)
    by_receiver = receptions(port_aims(network, time_s), arriving, powers.noise)

    notes = {}
    for name, reception in by_receiver.items():
        senders = [sender for sender, receiver in powers.links if receiver == name]
        if len(powers.links) == 1:
            notes[name] = _link_note(arriving[senders[0], name], powers.sent[senders[0]], powers.noise[name])
        elif senders:
            notes[name] = _network_note(reception, names_sender=len(senders) > 1)

    wanted: dict[frozenset[str], LinkNames] = {}  # a link and its reverse have the same paths
    others: dict[frozenset[str], LinkNames] = {}
    for link in sorted(arriving, key=lambda link: -arriving[link].max()):
        sender, receiver = link
        kind = wanted if sender in by_receiver[receiver].wanted_from else others
        kind.setdefault(frozenset(link), link)
    interfering = [link for pair, link in others.items() if pair not in wanted]
    return Readings(notes, list(wanted.values()), interfering)


def decibels_text(value_db: float) -> str:
    return f"{value_db:.1f} dB".replace("-", "−")


def time_text(time_s: float) -> str:
    divisor, unit = prefixed(2 * time_s, "s")
    return f"Channel time {time_s / divisor:.2f} {unit}"


def _link_note(arriving: np.ndarray, sent: float, noise: float) -> str:
    """The power is a sum over the transmit ports and a mean over the receive ports, as in a truth message."""
    power = arriving.sum(axis=1).mean()
    if power == 0:
        return "no signal"
    if noise == 0:
        return f"gain {decibels_text(10 * math.log10(power / sent))}, no noise"
    return f"SNR {decibels_text(10 * math.log10(power / noise))}"


def _network_note(reception: Reception, names_sender: bool) -> str:
    sinrs_db = reception.sinr_db[reception.wanted_power > 0]
    if not sinrs_db.size:
        return "no signal"
    if np.isinf(sinrs_db).all():
        return "no noise"
    figures = [decibels_text(sinr_db).removesuffix(" dB") for sinr_db in sinrs_db]
    listed = ", ".join(figures)
    if len(figures) > _MOST_PORTS_LISTED:
        listed = f"{figures[sinrs_db.argmin()]} to {figures[sinrs_db.argmax()]}"
    note = f"SINR {listed} dB"
    if names_sender and len(set(reception.wanted_from)) == 1:
        note += f"\nfrom {reception.wanted_from[0]}"
    return note
