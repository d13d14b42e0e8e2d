import json
import os
import pty
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import sigmf
from scipy.signal import resample_poly

import recordings
import thzchannel as thz
from command_line import started, succeeds
from outside import outside_file

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def noise(*shape):
    return (
        np.random.default_rng(3)
        .normal(scale=0.2, size=(*shape, 2))
        .astype(np.float32)
        .view(np.complex64)[..., 0]
    )


def samples(name, channels=1):
    return np.fromfile(name, "<c8").reshape(-1, channels).T.squeeze()


def error_db(found, expected):
    assert found.shape == expected.shape
    return 10 * np.log10(np.mean(np.abs(found - expected) ** 2) / np.mean(np.abs(expected) ** 2) + 1e-30)


def write_pair(stem, captures=(), annotations=()):
    noise(1000).tofile(f"{stem}.sigmf-data")
    overall = {"core:datatype": "cf32_le", "core:version": "1.2.0", "core:sample_rate": 1e6}
    Path(f"{stem}.sigmf-meta").write_text(
        json.dumps({"global": overall, "captures": captures, "annotations": annotations})
    )


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--snr-db 12 --signal-power 0.5", {"snr_db": 12, "signal_power": 0.5}),
        (
            "--snr-db 12 --signal-power 0.1 --noise-seed 9",
            {"snr_db": 12, "signal_power": 0.1, "noise_seed": 9},
        ),
        ("--level physical --thermal-noise --signal-power 1", {"level": "physical", "thermal_noise": True}),
        ("--delay absolute --max-delay 1us", {"delay": "absolute", "max_delay_s": 1e-6}),
        ("--passband 0.2 --tolerance-db -30 --threads 2", {"passband": 0.2, "tolerance_db": -30}),
    ],
)
def test_it_equals_the_array_interface(flags, options):
    sent = noise(300_000)
    sent.tofile("prise n°1.cf32")
    succeeds(
        f"apply 'prise n°1.cf32' out.cf32 --sample-rate 23.04M --seed 5 --set 'carrier_hz=140 GHz' {flags}"
    )
    channel = thz.Channel(thz.Scenario.load("indoor", {"carrier_hz": 140e9}), seed=5)
    assert error_db(samples("out.cf32"), thz.apply(channel, sent, sample_rate=23.04e6, **options)) < -90


@pytest.mark.parametrize("reverse", [False, True])
def test_ports_are_interleaved_channels(reverse):
    sent = noise(2 + reverse, 5000)
    sent.T.tofile("in.cf32")
    arrays = "--set tx.array=[1,2] --set rx.array=[3,1]"
    succeeds(
        f"apply in.cf32 out.cf32 --sample-rate 1M --channels {len(sent)} {arrays} {'--reverse' * reverse}"
    )
    channel = thz.Channel(
        thz.Scenario.load("indoor", {"tx.array": [1, 2], "rx.array": [3, 1]}), reverse=reverse
    )
    assert error_db(samples("out.cf32", 3 - reverse), thz.apply(channel, sent, sample_rate=1e6)) < -90


def test_the_snr_refers_to_the_files_own_power_and_a_nan_does_not_spread():
    sent = noise(200_000) * 1e-3
    sent[100_000] = np.nan
    sent.tofile("in.cf32")
    for name, flags in (("clean", ""), ("noisy", "--snr-db 17")):
        succeeds(f"apply in.cf32 {name}.cf32 --sample-rate 1M --scenario free-space {flags}")
    clean, noisy = samples("clean.cf32"), samples("noisy.cf32")
    spoilt = ~np.isfinite(noisy)
    assert 0 < spoilt.sum() <= thz.Emulator(thz.Channel("free-space"), 1e6).span + 1
    assert error_db(noisy[~spoilt], clean[~spoilt]) == pytest.approx(-17, abs=0.05)


@pytest.mark.parametrize("length", [1, 3])
def test_a_recording_shorter_than_the_latency(length):
    noise(length).tofile("in.cf32")
    succeeds("apply in.cf32 out.cf32 --sample-rate 23.04M")
    assert (
        error_db(
            np.fromfile("out.cf32", "<c8"),
            thz.apply(thz.Channel("indoor"), noise(length), sample_rate=23.04e6),
        )
        < -90
    )


@pytest.mark.parametrize("output", ["out.sigmf-meta", "out.sigmf-data", "out", "out.sigmf"])
def test_sigmf_output_is_valid_keeps_annotations_and_can_be_repeated(output):
    source = recordings.two_real_channels("in")
    succeeds(f"apply {source} {output} --set tx.array=[2,1] --seed 9 --snr-db 25")
    written = sigmf.sigmffile.fromfile(
        "out.sigmf" if output == "out.sigmf" else "out.sigmf-meta"
    )  # checks the checksum
    written.validate()
    original, overall = sigmf.sigmffile.fromfile(source), written.get_global_info()
    assert written.get_annotations() == original.get_annotations()
    assert (overall["core:author"], overall["thzchannel:version"]) == ("The tests", thz.__version__)

    channel = thz.Channel(thz.Scenario.from_toml(overall["thzchannel:scenario"]), overall["thzchannel:seed"])
    again = thz.apply(channel, original.read_samples().T.astype(complex), **overall["thzchannel:options"])
    # In sigmf 1.2.1, read_samples takes the headers of any archive for samples.
    assert error_db(np.ravel(written[:]), again) < -90


def test_the_carrier_is_the_scenarios_whatever_was_tuned():
    succeeds(f"apply {recordings.one_complex_channel('in')} out.sigmf-meta")
    (capture,) = sigmf.sigmffile.fromfile("out").get_captures()
    assert (capture["core:frequency"], capture["core:datetime"]) == (300e9, recordings.STARTED)
    sent = samples("in.sigmf-data")
    assert error_db(samples("out.sigmf-data"), thz.apply(thz.Channel("indoor"), sent, sample_rate=48e3)) < -90


@pytest.mark.parametrize(("carrier", "named_hz"), [("300G", 300e9), ("2T", None)])
def test_annotations_stay_on_their_part_of_the_spectrum(carrier, named_hz, capsys):
    captures = [
        {"core:sample_start": 0, "core:frequency": 1e9},
        {"core:sample_start": 500, "core:frequency": 2e9},
    ]
    note = {"core:sample_start": 600, "core:freq_lower_edge": 2e9 - 1e3, "core:freq_upper_edge": 2e9 + 5e3}
    write_pair("in", captures, [note])
    succeeds(f"apply in out --set carrier_hz={carrier} --set atmosphere.model=none")
    written = sigmf.sigmffile.fromfile("out")
    written.validate()
    assert [capture.get("core:frequency") for capture in written.get_captures()] == [named_hz] * 2
    edges_hz = [
        written.get_annotations()[0][f"core:freq_{side}_edge"] - (named_hz or 0)
        for side in ("lower", "upper")
    ]
    assert (edges_hz, capsys.readouterr().err) == ([-1e3, 5e3], "")


def test_the_link_is_stated_and_the_snr_is_that_of_the_bursts(capfd):
    (noise(400_000) * (np.arange(400_000) >= 380_000)).tofile("in.cf32")
    succeeds("apply in.cf32 out.cf32 --sample-rate 1M --snr-db 20")
    said = capfd.readouterr()
    assert all(words in said.out for words in ("At 3 m", "fixed at 20.0 dB", "600 Hz", "30 kHz"))
    assert not said.err
    silence = np.fromfile("out.cf32", np.complex64)[:370_000]
    assert np.mean(np.abs(silence) ** 2) == pytest.approx(0.08 / 100, rel=0.05)
    succeeds("apply in.cf32 again.cf32 --sample-rate 1M --snr-db 20 --signal-power 0.004")
    (warning,) = capfd.readouterr().err.splitlines()
    assert float(warning.split()[-1]) == pytest.approx(0.08, rel=0.05)


def test_a_second_pass_keeps_the_record_of_the_first():
    write_pair("in")
    succeeds("apply in once.sigmf --seed 4")
    succeeds("apply once twice --seed 5")
    overall = sigmf.sigmffile.fromfile("twice").get_global_info()
    assert (overall["thzchannel:earlier"]["thzchannel:seed"], overall["thzchannel:seed"]) == (4, 5)
    assert len(overall["core:extensions"]) == 1


@pytest.mark.parametrize("flags", ["--sample-rate 23.04M --set rx.array=[2,1]", "--sample-rate 4.32G"])
def test_workers_give_the_serial_result(flags):
    noise(600_001).tofile("in.cf32")
    for workers in (1, 2):
        succeeds(f"apply in.cf32 {workers}.cf32 --snr-db 10 {flags} --workers {workers}")
    serial, parallel = samples("1.cf32"), samples("2.cf32")
    assert np.abs(parallel - serial).max() < 10 ** (-90 / 20) * serial.std()


def test_a_terminal_gets_a_progress_bar():
    write_pair("in")
    ours, theirs = pty.openpty()
    shown = b""
    with started("apply in out", stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        with suppress(OSError):
            while data := os.read(ours, 4096):
                shown += data
        assert process.wait() == 0
    os.close(ours)
    assert b"Rendering" in shown
    assert b"100%" in shown


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_memory_does_not_grow_with_the_recording():
    # ru_maxrss would start from this process's own size.
    script = "import thzchannel.cli; thzchannel.cli.main(); print(open('/proc/self/status').read())"
    peaks_mb = []
    for length in (10**6, 10**6, 10**8):  # the first run may have to compile
        with Path("in.cu8").open("wb") as file:
            file.truncate(2 * length)
        command = [
            sys.executable,
            "-c",
            script,
            "apply",
            "in.cu8",
            "out",
            "--sample-rate",
            "23.04M",
            "--snr-db",
            "20",
        ]
        peaks_mb.append(int(subprocess.check_output(command).split(b"VmHWM:")[1].split()[0]) / 1024)
    assert Path("out.sigmf-data").stat().st_size == 8 * 10**8
    Path("out.sigmf-data").unlink()
    assert peaks_mb[2] < min(500, peaks_mb[1] + 40)


def decoded_by_dump1090(source, sample_rate, snr_db):
    if not shutil.which("dump1090-mutability"):
        pytest.skip("dump1090-mutability is not installed")
    succeeds(f"apply {source} out.cf32 --format cu8 --sample-rate {sample_rate} --snr-db {snr_db}")
    parts = resample_poly(samples("out.cf32").astype(complex), 2_400_000, sample_rate)
    (parts * 30_000 / np.abs(parts).max()).view(float).astype("<i2").tofile("out.sc16")
    command = ["dump1090-mutability", "--ifile", "out.sc16", "--iformat", "SC16", "--raw"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def test_dump1090_decodes_messages_that_have_passed_the_channel():
    messages = recordings.adsb_messages(40)
    source = recordings.write_adsb("in.cu8", messages)
    assert decoded_by_dump1090(source, 2_400_000, snr_db=40) == [f"*{message:028x};" for message in messages]
    assert not decoded_by_dump1090(source, 2_400_000, snr_db=-10)


@pytest.mark.parametrize("snr_db", [40, -10])
def test_dump1090_decodes_the_off_air_recording(snr_db):
    decoded = decoded_by_dump1090(outside_file("recordings/adsb_2msps.cu8"), 2_000_000, snr_db)
    known = set(outside_file("recordings/adsb_2msps.decoded.txt").read_text().split())
    print(len(decoded), "decoded")
    assert sum(message in known for message in decoded) >= 300 if snr_db == 40 else len(decoded) <= 5
