"""A radio's faults. Each changes `count` samples of (ports, 2, n) planes of I and Q, in place."""

import math
from bisect import bisect_right
from fractions import Fraction
from typing import Protocol

import numpy as np

from thzchannel.kernels.front_end import compress, quantise, rotate, skew
from thzchannel.kernels.vector_type import PADDING
from thzchannel.stream.radio.phase_noise import BLOCK, PhaseNoise


class Fault(Protocol):
    """One step of a chain. `first` is the index of the first sample."""

    def apply(self, planes: np.ndarray, count: int, first: int) -> None: ...


class Oscillator:
    """y = x·exp(±j(2π·offset·n + g·φ[n])): plus when it mixes up, and minus when it mixes down.

    The offset is in cycles a sample. The gain g of the phase noise starts at 1, and can be stepped.
    """

    def __init__(self, offset: float, noise: PhaseNoise | None, sign: int) -> None:
        self.noise, self._sign, self._step = noise, sign, Fraction(sign * offset)
        self._ramp = (sign * offset * np.arange(BLOCK + PADDING) % 1).astype(np.float32)
        self._samples, self._gains = [-math.inf], [1.0]

    def step_gain(self, sample: int, gain: float, forget_before: float) -> None:
        passed = bisect_right(self._samples, forget_before) - 1
        del self._samples[1:passed], self._gains[1:passed]
        index = bisect_right(self._samples, sample)
        self._samples.insert(index, sample)
        self._gains.insert(index, gain)

    def run(self, first: int) -> int:
        """Return how many samples from here on one call of `apply` may take."""
        index = bisect_right(self._samples, first)
        next_step = self._samples[index] if index < len(self._samples) else math.inf
        return int(min(BLOCK - first % BLOCK, next_step - first))

    def apply(self, planes: np.ndarray, count: int, first: int) -> None:
        block, at = divmod(first, BLOCK)
        # In whole numbers, since a float would lose the phase long before the last sample.
        start = block * BLOCK * self._step.numerator % self._step.denominator / self._step.denominator
        gain = self._sign * self._gains[bisect_right(self._samples, first) - 1] / (2 * math.pi)
        noise, gain = (self.noise.block(block), gain) if self.noise else (self._ramp, 0.0)
        rotate(planes, count, start, self._ramp[at:], noise[at:], gain)


class IqImbalance:
    """y = I + jg(Q cos ψ + I sin ψ), whose image lies (1 + 2g cos ψ + g²)/(1 - 2g cos ψ + g²) down."""

    def __init__(self, gain_db: float, phase_deg: float) -> None:
        gain, angle = 10 ** (gain_db / 20), math.radians(phase_deg)
        self._from_i, self._from_q = gain * math.sin(angle), gain * math.cos(angle)

    def apply(self, planes: np.ndarray, count: int, first: int) -> None:
        skew(planes, count, self._from_i, self._from_q)


class Amplifier:
    """Rapp's model with a small-signal gain of 1: y = x / (1 + u^2p)^(1/2p), where u = |x| / saturation.

    `am_pm` = (a, q1, b, q2) turns the phase too, by a·u^q1 / (1 + b·u^q2) turns.
    """

    def __init__(
        self, saturation: float, smoothness: float, am_pm: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    ) -> None:
        self._shape = 1 / saturation, smoothness, am_pm

    @classmethod
    def ieee80211ad(cls, saturation: float) -> "Amplifier":
        """Return the CMOS amplifier of IEEE 802.11-09/0296r16, scaled to this saturation."""
        volts = 0.58 / 4.65  # at its input, for u = 1
        return cls(saturation, 0.81, (2560 / 360 * volts**2.4, 2.4, (volts / 0.114) ** 2.3, 2.3))

    def apply(self, planes: np.ndarray, count: int, first: int) -> None:
        compress(planes, count, *self._shape)


class Converter:
    """On I and on Q, y = q(floor(x/q) + ½) within ±(full scale - q/2), where q = 2·full scale / 2^bits."""

    def __init__(self, bits: int, full_scale: float) -> None:
        self._step = 2 * full_scale / 2**bits
        self._highest = 2 ** (bits - 1) - 0.5

    def apply(self, planes: np.ndarray, count: int, first: int) -> None:
        quantise(planes, count, self._step, self._highest)
