"""Several nodes: their links against closed forms, and the surroundings that they share."""

import pickle
from itertools import permutations

import numpy as np
import pytest
from scipy.constants import speed_of_light

import thzchannel as thz
from networks import cell, network_of
from signals import error_db

LIFE_M = 0.2 / 0.04  # D_S / λ_R of `indoor`


def test_a_plain_link_is_the_smallest_network():
    network = thz.Network("office", seed=3)
    assert network.nodes == ("tx", "rx")
    for ends, reverse in ((("tx", "rx"), False), (("rx", "tx"), True)):
        assert np.array_equal(
            network.channel(*ends).response(0.4), thz.Channel("office", 3, reverse).response(0.4)
        )


def test_the_opposite_link_is_the_transpose_and_a_chosen_link_is_the_networks():
    network, tones_hz = cell(seed=2), 300e9 + np.array([-1e9, 0, 2e8])
    for one, other in permutations(network.nodes, 2):
        response = network.channel(one, other).response(0.7, tones_hz)
        assert np.array_equal(response, network.channel(other, one).response(0.7, tones_hz).swapaxes(1, 2))
    chosen = thz.Channel(network.scenario.replace({"link": "ue2,ap"}), seed=2)
    assert np.array_equal(chosen.response(0.7), network.channel("ue2", "ap").response(0.7))
    assert thz.Scenario.from_toml(chosen.scenario.replace({}).to_toml()).nodes == network.scenario.nodes
    assert repr(network).endswith("seed 2: ap, ue1, ue2)")


def test_tx_and_rx_stand_for_the_nodes_of_a_chosen_link():
    scenario = cell().scenario.replace({"link": "ue1,ue2", "tx.array": [1, 2]}).with_speed(3)
    assert (scenario.nodes["ue1"].array, scenario.nodes["ue2"].velocity_mps) == ((1, 2), (0, 3, 0))
    assert thz.Channel(scenario).tx_ports == 2


NODES = "[nodes.a]\n[nodes.b]\nposition_m = [3, 0, 0]\n"


@pytest.mark.parametrize(
    "table", ["[budget]\ntx_power_dbm = 30", "[tx]\narray = [2, 2]", "[rx]\narray = [2, 2]"]
)
@pytest.mark.parametrize("start", [NODES, 'base = "two-cells"\n', 'link = "a,b"\n' + NODES])
def test_a_networks_file_may_not_have_the_tables_of_one_link(start, table):
    with pytest.raises(thz.ThzChannelError, match=r"\] is not used in a network; move its keys"):
        thz.Scenario.from_toml(start + table)


@pytest.mark.filterwarnings("error")
def test_a_budget_that_a_network_would_lose_from_its_base_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.toml").write_text("[budget]\ntx_power_dbm = 30")
    with pytest.warns(thz.ThzChannelWarning, match="budget.tx_power_dbm is not used .* a has 10"):
        thz.Scenario.from_toml('base = "link.toml"\n' + NODES)
    nodes = {"a": {"tx_power_dbm": 30}, "b": {"position_m": [3, 0, 0]}}
    with pytest.warns(thz.ThzChannelWarning, match="b has 10"):
        thz.Scenario.load("link.toml").replace({"nodes": nodes})
    nodes["b"]["tx_power_dbm"] = 0
    chosen = thz.Scenario.load("link.toml", {"nodes": nodes, "link": "a,b"})
    assert thz.Scenario.from_toml(chosen.replace({}).to_toml()) == chosen


def line_gain(count, sine):
    """The power gain of a half-wave line, for a wave whose sine is this far from the beam's."""
    return abs(np.exp(1j * np.pi * np.arange(count) * sine).sum()) ** 2 / count


def test_a_beam_leaks_by_the_array_factor_as_the_node_that_it_follows_moves():
    ap = {
        "position_m": [0, 0, 0],
        "array": [1, 16],
        "beam": "steer",
        "aim_at": "ue1",
        "orientation_deg": [0, 0, 0],
    }
    network = network_of(
        {"ap": ap, "ue1": {"position_m": [20, 0, 0], "velocity_mps": [0, 1, 0]}, "ue2": [30, 9, 0]}
    )
    network.command(4.0, "ue1", velocity_mps=[0, 2, 0])
    network.command(6.0, "ap", aim_at="ue2")
    friis = (speed_of_light / 300e9 / (4 * np.pi * np.hypot(30, 9))) ** 2
    for time_s, y_m in ((0, 0), (2, 2), (5, 6), (7, 6)):
        wanted = line_gain(16, y_m / np.hypot(20, y_m) - 9 / np.hypot(30, 9))
        gain = abs(network.channel("ue2", "ap").response(time_s).item()) ** 2
        assert gain / friis == pytest.approx(wanted, rel=0.01)


@pytest.mark.parametrize("beam", ["steer", "focus", "strongest"])
def test_a_node_has_one_pose_and_one_set_of_weights_whoever_listens(beam):
    network = cell(nodes__ap__beam=beam, nodes__ap__aim_at="ue2", nodes__ap__pointing_error_deg=2)
    links = [network.channel("ap", user) for user in ("ue1", "ue2")]
    assert np.allclose(links[0].weights(1.3)[0], links[1].weights(1.3)[0], atol=1e-6)
    assert np.allclose(links[0].rotations(1.3)[0][:, 0], np.array([3, -2, 0]) / np.hypot(3, 2))
    assert np.allclose(network_of({"a": [1, 2, 3], "b": [0, 5, 0]}).channel("a", "b").rotations(), np.eye(3))


def test_a_links_command_names_its_ends_in_its_own_order_and_reaches_other_links():
    network = cell()
    twin = network.copy()
    network.channel("ue1", "ap").command(1.0, tx_velocity_mps=[1, 0, 0])
    assert np.allclose(network.channel("ue1", "ue2").positions(3.0)[0], [6, 1, 1.2])
    assert np.allclose(twin.channel("ue1", "ue2").positions(3.0)[0], [4, 1, 1.2])


def shared_share(make, time_s=0.0, seeds=30):
    both = total = 0
    for seed in range(seeds):
        network = make(seed)
        one, other = (set(network.channel("ap", user).clusters(time_s)) for user in ("ue1", "ue2"))
        both, total = both + len(one & other), total + (len(one) + len(other)) / 2
    return both / total, total


@pytest.mark.parametrize(
    ("order", "apart_m", "velocity_mps", "time_s"),
    [(("ap", "ue1", "ue2"), 1, 0, 0), (("ue1", "ap", "ue2"), 6, 0, 0), (("ue1", "ue2", "ap"), 3, 1, 60)],
)
def test_neighbours_share_clusters_by_the_law_of_travel(order, apart_m, velocity_mps, time_s):
    walking = {"velocity_mps": [velocity_mps, 0, 0]}
    nodes = {
        "ap": [0, 0, 2],
        "ue1": {"position_m": [4, 0, 1], **walking},
        "ue2": {"position_m": [4, apart_m, 1], **walking},
    }
    share, total = shared_share(
        lambda seed: network_of({name: nodes[name] for name in order}, "indoor", seed, clusters__rays=1),
        time_s,
    )
    wanted = np.exp(-apart_m / LIFE_M)
    assert share == pytest.approx(wanted, abs=3.5 * np.sqrt(1.3 * wanted * (1 - wanted) / total))
    assert total / 30 == pytest.approx(20, abs=3 * np.sqrt(20 / 30))


def test_a_node_that_is_put_elsewhere_shares_with_its_new_neighbour():
    network = network_of({"ap": [0, 0, 2], "ue1": [4, 0, 1], "ue2": [-30, 0, 1]}, "indoor")
    network.command(1.0, "ue2", position_m=[4, 1e-6, 1])
    one, other = (network.channel("ap", user) for user in ("ue1", "ue2"))
    assert not set(one.clusters(0.5)) & set(other.clusters(0.5))
    assert error_db(other.response(2.0), one.response(2.0)) < -40


@pytest.mark.parametrize("order", list(permutations(("ap", "ue1", "ue2"))))
def test_two_users_in_one_place_have_one_channel_in_any_order_of_nodes(order):
    user = {"polarization": "dual", "velocity_mps": [0, 1, 0]}
    nodes = {
        "ap": {"position_m": [0, 0, 2], "polarization": "dual", "array": [1, 2], "spacing_m": [0.5, 0.5]},
        "ue1": {"position_m": [4, 0, 1], **user},
        "ue2": {"position_m": [4, 0, 1 + 2e-6], **user},
    }
    keys = {
        "k_factor_db": -10,
        "path_loss__shadowing_db": 4,
        "variation__k_factor_db": 3,
        "people__rate_per_s": 1,
    }
    network = network_of({name: nodes[name] for name in order}, "indoor", **keys)
    for time_s in (0.0, 9.0):
        one, other = (network.channel("ap", user).response(time_s)[..., ::2] for user in ("ue1", "ue2"))
        assert error_db(one, other) < -40


def test_a_command_parts_two_links_without_a_jump_or_a_false_twin():
    walking = {"velocity_mps": [0, 1, 0]}
    nodes = {
        "ap": [0, 0, 2],
        "ue1": {"position_m": [4, 0, 1], **walking},
        "ue2": {"position_m": [5, 0, 1], **walking},
    }
    network = network_of(nodes, "indoor")
    one, other = (network.channel("ap", user) for user in ("ue1", "ue2"))
    before = one.response(3.0), other.response(9.0)
    network.command(3.0, "ue1", velocity_mps=[1, 0, 0])
    assert error_db(one.response(3.0), before[0]) < -100
    assert np.array_equal(other.response(9.0), before[1])
    (ids, placed), (other_ids, other_placed) = one.placements(5.0), other.placements(5.0)
    _, rows, other_rows = np.intersect1d(ids, other_ids, return_indices=True)
    assert 0 < rows.size < ids.size
    for key in ("lengths_m", "angles", "tx_m", "rx_m"):
        assert np.allclose(getattr(placed, key)[rows], getattr(other_placed, key)[other_rows])


@pytest.mark.slow
def test_shadowing_is_correlated_by_its_own_distance():
    nodes = {"ue1": [4, 0, 1], "ap": [0, 0, 2], "ue2": [4, 2, 1], "ue3": [4, 9, 1]}
    network = network_of(nodes, path_loss__shadowing_db=3, path_loss__shadowing_correlation_m=3)
    losses_db = []
    for seed in range(200):
        network.command(seed, seed=seed, fade_s=0)
        losses_db.append(
            [network.channel("ap", user).budget(seed).shadowing_db for user in ("ue1", "ue2", "ue3")]
        )
    assert np.std(losses_db, axis=0) == pytest.approx(3, rel=0.15)
    assert np.corrcoef(np.transpose(losses_db))[0, 1] == pytest.approx(np.exp(-((2 / 3) ** 2)), abs=0.13)
    assert np.corrcoef(np.transpose(losses_db))[0, 2] == pytest.approx(0, abs=0.21)


def test_a_person_who_cuts_a_link_cuts_the_longer_one_behind_it():
    nodes = {"ap": {"position_m": [0, 0, 1], "aim_at": "near"}, "near": [4, 0, 1], "far": [9, 0, 1]}
    network = network_of(nodes, people__rate_per_s=0.5)
    near_db, far_db = (
        np.array([network.channel(user, "ap").budget(time_s).blockage_db for time_s in np.arange(0, 15, 0.1)])
        for user in ("near", "far")
    )
    assert 3 < np.sum(near_db > 12) < 60
    assert far_db[near_db > 12].min() > 8
    assert far_db[near_db < 1].max() < 3


def test_a_network_is_pure_and_can_be_pickled():
    network, fresh = cell(people__rate_per_s=0.3), cell(people__rate_per_s=0.3)
    for ends in permutations(network.nodes, 2):
        network.channel(*ends).response(20.0)
    wanted = fresh.channel("ue2", "ue1").response(2.0)
    assert np.array_equal(pickle.loads(pickle.dumps(network)).channel("ue2", "ue1").response(2.0), wanted)


TWO = {"a": {"position_m": [0, 0, 1]}, "b": {"position_m": [3, 0, 1]}}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"nodes.a.aim_at": "c"}, "nodes.a.aim_at: there is no node 'c'; use b"),
        ({"nodes.a.aim_at": "a"}, "cannot aim at itself"),
        ({"nodes.a.beam": "steer"}, "name them in aim_at"),
        ({"nodes.b.position_m": [0, 0, 1], "link": "a,b"}, "link: a and b are in one place"),
        ({"nodes.b.tx_power": 3}, "did you mean nodes.b.tx_power_dbm"),
        ({"nodes.b.radio.adc_bit": 3}, "did you mean nodes.b.radio.adc_bits"),
        ({"nodes.b": None}, "2 to 256 nodes, not 1"),
        ({"nodes.1st.position_m": [1, 1, 1]}, "cannot name a node"),
        ({"nodes.7.position_m": [1, 1, 1]}, "cannot name a node"),
        ({"nodes": {f"n{i}": {"position_m": [i, 1, 1]} for i in range(255)}}, "not 257"),
        ({"nodes": [1]}, "give a table"),
        ({"rx.array": [2, 2]}, "set nodes.NAME.array"),
        ({"link": "a,c"}, "link: there is no node 'c'"),
        ({"paths.file": "trace.csv"}, "describes one link"),
        ({}, "choose it with --set link=a,b"),
    ],
)
def test_a_bad_network_is_refused_at_once(keys, words):
    with pytest.raises(thz.ThzChannelError, match=words):
        thz.Channel(thz.Scenario.load("indoor", {"nodes": TWO}).replace(keys))


@pytest.mark.parametrize(
    ("node", "changes", "words"),
    [
        ("ue3", {"speed_mps": 1}, "no node 'ue3'"),
        (None, {"speed_mps": 1}, "belongs to a node"),
        ("ap", {"tx_codebook_index": 1}, "not a node's command key"),
        ("ap", {"codebook_index": -1}, "^codebook_index"),
        ("ap", {"aim_at": "ue1"}, "2 ports into 1"),
        ("ap", {"aim_at": ["ue1", "x"], "speed_mps": 3}, "no node 'x'"),
    ],
)
def test_a_bad_command_changes_nothing(node, changes, words):
    network = cell()
    with pytest.raises(thz.ThzChannelError, match=words):
        network.command(0.0, node, **changes)
    assert np.array_equal(
        network.channel("ap", "ue2").response(1.0), cell().channel("ap", "ue2").response(1.0)
    )


def test_a_nodes_files_are_found_beside_its_scenario(tmp_path):
    np.save(tmp_path / "w.npy", np.array([1, 1j]))
    path = tmp_path / "room.toml"
    path.write_text(
        '[nodes.a]\narray = [1, 2]\nbeam = "weights"\nweights = "w.npy"\n[nodes.b]\nposition_m = [3, 0, 1]'
    )
    assert np.allclose(
        thz.Network(path).channel("a", "b").weights()[0].ravel(), np.array([1, 1j]) / np.sqrt(2)
    )


def test_a_misspelt_node_in_an_override_is_no_new_node():
    with pytest.raises(thz.ThzChannelError, match="did you mean 'ue1'"):
        thz.Scenario.load("four-users", {"nodes.UE1.tx_power_dbm": 3})
    added = {"nodes.ue5.tx_power_dbm": 3, "nodes.ue5.position_m": [1, 1, 1]}
    assert len(thz.Scenario.load("four-users", added).nodes) == 6
