"""`facing`, `anchor`, and the commands that place and turn an end."""

import warnings

import numpy as np
import pytest

import thzchannel as thz
from networks import network_of
from reference import STILL, C, channel, db, error_db, in_chunks, tone_error_db, white

HORNS = {"tx.element": "horn", "rx.element": "horn", "rx.position_m": [3, 0, 3.5], "atmosphere.model": "none"}
TRACKING = {"tx.facing": "track", "rx.facing": "track"}
WAYPOINTS = [{"time_s": 1, "position_m": [1, 3, 0.5]}, {"time_s": 2, "position_m": [-2, 1, 4]}]


def aligned_db(link, time_s):
    """Friis's gain between two horns of 25 dBi."""
    distance_m = np.linalg.norm(np.subtract(*link.positions(time_s)))
    return 50 + db(C / link.scenario.carrier_hz / (4 * np.pi * distance_m))


def gain_db(link, time_s=0.0):
    return db(link.response(time_s)).item()


def test_level_horns_at_two_heights_miss_and_say_so():
    with pytest.warns(thz.ThzChannelWarning, match="45 dB off.*facing") as caught:
        link = channel(HORNS, "free-space")
    assert len(caught) == 2
    assert aligned_db(link, 0) - gain_db(link) == pytest.approx(90, abs=0.5)
    with pytest.warns(thz.ThzChannelWarning, match="a is level, so b lies"):
        network_of({"a": {"element": "horn", "aim_at": "b"}, "b": [3, 0, 3.5]})


@pytest.mark.parametrize(
    "keys",
    [
        {**HORNS, "rx.position_m": [3, 0, 1.7]},
        {**HORNS, "tx.orientation_deg": [0, 0, 0], "rx.facing": "start"},
        {"rx.position_m": [3, 0, 3.5], "tx.aim_at": "rx"},
    ],
)
def test_a_small_or_a_chosen_miss_is_not_warned_of(keys):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        channel(keys, "free-space")


@pytest.mark.parametrize("reverse", [False, True])
def test_start_aims_once(reverse):
    keys = {**HORNS, "tx.facing": "start", "rx.facing": "start", "rx.velocity_mps": [0, 1, 0]}
    link = channel(keys, "free-space", reverse=reverse)
    assert gain_db(link) == pytest.approx(aligned_db(link, 0), abs=0.01)
    assert gain_db(link, 3) < aligned_db(link, 3) - 60


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("motion", [{"rx.velocity_mps": [0, 1, -1]}, {"rx.waypoints": WAYPOINTS}])
def test_track_stays_aimed_in_motion_and_under_commands(motion, reverse):
    link = channel({**HORNS, **TRACKING, **motion}, "free-space", reverse=reverse)
    link.command(3, tx_velocity_mps=[-1, 0, 0.3])
    link.command(4, rx_position_m=[1, -6, 0])
    link.command(5, tx_position_m=[7, 7, 7], speed_mps=2)
    for time_s in 0, 0.7, 1.5, 3.5, 4.5, 6:
        assert gain_db(link, time_s) == pytest.approx(aligned_db(link, time_s), abs=0.01)


def test_a_gimbal_takes_only_its_slant_from_a_rotation():
    with pytest.warns(thz.ThzChannelWarning, match="rotation_deg_per_s, but for its slant"):
        link = channel({**HORNS, **TRACKING, "rx.rotation_deg_per_s": [40, 0, 60]}, "free-space")
    assert gain_db(link, 1) == pytest.approx(aligned_db(link, 1) + db(np.cos(np.radians(60))), abs=0.01)


def test_a_node_tracks_its_aim_in_every_link_until_it_is_told_otherwise():
    horn = {"element": "horn", "facing": "track"}
    nodes = {
        "ue1": {"position_m": [3, 0, 0], "velocity_mps": [0, 1, 0], "aim_at": "ap", **horn},
        "ap": {"position_m": [0, 0, 3], "aim_at": "ue1", **horn},
        "ue2": {"position_m": [-2, -2, 1], "aim_at": "ap", **horn},
    }
    network = network_of(nodes, atmosphere__model="none")
    first, second = network.channel("ap", "ue1"), network.channel("ue2", "ap")
    network.command(1, "ue1", position_m=[5, 4, 0])
    network.command(3, "ap", aim_at="ue2")
    network.command(5, "ap", orientation_deg=[90, 0, 0])
    network.command(7, "ap", aim_at="ue1")
    for time_s, served in (0.5, first), (2, first), (4, second), (6, None), (8, first):
        np.testing.assert_array_equal(first.rotations(time_s)[0], second.rotations(time_s)[1])
        for link in first, second:
            miss_db = aligned_db(link, time_s) - gain_db(link, time_s)
            assert abs(miss_db) < 0.01 if link is served else miss_db > 30


def test_a_centred_array_focuses_on_what_stands_straight_ahead():
    keys = {"tx.array": [256, 256], "tx.beam": "fixed", "tx.focus_distance_m": 1, "distance_m": 1}
    focused_db = gain_db(channel({**keys, "tx.beam": "focus", "tx.anchor": "centre"}, "free-space"))
    assert gain_db(channel({**keys, "tx.anchor": "centre"}, "free-space")) == pytest.approx(
        focused_db, abs=0.01
    )
    assert gain_db(channel(keys, "free-space")) < focused_db - 60


def test_a_centred_array_turns_about_its_centre():
    tx = {"array": [1, 3], "spacing_m": [0.1, 0.1], "anchor": "centre", "rotation_deg_per_s": [90, 0, 0]}
    link = channel({"tx": tx, "atmosphere.model": "none"}, "free-space")
    places_m = np.array([[0.1, 0, 1.5], [0, 0, 1.5], [-0.1, 0, 1.5]])
    np.testing.assert_allclose(link.element_positions(1)[0], places_m, atol=1e-12)
    np.testing.assert_allclose(link.positions(1)[0], places_m[0], atol=1e-12)
    np.testing.assert_allclose(link.velocities(1)[0], [0, 0.1 * np.pi / 2, 0], atol=1e-6)
    waves = (3 - places_m[:, 0]) * link.scenario.carrier_hz / C
    expected = np.exp(-2j * np.pi * waves) / waves
    found = link.matrix(1).ravel()
    assert error_db(found / found[1], expected / expected[1]) < -80
    link.command(2, tx_position_m=[0, 5, 1], tx_orientation_deg=[10, 20, 30])
    np.testing.assert_allclose(link.element_positions(2.5)[0][1], [0, 5, 1], atol=1e-12)


@pytest.mark.parametrize("end", ["tx", "rx"])
def test_commands_at_the_start_give_the_scenario_that_says_the_same(end):
    same = {**STILL, "tx.orientation_deg": [0, 0, 0], "rx.orientation_deg": [180, 0, 0]}
    commanded = channel(same)
    commanded.command(0, fade_s=0, **{f"{end}_position_m": [1, 2, 1], f"{end}_orientation_deg": [30, 10, 20]})
    written = channel({**same, f"{end}.position_m": [1, 2, 1], f"{end}.orientation_deg": [30, 10, 20]})
    assert error_db(commanded.response(1), written.response(1)) < -80


def test_a_turn_is_cross_faded_and_the_steady_rotation_goes_on_from_it():
    keys = {"rx.element": "3gpp", "rx.rotation_deg_per_s": [10, 0, 0]}
    link, stepped, untouched = (channel(keys) for _ in range(3))
    link.command(2, rx_orientation_deg=[80, 0, 0], fade_s=0.2)
    stepped.command(2, rx_orientation_deg=[80, 0, 0], fade_s=0)
    assert error_db(link.response(2.1), (stepped.response(2.1) + untouched.response(2.1)) / 2) < -200
    np.testing.assert_allclose(link.rotations(3)[1][:, 0], [0, 1, 0], atol=1e-12)
    np.testing.assert_allclose(link.paths(3).delay_s, untouched.paths(3).delay_s)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("miss_m", [0, 0.002, 0.5])
def test_a_gimbal_streams_within_the_tolerance_as_its_aim_passes_below(miss_m, reverse):
    keys = {
        "tx": {"position_m": [0, 0, 3], "array": [2, 2], "anchor": "centre", "facing": "track"},
        "rx": {
            "position_m": [-0.1, miss_m, 1],
            "velocity_mps": [1, 0, 0],
            "element": "3gpp",
            "facing": "start",
        },
    }
    at = [*range(500, 19_000, 1500), 9_990, 9_999, 10_001, 10_010, 10_200]
    assert tone_error_db(channel(keys, reverse=reverse), 1e5, at=at) < -60


@pytest.mark.parametrize(("rate", "delay"), [(1e5, "relative"), (2e9, "absolute")])
def test_placing_and_turning_stream_within_the_tolerance_in_any_chunks(rate, delay):
    def commanded():
        tx = {"array": [8, 8], "beam": "fixed", "anchor": "centre", "facing": "track"}
        link = channel(
            {"tx": tx, "rx.anchor": "centre", "rx.array": [1, 2], "rx.rotation_deg_per_s": [50, 9, 0]}
        )
        link.command(4000 / rate, rx_orientation_deg=[120, 10, 0], fade_s=2000 / rate)
        link.command(9000 / rate, tx_position_m=[0.2, 0.3, 2], fade_s=0)
        link.command(14_000 / rate, rx_velocity_mps=[0, -2, 0])
        return link

    at = [3500, 6500, 8500, 13_000, 15_000, 19_000]
    assert tone_error_db(commanded(), rate, at=at, delay=delay) < -60
    x = white(20_000)
    whole = thz.Emulator(commanded(), rate, delay=delay).process(x)
    assert error_db(in_chunks(thz.Emulator(commanded(), rate, delay=delay), x), whole) < -100


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tx.aim_at": "tx"}, "tx.aim_at: .*itself"),
        ({"rx.aim_at": "wall"}, "rx.aim_at: .*'wall'"),
        ({"nodes": {"a": {"facing": "track"}, "b": {"position_m": [1, 0, 0]}}}, "name it in aim_at"),
    ],
)
def test_an_aim_that_is_not_there_is_refused(keys, words):
    with pytest.raises(thz.ThzChannelError, match=words):
        thz.Scenario.load("free-space", keys)
