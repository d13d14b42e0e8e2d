"""A replay in the blocks gives what it gives in Python."""

import numpy as np
import pytest
from gnuradio import blocks as stock

import measured
import thzchannel as thz
from flowgraphs import error_db, run, stored_pdus, tag, white
from thzchannel import blocks

RATE = 1e6


@pytest.mark.parametrize(("kind", "reverse"), [("ports", True), ("series", False)])
def test_the_channel_and_the_burst_channel_play_it(kind, reverse, tmp_path):
    radio = {"rx.radio.frequency_offset_hz": 500}
    link = measured.replayed(keys=radio, reverse=reverse, **measured.any_kind(kind, tmp_path))
    x = white(14_000, link.tx_ports, band=0.3)  # longer than the series
    streamed, _ = run(blocks.channel(link.scenario, RATE, snr_db=None, reverse=reverse), x)
    assert (
        error_db(streamed, np.atleast_2d(thz.Emulator(link.copy(), RATE).process(x))[:, : streamed.shape[1]])
        < -90
    )
    burst = blocks.burst_channel(link.scenario, RATE, snr_db=None, reverse=reverse)
    packet, _ = run(burst, x, [tag(0, "packet_len", 14_000)])
    assert error_db(packet, np.atleast_2d(thz.apply(link, x, sample_rate=RATE))) < -90


def test_the_ground_truth_gives_the_strongest_paths_shift(tmp_path):
    link = measured.replayed(**measured.any_kind("series", tmp_path))
    store = stock.message_debug()
    run(blocks.channel(link.scenario, RATE, truth_interval_s=1e-3), white(5000), truth=store)
    facts, _ = stored_pdus(store)[0]
    assert facts["doppler_hz"] == pytest.approx(measured.SHIFTS_HZ[0], abs=2)
    gain = measured.true_gain(300e9, facts["time_s"], measured.DELAYS_S + 0.4 * measured.TAP_S)
    assert facts["gain_db"] == pytest.approx(20 * np.log10(abs(gain)) - link.reference_gain_db, abs=0.05)
