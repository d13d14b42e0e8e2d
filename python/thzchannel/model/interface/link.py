"""One direction of a link over all time, as a stream plays it."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from thzchannel.model.interface.band import MeasuredBand
from thzchannel.model.interface.rays import Rays
from thzchannel.model.interface.steering import Steering
from thzchannel.model.interface.values import Pair, Tones
from thzchannel.scenario.radio import Radio
from thzchannel.scenario.sections import Budget


class Terminal(NamedTuple):
    """The radio at one end of a link."""

    name: str
    ports: int
    radio: Radio
    budget: Budget
    oscillator: str | None = None  # the name of the radio whose oscillator it shares


class Extents(NamedTuple):
    """The lengths that a stream must keep room for."""

    placed_excess_m: float  # how much longer than the direct path the rays usually are, at most
    longest_excess_m: float  # the same for any ray at any time
    lead_m: float = 0.0  # how far a part of a ray can come before or after its length, as across an array
    gain_spread_m: float = 0.0  # across a sub-band, a gain changes like a sum of paths within ± this
    reach_m: float = 0.0  # by how much the ends' planned motion can change their distance


class Air(Protocol):
    """The gases between the ends, at absolute frequencies. Their effect is already in the rays' gains."""

    @property
    def is_dispersive(self) -> bool: ...

    def absorption_db_per_m(self, frequencies_hz: np.ndarray, /) -> np.ndarray: ...

    def dispersion_per_m(self, frequencies_hz: np.ndarray, /) -> np.ndarray:
        """Return the waves that the air adds to each metre of a ray."""


class LinkFacts(NamedTuple):
    """What no command changes."""

    ends: Pair[Terminal]
    seed: int
    carrier_hz: float
    subband_hz: float
    distance_m: float  # the direct path's length at the start
    reference_gain_db: float
    ray_count: float  # about how many rays a table lists
    extents: Extents
    air: Air | None = None
    measured_band: MeasuredBand | None = None
    holds_each_ray: bool = False  # whether the tolerance refers to each ray's own power, and not to their sum
    is_leak: bool = False  # whether it is one real gain for all pairs of ports and all frequencies


class Scene(NamedTuple):
    """The rays that a command has left. Over `fade_s` from `start_s` they replace the scenes before them."""

    rays: Rays
    start_s: float = -math.inf
    fade_s: float = 0.0


class Scenes(NamedTuple):
    """The scenes of one time, the newest last. Outside a cross-fade there is just one."""

    scenes: tuple[Scene, ...]
    next_command_s: float = math.inf  # beam commands apart


class Response(NamedTuple):
    """One scene's part of the response, with its weight in the cross-fade."""

    gains: np.ndarray  # (tones, rx ports, tx ports)
    direct_m: float  # as in `RaySamples`


class LinkModel(Protocol):
    """A link from its sender to its receiver."""

    @property
    def facts(self) -> LinkFacts: ...

    @property
    def steering(self) -> Steering | None:
        """None where the link has no beams that could change."""

    @property
    def revision(self) -> int:
        """A number that changes with each command."""

    @property
    def forgotten_s(self) -> float:
        """No time before this may be asked for."""

    def scenes(self, time_s: float) -> Scenes: ...

    def responses(self, time_s: float, tones: Tones, level_db: float) -> list[Response]:
        """Return the sum of each scene's rays, over `level_db`."""

    def top_speed_mps(self, from_s: float) -> float:
        """Return the fastest that any phase length can change, from this time on."""


@runtime_checkable
class Layered(Protocol):
    """A link with more rays than its `scenes` hold. Only its `responses` are those of the whole."""

    @property
    def layers(self) -> Sequence[LinkModel]:
        """Links between the same ends, which add to it. Each gets a plan and filters of its own."""


def layers_of(link: LinkModel) -> list[LinkModel]:
    """Return all that a stream must play for a link, the link itself first."""
    return [link, *link.layers] if isinstance(link, Layered) else [link]
