"""THz Burst Channel, against the same packets laid out on one long stream."""

import time
from itertools import pairwise

import numpy as np
import pmt
import pytest
from gnuradio import blocks as stock
from gnuradio import gr

import thzchannel as thz
from flowgraphs import PATIENCE_S, Mailbox, error_db, power_db, run, stored_pdus, tag, white
from thzchannel import blocks
from thzchannel.scenario import limits

RATE = 23.04e6
TWO_BY_THREE = thz.Scenario.load("indoor", {"tx.array": [1, 2], "rx.array": [1, 3]})


def on_one_stream(scenario, packets, starts):
    stream = np.zeros((len(packets[0]), max(starts) + max(p.shape[1] for p in packets)), np.complex64)
    for packet, start in zip(packets, starts, strict=True):
        stream[:, start : start + packet.shape[1]] = packet
    received = np.atleast_2d(thz.apply(thz.Channel(scenario), stream, sample_rate=RATE))
    return [received[:, start:][:, : packet.shape[1]] for packet, start in zip(packets, starts, strict=True)]


def length_tags(packets):
    lengths = [packet.shape[1] for packet in packets]
    offsets = np.cumsum([0, *lengths]).tolist()
    return [tag(offset, "packet_len", length) for offset, length in zip(offsets, lengths, strict=False)]


def pdu(samples, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.to_pmt(np.asarray(samples, np.complex64)))


def send_pdus(block, messages, answers):
    graph, store = gr.top_block(), stock.message_debug()
    relay = Mailbox()
    graph.msg_connect(relay, "out", block, "pdus")
    graph.msg_connect(block, "pdus", store, "store")
    graph.start()
    for message in messages:
        relay.send(message)
    deadline = time.monotonic() + PATIENCE_S
    while store.num_messages() < answers and time.monotonic() < deadline:
        time.sleep(0.005)
    graph.stop()
    graph.wait()
    return stored_pdus(store)


@pytest.mark.parametrize("scenario", ["indoor", TWO_BY_THREE])
def test_packets_come_out_whole_and_aligned_a_gap_apart(scenario):
    lengths = [100, 1, 200_000, 37, 5000]
    packets = [white(length, thz.Channel(scenario).tx_ports, seed=length) for length in lengths]
    block = blocks.burst_channel(scenario, RATE, gap_s=1e-3)
    received, tags = run(block, np.hstack(packets), [*length_tags(packets), tag(205_137, "last", 1)])
    starts = np.cumsum([0, *lengths[:-1]]) + 23_040 * np.arange(5)
    assert error_db(received, np.hstack(on_one_stream(scenario, packets, starts))) < -80
    assert tags == [
        *((offset, "packet_len") for offset in (0, 100, 101, 200_101, 200_138)),
        (205_137, "last"),
    ]


def test_the_last_packet_comes_out_though_it_outgrows_the_buffers():
    packets = [white(300_001)]
    received, _ = run(blocks.burst_channel("free-space", RATE), packets[0], length_tags(packets))
    assert received.shape == (1, 300_001)


@pytest.mark.parametrize(("origin_s", "clock_s", "first"), [(0.0, 0, 2304), (None, 1_800_000_000, 0)])
def test_tx_time_moves_the_channels_clock(origin_s, clock_s, first):
    packets = [white(500, seed=seed) for seed in range(3)]
    tags = [*length_tags(packets), tag(0, "tx_time", (clock_s, 1e-4)), tag(500, "tx_time", (clock_s, 0.0101))]
    received, _ = run(
        blocks.burst_channel("indoor", RATE, gap_s=1e-4, time_origin_s=origin_s), np.hstack(packets), tags
    )
    starts = first + np.array([0, 230_400, 230_400 + 500 + 2304])
    assert error_db(received, np.hstack(on_one_stream("indoor", packets, starts))) < -80


def test_pdus_keep_their_metadata_and_interleave_the_ports():
    packets = [white(300, 2, seed) for seed in range(2)]
    messages = [pdu(packets[0].T.ravel(), name="first"), pdu(packets[1].T.ravel(), tx_time=0.01)]
    answers = send_pdus(blocks.burst_channel(TWO_BY_THREE, RATE, length_tag_key=None), messages, 2)
    assert [metadata for metadata, _ in answers] == [{"name": "first"}, {"tx_time": 0.01}]
    received = np.hstack([samples.reshape(-1, 3).T for _, samples in answers])
    assert error_db(received, np.hstack(on_one_stream(TWO_BY_THREE, packets, [0, 230_400]))) < -80


def test_bad_pdus_and_times_are_logged_and_the_rest_go_on(capfd):
    messages = [
        pmt.intern("x"),
        pdu([1, 2, 3]),
        pdu([1, 2], tx_time=-1.0),
        pdu([1, 2], tx_time="now"),
        pdu([]),
    ]
    answers = send_pdus(blocks.burst_channel(TWO_BY_THREE, RATE, length_tag_key=None), messages, 3)
    assert [len(samples) for _, samples in answers] == [3, 3, 0]
    said = "".join(capfd.readouterr())
    assert (said.count("PDU dropped"), said.count("tx_time ignored")) == (2, 2)


def test_commands_act_from_a_packets_first_sample_and_noise_is_fresh():
    block = blocks.burst_channel("free-space", RATE, length_tag_key=None, fade_s=0)
    ones, zeros = np.ones(400), np.zeros(20_000)
    messages = [
        pdu(ones),
        pdu(ones, command={"blockage_db": 20}),
        pdu(zeros, command={"snr_db": 7}),
        pdu(zeros),
    ]
    clear, blocked, first, second = (samples for _, samples in send_pdus(block, messages, 4))
    assert error_db(blocked, clear / 10) < -60
    assert power_db(second) == pytest.approx(-7, abs=0.1)
    assert abs(np.vdot(first, second)) < 0.03 * np.vdot(first, first).real


def test_a_command_tag_acts_inside_its_packet():
    packets = [np.ones((1, 1000))] * 2
    tags = [*length_tags(packets), tag(1600, "command", {"blockage_db": 40, "fade_s": 0})]
    received, _ = run(blocks.burst_channel("free-space", RATE, gap_s=1.0), np.hstack(packets), tags)
    assert np.argmax(np.abs(received[0]) < 0.1) == 1600


def test_a_missing_length_tag_is_named_and_ends_the_run(capfd):
    received, _ = run(blocks.burst_channel(), white(1000), [tag(0, "length", 1000)])
    assert received.size == 0
    assert "no tag 'packet_len'" in "".join(capfd.readouterr())


@pytest.mark.parametrize("key", ["", 3])
def test_a_length_key_that_is_no_name_is_refused(key):
    with pytest.raises(thz.ThzChannelError, match="length_tag_key"):
        blocks.burst_channel(length_tag_key=key)


def test_a_radios_clock_with_no_origin_gets_the_cure(capfd):
    tags = [tag(0, "packet_len", 10), tag(0, "tx_time", 1.7e9)]
    assert run(blocks.burst_channel(), np.ones((1, 10)), tags)[0].shape == (1, 10)
    assert "set time_origin_s to None" in "".join(capfd.readouterr())


def burst_tags(*bounds):
    return [
        tag(at, key, True) for start, stop in bounds for at, key in ((start, "tx_sob"), (stop - 1, "tx_eob"))
    ]


@pytest.mark.parametrize("scenario", ["indoor", TWO_BY_THREE])
def test_uhd_bursts_come_out_whole_with_their_tags(scenario):
    lengths = [100, 1, 200_000, 8192, 37]
    packets = [white(length, thz.Channel(scenario).tx_ports, seed=length) for length in lengths]
    edges = np.cumsum([0, *lengths]).tolist()
    tags = [*burst_tags(*pairwise(edges)), tag(100, "tx_time", (0, 0.01)), tag(50, "tx_eob", False)]
    received, found = run(blocks.burst_channel(scenario, RATE, gap_s=1e-3), np.hstack(packets), tags)
    starts = [0, *(230_400 + np.cumsum([0, *lengths[1:-1]]) + 23_040 * np.arange(4))]
    assert error_db(received, np.hstack(on_one_stream(scenario, packets, starts))) < -80
    assert found == sorted((item.offset, str(item.key)) for item in tags)


def test_a_burst_that_lacks_one_of_its_marks_is_still_a_burst():
    packets = [white(length, seed=length) for length in (8192, 500, 300)]
    tags = [tag(0, "tx_sob", True), *burst_tags((8192, 8692)), tag(8991, "tx_eob", True)]
    received, _ = run(blocks.burst_channel("indoor", RATE, gap_s=1e-3), np.hstack(packets), tags)
    wanted = on_one_stream("indoor", packets, [0, 8192 + 23_040, 8692 + 46_080])
    assert error_db(received, np.hstack(wanted)) < -80


def test_zeros_between_bursts_take_their_own_time_and_get_noise():
    sent, bounds = np.zeros((1, 60_000), np.complex64), [(700, 1700), (50_000, 51_000)]
    for start, stop in bounds:
        sent[:, start + 50 : stop - 50] = white(900, seed=start)
    received, _ = run(blocks.burst_channel("indoor", RATE, 20), sent, burst_tags(*bounds))
    assert error_db(received[0], thz.apply(thz.Channel("indoor"), sent[0], RATE, 20)) < -80


def test_a_burst_with_no_end_is_named(capfd, monkeypatch):
    monkeypatch.setattr(limits, "PACKET_SAMPLES", 10_000)
    assert run(blocks.burst_channel(), white(30_000), [tag(0, "tx_sob", True)])[0].size == 0
    assert "no 'tx_eob' within 10000" in "".join(capfd.readouterr())


def test_the_stream_block_names_the_block_for_bursts_once(capfd):
    run(blocks.channel(buffer_samples=2048), white(20_000), burst_tags((0, 100), (100, 20_000)))
    assert "".join(capfd.readouterr()).count("use THz Burst Channel") == 1


@pytest.mark.parametrize("way", ["call", "tag"])
@pytest.mark.parametrize("first_time_s", [None, 0.0], ids=["before any packet", "between packets"])
def test_a_command_in_the_silence_keeps_its_own_sample(way, first_time_s):
    block = blocks.burst_channel("free-space", 1e6)
    times_s = [0.1] if first_time_s is None else [first_time_s, 0.1]
    packets = [np.ones((1, 400))] * len(times_s)
    tags = [*length_tags(packets), *(tag(400 * n, "tx_time", time_s) for n, time_s in enumerate(times_s))]
    command = {"sample": 50_000, "blockage_db": 30, "speed_mps": 60}  # 3 m further by the packet
    if way == "call":
        block.command(**command)
    else:
        tags.append(tag(400 * (len(packets) - 1), "command", command))
    received, _ = run(block, np.hstack(packets), tags)
    assert power_db(received[0, -380:-340]) == pytest.approx(-36.02, abs=0.02)
