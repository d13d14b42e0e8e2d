"""The rules that join several tables of a scenario. A rule within one table stands in that table's class."""

import math
from collections.abc import Iterator

from thzchannel.scenario import limits
from thzchannel.scenario.fields import Section
from thzchannel.scenario.keys import ScenarioKeys
from thzchannel.scenario.messages import no_such_name
from thzchannel.scenario.nodes import CLOSEST_ENDS_M, check_aim, check_nodes, no_link_to_itself, no_such_node
from thzchannel.scenario.profile import CLUSTER_KEYS, Profile
from thzchannel.scenario.radar_checks import check_one_place, check_targets
from thzchannel.scenario.replay import KEYS_OF_A_REPLAY
from thzchannel.scenario.room import Room, check_room
from thzchannel.scenario.surface import FOLLOWING_BEAMS

# As `Paths.source` gives them.
_SOURCE_NAMES = ("direct", "clusters", "trace", "room", "profile", "replay", "people")


def check_network(scenario: ScenarioKeys) -> None:
    """Raise ValueError unless the nodes, if any, make a network, and `link` names two of them."""
    if not scenario.nodes:
        if scenario.link:
            raise ValueError("link chooses two of [nodes], and there are none; remove it")
        for name, end in scenario.ends.items():
            try:
                check_aim(name, end.aim_at, scenario.ends, scenario.things)
            except ValueError as error:
                raise ValueError(f"{name}.aim_at: {error}") from None
        return
    check_nodes(scenario.nodes, scenario.things, hear_themselves=scenario.isolation_db is not None)
    keys_of_one_link = {"paths.file": scenario.paths.file, "clusters.fixed": scenario.clusters.fixed}
    for key, value in keys_of_one_link.items():
        if value:
            raise ValueError(f"{key} describes one link, so it cannot serve [nodes]; remove one of the two")
    if scenario.link:
        for name in scenario.link:
            if name not in scenario.nodes:
                raise ValueError(f"link: {no_such_node(name, scenario.nodes)}")
        sender, receiver = scenario.link
        if sender == receiver and scenario.isolation_db is None:
            raise ValueError(f"link: {no_link_to_itself(sender)}")


def check_tables_agree(scenario: ScenarioKeys) -> None:
    """Raise ValueError for the first rule that is broken. In a network, tx and rx are those of `link`."""
    _check_replay(scenario)
    _check_ends_apart(scenario)
    check_one_place(scenario)
    _check_waypoints(scenario)
    _check_profile(scenario)
    _check_room(scenario)
    _check_clusters(scenario)
    _check_thing_names(scenario)
    _check_reference_path(scenario)
    _check_surfaces(scenario)
    _check_blocker_names(scenario)
    check_targets(scenario)


def _check_blocker_names(scenario: ScenarioKeys) -> None:
    names = [blocker.name for blocker in scenario.blockers]
    for index, name in enumerate(names):
        if name is not None and name in names[:index]:
            raise ValueError(f"blockers.{index}.name = {name!r}: another blocker has it; give each its own")


def _check_thing_names(scenario: ScenarioKeys) -> None:
    owners = dict.fromkeys(_SOURCE_NAMES, "a kind of path")
    owners |= dict.fromkeys(scenario.ends, "a node" if scenario.nodes else "an end")
    for key, table in scenario.thing_tables.items():
        for name in table:
            if name in owners:
                raise ValueError(
                    f"{key}.{name}: the name is used twice, since {owners[name]} has it; rename it"
                )
            owners[name] = f"{key}.{name}"
    for index, blocker in enumerate(scenario.blockers):
        if blocker.rcs_dbsm is not None and blocker.name in owners:
            raise ValueError(
                f"blockers.{index}.name: the name is used twice, since {owners[blocker.name]} has it; "
                "rename it"
            )


def _check_reference_path(scenario: ScenarioKeys) -> None:
    name = scenario.reference_path
    if name not in (None, "direct", *scenario.things):
        missing = no_such_name("surface or target", name, [*scenario.things, "direct"])
        raise ValueError(f"reference_path: {missing}")


def _check_surfaces(scenario: ScenarioKeys) -> None:
    cells = sum(surface.cells for surface in scenario.surfaces.values())
    if len(scenario.surfaces) > limits.SURFACES or cells > limits.ALL_SURFACE_CELLS:
        raise ValueError(
            f"{len(scenario.surfaces)} surfaces with {cells} cells are over the limit; "
            f"use at most {limits.SURFACES} surfaces, and {limits.ALL_SURFACE_CELLS} cells in all"
        )
    for name, surface in scenario.surfaces.items():
        joined = scenario.joined_by(name)
        if surface.beam in FOLLOWING_BEAMS and not joined:
            raise ValueError(f'surfaces.{name}: beam "{surface.beam}" joins two nodes; name them in aim_at')
        for aim in joined:
            if aim not in scenario.ends:
                raise ValueError(f"surfaces.{name}.aim_at: {no_such_node(aim, scenario.ends)}")


def _check_ends_apart(scenario: ScenarioKeys) -> None:
    if scenario.distance_m >= CLOSEST_ENDS_M or scenario.isolation_db is not None:
        return
    if scenario.link:
        sender, receiver = scenario.link
        raise ValueError(
            f"link: {sender} and {receiver} are in one place, so no path joins them; "
            "choose another, or set isolation_db"
        )
    raise ValueError("tx.position_m and rx.position_m are one place; move one end, or set isolation_db")


def _check_waypoints(scenario: ScenarioKeys) -> None:
    for name, end in scenario.ends.items():
        if not end.waypoints:
            continue
        first = end.waypoints[0]
        if first.time_s == 0 and first.position_m not in (None, end.position_m):
            table = f"nodes.{name}" if scenario.nodes else name
            raise ValueError(f"{table}.waypoints start away from {table}.position_m; make them agree")


def _check_profile(scenario: ScenarioKeys) -> None:
    profile = scenario.profile
    if profile is None:
        return
    other_paths = {"paths.file": scenario.paths.file, "room": scenario.room, "walls": scenario.walls}
    for key, value in (other_paths | scenario.thing_tables).items():
        if value:
            raise ValueError(
                f"{key} cannot be used with {profile.label}, which is the whole channel and has no places; "
                "remove one of the two"
            )
    if scenario.has_echoes or scenario.isolation_db is not None:
        key = "rcs_dbsm" if scenario.has_echoes else "isolation_db"
        raise ValueError(f"{key} cannot be used with {profile.label}, which sets all the paths; remove it")
    for key in CLUSTER_KEYS:
        if getattr(scenario, key) != ScenarioKeys.model_fields[key].get_default(call_default_factory=True):
            cure = "remove it"
            if key == "k_factor_db" and profile.name is None:
                cure = "set profile.k_factor_db"
            raise ValueError(f"{key} has no meaning with {profile.label}, which sets all the paths; {cure}")
    if profile.name and not scenario.rms_delay_spread_s:
        raise ValueError(
            f'{profile.name} needs a delay spread; set rms_delay_spread_s, such as "30 ns", outside [profile]'
        )
    if not profile.name and scenario.rms_delay_spread_s:
        raise ValueError("rms_delay_spread_s scales a named profile, and not profile.delays_s; remove it")
    _check_ends_of_profile(scenario, profile)


def _check_ends_of_profile(scenario: ScenarioKeys, profile: Profile) -> None:
    for name, end in scenario.ends.items():
        table = f"nodes.{name}" if scenario.nodes else name
        if any(point.position_m for point in end.waypoints):
            raise ValueError(
                f"{table}.waypoints cannot be followed, since {profile.label} keeps each end in its place; "
                "give velocity_mps"
            )
        if end.beam != "none" and not profile.has_angles:
            raise ValueError(
                f"{table}.beam has no meaning with {profile.label}, which has no angles; "
                'set it to "none", or use a CDL profile'
            )
    follows_the_receiver = not profile.has_angles and profile.doppler_hz is None and not scenario.nodes
    if follows_the_receiver and any(scenario.tx.velocity_mps):
        raise ValueError(
            f"tx.velocity_mps has no meaning with {profile.label}, which fades at the receiver's speed; "
            "give rx the speed, or set profile.doppler_hz"
        )


def _check_replay(scenario: ScenarioKeys) -> None:
    if scenario.replay is None:
        return
    if scenario.nodes:
        raise ValueError("replay describes one link, so it cannot serve [nodes]; remove one of the two")
    for key, value in _changed_keys(scenario, ScenarioKeys.model_validate({})):
        is_kept = key.partition(".")[0] in KEYS_OF_A_REPLAY or key.startswith(("tx.radio", "rx.radio"))
        adds_nothing = key.endswith(("element", "atmosphere.model")) and value in ("isotropic", "none")
        if not (is_kept or adds_nothing):
            raise ValueError(
                f"{key} has no meaning with a replay, whose file holds the whole channel, antennas included; "
                "remove it"
            )


def _changed_keys(table: Section, defaults: Section) -> Iterator[tuple[str, object]]:
    """Yield each dotted key that is not at its default, with its value."""
    for key, value in table:
        default = getattr(defaults, key)
        if isinstance(value, Section) and isinstance(default, Section):
            for inner_key, inner_value in _changed_keys(value, default):
                yield f"{key}.{inner_key}", inner_value
        elif value != default:
            yield key, value


def _check_room(scenario: ScenarioKeys) -> None:
    if not scenario.has_room:
        return
    check_room(scenario.room or Room(), scenario.walls, scenario.materials, scenario.carrier_hz)
    displaced = {
        "paths.file": scenario.paths.file,
        "clusters.fixed": scenario.clusters.fixed,
        "rms_delay_spread_s": scenario.rms_delay_spread_s,
    }
    for key, value in displaced.items():
        if value:
            raise ValueError(
                f"{key} cannot be used in a room, whose walls set the paths; remove one of the two"
            )


def _check_clusters(scenario: ScenarioKeys) -> None:
    if scenario.rms_delay_spread_s and not (scenario.has_clusters or scenario.profile):
        raise ValueError(
            "rms_delay_spread_s scales the clusters, and a trace, k_factor_db = inf or "
            "clusters.birth_rate = 0 leaves none; remove one of the two"
        )
    if not scenario.is_statistical:
        return
    for index, cluster in enumerate(scenario.clusters.fixed):
        if cluster.length_m <= scenario.distance_m:
            raise ValueError(
                f"clusters.fixed.{index}.length_m = {cluster.length_m:g}: "
                f"make it longer than the direct path, {scenario.distance_m:g} m"
            )
    if scenario.k_factor_db == -math.inf and not (scenario.has_clusters or scenario.things):
        raise ValueError("k_factor_db = -inf with no clusters leaves no path; raise clusters.birth_rate")
