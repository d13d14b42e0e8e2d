"""Bounds on a link's delays and on how fast it changes, from the scenario alone."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.links.link import Link
from thzchannel.model.propagation.propagation import Propagation
from thzchannel.model.propagation.variation import WIDEST_DEVIATIONS
from thzchannel.model.sources.clusters.population import RAMP_SHARE, mean_life_m

# Walking this far from a reflector makes its path at most twice as much longer.
_WANDER_M = 100.0
# A weight function is called at 17 times within this long at most, so that a brief change in it is seen.
_WEIGHT_FUNCTION_WINDOW_S = 0.04


class Extents(NamedTuple):
    """The lengths that a stream must keep room for."""

    placed_excess_m: float  # how much longer than the direct path a cluster can be where it is placed
    longest_excess_m: float  # the same for any of its rays, once the ends have moved
    aperture_lead_m: float  # how far a path can differ from the first elements', delay lines included
    beam_spread_m: float  # how far the paths that one pair of ports adds up can lie from their centres'
    reach_m: float  # by how much the ends' planned motion can change their distance

    @classmethod
    def of(cls, link: Link) -> "Extents":
        placed_m, travel = _placed_excess_m(link.propagation), link.propagation.travel
        ends = [(beam, beam.antenna.array, beam.antenna.end.true_time_delay) for beam in link.beams]
        return cls(
            placed_m,
            _longest_excess_m(link.propagation, placed_m),
            sum((2 + delays) * array.radius_m for _, array, delays in ends),
            sum((1 + delays) * array.panel_radius_m for beam, array, delays in ends if not beam.is_bare),
            travel.tx.reach_m + travel.rx.reach_m,
        )


def _placed_excess_m(propagation: Propagation) -> float:
    scenario, room = propagation.drop.scenario, propagation.environment.room
    if room is not None:
        return float(room.trace.delay_s.max() * SPEED_OF_LIGHT_MPS - scenario.distance_m)
    if scenario.k_factor_db == math.inf:
        return 0.0
    fixed_m = [cluster.length_m - scenario.distance_m for cluster in scenario.clusters.fixed]
    random_m = scenario.clusters.mean_count * scenario.clusters.mean_gap_m
    return max([random_m * 10 ** (WIDEST_DEVIATIONS * scenario.variation.delay_spread_log10), *fixed_m])


def _longest_excess_m(propagation: Propagation, placed_m: float) -> float:
    if placed_m <= 0:
        return 0.0
    settings, distance_m = propagation.scenario.clusters, propagation.scenario.distance_m
    spreads_deg = [*settings.tx_spread_deg, *settings.rx_spread_deg]
    for cluster in settings.fixed:
        spreads_deg += [*(cluster.tx_spread_deg or ()), *(cluster.rx_spread_deg or ())]
    lengthening = 1 / math.cos(math.radians(min(5 * max(spreads_deg), 75))) ** 2
    wander_m = min(_WANDER_M, 1000 * distance_m)
    return placed_m + (lengthening - 1) * (placed_m + distance_m) + 2 * max(wander_m, placed_m)


def top_speed_mps(propagation: Propagation, from_s: float) -> float:
    """The fastest that any path's length can change."""
    return sum(mount.top_element_speed_mps(from_s) for mount in propagation.mounts)


def present_speed_mps(propagation: Propagation, time_s: float) -> float:
    """The same until the next waypoint, so that one quick move does not slow a whole stream."""
    return sum(mount.element_speed_mps(time_s) for mount in propagation.mounts)


def smooth_time_s(link: Link, time_s: float) -> float:
    """A time in which no change in the rays' amplitudes can come and go unseen between 17 instants."""
    propagation = link.propagation
    scenario, walks = propagation.scenario, (propagation.travel.tx, propagation.travel.rx)
    speed_mps = sum(walk.speed_mps(time_s) for walk in walks) + 1e-30
    turn_per_s = sum(mount.turn_rate_per_s(time_s) for mount in propagation.mounts) + 1e-30
    distance_m = float(propagation.snapshots(np.array([time_s])).direct_m[0])
    sweep_per_s = speed_mps / max(distance_m, 1e-3) + turn_per_s
    times_s = [0.2 / sweep_per_s, 0.5 * propagation.blockage.passing_time_s(speed_mps)]
    if propagation.drop.has_random:
        # Ramps rarely pass two beams, and a beam's window costs more, so it is tried longer.
        ramps = 3.0 if link.has_beams else 1.6
        times_s.append(ramps * RAMP_SHARE * mean_life_m(scenario.clusters) / speed_mps)
    if scenario.path_loss.shadowing_db > 0:
        times_s.append(2 * scenario.path_loss.shadowing_correlation_m / speed_mps)
    if scenario.variation.k_factor_db > 0:
        times_s.append(scenario.variation.correlation_m / speed_mps)
    for beam, walk, aim in zip(link.beams, walks, link.aims, strict=True):
        end, array = beam.antenna.end, beam.antenna.array
        if end.turn_back_after_m < math.inf and walk.speed_mps(time_s):
            times_s.append(end.turn_time_s + min(end.turn_back_after_m / walk.speed_mps(time_s), 1e9) / 2)
        if not beam.is_bare:
            beamwidth = SPEED_OF_LIGHT_MPS / scenario.carrier_hz / max(2 * array.panel_radius_m, 1e-9)
            is_smooth_function = beam.is_function and beam.interval_s is None
            times_s += [
                16 * beamwidth / (sweep_per_s + (aim.sweep_per_s(time_s) if aim else 0.0)),
                _WEIGHT_FUNCTION_WINDOW_S if is_smooth_function else math.inf,
            ]
    return min(times_s)
