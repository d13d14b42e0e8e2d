"""The rules for targets, and for radios that hear themselves."""

import math

from thzchannel.scenario import limits
from thzchannel.scenario.keys import ScenarioKeys
from thzchannel.scenario.nodes import TRACKING_BEAMS
from thzchannel.scenario.target import CLOSEST_TARGET_M


def check_targets(scenario: ScenarioKeys) -> None:
    """Raise ValueError for too many targets, or for one that starts at an end."""
    if len(scenario.targets) > limits.TARGETS:
        raise ValueError(f"{len(scenario.targets)} targets are over the limit; use at most {limits.TARGETS}")
    places_m = {f"targets.{name}": target.position_m for name, target in scenario.targets.items()}
    for index, blocker in enumerate(scenario.blockers):
        if blocker.rcs_dbsm is not None:
            places_m[f"blockers.{index}"] = blocker.position_m
    for name, end in scenario.ends.items():
        for key, place_m in places_m.items():
            if math.dist(place_m, end.position_m) < CLOSEST_TARGET_M:
                raise ValueError(
                    f"{key}.position_m reaches {name}, so its echo has no range; "
                    f"keep it at least {CLOSEST_TARGET_M:g} m away"
                )


def check_one_place(scenario: ScenarioKeys) -> None:
    """Raise ValueError for what ends that share a place, and so an oscillator, cannot do."""
    if scenario.isolation_db is None:
        return
    for name in scenario.ends:
        _check_aim_is_elsewhere(scenario, name)
        _check_one_oscillator(scenario, name)
    if not scenario.nodes and "rx" in scenario.ends_at("tx"):
        of_one_link = {"paths.file": scenario.paths.file, "clusters.fixed": scenario.clusters.fixed}
        for key, value in of_one_link.items():
            if value:
                raise ValueError(f"{key} needs ends that stand apart; for clutter use [room] or [targets]")


def _check_aim_is_elsewhere(scenario: ScenarioKeys, name: str) -> None:
    end = scenario.ends[name]
    if end.beam in TRACKING_BEAMS:
        setting = f'beam = "{end.beam}"'
    elif end.facing != "level" and not end.is_turned_by_hand:
        setting = f'facing = "{end.facing}"'
    else:
        return
    aims = end.aim_at or tuple(scenario.ends)  # an end of a plain link aims at the other
    for other in scenario.ends_at(name):
        if other != name and other in aims:
            raise ValueError(
                f"{name} has {setting} and aims at {other}, which stands in the same place; "
                "name a target in its aim_at"
            )


def _check_one_oscillator(scenario: ScenarioKeys, name: str) -> None:
    owner = scenario.oscillator_owner(name)
    own = scenario.ends[name].radio.oscillator
    if any(own) and own != scenario.ends[owner].radio.oscillator:
        raise ValueError(
            f"{owner} and {name} stand in one place, so one oscillator serves both; "
            "give them the same radio.phase_noise and radio.frequency_offset_hz, or give those to only one"
        )
