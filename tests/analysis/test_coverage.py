"""Coverage maps, against closed forms and against a channel that is made at each place."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import rooms
import thzchannel as thz
from command_line import refusal, succeeds
from networks import network_of
from reference import C, db

X_M, Y_M = np.array([0.7, 1.1, 4.3, 6.5]), np.array([1.0, 4.1, 4.4])
STEERED = {"tx.array": [4, 4], "tx.beam": "steer", "tx.element": "3gpp", "tx.orientation_deg": [20, 10, 0]}
BLOCKED = {"blockers": [{"position_m": [2.5, 1.2, 1.5], "size_m": [0.5, 3]}], "atmosphere.model": "p676"}
TURNING = {"rx.element": "horn", "rx.horn_gain_dbi": 15, "rx.orientation_deg": None, "rx.facing": "start"}
PANEL = {"surfaces.panel": {"position_m": [4, 5.99, 2], "orientation_deg": [-90, 0, 0], "array": [64, 64]}}


def summed_power_db(channel):
    """Each ray's power through the beams, from its gain between each pair of elements."""
    tx_weights, _ = channel.weights()
    gains = {}
    for element, weight in enumerate(tx_weights[:, 0]):
        paths = channel.paths(tx=element)
        for ray, gain in zip(paths.ray, paths.gain, strict=True):
            gains[ray] = gains.get(ray, 0) + weight * gain
    return db(np.linalg.norm(list(gains.values())))


@pytest.mark.filterwarnings("ignore::thzchannel.ThzChannelWarning")
@pytest.mark.parametrize(
    "keys",
    [{}, STEERED, {**STEERED, "tx.beam": "strongest"}, BLOCKED, TURNING, rooms.ROUGH, PANEL],
    ids=["plain", "steered", "strongest", "blocked", "turning", "rough", "surface"],
)
def test_each_place_has_the_power_of_the_channel_there(keys):
    scenario = rooms.scenario(rooms.OFFICE).replace(keys)
    found = thz.coverage(scenario, X_M, Y_M, 1.1)
    assert not found.is_mean
    for (row, column), gain_db in np.ndenumerate(found.gain_db):
        there = thz.Channel(scenario.replace({"rx.position_m": [X_M[column], Y_M[row], 1.1]}))
        assert gain_db == pytest.approx(summed_power_db(there), abs=0.05)


def test_free_space_is_friis_and_metal_lets_nothing_through():
    found = thz.coverage("free-space", X_M, Y_M, 1.5, sample_rate=1e9)
    assert found.gain_db == pytest.approx(-db(4 * np.pi * np.hypot(X_M, Y_M[:, None]) * 300e9 / C), abs=0.01)
    assert found.sinr_db == pytest.approx(found.gain_db + 10 - (-173.98 + 90 + 10), abs=0.02)
    closed = rooms.scenario({**rooms.BOX, "walls": [rooms.wall((5, 0, 0), (5, 6, 3), "metal")]})
    found = thz.coverage(closed, [1, 6], [1.3], 2.6)  # the first place is the sender's own
    assert found.best_server.tolist() == [[0, -1]]
    assert found.gain_db[0, 1] == -np.inf


@pytest.mark.parametrize(
    "keys", [{"tx.element": "3gpp"}, {"tx.element": "horn", "rx.element": "horn", "rx.horn_gain_dbi": 12}]
)
def test_without_a_room_it_is_the_mean_over_drops(keys):
    scenario = thz.Scenario.load(
        "indoor-nlos", {**keys, "tx.orientation_deg": [10, 0, 0], "clusters.rays": 3}
    )
    found = thz.coverage(scenario, [4], [1], 1.5)
    assert found.is_mean
    there = scenario.replace({"rx.position_m": [4, 1, 1.5], "path_loss.shadowing_db": 0})
    powers = np.array([np.sum(np.abs(thz.Channel(there, seed).paths().gain) ** 2) for seed in range(400)])
    error = 3.5 * powers.std() / np.sqrt(powers.size)
    assert 10 ** (found.gain_db.item() / 10) == pytest.approx(powers.mean(), abs=error + 0.1 * powers.mean())


def line_gain(count, sine):
    return np.abs(np.exp(1j * np.pi * np.multiply.outer(sine, np.arange(count))).sum(axis=-1)) ** 2 / count


def test_a_server_follows_the_probe_while_the_other_keeps_its_own_user():
    station = {"array": [1, 8], "beam": "steer", "orientation_deg": [0, 0, 0], "anchor": "centre"}
    nodes = {
        "west": {"position_m": [0, 0, 1], "aim_at": "u1", **station},
        "east": {"position_m": [0, 6, 1], "aim_at": "u2", "tx_power_dbm": 7, **station},
        "u1": [8, 0, 1],
        "u2": {"position_m": [8, 3, 1], "noise_figure_db": 5},
    }
    x_m, y_m = np.array([3.0, 9.0]), np.array([0.5, 2.9, 3.6, 7.0])
    found = thz.coverage(network_of(nodes).scenario, x_m, y_m, 1.0)
    assert (found.transmitters, found.receiver) == (("west", "east"), "u2")

    across_m = y_m[:, None] - np.array([0, 6])[:, None, None]
    distances_m = np.hypot(x_m, across_m)
    one_element_mw = (
        10 ** (np.array([1.0, 0.7]))[:, None, None] * (C / 300e9 / (4 * np.pi * distances_m)) ** 2
    )
    own_sines = np.array([0, -3 / np.hypot(8, 3)])[:, None, None]
    leaked_mw = one_element_mw * line_gain(8, across_m / distances_m - own_sines)
    best = one_element_mw.argmax(axis=0)
    assert np.array_equal(found.best_server, best)
    assert set(best.ravel()) == {0, 1}
    assert found.power_dbm == pytest.approx(db(8 * one_element_mw.max(axis=0)) / 2, abs=0.02)
    unwanted_mw = np.where(best, *leaked_mw) + 10 ** ((-173.98 + 5) / 10) * 23.04e6
    assert found.sinr_db == pytest.approx(found.power_dbm - db(unwanted_mw) / 2, abs=0.05)


@pytest.mark.parametrize(
    ("scenario", "arguments", "words"),
    [
        ("indoor", {"x_m": [[1, 2]]}, "x_m = .* flat list"),
        ("indoor", {"y_m": [np.nan]}, "y_m"),
        ("indoor", {"z_m": [1, 2]}, "one height"),
        ("indoor", {"x_m": np.arange(3000), "y_m": np.arange(3000)}, "over the limit"),
        ("indoor", {"receiver": "rx"}, "one link"),
        ("two-cells", {"transmitters": "ap1,ap3"}, "no node 'ap3'"),
    ],
)
def test_a_bad_map_is_refused(scenario, arguments, words):
    with pytest.raises(thz.ThzChannelError, match=words):
        thz.coverage(scenario, **{"x_m": [1], "y_m": [1], **arguments})


def test_the_command_draws_a_room_and_a_network(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("room.toml").write_text(rooms.scenario(rooms.OFFICE).to_toml())
    succeeds("map room.png --scenario room.toml --step 50cm")
    said = capfd.readouterr().out
    assert "16 × 12 places" in said
    assert "mean over drops" not in said
    succeeds("map cells.png --scenario two-cells --step 3")
    assert "from ap1, ap2 to the antenna of ue2. Random clusters" in capfd.readouterr().out
    assert imread("cells.png").shape[0] > 1.5 * imread("room.png").shape[0]
    assert "3 m high" in refusal("map a.png --scenario room.toml --height 120", capfd)
    assert "--step" in refusal("map a.png --scenario room.toml --step 0", capfd)
    assert "name it .png" in refusal("map a.csv", capfd)
