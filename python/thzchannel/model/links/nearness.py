"""Noticing, before a run, that the ends come too near for the model to hold."""

import math

import numpy as np

from thzchannel.model.links.link import Link
from thzchannel.model.rays.link_state import LinkState
from thzchannel.scenario.nodes import CLOSEST_ENDS_M

_TOUCHING_M = 0.05


def too_near(link: Link, from_s: float) -> str | None:
    """Return what is wrong where the motion that is known brings the ends nearest, if anything is."""
    state = link.propagation.link
    if state.starts_in_one_place:
        return _parting(state)
    scenario = state.scenario
    if scenario.isolation_db is not None and not scenario.nodes and scenario.distance_m >= CLOSEST_ENDS_M:
        return (
            f"isolation_db has no effect, since tx and rx are {scenario.distance_m:.3g} m apart and a direct "
            "path joins them; give both one position_m, or remove it"
        )
    touching_m = _TOUCHING_M + state.tx.antenna.array.radius_m + state.rx.antenna.array.radius_m
    clearance_m = state.travel.clearance_m(from_s)
    if clearance_m > touching_m and _gain_db(link, clearance_m) <= 0:
        return None
    now_m = float(state.snapshots(np.array([from_s])).direct_m[0])
    time_s, distance_m = state.travel.closest(from_s)
    if distance_m < min(touching_m, now_m / 10):
        return (
            f"at {time_s:.4g} s the ends pass within {distance_m:.2g} m of each other, where the level "
            f"peaks by {_loss_db(link, now_m) - _loss_db(link, distance_m):.0f} dB; change a velocity "
            "or a waypoint, set turn_back_after_m, or stop before then"
        )
    gain_db = _gain_db(link, distance_m)
    if gain_db > 0:
        return (
            f"at {time_s:.4g} s the ends are {distance_m:.3g} m apart, where the antennas' peak gains "
            f"exceed the path loss by {gain_db:.1f} dB. No passive link gains power, so the budget and the "
            "reference level are too high there; move the ends apart, or use antennas of less gain"
        )
    return None


def _parting(state: LinkState) -> str | None:
    """No path joins ends in one place, but one radio whose halves move apart is mostly a slip."""
    if state.scenario.isolation_db is None or state.stays_in_one_place:
        return None
    return (
        f"{state.tx.name} and {state.rx.name} start in one place and then part, so a direct path soon takes "
        "the place of the leak; give both the same motion, or use one node and its link to itself"
    )


def _loss_db(link: Link, distance_m: float) -> float:
    return link.propagation.sources[0].loss_at_db(distance_m)


def _gain_db(link: Link, distance_m: float) -> float:
    return 10 * math.log10(link.tx.peak_gain * link.rx.peak_gain) - _loss_db(link, distance_m)
