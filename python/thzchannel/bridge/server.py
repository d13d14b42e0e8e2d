"""The bridge's one loop, which serves every socket and keeps the radios in step."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from thzchannel.bridge import advice, health
from thzchannel.bridge.addresses import Address, RadioAddresses
from thzchannel.bridge.control import ControlSocket
from thzchannel.bridge.direction import Direction
from thzchannel.bridge.levels.downlink import DownlinkMeter
from thzchannel.bridge.levels.uplink import UplinkMeter
from thzchannel.bridge.radio import RemoteRadio
from thzchannel.bridge.snr import delivered_snrs_db, total_db
from thzchannel.bridge.sockets import Readable, Sockets
from thzchannel.bridge.station import Station
from thzchannel.bridge.two_way_channel import TwoWayChannel

_IDLE_S = 0.05
_REPORT_S = 1.0


class Bridge:
    """Base stations and UEs on one clock, which is the count of samples.

    The base stations drive that clock: while all are absent, the channel stands still and the UEs wait.
    """

    def __init__(
        self,
        sockets: Sockets,
        channel: TwoWayChannel,
        addresses: Sequence[RadioAddresses],
        *,
        control: Address | None,
        signal_powers: Mapping[str, float],
        receive_powers: Mapping[str, float],
        say: Callable[[str], None],
        clock: Callable[[], float],
    ) -> None:
        """`say` takes each line of news, and `clock` gives the seconds by which radios are judged late."""
        self._sockets = sockets
        self._channel = channel
        self._clock = clock
        self._now_s = clock()

        sample_rate = channel.options.sample_rate
        self._stations: dict[str, Station] = {}
        for radio in addresses:
            meter = DownlinkMeter if radio.name in channel.roles.bases else UplinkMeter
            self._stations[radio.name] = Station(
                RemoteRadio(sockets, radio, say),
                new_meter=partial(meter, sample_rate, channel.bandwidth_hz),
                sample_rate=sample_rate,
                signal_power=signal_powers.get(radio.name),
                receive_power=receive_powers.get(radio.name),
                say=say,
            )
        bases = [self._stations[name] for name in channel.roles.bases]
        ues = [self._stations[name] for name in channel.roles.ues]
        self._downlink = Direction("downlink", channel.downlink, bases, ues, say)
        self._uplink = Direction("uplink", channel.uplink, ues, bases, say)
        self._radios = [station.radio for station in self._stations.values()]
        self._bases = [station.radio for station in bases]
        self._watches = [health.HealthWatch(radio, say) for radio in self._radios]
        self._control = None if control is None else ControlSocket(sockets, control, self._obey)

        self._has_new_commands = False
        self._speed = 0.0  # of real time

    def run(self, report: Callable[[dict[str, Any]], None]) -> None:
        """Serve until interrupted, and hand `report` the status every second."""
        _keep_freed_memory()
        while True:
            began_s = time.monotonic()
            first_sample = self._channel.position
            while time.monotonic() < began_s + _REPORT_S:
                self.serve(_IDLE_S)
            carried_s = (self._channel.position - first_sample) / self._channel.options.sample_rate
            self._speed = carried_s / (time.monotonic() - began_s)
            self.review()
            report(self.status())

    def serve(self, timeout_s: float) -> None:
        """Wait this long at most for a message, and then do all that can be done without another."""
        readable = self._sockets.readable(timeout_s)
        self._now_s = self._clock()
        self._receive(readable)
        while self._advance():
            pass
        for radio in self._radios:
            radio.ask_and_answer()
        if self._control:
            self._control.serve(readable)

    def review(self) -> None:
        """Name whatever has gone wrong since the last review."""
        for watch in self._watches:
            watch.review(self._now_s)
        if self._has_new_commands:
            self._has_new_commands = False
            advice.warn_of_doppler(self._channel)

    def status(self) -> dict[str, Any]:
        channel = self._channel
        snrs_db = delivered_snrs_db(self._downlink, channel.band_share)
        snrs_db |= delivered_snrs_db(self._uplink, channel.band_share)
        radios = {
            name: {
                "state": health.state(station.radio, self._now_s),
                "starting": station.radio.is_starting,
                "snr_db": total_db(snrs_db[name]),
                "snr_db_from": snrs_db[name],
                **station.counts(),
            }
            for name, station in self._stations.items()
        }
        return {
            "sample": channel.position,
            "time_s": channel.position / channel.downlink.sample_rate,
            "speed": self._speed,
            "fault": self._downlink.fault or self._uplink.fault,
            "radios": radios,
        }

    def _receive(self, readable: Readable) -> None:
        sample = self._channel.position
        for station in self._stations.values():
            radio = station.radio
            starts = radio.starts
            radio.follow_connections(readable, self._now_s, sample)
            if radio.starts != starts:
                station.forget_levels()
            radio.receive(readable, self._now_s, sample)
            if radio.is_starting:
                radio.wait_for_first_answer(self._now_s, self._holds_up_others(radio))

    def _holds_up_others(self, starting: RemoteRadio) -> bool:
        if starting in self._bases:
            return any(base.has_joined and base.has_answered for base in self._bases)
        return self._downlink.position > starting.first_sample

    def _advance(self) -> bool:
        """Carry some samples each way, and return whether there were any."""
        if self._is_gathering():
            return False
        down = self._downlink
        up = self._uplink
        carried_down = down.advance(min(down.sent(), down.room(self._now_s)))
        if not any(base.takes_part for base in self._bases):
            return carried_down
        # With no UE, the uplink keeps pace with the downlink.
        sent = up.sent(at_least=down.position)
        carried_up = up.advance(min(sent, up.room(self._now_s, droppable_until=down.position)))
        return carried_down or carried_up

    def _is_gathering(self) -> bool:
        """Whether to wait a moment, so that radios that start together hear the first samples."""
        if all(radio.has_joined for radio in self._radios):
            return False
        joined = [base for base in self._bases if base.has_joined]
        return bool(joined) and all(base.is_settling for base in joined)

    def _obey(self, request: dict[str, Any]) -> dict[str, Any]:
        if not request:
            return self.status()
        answer: dict[str, Any]
        if "samples" in request:
            answer = {"samples": self._channel.schedule(request)}
        else:
            answer = {"sample": self._channel.command(request)}
        self._has_new_commands = True
        return answer


def _keep_freed_memory() -> None:
    """Stop glibc from handing each burst's memory back to the system, only to fault it in again.

    It keeps up to twice the largest block that has been freed. Other allocators ignore this.
    """
    np.empty(2**24, np.uint8)
