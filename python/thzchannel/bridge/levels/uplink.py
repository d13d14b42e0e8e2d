"""A UE's level: the power of its data bursts, which is about the same whatever their width."""

import math
from statistics import median_low

import numpy as np

from thzchannel.bridge.levels.bursts import LONGEST_PREAMBLE_S, SUBFRAME_S, is_control, is_preamble
from thzchannel.bridge.levels.waveform import repeat_count, sample_powers

_SUBFRAME_LIMITS = (2**10, 2**18)  # samples
_SUBFRAMES_TO_SETTLE = 5
_SETTLES_AFTER_S = 0.08  # from the first data, however little more has come
_SILENCE = 10 ** (-50 / 10)  # of the loudest sample
_SHORTEST_GAP_S = 20e-6  # between bursts; a preamble is followed by 97 µs
_SHORTEST_GAP_SAMPLES = 16
_SHORTEST_DATA_SAMPLES = 64


class UplinkMeter:
    """Measures one port once, on its first few subframes of data.

    Until it has settled, `power` is never more than that of the burst being sent. So the preamble and the
    first data get at least the SNR that was asked for, and the UE can attach.
    """

    def __init__(self, sample_rate: float, bandwidth_hz: float) -> None:
        self.is_settled = False
        self.repeats = 1
        self._sample_rate = sample_rate
        self._bandwidth_hz = bandwidth_hz
        self._subframe_samples = int(np.clip(round(SUBFRAME_S * sample_rate), *_SUBFRAME_LIMITS))
        self._gap_samples = max(_SHORTEST_GAP_S * sample_rate, _SHORTEST_GAP_SAMPLES)

        self._loudest = 0.0
        self._silent_samples = 0
        self._burst: np.ndarray = np.empty(0, np.complex64)  # the part of this burst not yet judged
        self._weakest_power = math.inf  # of all that has been judged
        self._data_powers: list[float] = []
        self._samples_since_data = 0

    @property
    def power(self) -> float | None:
        power = median_low(self._data_powers) if self._data_powers else self._weakest_power
        if self._burst.size and not self.is_settled:
            power = min(power, float(sample_powers(self._burst).mean()))
        return power if power < math.inf else None

    def hear(self, samples: np.ndarray) -> None:
        """Take the next samples, which are not all zero."""
        powers = sample_powers(samples)
        self._loudest = max(self._loudest, powers.max())
        done = 0
        for start, stop in _runs(powers > _SILENCE * self._loudest, self._gap_samples):
            self.hear_silence(start - done)
            if self.is_settled:
                return
            self._extend_burst(samples[start:stop])
            done = stop
        self.hear_silence(samples.size - done)

    def hear_silence(self, count: int) -> None:
        self._silent_samples += count
        if self._burst.size and self._silent_samples > self._gap_samples:
            self._end_burst()
        self._count_time(count)

    def _extend_burst(self, samples: np.ndarray) -> None:
        self._silent_samples = 0
        self._burst = np.concatenate([self._burst, samples])
        if self._burst.size > LONGEST_PREAMBLE_S / SUBFRAME_S * self._subframe_samples:
            whole = self._burst.size - self._burst.size % self._subframe_samples
            self._judge_subframes(self._burst[:whole])
            self._burst = self._burst[whole:]
        self._count_time(samples.size)

    def _end_burst(self) -> None:
        if is_preamble(self._burst, self._sample_rate):
            self._weakest_power = min(self._weakest_power, float(sample_powers(self._burst).mean()))
        else:
            self._judge_subframes(self._burst)
        self._burst = self._burst[:0]

    def _judge_subframes(self, samples: np.ndarray) -> None:
        count = max(round(samples.size / self._subframe_samples), 1)
        for subframe in np.array_split(samples, count):
            if self.is_settled:
                return
            power = float(sample_powers(subframe).mean())
            self._weakest_power = min(self._weakest_power, power)
            if subframe.size < _SHORTEST_DATA_SAMPLES:
                continue
            if is_control(subframe, self._sample_rate, self._bandwidth_hz):
                continue
            self._data_powers.append(power)
            self.repeats = repeat_count(subframe)
            self.is_settled = len(self._data_powers) >= _SUBFRAMES_TO_SETTLE

    def _count_time(self, count: int) -> None:
        if self._data_powers:
            self._samples_since_data += count
        if self._samples_since_data >= _SETTLES_AFTER_S * self._sample_rate:
            self.is_settled = True


def _runs(is_sending: np.ndarray, gap_samples: float) -> list[tuple[int, int]]:
    """Return the start and the stop of each run of sending. Short gaps belong to their run."""
    sending = np.flatnonzero(is_sending)
    if not sending.size:
        return []
    gaps = np.flatnonzero(np.diff(sending) > gap_samples)
    starts = [sending[0], *sending[gaps + 1]]
    lasts = [*sending[gaps], sending[-1]]
    return [(int(start), int(last) + 1) for start, last in zip(starts, lasts, strict=True)]
