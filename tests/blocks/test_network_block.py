"""THz Network in a real flowgraph."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks as stock
from gnuradio import gr

import thzchannel as thz
from flowgraphs import Live, error_db, finish, power_db, run, tag, white
from networks import cell, network_of
from thzchannel import blocks

RATE = 1e6


def test_it_gives_the_emulators_samples_with_commands_at_their_tags():
    settings = {"ue1": {"position_m": (4, 2, 1.2)}}
    block = blocks.network(cell().scenario, RATE, "ue2, ap", "ue1, ap", 20, 3, nodes=settings)
    assert (block.input_labels(), block.output_labels()) == (
        ["ue2", "ap[0]", "ap[1]"],
        ["ue1", "ap[0]", "ap[1]"],
    )
    block.set_nodes({**settings, "ue2": {"speed_mps": 3}})
    sent = white(20_000, 3)
    tags = [tag(7000, "command", {"node": name, "blockage_db": 9.0}) for name in ("ap", "ue1", "nobody")]
    received, _ = run(block, sent, tags)

    network = cell(seed=3)
    network.command(0, "ue1", position_m=(4, 2, 1.2), fade_s=0)
    emulator = thz.NetworkEmulator(network, RATE, ["ue2", "ap"], ["ue1", "ap"], 20)
    emulator.command(0, "ue2", speed_mps=3)
    for name in ("ap", "ue1"):
        emulator.command(7000, name, blockage_db=9)
    wanted = emulator.process({"ue2": sent[0], "ap": sent[1:]})
    assert error_db(received, np.vstack([wanted["ue1"], wanted["ap"]])) < -90


def test_the_truth_has_each_receivers_sinr():
    scenario = network_of({"ap": [0, 0, 0], "near": [3, 0, 0], "far": [0, 30, 0]}).scenario
    block, graph, store = (
        blocks.network(scenario, RATE, "near far", "ap", 20),
        gr.top_block(),
        stock.message_debug(),
    )
    for port in range(2):
        graph.connect(stock.vector_source_c(white(5000)[0]), (block, port))
    graph.connect(block, stock.null_sink(gr.sizeof_gr_complex))
    graph.msg_connect(block, "truth", store, "store")
    finish(graph)
    message = store.get_message(0)
    heard = pmt.to_python(pmt.car(message))["receivers"]["ap"]
    assert heard["wanted_from"] == ("near",)
    assert [heard[f"{key}_power"][0] for key in ("wanted", "interference", "noise")] == pytest.approx(
        [1, 0.01, 0.01], rel=1e-3
    )
    assert pmt.f32vector_elements(pmt.cdr(message)) == pytest.approx([10 * np.log10(50)], abs=0.01)


@pytest.mark.parametrize("is_checked_between", [False, True])
def test_settings_that_were_refused_do_not_count_as_set(is_checked_between):
    scenario = network_of({"b": [0, 0, 0], "a": [2, 0, 0]}).scenario
    block = blocks.network(scenario, RATE, "b", "a")
    with Live(block) as live:
        block.set_nodes({"a": {"blockage_db": 10, "distance_m": -1}})
        if is_checked_between:
            assert power_db(live.send(np.ones(3000))[2000:]) == pytest.approx(0, abs=0.01)
            assert block.nodes() == {}
        block.set_nodes({"a": {"blockage_db": 10, "distance_m": 4}})
        assert power_db(live.send(np.ones(3000))[2000:]) == pytest.approx(-16.02, abs=0.01)
    assert block.nodes() == {"a": {"blockage_db": 10, "distance_m": 4}}


def test_waiting_settings_of_other_keys_all_act_and_unchanged_ones_are_not_repeated():
    scenario = network_of({"b": [0, 0, 0], "a": [2, 0, 0]}).scenario
    block, store = blocks.network(scenario, RATE, "b", "a"), stock.message_debug()
    block.set_nodes({"a": {"blockage_db": 10}})
    block.set_nodes({"a": {"distance_m": 4}})
    block.set_nodes({"a": {"distance_m": 4, "speed_mps": 0}})
    received, _ = run(block, np.ones((1, 3000)), truth=store)
    assert power_db(received[0, 2000:]) == pytest.approx(-16.02, abs=0.01)
    commands = pmt.to_python(pmt.car(store.get_message(0)))["commands"]
    assert [command["keys"] for command in commands] == [["blockage_db"], ["distance_m"], ["speed_mps"]]
