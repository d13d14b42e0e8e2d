"""A radio that hears itself, in real flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks as stock

import thzchannel as thz
from flowgraphs import error_db, run, tag, white
from networks import network_of
from radar import HERE_M, monostatic
from reference import C
from thzchannel import blocks
from thzchannel.stream.burst import BurstEmulator

RATE = 1e6
DRONE = {"position_m": [0, 10, 1.5], "velocity_mps": [0, 1, 0]}


def metadata(store, index):
    return pmt.to_python(pmt.car(store.get_message(index)))


def test_the_truth_follows_a_target_that_a_tag_moves():
    link = monostatic({"drone": DRONE}, 60, reference_path="drone")
    sent = white(20_000)
    moved = {"target": "drone", "position_m": (-5.0, 0.0, 1.5)}
    store = stock.message_debug()
    block = blocks.channel(link.scenario, RATE, truth_interval_s=0.01, snr_db=None)
    received, _ = run(block, sent, [tag(5000, "command", moved)], truth=store)

    emulator = thz.Emulator(link, RATE)
    emulator.command(5000, **moved)
    assert error_db(received[0], emulator.process(sent[0])) < -120
    (before,), (after,) = (metadata(store, index)["targets"] for index in (0, 1))
    assert before["name"] == "drone"
    assert before["delay_s"] == pytest.approx(20 / C)
    assert before["doppler_hz"] == pytest.approx(-2001.4, abs=0.05)
    assert before["gain_db"] == pytest.approx(-132.98, abs=0.01)
    assert before["aod_deg"] == before["aoa_deg"] == pytest.approx((90, 0))
    assert after["delay_s"] == pytest.approx(10 / C, rel=1e-5)


def test_a_network_of_one_node_hears_itself():
    network = network_of({"ap": HERE_M}, isolation_db=100, targets={"drone": DRONE})
    sent = white(5000)
    store = stock.message_debug()
    received, _ = run(blocks.network(network.scenario, RATE, snr_db=None), sent, truth=store)
    assert error_db(received[0], thz.NetworkEmulator(network, RATE).process({"ap": sent[0]})["ap"]) < -120
    link = metadata(store, 0)["link"]
    assert (link["transmitter"], link["receiver"]) == ("ap", "ap")
    assert [target["delay_s"] for target in link["targets"]] == pytest.approx([20 / C])


def test_a_burst_gets_the_echo_of_its_own_time():
    link = monostatic({"drone": DRONE})
    burst = BurstEmulator(thz.Emulator(link, RATE))
    heard = burst.process(np.ones((1, 400), np.complex64), start=5_000_000)[0]
    wanted = link.response(5 + np.arange(100, 300) / RATE).ravel() / link.reference_gain
    assert error_db(heard[100:300], wanted) < -60
