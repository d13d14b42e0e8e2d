"""What a stream knows of a ray whose gain is a weighted sum over cells, as a reflecting surface's is.

While the weights change quickly, the stream follows each cell's own gain, and applies the weights itself.
"""

from collections.abc import Hashable
from typing import NamedTuple, Protocol

import numpy as np

from thzchannel.model.interface.rays import Rays


class Hold(NamedTuple):
    """A time in which the cells keep their weights."""

    start_s: float
    stop_s: float
    before_s: float  # how long the weights before these lasted
    # All else, such as the ends' beams and motion, is free of commands and fades between these two times.
    calm_since_s: float
    calm_until_s: float
    calm_key: Hashable  # the same for holds whose cells have the same gains


class Tuning(Protocol):
    """The weights of a link's one ray, over all time."""

    @property
    def cell_count(self) -> int: ...

    def hold(self, time_s: float) -> Hold | None:
        """Return None where the weights change smoothly, or a beam steps by itself."""

    def weights(self, time_s: float) -> np.ndarray:
        """Return (2, cells and padding) in float32: the real parts, and then the imaginary ones."""

    def cell_rays(self, time_s: float) -> Rays:
        """Return a ray for each cell, with a weight of 1. They all have the one ray's length."""


def tuning_of(link: object) -> Tuning | None:
    """Return a `LinkModel`'s `tuning`, if it has one."""
    return getattr(link, "tuning", None)
