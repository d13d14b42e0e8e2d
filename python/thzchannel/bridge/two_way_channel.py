"""The channel between base stations and UEs, in both directions, with no socket."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from thzchannel.bridge.roles import Roles
from thzchannel.errors import ThzChannelError
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario
from thzchannel.scenario.fields import Number, Section
from thzchannel.scenario.messages import validated
from thzchannel.stream.network import NetworkEmulator
from thzchannel.stream.options import checked_sample, checked_samples, checked_snr_db

_USUAL_PASSBAND = 0.4  # of the sample rate, to each side
_WIDEST_PASSBAND = 0.49


class ChannelOptions(Section):
    """The rate and the bandwidth are those at the radio, before the time scale."""

    sample_rate: Annotated[Number, Field(ge=1, le=1e13)]
    signal_bandwidth: Annotated[Number, Field(gt=0)] | None = None
    time_scale: Annotated[Number, Field(ge=1e-6, le=1e6)] = 1.0
    max_delay_s: Number | None = None


class TwoWayChannel:
    """Each UE hears the sum of the base stations, and each base station the sum of the UEs.

    The two directions share a seed and all commands, and so a world. Both work at a level of 1.
    """

    def __init__(
        self, scenario: Scenario, seed: int, roles: Roles, snr_db: float | None, **options: Any
    ) -> None:
        """`snr_db` is that within the signal's band. The other options are those of `ChannelOptions`."""
        self.options = validated(ChannelOptions, options, "bridge")
        self.roles = roles
        self.bandwidth_hz = self.options.signal_bandwidth or self.options.sample_rate
        self.band_share = self.bandwidth_hz / self.options.sample_rate
        if self.band_share > 1:
            raise ThzChannelError(
                f"--signal-bandwidth {self.bandwidth_hz:g} Hz is wider than the sample rate; "
                "give the band at the radio, before any time scale"
            )
        self.downlink = self._emulator(Network(scenario, seed), roles.bases, roles.ues, snr_db)
        self.uplink = self._emulator(Network(scenario, seed), roles.ues, roles.bases, snr_db)

    @property
    def position(self) -> int:
        """The first sample that neither direction has carried."""
        return max(self.downlink.position, self.uplink.position)

    @property
    def snr_db(self) -> float | None:
        """The SNR within the signal's band that is set at present."""
        if self.downlink.snr_db is None:
            return None
        return self.downlink.snr_db - 10 * math.log10(self.band_share)

    def command(self, request: dict[str, Any]) -> int:
        """Change both directions at one sample, and return it. The emulators check the keys."""
        changes = dict(request)
        asked = changes.pop("sample", None)
        sample = max(self.position, 0 if asked is None else checked_sample("sample", asked))
        _refuse_files(changes)
        if "snr_db" in changes:
            changes["snr_db"] = self._over_the_whole_rate(changes["snr_db"])
        for emulator in (self.downlink, self.uplink):
            emulator.apply_command(sample, changes)
            _forget_the_past(emulator)
        return sample

    def schedule(self, request: dict[str, Any]) -> list[int]:
        """Give both directions a beam at each of the request's `samples`, and return those used."""
        beams = dict(request)
        samples = np.maximum(checked_samples(beams.pop("samples")), self.position)
        _refuse_files(beams, is_schedule=True)
        for emulator in (self.downlink, self.uplink):
            emulator.apply_schedule(samples, beams)
            _forget_the_past(emulator)
        used: list[int] = samples.tolist()
        return used

    def _emulator(
        self, network: Network, senders: list[str], receivers: list[str], snr_db: float | None
    ) -> NetworkEmulator:
        passband = _USUAL_PASSBAND
        if self.options.signal_bandwidth:  # a signal that fills more than the usual band needs more taps
            passband = min(max(_USUAL_PASSBAND, self.band_share / 2), _WIDEST_PASSBAND)
        return NetworkEmulator(
            network,
            self.options.sample_rate * self.options.time_scale,
            transmitters=senders,
            receivers=receivers,
            snr_db=self._over_the_whole_rate(snr_db),
            max_delay_s=self.options.max_delay_s,
            passband=passband,
        )

    def _over_the_whole_rate(self, snr_db: Any) -> float | None:
        in_band_db = checked_snr_db(snr_db)
        if in_band_db is None:
            return None
        return in_band_db + 10 * math.log10(self.band_share)


def _refuse_files(changes: dict[str, Any], is_schedule: bool = False) -> None:
    """A schedule lists whole settings. In a command, text within a list is a complex number."""
    for key, value in changes.items():
        entries = value if is_schedule and isinstance(value, list) else [value]
        if key.endswith("weights") and any(isinstance(entry, str) for entry in entries):
            raise ThzChannelError("a command may not name a file; give the weights as a list of numbers")


def _forget_the_past(emulator: NetworkEmulator) -> None:
    """The filters' first outputs belong to times before zero, so nothing is forgotten until then."""
    if emulator.position > emulator.span:
        emulator.network.forget((emulator.position - emulator.span) / emulator.sample_rate)
