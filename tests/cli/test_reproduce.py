import pytest

from thzchannel.analysis import validation
from thzchannel.analysis.validation import geometry
from thzchannel.cli import main

PAPERS_FIGURES = {
    "relative-distances",
    "time-correlation",
    "space-correlation",
    "frequency-correlation",
    "stationary-bandwidth",
    "relative-angles",
    "plasters",
    "desktop-delay-spread",
}


def test_it_prints_and_saves_the_table_and_the_figures(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(validation, "EXPERIMENTS", (geometry.direct_path, geometry.relative_distances))
    assert main(["reproduce", "--out", str(tmp_path / "new"), "--workers", "1"]) == 0
    assert (tmp_path / "new" / "table.md").read_text(encoding="utf-8") in capsys.readouterr().out
    assert (tmp_path / "new" / "relative-distances.png").read_bytes().startswith(b"\x89PNG")


def test_a_miss_is_marked_and_fails_the_command(tmp_path, capsys, monkeypatch):
    slower = geometry.plain({"rx.velocity_mps": [0.2, 0.5, 0]})
    monkeypatch.setattr(geometry, "plain", lambda: slower)
    monkeypatch.setattr(validation, "EXPERIMENTS", (geometry.direct_path,))
    assert main(["reproduce", "--out", str(tmp_path), "--workers", "1"]) == 1
    missed = [line for line in capsys.readouterr().out.splitlines() if "MISS" in line]
    assert ["Direct Doppler" in line for line in missed] == [True, True]


@pytest.mark.slow
def test_the_whole_paper(tmp_path):
    assert main(["reproduce", "--out", str(tmp_path)]) == 0
    assert {path.stem for path in tmp_path.glob("*.png")} >= PAPERS_FIGURES
