"""The curves that THz Channel View draws, from ground-truth messages."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario.units import prefixed

POINTS = 1024
_FLOOR_DB = -400.0
_LEAD_IN = 1 / 16  # of the delay axis, so that the first path shows whole


class Span(NamedTuple):
    """The limits of a y axis."""

    low_db: float
    high_db: float


class _Level(NamedTuple):
    """What one message says of the level."""

    time_s: float
    gain_db: float
    snr_db: float


@dataclass(frozen=True)
class Curve:
    """Decibels at POINTS even steps from `start` to `stop`, which are in `unit`."""

    start: float
    stop: float
    unit: str
    values_db: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, values_db: np.ndarray, unit: str) -> "Curve":
        start = x[0]
        stop = x[-1] if x[-1] > start else start + 1
        scale, unit = prefixed(np.array([start, stop]), unit)
        drawn = np.interp(np.linspace(start, stop, POINTS), x, values_db).astype(np.float32)
        drawn = np.nan_to_num(drawn, nan=_FLOOR_DB, neginf=_FLOOR_DB, posinf=-_FLOOR_DB)
        return cls(start / scale, stop / scale, unit, drawn)

    @property
    def ends_infinite(self) -> bool:
        return bool(self.values_db[-1] >= -_FLOOR_DB)

    def span_db(self, depth_db: float) -> Span | None:
        """Return round limits that hold the curve to this depth under its peak; None if nothing is finite."""
        finite = self.values_db[np.abs(self.values_db) < -_FLOOR_DB]
        if not finite.size:
            return None
        low_db = max(finite.min(), finite.max() - depth_db)
        return Span(low_db=5 * math.floor((low_db - 1) / 5), high_db=5 * math.ceil((finite.max() + 1) / 5))


class TruthHistory:
    """The newest response between one pair of ports, and the last levels and SNRs, of one block."""

    def __init__(self, length: int, rx_port: int, tx_port: int) -> None:
        self._rx_port = rx_port
        self._tx_port = tx_port
        self._levels: deque[_Level] = deque(maxlen=length)
        self._source: int | None = None
        self.link_name = ""  # a network's link; the SNR is then an SINR

    def add(self, facts: dict[str, Any], data: np.ndarray) -> None:
        """Take a truth message of THz Channel, with its data, or one of THz Network."""
        if self._levels and facts.get("source") != self._source:
            raise ThzChannelError("the truth of two blocks comes in; give each its own THz Channel View")
        is_network = "link" in facts
        link = facts["link"] if is_network else facts
        rx_ports, tx_ports, _ = link["shape"]
        _check_port("rx_port", self._rx_port, rx_ports)
        _check_port("tx_port", self._tx_port, tx_ports)
        pair = self._rx_port * tx_ports + self._tx_port
        if is_network:
            data = link["response"]
            level = _Level(facts["time_s"], gain_db=link["gain_db"][pair], snr_db=link["sinr_db"][pair])
            transmitter = _port_name(link["transmitter"], self._tx_port, tx_ports)
            receiver = _port_name(link["receiver"], self._rx_port, rx_ports)
            self.link_name = f"{transmitter} to {receiver}"
        else:
            level = _Level(facts["time_s"], gain_db=facts["gain_db"], snr_db=facts["snr_db"])

        self._source = facts.get("source")
        self._offsets_hz = np.asarray(link["offsets_hz"])
        self._response = np.reshape(data, (rx_ports * tx_ports, -1))[pair]
        if self._levels and level.time_s <= self._levels[-1].time_s:  # the flowgraph has started again
            self._levels.clear()
        self._levels.append(level)

    def curves(self) -> dict[str, Curve]:
        times_s, gains_db, snrs_db = np.array(self._levels, float).T
        return {
            "response": Curve.of(self._offsets_hz, _decibels(self._response), "Hz"),
            "delay": _delay_profile(self._offsets_hz, self._response),
            "level": Curve.of(times_s, gains_db, "s"),
            "snr": Curve.of(times_s, snrs_db, "s"),
        }


def _check_port(name: str, port: int, count: int) -> None:
    if port >= count:
        raise ThzChannelError(f"{name} = {port}, but the last port is {count - 1}; choose another")


def _port_name(node: str, port: int, count: int) -> str:
    return f"{node}[{port}]" if count > 1 else node


def _delay_profile(offsets_hz: np.ndarray, response: np.ndarray) -> Curve:
    """A lone path peaks at its own power. Its delay repeats at the inverse of the frequencies' spacing."""
    from scipy.signal.windows import blackmanharris  # slow to import

    window = blackmanharris(len(response), sym=False)  # a plainer window's sidelobes look like echoes
    oversampled = POINTS * math.ceil(4 * len(response) / POINTS)
    taps = np.fft.ifft(response * window, oversampled) * oversampled / window.sum()
    taps = np.roll(taps, round(_LEAD_IN * oversampled))
    peaks = np.abs(taps).reshape(POINTS, -1).max(axis=1)
    span_s = 1 / (offsets_hz[1] - offsets_hz[0]) if len(offsets_hz) > 1 else 1.0
    return Curve.of((np.arange(POINTS) / POINTS - _LEAD_IN) * span_s, _decibels(peaks), "s")


def _decibels(amplitudes: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return 20 * np.log10(np.abs(amplitudes))
