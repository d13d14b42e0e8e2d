"""What a stream knows of commands: the model reads and applies them, and the stream keeps its own noises."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np


class SetSnr(NamedTuple):
    """A stream's noise changes. None turns it off."""

    snr_db: float | None


class SetPhaseNoise(NamedTuple):
    """The whole phase noise mask of the named node is raised."""

    node: str
    gain_db: float


class Command(Protocol):
    """One command, read but not yet applied."""

    @property
    def noises(self) -> Sequence[SetSnr | SetPhaseNoise]:
        """Its part for the stream to apply."""

    @property
    def changes_rays(self) -> bool:
        """Whether it does more than set beams and noises. If not, it needs none of the next three."""

    @property
    def accelerated_nodes(self) -> set[str]:
        """The nodes that get a new velocity."""

    def check(self, frequencies_hz: np.ndarray) -> None:
        """Raise if its effect is not known at all these frequencies."""

    def places_after_jump_m(self, time_s: float) -> Mapping[str, np.ndarray] | None:
        """Return where every node would then be, or None if none jumps."""

    def apply(self, time_s: float) -> bool:
        """Change the links from this time on. Return whether it came after all other commands."""


class Commands(Protocol):
    """The way into the commands that all links of one stream share."""

    @property
    def holds_stream_commands(self) -> bool:
        """Whether a stream has applied any."""

    def read(self, keys: Mapping[str, Any]) -> Command:
        """Return the command, or raise its first problem in one line."""

    def schedule(self, times_s: np.ndarray, keys: Mapping[str, Any]) -> None:
        """Apply a beam command at each time, or raise and change nothing. A beam key has a value for each."""
