"""What sources of rays and losses have in common."""

import math
from collections.abc import Sequence

import numpy as np

from thzchannel.model.rays.link_state import LinkState, Snapshots


class Part:
    """A source of rays or a loss, on one link. Its methods say how fast it changes in time and in space.

    The defaults suit a part that stands still, and that changes no faster than the ends' own motion.
    """

    calls_user = False  # whether it runs a user's function, which must not be called from another thread
    needs_each_frequency = False  # whether `shade` reads `Passage.tones_hz`

    def __init__(self, link: LinkState) -> None:
        self.link = link

    @property
    def since_s(self) -> float:
        """When the last command changed it."""
        return self.link.since_s

    def corners_s(self, time_s: float) -> Sequence[float]:
        """Return times at which it does not change smoothly. The two on either side of `time_s` will do."""
        return ()

    def smooth_time_s(self, time_s: float, has_beams: bool) -> float:
        """Return a time in which no change in the rays' amplitudes can come and go between 17 instants."""
        return math.inf

    def nearest_m(self, snapshots: Snapshots) -> np.ndarray | float:
        """Return the distance that arrays must be cut into sub-arrays for. It must have no steps in time."""
        return math.inf

    @property
    def subject(self) -> str:
        """What `warning` is about. A link warns of each subject once."""
        return type(self).__name__

    def warning(self, from_s: float) -> str | None:
        """Return what a user should be told about this link from this time on, if anything."""
        return None
