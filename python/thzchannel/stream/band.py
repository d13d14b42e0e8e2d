"""A stream's band: its sub-bands, and the frequencies in each at which the rays' gains are found.

Between those *nodes* a gain follows a polynomial. An *offset* is a frequency less the carrier.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.errors import ThzChannelError
from thzchannel.model.interface import LinkFacts, Tones
from thzchannel.scenario.scenario import FREQUENCY_RANGE_HZ
from thzchannel.stream import subbands
from thzchannel.stream.options import StreamOptions


class Blend(NamedTuple):
    """Each pair of an offset and a sub-band that it lies in."""

    offsets: np.ndarray  # indices
    subbands: np.ndarray  # indices
    weights: np.ndarray  # A_i


@dataclass(frozen=True, eq=False)
class Band:
    """The frequencies of one stream."""

    carrier_hz: float
    sample_rate: float
    centre_hz: float  # the offset of the stream's own centre
    subband_hz: float
    centres_hz: np.ndarray  # the offsets of the sub-bands
    nodes_per_subband: int = 1

    @classmethod
    def of(cls, link: LinkFacts, options: StreamOptions) -> "Band":
        """Return the whole band, or the one sub-band that the options ask for, with one node in each."""
        rate = options.sample_rate
        centres_hz = subbands.subband_indices(link.subband_hz, rate, options.passband) * link.subband_hz
        centre_hz = 0.0
        if options.subband is not None:
            centre_hz = options.subband * link.subband_hz
            centres_hz = np.array([centre_hz])
        reach_hz = max(rate / 2, centres_hz[-1] - centre_hz)
        lowest_hz, highest_hz = FREQUENCY_RANGE_HZ
        if not lowest_hz + reach_hz <= link.carrier_hz + centre_hz <= highest_hz - reach_hz:
            raise ThzChannelError(
                f"sample_rate = {rate:g}: the stream would reach outside {lowest_hz:g} to "
                f"{highest_hz:g} Hz; lower it, or move carrier_hz"
            )
        if link.measured_band is not None:
            middle_hz = link.carrier_hz + centre_hz
            low_hz = middle_hz - options.passband * rate
            high_hz = middle_hz + options.passband * rate
            passband = f"{low_hz / 1e9:.10g} to {high_hz / 1e9:.10g} GHz"
            what = f"sample_rate = {rate:g}: the passband, {passband}, reaches"
            link.measured_band.check(what, low_hz, high_hz, cure="lower it, or move carrier_hz")
        return cls(
            carrier_hz=link.carrier_hz,
            sample_rate=rate,
            centre_hz=centre_hz,
            subband_hz=link.subband_hz,
            centres_hz=centres_hz,
        )

    @property
    def subband_count(self) -> int:
        return int(self.centres_hz.size)

    @cached_property
    def edges_hz(self) -> np.ndarray:
        """(sub-bands, 2): the offsets between which each counts. The outermost reach the stream's edges."""
        low_hz = self.centre_hz - self.sample_rate / 2
        high_hz = self.centre_hz + self.sample_rate / 2
        edges_hz = self.centres_hz[:, None] + np.array([-1, 1]) * (subbands.SUPPORT * self.subband_hz)
        edges_hz[0, 0] = low_hz
        edges_hz[-1, 1] = high_hz
        return np.asarray(np.clip(edges_hz, low_hz, high_hz))

    @cached_property
    def nodes_hz(self) -> np.ndarray:
        """(sub-bands, nodes): their offsets, which are Chebyshev points between each sub-band's edges."""
        count = self.nodes_per_subband
        points = -np.cos(np.pi * (np.arange(count) + 0.5) / count)
        return np.asarray(self.edges_hz.mean(axis=1)[:, None] + np.diff(self.edges_hz) / 2 * points)

    @cached_property
    def top_radians_per_m(self) -> float:
        """The wavenumber at the band's upper edge."""
        return float(2 * math.pi * (self.carrier_hz + self.edges_hz[-1, 1]) / speed_of_light)

    @cached_property
    def outer_tones(self) -> Tones:
        """The centres of the lowest and of the highest sub-band."""
        centres_hz = self.carrier_hz + self.centres_hz[[0, -1]]
        return Tones(centres_hz, centres_hz)

    def tones(self, chosen: np.ndarray | slice = slice(None)) -> Tones:
        """Return the nodes of the chosen sub-bands."""
        return Tones(
            frequencies_hz=self.carrier_hz + self.nodes_hz[chosen].ravel(),
            centres_hz=self.carrier_hz + self.centres_hz[chosen].repeat(self.nodes_per_subband),
        )

    def shapes(self, chosen: np.ndarray, offsets_hz: np.ndarray) -> np.ndarray:
        """Return (chosen, nodes, offsets): A_i times each node's Lagrange polynomial.

        `offsets_hz` has a row for each of the chosen sub-bands.
        """
        nodes_hz = self.nodes_hz[chosen]
        inside_hz = np.clip(offsets_hz, self.edges_hz[chosen, :1], self.edges_hz[chosen, 1:])
        shapes = self._weights(chosen[:, None], offsets_hz)[:, None].repeat(self.nodes_per_subband, axis=1)
        for node in range(self.nodes_per_subband):
            others = np.arange(self.nodes_per_subband) != node
            apart_hz = nodes_hz[:, others, None] - nodes_hz[:, node, None, None]
            shapes[:, others] *= (inside_hz - nodes_hz[:, node, None])[:, None] / apart_hz
        return np.asarray(shapes)

    def blend(self, offsets_hz: np.ndarray) -> Blend:
        """Return the one or two sub-bands that each offset lies in."""
        neighbours = np.searchsorted(self.centres_hz, offsets_hz)[:, None] + np.array([-1, 0])
        exists = (neighbours >= 0) & (neighbours < self.subband_count)
        weights = exists * self._weights(np.where(exists, neighbours, 0), offsets_hz[:, None])
        counts = weights != 0
        return Blend(offsets=np.nonzero(counts)[0], subbands=neighbours[counts], weights=weights[counts])

    def _weights(self, chosen: np.ndarray, offsets_hz: np.ndarray) -> np.ndarray:
        """Return A_i. The outermost sub-bands have no neighbour to hand over to."""
        within_hz = np.clip(offsets_hz, self.centres_hz[0], self.centres_hz[-1])
        return subbands.subband_weight(within_hz - self.centres_hz[chosen], self.subband_hz)
