"""What a radio after the channel needs: a set level, a count of clipped samples, and a real-time margin."""

from typing import Any

import numpy as np

from thzchannel.blocks.runtime.options import BlockOptions

_WINDOW_S = 1.0
_WINDOWS_BETWEEN_WARNINGS = 10


class OutputLevel:
    """Scales the output, and clips I and Q at full scale as a converter would."""

    def __init__(self, gain_db: float, full_scale: float | None) -> None:
        self.set_gain_db(gain_db)
        self.clipped_samples = 0
        self._full_scale = None if full_scale is None else np.float32(full_scale)

    def set_gain_db(self, gain_db: float) -> None:
        self.gain_db = BlockOptions.checked(output_gain_db=gain_db).output_gain_db
        self.amplitude = np.float32(10 ** (self.gain_db / 20))

    def apply(self, ports: list[np.ndarray]) -> None:
        amplitude, limit = self.amplitude, self._full_scale
        if amplitude == 1 and limit is None:
            return
        for samples in ports:
            parts = samples.view(np.float32)
            if amplitude != 1:
                parts *= amplitude
            # Written so that a NaN does not hide the samples beside it.
            if limit is not None and not (-limit <= parts.min() and parts.max() <= limit):
                over = np.abs(parts) > limit
                self.clipped_samples += int(np.count_nonzero(over.view(np.uint16)))
                np.clip(parts, -limit, limit, out=parts)


class PaceMeter:
    """The real-time margin: how long the samples last on the hardware, over how long they took to make."""

    def __init__(self, rate: float, logger: Any, warns: bool) -> None:
        self._rate = rate
        self._logger = logger
        self._warns = warns
        self._samples = 0
        self._busy_s = 0.0
        self._last_margin: float | None = None
        self._quiet_windows = 0

    @property
    def margin(self) -> float | None:
        """The margin over about the last second, or None before the first sample."""
        samples, busy_s = self._samples, self._busy_s
        if self._last_margin is None and busy_s > 0:
            return samples / self._rate / busy_s
        return self._last_margin

    def add(self, samples: int, busy_s: float) -> None:
        self._samples += samples
        self._busy_s += busy_s
        stream_s = self._samples / self._rate
        if max(stream_s, self._busy_s) < _WINDOW_S:
            return
        self._last_margin = margin = stream_s / self._busy_s
        self._samples, self._busy_s = 0, 0.0
        self._quiet_windows -= 1
        if self._warns and margin < 1 and self._quiet_windows <= 0:
            self._quiet_windows = _WINDOWS_BETWEEN_WARNINGS
            self._logger.warn(
                f"cannot keep up: it makes {margin * self._rate / 1e6:.3g} of {self._rate / 1e6:.4g} MS/s; "
                "lower the radio's rate, or raise buffer_samples or threads"
            )
