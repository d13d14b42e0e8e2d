import os

import pytest

from saved_forms import ENCODINGS
from thzchannel import Scenario, ThzChannelError, ThzChannelWarning
from thzchannel.scenario.text import read_text


@pytest.mark.filterwarnings("error")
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
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        ("a = 1".encode("utf-16")[:-1], "broken UTF-16"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, data, cause):
    (tmp_path / "file.csv").write_bytes(data)
    with pytest.raises(ThzChannelError, match=f"file.csv: .*{cause}"):
        read_text(tmp_path / "file.csv")


@pytest.mark.parametrize(
    "comment", ["Комната".encode("cp1251"), "会议室".encode("gbk"), "café".encode() + b" \xff"], ids=range(3)
)
def test_another_code_page_keeps_the_numbers_and_is_not_guessed_silently(tmp_path, comment):
    (tmp_path / "s.toml").write_bytes(b"carrier_hz = 140e9\n# " + comment)
    with pytest.warns(ThzChannelWarning, match="s.toml, line 2: .*save it as UTF-8"):
        assert Scenario.load(tmp_path / "s.toml").carrier_hz == 140e9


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
