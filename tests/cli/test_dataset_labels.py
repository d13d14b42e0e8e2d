"""Labelled data: users in a room, their places, their paths' sources and their beams' gains."""

import csv
from pathlib import Path

import numpy as np
import pytest
import xarray
from scipy import stats

from command_line import refusal, succeeds
from reference import C, db
from thzchannel import Channel, Scenario
from thzchannel.batch.dataset.users import with_user

ROOM = """
base = "free-space"
tx = { position_m = [1, 3, 2.5], array = [1, 8], orientation_deg = [0, 0, 0] }
rx = { position_m = [3, 3, 1.2] }
room = { size_m = [8, 6, 3], bounces = 1 }
walls = [{ from_m = [5, 0, 0], to_m = [5, 3, 3], material = "glass", thickness_m = 0.004 }]
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("room.toml").write_text(ROOM)


def made(options):
    succeeds(f"dataset out.h5 --workers 1 {options}")
    return xarray.load_dataset("out.h5", engine="h5netcdf")


def test_each_user_has_the_channel_and_the_labels_of_its_own_place():
    data = made("--scenario room.toml --users 40 --seeds 1,2 --quantity paths").isel(time_s=0, frequency_hz=0)
    assert data.rx_position_m.dims == ("user", "seed", "coordinate")
    x_m, y_m, z_m = data.rx_position_m.values.reshape(-1, 3).T
    assert np.unique(x_m).size == 80
    assert (z_m == 1.2).all()
    assert (data.tx_position_m == [1, 3, 2.5]).all()
    is_behind_the_glass = (x_m > 5) & (y_m < 3)
    assert 5 < is_behind_the_glass.sum() < 30
    assert np.array_equal(data.direct_path_clear.values.ravel(), ~is_behind_the_glass)

    user = data.isel(user=33, seed=1)
    paths = Channel(Scenario.load("room.toml", {"rx.position_m": user.rx_position_m.values}), 2).paths()
    count = int(user.path_count)
    assert np.allclose(user.gain[:count], paths.gain, rtol=1e-6, atol=0)
    assert user.delay_s[0] == pytest.approx(np.linalg.norm(user.rx_position_m - user.tx_position_m) / C)
    assert user.source.values[:count].astype(str).tolist() == ["direct"] + ["room"] * (count - 1)
    assert user.bounces.values[:count].tolist() == [0] + [1] * (count - 1)


def test_users_are_even_over_the_floor_and_do_not_depend_on_how_many_there_are():
    scenario = Scenario.load("room.toml")
    x_m, y_m, _ = np.array([with_user(scenario, 1, user, 0.0).rx.position_m for user in range(400)]).T
    assert stats.kstest(x_m, stats.uniform(0.1, 7.8).cdf).pvalue > 1e-3
    assert stats.kstest(y_m, stats.uniform(0.1, 5.8).cdf).pvalue > 1e-3
    assert np.abs(x_m[y_m < 3] - 5).min() > 0.1
    assert np.array_equal(made("--scenario room.toml --users 3").rx_position_m[:, 0, 0, 0], x_m[:3])


def test_walking_users_stay_clear_of_the_walls():
    data = made("--scenario room.toml --set rx.velocity_mps=[1,0,0] --users 20 --times 0,3")
    first_m, last_m = data.rx_position_m.values[:, 0].swapaxes(0, 1)
    assert np.allclose(last_m - first_m, [3, 0, 0])
    assert last_m[:, 0].max() < 7.9
    assert not ((first_m[:, 0] < 5) & (last_m[:, 0] > 5) & (first_m[:, 1] < 3)).any()


@pytest.mark.parametrize("delay_lines", ["false", "true"])
def test_beam_gains_are_the_mean_over_the_band_of_each_codebook_beam(delay_lines):
    keys = {"tx.array": [1, 8], "tx.beam": "codebook", "tx.true_time_delay": delay_lines == "true"}
    options = f"--set tx.array=[1,8] --set tx.beam=codebook --set tx.true_time_delay={delay_lines}"
    gains = made(f"--quantity beam_gains --offsets -20G..20G:10G {options}").beam_gains
    assert gains.dims == ("seed", "time_s", "rx_beam", "tx_beam")
    for index in range(8):
        link = Channel(Scenario.load("indoor", {**keys, "tx.codebook_index": index}))
        wanted = np.mean(np.abs(link.response(0, 300e9 + 10e9 * np.arange(-2, 3))) ** 2)
        assert db(gains.values[0, 0, 0, index] / wanted) / 2 == pytest.approx(0, abs=0.1)


def test_the_best_beam_of_a_clear_user_points_at_them():
    data = made("--scenario room.toml --users 12 --quantity beam_gains").isel(seed=0, time_s=0, rx_beam=0)
    assert np.ptp(data.offset_hz.values) == pytest.approx(2.16e9, rel=0.05)
    link_m = (data.rx_position_m - data.tx_position_m).values
    sines = link_m[:, 1] / np.linalg.norm(link_m, axis=1)
    off_beams = (data.beam_gains.argmax("tx_beam").values - 4 * sines + 4) % 8 - 4
    assert np.abs(off_beams[data.direct_path_clear == 1]).max() < 0.6


def test_a_blocker_or_a_missing_path_is_not_clear_and_a_table_says_so_too():
    Path("cut.toml").write_text("[[blockers]]\nposition_m = [1.5, -1, 1]\nvelocity_mps = [0, 1, 0]")
    assert made("--scenario cut.toml --times 0,1,2").direct_path_clear.values.tolist() == [[1, 0, 1]]
    assert not made("--scenario indoor-nlos").direct_path_clear.any()
    succeeds("dataset out.csv --scenario cut.toml --times 0,1 --offsets 0,1M --quantity paths --workers 1")
    with Path("out.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == "direct"]
    assert [(row["time_s"], row["rx_x_m"], row["direct_path_clear"]) for row in rows] == [
        *[("0.0", "3.0", "1")] * 2,
        *[("1.0", "3.0", "0")] * 2,
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--users 3", "give the scenario room.size_m"),
        ("--scenario two-cells --users 3", "--set link="),
        ("--scenario room.toml --users 3 --set rx.velocity_mps=[1,0,0] --times 20", "shorten --times"),
    ],
)
def test_users_that_cannot_be_drawn_are_refused(options, words, capfd):
    assert words in refusal(f"dataset out.h5 {options}", capfd)
