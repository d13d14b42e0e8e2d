"""Phase noise that follows a mask, as a pure function of a key and the sample's index.

A mask spans up to eleven decades, which no one filter could shape. So the phase is a sum of tiers, each at a
quarter of the last one's rate: white noise through a short filter for two octaves of the mask, plus the
slower tiers, interpolated.
"""

import math
import warnings
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.errors import ThzChannelWarning
from thzchannel.kernels.front_end import shape_and_upsample
from thzchannel.kernels.gaussian import add_gaussian
from thzchannel.kernels.vector_type import PADDING, WIDE
from thzchannel.scenario.radio import MASKS, Mask
from thzchannel.stream.radio.dense_masks import smoothed_if_dense
from thzchannel.support import draws

BLOCK = 2**14  # samples of a tier that are made at once
_NAMED_LOWEST_HZ = 1e3  # TR 38.803's formula grows without use towards 0 Hz
_TOP = 1 / 3  # of its own rate, where a slower tier ends; it fades out over the octave below
_GRID = 2**14
_HALF_LENGTHS = (16, 24, 32, 48, 64, 96, 128, 192, 256, 512, 1024, 2048, 4096)
_AIM, _PROMISE = 0.05, 0.2  # errors of a tier's density, as shares of the mask


def lowest_offset_hz(mask: Mask) -> float:
    """Return the offset below which the mask is level."""
    return _NAMED_LOWEST_HZ if isinstance(mask, str) else mask[0][0]


def mask_dbc_hz(mask: Mask, carrier_hz: float, offset_hz: ArrayLike) -> np.ndarray:
    """Return L(f), the two-sided density of the phase, in dB of rad²/Hz."""
    f = np.maximum(offset_hz, lowest_offset_hz(mask))
    if not isinstance(mask, str):
        offsets_hz, levels = smoothed_if_dense(mask).T
        return np.asarray(np.interp(np.log(f), np.log(offsets_hz), levels))
    base_hz, level, *corners = MASKS[mask]
    rise, fall = (sum(10 * np.log10(1 + (f / hz) ** power) for hz, power in part) for part in corners)
    return np.asarray(level + rise - fall + 20 * math.log10(carrier_hz / base_hz))


def _interpolator() -> np.ndarray:
    """Return (taps, 4 phases) that pass up to `_TOP` and hold its images about 100 dB down."""
    taps = (np.sinc((np.arange(80) - 39.5) / 4) * np.kaiser(80, 10.0)).reshape(-1, 4)[::-1]
    return np.ascontiguousarray(taps / taps.sum(axis=0), np.float32)


_INTERPOLATOR = _interpolator()


@lru_cache(maxsize=16)
def _tier_filters(mask: Mask, carrier_hz: float, sample_rate: float) -> tuple[list[np.ndarray], float]:
    """Return the shortest filters that follow the mask, from their centres out, and their worst error."""
    f = np.fft.rfftfreq(_GRID, 1.0)

    def fade(top: float) -> np.ndarray:
        return np.asarray(np.pi / 2 * np.sin(np.pi / 2 * np.clip(2 * f / top - 1, 0, 1)) ** 2)

    filters, worst = [], 0.0
    tiers = 1 + max(math.ceil(math.log(sample_rate * _TOP / 4 / lowest_offset_hz(mask), 4)), 0)
    for tier in range(tiers):
        rate = sample_rate / 4**tier
        density = 10 ** (mask_dbc_hz(mask, carrier_hz, f * rate) / 10) * rate
        wanted = np.sqrt(density) * (np.cos(fade(_TOP)) if tier else 1)
        wanted *= np.sin(fade(_TOP / 4)) if tier < tiers - 1 else 1
        ideal = np.fft.irfft(wanted)
        for half in _HALF_LENGTHS:
            taps = ideal[: half + 1] * np.sin(np.pi * np.minimum(1 - np.arange(half + 1) / half, 0.5)) ** 2
            gain = 2 * np.fft.rfft(taps, _GRID).real - taps[0]
            if (error := float(np.max(np.abs(gain**2 - wanted**2) / density))) < _AIM:
                break
        filters.append(taps.astype(np.float32))
        worst = max(worst, error)
    return filters, worst


class PhaseNoise:
    """A Gaussian phase φ[n] whose two-sided density is the mask's L(f), up to half the sample rate."""

    def __init__(self, mask: Mask, carrier_hz: float, sample_rate: float, key: draws.Keys) -> None:
        self._filters, error = _tier_filters(mask, carrier_hz, sample_rate)
        if error > _PROMISE:
            warnings.warn(
                "phase_noise has a step or spur too sharp to follow within 1 dB; spread it over more offsets",
                ThzChannelWarning,
                stacklevel=2,
            )
        self._keys = draws.child(key, np.arange(len(self._filters))).view(np.int64).tolist()
        self._latest: dict[int, tuple[int, np.ndarray]] = {}

    def block(self, index: int, tier: int = 0) -> np.ndarray:
        """Return φ in radians from sample `index · BLOCK` on: `BLOCK + PADDING` float32 values."""
        if tier == len(self._filters):
            return np.zeros(BLOCK + PADDING, np.float32)
        if tier not in self._latest or self._latest[tier][0] != index:
            taps, phase = self._filters[tier], np.empty(BLOCK + PADDING, np.float32)
            white = np.zeros(phase.size // 2 + taps.size, np.complex64)
            add_gaussian(white, index * BLOCK // 2, self._keys[tier], 2.0, np.empty(2 * WIDE, np.float32))
            slow = self.block(index // 4, tier + 1)[index % 4 * BLOCK // 4 :]
            shape_and_upsample(white.view(np.float32), taps, slow, _INTERPOLATOR, phase)
            self._latest[tier] = index, phase
        return self._latest[tier][1]
