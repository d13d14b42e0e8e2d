"""The names of the blocks' message ports and tags, and the number of their stream ports."""

import pmt

from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel

COMMAND = "command"
TRUTH = "truth"

COMMAND_KEY = pmt.intern(COMMAND)
TRUTH_KEY = pmt.intern(TRUTH)

# The tags that a USRP's driver reads.
TX_TIME_KEY = pmt.intern("tx_time")
START_OF_BURST_KEY = pmt.intern("tx_sob")
END_OF_BURST_KEY = pmt.intern("tx_eob")


def check_port_counts(channel: Channel, inputs: int | None, outputs: int | None) -> None:
    """Refuse a number of stream ports that is not the scenario's. None stands for the scenario's."""
    _check_count("inputs", inputs, channel.tx_ports, end="transmitting")
    _check_count("outputs", outputs, channel.rx_ports, end="receiving")


def _check_count(name: str, given: int | None, ports: int, end: str) -> None:
    if given is None or given == ports:
        return
    noun = "port" if ports == 1 else "ports"
    raise ThzChannelError(
        f"{name} = {given!r}, but the scenario's {end} end has {ports} {noun}; "
        f"set {name} to {ports}, or change that end's array or beam"
    )
