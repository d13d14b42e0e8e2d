"""A loss: something that any source's rays can meet on their way."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from thzchannel.model.rays.link_state import LinkState, Snapshots
from thzchannel.model.rays.part import Part
from thzchannel.model.rays.passage import Passage
from thzchannel.model.rays.source import Source


class BandFrequencies(NamedTuple):
    """The frequencies at which amplitudes are found, one of each for each band."""

    centres_hz: np.ndarray  # of the sub-band
    air_hz: np.ndarray  # the same, but in dispersive air each frequency itself


class Loss(Part):
    """A loss acts on each metre, on all of a source's rays alike, or on each ray's legs."""

    term: Literal["absorption_db", "shadowing_db", "blockage_db"]  # where a link budget counts it

    @classmethod
    def of(cls, link: LinkState) -> "Sequence[Loss]":
        """Return this kind's losses on a link: none, if its scenario does not ask for them."""
        return [cls(link)]

    def db_per_m(self, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray | float:
        """Return (times or 1, bands): the loss on each metre of every ray."""
        return 0.0

    def waves_per_m(self, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray | float:
        """Return (times or 1, bands): the waves that it adds to each metre of every ray."""
        return 0.0

    def common_db(self, source: Source, snapshots: Snapshots, bands: BandFrequencies) -> np.ndarray | float:
        """Return (times or 1, bands or 1): the loss that all of a source's rays share."""
        return 0.0

    def spread_m(self) -> float:
        """Return the most that it delays any part of a ray, as a length."""
        return 0.0

    def shades(self, source: Source) -> bool:
        """Whether `shade` does anything to this source's rays."""
        return False

    def shade(self, passage: Passage) -> None:
        """Weaken each ray by what its legs meet."""
