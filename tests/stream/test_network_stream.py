"""A network's stream: its levels, its sum of links, and the promises."""

import pickle

import numpy as np
import pytest
from scipy.constants import Boltzmann, speed_of_light

import thzchannel as thz
from networks import cell, network_of
from signals import error_db, power_db, white

RATE = 1e6


def signals(network, count, names=None):
    return {
        name: white(count, network.ports[name], seed, band=0.38)
        for seed, name in enumerate(names or network.nodes)
    }


def whole(emulator, x):
    """Return the outputs with the latency taken off."""
    first, last = emulator.process(x), emulator.flush()
    return {
        name: np.concatenate([first[name], last[name]], axis=-1)[..., emulator.latency :] for name in first
    }


@pytest.mark.parametrize("ends", [("tx", "rx"), ("rx", "tx")])
def test_a_plain_link_gives_its_emulators_very_samples(ends):
    radios = {"tx.radio.phase_noise": "tr38803", "rx.radio.adc_bits": 8}
    scenario, x = thz.Scenario.load("indoor", radios), white(5000)[0]
    plain = thz.Emulator(thz.Channel(scenario, 4, reverse=ends[0] == "rx"), RATE, 10)
    emulator = thz.NetworkEmulator(thz.Network(scenario, 4), RATE, *ends, snr_db=10)
    assert np.array_equal(emulator.process({ends[0]: x})[ends[1]], plain.process(x))


def test_levels_follow_friis_and_the_nodes_powers_with_one_noise():
    nodes = {"ap": [0, 0, 0], "near": [3, 0, 0], "far": {"position_m": [0, 30, 0], "tx_power_dbm": 16}}
    emulator = thz.NetworkEmulator(network_of(nodes), RATE, ["near", "far"], ["ap"], snr_db=20)
    tones = {name: np.exp(2j * np.pi * k / 8 * np.arange(40_000)) for k, name in enumerate(("near", "far"))}
    y = whole(emulator, tones)["ap"]
    gains = {name: np.vdot(tone, y) / y.size for name, tone in tones.items()}
    assert [20 * np.log10(abs(gain)) for gain in gains.values()] == pytest.approx([0, -20 + 6], abs=0.05)
    assert power_db(y - sum(gains[name] * tones[name] for name in tones)) == pytest.approx(-20, abs=0.1)
    truth = emulator.reception(0)["ap"]
    assert truth.wanted_from == ("near",)
    assert np.ravel(truth[1:]) == pytest.approx(
        [1, 10**-1.4, 0.01, -10 * np.log10(10**-1.4 + 0.01)], rel=1e-3
    )


def test_thermal_noise_is_each_receivers_own():
    nodes = {"ap": [0, 0, 0], "a": [3, 0, 0], "b": {"position_m": [0, 6, 0], "noise_figure_db": 4}}
    emulator = thz.NetworkEmulator(network_of(nodes), RATE, "ap", ["a", "b", "ap"], thermal_noise=True)
    noise, truth = emulator.process({}, count=50_000), emulator.reception(0)
    for name, distance_m, figure in (("a", 3, 10), ("b", 6, 10**0.4)):
        snr = (
            0.01
            * (speed_of_light / 300e9 / (4 * np.pi * distance_m)) ** 2
            / (Boltzmann * 290 * RATE * figure)
        )
        assert truth[name].sinr_db[0] == pytest.approx(10 * np.log10(snr), abs=0.01)
        assert power_db(noise[name]) == pytest.approx(10 * np.log10((3 / distance_m) ** 2 / snr), abs=0.1)
    assert truth["ap"].sinr_db[0] == -np.inf
    assert abs(np.corrcoef(noise["a"], noise["ap"])[0, 1]) < 0.02


@pytest.mark.parametrize(("rate", "delay"), [(RATE, "relative"), (100e6, "absolute"), (2e9, "relative")])
def test_the_stream_is_the_sum_of_single_links(rate, delay):
    # Wide spacing gives the links different latencies.
    keys = {"nodes__ap__array": [1, 2], "nodes__ap__spacing_m": [0.3, 0.3], "clusters__rays": 4}
    network = cell(**keys)
    x = signals(network, 3000)
    emulator = thz.NetworkEmulator(network, rate, delay=delay)
    got = whole(emulator, x)
    level_db = network.channel("ap", "ue1").reference_gain_db + 10
    for receiver in network.nodes:
        wanted = sum(
            thz.apply(network.channel(name, receiver), x[name], rate, level="physical", delay=delay)
            * 10 ** ((node.tx_power_dbm - level_db) / 20)
            for name, node in network.scenario.nodes.items()
            if name != receiver
        )
        assert error_db(got[receiver], wanted) < -80


def commanded(**options):
    network = cell(nodes__ue1__radio__phase_noise="tr38803", clusters__rays=4)
    emulator = thz.NetworkEmulator(network, 1e5, snr_db=30, **options)
    emulator.command(3000, node="ue2", velocity_mps=[2, 1, 0])
    emulator.command(9000, node="ue1", position_m=[3, 2, 1], phase_noise_gain_db=6)
    emulator.command(14_000, node="ap", codebook_index=[1, 3], snr_db=20)
    return emulator


def test_calls_threads_seeks_and_pickles_change_no_sample():
    emulator = commanded()
    x = signals(emulator.network, 20_000)
    x["ue2"][:, 5000:12_000] = 0
    wanted = emulator.process(x)
    emulator, parts = commanded(threads=2), []
    for first, stop in zip(edges := [0, 1, 777, 5000, 5003, 9001, 12_000, 20_000], edges[1:], strict=False):
        sending = [name for name in x if x[name][:, first:stop].any()]
        parts.append(emulator.process({name: x[name][:, first:stop] for name in sending}, count=stop - first))
        emulator = pickle.loads(pickle.dumps(emulator)) if first == 777 else emulator
    emulator.seek(8000)
    late = emulator.process({name: rows[:, 8000:] for name, rows in x.items()})
    for name, samples in wanted.items():
        assert error_db(np.concatenate([part[name] for part in parts], axis=-1), samples) < -90
        assert error_db(late[name][..., emulator.span :], samples[..., 8000 + emulator.span :]) < -90


@pytest.mark.parametrize("beam", [{}, {"phase_bits": 3, "update_interval_s": 1e-3}, {"beam": "strongest"}])
def test_the_stream_follows_a_beam_that_follows_a_third_node(beam):
    ap = {"position_m": [0, 0, 1], "array": [1, 16], "beam": "steer", "aim_at": "ue1", **beam}
    runner = {"position_m": [2, -1, 1], "waypoints": [{"time_s": 0.2, "position_m": [2, 1, 1]}]}
    network = network_of({"ap": ap, "ue1": runner, "ue2": [5, 0, 1]})
    emulator = thz.NetworkEmulator(network, 1e4, "ap", "ue2")
    emulator.command(3000, node="ue1", velocity_mps=[0, -9, 0])
    emulator.command(4500, node="ue1", position_m=[2, 0.1, 1])
    y = whole(emulator, {"ap": np.ones(6000)})["ue2"]
    samples = np.r_[50:5900:97, 1999, 2001, 3001, 4499, 4505, 4511]
    wanted = np.array([network.channel("ap", "ue2").response(n / 1e4).item() for n in samples])
    assert np.ptp(np.abs(wanted)) > 0.8 * np.abs(wanted).max()
    assert error_db(y[samples] * network.channel("ap", "ue2").reference_gain, wanted) < -55


def test_a_command_reaches_every_link_of_its_node_at_one_sample():
    network = network_of({"ap": [0, 0, 0], "a": [3, 0, 0], "b": [0, 5, 0]})
    emulator = thz.NetworkEmulator(network, RATE, "ap", ["a", "b"])
    emulator.command(500, node="ap", blockage_db=20, fade_s=0)
    for y in whole(emulator, {"ap": np.ones(1000)}).values():
        assert abs(y[500] / y[499]) == pytest.approx(0.1, rel=0.01)


def test_the_truth_counts_a_beam_to_another_user_as_interference():
    network = cell("free-space", nodes__ue2__velocity_mps=[0, 0, 0])
    emulator = thz.NetworkEmulator(network, RATE, "ap", ["ue1", "ue2"])
    truth = emulator.reception(0)
    for port, (own, other) in enumerate((("ue1", "ue2"), ("ue2", "ue1"))):
        y = emulator.process({"ap": np.eye(2)[:, [port]].repeat(300, axis=1)})
        assert abs(y[own][-1]) ** 2 == pytest.approx(truth[own].wanted_power[0], rel=0.01)
        assert abs(y[other][-1]) ** 2 == pytest.approx(truth[other].interference_power[0], rel=0.01)


def crowd(count):
    places = {f"ue{index}": [3 + index % 8, index // 8, 1] for index in range(1, count)}
    return network_of({"ap": [0, 0, 2], **places}, "indoor", clusters__rays=1)


@pytest.mark.slow
def test_sixty_four_nodes_work():
    network = crowd(64)
    emulator = thz.NetworkEmulator(network, RATE, network.nodes[1:], "ap")
    y = whole(emulator, dict.fromkeys(network.nodes[1:], np.ones(200)))["ap"]
    wanted = sum(network.channel(name, "ap").response().item() for name in network.nodes[1:])
    assert y[100] * network.channel("ue1", "ap").reference_gain == pytest.approx(wanted, rel=3e-3)


def test_mistakes_are_named():
    emulator = thz.NetworkEmulator(cell("free-space"), RATE, ["ue1", "ue2"], ["ap"])
    mistakes = {
        "4160 links, over the limit of 4096": lambda: thz.NetworkEmulator(crowd(65), RATE),
        "4032 links would take at least": lambda: thz.NetworkEmulator(
            crowd(64).scenario.replace({"clusters.rays": 50}), RATE
        ),
        "no node 'ue3'": lambda: thz.NetworkEmulator(cell(), RATE, ["ue3"]),
        "each node once": lambda: thz.NetworkEmulator(cell(), RATE, ["ap", "ap"]),
        "have no link": lambda: thz.NetworkEmulator(cell(), RATE, ["ap"], ["ap"]),
        "'ap' does not send here": lambda: emulator.process({"ap": np.ones(3)}),
        "the same number": lambda: emulator.process({"ue1": np.ones(3), "ue2": np.ones(4)}),
        "ue1 has 1 transmit port": lambda: emulator.process({"ue1": np.ones((2, 3))}),
        "by name": lambda: emulator.process(np.ones(3)),
        "no phase noise": lambda: emulator.command(node="ap", phase_noise_gain_db=3),
    }
    for words, mistake in mistakes.items():
        with pytest.raises(thz.ThzChannelError, match=words):
            mistake()
    assert emulator.position == 0


def test_one_codebook_index_turns_all_of_a_nodes_beams():
    network, x = cell("free-space"), {"ue2": np.ones(200)}
    emulator = thz.NetworkEmulator(network, RATE, ["ue2", "ue1"], ["ap"])
    emulator.command(0, node="ap", codebook_index=3)
    y, channel = emulator.process(x)["ap"][:, 100], network.channel("ue2", "ap")
    expected_db = channel.beam_gains_db()[3, 0] - channel.reference_gain_db
    assert 20 * np.log10(np.abs(y)) == pytest.approx([expected_db] * 2, abs=0.1)


@pytest.mark.parametrize("rate", [RATE, 2e9])
def test_the_links_taps_give_the_output(rate):
    network = cell(clusters__rays=2)
    emulator = thz.NetworkEmulator(network, rate, ["ue1", "ue2"], ["ap"], delay="absolute")
    x = signals(network, emulator.span + 100, emulator.transmitters)
    y, last = emulator.process(x)["ap"], emulator.span + 99
    expected = sum(
        emulator.taps(name, "ap", last - emulator.latency)[:, 0] @ x[name][0, ::-1][: emulator.span]
        for name in x
    )
    assert error_db(y[:, last], expected) < -90


def test_a_link_can_be_first_asked_for_after_the_past_is_forgotten():
    network = network_of({"a": [0, 0, 0], "b": [3, 0, 0]})
    network.command(1.0, "b", blockage_db=20)
    network.forget(2.0)
    emulator = thz.Emulator(network.channel("a", "b"), RATE)
    emulator.seek(3_000_000)
    assert abs(emulator.process(np.ones(100))[-1]) == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize("arguments", [("0",), (None,), (np.nan,), (0, "near")])
def test_a_response_names_a_bad_argument(arguments):
    with pytest.raises(thz.ThzChannelError, match=r"^(sample|offset_hz) = "):
        thz.Emulator("free-space", RATE).response(*arguments)


def test_a_beam_keeps_following_the_node_that_a_command_aims_it_at():
    nodes = {
        "ap": {"position_m": [0, 0, 0], "array": [1, 16], "beam": "steer", "aim_at": "still"},
        "still": [5, 0, 0],
        "runner": {"position_m": [5, 1, 0], "velocity_mps": [0, 5, 0]},
    }
    emulator = thz.NetworkEmulator(network_of(nodes), 1e5, "ap", "runner")
    emulator.command(100, node="ap", aim_at="runner")
    y = whole(emulator, {"ap": np.ones(20_000)})["runner"][200:-100]
    friis = np.hypot(5, 1) / np.hypot(5, 1 + 5 * np.arange(200, 19_900) / 1e5)
    assert np.abs(y) == pytest.approx(friis, rel=2e-3)


@pytest.mark.parametrize(
    "options", [{}, {"level": "physical", "thermal_noise": True}, {"delay": "absolute", "snr_db": 200}]
)
@pytest.mark.parametrize("rate", [1e6, 2e9])
def test_two_sectors_in_one_place_hear_a_user_but_not_each_other(rate, options):
    places_m = {"east": [0, 0, 3], "north": [0, 0, 3], "ue": [10, 0, 3]}
    nodes = {name: {"position_m": place_m, "element": "isotropic"} for name, place_m in places_m.items()}
    scenario = thz.Scenario.load("free-space", {"nodes": nodes, "atmosphere.dispersion": rate > 1e9})
    emulator = thz.NetworkEmulator(scenario, rate, **options)
    assert emulator.links[0] == ("east", "ue")
    received = emulator.process({"east": np.ones(20_000)})
    expected = emulator.response("east", "ue", 0)[0, 0, 0]
    noise = 4 * np.sqrt(emulator.noise_powers["ue"] / 10_000)
    assert abs(received["ue"][10_000:].mean() - expected) < 1e-3 * abs(expected) + noise
    assert abs(received["north"].mean()) <= noise
    with pytest.raises(thz.ThzChannelError, match="east and north are in one place"):
        thz.Emulator(emulator.network.channel("east", "north"), rate, **options)
