"""The `[profile]` table: a delay profile of 3GPP TR 38.901, or the user's own taps."""

from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from thzchannel.scenario import limits
from thzchannel.scenario.fields import Decibels, Hertz, Number, Seconds, Section, one_or_many

ProfileName = Literal[
    "TDL-A", "TDL-B", "TDL-C", "TDL-D", "TDL-E", "CDL-A", "CDL-B", "CDL-C", "CDL-D", "CDL-E"
]
PROFILE_NAMES: tuple[str, ...] = get_args(ProfileName)
OWN_TAP_KEYS = ("delays_s", "powers_db", "k_factor_db")
CLUSTER_KEYS = ("k_factor_db", "clusters", "variation")  # of the scenario; a profile takes their place

_LONGEST_DELAY_S = 1e-3


def _in_capitals(name: Any) -> Any:
    return name.upper() if isinstance(name, str) else name


_Delays = Annotated[tuple[Annotated[Seconds, Field(ge=0)], ...], one_or_many(0)]
_Powers = Annotated[tuple[Decibels, ...], one_or_many(0)]


class Profile(Section):
    """A fading profile, in place of the direct path and the clusters. The ends keep their places, so path
    loss, delays and angles never drift, and their velocities give only the Doppler shifts.
    """

    name: Annotated[ProfileName | None, BeforeValidator(_in_capitals)] = None
    """A profile of 3GPP TR 38.901. The scenario's `rms_delay_spread_s` scales its delays."""
    doppler_hz: Annotated[Hertz, Field(ge=0, le=1e8)] | None = None
    """The largest Doppler shift of a TDL profile or of your own taps. By default it is the receiver's speed
    over the wavelength, and in a network the sum of both ends' speeds over it.
    """
    delays_s: Annotated[_Delays, Field(max_length=limits.PROFILE_TAPS)] = ()
    """The delays of your own taps, in place of `name`. They fade as a TDL profile's do."""
    powers_db: _Powers = ()
    """Their mean powers, which are scaled to sum to 1."""
    k_factor_db: Number | None = None
    """The steady power of the first of them over its fading power. By default it has no steady part."""

    @property
    def has_angles(self) -> bool:
        """Whether it is a CDL profile, whose rays pass through the antennas."""
        return self.name is not None and self.name.startswith("CDL")

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return self.name or "a profile of taps"

    @field_validator("delays_s")
    @classmethod
    def _check_delays(cls, delays_s: tuple[float, ...]) -> tuple[float, ...]:
        if max(delays_s, default=0) > _LONGEST_DELAY_S:
            raise ValueError('a delay is over 1 ms; give seconds, or text with a unit such as "30 ns"')
        return delays_s

    @model_validator(mode="after")
    def _check_taps(self) -> "Profile":
        if self.name is not None:
            for key in OWN_TAP_KEYS:
                if getattr(self, key) not in (None, ()):
                    raise ValueError(f"{key} is for your own taps, and {self.name} has its own; remove one")
        elif not self.delays_s:
            raise ValueError('give a name, as in name = "TDL-A", or your own delays_s and powers_db')
        elif len(self.delays_s) != len(self.powers_db):
            raise ValueError(
                f"delays_s has {len(self.delays_s)} values and powers_db has {len(self.powers_db)}; "
                "give one power for each delay"
            )
        if self.has_angles and self.doppler_hz is not None:
            raise ValueError(
                f"doppler_hz cannot be used with {self.name}, whose Doppler shifts follow from the ends' "
                "velocities; set speed_mps or rx.velocity_mps"
            )
        return self
