"""The scale at which one radio gets its samples.

srsRAN Project and OpenAirInterface clip what they receive at ±1, while srsRAN 4G sends at +60 dB.
"""

import math
from collections.abc import Callable

import numpy as np

from thzchannel.bridge.levels.sent import SentLevel

_UNDER_FULL_SCALE = 0.5  # a radio that sends less power than this is taken to clip at ±1
# This leaves room for a preamble and for fading, and is 68 dB over the rounding of 16 bits.
_SAFE_POWER = 10 ** (-30 / 10)


class ReceivedLevel:
    """Scales a radio's samples from a level of 1, and counts those that it would clip."""

    def __init__(
        self, name: str, given_power: float | None, own_level: SentLevel, say: Callable[[str], None]
    ) -> None:
        self.clipped_samples = 0
        self._name = name
        self._given_power = given_power
        self._own_level = own_level
        self._say = say

    def scale(self, samples: np.ndarray, senders_power: float) -> None:
        """Scale contiguous samples in place: to the senders' own power, unless that would not suit."""
        sends_under_full_scale = 0 < self._own_level.loudest_power < _UNDER_FULL_SCALE
        if self._given_power is not None:
            power = self._given_power
        elif sends_under_full_scale and senders_power >= _UNDER_FULL_SCALE:
            power = _SAFE_POWER
        else:
            power = senders_power
        parts = samples.view(np.float32)
        parts *= math.sqrt(power)
        if sends_under_full_scale or power < _UNDER_FULL_SCALE:
            self._count_clipping(parts, power)

    def _count_clipping(self, parts: np.ndarray, power: float) -> None:
        peak = float(max(parts.max(), -parts.min()))
        if peak <= 1:
            return
        if not self.clipped_samples:
            self._say(
                f"{self._name} gets samples of up to {peak:.3g}, which a radio with a full scale of 1 clips; "
                f"--receive-power {self._name}={10 * math.log10(power / peak**2) - 10:.0f}dB makes room."
            )
        is_clipped = (np.abs(parts) > 1).reshape(-1, 2).any(axis=1)
        self.clipped_samples += int(is_clipped.sum())
