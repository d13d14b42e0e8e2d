"""A link's rx weights are W_R, whichever node they reach and however they get there."""

import numpy as np
import pytest

import thzchannel as thz
from networks import network_of
from reference import error_db

ARRAY = {"array": [1, 8], "beam": "fixed"}
NODES = {
    "a": {"position_m": [0, 0, 1], "orientation_deg": [20, 0, 0], **ARRAY},
    "b": {"position_m": [5, 0, 1], "orientation_deg": [200, 0, 0], **ARRAY},
}
ORDERS = pytest.mark.parametrize("names", [("a", "b"), ("b", "a")])


def best(link):
    """Return W_T, W_R and the largest singular value."""
    left, values, right = np.linalg.svd(link.matrix()[0])
    return right[0].conj(), left[:, 0], values[0]


@ORDERS
@pytest.mark.parametrize("as_function", [False, True])
def test_the_singular_vectors_give_the_best_gain(names, as_function):
    network = network_of(NODES)
    link = network.channel(*names)
    tx, rx, gain = best(link)
    link.command(0, tx_weights=tx, rx_weights=(lambda time_s: rx) if as_function else rx)
    assert error_db(link.response(), gain) < -60
    assert error_db(link.weights()[1].ravel(), rx) < -100
    assert error_db(network.channel(*names[::-1]).response(), gain) < -60


@ORDERS
@pytest.mark.parametrize("reverse", [False, True])
def test_an_emulator_of_a_chosen_link_streams_that_gain(names, reverse):
    scenario = network_of(NODES).scenario.replace({"link": names})
    tx, rx, gain = best(thz.Channel(scenario))
    emulator = thz.Emulator(thz.Channel(scenario, reverse=reverse), 1e6, level="physical")
    emulator.command(tx_weights=tx, rx_weights=rx)
    assert error_db(emulator.process(np.ones(500))[-1], gain) < -55


@ORDERS
@pytest.mark.parametrize("form", ["array", "function", "file", "table"])
def test_overrides_of_a_chosen_link_mean_the_same(names, form, tmp_path):
    scenario = network_of(NODES).scenario.replace({"link": names})
    tx, rx, gain = best(thz.Channel(scenario))
    np.save(tmp_path / "rx.npy", rx)
    given = {"function": lambda time_s: rx, "file": tmp_path / "rx.npy"}.get(form, rx)
    keys = {"rx.beam": "weights", "rx.weights": given}
    if form == "table":
        keys = {"rx": {"beam": "weights", "weights": rx}}
    scenario = scenario.replace(keys)
    if form == "file":
        scenario = thz.Scenario.from_toml(scenario.to_toml())
    scenario = scenario.replace({"tx.beam": "weights", "tx.weights": tx})
    assert error_db(thz.Channel(scenario).response(), gain) < -60
    own = scenario.replace({f"nodes.{names[1]}.weights": rx.conj()})
    assert error_db(thz.Channel(own).response(), gain) < -60


def test_a_nodes_own_weights_are_its_feeds():
    network = network_of(NODES)
    tx, rx, gain = best(network.channel("a", "b"))
    network.command(0, "a", weights=tx)
    network.command(0, "b", weights=rx.conj())
    assert error_db(network.channel("a", "b").response(), gain) < -60


@pytest.mark.parametrize("by_node", [False, True])
def test_the_rx_of_a_plain_link_takes_w_r_through_a_network_too(by_node):
    network = thz.Network(thz.Scenario.load("free-space", {"tx": NODES["a"], "rx": NODES["b"]}))
    tx, rx, gain = best(network.channel("tx", "rx"))
    emulator = thz.NetworkEmulator(network, 1e6, ["rx"], ["tx"], level="physical")
    if by_node:
        emulator.command(node="tx", weights=tx)
        emulator.command(node="rx", weights=rx)
    else:
        emulator.command(tx_weights=tx, rx_weights=rx)
    assert error_db(emulator.process({"rx": np.ones(500)})["tx"][-1], gain) < -55
