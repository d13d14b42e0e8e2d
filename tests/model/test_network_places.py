"""What a link of a network may depend on: its own ends and their neighbours, and nothing else."""

from itertools import permutations

import numpy as np
import pytest

import thzchannel as thz
from networks import network_of
from reference import C, db, error_db

BUSY = {
    "path_loss__shadowing_db": 4,
    "variation__k_factor_db": 3,
    "variation__delay_spread_log10": 0.2,
    "people__rate_per_s": 0.5,
    "clusters__rays": 4,
}
WALKER = {"position_m": [3, 1, 1], "velocity_mps": [0, 0.5, 0], "array": [1, 2], "spacing_m": [0.3, 0.3]}
GROUPS = {
    "a pair": {"a": [0, 0, 2], "b": WALKER},
    "three": {"a": [0, 0, 2], "b": WALKER, "c": [4, -1, 1]},
    "a long link": {"a": [0, 0, 2], "b": {**WALKER, "position_m": [90, 0, 1]}},
    "far from the origin": {"a": [500, 0, 2], "b": {**WALKER, "position_m": [503, 1, 1]}, "c": [504, 0, 1]},
}


def responses(nodes, **keys):
    return network_of(nodes, "indoor", **BUSY, **keys).channel("a", "b").response([0, 7.3])


@pytest.mark.parametrize("idle", ["A0", "z"])
@pytest.mark.parametrize("place_m", [[0, 1000, 1], [0, -30, 1]])
@pytest.mark.parametrize("group", GROUPS)
def test_a_far_node_changes_nothing_wherever_it_is_listed(group, place_m, idle):
    nodes = GROUPS[group]
    alone = responses(nodes)
    assert np.array_equal(responses({**nodes, idle: place_m}), alone)
    assert np.array_equal(responses({idle: place_m, **nodes}), alone)


@pytest.mark.parametrize("group", ["three", "a long link"])
def test_the_order_of_the_nodes_changes_nothing(group):
    nodes = GROUPS[group]
    keys = {"rms_delay_spread_s": 5e-9}
    first, *others = (
        responses({name: nodes[name] for name in order}, **keys) for order in permutations(nodes)
    )
    for other in others:
        assert np.array_equal(other, first)


def test_two_nodes_at_the_origin_are_drawn_as_a_plain_link_is():
    plain = thz.Channel(thz.Scenario.load("indoor", {"tx.element": "isotropic", "rx.element": "isotropic"}))
    nodes = {"b": [3, 0, 1.5], "a": [0, 0, 1.5]}
    assert np.array_equal(network_of(nodes, "indoor").channel("a", "b").response(), plain.response())


def test_far_links_of_one_shape_are_no_copies():
    nodes = {
        "a": [0, 0, 1],
        "b": [3, 0, 1],
        "c": [0, 200, 1],
        "d": [3, 200, 1],
        "e": [0, 400, 1],
        "f": [3, 400, 1],
    }
    network = network_of(nodes, "indoor")
    clusters = [network.channel(*ends).clusters() for ends in ("ab", "cd", "ef", "ac", "ae")]
    assert np.unique(np.concatenate(clusters)).size == sum(map(len, clusters)) > 50


LINKS_M = {
    "crossed": ([0, -50, 1], [0, 50, 1]),
    "one end 6 m off": ([-50, 0.001, 1], [50, 6, 1]),
    "both ends 6 m off, the other way round": ([50, -6, 1], [-50, -6, 1]),
}


@pytest.mark.parametrize("quantity", ["shadowing", "K"])
def test_two_links_vary_alike_only_as_far_as_both_their_ends_are_near(quantity):
    nodes = {"a": [-50, 0, 1], "b": [50, 0, 1], "a0": [0, 0, 9], "b0": [1, 0, 9]}
    for index, (one_m, other_m) in enumerate(LINKS_M.values()):
        nodes |= {f"a{index + 1}": one_m, f"b{index + 1}": other_m}
    keys = {"path_loss__shadowing_db": 6} if quantity == "shadowing" else {"variation__k_factor_db": 6}
    network = network_of(nodes, k_factor_db=7, clusters__birth_rate=0, **keys)
    links = [network.channel(f"a{index}", f"b{index}") for index in ("", 1, 2, 3, 0)]

    def value_db(link, time_s):
        if quantity == "shadowing":
            return link.budget(time_s).shadowing_db
        share = link.paths(time_s).power_share[0]
        return 10 * np.log10(share / (1 - share))

    drops = 250
    values_db = []
    for seed in range(drops):
        network.command(seed, seed=seed, fade_s=0)
        values_db.append([value_db(link, seed) for link in links])
    error = 3.5 / np.sqrt(drops)
    assert np.std(values_db, axis=0) == pytest.approx(6, rel=error / np.sqrt(2))  # the short link's too
    wanted = [0, np.exp(-0.36), np.exp(-0.72)]  # exp(-(Δa² + Δb²) / (10 m)²)
    assert np.corrcoef(np.transpose(values_db))[0, 1:4] == pytest.approx(wanted, abs=error)
    assert value_db(network.channel("b", "a"), 3) == values_db[3][0]


SECTORS = {
    "east": {"position_m": [0, 0, 5], "element": "3gpp", "orientation_deg": [0, 0, 0]},
    "north": {"position_m": [0, 0, 5], "element": "3gpp", "orientation_deg": [90, 0, 0]},
    "ue": [10, 0, 5],
}


@pytest.mark.filterwarnings("error")
def test_sectors_on_one_mast_reach_others_and_not_each_other():
    network = network_of(SECTORS, atmosphere__model="none")
    loss_db = db(4 * np.pi * 10 * 300e9 / C)
    assert db(network.channel("east", "ue").response().item()) == pytest.approx(8 - loss_db, abs=0.01)
    off_db = 12 * (90 / 65) ** 2
    assert db(network.channel("ue", "north").response().item()) == pytest.approx(
        8 - off_db - loss_db, abs=0.01
    )
    between = network_of(SECTORS, "indoor").channel("north", "east")
    assert between.response(1.0).item() == 0
    assert len(between.paths()) == 0
    assert between.budget().path_loss_db == np.inf


def test_nodes_that_leave_one_place_gain_their_path_without_a_step():
    network = network_of({"a": [0, 0, 1], "b": {"position_m": [0, 0, 1], "velocity_mps": [1, 0, 0]}})
    link = network.channel("a", "b")
    sizes = np.abs(link.response(np.linspace(0, 0.1, 101)).ravel())
    assert sizes[0] == 0
    assert np.abs(np.diff(sizes)).max() < 0.1 * sizes.max()
    assert db(link.response(2.0).item()) == pytest.approx(-db(4 * np.pi * 2 * 300e9 / C), abs=0.05)


def test_sectors_on_one_mast_see_the_same_clusters():
    twins = {"east": [0, 0, 2], "north": [0, 0, 2], "ue": [4, 1, 1]}
    network = network_of(twins, "indoor", k_factor_db=-10)
    assert (
        error_db(network.channel("east", "ue").response(), network.channel("north", "ue").response()) < -100
    )


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("link", ["a,b", "b,a"])
def test_a_links_scenario_seed_and_direction_make_it_again(link, reverse):
    scenario = network_of(GROUPS["three"], "indoor").scenario.replace({"link": link})
    channel = thz.Channel(scenario, 3, reverse)
    again = thz.Channel(channel.scenario, channel.seed, channel.reverse)
    assert (channel.reverse, again.names) == (reverse, channel.names)
    assert np.array_equal(again.response(), channel.response())
