"""`thzchannel dataset` writes Touchstone, and the commands work on a replay of it."""

import json
from pathlib import Path

import numpy as np
import pytest

import measured
import thzchannel as thz
from command_line import refusal, succeeds
from signals import error_db, white


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "keys", "flags"),
    [
        ("link.s2p", {}, ""),
        ("link.s5p", {"tx.array": [1, 2], "rx.array": [3, 1]}, ""),
        ("link.ts", {"rx.position_m": [90, 0, 1.5], "k_factor_db": "inf"}, "--offsets -1G..1G:50M"),
    ],
)
def test_a_replay_gives_the_link_back(name, keys, flags):
    keys = {"clusters.rays": 5, **keys}
    settings = " ".join(f"--set '{key}={value}'" for key, value in keys.items())
    succeeds(f"dataset {name} {settings} --seeds 3 --times 0.2 {flags}")
    frequencies_hz = np.linspace(299e9, 301e9, 78)
    link = thz.Channel(thz.Scenario.load("indoor", keys), seed=3).response(0.2, frequencies_hz)
    assert error_db(measured.replayed(name).response(0, frequencies_hz), link) < -45


def test_the_file_has_the_standards_layout():
    succeeds("dataset a.s3p --scenario free-space --set tx.array=[1,2] --frequencies 300G")
    lines = [line for line in Path("a.s3p").read_text().splitlines() if not line.startswith("!")]
    assert lines[0] == "# Hz S RI R 50"
    assert [len(line.split()) for line in lines[1:]] == [7, 6, 6]
    frequency_hz, *parts = np.array(" ".join(lines[1:]).split(), float)
    matrix = np.array(parts).view(complex).reshape(3, 3)
    wavelength_m = 299_792_458 / frequency_hz
    assert np.allclose(
        np.abs(matrix), wavelength_m / (12 * np.pi) * np.array([[0, 0, 1], [0, 0, 1], [1, 1, 0]])
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--seeds 1,2", "2 values of seed"),
        ("--set rx.array=[1,2]", "a.s3p"),
        ("--quantity paths", "holds gains"),
        ("--frequencies 301G,300G", "must rise"),
    ],
)
def test_what_touchstone_cannot_hold_is_refused(flags, cause, capfd):
    assert cause in refusal(f"dataset a.s2p --scenario free-space {flags}", capfd)


def test_coarse_steps_get_a_warning(capfd):
    succeeds("dataset a.s2p --offsets -1G..1G:100M")
    assert "steps of 100 MHz are too coarse" in capfd.readouterr().err


def test_info_and_apply_on_a_replay(capfd):
    measured.write_sweep("a.csv", measured.SWEEP_HZ, measured.true_gain(measured.SWEEP_HZ))
    succeeds("info --set replay.file=a.csv --json")
    gain = measured.true_gain(300e9)
    assert json.loads(capfd.readouterr().out)["rx_power_dbm"] == pytest.approx(
        10 + 20 * np.log10(abs(gain)), abs=0.01
    )
    np.save("in.npy", white(1000)[0])
    succeeds("apply in.npy out.npy --set replay.file=a.csv --sample-rate 100k --level physical")
    assert error_db(np.load("out.npy"), gain * white(1000)[0]) < -60


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ports", "paths", "series"])
def test_the_report_shows_the_measurement_and_no_places(kind, tmp_path):
    Path("a.toml").write_text(measured.replayed(**measured.any_kind(kind, tmp_path)).scenario.to_toml())
    succeeds("report a.toml")
    page = Path("report.html").read_text()
    assert "<h2>Measurement" in page
    assert "<h2>Geometry" not in page
