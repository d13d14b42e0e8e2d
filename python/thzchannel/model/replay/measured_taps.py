"""A measurement as taps that can be asked for at any time. Channels of one file share it."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.formats.responses import open_measurement
from thzchannel.model.replay import coarseness
from thzchannel.model.replay.doppler import DopplerSurvey
from thzchannel.model.replay.snapshots import Snapshots
from thzchannel.model.replay.tap_maker import tap_maker
from thzchannel.scenario.replay import Replay
from thzchannel.scenario.text import file_stamp
from thzchannel.scenario.units import as_typed
from thzchannel.support.recent import Recent

_DOPPLER_RUNS = 4

_OPENED: Recent["MeasuredTaps"] = Recent(4)


def measured_taps(replay: Replay, carrier_hz: float) -> "MeasuredTaps":
    return _OPENED.get(
        (replay, carrier_hz, file_stamp(replay.file)), lambda: MeasuredTaps(replay, carrier_hz)
    )


class MeasuredTaps:
    """The response is Σ gain(t) · exp(-j 2π (f - carrier) · delay), within the band."""

    def __init__(self, replay: Replay, carrier_hz: float) -> None:
        self._arguments = (replay, carrier_hz)
        self.measurement = open_measurement(replay)
        self.snapshots = Snapshots(self.measurement)
        examples = self.snapshots.examples()
        if not examples.any():
            what = self.measurement.note or "the response"
            raise ThzChannelError(f"{replay.file}: {what} is zero throughout; choose what was measured")
        self._maker = tap_maker(
            self.measurement, replay, examples.reshape(-1, examples.shape[-1]), carrier_hz
        )
        self.delays_s = self._maker.delays_s
        self.band = self._maker.band
        self.first_path_s = max(float(self._maker.first_path_s), 0.0)
        self._doubts = self._maker.doubts

        example_taps = self._maker.taps(examples)
        powers = np.sum(np.abs(example_taps) ** 2, axis=(0, 1, 2))
        self.power_shares = powers / powers.sum()
        self.level_db = self._level_db(examples)
        self._still_taps = example_taps if self.is_still else None
        self.doppler_hz = 0.0
        if not self.is_still:
            self._survey_doppler()

    def __reduce__(self) -> tuple[Any, ...]:
        return measured_taps, self._arguments

    def __str__(self) -> str:
        """Say what was read, so that a wrong port or unit shows."""
        measurement = self.measurement
        name = repr(Path(measurement.path).name)
        if measurement.note:
            name = f"{measurement.note} of {name}"
        noun = "frequencies" if measurement.is_by_frequency else "taps"
        words = f"The channel is {name}: {measurement.point_count} {noun}"
        if math.isfinite(self.band.high_hz):
            words += f" that span {self.band}"
        if not self.is_still:
            words += f", in {self.snapshots.count} snapshots {as_typed(self.snapshots.step_s, 's')} apart"
        return f"{words}. Its first path comes after {self.first_path_s * 1e9:.5g} ns."

    @property
    def duration_s(self) -> float:
        """The time from the first snapshot to the last, or infinity if there is only one."""
        return max(self.snapshots.count - 1, 1) * self.snapshots.step_s

    @property
    def is_still(self) -> bool:
        return self.snapshots.count == 1

    def gains(self, times_s: np.ndarray) -> np.ndarray:
        """Return (times, rx, tx, taps). The first axis has length 1 if they never change."""
        if self._still_taps is not None:
            return self._still_taps
        return self._maker.taps(self.snapshots.at(times_s))

    def warn(self) -> None:
        for doubt in self._doubts:
            warnings.warn(doubt, ThzChannelWarning, stacklevel=2)

    def _level_db(self, examples: np.ndarray) -> float:
        """Return the mean power gain over band and time, between the strongest pair of ports."""
        powers = np.mean(np.abs(examples) ** 2, axis=0)
        over_the_band = powers.mean(axis=-1) if self.measurement.is_by_frequency else powers.sum(axis=-1)
        return 10 * math.log10(over_the_band.max())

    def _survey_doppler(self) -> None:
        runs = [self._maker.taps(run).reshape(len(run), -1) for run in self.snapshots.runs(_DOPPLER_RUNS)]
        doppler = DopplerSurvey.of(runs)
        self.doppler_hz = doppler.largest_shift / self.snapshots.step_s
        self._doubts += coarseness.of_snapshots(self.measurement.path, doppler, self.snapshots.step_s)
