import subprocess
import sys

import numpy as np
import pytest

from command_line import refusal, succeeds
from thzchannel import __version__
from thzchannel.cli import COMMANDS, lists


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_module_runs_and_loads_nothing_heavy_for_its_version():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "thzchannel", "--version"], capture_output=True, text=True
    )
    assert (run.returncode, run.stdout) == (0, f"thzchannel {__version__}\n")
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "thzchannel.cli" in loaded
    assert not loaded & {"matplotlib", "dask", "h5py", "sigmf", "gnuradio"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_is_listed_and_has_help(name, capsys):
    succeeds("--help")
    assert COMMANDS[name] in capsys.readouterr().out
    succeeds(f"{name} --help")
    assert f"thzchannel {name}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("aply", "did you mean 'apply'"),
        ("apply only-one", "OUT"),
        ("apply a b --snr 3", "--snr-db"),
        ("apply a b --seed 1.5", "--seed"),
        ("apply a b --sample-rate fast", "--sample-rate"),
        ("apply a b --level loud", "physical"),
        ("apply a b --set carrier_hz", "KEY=VALUE"),
        ("apply '[red]a\n\x1b[2J.cf32' b", r"[red]a\n\x1b[2J.cf32"),
        ("absorption --frequencies 1T..100G:1G", "rising"),
        ("absorption --frequencies 100G..1T", "larger :STEP"),
        ("absorption --frequencies 1G:2G:1M", "START..STOP:STEP"),
        ("absorption --frequencies inf", "cannot read"),
        pytest.param(f"absorption --frequencies '{'9' * 5000} a b'", "cannot read", id="a long item"),
    ],
)
def test_a_slip_in_the_command_gets_one_line(line, words, capfd):
    assert words in refusal(line, capfd)


def test_a_missing_extra_is_named(monkeypatch, capfd):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "gr-thzchannel[plot]" in refusal("absorption --table a.csv --plot a.png", capfd)


def test_lists_hold_their_ends_exactly():
    assert lists.quantities("--times", "0..0.3:100ms, 0.3, 2", "s").tolist() == [0, 0.1, 0.2, 0.3, 2]
    np.testing.assert_array_equal(
        lists.quantities("--offsets", "-1G..1 GHz:500M", "Hz"), np.arange(-2, 3) * 5e8
    )
    assert lists.whole_numbers("--seeds", f"-1..1,1,10..15:5,{2**62 + 1}") == [-1, 0, 1, 10, 15, 2**62 + 1]
