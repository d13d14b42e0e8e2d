"""Ground truth: what the channel is doing at one sample, as a PDU."""

import itertools
from collections import deque
from typing import Any

import numpy as np
import pmt

from thzchannel.model.channel import Channel
from thzchannel.stream.core import Stream
from thzchannel.stream.emulator import Emulator

TRUTH = "truth"
TRUTH_KEY = pmt.intern(TRUTH)

_MOST_UNREPORTED_COMMANDS = 10_000
_SOURCES = itertools.count()


def truth_bins(points: int) -> np.ndarray:
    """Return the frequencies of a truth message, in cycles a sample."""
    return np.fft.fftshift(np.fft.fftfreq(points, 1.0))


class CommandLog:
    """The part of any truth that says when it holds, and which commands took effect since the last."""

    def __init__(self, emulator: Stream) -> None:
        self._emulator, self._source = emulator, next(_SOURCES)
        self._commands: deque[dict[str, Any]] = deque(maxlen=_MOST_UNREPORTED_COMMANDS)

    def note_command(self, sample: int, changes: dict[str, Any]) -> None:
        node = {"node": changes["node"]} if "node" in changes else {}
        self._commands.append(
            {"sample": int(sample), "keys": [key for key in changes if key != "node"], **node}
        )

    def take_commands(self) -> list[dict[str, Any]]:
        now, noted = self._emulator.position, list(self._commands)
        self._commands.clear()
        self._commands.extend(command for command in noted if command["sample"] > now)
        return sorted((command for command in noted if command["sample"] <= now), key=lambda c: c["sample"])

    def timing(self) -> dict[str, Any]:
        sample = int(self._emulator.position)
        return {
            "source": self._source,
            "sample": sample,
            "output_sample": sample + int(self._emulator.latency),
            "time_s": sample / self._emulator.sample_rate,
            "commands": self.take_commands(),
        }

    def message(self, output_amplitude: float, **extra: Any) -> Any:
        raise NotImplementedError


class Truth(CommandLog):
    """Describes the channel at the emulator's position."""

    _emulator: Emulator

    def __init__(
        self, emulator: Emulator, points: int, signal_power: float, passband: float, beams: bool = False
    ) -> None:
        super().__init__(emulator)
        self._has_beams = beams
        if beams:
            emulator.channel.beam_gains_db()  # refuse, or compile, before the stream runs
        self._signal_power = signal_power
        bins = truth_bins(points)
        self._offsets_hz = bins * emulator.sample_rate
        self._in_band = np.abs(bins) <= passband

    def message(self, output_amplitude: float, **extra: Any) -> Any:
        emulator, channel = self._emulator, self._emulator.channel
        sample = int(emulator.position)
        time_s = sample / emulator.sample_rate
        response = emulator.response(sample, self._offsets_hz)
        power_gain = np.mean(np.sum(np.abs(response[self._in_band]) ** 2, axis=2))
        paths = channel.paths(time_s)
        powers = np.abs(paths.gain) ** 2
        with np.errstate(divide="ignore", invalid="ignore"):
            gain_db = 10 * np.log10(power_gain)
            snr_db = 10 * np.log10(power_gain * self._signal_power / np.float64(emulator.noise_power))
        tx_m, rx_m = channel.positions(time_s)
        facts = {
            **self.timing(),
            "gain_db": float(gain_db),
            "snr_db": float(snr_db),
            "doppler_hz": float(paths.doppler_hz[np.argmax(powers)]) if len(powers) else 0.0,
            "cluster_count": len(channel.clusters(time_s)),
            "distance_m": float(np.linalg.norm(rx_m - tx_m)),
            "offsets_hz": self._offsets_hz,
            "shape": (*response.shape[1:], len(response)),
            **(_best_beams(channel, time_s) if self._has_beams else {}),
            **extra,
        }
        values = (response * output_amplitude).transpose(1, 2, 0).ravel()
        return pmt.cons(pmt.to_pmt(facts), pmt.init_c32vector(len(values), values.tolist()))


def _best_beams(channel: Channel, time_s: float) -> dict[str, Any]:
    """Return the best pair of DFT beams, named by the scenario's ends as in a command."""
    gains_db = channel.beam_gains_db(time_s)
    rx, tx = divmod(int(gains_db.argmax()), gains_db.shape[1])
    with np.errstate(divide="ignore", invalid="ignore"):
        loss_db = gains_db.max() - 20 * np.log10(np.abs(channel.response(time_s)).max())
    return {
        "best_tx_codebook_index": rx if channel.rx_sends else tx,
        "best_rx_codebook_index": tx if channel.rx_sends else rx,
        "beam_loss_db": float(loss_db),
    }
