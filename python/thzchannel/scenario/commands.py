"""The keys of a live command: one table for each kind of thing that a command can address."""

import math
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field

from thzchannel.scenario.end import CodebookIndices, Directions, Names, Weights
from thzchannel.scenario.fields import (
    Decibels,
    Length,
    MetresPerSecond,
    Number,
    Orientation,
    Position,
    Seconds,
    Section,
    Velocity,
    Whole,
    plain,
)
from thzchannel.scenario.messages import validated
from thzchannel.scenario.radio import RadioCommand
from thzchannel.scenario.sections import FogDensity, RainRate
from thzchannel.scenario.surface import JoinedNames

DEFAULT_FADE_S = 1e-3

_Keys = TypeVar("_Keys", bound="WorldCommand")


def _none_if_infinite(snr_db: Any) -> Any:
    if isinstance(snr_db, float) and snr_db == math.inf:
        return None
    return snr_db


_Speed = Annotated[MetresPerSecond, Field(ge=0, le=1e4)]
_Blockage = Annotated[Number, Field(ge=0, le=300)]


class WorldCommand(Section):
    """The keys that address the whole world, and so may stand in any command."""

    rain_mm_per_h: RainRate | None = None
    """Takes the place of the scenario's rain, in a cross-fade."""
    fog_g_m3: FogDensity | None = None
    """Takes the place of the scenario's fog, in a cross-fade."""
    seed: Whole | None = None
    """Changes to another drop, in a cross-fade."""
    fade_s: Annotated[Seconds, Field(ge=0, le=1e3)] = DEFAULT_FADE_S
    """The length of this command's cross-fade. In a block the default is the block's own `fade_s`."""

    @classmethod
    def checked(cls: type[_Keys], keys: dict[str, Any], noun: str = "command") -> _Keys:
        """Return these keys as the table, or raise the first problem in one line."""
        return validated(cls, {key: plain(value) for key, value in keys.items()}, noun)


class NoiseCommand(Section):
    """The key that addresses a stream's noise. It too may stand in any command."""

    snr_db: Annotated[Decibels | None, BeforeValidator(_none_if_infinite)] = None
    """Sets the SNR, in a step. `None` turns the noise off."""


class Command(WorldCommand):
    """The keys that address the two ends of a link's channel."""

    distance_m: Length | None = None
    """Moves the receiver along the link, in a cross-fade. The clusters are placed afresh."""
    speed_mps: _Speed | None = None
    """Sets the receiver's speed on its present heading. Position and phase stay continuous."""
    tx_velocity_mps: Velocity | None = None
    """Sets the transmitter's velocity (x, y, z). Position and phase stay continuous."""
    rx_velocity_mps: Velocity | None = None
    """Does the same for the receiver."""
    tx_position_m: Position | None = None
    """Puts the transmitter at (x, y, z), in a cross-fade. It moves on as it did, and the clusters are placed
    afresh.
    """
    rx_position_m: Position | None = None
    """Does the same for the receiver."""
    tx_orientation_deg: Orientation | None = None
    """Turns the transmitter to this bearing, downtilt and slant, in a cross-fade. That ends its tracking and
    its waypoints' orientations, but not its `rotation_deg_per_s`.
    """
    rx_orientation_deg: Orientation | None = None
    """Does the same for the receiver."""
    tx_beam_direction_deg: Directions | None = None
    """Points the transmit beam at (azimuth, elevation) in the array's frame, in a step, as hardware does."""
    rx_beam_direction_deg: Directions | None = None
    """Does the same for the receive beam."""
    tx_codebook_index: CodebookIndices | None = None
    """Switches the transmitter to this beam of its DFT codebook, in a step."""
    rx_codebook_index: CodebookIndices | None = None
    """Does the same for the receiver."""
    tx_weights: Weights = None
    """Switches the transmitter to these (elements, ports) weights W_T, in a step. A flat vector is read row
    by row. An end with panels or true time delay refuses them.
    """
    rx_weights: Weights = None
    """Does the same for the receiver's W_R, whose conjugate is applied."""
    blockage_db: _Blockage | None = None
    """Sets an extra loss on the direct path, in a cross-fade."""


class LinkCommand(NoiseCommand, RadioCommand, Command):
    """All the keys of a command to a link, those that only a stream takes included."""


class NodeCommand(NoiseCommand, WorldCommand):
    """The keys of a command that names a `node`. Each does what a link's key does to its receiver."""

    distance_m: Length | None = None
    speed_mps: _Speed | None = None
    velocity_mps: Velocity | None = None
    position_m: Position | None = None
    orientation_deg: Orientation | None = None
    aim_at: Annotated[Names, Field(min_length=1)] | None = None
    beam_direction_deg: Directions | None = None
    codebook_index: CodebookIndices | None = None
    weights: Weights = None
    blockage_db: _Blockage | None = None
    phase_noise_gain_db: Annotated[Number, Field(le=60)] | None = None


class SurfaceCommand(NoiseCommand, WorldCommand):
    """The keys of a command that names a `surface`. Its cells change in a step, as hardware does."""

    weights: Weights = None
    aim_at: JoinedNames | None = None


class TargetCommand(NoiseCommand, WorldCommand):
    """The keys of a command that names a `target`."""

    position_m: Position | None = None
    velocity_mps: Velocity | None = None


class BlockerCommand(NoiseCommand, WorldCommand):
    """The keys of a command that names a `blocker`, by its index or its `name`."""

    position_m: Position | None = None
    velocity_mps: Velocity | None = None
