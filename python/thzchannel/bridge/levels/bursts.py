"""Telling a UE's preambles and control from its data, by their shapes. Their powers say nothing:

srsue's preamble is 23 dB over its data in the narrowest cell, and its control may lie on either side.
"""

import numpy as np
from scipy import fft

from thzchannel.bridge.levels.waveform import repeat_count, sample_powers

SUBFRAME_S = 1e-3
LONGEST_PREAMBLE_S = 2.3e-3

_RESOLUTION_HZ = 30e3
_OCCUPIED = 10 ** (-10 / 10)  # of the strongest frequency
_PREAMBLE_WIDTHS_HZ = (0.9e6, 1.3e6)  # a long preamble fills 1.05 MHz
_WHOLE_WITHIN_S = 10e-6
_SHORT_PREAMBLE_PERIOD_S = 1 / 15e3
_WIDEST_CONTROL_HZ = 450e3  # one resource block has 180 or 360 kHz
_EDGE = 0.35  # of the bandwidth, from its middle


def is_preamble(burst: np.ndarray, sample_rate: float) -> bool:
    """Whether a whole burst is a random-access preamble of LTE or NR."""
    width_hz = _occupied_hz(burst, sample_rate).size * _RESOLUTION_HZ
    narrowest_hz, widest_hz = _PREAMBLE_WIDTHS_HZ
    if width_hz > widest_hz:
        return _is_periodic(burst, round(_SHORT_PREAMBLE_PERIOD_S * sample_rate))
    # Data of the same width fills whole subframes, and a preamble never does.
    duration_s = burst.size / sample_rate
    spare_s = abs(duration_s - round(duration_s / SUBFRAME_S) * SUBFRAME_S)
    return width_hz > narrowest_hz and spare_s > _WHOLE_WITHIN_S


def is_control(subframe: np.ndarray, sample_rate: float, bandwidth_hz: float) -> bool:
    """Whether a subframe is narrow, and either hops between its two slots or lies at the band's edge."""
    first_hz, second_hz = (_occupied_hz(slot, sample_rate) for slot in np.array_split(subframe, 2))
    if not 0 < first_hz.size * _RESOLUTION_HZ < _WIDEST_CONTROL_HZ:
        return False
    hops = np.intersect1d(first_hz, second_hz).size < first_hz.size / 2
    is_at_edge = np.abs(first_hz).mean() > _EDGE * bandwidth_hz
    return bool(hops or is_at_edge)


def _occupied_hz(samples: np.ndarray, sample_rate: float) -> np.ndarray:
    """Return the frequencies that the samples fill, `_RESOLUTION_HZ` apart; none if that cannot be told."""
    repeats = repeat_count(samples)
    samples = samples[::repeats]  # or their images would count
    size = round(sample_rate / repeats / _RESOLUTION_HZ)
    if not 16 <= size <= samples.size:
        return np.empty(0)
    segments = samples[: samples.size // size * size].reshape(-1, size)
    spectrum = sample_powers(fft.fft(segments * np.hanning(size))).mean(axis=0)
    frequencies_hz = fft.fftfreq(size, repeats / sample_rate)
    return np.asarray(frequencies_hz[spectrum > _OCCUPIED * spectrum.max()])


def _is_periodic(burst: np.ndarray, period: int) -> bool:
    """Whether a burst is one symbol said several times, as NR's short preambles are."""
    if burst.size < 2 * period:
        return False
    mismatch = sample_powers(burst[period:] - burst[:-period]).mean()
    return bool(mismatch < 0.1 * sample_powers(burst).mean())
