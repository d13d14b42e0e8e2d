"""What a radio is doing, and what to tell the user when that is not what it should."""

from collections.abc import Callable

from thzchannel.bridge.ports import Port
from thzchannel.bridge.radio import PATIENCE_S, RemoteRadio

MISSING_PORT_S = 5.0  # a radio that has run for this long has opened all its sockets
LONGEST_START_S = 90.0
_RESTART = "If it ran before this bridge began, restart it"


def state(radio: RemoteRadio, now_s: float) -> str:
    """Return "absent", "running", "waiting" for another radio, "not reading" or "not sending"."""
    if not radio.is_present:
        return "absent"

    def is_quiet(port: Port) -> bool:
        return now_s > port.heard_s + PATIENCE_S

    tx = [port for port in radio.tx if port.is_connected]
    rx = [port for port in radio.rx if port.is_connected]
    if any(port.queue.taken < port.queue.end and is_quiet(port) for port in rx):
        return "not reading"
    # Before it reads up to a sample, a radio sends up to that sample.
    given = min(port.queue.end for port in radio.rx)
    if any(port.queue.end <= given and is_quiet(port) for port in tx):
        return "not sending"
    if all(is_quiet(port) for port in (*tx, *rx)):
        return "waiting"
    return "running"


class HealthWatch:
    """Looks at one radio now and then, and names what is wrong with it."""

    def __init__(self, radio: RemoteRadio, say: Callable[[str], None]) -> None:
        self._radio = radio
        self._say = say
        self._state = "absent"
        self._starts = 0
        self._present_since_s: float | None = None
        self._missing_ports: set[Port] = set()

    def review(self, now_s: float) -> None:
        radio = self._radio
        if radio.starts != self._starts or not radio.is_present:
            self._starts = radio.starts
            self._present_since_s = None
            self._missing_ports.clear()
        if radio.is_present and self._present_since_s is None:
            self._present_since_s = now_s

        self._name_stall(now_s)
        if self._present_since_s is not None and now_s > self._present_since_s + MISSING_PORT_S:
            self._name_missing_ports()

    def _name_stall(self, now_s: float) -> None:
        radio = self._radio
        # srsRAN asks for samples as its socket opens. One that has not is waiting for an earlier bridge.
        may_be_stale = any(port.is_connected and not port.has_asked for port in radio.rx)
        before = self._state
        self._state = state(radio, now_s)
        if self._state != before and self._state.startswith("not "):
            if may_be_stale:
                self._say(f"{radio.name} is {self._state}. {_RESTART}.")
            else:
                self._say(f"{radio.name} is {self._state}.")
        if radio.is_starting and now_s > radio.changed_s + LONGEST_START_S:
            radio.complain(f"has not answered for {LONGEST_START_S:.0f} s. {_RESTART}")

    def _name_missing_ports(self) -> None:
        radio = self._radio
        for port in radio.ports:
            kind = "transmitter" if port in radio.tx else "receiver"
            if not port.is_connected and port not in self._missing_ports:
                self._missing_ports.add(port)
                effect = ", which counts as zeros" if port in radio.tx else ""
                self._say(f"{radio.name} has no {kind} on {port.address}{effect}.")
            elif port.is_connected and port in self._missing_ports:
                self._missing_ports.remove(port)
                self._say(f"{radio.name} now has a {kind} on {port.address}.")
