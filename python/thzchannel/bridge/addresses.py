"""Where each radio sends and receives."""

import re
import socket
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from thzchannel.errors import ThzChannelError

_LOOPBACK = "127.0.0.1"
_ANY_HOST = ("*", "0.0.0.0")
_TCP = re.compile(r"(?:(?:tcp://)?(?P<host>\*|[A-Za-z0-9][\w.-]*):)?(?P<port>\d{1,5})", re.ASCII)


class Address(NamedTuple):
    """A TCP address."""

    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        found = _TCP.fullmatch(text.strip())
        if not found or not 0 < int(found["port"]) < 2**16:
            raise ThzChannelError(
                f"{text!r} is no address; write tcp://HOST:PORT, or a port of this machine from 1 to 65535"
            )
        host = _LOOPBACK if found["host"] in (None, "localhost") else found["host"]
        return cls(host, int(found["port"]))

    @property
    def to_connect(self) -> "Address":
        """Where to find a socket of this machine that was bound to this address."""
        return Address(_LOOPBACK, self.port) if self.host in _ANY_HOST else self

    @property
    def to_bind(self) -> "Address":
        """What a radio must bind to be found at this address. libzmq 4.3.4 cannot bind a host's name."""
        if self.host in _ANY_HOST:
            return self
        try:
            return Address(socket.gethostbyname(self.host), self.port)
        except (OSError, UnicodeError):
            return Address("*", self.port)  # such as a container that has not started yet

    def __str__(self) -> str:
        return f"tcp://{self.host}:{self.port}"


class RadioAddresses(NamedTuple):
    """A radio's own `tx_port` and `rx_port` for each antenna. It binds the first, the bridge the second."""

    name: str
    tx: Sequence[Address]
    rx: Sequence[Address]

    @classmethod
    def parse(cls, text: str) -> "RadioAddresses":
        name, _, listed = text.partition("=")
        parts = listed.split(",")
        if not name or len(parts) % 2:
            raise ThzChannelError(
                f"--radio {text!r}: write NAME=TX_ADDRESS,RX_ADDRESS, with one more pair for each further "
                "antenna, as in rx=tcp://127.0.0.1:2101,tcp://127.0.0.1:2100"
            )
        addresses = [Address.parse(part) for part in parts]
        return cls(name.strip(), tx=addresses[::2], rx=addresses[1::2])

    @classmethod
    def usual(cls, name: str, index: int, antennas: int) -> "RadioAddresses":
        """Return the ports of srsRAN's guide: 2000 and 2001 for the gNB, and 2n01 and 2n00 for UE n."""
        even = [Address(_LOOPBACK, 2000 + 100 * index + 2 * antenna) for antenna in range(antennas)]
        odd = [Address(_LOOPBACK, address.port + 1) for address in even]
        if index == 0:
            return cls(name, tx=even, rx=odd)
        return cls(name, tx=odd, rx=even)


def checked_radios(
    given: Sequence[str], ports: Mapping[str, int], control: Address | None = None
) -> list[RadioAddresses]:
    """Return the radios that `--radio` names, or else one for each node. `ports` counts each node's."""
    if given:
        radios = [RadioAddresses.parse(text) for text in given]
    else:
        radios = [RadioAddresses.usual(name, index, ports[name]) for index, name in enumerate(ports)]
    _check_nodes(radios, ports)
    if len(radios) < 2:
        raise ThzChannelError("a bridge needs a base station and a UE; give --radio for each, in that order")

    addresses = [control] if control else []
    for radio in radios:
        addresses += [*radio.tx, *radio.rx]
    seen = set()
    for address in addresses:
        if address.to_connect in seen:
            raise ThzChannelError(f"{address.to_connect} is given twice; give each socket a port of its own")
        seen.add(address.to_connect)
    return radios


def _check_nodes(radios: Sequence[RadioAddresses], ports: Mapping[str, int]) -> None:
    names = [radio.name for radio in radios]
    for radio in radios:
        name = radio.name
        if name not in ports:
            raise ThzChannelError(f"--radio {name}: there is no such node; use one of {', '.join(ports)}")
        if names.count(name) > 1:
            raise ThzChannelError(f"--radio {name} is given twice; list all its antennas in one --radio")
        if len(radio.tx) != ports[name]:
            raise ThzChannelError(
                f"--radio {name}: has {len(radio.tx)} pair(s) of addresses for {ports[name]} port(s); "
                "give a pair for each, or change the node's array and beam"
            )
