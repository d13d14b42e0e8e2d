"""The values that only the blocks take. The engine checks its own."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from thzchannel.scenario import limits
from thzchannel.scenario.fields import Decibels, Duration, Number, SampleRate, Seconds, Section, Whole
from thzchannel.scenario.messages import validated
from thzchannel.stream.options import StreamOptions

Arguments = Mapping[str, Any]  # those of a block's constructor, by name

_Rate = Annotated[SampleRate, Field(ge=1, le=1e13)]


class BlockOptions(Section):
    """Every block checks those of these that it has."""

    samp_rate: _Rate = 1.0
    hardware_rate: _Rate | None = None
    output_gain_db: Decibels = 0.0
    full_scale: Annotated[Number, Field(gt=0, le=1e30)] | None = None
    buffer_samples: Annotated[Whole, Field(ge=1, le=limits.BUFFER_SAMPLES)] | None = None
    truth_interval_s: Duration = 1.0
    truth_points: Annotated[Whole, Field(ge=1, le=limits.TRUTH_POINTS)] = 1
    truth_beams: bool = False
    length_tag_key: Annotated[str, Field(min_length=1)] | None = None
    gap_s: Annotated[Seconds, Field(ge=0, le=1e6)] = 0.0
    time_origin_s: Annotated[Seconds, Field(ge=-1e12, le=1e12)] | None = None
    history: Annotated[Whole, Field(ge=2, le=1000)] = 2
    coverage: bool = False
    rx_port: Annotated[Whole, Field(ge=0)] = 0
    tx_port: Annotated[Whole, Field(ge=0)] = 0

    @classmethod
    def checked(cls, **options: Any) -> "BlockOptions":
        return validated(cls, options, "block")

    @classmethod
    def among(cls, arguments: Arguments) -> "BlockOptions":
        """Check those of a block's arguments that are such options."""
        return cls.checked(**{name: arguments[name] for name in cls.model_fields if name in arguments})

    @property
    def pace(self) -> float:
        """The samples a second by the wall clock."""
        return self.hardware_rate or self.samp_rate


def emulator_options(arguments: Arguments) -> dict[str, Any]:
    """Return those of a block's arguments that it passes to its emulator as they are."""
    return {name: arguments[name] for name in StreamOptions.model_fields if name in arguments}
