"""What is fixed for one link's whole stream: its band, its latency, its longest delay and its kind of filter.

A node here is no radio, but a frequency at which a ray's gain is found, to interpolate across a sub-band.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.errors import ThzChannelError
from thzchannel.model.interface import LinkFacts
from thzchannel.stream import air, interpolation, subbands
from thzchannel.stream.band import Band
from thzchannel.stream.options import StreamOptions
from thzchannel.stream.tolerance import SEGMENT_DEGREE, SEGMENT_SHARE

_MOST_SHORT_TAPS = 128  # above about this many the FFT is the faster way to filter
_MOST_NODES = 256  # in a sub-band
# A long filter's window is tried on at most this many sub-bands. Each costs far more where it has many nodes.
_FLAT_PROBES = 13
_UNEVEN_PROBES = 3
# Without `max_delay_s`, the direct path may grow by its ends' planned motion, within these bounds.
_LEAST_GROWTH_M = 100.0
_MOST_GROWTH_M = 1000.0


@dataclass(frozen=True, eq=False)
class StreamPlan:
    """The fixed figures of one link's stream. Delays and lengths of filters are in samples."""

    options: StreamOptions
    link: LinkFacts
    band: Band
    level_db: float  # the gain that the output is divided by
    is_short: bool  # whether it filters in time, and not by FFT
    half_length: int  # of the filter of one ray
    lead: float  # how far an array's elements, or the air, can bring a ray forward or back
    max_direct_s: float  # the longest direct delay that there is room for
    usual_delay: int  # of the latest ray
    longest_delay: int  # that there is room for

    @classmethod
    def of(cls, link: LinkFacts, options: StreamOptions) -> "StreamPlan":
        """Plan a stream. Nothing is compiled, and nothing large is allocated."""
        band = Band.of(link, options)
        air.check_absorption(link, band, options)
        max_direct_s = _max_direct_s(link, options)
        dispersion = air.dispersion_margin(link, band, options, max_direct_s)
        nodes = _nodes_per_subband(band, options, link.extents.gain_spread_m) + dispersion.nodes_per_subband

        samples_per_m = options.sample_rate / speed_of_light
        lead_m = link.extents.lead_m + dispersion.lead_m
        half_length = _half_length(band, options)
        spread = (2 * lead_m + link.extents.placed_excess_m) * samples_per_m
        is_short = 2 * half_length + spread <= _MOST_SHORT_TAPS
        if not is_short:
            half_length = max(half_length, _outer_edge_half_length(options))

        lead = lead_m * samples_per_m
        kept_direct_s = max_direct_s if options.delay == "absolute" else 0.0
        # Twice the room, since a window may end some way beyond it.
        direct_room = 2 * max(kept_direct_s, options.max_delay_s or 0.0) * options.sample_rate
        return cls(
            options=options,
            link=link,
            band=replace(band, nodes_per_subband=nodes),
            level_db=link.reference_gain_db if options.level == "normalized" else 0.0,
            is_short=is_short,
            half_length=half_length,
            lead=lead,
            max_direct_s=max_direct_s,
            usual_delay=math.ceil(link.extents.placed_excess_m * samples_per_m),
            longest_delay=math.ceil(link.extents.longest_excess_m * samples_per_m + direct_room + lead) + 1,
        )

    @cached_property
    def sample_rate(self) -> float:
        return self.options.sample_rate

    @cached_property
    def tolerance(self) -> float:
        return self.options.tolerance

    @cached_property
    def latency(self) -> int:
        return self.half_length + round(self.lead)

    @cached_property
    def span(self) -> int:
        """The most samples of input that one output sample can depend on."""
        return 2 * self.latency + self.longest_delay + 2

    @property
    def subband_count(self) -> int:
        return self.band.subband_count

    @cached_property
    def probes(self) -> np.ndarray:
        """The sub-bands on which a window of time is tried. For a short filter they are all of them."""
        count = self.subband_count
        if not self.is_short:
            count = min(count, _UNEVEN_PROBES if self.link.extents.gain_spread_m else _FLAT_PROBES)
        return np.linspace(0, self.subband_count - 1, count).round().astype(int)

    @cached_property
    def most_turn(self) -> float:
        """The radians that a tap may turn by in half a window. A short filter cuts windows into segments."""
        if self.is_short:
            return math.inf
        return interpolation.reach(SEGMENT_DEGREE, SEGMENT_SHARE * self.tolerance)

    def instants_s(self, first: int, last: int, degree: int) -> np.ndarray:
        """Return the times at which a polynomial over these samples is found."""
        samples = first + (last - first) * (interpolation.nodes(degree) + 1) / 2
        return np.asarray(samples / self.sample_rate)

    def check_direct_delay(self, time_s: float, delay_s: float) -> None:
        """Refuse ends that have moved further apart than there is room for."""
        if delay_s > self.max_direct_s:
            cure = 'use delay = "relative"' if self.options.delay == "absolute" else "turn dispersion off"
            raise ThzChannelError(
                f"at {max(time_s, 0):g} s the direct delay, {delay_s:.4g} s, is beyond max_delay_s = "
                f"{self.max_direct_s:.4g}; raise it, or {cure}"
            )

    def check_jump(self, distance_m: float) -> None:
        """Refuse a jump that the history, or the filters of dispersive air, have no room for."""
        if distance_m / speed_of_light > self.max_direct_s:
            raise ThzChannelError(
                f"distance_m = {distance_m:g}: its delay is beyond max_delay_s = {self.max_direct_s:.4g}; "
                "start with a larger one"
            )


def _max_direct_s(link: LinkFacts, options: StreamOptions) -> float:
    """Return the longest direct delay that the stream has room for."""
    if options.delay == "relative" and not air.is_dispersive(link):
        return math.inf
    start_s = link.distance_m / speed_of_light
    if options.max_delay_s is None:
        growth_m = min(max(link.extents.reach_m, _LEAST_GROWTH_M), _MOST_GROWTH_M)
        return 2 * start_s + growth_m / speed_of_light
    if options.max_delay_s < start_s:
        raise ThzChannelError(
            f"max_delay_s = {options.max_delay_s:g}: make it at least the direct delay, {start_s:.4g} s"
        )
    return options.max_delay_s


def _nodes_per_subband(band: Band, options: StreamOptions, gain_spread_m: float) -> int:
    """Return at how many frequencies of a sub-band a ray's gain must be found."""
    half_width_hz = options.sample_rate / 2
    if band.subband_count > 1:
        half_width_hz = min(half_width_hz, subbands.SUPPORT * band.subband_hz)
    angle = 2 * math.pi * half_width_hz * gain_spread_m / speed_of_light
    if angle > _MOST_NODES / 2:
        raise ThzChannelError(
            "the gain of a beam or of a wall changes too fast within one sub-band; lower subband_hz"
        )
    return 1 + interpolation.degree_for(angle, options.tolerance / 10)


def _half_length(band: Band, options: StreamOptions) -> int:
    """Return half the taps of one ray: those of a fractional delay, or of the sub-bands' filters."""
    # A fractional delay this long is 6 dB inside the tolerance at the edge of the passband.
    db_per_tap = -20 * math.log10(math.tan(math.pi * options.passband / 2))
    half_length = max(math.ceil((-options.tolerance_db + 0.5) / db_per_tap / 2), 2)
    if band.subband_count == 1:
        return half_length
    subband_s = subbands.filter_half_length_s(band.subband_hz, options.tolerance_db)
    return max(half_length, math.ceil(subband_s * options.sample_rate))


def _outer_edge_half_length(options: StreamOptions) -> int:
    """Return half the taps that a long filter needs to lead the band's two edges together."""
    transition_hz = (0.5 - options.passband) * options.sample_rate
    return math.ceil(subbands.edge_half_length_s(transition_hz, options.tolerance_db) * options.sample_rate)
