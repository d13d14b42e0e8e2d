"""Bounds on a link's delays and on how fast it changes, from the scenario alone."""

import math

import numpy as np

from thzchannel.model.interface import Extents
from thzchannel.model.links.link import Link
from thzchannel.model.propagation.propagation import Propagation

# A weight function is called at 17 times within this long at most, so that a brief change in it is seen.
_WEIGHT_FUNCTION_WINDOW_S = 0.04
_SMOOTH_RADIANS = 0.2  # that the direct path may swing by in one window
_SMOOTH_BEAMWIDTHS = 16
_CLUTTER_M = 1.0
_NEVER_ZERO = 1e-30


def extents_of(link: Link) -> Extents:
    """Elements and delay lines bring a ray forward or back, and a beam sums them over its panel."""
    lead_m = gain_spread_m = sum(loss.spread_m() for loss in link.propagation.losses)
    for beam in link.beams:
        array = beam.antenna.array
        delay_lines = int(beam.antenna.end.true_time_delay)
        lead_m += (2 + delay_lines) * array.radius_m
        if not beam.is_bare:
            gain_spread_m += (1 + delay_lines) * array.panel_radius_m
    reach = link.propagation.reach
    travel = link.propagation.link.travel
    return Extents(
        placed_excess_m=reach.placed_excess_m,
        longest_excess_m=reach.longest_excess_m,
        lead_m=lead_m + reach.spread_m + reach.lead_m,
        gain_spread_m=gain_spread_m + reach.spread_m,
        reach_m=travel.tx.reach_m + travel.rx.reach_m,
    )


def top_speed_mps(propagation: Propagation, from_s: float) -> float:
    """The fastest that any path's length can change."""
    ends_mps = sum(mount.top_element_speed_mps(from_s) for mount in propagation.mounts)
    return ends_mps + max(source.top_speed_mps(from_s) for source in propagation.sources)


def present_speed_mps(propagation: Propagation, time_s: float) -> float:
    """The same until the ends' next waypoint, so that one quick move does not slow a whole stream."""
    ends_mps = sum(mount.element_speed_mps(time_s) for mount in propagation.mounts)
    return ends_mps + max(source.top_speed_mps(time_s) for source in propagation.sources)


def smooth_time_s(link: Link, time_s: float) -> float:
    """A time in which no change in the rays' amplitudes can come and go unseen between 17 instants."""
    propagation = link.propagation
    distance_m = max(float(propagation.snapshots(np.array([time_s])).direct_m[0]), 1e-3)
    if propagation.link.stays_in_one_place:  # there is no direct path, and the others come from further
        distance_m = _CLUTTER_M
    turn_per_s = sum(mount.turn_rate_per_s(time_s) for mount in propagation.mounts) + _NEVER_ZERO
    sweep_per_s = turn_per_s
    if not propagation.scenario.keeps_places:
        sweep_per_s += propagation.link.speed_mps(time_s) / distance_m

    times_s = [_SMOOTH_RADIANS / sweep_per_s]
    times_s += [part.smooth_time_s(time_s, link.has_beams) for part in propagation.parts]
    for beam, mount, aim in zip(link.beams, propagation.mounts, link.aims, strict=True):
        end = beam.antenna.end
        speed_mps = mount.speed_mps(time_s)
        if end.turn_back_after_m < math.inf and speed_mps:
            times_s.append(end.turn_time_s + min(end.turn_back_after_m / speed_mps, 1e9) / 2)
        if beam.is_bare:
            continue
        beamwidth = propagation.link.wavelength_m / max(2 * beam.antenna.array.panel_radius_m, 1e-9)
        aim_per_s = aim.sweep_per_s(time_s) if aim else 0.0
        times_s.append(_SMOOTH_BEAMWIDTHS * beamwidth / (sweep_per_s + aim_per_s))
        if beam.is_function and beam.interval_s is None:
            times_s.append(_WEIGHT_FUNCTION_WINDOW_S)
    return min(times_s)
