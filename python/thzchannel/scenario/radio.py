"""The faults of one end's radio, and the published phase noise masks."""

from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from thzchannel.scenario.fields import Hertz, Number, Section, Whole


class PoleZeroMask(NamedTuple):
    """L(f) = level + 10 log10[Π(1 + (f/zero)^exponent) / Π(1 + (f/pole)^exponent)] + 20 log10(fc/base)."""

    base_hz: float
    level_dbc_hz: float
    zeros: tuple[tuple[float, float], ...]  # (hertz, exponent)
    poles: tuple[tuple[float, float], ...]


# From 3GPP TR 38.803, 3GPP R1-163984 (sets A and B) and IEEE 802.11-09/0296r16.
MASKS = {
    "tr38803": PoleZeroMask(
        base_hz=29.55e9,
        level_dbc_hz=32.0,
        zeros=((3e3, 2.37), (550e3, 2.7), (280e6, 2.53)),
        poles=((1, 3.3), (1.6e6, 3.3), (30e6, 1)),
    ),
    "r1_163984_a": PoleZeroMask(
        base_hz=30e9,
        level_dbc_hz=-79.4,
        zeros=((1.8e6, 2), (2.2e6, 2), (40e6, 2)),
        poles=((100e3, 2), (200e3, 2), (8e6, 2)),
    ),
    "r1_163984_b": PoleZeroMask(
        base_hz=60e9,
        level_dbc_hz=-70.0,
        zeros=((20e3, 2), (6e6, 2), (10e6, 2)),
        poles=((5e3, 2), (400e3, 2), (600e3, 2)),
    ),
    "ieee80211ad": PoleZeroMask(base_hz=60e9, level_dbc_hz=-90.0, zeros=((100e6, 2),), poles=((1e6, 2),)),
}

Mask = str | tuple[tuple[float, float], ...]
_Point = tuple[Annotated[Hertz, Field(ge=1, le=1e13)], Annotated[Number, Field(ge=-250, le=30)]]
_Backoff = Annotated[Number, Field(ge=-40, le=100)]


def _mask(value: Any) -> Mask | None:
    if value is None or (isinstance(value, str) and value in MASKS):
        return value
    try:
        points = TypeAdapter(tuple[_Point, ...]).validate_python(value)
    except ValueError:
        points = ()
    if not points:
        raise ValueError(
            f"give {', '.join(MASKS)}, or a list such as [[1e4, -80], [1e7, -110]] "
            "of offsets from 1 Hz and levels from -250 to 30 dBc/Hz"
        )
    offsets_hz = [offset_hz for offset_hz, _ in points]
    for earlier_hz, later_hz in pairwise(offsets_hz):
        # A sweep in segments repeats the offset at each edge, so equal ones are allowed.
        if later_hz < earlier_hz or offsets_hz[-1] == offsets_hz[0]:
            raise ValueError(f"{later_hz:g} Hz follows {earlier_hz:g} Hz; give the offsets in rising order")
    return points


class Radio(Section):
    """The faults of one end's radio. The defaults are an ideal radio."""

    phase_noise: Annotated[Mask | None, PlainValidator(_mask)] = None
    """The name of a phase noise mask, or a list of [offset in Hz, dBc/Hz] at the carrier."""
    frequency_offset_hz: Annotated[Hertz, Field(ge=-1e12, le=1e12, examples=["10 kHz"])] = 0.0
    """How far this end's oscillator lies above the carrier."""
    iq_gain_db: Annotated[Number, Field(ge=-20, le=20)] = 0.0
    """The whole mismatch of gain between I and Q."""
    iq_phase_deg: Annotated[Number, Field(ge=-60, le=60)] = 0.0
    """The whole mismatch of phase between I and Q."""
    amplifier: Literal["rapp", "ieee80211ad"] = "rapp"
    """The amplifier's curve."""
    amplifier_backoff_db: _Backoff | None = None
    """How far saturation lies above `signal_power`. Without it, the amplifier is linear."""
    amplifier_smoothness: Annotated[Number, Field(ge=0.3, le=100)] = 2.0
    """The exponent p of Rapp's curve."""
    adc_bits: Annotated[Whole, Field(ge=1, le=20)] | None = None
    """The resolution of the receiving converter. Without it, nothing is quantised."""
    adc_backoff_db: _Backoff = 12.0
    """How far the full scale of I and of Q lies above their RMS value at the reference level."""

    @property
    def oscillator(self) -> tuple[Any, float]:
        """The mask and the frequency offset. An ideal oscillator has neither."""
        return self.phase_noise, self.frequency_offset_hz

    def with_oscillator_of(self, other: "Radio") -> "Radio":
        keys = {"phase_noise": other.phase_noise, "frequency_offset_hz": other.frequency_offset_hz}
        return self.model_copy(update=keys)

    def unused_keys(self) -> dict[str, str]:
        """Return the keys that were changed to no effect, each with the setting that makes it so."""
        idle = {}
        if self.amplifier != "rapp":
            idle["amplifier_smoothness"] = f'radio.amplifier = "{self.amplifier}"'
        if self.amplifier_backoff_db is None:
            idle["amplifier_smoothness"] = "radio.amplifier_backoff_db unset"
        if self.adc_bits is None:
            idle["adc_backoff_db"] = "radio.adc_bits unset"
        fields = Radio.model_fields
        return {f"radio.{key}": why for key, why in idle.items() if getattr(self, key) != fields[key].default}

    @model_validator(mode="after")
    def _check_amplifier(self) -> "Radio":
        if self.amplifier != "rapp" and self.amplifier_backoff_db is None:
            raise ValueError(f'amplifier "{self.amplifier}" needs amplifier_backoff_db; give 8 for OFDM')
        return self


class RadioCommand(Section):
    """The live changes to a link's radios: decibels added to an end's whole phase noise mask."""

    tx_phase_noise_gain_db: Annotated[Number, Field(le=60)] | None = None
    """Raises the transmitter's phase noise mask, which it must have, in a step. `-inf` turns the noise off.
    """
    rx_phase_noise_gain_db: Annotated[Number, Field(le=60)] | None = None
    """Does the same at the receiver."""
