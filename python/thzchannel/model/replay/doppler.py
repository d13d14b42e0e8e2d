"""How fast a series of taps changes. Shifts are shares of the snapshots' rate."""

from typing import NamedTuple

import numpy as np

_FAST_SHIFT = 0.4
_STRONG_TAP = 0.03  # of the strongest one's power; weaker taps may be mostly noise
_STRONG_PEAK = 0.01  # of the highest peak in any tap's spectrum
_BINS = 512
_TAPS_AT_ONCE = 256


class DopplerSurvey(NamedTuple):
    """What the spectra of the strong taps show."""

    largest_shift: float  # of any strong peak
    fast_power: float  # the share of the power that lies near half the snapshots' rate

    @classmethod
    def of(cls, runs: list[np.ndarray]) -> "DopplerSurvey":
        """Each run is (neighbouring snapshots, taps)."""
        total = np.zeros(_BINS)
        peaks = np.zeros(_BINS)
        for run in runs:
            powers = np.mean(np.abs(run) ** 2, axis=0)
            window = np.hanning(len(run) + 2)[1:-1]
            strong = run.T[powers >= _STRONG_TAP * powers.max()] * window
            for first in range(0, len(strong), _TAPS_AT_ONCE):
                spectra = np.abs(np.fft.fft(strong[first : first + _TAPS_AT_ONCE], _BINS)) ** 2
                is_peak = (spectra >= np.roll(spectra, 1, axis=1)) & (spectra >= np.roll(spectra, -1, axis=1))
                total += spectra.sum(axis=0)
                peaks = np.maximum(peaks, (spectra * is_peak).max(axis=0))
        if not total.any():
            return cls(largest_shift=0.0, fast_power=0.0)
        shifts = np.abs(np.fft.fftfreq(_BINS, d=1.0))
        return cls(
            largest_shift=float(shifts[peaks >= _STRONG_PEAK * peaks.max()].max()),
            fast_power=float(total[shifts > _FAST_SHIFT].sum() / total.sum()),
        )
