import csv
import json
import os
import re
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

from command_line import refusal, snapshot, started, succeeds, wait_for_file
from thzchannel import Channel, Scenario

LONG = "dataset out.h5 --seeds 1..60 --times 0..1:0.05 --offsets 0..1M:10k --set clusters.rays=10"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(name="out.h5"):
    return xarray.load_dataset(name, engine="h5netcdf")


@pytest.mark.parametrize(("quantity", "kind"), [("matrix", "element"), ("response", "port")])
def test_xarray_finds_each_value_by_name(quantity, kind):
    link = {"tx.array": [2, 2], "tx.beam": "steer", "rx.array": [1, 3]}
    succeeds(
        f"dataset out.h5 --quantity {quantity} --set tx.array=[2,2] --set tx.beam=steer --set rx.array=[1,3] "
        "--seeds 4,9 --times 0..0.35:10ms --frequencies 299G,300.5GHz --sweep k_factor_db=0..6:6 "
        "--sweep tx.element=dipole,3gpp --workers 1"
    )
    data = load()
    assert data[quantity].dims == (
        "k_factor_db",
        "tx.element",
        "seed",
        "time_s",
        "frequency_hz",
        f"rx_{kind}",
        f"tx_{kind}",
    )
    assert [data[name].units for name in data[quantity].dims[:5]] == ["dB", "1", "1", "s", "Hz"]
    assert (data.format_version, Scenario.from_toml(data.scenario).tx.array) == (1, (2, 2))
    for k_factor_db, element, seed, time_s in [
        (0, "3gpp", 9, 0.34),
        (6, "dipole", 4, 0.03),
        (6, "3gpp", 4, 0),
    ]:
        keys = {"k_factor_db": k_factor_db, "tx.element": element}
        expected = getattr(Channel(Scenario.load("indoor", link | keys), seed), quantity)(
            time_s, [299e9, 300.5e9]
        )
        np.testing.assert_allclose(
            data[quantity].sel(keys | {"seed": seed, "time_s": time_s}), expected, rtol=1e-6
        )
    assert list(snapshot()) == ["out.h5"]


def test_the_layout_is_plain_enough_for_matlab():
    succeeds("dataset out.h5 --quantity paths --sweep tx.element=dipole,horn --workers 1")
    with h5py.File("out.h5") as file:
        assert file.id.get_create_plist().get_version()[0] == 0  # the oldest superblock
        assert all(item.chunks is None and item.attrs["units"] for item in file.values())
        parts = file["gain"].id.get_type()
        assert [parts.get_member_name(index) for index in range(parts.get_nmembers())] == [b"r", b"i"]


def test_paths_are_padded_and_counted():
    succeeds(
        "dataset out.h5 --quantity paths --seeds 1..3 --times 0,4 --sweep carrier_hz=140G,300GHz --workers 1"
    )
    data = load()
    assert (data.carrier_hz.values.tolist(), data.offset_hz.values.tolist()) == ([140e9, 300e9], [0])
    for seed in (1, 2, 3):
        paths = Channel(Scenario.load("indoor", {"carrier_hz": 140e9}), seed).paths(4.0)
        point = data.sel(carrier_hz=140e9, seed=seed, time_s=4, offset_hz=0)
        count = len(paths.gain)
        real, padding = point.isel(path=slice(count)), point.isel(path=slice(count, None))
        assert point.path_count == count
        for name in ("delay_s", "doppler_hz", "cluster", "ray"):
            np.testing.assert_array_equal(real[name], getattr(paths, name))
        np.testing.assert_allclose(real.gain, paths.gain, rtol=1e-6, atol=1e-30)
        np.testing.assert_allclose(
            np.c_[real.aod_azimuth_deg, real.aod_elevation_deg], paths.aod_deg, atol=1e-4
        )
        np.testing.assert_allclose(
            np.c_[real.aoa_azimuth_deg, real.aoa_elevation_deg], paths.aoa_deg, atol=1e-4
        )
        assert np.isnan(padding.gain).all()
        assert (padding.cluster == -2).all()
    assert data.path_count.min() < data.path_count.max() == data.sizes["path"]


def test_arrays_of_different_sizes_are_padded():
    succeeds(
        "dataset out.h5 --sweep tx.array=[1,1],[1,2] --sweep distance_m=50cm,2 "
        "--scenario free-space --workers 1"
    )
    with h5py.File("out.h5") as file:
        assert file["tx.array"].asstr()[:].tolist() == ["[1, 1]", "[1, 2]"]
        gains, distances_m = np.abs(file["response"][:]).squeeze(), file["distance_m"][:]
    friis = 299_792_458 / 300e9 / (4 * np.pi * np.array([0.5, 2]))
    assert distances_m.tolist() == [0.5, 2]
    np.testing.assert_allclose(gains, [np.c_[friis, [np.nan] * 2], np.c_[friis, friis]], rtol=1e-4)


def test_it_resumes_after_ctrl_c_a_kill_and_a_torn_write(capfd):
    Path("out.h5").write_text("earlier")
    journal = Path("out.h5.partial")
    with started(f"{LONG} --workers 1") as process:
        wait_for_file(journal.name, process, 40_000)
        os.killpg(process.pid, signal.SIGINT)
        assert re.fullmatch(
            "thzchannel: error: interrupted; .*resumes.*\n", process.communicate(timeout=60)[1]
        )
    with started(f"{LONG} --workers 2") as process:
        wait_for_file(journal.name, process, journal.stat().st_size + 40_000)
        process.kill()
        process.communicate(timeout=60)  # ends only when the orphaned workers have left too
    assert Path("out.h5").read_text() == "earlier"
    os.truncate(journal, journal.stat().st_size - 100)

    assert "other options" in refusal(f"{LONG} --set k_factor_db=1", capfd)
    succeeds(f"{LONG} --workers 1")
    assert int(re.search(r"resuming after (\d+) of 60", capfd.readouterr().out)[1]) >= 3
    succeeds(f"{LONG.replace('out.h5', 'whole.h5')} --workers 1")
    xarray.testing.assert_identical(load(), load("whole.h5"))
    assert sorted(snapshot()) == ["out.h5", "whole.h5"]


@pytest.mark.parametrize("stage", ["journal", "hdf5"])
def test_a_full_disk_spares_the_earlier_file_and_the_work(stage):
    line = "dataset out.h5 --scenario free-space --seeds 1..2 --offsets 0..1M:10 --workers 1"
    succeeds(line)
    expected = load()
    Path("out.h5").write_text("earlier")
    # The journal takes 0.8 MB a seed, and the file as much again for its frequency axis.
    with started(line, file_size_limit={"journal": 10**6, "hdf5": 2 * 10**6}[stage]) as process:
        assert re.fullmatch(
            "thzchannel: error: out.h5.*cannot be written.*\n", process.communicate(timeout=120)[1]
        )
    assert (process.returncode, Path("out.h5").read_text()) == (1, "earlier")
    assert sorted(snapshot()) == ["out.h5", "out.h5.partial"]
    succeeds(line)
    xarray.testing.assert_identical(load(), expected)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--sweep k_factor=1,2", "k_factor_db"),
        ("--sweep carrier_hz=300G,300", "carrier_hz"),
        ("--sweep k_factor_db=1 --sweep k_factor_db=2", "twice"),
        ("--frequencies 300G --offsets 0", "drop one"),
        ("--frequencies 300G,2T --set atmosphere.model=p676", "1000 GHz"),
        ("--seeds 1.5", "--seeds"),
        ("--sweep seed=1,2", "use --seeds"),
        (f"--seeds {2**63}", "--seeds"),
        ("--seeds 1..100000 --times 0..100000", "at most"),
        ("--times 1e30", "time"),
    ],
)
def test_mistakes_show_before_any_work(options, words, capfd):
    assert words in refusal(f"dataset out.h5 {options}", capfd)


def table_rows(name, delimiter=","):
    with Path(name).open(newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def test_a_csv_is_a_table_of_the_channels_gains():
    succeeds(
        "dataset out.csv --seeds 3,4 --times 0,1 --offsets 0,1G --sweep tx.array=[1,1],[1,2] --workers 1"
    )
    rows = table_rows("out.csv")
    assert len(rows) == 8 * (1 + 2)
    for row in rows:
        scenario = Scenario.load("indoor", {"tx.array": json.loads(row["tx.array"])})
        frequency_hz = scenario.carrier_hz + float(row["offset_hz"])
        response = Channel(scenario, int(row["seed"])).response(float(row["time_s"]), [frequency_hz])
        gain = complex(float(row["response_real"]), float(row["response_imag"]))
        assert gain == pytest.approx(response[0, int(row["rx_port"]), int(row["tx_port"])], rel=1e-5)


def test_a_table_of_a_networks_paths_has_each_links_own():
    succeeds("dataset out.TSV --scenario two-cells --quantity paths --transmitters ap1,ue2 --workers 1")
    rows = table_rows("out.TSV", "\t")
    links = {row["link"] for row in rows}
    assert len(links) == 6
    for link in links:
        paths = Channel(Scenario.load("two-cells", {"link": json.loads(link)})).paths()
        assert [float(row["delay_s"]) for row in rows if row["link"] == link] == paths.delay_s.tolist()


@pytest.mark.parametrize("key", ["k_factor_db=3,9", "speed_mps=1,2"])
def test_a_networks_links_equal_those_chosen_one_by_one(key):
    succeeds(f"dataset out.h5 --scenario two-cells --times 0,0.5 --seeds 2 --sweep {key} --workers 1")
    name = key.partition("=")[0]
    with h5py.File("out.h5") as file:
        for index, link in enumerate(file["link"].asstr()):
            scenario = Scenario.load("two-cells", {"link": json.loads(link), name: float(file[name][1])})
            expected = Channel(scenario, 2).response(0.5, [scenario.carrier_hz])
            np.testing.assert_allclose(file["response"][index, 1, 0, 1], expected, rtol=1e-5)


@pytest.mark.parametrize("name", ["out.mat", "out.npz", "out.csv.gz", "out.XLSX", "out.json"])
def test_a_name_that_promises_another_format_is_refused(name, capfd):
    assert ".csv for a table" in refusal(f"dataset {name}", capfd)
