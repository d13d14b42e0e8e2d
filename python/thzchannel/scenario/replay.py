"""The `[replay]` table: a measured response, played in place of the model."""

from typing import Annotated

from pydantic import Field, model_validator

from thzchannel.scenario import limits
from thzchannel.scenario.fields import FileName, Hertz, Seconds, Section, Whole, one_or_many

# Beside a replay only these keys of a scenario, and each end's radio, have a meaning.
KEYS_OF_A_REPLAY = ("name", "description", "carrier_hz", "subband_hz", "budget", "direct_losses", "replay")
# Every preset sets these, so a replay that is laid over one drops them. Any other key is refused.
DISPLACED_KEYS = (
    "description",
    "k_factor_db",
    "rms_delay_spread_s",
    "clusters",
    "variation",
    "path_loss",
    "atmosphere",
    "profile",
)
DISPLACED_END_KEYS = (
    "position_m",
    "velocity_mps",
    "heading_deg",
    "turn_back_after_m",
    "turn_time_s",
    "element",
    "horn_gain_dbi",
    "horn_beamwidth_deg",
)

_Ports = Annotated[tuple[Annotated[Whole, Field(ge=1)], ...], one_or_many(0), Field(max_length=limits.PORTS)]


class Replay(Section):
    """A measured channel. The file holds all of it, antennas and losses included, so the response is the
    file's value. Only the carrier, the radios, `[budget]` and `[[direct_losses]]` stand beside it.
    """

    file: FileName
    """A Touchstone file, a table of gains by frequency or by delay, or a `.npy`, `.npz`, `.mat` or HDF5 file
    of taps as [snapshot, tap].
    """
    tx_ports: _Ports = ()
    """The Touchstone ports that send, counted from 1. With two ports the default is S21."""
    rx_ports: _Ports = ()
    """The Touchstone ports that receive."""
    variable: str | None = None
    """The name of the taps, in a file of several arrays."""
    tap_spacing_s: Annotated[Seconds, Field(ge=1e-14, le=1e-2, examples=["0.1 ns"])] | None = None
    """The delay from one tap of an array to the next. By default the file must give it."""
    snapshot_s: Annotated[Seconds, Field(ge=1e-9, le=1e6, examples=["1 ms"])] | None = None
    """The time from one snapshot to the next. By default the file must give it. After the last snapshot they
    repeat, without a step.
    """
    centre_hz: Annotated[Hertz, Field(ge=1e9, le=10e12)] | None = None
    """The frequency about which taps were taken. By default it is the file's, or else `carrier_hz`."""
    earliest_delay_s: Annotated[Seconds, Field(ge=-1e-2, le=1e-2, examples=["30 ns"])] | None = None
    """A delay just before the first path. Measured delays are known only up to a multiple of 1 / (frequency
    step), and by default they are taken to lie between about 0 and that.
    """

    @model_validator(mode="after")
    def _check_ports(self) -> "Replay":
        if bool(self.tx_ports) != bool(self.rx_ports):
            raise ValueError("give both tx_ports and rx_ports, as in tx_ports = [1] and rx_ports = [2]")
        for key, ports in (("tx_ports", self.tx_ports), ("rx_ports", self.rx_ports)):
            if len(set(ports)) < len(ports):
                raise ValueError(f"{key} names a port twice; name each once")
        return self
