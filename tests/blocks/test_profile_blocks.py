"""A profile in the blocks gives what it gives in Python."""

import numpy as np
import pytest
from gnuradio import blocks as stock

import thzchannel as thz
from flowgraphs import error_db, run, stored_pdus, tag, white
from profiles import WAVELENGTH_M, named, scenario
from thzchannel import blocks

RATE = 23.04e6
PORTS = {"tx.array": [1, 2], "rx.array": [1, 3], "rx.radio.frequency_offset_hz": 500}


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("name", ["TDL-B", "CDL-E"])
def test_the_channel_and_the_burst_channel_play_it(name, reverse):
    link = thz.Channel(scenario(named(name) | PORTS), reverse=reverse)
    x = white(6000, link.tx_ports, band=0.3)
    streamed, _ = run(blocks.channel(link.scenario, RATE, snr_db=None, reverse=reverse), x)
    assert error_db(streamed, thz.Emulator(link.copy(), RATE).process(x)[:, : streamed.shape[1]]) < -90
    burst = blocks.burst_channel(link.scenario, RATE, snr_db=None, reverse=reverse)
    packet, _ = run(burst, x, [tag(0, "packet_len", 6000)])
    assert error_db(packet, thz.apply(link, x, sample_rate=RATE)) < -90


@pytest.mark.parametrize(("name", "share"), [("TDL-A", 0), ("TDL-D", 0.7)])
def test_the_ground_truth_gives_the_strongest_taps_mean_shift(name, share):
    store = stock.message_debug()
    run(blocks.channel(scenario(named(name)), RATE, truth_interval_s=1e-3), white(50_000), truth=store)
    facts, _ = stored_pdus(store)[0]
    assert facts["doppler_hz"] / (0.6 / WAVELENGTH_M) == pytest.approx(share, abs=0.01)
    assert np.isfinite(facts["gain_db"])
