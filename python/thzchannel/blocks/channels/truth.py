"""The ground truth of one link."""

from typing import Any

import numpy as np
import pmt

from thzchannel.blocks.runtime.echo_truth import echo_facts
from thzchannel.blocks.runtime.truth import Truth, flat_response, power_db
from thzchannel.model.channel import Channel
from thzchannel.model.propagation.paths import Paths, strongest_rows
from thzchannel.stream.emulator import Emulator


class LinkTruth(Truth):
    """The link's level, distance and Doppler shift. The PDU's data is its response."""

    _emulator: Emulator

    def __init__(
        self, emulator: Emulator, points: int, *, signal_power: float, passband: float, has_beams: bool
    ) -> None:
        super().__init__(emulator, points)
        self._signal_power = signal_power
        self._is_in_band = np.abs(self._cycles_per_sample) <= passband
        self._has_beams = has_beams
        if has_beams:
            emulator.channel.beam_gains_db()  # refuse, or compile, before the stream runs

    def message(self, output_amplitude: float, block_facts: dict[str, Any]) -> Any:
        timing = self._timing()
        response = self._emulator.response(timing["sample"], self._offsets_hz)
        frequencies, rx_ports, tx_ports = response.shape
        facts = {
            **timing,
            **self._levels(response),
            **_geometry(self._emulator.channel, timing["time_s"]),
            **echo_facts(self._emulator.channel, timing["time_s"]),
            "offsets_hz": self._offsets_hz,
            "shape": (rx_ports, tx_ports, frequencies),
            **block_facts,
        }
        if self._has_beams:
            facts.update(_best_beams(self._emulator.channel, timing["time_s"]))
        values = flat_response(response * output_amplitude)
        return pmt.cons(pmt.to_pmt(facts), pmt.init_c32vector(len(values), values.tolist()))

    def _levels(self, response: np.ndarray) -> dict[str, float]:
        """The gain is a sum over the transmit ports, and a mean over the passband and the receive ports."""
        pair_gains = np.abs(response[self._is_in_band]) ** 2
        gain = pair_gains.sum(axis=2).mean()
        with np.errstate(divide="ignore", invalid="ignore"):
            snr = gain * self._signal_power / np.float64(self._emulator.noise_power)
        return {"gain_db": float(power_db(gain)), "snr_db": float(power_db(snr))}


def _geometry(channel: Channel, time_s: float) -> dict[str, Any]:
    paths = channel.paths(time_s)
    doppler_hz = 0.0
    if len(paths.gain):
        strongest = np.argmax(np.abs(paths.gain))
        doppler_hz = float(paths.doppler_hz[strongest])
    if channel.scenario.profile:  # a cluster's rays are all as strong, so no one of them stands for it
        doppler_hz = _mean_doppler_hz(paths)
    sender_m, receiver_m = channel.positions(time_s)
    return {
        "doppler_hz": doppler_hz,
        "cluster_count": len(channel.clusters(time_s)),
        "distance_m": float(np.linalg.norm(receiver_m - sender_m)),
    }


def _mean_doppler_hz(paths: Paths) -> float:
    """Return the mean shift of the strongest cluster, or of the steady part if that is stronger."""
    powers = np.abs(paths.gain) ** 2
    if not powers.any():
        return 0.0
    is_chosen = paths.cluster == paths.cluster[strongest_rows(paths.cluster, powers)[0]]
    return float(np.average(paths.doppler_hz[is_chosen], weights=powers[is_chosen]))


def _best_beams(channel: Channel, time_s: float) -> dict[str, Any]:
    """Return the best pair of DFT beams, with tx and rx meaning what they do in a command."""
    gains_db = channel.beam_gains_db(time_s)
    receiver_beam, sender_beam = np.unravel_index(gains_db.argmax(), gains_db.shape)
    if channel.reverse:
        tx_beam, rx_beam = receiver_beam, sender_beam
    else:
        tx_beam, rx_beam = sender_beam, receiver_beam
    leak = channel.history.leak_gains(time_s, np.array([channel.scenario.carrier_hz]))
    in_use_db = power_db(np.abs(channel.response(time_s) - leak).max() ** 2)
    with np.errstate(invalid="ignore"):  # with no path at all, both are -inf
        loss_db = gains_db.max() - in_use_db
    return {
        "best_tx_codebook_index": int(tx_beam),
        "best_rx_codebook_index": int(rx_beam),
        "beam_loss_db": float(loss_db),
    }
