"""The tables of a scenario that describe what lies between the two ends."""

from typing import Annotated, Literal

from pydantic import Field, field_validator, model_validator

from thzchannel.scenario import limits
from thzchannel.scenario.cross_sections import CrossSection
from thzchannel.scenario.fields import (
    Decibels,
    Deviation,
    Direction,
    Duration,
    FileName,
    Hertz,
    Instant,
    Length,
    MetresPerSecond,
    Number,
    Orientation,
    Position,
    RaySpread,
    Seconds,
    Section,
    Velocity,
    Whole,
    one_or_many,
)

LONGEST_LIFE = 16  # of a cluster or a ray, in mean lives; one in nine million would outlive it
PERSON_RANGE_M = 3.0  # a person appears this far to one side of a link, and vanishes as far to the other

_RayCount = Annotated[Whole, Field(ge=1, le=limits.RAYS)]
_Share = Annotated[Number, Field(ge=0, le=1)]
_CentreSpread = Annotated[Number, Field(ge=0, le=1e4)]
_LogDeviation = Annotated[Number, Field(ge=0, le=1)]
_Convention = Literal["radians", "zenith", "travel", "losses", "whole_phase", "bare_phase"]
_Bandwidth = Annotated[Hertz, Field(ge=1e6, le=1e18)]
_Depth = Annotated[Number, Field(gt=0, le=300)]
RainRate = Annotated[Number, Field(ge=0, le=1000)]
FogDensity = Annotated[Number, Field(ge=0, le=20)]


class FixedCluster(Section):
    """A cluster that the user places at the start, and that never dies."""

    length_m: Annotated[Length, Field(examples=["12 m"])]
    """The path's length at the start. After a command for distance, it keeps its excess over the direct path.
    """
    aod_deg: Direction
    """The direction of departure at the start."""
    aoa_deg: Direction
    """The direction of arrival at the start."""
    rays: _RayCount | None = None
    """The exact number of rays, at every frequency. The default is that of `[clusters]`."""
    tx_spread_deg: tuple[RaySpread, RaySpread] | None = None
    """As in `[clusters]`, which gives the default."""
    rx_spread_deg: tuple[RaySpread, RaySpread] | None = None
    """As in `[clusters]`, which gives the default."""
    bounces: Annotated[Whole, Field(ge=1, le=100)] = 1
    """The number of reflections."""
    horizontal_bounces: Annotated[Whole, Field(ge=0, le=100)] = 0
    """How many of those are on the floor or the ceiling."""
    power_db: Decibels = 0.0
    """Added to the power that the cluster's delay gives it, before the scattered power is normalised."""

    @model_validator(mode="after")
    def _check_bounces(self) -> "FixedCluster":
        if self.horizontal_bounces > self.bounces:
            raise ValueError("horizontal_bounces exceeds bounces, which counts them too; raise bounces")
        return self


class Clusters(Section):
    """The random clusters of scattered rays."""

    birth_rate: Annotated[Number, Field(ge=0, le=1e6)] = 0.8
    """λ_G. Divided by the death rate, it is N, the mean number of clusters. 0 leaves only the fixed ones."""
    death_rate: Annotated[Number, Field(ge=1e-9, le=1e3)] = 0.04
    """λ_R, which sets how soon a cluster is lost from sight."""
    array_correlation_m: Length = 0.2
    """D_A. A cluster is seen over D_A / λ_R of an array, on average."""
    travel_correlation_m: Length = 0.2
    """D_S. A cluster is seen over D_S / λ_R of a walk, on average."""
    mean_gap_m: Length = 1.5
    """d̄, the mean step in length from one cluster to the next."""
    centre_spread_deg: tuple[_CentreSpread, _CentreSpread] = (40.0, 10.0)
    """The standard deviation of the clusters' directions."""
    shadowing_db: Deviation = 3.0
    """The standard deviation of Z_n, each cluster's own random loss."""
    array_shadowing_db: Deviation = 1.0
    """The standard deviation of ξ, the change in a cluster's power across an array."""
    array_shadowing_m: Length = 0.1
    """The step across an array at which the correlation of ξ falls to 1/e."""
    delay_factor: Annotated[Number, Field(ge=1, le=100)] = 3.6
    """r_τ, which with DS sets how fast power falls with delay."""
    delay_spread_s: Annotated[Seconds, Field(ge=1e-15, le=1)] | None = None
    """DS, by default max(N, 1)·d̄ / (√12·c·r_τ). It only sets how fast power falls with delay, and a warning
    comes if the rays cannot have this spread. To set the link's spread, use `rms_delay_spread_s`.
    """
    rays: _RayCount = 50
    """The mean number of rays in a cluster."""
    tx_spread_deg: tuple[RaySpread, RaySpread] = (2.8, 1.4)
    """The standard deviation of the rays' departures about their cluster's, up to 20°."""
    rx_spread_deg: tuple[RaySpread, RaySpread] = (1.7, 1.2)
    """The same for their arrivals."""
    bounce_ratio: tuple[_Share, _Share] = (0.4, 0.6)
    """r_T and r_R, the shares of a path's length in its first and last legs. A sum of 1 means one bounce."""
    xpr_db: tuple[Decibels, Deviation] = (11.0, 4.0)
    """The mean and the standard deviation of the cross-polar ratio."""
    frequency_exponent: tuple[Annotated[Number, Field(ge=-40, le=40)], Deviation] = (0.0, 1.0)
    """The mean and the standard deviation of γ, by which a ray's power follows the frequency."""
    surface_coefficient: Annotated[Number, Field(ge=0, le=1e3)] = 1.0
    """ρ_S, which scales how fast rays are replaced across frequency. At 0 they never are."""
    frequency_correlation_hz: _Bandwidth = 5.2e9
    """B_c. At 300 GHz a ray is seen over B_c / (λ_R ρ_S), on average."""
    fixed: tuple[FixedCluster, ...] = ()
    tx_centre_spread_deg: tuple[_CentreSpread, _CentreSpread] | None = None
    """Takes the place of `centre_spread_deg` for the departures."""

    @property
    def mean_count(self) -> float:
        """N = λ_G / λ_R, the mean number of random clusters that an element pair sees."""
        return self.birth_rate / self.death_rate

    @property
    def mean_life_m(self) -> float:
        """D_S / λ_R, the mean distance walked over which a cluster is seen."""
        return self.travel_correlation_m / self.death_rate

    @property
    def bounces_once(self) -> bool:
        """Whether a random cluster's first and last legs make up its whole path."""
        return sum(self.bounce_ratio) > 1 - 1e-9

    @model_validator(mode="after")
    def _check_counts(self) -> "Clusters":
        if sum(self.bounce_ratio) > 1 + 1e-9:
            raise ValueError("bounce_ratio holds two shares of one path; make their sum at most 1")
        if self.mean_count + len(self.fixed) > limits.CLUSTERS:
            raise ValueError(
                f"birth_rate / death_rate and fixed make {self.mean_count + len(self.fixed):.0f} clusters; "
                f"use at most {limits.CLUSTERS}"
            )
        rays = self.mean_count * self.rays + sum(cluster.rays or self.rays for cluster in self.fixed)
        if rays > limits.RAYS:
            raise ValueError(f"the clusters hold {rays:.0f} rays; lower rays to make at most {limits.RAYS}")
        return self


class Variation(Section):
    """How the K-factor and the spreads vary from place to place."""

    k_factor_db: Deviation = 0.0
    """The standard deviation of the K-factor."""
    delay_spread_log10: _LogDeviation = 0.0
    """The standard deviation of log₁₀ of a factor on the random clusters' excess delays."""
    tx_azimuth_spread_log10: _LogDeviation = 0.0
    """The same for their azimuths of departure, counted from the direct path's."""
    rx_azimuth_spread_log10: _LogDeviation = 0.0
    """The same for their azimuths of arrival."""
    correlation_m: Length = 10.0
    """The distance walked over which the correlation of each falls to 1/e."""

    @property
    def spreads_log10(self) -> tuple[float, float, float]:
        return self.delay_spread_log10, self.tx_azimuth_spread_log10, self.rx_azimuth_spread_log10


class PathLoss(Section):
    """The close-in model of path loss, and its shadowing."""

    exponent: Annotated[Number, Field(ge=0, le=10)] = 2.0
    """The loss grows by ten times this many decibels for each decade of distance."""
    reference_m: Length = 1.0
    """The distance at which the loss is that of free space. Nearer than that, it is never less."""
    shadowing_db: Deviation = 0.0
    """The standard deviation of the shadowing."""
    shadowing_correlation_m: Length = 10.0
    """The distance walked over which its correlation falls to 1/e."""
    shadowing_correlation_hz: _Bandwidth = 50e9
    """The step in frequency over which its correlation falls to 1/e."""


class Atmosphere(Section):
    """The air."""

    model: Literal["auto", "none", "p676", "hitran", "am", "table"] = "auto"
    """The model of the gases' absorption."""
    temperature_k: Annotated[Number, Field(ge=150, le=400)] = 296.0
    """The air's temperature."""
    pressure_hpa: Annotated[Number, Field(ge=0.01, le=5000)] = 1013.25
    """The total pressure."""
    relative_humidity: Number = 0.5
    """A fraction, from 0 to 1."""
    water_vapour_g_m3: Annotated[Number, Field(ge=0, le=600)] | None = None
    """The density of water vapour, in place of the relative humidity."""
    files: Annotated[tuple[FileName, ...], one_or_many(0)] = ()
    """The line lists for `"hitran"`, or the tables for `"table"`."""
    column: str | None = None
    """The heading of the column to read, where a table has several."""
    rain_mm_per_h: RainRate = 0.0
    """The rate of rain."""
    rain_tilt_deg: Annotated[Number, Field(ge=-180, le=180)] = 90.0
    """The polarisation that the rain's loss is taken for: 90 is vertical, 0 horizontal and 45 circular.
    The path is taken as level, and the antennas play no part. From 100 GHz up, and up to 150 mm/h, this
    changes the loss by under 2.5%.
    """
    fog_g_m3: FogDensity = 0.0
    """The density of the fog's liquid water."""
    dispersion: bool = False
    """Adds the phase and the group delay that go with the gases' absorption."""
    profile: Literal["uniform", "standard"] = "uniform"
    """`"standard"` puts this air at z = 0, and thins its gases with height as ITU-R P.835 does."""

    @field_validator("relative_humidity")
    @classmethod
    def _check_humidity(cls, humidity: float) -> float:
        if not 0 <= humidity <= 1:
            raise ValueError("give a fraction from 0 to 1, such as 0.5 for 50%")
        return humidity

    @model_validator(mode="after")
    def _check_files(self) -> "Atmosphere":
        if self.model in ("hitran", "table") and not self.files:
            raise ValueError(f'model "{self.model}" reads files; name them in atmosphere.files')
        if self.model == "auto" and self.files:
            raise ValueError('files would be ignored by model "auto"; set model to "hitran" or "table"')
        if self.profile == "standard" and self.model == "table":
            raise ValueError('a table holds one kind of air, so it cannot thin; set profile = "uniform"')
        if self.dispersion and self.model not in ("auto", "p676", "none"):
            raise ValueError(f'model "{self.model}" gives no phase; use "p676", or set dispersion = false')
        return self


class Blocker(Section):
    """An upright screen in straight motion.

    As it passes the end of a ray's leg, its loss fades over half its width or a tenth of the leg, whichever
    is less.
    """

    name: Annotated[str, Field(min_length=1, max_length=32)] | None = None
    """What a command may call it, in place of its index."""
    position_m: Position
    """Where the blocker's centre is at the start."""
    velocity_mps: Velocity = (0.0, 0.0, 0.0)
    """The blocker's velocity."""
    size_m: tuple[Length, Length] = (0.3, 1.7)
    """Its width and its height."""
    depth_db: _Depth | None = None
    """The loss behind its middle. By default that is the knife edge's own. A ray loses less within half a
    width of the top or the bottom, or if the blocker is too small to cost 1 dB by itself.
    """
    rcs_dbsm: CrossSection | None = None
    """With a cross-section, given as a target's is, its centre echoes too."""


class People(Section):
    """Blockers that cross the link at random."""

    rate_per_s: Annotated[Number, Field(ge=0, le=100)] = 0.0
    """The mean number of crossings in a second."""
    speed_mps: Annotated[MetresPerSecond, Field(ge=0.01, le=100)] = 1.0
    """How fast people walk."""
    size_m: tuple[Length, Length] = (0.3, 1.7)
    """A person's width and height."""
    depth_db: _Depth | None = None
    """The loss behind a person's middle. By default that is the knife edge's own."""
    rcs_dbsm: CrossSection | None = None
    """With a cross-section, such as `"person"`, each person's centre echoes too."""

    @property
    def approach_s(self) -> float:
        """How long a person takes from appearing to the link; 0 if nobody comes."""
        return PERSON_RANGE_M / self.speed_mps if self.rate_per_s else 0.0


class DirectLoss(Section):
    """A timed extra loss on the direct path: a ramp down, `duration_s` at full depth, a ramp up."""

    start_s: Instant
    """When the ramp down begins."""
    duration_s: Annotated[Seconds, Field(ge=0)]
    """The time at full depth."""
    depth_db: Annotated[Number, Field(ge=0, le=300)]
    """The loss at full depth."""
    ramp_s: Duration = 0.05
    """The length of each ramp."""


class TracedPaths(Section):
    """A ray tracer's paths, in place of the direct path, the clusters and the path loss."""

    file: FileName | None = None
    """A table of paths, or a file from NIST Q-D or Wireless InSite."""
    nodes: tuple[Annotated[Whole, Field(ge=0)], Annotated[Whole, Field(ge=0)]] | None = None
    """The transmitter's and the receiver's numbers in a Q-D file. By default its first link is read."""
    time_step: Annotated[Whole, Field(ge=0)] = 0
    """The instant to read from a Q-D file."""
    diffuse_rays: Annotated[Whole, Field(ge=0, le=limits.RAYS)] = 0
    """The number of rays to scatter round each reflection, with the spreads of `[clusters]`."""
    diffuse_share: _Share = 0.2
    """The share of a reflection's power that those rays take."""
    receiver: Annotated[Whole, Field(ge=1)] | None = None
    """The receiver's number in an InSite file. By default the first is read."""
    tx_power_dbm: Decibels = 0.0
    """The power that InSite traced with."""
    conventions: Annotated[tuple[_Convention, ...], one_or_many(0)] | None = None
    """A list of the ways in which the file's numbers depart from the usual. By default they are inferred."""
    tx_orientation_deg: Orientation | None = None
    """The bearing, downtilt and slant of the frame in which the file gives the departures."""
    rx_orientation_deg: Orientation | None = None
    """The same for the arrivals."""


class Subarrays(Section):
    """How finely an array with a beam is cut into sub-arrays."""

    rule: Literal["auto", "rayleigh", "exact"] = "auto"
    """`"auto"` meets `error_db`, `"rayleigh"` is the paper's rule, and `"exact"` sums every element."""
    error_db: Annotated[Number, Field(ge=-100, le=-10)] = -40.0
    """The error allowed, relative to the peak gain of the beams."""


class Budget(Section):
    """The radios' part of the link budget. The defaults are assumptions, so set your own radios' values."""

    tx_power_dbm: Decibels = 10.0
    """The power into one transmit port."""
    noise_figure_db: Annotated[Number, Field(ge=0, le=100)] = 10.0
    """The receiver's noise figure."""
    noise_temperature_k: Annotated[Number, Field(gt=0, le=1e6)] = 290.0
    """The temperature T in the thermal noise, kTB."""
