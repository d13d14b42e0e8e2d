"""What THz Channel View keeps of the truth messages."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.viewer.orders import LevelCurve


class _Level(NamedTuple):
    """What one message says of the level."""

    time_s: float
    gain_db: float
    snr_db: float


class TruthHistory:
    """The newest response between one pair of ports, and the last levels, of one block."""

    def __init__(self, length: int, rx_port: int, tx_port: int) -> None:
        self._length = length
        self._rx_port = rx_port
        self._tx_port = tx_port
        self._levels: deque[_Level] = deque(maxlen=length)
        self.facts: dict[str, Any] = {}  # of the newest message

    def add(self, facts: dict[str, Any], data: np.ndarray) -> None:
        """Take a truth message of THz Channel, with its data, or one of THz Network."""
        if self._levels and facts.get("source") != self.facts.get("source"):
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
        else:
            level = _Level(facts["time_s"], gain_db=facts["gain_db"], snr_db=facts["snr_db"])

        self._offsets_hz = np.asarray(link["offsets_hz"])
        self._response = np.reshape(data, (rx_ports * tx_ports, -1))[pair]
        if self._levels and level.time_s <= self._levels[-1].time_s:  # the flowgraph has started again
            self._levels.clear()
        self._levels.append(level)
        self.facts = facts

    def curve(self) -> LevelCurve:
        times_s = np.array([level.time_s for level in self._levels])
        step_s = times_s[-1] - times_s[-2] if times_s.size > 1 else 0.0
        return LevelCurve(
            times_s=times_s,
            gains_db=np.array([level.gain_db for level in self._levels]),
            span_s=step_s * (self._length - 1),
            snr_db=self._levels[-1].snr_db,
            is_sinr="link" in self.facts,
            offsets_hz=self._offsets_hz,
            response=self._response,
        )


def _check_port(name: str, port: int, count: int) -> None:
    if port >= count:
        raise ThzChannelError(f"{name} = {port}, but the last port is {count - 1}; choose another")
