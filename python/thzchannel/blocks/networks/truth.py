"""The ground truth of a network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt

from thzchannel.blocks.runtime.echo_truth import echo_facts
from thzchannel.blocks.runtime.truth import Truth, flat_response, power_db
from thzchannel.errors import ThzChannelError
from thzchannel.stream.network import Names, NetworkEmulator
from thzchannel.stream.reception import Reception, band_offsets_hz

_LINKS_SHOWN = 4


def checked_truth_link(names: Names, links: Sequence[tuple[str, str]]) -> tuple[str, str]:
    """Return the link that the names of a transmitter and a receiver choose; by default the first."""
    given = names.replace(",", " ").split() if isinstance(names, str) else names
    if given is None:
        return links[0]
    if isinstance(given, Sequence):
        if not given:
            return links[0]
        if tuple(given) in links:
            transmitter, receiver = given
            return transmitter, receiver
    examples = " or ".join(f"'{transmitter}, {receiver}'" for transmitter, receiver in links[:_LINKS_SHOWN])
    raise ThzChannelError(
        f"truth_link = {names!r:.80} is no link of this block; name a transmitter and then a receiver, "
        f"as in {examples}"
    )


class NetworkTruth(Truth):
    """Each receiver's powers, and one link in detail. The PDU's data is the SINR of each output."""

    _emulator: NetworkEmulator

    def __init__(
        self, emulator: NetworkEmulator, points: int, *, link: Names, signal_power: float, passband: float
    ) -> None:
        super().__init__(emulator, points)
        self._transmitter, self._receiver = checked_truth_link(link, emulator.links)
        self._signal_power = signal_power
        self._band_hz = band_offsets_hz(2 * passband * emulator.sample_rate)  # as in `reception`

    def message(self, output_amplitude: float, block_facts: dict[str, Any]) -> Any:
        receptions = self._emulator.reception(self._emulator.position)
        facts = {
            **self._timing(),
            "receivers": {name: reception._asdict() for name, reception in receptions.items()},
            "link": self._link_facts(receptions[self._receiver], output_amplitude),
            **block_facts,
        }
        sinrs_db = np.concatenate([reception.sinr_db for reception in receptions.values()]).tolist()
        return pmt.cons(pmt.to_pmt(facts), pmt.init_f32vector(len(sinrs_db), sinrs_db))

    def _link_facts(self, reception: Reception, output_amplitude: float) -> dict[str, Any]:
        """Each pair of ports has a gain, and an SINR against all else at its receive port."""
        gains = np.mean(np.abs(self._response(self._band_hz)) ** 2, axis=0)  # (rx ports, tx ports)
        powers = self._signal_power * gains
        received_power = reception.wanted_power + reception.interference_power
        interference = np.maximum(received_power[:, None] - powers, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            sinrs = powers / (interference + reception.noise_power[:, None])
        response = self._response(self._offsets_hz)
        channel = self._emulator.network.channel(self._transmitter, self._receiver)
        return {
            "transmitter": self._transmitter,
            "receiver": self._receiver,
            "offsets_hz": self._offsets_hz,
            "shape": (*gains.shape, len(response)),
            "response": flat_response(response * output_amplitude).astype(np.complex64),
            "gain_db": power_db(gains).ravel(),
            "sinr_db": power_db(sinrs).ravel(),
            **echo_facts(channel, self._emulator.position / self._emulator.sample_rate),
        }

    def _response(self, offsets_hz: np.ndarray) -> np.ndarray:
        emulator = self._emulator
        return emulator.response(self._transmitter, self._receiver, emulator.position, offsets_hz)
