"""The channel of a base station and its UEs, in both directions, with no socket."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from thzchannel.errors import ThzChannelError
from thzchannel.model.network import Network
from thzchannel.scenario import Scenario
from thzchannel.scenario.fields import Number, Section
from thzchannel.scenario.messages import validated
from thzchannel.stream.core import checked_sample
from thzchannel.stream.network import NetworkEmulator
from thzchannel.stream.plan import checked_snr_db
from thzchannel.stream.reception import band_offsets_hz
from thzchannel.stream.summary import doppler_line, largest_doppler_hz


class CellOptions(Section):
    """The rate and the bandwidth are those at the radio, before the time scale."""

    sample_rate: Annotated[Number, Field(ge=1, le=1e13)]
    signal_power: Annotated[Number, Field(ge=1e-30, le=1e30)] | None
    signal_bandwidth: Annotated[Number, Field(gt=0)] | None
    time_scale: Annotated[Number, Field(ge=1e-6, le=1e6)]


class Cell:
    """The first name is the base station's. The directions share a seed and all commands, and so a world."""

    def __init__(
        self, scenario: Scenario, seed: int, names: Sequence[str], snr_db: float | None, **given: Any
    ) -> None:
        options = validated(CellOptions, given, "bridge")
        self.radio_rate, self.signal_power = options.sample_rate, options.signal_power
        self._time_scale = options.time_scale
        self._band_hz = options.signal_bandwidth or self.radio_rate
        if self._band_hz > self.radio_rate:
            raise ThzChannelError(
                f"--signal-bandwidth {self._band_hz:g} Hz is wider than the sample rate; "
                "give the band at the radio, before any time scale"
            )
        self._band_db = 10 * math.log10(self.radio_rate / self._band_hz)
        base, *ues = names
        # A signal that fills more than the usual band needs a longer filter.
        passband = min(max(0.4, (options.signal_bandwidth or 0) / self.radio_rate / 2), 0.49)
        self.downlink, self.uplink = (
            NetworkEmulator(
                Network(scenario, seed),
                self.radio_rate * self._time_scale,
                transmitters=transmitters,
                receivers=receivers,
                snr_db=self._over_the_whole_rate(snr_db),
                passband=passband,
            )
            for transmitters, receivers in (([base], ues), (ues, [base]))
        )

    @property
    def position(self) -> int:
        """The first sample that neither direction has carried."""
        return max(self.downlink.position, self.uplink.position)

    def command(self, request: dict[str, Any]) -> int:
        """Change both directions at one sample, and return it. A plain link needs no `node`."""
        changes = dict(request)
        asked, node = changes.pop("sample", None), changes.pop("node", None)
        sample = max(self.position, 0 if asked is None else checked_sample("sample", asked))
        if "self" in changes:  # Python would take it for the method's own argument
            raise ThzChannelError("self is not a command key; leave it out")
        if any(key.endswith("weights") and isinstance(value, str) for key, value in changes.items()):
            raise ThzChannelError("a command may not name a file; give the weights as a list of numbers")
        if "snr_db" in changes:
            changes["snr_db"] = self._over_the_whole_rate(changes["snr_db"])
        for emulator in (self.downlink, self.uplink):
            emulator.apply_command(sample, {"node": node, **changes})
            emulator.network.forget(max(emulator.position - emulator.span, 0) / emulator.sample_rate)
        return sample

    def snrs_db(self, present: Sequence[str]) -> dict[str, float]:
        """Return the in-band SNR of each radio that hears noise and another: the mean over its ports."""
        snrs_db = {}
        for emulator in (self.downlink, self.uplink):
            offsets_hz, powers = band_offsets_hz(self._band_hz * self._time_scale), Counter[str]()
            for sender, receiver in emulator.links:
                if sender in present and receiver in present and emulator.snr_db is not None:
                    response = emulator.response(sender, receiver, emulator.position, offsets_hz)
                    powers[receiver] += (np.abs(response) ** 2).sum(axis=2).mean()
            for name, power in (+powers).items():
                snrs_db[name] = 10 * math.log10(power / emulator.noise_powers[name]) + self._band_db
        return snrs_db

    def summary(self) -> list[str]:
        """Return what to say at the start."""
        channels = [self.downlink.network.channel(*link) for link in self.downlink.links]
        snr_db = self.downlink.snr_db
        return [
            doppler_line(max(map(largest_doppler_hz, channels)), self._time_scale),
            "No noise is added."
            if snr_db is None
            else f"Between {' and '.join(self.downlink.links[0])} the SNR is set to "
            f"{snr_db + self._band_db:.1f} dB each way, within {self._band_hz / 1e6:g} MHz at the radio.",
            f"The channel's filter delays the downlink by {self.downlink.latency} samples, "
            f"and the uplink by {self.uplink.latency}.",
        ]

    def _over_the_whole_rate(self, snr_db: Any) -> float | None:
        in_band_db = checked_snr_db(snr_db)
        return None if in_band_db is None else in_band_db - self._band_db
