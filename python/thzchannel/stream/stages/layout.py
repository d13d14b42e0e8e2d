"""The vector stream that runs between the stages of the received-signal equation."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import Scenario, limits
from thzchannel.stream.subbands import edge_half_length_s, subband_indices

PASSBAND = 0.4

# The filterbank works in blocks, so the tails that it cuts are all that shows of the chunking.
_TAIL_DB = -80.0


@dataclass(frozen=True)
class StageLayout:
    """Which sub-bands a vector holds, and at what rate.

    Item `[m, s, c]` is channel c at stream sample m·decimation, filtered to sub-band i = indices[s] and
    multiplied by exp(-j 2π i B m decimation / sample_rate). A stream inside one sub-band is its own vector.
    """

    sample_rate: float
    subband_hz: float
    indices: tuple[int, ...]
    decimation: int

    @classmethod
    def of(cls, scenario: Scenario, sample_rate: float) -> "StageLayout":
        indices = tuple(int(index) for index in subband_indices(scenario.subband_hz, sample_rate, PASSBAND))
        decimation = int(sample_rate / (2 * scenario.subband_hz))
        if len(indices) > 1 and decimation < 1:
            raise ThzChannelError(
                f"subband_hz = {scenario.subband_hz:g} cannot be oversampled twice at {sample_rate:g} S/s; "
                f"make it at most {sample_rate / 2:g}, or at least {2 * sample_rate:g} for a single sub-band"
            )
        return cls(float(sample_rate), scenario.subband_hz, indices, max(decimation, 1))

    @property
    def count(self) -> int:
        return len(self.indices)

    @property
    def vector_rate(self) -> float:
        return self.sample_rate / self.decimation

    @property
    def centres_hz(self) -> np.ndarray:
        """The sub-bands' offsets from the carrier."""
        return np.array(self.indices) * self.subband_hz

    @property
    def edge_hz(self) -> float:
        """The width of the taper that ends the stream's band, so that no sub-band wraps round."""
        return min((0.5 - PASSBAND) * self.sample_rate, self.subband_hz / 2)

    @property
    def bank_delay(self) -> int:
        """The latency of the split, and of the combination, in vectors."""
        if self.count == 1:
            return 0
        return math.ceil(edge_half_length_s(self.edge_hz, _TAIL_DB) * self.vector_rate) + 1

    def vector_length(self, channels: int) -> int:
        if not (isinstance(channels, int | np.integer) and 1 <= channels <= limits.PORTS):
            raise ThzChannelError(
                f"the stage blocks cannot carry {channels!r} channels; use 1 to {limits.PORTS}, "
                "or THz Channel for a larger array"
            )
        if self.count * channels > limits.STAGE_VALUES:
            raise ThzChannelError(
                f"{self.count} sub-bands × {channels} channels is over the stage blocks' limit of "
                f"{limits.STAGE_VALUES}; use THz Channel"
            )
        return self.count * channels

    def mixer(self, vectors: int) -> np.ndarray:
        """Return exp(-j 2π f_i t) for each sub-band after so many vectors, exactly at any age."""
        turns = Fraction(self.subband_hz) / Fraction(self.sample_rate) * vectors * self.decimation % 1
        return np.exp(-2j * np.pi * float(turns) * np.array(self.indices)).astype(np.complex64)
