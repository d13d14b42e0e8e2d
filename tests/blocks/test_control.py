"""Setters, messages and tags, in mid-stream, against closed forms in free space."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks as stock
from gnuradio import gr

import flowgraphs
import thzchannel as thz
from flowgraphs import Live, error_db, power_db, run, stored_pdus, tag
from thzchannel import blocks

RATE = 1e6
TURNS_PER_M = 300e9 / 299_792_458
ROWS = {
    "tx.array": [1, 8],
    "tx.beam": "fixed",
    "rx.array": [1, 8],
    "rx.beam": "fixed",
    "rx.position_m.0": 100,
}
ONES = np.ones(4000)


def tone_hz(samples):
    return flowgraphs.tone_hz(samples, RATE)


def noise_db(samples):
    return power_db(samples - samples.mean())


def row_gain_db(azimuth_deg):
    return 20 * np.log10(abs(np.exp(1j * np.pi * np.arange(8) * np.sin(np.radians(azimuth_deg))).mean()))


def is_null(samples):
    return power_db(samples) < -35


CASES = [
    ("snr_db", 13.0, noise_db, -13, 0.35),
    ("distance_m", 200.0, power_db, -6.02, 0.01),
    ("blockage_db", 20.0, power_db, -20, 0.01),
    ("speed_mps", 2.0, tone_hz, -2 * TURNS_PER_M, 0.1),
    ("tx_velocity_mps", [1.0, 0.0, 0.0], tone_hz, TURNS_PER_M, 0.1),
    ("rx_velocity_mps", [-3.0, 0.0, 0.0], tone_hz, 3 * TURNS_PER_M, 0.1),
    ("tx_beam_direction_deg", [8.0, 0.0], power_db, row_gain_db(8), 0.05),
    ("rx_beam_direction_deg", [-5.0, 0.0], power_db, row_gain_db(5), 0.05),
    ("tx_codebook_index", 2, is_null, True, 0),
    ("rx_codebook_index", 3, is_null, True, 0),
    ("tx_weights", np.repeat([1, 0], 4).astype(np.complex64), power_db, -3.01, 0.02),
    ("rx_weights", np.eye(8, dtype=np.complex64)[0], power_db, -9.03, 0.02),
]


def post(block, message):
    """Send a message to the block's port, and wait until it has been handled."""
    worker, port = block._worker, pmt.intern("command")
    worker.to_basic_block()._post(port, message)
    while worker.nmsgs(port):
        time.sleep(0.001)


@pytest.mark.parametrize("way", ["setter", "message"])
@pytest.mark.parametrize(("key", "value", "measure", "wanted", "tolerance"), CASES, ids=[c[0] for c in CASES])
def test_a_change_in_mid_stream_has_its_effect(way, key, value, measure, wanted, tolerance):
    block = blocks.channel("free-space", RATE, overrides=ROWS)
    with Live(block) as live:
        before = live.send(ONES)[100:]
        if way == "setter":
            getattr(block, f"set_{key}")(value)
        else:
            post(block, pmt.to_pmt({key: value}))
        after = live.send(ONES)[1200:]
    assert (power_db(before), tone_hz(before)) == pytest.approx((0, 0), abs=0.02)
    assert measure(after) == pytest.approx(wanted, abs=tolerance)
    np.testing.assert_array_equal(np.ravel(getattr(block, key)()), np.ravel(value))


@pytest.mark.parametrize(("key", "value", "measure", "wanted", "tolerance"), CASES, ids=[c[0] for c in CASES])
def test_a_first_value_holds_from_the_start(key, value, measure, wanted, tolerance):
    if key == "distance_m":
        wanted = 0  # the level is taken at the start
    received, _ = run(blocks.channel("free-space", RATE, overrides=ROWS, **{key: value}), [ONES])
    assert measure(received[0, 100:]) == pytest.approx(wanted, abs=tolerance)


@pytest.mark.parametrize("end", ["tx", "rx"])
def test_phase_noise_follows_its_first_value_a_tag_and_its_setter(end):
    key, white_mask = f"{end}_phase_noise_gain_db", {f"{end}.radio.phase_noise": [[1e3, -100]]}
    block = blocks.channel("free-space", RATE, overrides=white_mask, **{key: -10})
    getattr(block, f"set_{key}")(None)  # a blank field in the editor
    assert getattr(block, key)() == -10
    getattr(block, f"set_{key}")(0.0)
    block.command(sample=16_000, **{key: 10})
    received, _ = run(block, [np.ones(24_000)], [tag(8000, "command", {key: -20.0})])
    first, _ = run(blocks.channel("free-space", RATE, overrides=white_mask, **{key: -10}), [ONES])
    parts = [first[0], *np.split(received[0], 3)]
    # -100 dBc/Hz over 1 MHz is -40 dB.
    assert [noise_db(part[100:]) for part in parts] == pytest.approx([-50, -40, -60, -30], abs=0.5)


def test_rain_and_fog_follow_a_first_value_a_tag_and_a_setter():
    air = {"atmosphere.temperature_k": 288.15}
    block = blocks.channel("free-space", RATE, overrides=air, distance_m=1000, rain_mm_per_h=25)
    assert (block.rain_mm_per_h(), block.fog_g_m3()) == (25, 0)
    block.set_fog_g_m3(0.5)
    received, _ = run(block, [np.ones(6000)], [tag(3000, "command", {"rain_mm_per_h": 0.0})])
    loss_db = -20 * np.log10(np.abs(received[0, [2500, 5500]]))
    assert loss_db == pytest.approx([12.225 + 7.595, 7.595], abs=0.01)  # itur 0.4.0


def test_the_command_port_takes_a_widgets_pair_from_another_block():
    block = blocks.channel("free-space", RATE)
    live = Live(block)
    strobe = stock.message_strobe(pmt.cons(pmt.intern("blockage_db"), pmt.from_double(10)), 5)
    live.graph.msg_connect(strobe, "strobe", block, "command")
    with live:
        live.graph.lock()
        live.graph.unlock()
        block.set_blockage_db(0)
        for _ in range(5000):
            live.send(ONES[:100])
            if block.blockage_db():
                break
        assert power_db(live.send(ONES)[1200:]) == pytest.approx(-10, abs=0.01)


def test_a_new_seed_gives_another_room():
    still = {"rx.velocity_mps": [0, 0, 0], "k_factor_db": -np.inf}
    block = blocks.channel(samp_rate=RATE, overrides=still)
    with Live(block) as live:
        first = live.send(ONES)[-1]
        block.set_seed(2)
        second = live.send(ONES)[-1]
        block.set_seed(1)
        third = live.send(ONES)[-1]
    assert abs(second - first) > 0.05
    assert third == pytest.approx(first, abs=1e-3)


def test_the_output_gain_is_live():
    block = blocks.channel("free-space", RATE)
    with Live(block) as live:
        live.send(ONES)
        block.set_output_gain_db(-7)
        block.set_output_gain_db("loud")
        assert power_db(live.send(ONES)) == pytest.approx(block.output_gain_db(), abs=0.01)
    assert block.output_gain_db() == -7


@pytest.mark.parametrize("way", ["call", "message", "tag", "early tag"])
@pytest.mark.parametrize("sample", [1000, 8191, 8192, 20_001])
def test_a_command_acts_at_its_own_sample(way, sample):
    block = blocks.channel("free-space", RATE, overrides=ROWS, buffer_samples=4096)
    changes, tags = {"tx_codebook_index": 4}, []
    if way == "call":
        block.command(sample, **changes)
    elif way == "message":
        block._worker.to_basic_block()._post(pmt.intern("command"), pmt.to_pmt({"sample": sample, **changes}))
    else:
        tags = [
            tag(sample, "command", changes)
            if way == "tag"
            else tag(3, "command", {"sample": sample, **changes})
        ]
    received, _ = run(block, np.ones((1, 24_000)), tags)
    assert 100 + np.argmax(np.abs(received[0, 100:]) < 0.5) == sample + block.latency()


def test_a_change_of_velocity_keeps_the_phase():
    block = blocks.channel("free-space", RATE, speed_mps=1)
    block.command(2000, rx_velocity_mps=[-2, 0, 0])
    received, _ = run(block, [ONES])
    times_s = (np.arange(100, 4000) - block.latency()) / RATE
    distance_m = 3 + np.minimum(times_s, 2e-3) - 2 * np.maximum(times_s - 2e-3, 0)
    assert error_db(received[0, 100:], 3 / distance_m * np.exp(-2j * np.pi * TURNS_PER_M * distance_m)) < -60


def test_a_jump_is_cross_faded_over_the_stated_time():
    block = blocks.channel("free-space", RATE, fade_s=2e-3)
    block.command(1000, distance_m=6)
    received = run(block, [ONES])[0][0, block.latency() :]
    old, new = np.exp(-2j * np.pi * TURNS_PER_M * 3), np.exp(-2j * np.pi * TURNS_PER_M * 6) / 2
    assert received[[1000, 2000, 3000]] == pytest.approx([old, (old + new) / 2, new], abs=2e-3)
    assert np.abs(np.diff(received[100:])).max() < 2 * abs(new - old) / 2000


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (pmt.to_pmt({"snr": 3}), "snr_db"),
        (pmt.to_pmt({"snr_db": "{high}"}), "snr_db"),
        (pmt.to_pmt({"snr_db": 3, "distance_m": -1}), "distance_m"),
        (pmt.to_pmt({"speed_mps": float("nan")}), "speed_mps"),
        (pmt.to_pmt({"tx_weights": np.ones(3, np.complex64)}), "weights"),
        (pmt.to_pmt({"tx_codebook_index": 8}), "codebook"),
        (pmt.to_pmt({"sample": "soon", "snr_db": 3}), "sample"),
        (pmt.to_pmt({"sample": 5}), "changes nothing"),
        (pmt.to_pmt({1: 2}), "dictionary"),
        (pmt.intern("louder"), "dictionary"),
        (pmt.PMT_NIL, "dictionary"),
    ],
)
def test_a_bad_command_is_logged_and_the_stream_goes_on(message, words, capfd):
    block = blocks.channel("free-space", RATE, overrides=ROWS)
    with Live(block) as live:
        before = live.send(ONES)[-1]
        post(block, message)
        assert live.send(ONES) == pytest.approx(before, abs=1e-5)
    (line,) = [line for line in "".join(capfd.readouterr()).splitlines() if "command ignored" in line]
    assert words in line
    assert block.snr_db() is None


def test_a_bad_value_does_not_raise_in_a_setter_and_is_not_kept():
    block = blocks.channel("free-space", RATE, 30)
    with Live(block) as live:
        block.set_snr_db(object())
        block.set_distance_m(0)
        assert noise_db(live.send(ONES)[100:]) == pytest.approx(-30, abs=0.3)
    assert (block.snr_db(), block.distance_m()) == (30, 3)


@pytest.mark.parametrize("kind", [np.array, list])
def test_a_command_keeps_the_values_that_it_was_given(kind):
    block = blocks.channel("free-space", overrides={"tx.array": [1, 2], "tx.beam": "steer"})
    weights = kind([1.0, 1.0])
    block.command(100, tx_weights=weights)
    weights[1] = -1.0
    block.command(200, tx_weights=weights)
    received, _ = run(block, np.ones((1, 300)))
    assert np.abs(received[0, [190, 290]]) == pytest.approx([1, 0], abs=0.01)


def test_none_changes_nothing_but_the_noise(capfd):
    block = blocks.channel("free-space", snr_db=0)
    block.set_distance_m(None)
    block.command(snr_db=None, blockage_db=None)
    received, _ = run(block, np.ones((1, 100)))
    assert (block.distance_m(), block.blockage_db(), block.snr_db()) == (3, 0, None)
    assert np.abs(received[0, 50:]) == pytest.approx(1, abs=0.01)
    assert "".join(capfd.readouterr()).count("changes nothing") == 1


def test_of_a_sliders_waiting_values_the_last_good_one_counts():
    block, store = blocks.channel("free-space", 1e6, truth_interval_s=2e-3), stock.message_debug()
    for distance_m in [*np.linspace(3, 6, 1000), -1]:
        block.set_distance_m(distance_m)
    received, _ = run(block, np.ones((1, 3000)), truth=store)
    assert (block.distance_m(), abs(received[0, -1])) == pytest.approx((6, 0.5), abs=0.01)
    assert [len(facts["commands"]) for facts, _ in stored_pdus(store)] == [1, 0]


def test_samples_flow_while_commands_keep_coming():
    block = blocks.channel("free-space")
    unsent = list(range(100))

    def send_another(*_):
        if unsent:
            block.set_snr_db(unsent.pop())

    block._control.on_accepted = send_another
    send_another()
    assert run(block, np.ones((1, 100)))[0].shape == (1, 100)
    assert len(unsent) > 90


def test_the_truth_reports_every_command_that_was_queued_ahead():
    block, store = blocks.channel("free-space", RATE, truth_interval_s=5e-3), stock.message_debug()
    for sample in range(12_000, 0, -1):
        block.command(sample, snr_db=20)
    run(block, np.ones((1, 15_001)), truth=store)
    reported = [command["sample"] for facts, _ in stored_pdus(store) for command in facts["commands"]]
    assert reported == list(range(1, 12_001))


@pytest.mark.parametrize("kind", [blocks.channel, blocks.burst_channel])
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(("tx", "rx"), [("a", "b"), ("b", "a")])
def test_the_getters_mean_the_ends_that_the_setters_do(kind, reverse, tx, rx):
    velocities = {"a": (1, 0, 0), "b": (3, 0, 0)}
    nodes = {
        "a": {"position_m": (0, 0, 1), "velocity_mps": velocities["a"]},
        "b": {"position_m": (9, 0, 1), "velocity_mps": velocities["b"]},
    }
    block = kind("free-space", RATE, overrides={"nodes": nodes, "link": (tx, rx)}, reverse=reverse)
    assert (block.tx_velocity_mps(), block.rx_velocity_mps()) == (velocities[tx], velocities[rx])
    assert block.speed_mps() == abs(velocities[rx][0])
    block.set_tx_velocity_mps((0, 0, 0))
    received, _ = run(block, [ONES], [tag(0, "packet_len", len(ONES))])
    assert abs(tone_hz(received[0, 100:-100])) == pytest.approx(block.speed_mps() * TURNS_PER_M, abs=0.1)


@pytest.mark.parametrize("kind", [blocks.channel, blocks.burst_channel, blocks.network, blocks.noise])
def test_no_setter_keeps_a_value_that_was_refused(kind, capfd):
    ends = {"transmitters": "tx", "receivers": "rx"} if kind is blocks.network else {}
    block = kind("free-space", RATE, snr_db=30, **ends)
    ours = [owner for owner in type(block).__mro__ if owner.__module__.startswith("thzchannel")]
    setters = {name for owner in ours for name in vars(owner) if name.startswith("set_")}
    keys = [name[4:] for name in setters - {"set_log_level", "set_processor_affinity"}]
    before = {key: getattr(block, key)() for key in keys}
    for key in keys:
        getattr(block, f"set_{key}")({"rx": {"distance_m": -1}})
    run(block, np.ones((1, 100)), [tag(0, "packet_len", 100)])
    assert {key: getattr(block, key)() for key in keys} == before
    assert "".join(capfd.readouterr()).count("command ignored") == len(keys) > 0


def test_commands_to_different_things_all_act_and_leave_the_links_getters_alone():
    people = [{"position_m": (1, y, 1.5), "depth_db": 10} for y in (5, 6)]
    block, store = blocks.channel("free-space", RATE, overrides={"blockers": people}), stock.message_debug()
    block.command(blocker=0, position_m=(1, 0, 1.5))
    block.command(blocker=1, position_m=(2, 0, 1.5))
    block.command(node="tx", speed_mps=0.01, seed=4)
    received, _ = run(block, [ONES], truth=store)
    assert power_db(received[0, 2000:]) == pytest.approx(-20, abs=0.5)
    assert (block.speed_mps(), block.seed()) == (0, 4)
    assert [command.get("blocker") for command in stored_pdus(store)[0][0]["commands"]] == [0, 1, None]


def test_a_message_schedules_many_beams_and_the_truth_lists_each():
    block = blocks.channel("free-space", RATE, overrides=ROWS, truth_interval_s=3.5e-3)
    angles_deg = np.array([8.0, 0, -5, 0, 3, 0])  # flat, as a PMT vector is
    schedule = {"samples": np.array([1000, 2000, 3000], np.int32), "tx_beam_direction_deg": angles_deg}
    # A second schedule with the same keys adds to the first.
    later = {"samples": [3300], "tx_beam_direction_deg": [[0, 0]]}
    source = stock.vector_source_c(ONES, tags=[tag(0, "command", schedule), tag(0, "command", later)])
    sink, store, graph = stock.vector_sink_c(), stock.message_debug(), gr.top_block()
    graph.connect(source, block, sink)
    graph.msg_connect(block, "truth", store, "store")
    graph.run()
    gains_db = [
        power_db(np.array(sink.data()[first + 100 : first + 200])) for first in (1000, 2000, 3000, 3300)
    ]
    assert gains_db == pytest.approx([row_gain_db(8), row_gain_db(5), row_gain_db(3), 0], abs=0.05)
    facts, _ = stored_pdus(store)[1]
    assert [command["sample"] for command in facts["commands"]] == [1000, 2000, 3000, 3300]


@pytest.mark.parametrize("way", ["call", "message", "tag"])
def test_a_surface_takes_weights(way):
    """It is a small mirror halfway between the ends, so equal weights keep its cells in phase."""
    panel = {"position_m": [1.5, 2, 1.5], "orientation_deg": [-90, 0, 0], "array": [10, 10], "beam": "mirror"}
    keys = {"surfaces.panel": panel, "reference_path": "panel", "k_factor_db": -np.inf}
    keys |= {"clusters.birth_rate": 0, "distance_m": 3}
    block = blocks.channel(thz.Scenario.load("free-space", keys), samp_rate=RATE)
    command = {"surface": "panel", "weights": np.full(100, 0.5j, np.complex64)}
    tags = [tag(2000, "command", command)] if way == "tag" else []
    if way == "call":
        block.command(sample=2000, **command)
    if way == "message":
        block._worker.to_basic_block()._post(pmt.intern("command"), pmt.to_pmt(command | {"sample": 2000}))
    [output], _ = run(block, [ONES], tags)
    assert power_db(output[100:2000]) == pytest.approx(0, abs=0.01)
    assert output[3000] / output[1000] == pytest.approx(0.5j / -1, abs=1e-3)
