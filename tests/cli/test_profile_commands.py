"""A profile on the command line."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest

import thzchannel as thz
from command_line import refusal, succeeds
from profiles import named, scenario
from reference import error_db, white


@pytest.fixture(params=["TDL-D", "CDL-A"])
def link(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chosen = scenario(named(request.param))
    Path("link.toml").write_text(chosen.to_toml())
    return thz.Channel(chosen)


def test_apply_info_and_data_sets_agree_with_python(link, capfd):
    x = white(4000)
    np.save("in.npy", x)
    succeeds("apply in.npy out.npy --scenario link.toml --sample-rate 30.72M")
    assert error_db(np.load("out.npy").ravel(), thz.apply(link, x, sample_rate=30.72e6)) < -90

    succeeds("info link.toml")
    said = capfd.readouterr().out
    assert float(re.search(r"RMS delay spread.*?([\d.]+) ns", said)[1]) == pytest.approx(30, rel=0.01)
    assert re.search(r"Largest Doppler.* 60\.0 Hz", said)

    succeeds("dataset set.h5 --scenario link.toml --times 0,1 --offsets 0,5M --workers 1")
    with h5py.File("set.h5") as file:
        expected = link.response([0, 1], 30e9 + np.array([0, 5e6]))
        assert error_db(file["response"][()].reshape(expected.shape), expected) < -100
        assert (file["direct_path_clear"][()] == (link.scenario.profile.name == "TDL-D")).all()


def test_a_fit_is_refused(link, capfd):
    Path("spreads.csv").write_text("delay_spread_ns\n3\n4\n5\n")
    assert "[profile]" in refusal("fit spreads.csv --free rms_delay_spread_s --scenario link.toml", capfd)


@pytest.mark.slow
def test_the_report_names_the_profile_and_leaves_out_what_it_lacks(link):
    succeeds("report link.toml --out page.html")
    page = Path("page.html").read_text()
    assert f"{link.scenario.profile.name} with a spread of 30 ns" in page
    assert "lives" not in page
    assert ("Beam patterns" in page) == link.scenario.profile.has_angles
