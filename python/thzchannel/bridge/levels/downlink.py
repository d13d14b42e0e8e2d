"""A base station's level: the power that it would send with every subcarrier of the band in use.

A subcarrier has the same power at any load, so the pilots of an idle cell give the level of a full one.
"""

import numpy as np
from scipy import fft

from thzchannel.bridge.levels.waveform import power_while_sending, repeat_count, sample_powers

_WINDOW_S = 2e-3
_WINDOW_LIMITS = (2**10, 2**18)  # samples
_SPACINGS_HZ = (15e3, 30e3, 60e3, 120e3)  # of the subcarriers of LTE and NR
_SMALLEST_FFT = 128
_MATCHED_SHARE = 0.05  # of a symbol; the cyclic prefix is 0.07
_MISMATCH = 10 ** (-20 / 10)  # the most by which a prefix may differ from its symbol's end
_SILENCE = 10 ** (-40 / 10)  # of the loudest part of the window
_LEAST_ENERGY_SHARE = 0.6  # that the symbols must hold, for the signal to count as OFDM
_EMPTY = 10 ** (-17 / 10)  # of the usual subcarrier; the weakest point of 64-QAM is at -13 dB


class DownlinkMeter:
    """Measures one port once, on the 2 ms from its first sample that is not zero.

    Until then `power` is the mean power so far. That is no more than the level, so the SNR errs high.
    A signal that is not OFDM keeps its mean power.
    """

    def __init__(self, sample_rate: float, bandwidth_hz: float) -> None:
        self.power: float | None = None
        self.is_settled = False
        self.repeats = 1  # how many times the radio sends each sample
        self._sample_rate = sample_rate
        self._bandwidth_hz = bandwidth_hz
        self._window_samples = int(np.clip(_WINDOW_S * sample_rate, *_WINDOW_LIMITS))
        self._window = np.empty(0, np.complex64)

    def hear(self, samples: np.ndarray) -> None:
        """Take the next samples, which are not all zero."""
        if not self._window.size:
            samples = samples[np.argmax(samples != 0) :]
        self._extend(samples)

    def hear_silence(self, count: int) -> None:
        if self._window.size:
            self._extend(np.zeros(min(count, self._window_samples), np.complex64))

    def _extend(self, samples: np.ndarray) -> None:
        if self.is_settled:
            return
        missing = self._window_samples - self._window.size
        self._window = np.concatenate([self._window, samples[:missing]])
        self.power = power_while_sending(self._window)
        if self._window.size < self._window_samples:
            return
        self.is_settled = True
        repeats = repeat_count(self._window)
        density = subcarrier_power_per_hz(self._window[::repeats], self._sample_rate / repeats)
        if density is not None:
            self.power = density * self._bandwidth_hz
            self.repeats = repeats


def subcarrier_power_per_hz(samples: np.ndarray, sample_rate: float) -> float | None:
    """Return the mean power of an occupied subcarrier over its width, or None if the signal is not OFDM."""
    energy = sample_powers(samples).sum()
    for spacing_hz in _SPACINGS_HZ:
        fft_size = round(sample_rate / spacing_hz)
        if not _SMALLEST_FFT <= fft_size < samples.size / 2:
            continue
        starts = _symbol_starts(samples, fft_size)
        symbols = samples[starts[:, None] + np.arange(fft_size)]
        if sample_powers(symbols).sum() < _LEAST_ENERGY_SHARE * energy:
            continue
        powers = sample_powers(fft.fft(symbols, norm="forward"))
        usual_power = np.average(powers, weights=powers)  # empty subcarriers weigh next to nothing
        occupied = powers[powers > _EMPTY * usual_power]
        return float(occupied.mean() * fft_size / sample_rate)
    return None


def _symbol_starts(samples: np.ndarray, fft_size: int) -> np.ndarray:
    """Return a sample in each cyclic prefix: a place where the signal equals itself `fft_size` later."""
    length = round(_MATCHED_SHARE * fft_size)
    early = samples[:-fft_size]
    late = samples[fft_size:]
    mismatch = _moving_sum(sample_powers(early - late), length)
    energy = _moving_sum(sample_powers(early) + sample_powers(late), length)
    is_match = (mismatch < _MISMATCH * energy) & (energy > _SILENCE * energy.max())

    # Only where a match begins, since a tone matches itself everywhere.
    beginnings = np.flatnonzero(np.diff(is_match.astype(int), prepend=0) == 1)
    starts: list[int] = []
    for start in beginnings + length // 2:
        if not starts or start >= starts[-1] + fft_size:
            starts.append(start)
    return np.array(starts, int)


def _moving_sum(values: np.ndarray, length: int) -> np.ndarray:
    totals = np.concatenate([[0.0], np.cumsum(values)])
    return np.asarray(totals[length:] - totals[:-length])
