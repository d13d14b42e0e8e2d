import os

import pytest

from saved_forms import ENCODINGS
from thzchannel import Scenario, ThzChannelError
from thzchannel.scenario.text import read_text


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_scenario_reads_alike_in_every_encoding(tmp_path, encoding):
    path = tmp_path / "salle d'été.toml"
    path.write_bytes(ENCODINGS[encoding]('description = "Büro, 20 °C, 5 €"\ncarrier_hz = "140 GHz"\n'))
    scenario = Scenario.load(path)
    assert (scenario.description, scenario.carrier_hz) == ("Büro, 20 °C, 5 €", 140e9)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04 a workbook", "workbook"),
        (b"1,2\n" + bytes(100), "binary"),
        (bytes(100), "binary"),
        ("a = 1".encode("utf-16")[:-1], "broken UTF-16"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, data, cause):
    (tmp_path / "file.csv").write_bytes(data)
    with pytest.raises(ThzChannelError, match=f"file.csv: .*{cause}"):
        read_text(tmp_path / "file.csv")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**36)
    with pytest.raises(ThzChannelError, match="too large"):
        read_text(tmp_path / "huge.csv")


def test_a_pipe_is_refused_rather_than_waited_on(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ThzChannelError, match="ordinary file"):
        read_text(tmp_path / "pipe")


@pytest.mark.parametrize("name", ["absent", "x" * 5000, "a\0b"], ids=["absent", "long", "nul"])
def test_a_bad_path_is_named(tmp_path, name):
    with pytest.raises(ThzChannelError, match="check the path"):
        read_text(tmp_path / name)
