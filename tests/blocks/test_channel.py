"""THz Channel in real flowgraphs."""

import gc
import os
import weakref

import numpy as np
import pytest
from gnuradio import blocks as stock
from gnuradio import gr

import thzchannel as thz
from flowgraphs import Live, error_db, finish, power_db, python, run, stored_pdus, tag, white
from thzchannel import blocks
from thzchannel.blocks.runtime.lifetime import _exists
from thzchannel.scenario import preset_names

RATE = 23.04e6
LIGHT_MPS = 299_792_458


@pytest.mark.parametrize("preset", preset_names())
def test_every_preset_gives_what_the_array_interface_does(preset):
    ends = thz.Channel(preset, seed=3)
    sent = white(30_000, ends.tx_ports)
    received, _ = run(blocks.channel(preset, RATE, 20, 3), sent)
    assert error_db(received, np.atleast_2d(thz.Emulator(ends, RATE, 20).process(sent))) < -90


@pytest.mark.parametrize(("inputs", "outputs"), [(1, 1), (1, 4), (4, 1), (2, 3)])
def test_tones_get_the_models_gain_on_any_ports(inputs, outputs):
    arrays = {"tx.array": [1, inputs], "rx.array": [1, outputs]}
    block = blocks.channel(samp_rate=RATE, overrides=arrays, inputs=inputs, outputs=outputs)
    offsets_hz = np.array([-7e6, 1e6, 3e6, 8e6][:inputs])
    sent = np.exp(2j * np.pi * offsets_hz[:, None] * np.arange(20_000) / RATE)
    received, _ = run(block, sent)

    ends = thz.Channel(thz.Scenario.load("indoor", arrays))
    samples, wanted = np.arange(1000, 19_000, 1777), []
    for sample in samples:
        gains = ends.response(sample / RATE, 300e9 + offsets_hz)[range(inputs), :, range(inputs)]
        timing = np.exp(2j * np.pi * offsets_hz * ends.direct_delay_s(sample / RATE))
        wanted.append((sent[:, sample] * timing) @ gains / ends.reference_gain)
    assert error_db(received[:, samples + block.latency()].T, np.array(wanted)) < -60


@pytest.mark.parametrize("buffer_samples", [None, 512, 2**16])
def test_no_sample_is_lost_and_tags_stay_on_theirs(buffer_samples):
    places = [0, 4095, 4096 + 77, 70_001]
    sent = np.zeros((1, 70_123), np.complex64)
    sent[0, places] = 1
    block = blocks.channel("free-space", RATE, buffer_samples=buffer_samples)
    received, tags = run(block, sent, [tag(place, "here", 1) for place in places])
    assert received.shape == sent.shape
    peaks = np.flatnonzero(np.abs(received[0]) > 0.5)
    assert [offset for offset, _ in tags] == list(peaks) == [place + block.latency() for place in places]


def test_one_sample_comes_back_without_waiting_for_more():
    with Live(blocks.channel(snr_db=10)) as live:
        assert [len(live.send(np.ones(count))) for count in (1, 1, 7, 23_040, 1)] == [1, 1, 7, 23_040, 1]


def test_the_plain_fields_set_carrier_distance_and_speed():
    block = blocks.channel(
        "free-space", 1e5, carrier_hz="140 GHz", distance_m=10, speed_mps=2, level="physical"
    )
    received = run(block, np.ones((1, 1000)))[0][0, 100:]
    assert power_db(received) == pytest.approx(
        20 * np.log10(LIGHT_MPS / 140e9 / (4 * np.pi * 10.01)), abs=0.02
    )
    doppler_hz = np.angle(np.vdot(received[:-1], received[1:])) / (2 * np.pi) * 1e5
    assert doppler_hz == pytest.approx(-2 * 140e9 / LIGHT_MPS, abs=0.1)
    assert (block.distance_m(), block.speed_mps()) == pytest.approx((10, 2))


def test_the_shared_input_is_left_alone():
    sent, graph, witness = white(20_000)[0], gr.top_block(), stock.vector_sink_c()
    source = stock.vector_source_c(sent)
    block = blocks.channel(snr_db=0, output_gain_db=6, buffer_samples=4096)
    graph.connect(source, block, stock.null_sink(8))
    graph.connect(source, stock.throttle(8, 1e6), witness)
    finish(graph)
    np.testing.assert_array_equal(witness.data(), sent)


def test_lock_and_unlock_reset_nothing():
    sent = white(9000)[0]
    with Live(blocks.channel(snr_db=15)) as live:
        first = live.send(sent[:5000])
        live.graph.lock()
        live.graph.unlock()
        received = np.concatenate([first, live.send(sent[5000:])])
    assert error_db(received, thz.Emulator(thz.Channel("indoor"), RATE, 15).process(sent)) < -90


def test_an_error_in_mid_stream_is_logged_and_ends_the_run(capfd):
    def weights(time_s):
        if time_s > 0.5:
            raise RuntimeError("the {controller} is gone")
        return np.ones(2)

    beam = {"tx.array": [1, 2], "tx.beam": "weights", "tx.weights": weights}
    graph = gr.top_block()
    graph.connect(stock.null_source(8), blocks.channel("free-space", 1e5, overrides=beam), stock.null_sink(8))
    finish(graph)
    assert "the {controller} is gone" in "".join(capfd.readouterr())


def test_a_block_with_no_name_runs_even_in_a_hier_block_with_none(tmp_path):
    script = """
import gc
from gnuradio import blocks, gr, thzchannel

def wrapped():
    outer = gr.hier_block2("outer", gr.io_signature(1, 1, 8), gr.io_signature(1, 1, 8))
    outer.connect(outer, thzchannel.channel(snr_db=20), outer)
    return outer

graph, source, sink = gr.top_block(), blocks.vector_source_c([1] * 1000), blocks.vector_sink_c()
graph.connect(source, wrapped(), thzchannel.noise(snr_db=3), sink)
for _ in range(2):
    gc.collect()
    thzchannel.noise()
    source.rewind()
    graph.run()
print(len(sink.data()), "samples came out")
"""
    assert "2000 samples came out" in python("-c", script, home=tmp_path).splitlines()


def test_a_block_is_freed_once_its_flowgraph_is():
    block = blocks.channel()
    worker, name = weakref.ref(block._worker), block.symbol_name()
    run(block, white(100))
    del block
    gc.collect()
    blocks.noise()
    gc.collect()
    assert worker() is None
    assert not _exists(name)


def test_a_block_is_freed_once_another_has_taken_its_place():
    graph, source, sink, workers = gr.top_block(), stock.null_source(8), stock.null_sink(8), []
    block = blocks.noise()
    graph.connect(source, block, sink)
    graph.start()
    for _ in range(3):
        graph.lock()
        graph.disconnect(source, block, sink)
        block = blocks.channel()
        workers.append(weakref.ref(block._worker))
        graph.connect(source, block, sink)
        graph.unlock()
    del block
    blocks.noise()
    gc.collect()
    alive = [worker() is not None for worker in workers]
    graph.stop()
    graph.wait()
    assert alive == [False, False, True]


def test_the_editors_advanced_settings_work():
    block, core = blocks.channel(), min(os.sched_getaffinity(0))
    block.set_block_alias("my channel")
    block.unset_processor_affinity()
    block.set_processor_affinity([core])
    block.set_min_output_buffer(16384)
    block.set_log_level("error")
    store = stock.message_debug()
    assert run(block, white(50_000), truth=store)[0].shape == (1, 50_000)
    assert (block.processor_affinity(), block.log_level(), store.num_messages()) == ([core], "error", 1)


def test_the_reverse_link_is_the_transpose_with_its_own_noise():
    arrays = {"tx.array": [1, 2], "rx.array": [3, 1]}

    def impulse_responses(reverse):
        ports = 3 if reverse else 2
        pulses = np.eye(ports)[:, :, None] * (np.arange(200) == 50)
        return np.array([run(blocks.channel(overrides=arrays, reverse=reverse), x)[0] for x in pulses])

    assert error_db(impulse_responses(True), impulse_responses(False).swapaxes(0, 1)) < -90
    silence = np.zeros((1, 40_000))
    down, up = (run(blocks.channel(snr_db=0, reverse=reverse), silence)[0] for reverse in (False, True))
    assert power_db(up) == pytest.approx(0, abs=0.1)
    assert abs(np.vdot(down, up)) / down.size < 0.02


def test_the_truth_equalises_the_stream():
    arrays = {"tx.array": [1, 2], "rx.array": [1, 3]}
    block = blocks.channel(overrides=arrays, truth_interval_s=5000 / RATE, truth_points=16, output_gain_db=-3)
    offsets_hz = np.array([-3, 5]) * RATE / 16
    sent = np.exp(2j * np.pi * offsets_hz[:, None] * np.arange(21_000) / RATE)
    store = stock.message_debug()
    received, _ = run(block, sent, truth=store)
    messages = stored_pdus(store)
    assert [facts["sample"] for facts, _ in messages] == [0, 5000, 10_000, 15_000, 20_000]
    for facts, values in messages[1:]:
        response = values.reshape(facts["shape"])
        bins = [np.argmin(np.abs(facts["offsets_hz"] - offset_hz)) for offset_hz in offsets_hz]
        wanted = response[:, [0, 1], bins] @ sent[:, facts["sample"]]
        assert error_db(received[:, facts["output_sample"]], wanted) < -55
        assert facts["time_s"] == facts["sample"] / RATE
        assert 5 < facts["cluster_count"] < 40
        assert facts["doppler_hz"] == pytest.approx(-300.2, abs=0.5)


@pytest.mark.parametrize("reverse", [False, True])
def test_the_truth_names_the_best_beams_if_asked(reverse):
    # The receiver lies at sin(azimuth) = 1/4, which is beam 1 of 8, and sees the transmitter at -1/2.
    line = {"array": [1, 8], "beam": "fixed", "orientation_deg": [0, 0, 0]}
    far = {"array": [1, 4], "orientation_deg": [210 + np.degrees(np.arcsin(0.25)), 0, 0], "beam": "steer"}
    ends = {"tx": {**line, "beam_direction_deg": [np.degrees(np.arcsin(0.375)), 0]}, "rx": far}
    ends["rx.position_m"] = [10 * 15**0.5, 10, 1.5]
    facts = []
    for asked in ({"truth_beams": True}, {}):
        store = stock.message_debug()
        run(blocks.channel("free-space", overrides=ends, reverse=reverse, **asked), white(100), truth=store)
        facts.append(stored_pdus(store)[0][0])
    assert (facts[0]["best_tx_codebook_index"], facts[0]["best_rx_codebook_index"]) == (1, 3)
    assert facts[0]["beam_loss_db"] == pytest.approx(20 * np.log10(8 * np.sin(np.pi / 16)), abs=0.02)
    assert "beam_loss_db" not in facts[1]


@pytest.mark.parametrize("link", [["ap", "ue"], ["ue", "ap"]])
def test_a_networks_link_names_its_ends_in_the_order_given(link):
    ap = {"array": [1, 8], "beam": "codebook", "orientation_deg": [0, 0, 0]}
    nodes = {"ap": ap, "ue": {"position_m": [15**0.5, 1, 1.5]}}
    block = blocks.channel("free-space", overrides={"nodes": nodes, "link": link}, truth_beams=True)
    run(block, white(100), truth=(store := stock.message_debug()))
    facts = stored_pdus(store)[0][0]
    assert [facts[f"best_{end}_codebook_index"] for end in ("tx", "rx")] == [name == "ap" for name in link]


def test_the_truth_follows_gain_snr_and_commands():
    block = blocks.channel("free-space", 1e6, 25, truth_interval_s=4e-3)
    block.command(6001, snr_db=12)
    store = stock.message_debug()
    run(block, np.ones((1, 13_000)), [tag(1234, "command", {"distance_m": 6.0})], truth=store)
    facts = [facts for facts, _ in stored_pdus(store)]
    assert [fact["gain_db"] for fact in facts] == pytest.approx([0, -6.02, -6.02, -6.02], abs=0.01)
    assert [fact["snr_db"] for fact in facts] == pytest.approx([25, 18.98, 5.98, 5.98], abs=0.01)
    assert [fact["distance_m"] for fact in facts] == pytest.approx([3, 6, 6, 6])
    assert [fact["commands"] for fact in facts] == [
        [],
        [{"sample": 1234, "keys": ["distance_m"]}],
        [{"sample": 6001, "keys": ["snr_db"]}],
        [],
    ]


def test_output_gain_scales_and_clipping_is_counted():
    sent = white(20_000, band=0.3)
    plain = run(blocks.channel(), sent)[0] * 10 ** (-6 / 20)
    block = blocks.channel(output_gain_db=-6, full_scale=0.7)
    received, _ = run(block, sent)
    assert error_db(received, np.clip(plain.real, -0.7, 0.7) + 1j * np.clip(plain.imag, -0.7, 0.7)) < -90
    over = np.count_nonzero(np.maximum(np.abs(plain.real), np.abs(plain.imag)) > 0.7)
    assert over > 100
    assert block.clipped_samples() == pytest.approx(over, abs=2)


def test_slow_motion_changes_the_margin_but_not_the_samples(capfd):
    sent = white(30_000)
    slow = blocks.channel(samp_rate=2.16e9, hardware_rate=10)
    assert slow.realtime_margin() is None
    assert error_db(run(slow, sent)[0], run(blocks.channel(samp_rate=2.16e9), sent)[0]) < -90
    assert slow.realtime_margin() > 1
    assert "keep up" not in "".join(capfd.readouterr())


def test_a_hopeless_hardware_rate_gets_one_warning(capfd):
    block = blocks.channel(snr_db=10, hardware_rate=1e12)
    with Live(block) as live:
        said = ""
        for _ in range(2000):
            live.send(np.ones(1_000_000, np.complex64))
            if "keep up" in (said := said + "".join(capfd.readouterr())):
                break
    assert said.count("cannot keep up") == 1
    assert block.realtime_margin() < 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"inputs": 2}, "inputs = 2, but the scenario's transmitting end has 1 port; set inputs to 1"),
        ({"overrides": {"rx.array": [2, 2]}, "outputs": 1}, "receiving end has 4 ports"),
        ({"scenario": "absent.toml"}, "absent.toml"),
        ({"carrier_hz": 300}, "carrier_hz"),
        ({"distance_m": float("nan")}, "distance_m"),
        ({"samp_rate": 0}, "samp_rate"),
        ({"hardware_rate": "fast"}, "hardware_rate"),
        ({"buffer_samples": 10**12}, "buffer_samples"),
        ({"truth_points": 0}, "truth_points"),
        ({"full_scale": -1}, "full_scale"),
        ({"fade_s": -1}, "fade_s"),
        ({"blokage_db": 3}, "did you mean blockage_db"),
        ({"sample_rate": 1e6}, "did you mean samp_rate"),
        ({"jitter": 1}, "not an argument of this block; use blockage_db, buffer_samples"),
    ],
)
def test_a_mistake_is_named_before_any_sample(arguments, words):
    with pytest.raises(thz.ThzChannelError, match=words) as error:
        blocks.channel(**arguments)
    assert "\n" not in str(error.value)


def cut_edge_by_edge_and_join_again(graph, source, block, sink):
    graph.disconnect(source, block)
    graph.disconnect((block, 0), (sink, 0))
    graph.connect(source, block, sink)


def cut_an_edge_that_is_not_there(graph, source, block, sink):
    with pytest.raises(ValueError, match="disconnect"):
        graph.disconnect(stock.null_source(8), block)


@pytest.mark.parametrize("rewire", [cut_edge_by_edge_and_join_again, cut_an_edge_that_is_not_there])
def test_a_connected_block_is_kept_however_it_was_wired(rewire):
    graph, source, sink = gr.top_block(), stock.vector_source_c([1] * 100), stock.vector_sink_c()
    block = blocks.channel()
    graph.connect(source, block, sink)
    rewire(graph, source, block, sink)
    del block
    blocks.noise()
    gc.collect()
    finish(graph)
    assert len(sink.data()) == 100


def test_a_block_is_freed_however_its_edges_were_cut():
    graph, source, sink, store = (
        gr.top_block(),
        stock.null_source(8),
        stock.null_sink(8),
        stock.message_debug(),
    )
    block = blocks.channel()
    worker = weakref.ref(block._worker)
    graph.connect(source, block)
    graph.connect(block, sink)
    graph.msg_connect(block, "truth", store, "store")
    graph.disconnect(source, block, sink)
    graph.msg_disconnect((block, "truth"), (store, "store"))
    del block
    blocks.noise()
    gc.collect()
    assert worker() is None


def test_a_block_is_freed_by_disconnect_all():
    graph, block = gr.top_block(), blocks.channel()
    worker = weakref.ref(block._worker)
    graph.connect(stock.null_source(8), block, stock.null_sink(8))
    graph.disconnect_all()
    del block
    blocks.noise()
    gc.collect()
    assert worker() is None


@pytest.mark.parametrize("buffer_samples", [2048, 2**16])
def test_a_second_run_has_the_buffers_of_the_first(buffer_samples, capfd):
    graph, source, sink = gr.top_block(), stock.vector_source_c([1] * 100), stock.null_sink(8)
    graph.connect(source, blocks.channel(buffer_samples=buffer_samples), sink)
    for _ in range(2):
        source.rewind()
        finish(graph)
    assert "instead of requested" not in "".join(capfd.readouterr())


def test_only_a_flowgraph_that_holds_one_of_our_blocks_is_touched():
    ours, other = gr.top_block(), gr.top_block()
    untouched = set(vars(other))
    ours.connect(stock.null_source(8), blocks.noise(), stock.null_sink(8))
    other.connect(stock.null_source(8), stock.null_sink(8))
    assert set(vars(other)) == untouched
    assert not [name for name in vars(gr.hier_block2) if "primitive" in name or name == "disconnect_all"]
    watched = weakref.ref(ours)
    del ours
    assert watched() is None  # at once: a file sink is flushed when its flowgraph goes


def test_a_block_is_kept_if_its_cxx_half_is_connected_by_hand():
    graph, source, sink = gr.top_block(), stock.vector_source_c([1] * 100), stock.vector_sink_c()
    graph.connect(source, blocks.noise().to_basic_block(), sink)
    blocks.noise()
    gc.collect()
    finish(graph)
    assert len(sink.data()) == 100


def test_the_modules_of_the_releases_still_import():
    from thzchannel.blocks.fused import channel
    from thzchannel.blocks.link import scenario

    from thzchannel.blocks.burst import burst_channel

    assert (burst_channel, channel, scenario) == (blocks.burst_channel, blocks.channel, blocks.scenario)
