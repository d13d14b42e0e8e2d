"""The filterbank A_i: overlapping filters that sum to exactly one."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits

SUPPORT = 0.75  # of the sub-band width, to either side of its centre

# The slope of an edge is a Kaiser window less its pedestal, I₀(β·√(1 - x²)) - 1, whose time response is
# compact.
_BETA = 7.0
_SLOPE = sum(
    (Polynomial([1, 0, -1]) ** k * ((_BETA / 2) ** k / math.factorial(k)) ** 2 for k in range(1, 18)),
    Polynomial([0]),
)
_EDGE = _SLOPE.integ() / (2 * _SLOPE.integ()(1.0))


def edge(x: np.ndarray) -> np.ndarray:
    """Fall smoothly from 1 at x = -1 to 0 at x = 1, with edge(x) + edge(-x) = 1."""
    return np.asarray(np.where(np.abs(x) < 1, 0.5 - _EDGE(np.clip(x, -1, 1)), x < 0), float)


def subband_weight(offset_hz: ArrayLike, subband_hz: float) -> np.ndarray:
    """Return A_i at an offset from the sub-band's centre: 1 in its central half, 0 beyond ±0.75 widths."""
    return edge(4 * np.abs(np.asarray(offset_hz, float)) / subband_hz - 2)


def subband_indices(subband_hz: float, sample_rate: float, passband: float = 0.4) -> np.ndarray:
    """Return each i whose centre lies in the stream, or whose filter reaches into the passband."""
    width = sample_rate / subband_hz
    outermost = max(math.floor(width / 2), math.ceil(passband * width + SUPPORT) - 1)
    if 2 * outermost + 1 > limits.SUBBANDS:
        raise ThzChannelError(
            f"the stream would span {2 * outermost + 1} sub-bands, over the limit of {limits.SUBBANDS}; "
            "raise subband_hz"
        )
    return np.arange(-outermost, outermost + 1)


def filter_half_length_s(subband_hz: float, tolerance_db: float = -60.0) -> float:
    """Return half the time span that A_i needs."""
    return edge_half_length_s(subband_hz / 2, tolerance_db)


def edge_half_length_s(transition_hz: float, tolerance_db: float) -> float:
    """Return where an edge's time response may be cut, to stay 6 dB inside the tolerance on a unit step."""
    times, errors = _truncation_errors()
    index = int(np.searchsorted(-errors, -(10 ** (tolerance_db / 20)) / 2))
    return float(times[min(index, times.size - 1)] / transition_hz)


@lru_cache(maxsize=1)
def _truncation_errors() -> tuple[np.ndarray, np.ndarray]:
    """Return times, multiplied by the transition's width, and a bound on the error of cutting there."""
    step = 1 / 64
    slope = -np.diff(edge(np.linspace(-1, 1, 513)))
    spectrum = np.abs(np.fft.rfft(slope, round(512 / step)))[1 : round(200 / step)]
    times = step * np.arange(1, spectrum.size + 1)
    return times, np.cumsum((spectrum / (np.pi * times) * step)[::-1])[::-1]
