"""The SNR that each radio really gets, from the channel's response and the senders' measured levels."""

import math

import numpy as np

from thzchannel.bridge.direction import Direction
from thzchannel.bridge.station import Station
from thzchannel.errors import ThzChannelError

_TONES = 64


def delivered_snrs_db(direction: Direction, band_share: float) -> dict[str, dict[str, float]]:
    """Return the SNR at each receiver from each sender, within this share of the sample rate.

    It is the sum over the ports that send, and the mean over those that have a receiver on them.
    """
    snrs_db: dict[str, dict[str, float]] = {receiver.name: {} for receiver in direction.receivers}
    if direction.emulator.snr_db is None or direction.fault is not None:
        return snrs_db
    senders = [sender for sender in direction.senders if sender.radio.is_present and sender.level.is_heard]
    for receiver in direction.receivers:
        if not receiver.radio.is_present:
            continue
        noise_power = direction.emulator.noise_powers[receiver.name] * band_share
        for sender in senders:
            power = _received_power(direction, sender, receiver, band_share)
            if 0 < power < math.inf:
                snrs_db[receiver.name][sender.name] = 10 * math.log10(power / noise_power)
    return snrs_db


def total_db(snrs_db: dict[str, float]) -> float | None:
    """Return the SNR of all senders together, or None if there is none."""
    if not snrs_db:
        return None
    return 10 * math.log10(sum(10 ** (snr_db / 10) for snr_db in snrs_db.values()))


def _received_power(direction: Direction, sender: Station, receiver: Station, band_share: float) -> float:
    emulator = direction.emulator
    is_listening = np.array([port.is_connected for port in receiver.radio.rx])
    if not is_listening.any() or sender.level.power is None:
        return 0.0
    offsets_hz = ((np.arange(_TONES) + 0.5) / _TONES - 0.5) * band_share * emulator.sample_rate
    try:
        response = emulator.response(sender.name, receiver.name, emulator.position, offsets_hz)
    except ThzChannelError:
        return 0.0  # the stream names the cause when it gets there
    gains = (np.abs(response) ** 2).mean(axis=0)  # (rx ports, tx ports)
    sent_powers = sender.level.port_powers / sender.level.power
    return float((gains[is_listening] @ sent_powers).mean())
