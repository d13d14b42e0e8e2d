import pytest

from thzchannel import Scenario
from thzchannel.cli import main

OPTIONS = ["--scenario", "free-space", "--free", "path_loss.exponent", "--seeds", "1..10", "--workers", "1"]


@pytest.fixture
def data(tmp_path):
    path = tmp_path / "loss $x_$ é.csv"
    path.write_bytes(
        "Hall B\r\nPath loss (dB);Distance (cm)\r\n81,99;100\r\n106,99;1000\r\n131,99;10000\r\n".encode(
            "utf-16"
        )
    )
    return path


def test_it_writes_the_scenario_and_the_plot(data, tmp_path, capsys):
    out = tmp_path / "hall.toml"
    assert main(["fit", str(data), *OPTIONS, "--free", "clusters.mean_gap_m", "--out", str(out)]) == 0
    printed = capsys.readouterr()
    assert "path_loss.exponent = 2.5 ± " in printed.out
    assert printed.err.startswith("thzchannel: warning: the data do not depend on clusters.mean_gap_m")
    assert Scenario.load(out).path_loss.exponent == pytest.approx(2.5, abs=1e-3)
    assert out.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_the_data_are_never_overwritten(data, capsys):
    before = data.read_bytes()
    assert main(["fit", str(data), *OPTIONS, "--out", str(data)]) == 1
    assert "the output is the input" in capsys.readouterr().err
    assert data.read_bytes() == before
