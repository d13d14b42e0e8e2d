"""Packets through the channel, each whole and aligned, on the channel's own clock."""

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits
from thzchannel.stream.emulator import Emulator


class BurstEmulator:
    """Sends packets through an emulator with silence between them, and takes its latency off."""

    def __init__(self, emulator: Emulator, gap_s: float = 0.0) -> None:
        self.emulator = emulator
        self.gap_s = gap_s  # from a packet's end to the start of the next, where that names no time
        self._last_end: int | None = None

    def start_at(self, time_s: float) -> int:
        """Return the first sample of a packet that names its time."""
        rate = self.emulator.sample_rate
        if not 0 <= time_s * rate <= limits.SAMPLE_INDEX:
            raise ThzChannelError(
                f"a packet's time is {time_s:g} s, outside 0 to {limits.SAMPLE_INDEX / rate:.3g} s; "
                "for a radio's clock, set time_origin_s to None"
            )
        start = round(time_s * rate)
        if (start - self.emulator.latency) / rate < self.emulator.forgotten_s:
            raise ThzChannelError(
                f"a packet's time, {start / rate:g} s, is before an earlier command; go forward"
            )
        return start

    def next_start(self, after_gap: bool = True) -> int:
        """Return the first sample of a packet that follows the last."""
        if self._last_end is None:
            return 0
        if not after_gap:
            return self._last_end
        return self._last_end + round(self.gap_s * self.emulator.sample_rate)

    def seek_silence_before(self, start: int) -> None:
        """Go to where the silence before a packet begins, so that commands within it keep their samples.

        The emulator moves a command whose sample has passed to its own position.
        """
        self.emulator.seek(min(self.next_start(after_gap=False), start))

    def process(self, packet: np.ndarray, start: int) -> np.ndarray:
        """Turn (tx ports, n) into (rx ports, n), from sample `start` on."""
        latency = self.emulator.latency
        self.emulator.seek(start)
        self._last_end = start + packet.shape[1]
        padded = np.pad(packet, ((0, 0), (0, latency)))
        received = np.atleast_2d(self.emulator.process(padded))
        return received[:, latency:]
