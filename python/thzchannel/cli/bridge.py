"""`thzchannel bridge`: put the channel between software radios that talk over ZeroMQ."""

import sys
import warnings
from contextlib import closing, suppress
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.live import Live
from rich.text import Text

from thzchannel.bridge import advice
from thzchannel.bridge.addresses import Address, checked_radios
from thzchannel.bridge.clock import ListeningClock
from thzchannel.bridge.levels.given import given_powers
from thzchannel.bridge.roles import checked_roles
from thzchannel.bridge.server import Bridge
from thzchannel.bridge.sockets import Sockets
from thzchannel.bridge.two_way_channel import TwoWayChannel
from thzchannel.cli import common, printable
from thzchannel.model.network import Network

_REPORTS_A_LOG_LINE = 5

_RATE = common.quantity_option("--sample-rate", "S/s", "The radios' base_srate.")
_SNR = typer.Option(
    metavar="DB",
    help="The first UE's SNR: of an occupied subcarrier on the downlink, and of a data burst spread over "
    "the band on the uplink; inf for no noise.",
)
_RADIO = typer.Option(
    "--radio",
    metavar="NAME=TX,RX",
    help="A node, or tx or rx, with that radio's own tx_port and rx_port; a further pair for each further "
    "antenna. Repeat it, the base station first. Default: every node, from port 2000 on.",
)
_BASE = typer.Option(metavar="NAMES", help="The base stations, as in ap1,ap2. Default: the first radio.")
_SIGNAL_POWER = typer.Option(
    "--signal-power",
    metavar="[NAME=]POWER",
    help="The power of a full downlink or of a data burst, as in 1e6 or 60dB, for one radio or for all. "
    "Repeatable. Default: measured for each.",
)
_RECEIVE_POWER = typer.Option(
    "--receive-power",
    metavar="[NAME=]POWER",
    help="The power at which one radio, or each, gets such a signal at the reference level. Repeatable. "
    "Default: the sender's, or -30dB if that would clip.",
)
_BANDWIDTH = common.quantity_option(
    "--signal-bandwidth", "Hz", "The SNR is that within this band at the radio. Default: the sample rate."
)
_TIME_SCALE = typer.Option(metavar="K", help="The samples stand for a waveform K times as wide and as fast.")
_MAX_DELAY = common.quantity_option(
    "--max-delay", "s", "The longest delay to allow for, with dispersion or with rays that keep growing."
)
_CONTROL = typer.Option(metavar="ADDRESS", help="Take JSON commands on a REP socket here. Default: none.")


def run(
    scenario_name: common.ScenarioOption = "indoor",
    settings: common.SetOption = None,
    seed: common.SeedOption = 1,
    sample_rate: Annotated[float, _RATE] = 23.04e6,
    snr_db: Annotated[float, _SNR] = 20.0,
    given_radios: Annotated[list[str] | None, _RADIO] = None,
    base: Annotated[str | None, _BASE] = None,
    signal_power: Annotated[list[str] | None, _SIGNAL_POWER] = None,
    receive_power: Annotated[list[str] | None, _RECEIVE_POWER] = None,
    signal_bandwidth: Annotated[float | None, _BANDWIDTH] = None,
    time_scale: Annotated[float, _TIME_SCALE] = 1.0,
    max_delay_s: Annotated[float | None, _MAX_DELAY] = None,
    control: Annotated[str | None, _CONTROL] = None,
) -> None:
    """Put the channel between srsRAN's ZeroMQ radios. Ctrl-C ends it."""
    scenario = common.load_scenario(scenario_name, settings)
    control_address = None if control is None else Address.parse(control)
    radios = checked_radios(given_radios or (), Network(scenario, seed).ports, control_address)
    names = [radio.name for radio in radios]
    signal_powers = given_powers("--signal-power", signal_power or (), names)
    receive_powers = given_powers("--receive-power", receive_power or (), names)
    channel = TwoWayChannel(
        scenario,
        seed,
        checked_roles(scenario, names, base),
        snr_db,
        sample_rate=sample_rate,
        signal_bandwidth=signal_bandwidth,
        time_scale=time_scale,
        max_delay_s=max_delay_s,
    )
    # The emulators see scaled samples; the bridge says the same in the radios' own units.
    warnings.filterwarnings("ignore", "the input's power is")
    with closing(Sockets()) as sockets, closing(_Screen()) as screen:
        bridge = Bridge(
            sockets,
            channel,
            radios,
            control=control_address,
            signal_powers=signal_powers,
            receive_powers=receive_powers,
            say=screen.say,
            clock=ListeningClock(),
        )
        with suppress(KeyboardInterrupt):
            for line in (*advice.channel_lines(channel), *advice.radio_lines(channel, radios)):
                screen.say(line)
            if control_address:
                screen.say(f"Commands go to {control_address.to_connect}.")
            advice.warn_of_doppler(channel)
            advice.warn_of_delay(channel)
            screen.say("Waiting for the radios, which may start in any order. Ctrl-C ends the bridge.")
            bridge.run(screen.show)
    screen.say(f"Stopped after {channel.position} samples.")


def status_line(status: dict[str, Any]) -> str:
    parts = [f"channel time {status['time_s']:.3f} s", f"{status['speed']:.2f}x real time"]
    if status["fault"]:
        parts.append("only noise is carried")
    parts += [_radio_status(name, radio) for name, radio in status["radios"].items()]
    return " | ".join(parts)


def _radio_status(name: str, radio: dict[str, Any]) -> str:
    text = f"{name} {radio['state']}"
    if radio["starting"]:
        text += " (starting)"
    if radio["snr_db"] is not None:
        text += f", SNR {radio['snr_db']:.1f} dB"
    if len(radio["snr_db_from"]) > 1:
        shares = (f"{snr_db:.1f} from {sender}" for sender, snr_db in radio["snr_db_from"].items())
        text += f" ({', '.join(shares)})"
    if radio["clipped_samples"]:
        text += f", {radio['clipped_samples']} samples clip"
    if radio["lost_samples"]:
        text += f", {radio['lost_samples']} samples lost"
    return text


class _Screen:
    """Events scroll. The status stays at the foot of a terminal, and goes to a log now and then."""

    def __init__(self) -> None:
        self._live = Live(console=Console(soft_wrap=True), auto_refresh=False, transient=True)
        self._reports = 0
        self._logged = ""

    def say(self, line: str) -> None:
        print(printable(line), flush=True)

    def close(self) -> None:
        self._live.stop()

    def show(self, status: dict[str, Any]) -> None:
        line = status_line(status)
        if sys.stdout.isatty():
            self._live.start()
            self._live.update(Text(printable(line), no_wrap=False, overflow="fold"), refresh=True)
        elif self._reports % _REPORTS_A_LOG_LINE == 0 and line != self._logged:
            self._logged = line
            self.say(line)
        self._reports += 1
