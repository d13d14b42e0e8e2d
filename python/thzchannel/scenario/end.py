"""One end of the link: its motion, its array, its beams and its radio."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, model_validator

from thzchannel.scenario import limits
from thzchannel.scenario.fields import (
    Direction,
    Duration,
    FileName,
    FrozenArray,
    Instant,
    Length,
    Metres,
    NamesFile,
    Number,
    Orientation,
    PatternFunction,
    Position,
    Section,
    Velocity,
    WeightFunction,
    Whole,
    one_or_many,
)
from thzchannel.scenario.radio import Radio

BUILT_IN_ELEMENTS = ("isotropic", "dipole", "3gpp", "horn")

# The beams that each key matters to. A command can change the beam, so hardware keys count for all.
_ANY_BEAM = ("steer", "focus", "fixed", "strongest", "codebook", "sweep", "weights")
_SHAPED_BEAMS = _ANY_BEAM[:-1]
_BEAMS_OF_KEY = {
    "beam_direction_deg": ("fixed",),
    "beam_count": ("strongest",),
    "codebook_index": ("codebook",),
    "sweep_indices": ("sweep",),
    "sweep_dwell_s": ("sweep",),
    "taper": _SHAPED_BEAMS,
    **dict.fromkeys(
        (
            "focus_distance_m",
            "panels",
            "true_time_delay",
            "phase_bits",
            "update_interval_s",
            "pointing_error_deg",
        ),
        _ANY_BEAM,
    ),
}

_Count = Annotated[Whole, Field(ge=1, le=limits.ELEMENTS)]
_Index = Annotated[Whole, Field(ge=0)]


def _element(value: Any) -> Any:
    if callable(value) or (
        isinstance(value, str) and (value in BUILT_IN_ELEMENTS or "." in value or "/" in value)
    ):
        return value
    raise ValueError(f"give {', '.join(BUILT_IN_ELEMENTS)}, a pattern file or a function")


def _weights(value: Any) -> Any:
    if value is None or callable(value) or isinstance(value, str | FrozenArray):
        return value
    return FrozenArray.of(value)


Directions = Annotated[tuple[Direction, ...], one_or_many(1), Field(min_length=1, max_length=limits.PORTS)]
CodebookIndices = Annotated[tuple[_Index, ...], one_or_many(0), Field(min_length=1, max_length=limits.PORTS)]
Names = Annotated[tuple[str, ...], one_or_many(0), Field(max_length=limits.PORTS)]
Weights = Annotated[str | FrozenArray | WeightFunction | None, PlainValidator(_weights), NamesFile()]
_Element = Annotated[str | PatternFunction, PlainValidator(_element), NamesFile(unless_a_word=True)]


class Waypoint(Section):
    """Where an end is, or how it is turned, at one time. Waypoints join linearly, and the last holds."""

    time_s: Instant
    """When the end is at this waypoint."""
    position_m: Position | None = None
    """Where it is then. Positions take the place of `velocity_mps`."""
    orientation_deg: Orientation | None = None
    """Its bearing, downtilt and slant then."""


class End(Section):
    """One end of the link: its motion, its antennas and its beams."""

    position_m: Position = (0.0, 0.0, 1.5)
    """Where the anchor is at the start. In `[rx]` the default is [3, 0, 1.5]."""
    anchor: Literal["first", "centre"] = "first"
    """What `position_m` places, and what the end turns about: its first element or its array's centre."""
    velocity_mps: Velocity = (0.0, 0.0, 0.0)
    """The end's velocity at the start."""
    heading_deg: Direction | None = None
    """The (azimuth, elevation) in which a speed sets an end at rest moving. By default that is straight away
    from the other end. A `speed_mps` of 0 keeps the last heading here.
    """
    turn_back_after_m: Annotated[Metres, Field(ge=1e-6)] = math.inf
    """The length of a straight walk, after which the end comes back along it."""
    turn_time_s: Duration = 0.5
    """How long turning back takes. The velocity follows a cosine, so the end overshoots by speed × time / π.
    """
    waypoints: tuple[Waypoint, ...] = ()
    orientation_deg: Orientation | None = None
    """Bearing, downtilt and slant. By default `facing` sets them."""
    facing: Literal["level", "start", "track"] = "level"
    """`"level"` turns the end towards its aim at the start, without tilting it. `"start"` points boresight
    straight at the aim then, and `"track"` keeps it there, as a gimbal does.
    """
    aim_at: Names = ()
    """What the end faces, and what `"steer"` or `"focus"` follows: the other end, which is the default, a
    surface or a target.
    """
    rotation_deg_per_s: Orientation = (0.0, 0.0, 0.0)
    """How fast the bearing, the downtilt and the slant change."""

    element: _Element = "dipole"
    """`"isotropic"`, `"dipole"`, `"3gpp"`, `"horn"`, a pattern file or a Python function."""
    horn_gain_dbi: Annotated[Number, Field(ge=3, le=60)] | None = None
    """A horn's peak gain. It is 25 dBi unless you give this or the beamwidth."""
    horn_beamwidth_deg: Annotated[Number, Field(ge=0.2, le=180)] | None = None
    """A horn's full width at half power, in place of its gain."""
    polarization: Literal["single", "dual", "cross"] = "single"
    """`"dual"` puts two elements at each position, slanted by 0° and 90°. `"cross"` slants them by ±45°."""
    array: tuple[_Count, _Count] = (1, 1)
    """The numbers of rows and of columns."""
    spacing_m: Annotated[tuple[Length, Length] | None, Field(examples=["0.5 mm"])] = None
    """The distances between rows and between columns. The default is half a wavelength."""
    axes_deg: tuple[Direction, Direction] = ((0.0, 90.0), (90.0, 0.0))
    """The directions in which the row and column indices grow, in the end's own frame. They may be skew."""
    positions_file: FileName | None = None
    """A file of element positions, in place of `array`, `spacing_m` and `axes_deg`."""

    beam: Literal["none", "steer", "focus", "fixed", "strongest", "codebook", "sweep", "weights"] = "none"
    """The kind of beam. With `"none"`, each element is a port."""
    beam_direction_deg: Directions = ((0.0, 0.0),)
    """Where a `"fixed"` beam points in the end's own frame, or a list with a direction for each port."""
    focus_distance_m: Annotated[Metres, Field(ge=1e-6)] = math.inf
    """The distance at which a `"fixed"` beam is focused."""
    beam_count: Annotated[Whole, Field(ge=1, le=limits.PORTS)] = 1
    """How many clusters get a `"strongest"` beam."""
    codebook_index: CodebookIndices = (0,)
    """The DFT beam that `"codebook"` forms, or a list with one for each port."""
    sweep_indices: tuple[_Index, ...] = ()
    """The DFT beams that `"sweep"` forms in turn. By default it forms them all."""
    sweep_dwell_s: Duration = 1e-3
    """How long `"sweep"` stays on each beam."""
    weights: Weights = None
    """For `"weights"`, an (elements, ports) matrix: a `.npy` file, an array or a function of time."""
    panels: tuple[_Count, _Count] = (1, 1)
    """Cuts the array into rows and columns of panels, each with its own ports."""
    true_time_delay: bool = False
    """Forms the beam with delay lines in place of phase shifters."""
    phase_bits: Annotated[Whole, Field(ge=1, le=16)] | None = None
    """The phase shifters' resolution. By default the phases are exact."""
    taper: Literal["none", "hann", "hamming", "taylor", "chebyshev"] = "none"
    """The window along both axes of each panel. Taylor's and Chebyshev's have side lobes at -30 dB."""
    update_interval_s: Duration | None = None
    """How often a tracking beam is aimed. By default it follows continuously, or every 10 ms if it must move
    in steps because it is quantised, mispointed or `"strongest"`.
    """
    pointing_error_deg: Annotated[Number, Field(ge=0, le=90)] = 0.0
    """The standard deviation of each aim's error, on each of two axes. A `"fixed"` beam has it too."""

    radio: Radio = Field(default_factory=Radio)

    @property
    def heading(self) -> tuple[float, ...] | None:
        """A vector along the end's velocity or, at rest, along its `heading_deg`."""
        if any(self.velocity_mps):
            return self.velocity_mps
        if self.heading_deg is None:
            return None
        azimuth, elevation = map(math.radians, self.heading_deg)
        level = math.cos(elevation)
        return level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)

    @property
    def is_turned_by_hand(self) -> bool:
        """Whether the scenario gives the orientation at the start, which then overrules `facing`."""
        at_the_start = [point.orientation_deg for point in self.waypoints if point.time_s == 0]
        return any(angles is not None for angles in (self.orientation_deg, *at_the_start))

    @property
    def is_on_a_gimbal(self) -> bool:
        return self.facing == "track" and not self.is_turned_by_hand

    def unused_keys(self) -> dict[str, str]:
        """Return the keys that were changed to no effect, each with the setting that makes it so."""
        idle = {
            key: f'beam = "{self.beam}"' for key, beams in _BEAMS_OF_KEY.items() if self.beam not in beams
        }
        if self.element != "horn":
            idle |= dict.fromkeys(("horn_gain_dbi", "horn_beamwidth_deg"), 'element other than "horn"')
        if self.positions_file is not None:
            idle |= dict.fromkeys(("array", "spacing_m", "axes_deg"), "positions_file")
        if any(self.velocity_mps):
            idle["heading_deg"] = "velocity_mps"
        if self.is_turned_by_hand:
            idle["facing"] = "orientation_deg"
        own = {key: why for key, why in idle.items() if getattr(self, key) != End.model_fields[key].default}
        if self.is_on_a_gimbal:
            if any(self.rotation_deg_per_s[:2]):
                own["rotation_deg_per_s, but for its slant,"] = 'facing = "track"'
            if any(any(point.orientation_deg[:2]) for point in self.waypoints if point.orientation_deg):
                own["waypoints' orientation_deg, but for its slant,"] = 'facing = "track"'
        return own | self.radio.unused_keys()

    @model_validator(mode="after")
    def _check_motion(self) -> "End":
        if any(first.time_s >= second.time_s for first, second in pairwise(self.waypoints)):
            raise ValueError("waypoints are out of order; give each a later time_s than the last")
        if any(point.position_m is None and point.orientation_deg is None for point in self.waypoints):
            raise ValueError("a waypoint is empty; give it position_m, orientation_deg or both")
        return self

    @model_validator(mode="after")
    def _check_array(self) -> "End":
        rows, columns = self.array
        if rows * columns > limits.ELEMENTS:
            raise ValueError(
                f"array {rows}×{columns} is over the limit; use at most {limits.ELEMENTS} elements"
            )
        if self.horn_gain_dbi is not None and self.horn_beamwidth_deg is not None:
            raise ValueError("horn_gain_dbi and horn_beamwidth_deg fix each other; give only one")
        if rows % self.panels[0] or columns % self.panels[1]:
            raise ValueError(f"panels {list(self.panels)} must divide array {list(self.array)} evenly")
        return self

    @model_validator(mode="after")
    def _check_beam(self) -> "End":
        if self.beam == "weights" and self.weights is None:
            raise ValueError('beam "weights" needs weights: a .npy file, an array or a function of time')
        if self.beam != "weights" and self.weights is not None:
            raise ValueError(f'weights would be ignored by beam "{self.beam}"; set beam = "weights"')
        self.check_can_form(self.beam, self.sweep_indices if self.beam == "sweep" else self.codebook_index)
        return self

    def check_can_form(self, beam: str, indices: tuple[int, ...]) -> None:
        """Raise ValueError unless this array can form that kind of beam, with these codebook indices."""
        key = {"codebook": "codebook_index", "sweep": "sweep_indices"}.get(beam)
        if self.positions_file is not None and (key or self.panels != (1, 1) or self.taper != "none"):
            raise ValueError("panels, tapers and codebooks need a rectangular array; drop positions_file")
        if beam == "weights" and (self.panels != (1, 1) or self.true_time_delay):
            raise ValueError('beam "weights" takes no panels or true_time_delay; put panels in the matrix')
        size = self.array[0] * self.array[1] // (self.panels[0] * self.panels[1])
        if key and max(indices, default=0) >= size:
            raise ValueError(f"{key} is beyond the codebook; use 0 to {size - 1}")
