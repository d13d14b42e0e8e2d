"""The arguments of a stream, checked."""

import math
import operator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits
from thzchannel.scenario.fields import Decibels, Number, SampleRate, Seconds, Section, Whole
from thzchannel.scenario.messages import shown, validated


class StreamOptions(Section):
    """The arguments of `Emulator`, which says what each means."""

    sample_rate: Annotated[SampleRate, Field(ge=1, le=1e13)]
    snr_db: Decibels | None = None
    level: Literal["normalized", "physical"] = "normalized"
    delay: Literal["relative", "absolute"] = "relative"
    max_delay_s: Annotated[Seconds, Field(gt=0, le=1)] | None = None
    signal_power: Annotated[Number, Field(ge=0, le=1e30)] = 1.0
    thermal_noise: bool = False
    passband: Annotated[Number, Field(ge=0.01, le=0.49)] = 0.4
    tolerance_db: Annotated[Number, Field(ge=-80, le=-20)] = -60.0
    threads: Annotated[Whole, Field(ge=1, le=256)] = 1
    subband: Whole | None = None
    noise_seed: Whole | None = None

    @classmethod
    def checked(cls, **options: Any) -> "StreamOptions":
        return validated(cls, options, "stream")

    @property
    def passband_hz(self) -> float:
        """The whole width in which the tolerance holds."""
        return 2 * self.passband * self.sample_rate

    @property
    def tolerance(self) -> float:
        """The error allowed, as a ratio of amplitudes."""
        return float(10 ** (self.tolerance_db / 20))


def checked_snr_db(snr_db: Any) -> float | None:
    """Return an SNR in decibels; an infinite one is None, which adds no noise."""
    if isinstance(snr_db, float | np.floating) and snr_db == math.inf:
        return None
    return StreamOptions.checked(sample_rate=1, snr_db=snr_db).snr_db


def checked_sample(name: str, sample: Any) -> int:
    """Return the index of a sample, which may be given as a whole float."""
    try:
        index = int(sample) if isinstance(sample, float) and sample.is_integer() else operator.index(sample)
    except TypeError:
        index = -1
    if not 0 <= index <= limits.SAMPLE_INDEX:
        raise ThzChannelError(f"{name} = {shown(sample)}: give a whole number from 0 to 2^52")
    return index


def checked_samples(samples: Any) -> np.ndarray:
    """Return a list of samples' indices as an array."""
    if isinstance(samples, np.ndarray) and samples.ndim == 1 and samples.dtype.kind in "iu":
        if samples.size:
            checked_sample("samples", samples.min().item())
            checked_sample("samples", samples.max().item())
        return samples.astype(np.int64)
    if not isinstance(samples, list | tuple | range | np.ndarray) or getattr(samples, "ndim", 1) != 1:
        raise ThzChannelError(f"samples = {shown(samples)}: give a flat list of whole numbers")
    listed = samples.tolist() if isinstance(samples, np.ndarray) else samples
    return np.array([checked_sample("samples", sample) for sample in listed], np.int64)
