"""Profiles beside the rest of the model: their tables, losses, commands and refusals."""

import math
import pickle
import warnings

import numpy as np
import pytest

import thzchannel as thz
from outside import outside_file
from profiles import CARRIER_HZ, FLAT, PLAIN, TABLES, WAVELENGTH_M, channel, named, scenario, table
from reference import C, db, error_db, tone_error_db, white
from thzchannel.analysis import statistics

TDL = named("TDL-D")
CDL = named("CDL-D")
EITHER = pytest.mark.parametrize("keys", [TDL, CDL], ids=["TDL", "CDL"])
BEAMS = {"tx.array": [16, 16], "rx.array": [4, 4], "tx.beam": "codebook", "rx.beam": "steer"}
NODES = {"ap": {}, "ue": {"position_m": [4, 0, 1]}, "beside": {}}


def power_db(link, time_s=0.0):
    return db(np.linalg.norm(link.paths(time_s).gain))


@pytest.mark.parametrize("name", ["tdl", "cdl", "cdl_spreads", "ray_offsets"])
def test_the_shipped_tables_are_the_standards(name):
    name = f"tr38901_{name}.csv"
    assert (TABLES / name).read_text() == outside_file(f"standards/{name}").read_text()


@pytest.mark.parametrize("family", ["TDL", "CDL"])
@pytest.mark.parametrize(
    ("letter", "spread", "k_factor_db"),
    [
        ("A", 1.0001, -math.inf),
        ("B", 1, -math.inf),
        ("C", 1, -math.inf),
        ("D", 0.9937, 8.98),
        ("E", 1.0001, 9.27),
    ],
)
def test_the_spread_and_k_are_the_standards_even_in_thick_air(family, letter, spread, k_factor_db):
    link = channel(named(f"{family}-{letter}", 1e-6) | {"carrier_hz": 60e9, "atmosphere.rain_mm_per_h": 50})
    assert statistics.delay_spread_s(link) == pytest.approx(spread * 1e-6, rel=2e-4)
    assert statistics.k_factor_db(link) == pytest.approx(k_factor_db, abs=0.01)
    assert power_db(link) == pytest.approx(link.reference_gain_db, abs=1e-3)


@EITHER
def test_nothing_drifts_in_a_day(keys):
    link = channel(keys | {"path_loss.exponent": 3})
    first, last = link.paths(0.0), link.paths(86_400.0)
    for name in ("delay_s", "aod_deg", "aoa_deg", "doppler_hz"):
        np.testing.assert_array_equal(getattr(last, name), getattr(first, name))
    delays, _ = table("TDL-D")
    assert first.delay_s == pytest.approx(3 / C + 30e-9 * delays[first.cluster + 1], abs=1e-15)
    assert power_db(link, 86_400.0) == pytest.approx(db(WAVELENGTH_M / (4 * np.pi) / 3**1.5), abs=0.01)
    assert set(first.source) == {"profile"}


@EITHER
def test_each_ray_turns_at_its_doppler_shift_and_they_sum_to_the_response(keys):
    link = channel(keys)
    frequency_hz = CARRIER_HZ + 3e7
    first, later = link.paths(0.0), link.paths(7.3, frequency_hz)
    turns = first.doppler_hz * 7.3 - 3e7 * first.delay_s
    assert error_db(later.gain, first.gain * np.exp(2j * np.pi * turns)) < -80
    assert error_db(link.response(7.3, frequency_hz), later.gain.sum()) < -80


@pytest.mark.parametrize("subarrays", [False, True])
def test_a_cdl_profile_is_plane_waves_across_large_arrays(subarrays):
    link = channel(CDL | {"tx.array": [2, 128], "rx.array": [3, 2], "rx.anchor": "centre"})
    paths = link.paths(2.0)
    steering = []
    for elements_m, angles_deg in zip(
        link.element_positions(2.0), (paths.aod_deg, paths.aoa_deg), strict=True
    ):
        azimuth, elevation = np.radians(angles_deg).T
        towards = [
            np.cos(elevation) * np.cos(azimuth),
            np.cos(elevation) * np.sin(azimuth),
            np.sin(elevation),
        ]
        steering.append(np.exp(2j * np.pi * (elements_m - elements_m[0]) @ towards / WAVELENGTH_M))
    expected = (steering[1] * paths.gain) @ steering[0].T
    assert error_db(link.matrix(2.0, subarrays=subarrays)[0], expected) < -70


def test_a_strongest_beam_gets_its_whole_gain_from_the_steady_ray():
    link = channel(CDL | {"tx.array": [64, 64], "tx.beam": "strongest", "rx.position_m": [1, 0, 1.5]})
    _, powers = table("CDL-D")
    times_s = np.random.default_rng(0).uniform(0, 1000, 40)
    turned_back = np.exp(-2j * np.pi * link.paths().doppler_hz[0] * times_s)
    gain = np.mean(link.response(times_s).ravel() * turned_back) / link.reference_gain
    assert db(gain) == pytest.approx(10 * math.log10(powers[0]), abs=0.3)


def test_a_strongest_beam_holds_the_middle_of_its_cluster_through_a_turn():
    link = channel(named("CDL-A") | {"rx.array": [1, 16], "rx.beam": "strongest"})
    link.command(5.0, rx_orientation_deg=[-120, 0, 0])
    for time_s, bearing_deg in ((0.0, 180), (4.0, 180), (6.0, -120)):
        _, weights = link.weights(time_s)
        sine = np.angle(weights[1, 0] / weights[0, 0]) / np.pi
        assert sine == pytest.approx(math.sin(math.radians(-152.7 - bearing_deg)), abs=0.002)
    assert tone_error_db(link, 1e6, start=4_995_000) < -60


def test_any_part_of_a_matrix_of_taps_is_that_of_the_whole():
    link = channel(TDL | {"tx.array": [8, 8], "rx.array": [8, 8]})
    frequencies_hz = CARRIER_HZ + np.array([2e8, 0, -1e7])
    whole = link.response(0.3, frequencies_hz)
    part = link.matrix(0.3, frequencies_hz, tx=[63, 5], rx=slice(50, None))
    assert error_db(part, whole[:, 50:][..., [63, 5]]) < -120
    assert error_db(link.paths(0.3, tx=9, rx=60).gain.sum(), whole[1, 60, 9]) < -120


@EITHER
def test_the_reverse_link_is_the_transpose_and_a_pickle_the_same(keys):
    keys = keys | {"tx.array": [1, 2], "rx.array": [3, 1]}
    back = pickle.loads(pickle.dumps(channel(keys, reverse=True)))
    np.testing.assert_array_equal(back.response(0.4).swapaxes(1, 2), channel(keys).response(0.4))


@pytest.mark.parametrize(
    ("keys", "rate"),
    [
        (named("TDL-C", 300e-9) | {"speed_mps": 60}, 23.04e6),
        (named("TDL-E") | {"rx.array": [1, 2], "atmosphere.dispersion": True, "carrier_hz": 60e9}, 2.16e9),
        (named("TDL-A", 3e-9), 17.28e9),
        (named("CDL-C") | BEAMS, 2.16e9),
        (CDL | BEAMS | {"tx.beam": "sweep", "tx.sweep_dwell_s": 1.0, "speed_mps": 30}, 122.88e6),
    ],
)
def test_the_stream_follows_the_response_after_an_hour(keys, rate):
    assert tone_error_db(channel(keys), rate, start=round(3600.5 * rate)) < -60


@EITHER
@pytest.mark.parametrize("delay", ["relative", "absolute"])
def test_commands_for_blockage_distance_seed_and_snr_act_on_the_whole_stream(keys, delay):
    x = np.ones(5000)

    def last_samples(link, **command):
        emulator = thz.Emulator(link, 1e6, delay=delay)
        emulator.command(1000, **command)
        return emulator.process(x)[3000:]

    plain = last_samples(channel(keys))
    assert error_db(last_samples(channel(keys), blockage_db=20), plain / 10) < -60
    assert error_db(np.abs(last_samples(channel(keys), distance_m=12)), np.abs(plain) / 4) < -55
    assert error_db(last_samples(channel(keys), seed=2), last_samples(channel(keys, seed=2))) < -60
    assert error_db(last_samples(channel(keys), seed=2), plain) > -20
    assert db(np.std(last_samples(channel(keys), snr_db=17) - plain)) == pytest.approx(-17, abs=0.3)


@pytest.mark.parametrize(
    ("keys", "first_mps"),
    [(TDL, 0.6), (CDL, 0.6), (TDL | {"profile.doppler_hz": 100}, 100 * WAVELENGTH_M)],
)
def test_a_new_speed_plays_the_same_fading_faster_from_where_it_is(keys, first_mps):
    steady = thz.Emulator(channel(keys), 1e4).process(np.ones(9000))
    emulator = thz.Emulator(channel(keys), 1e4)
    emulator.command(2000, speed_mps=3 * first_mps)
    emulator.command(4000, speed_mps=0)
    y = emulator.process(np.ones(9000))[emulator.latency :]
    steady = steady[emulator.latency :]
    assert error_db(y[2000:4000], steady[2000:8000:3]) < -60
    assert np.abs(y[4000:] - steady[8000]).max() < 1e-3


def test_a_speed_takes_the_place_of_doppler_hz():
    link = thz.Channel(scenario(TDL | {"profile.doppler_hz": 5}).with_speed(2))
    assert link.paths().doppler_hz[0] == pytest.approx(0.7 * 2 / WAVELENGTH_M)


@EITHER
def test_a_blocker_costs_a_profile_what_it_costs_a_direct_path(keys):
    blocked = {"blockers": [{"position_m": [1.5, -0.5, 1], "velocity_mps": [0, 1, 0]}]}
    direct = thz.Channel(thz.Scenario.load("free-space", PLAIN | blocked | {"speed_mps": 0, "distance_m": 3}))
    loss_db = direct.budget(0.5).blockage_db
    assert loss_db > 10
    link = channel(keys | blocked)
    assert link.budget(0.5).blockage_db == pytest.approx(loss_db, abs=0.01)
    assert db(link.response(0.5) / channel(keys).response(0.5)).item() == pytest.approx(-loss_db, abs=0.01)


@EITHER
def test_people_still_cross_the_link_after_an_hour(keys):
    link = channel(keys | {"people.rate_per_s": 1, "speed_mps": 30})
    assert max(link.budget(3600 + time_s).blockage_db for time_s in np.arange(0, 10, 0.1)) > 10


@EITHER
def test_nodes_in_one_place_have_no_link_and_no_link_depends_on_a_third_node(keys):
    network = thz.Network(scenario(keys).replace({"nodes": NODES}))
    assert not network.channel("ap", "beside").response().any()
    pair = thz.Network(scenario(keys).replace({"nodes": {"ue": NODES["ue"], "ap": {}}}))
    np.testing.assert_array_equal(pair.channel("ap", "ue").response(), network.channel("ap", "ue").response())
    heard = thz.NetworkEmulator(network, 1e6).process({name: white(500) for name in NODES})
    assert all(np.isfinite(y).all() for y in heard.values())


def test_doppler_hz_holds_for_every_link_of_a_network():
    nodes = NODES | {"car": {"position_m": [9, 9, 1], "velocity_mps": [30, 0, 0]}}
    network = thz.Network(scenario(TDL | {"profile.doppler_hz": 50}).replace({"nodes": nodes}))
    for link in (network.channel("ap", "ue"), network.channel("car", "ue")):
        assert link.paths(1e-3).gain[0] / link.paths().gain[0] == pytest.approx(np.exp(2j * np.pi * 0.035))
    with pytest.raises(thz.ThzChannelError, match=r"speed_mps has no meaning with profile\.doppler_hz"):
        network.command(0, "ue", speed_mps=1)


@pytest.mark.parametrize("keys", [TDL, CDL, FLAT])
def test_a_carrier_over_100_ghz_is_named_once_for_a_standards_profile(keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        thz.Emulator(channel(keys), 1e6)
        network = thz.Network(scenario(keys | {"carrier_hz": 140e9}).replace({"nodes": NODES}))
        thz.NetworkEmulator(network, 1e6)
    assert sum("up to 100 GHz" in str(each.message) for each in caught) == (keys is not FLAT)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"profile.name": "TDL-A"}, "needs a delay spread"),
        ({"profile.name": "TDL-F"}, "'TDL-E'"),
        ({"profile.doppler_hz": 5}, "give a name"),
        (TDL | FLAT, "delays_s is for your own taps"),
        (TDL | {"profile.k_factor_db": 3}, "k_factor_db is for your own taps"),
        (FLAT | {"profile.delays_s": [0, 1e-9]}, "one power for each delay"),
        (FLAT | {"profile.delays_s": [30]}, "over 1 ms"),
        (FLAT | {"profile.delays_s": [-1e-9]}, "delays_s"),
        (FLAT | {"rms_delay_spread_s": 1e-8}, "scales a named profile"),
        (FLAT | {"k_factor_db": 3}, "set profile.k_factor_db"),
        (CDL | {"clusters.rays": 3}, "clusters has no meaning"),
        (CDL | {"variation.k_factor_db": 3}, "variation has no meaning"),
        (CDL | {"profile.doppler_hz": 5}, "set speed_mps"),
        (CDL | {"rx.waypoints": [{"time_s": 1, "position_m": [4, 0, 1]}]}, "keeps each end in its place"),
        (TDL | BEAMS, "tx.beam has no meaning"),
        (TDL | {"tx.velocity_mps": [1, 0, 0]}, "the receiver's speed"),
        (CDL | {"room.size_m": [8, 6, 3]}, "room cannot be used"),
        (CDL | {"paths.file": "room.csv"}, "paths.file cannot be used"),
        (CDL | {"surfaces.panel.position_m": [1, 1, 1]}, "surfaces cannot be used"),
        (TDL | {"targets.drone.position_m": [1, 1, 1]}, "targets cannot be used"),
        (TDL | {"isolation_db": 30}, "isolation_db cannot be used"),
    ],
)
def test_a_key_with_no_meaning_is_refused_in_one_line(keys, words):
    with pytest.raises(thz.ThzChannelError, match=words) as caught:
        scenario(keys)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "command",
    [
        {"tx_codebook_index": 0},
        {"rx_beam_direction_deg": [0, 0]},
        {"tx_weights": [1]},
        {"rx_orientation_deg": [0, 0, 0]},
        {"tx_velocity_mps": [1, 0, 0]},
    ],
)
def test_a_command_with_no_meaning_is_refused_and_changes_nothing(command):
    link = channel(TDL)
    (key,) = command
    with pytest.raises(thz.ThzChannelError, match=f"{key} has no meaning with TDL-D"):
        link.command(0, blockage_db=10, **command)
    np.testing.assert_array_equal(link.response(1.0), channel(TDL).response(1.0))


def test_a_profile_displaces_a_presets_clusters_and_another_profile():
    own = thz.Scenario.load("office-142ghz", FLAT)
    assert own.path_loss == thz.Scenario.load("office-142ghz").path_loss
    standard = own.replace(named("tdl-b") | {"profile.doppler_hz": 9})
    assert "TDL-B with a spread of 30 ns and a Doppler shift of 9 Hz" in repr(standard)
    assert standard.replace({"profile.name": "CDL-A"}).profile.doppler_hz is None
    assert standard.replace(FLAT).rms_delay_spread_s is None
    assert thz.Scenario.from_toml(own.to_toml()) == own


def test_many_taps_may_come_as_arrays():
    link = channel({"profile.delays_s": np.linspace(0, 1e-6, 1000), "profile.powers_db": np.zeros(1000)})
    assert statistics.delay_spread_s(link) == pytest.approx(1e-6 / math.sqrt(12), rel=0.002)
    assert tone_error_db(link, 23.04e6, checks=2) < -60


def test_statistics_that_need_angles_or_clusters_say_so():
    link = channel(TDL | {"rx.array": [1, 2]})
    assert statistics.correlation(link, lag_rx=1) == 0
    with pytest.raises(thz.ThzChannelError, match="no angles"):
        statistics.angle_spread_deg(link)
    with pytest.raises(thz.ThzChannelError, match="use correlation"):
        statistics.analytic_correlation(channel(CDL), lag_s=1e-3)
