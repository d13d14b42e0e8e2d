"""A link's power over a band, and which of the power at a receiver's ports is wanted and which interferes."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

# Tones this close give the exact mean for echoes of up to 200 ns, and an unbiased one for later echoes.
_TONE_SPACING_HZ = 5e6
_FEWEST_TONES = 32
_MOST_TONES = 512

PortAims = Sequence[tuple[str, ...]]  # for each of a node's ports, the nodes that it serves


class Reception(NamedTuple):
    """One receiver's powers, with an entry for each of its ports."""

    wanted_from: tuple[str, ...]
    wanted_power: np.ndarray
    interference_power: np.ndarray
    noise_power: np.ndarray
    sinr_db: np.ndarray


class PortPowers(NamedTuple):
    """The power that each transmitter's ports send, and the noise at each receiver's, in one unit."""

    links: list[tuple[str, str]]  # each from a transmitter to a receiver
    sent: dict[str, float]
    noise: dict[str, float]
    passband_hz: float


class _Claim(NamedTuple):
    """What one sender brings to a port. Of two claims, the greater is the one that the port wants."""

    is_aimed_at: bool  # by the port
    aims_back: bool
    useful_power: float
    sender: str
    stray_power: float  # from its beams to other nodes


_NOBODY = _Claim(is_aimed_at=False, aims_back=False, useful_power=0.0, sender="", stray_power=0.0)


def band_offsets_hz(bandwidth_hz: float) -> np.ndarray:
    """Return the tones that every power over a band is the mean of: the middles of equal slices."""
    count = min(max(math.ceil(bandwidth_hz / _TONE_SPACING_HZ), _FEWEST_TONES), _MOST_TONES)
    return ((np.arange(count) + 0.5) / count - 0.5) * bandwidth_hz


def receptions(
    aims: Mapping[str, PortAims],
    powers: Mapping[tuple[str, str], np.ndarray],
    noise_powers: Mapping[str, float],
) -> dict[str, Reception]:
    """Sort each (transmitter, receiver)'s powers, which are (rx ports, tx ports).

    A port wants the node that it aims at, or else one that aims at it, and of several the strongest.
    That node's beams to other nodes interfere.
    """
    result = {}
    for receiver, noise_power in noise_powers.items():
        arriving = {sender: power for (sender, to), power in powers.items() if to == receiver}
        result[receiver] = _reception(receiver, aims, arriving, noise_power)
    return result


def _reception(
    receiver: str, aims: Mapping[str, PortAims], arriving: Mapping[str, np.ndarray], noise_power: float
) -> Reception:
    ports = len(aims[receiver])
    wanted_from = []
    wanted = np.zeros(ports)
    interference = np.zeros(ports)
    for port in range(ports):
        claims = [_claim(sender, receiver, port, aims, power[port]) for sender, power in arriving.items()]
        best = max([_NOBODY, *claims])
        wanted_from.append(best.sender)
        wanted[port] = best.useful_power
        stray_power = sum(claim.stray_power for claim in claims)
        interference[port] = stray_power + sum(claim.useful_power for claim in claims if claim is not best)
    with np.errstate(divide="ignore", invalid="ignore"):
        sinr_db = np.where(wanted > 0, 10 * np.log10(wanted / (interference + noise_power)), -np.inf)
    return Reception(
        wanted_from=tuple(wanted_from),
        wanted_power=wanted,
        interference_power=interference,
        noise_power=np.full(ports, noise_power),
        sinr_db=sinr_db,
    )


def _claim(sender: str, receiver: str, port: int, aims: Mapping[str, PortAims], powers: np.ndarray) -> _Claim:
    """`powers` holds what each of the sender's ports brings. If none serves the receiver, all count."""
    if sender == receiver:  # what a node hears of itself only interferes
        return _NOBODY._replace(stray_power=float(powers.sum()))
    serves = np.array([receiver in served for served in aims[sender]])
    is_useful = serves if serves.any() else np.ones_like(serves)
    return _Claim(
        is_aimed_at=sender in aims[receiver][port],
        aims_back=bool(serves.any()),
        useful_power=float(powers[is_useful].sum()),
        sender=sender,
        stray_power=float(powers[~is_useful].sum()),
    )
