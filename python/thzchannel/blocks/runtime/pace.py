"""Whether a block keeps up with the radio that it feeds."""

from typing import Any

_WINDOW_S = 1.0
_WINDOWS_BETWEEN_WARNINGS = 10


class PaceMeter:
    """The real-time margin: how long the samples last on the hardware, over how long they took to make."""

    def __init__(self, rate: float, log: Any, warns: bool) -> None:
        self._rate = rate
        self._log = log
        self._warns = warns
        self._samples = 0
        self._busy_s = 0.0
        self._last_margin: float | None = None
        self._windows_until_warning = 0

    @property
    def margin(self) -> float | None:
        """The margin over about the last second, or None before the first sample."""
        busy_s = self._busy_s  # read once, since the work thread may reset it meanwhile
        if self._last_margin is None and busy_s > 0:
            return self._samples / self._rate / busy_s
        return self._last_margin

    def add(self, samples: int, busy_s: float) -> None:
        """Count samples that took `busy_s` to make."""
        self._samples += samples
        self._busy_s += busy_s
        stream_s = self._samples / self._rate
        if max(stream_s, self._busy_s) >= _WINDOW_S:
            self._end_window(margin=stream_s / self._busy_s)

    def _end_window(self, margin: float) -> None:
        self._last_margin = margin
        self._samples = 0
        self._busy_s = 0.0
        self._windows_until_warning -= 1
        if self._warns and margin < 1 and self._windows_until_warning <= 0:
            self._windows_until_warning = _WINDOWS_BETWEEN_WARNINGS
            self._log.warn(
                f"cannot keep up: it makes {margin * self._rate / 1e6:.3g} of {self._rate / 1e6:.4g} MS/s; "
                "lower the radio's rate, or raise buffer_samples or threads"
            )
