import base64
import io
from html.parser import HTMLParser

import pytest
from PIL import Image

from thzchannel.cli import main
from thzchannel.scenario.sources import preset_names


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_holds_its_pictures_and_markup_stays_text(tmp_path):
    name = "<b>room & $x_$"
    (tmp_path / "<u>line.csv").write_text("x_m,y_m,z_m\n0,0,0\n0,0.001,0\n")
    scenario = tmp_path / f"{name}.toml"
    scenario.write_text(
        'base = "free-space"\ndescription = "</p><i>é</i>"\ntx.positions_file = "<u>line.csv"'
    )
    assert main(["report", str(scenario), "--out", str(tmp_path / "page.html")]) == 0
    page = Page(tmp_path / "page.html")
    assert not page.tags & {"b", "i", "u", "script", "link"}
    for text in (name, "</p><i>é</i>", "<u>line.csv", "91.53"):
        assert text in page.text
    pictures = [base64.b64decode(source.removeprefix("data:image/png;base64,")) for source in page.sources]
    assert [Image.open(io.BytesIO(picture)).format for picture in pictures] == ["PNG"] * 7


@pytest.mark.slow
@pytest.mark.parametrize("name", preset_names())
def test_every_preset_has_a_report(name, tmp_path, capsys):
    assert main(["report", name, "--out", str(tmp_path / "page.html")]) == 0
    assert len(Page(tmp_path / "page.html").sources) == 7
    assert capsys.readouterr().err == ""


def test_mistakes_leave_no_page_and_spare_the_scenario(tmp_path, capsys):
    scenario = tmp_path / "room.toml"
    scenario.write_text('base = "indoor"')
    assert main(["report", str(scenario), "--out", str(scenario)]) == 1
    assert main(["report", "--duration", "0", "--out", str(tmp_path / "page.html")]) == 1
    first, second = capsys.readouterr().err.splitlines()
    assert "the output is the input" in first
    assert "duration" in second
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("room.toml", 'base = "indoor"')
    ]


def test_a_link_in_a_room_gets_its_floor_plan(tmp_path):
    page = tmp_path / "page.html"
    assert (
        main(
            [
                "report",
                "data-centre-aisle",
                "--set",
                "room.bounces=1",
                "--duration",
                "0.1",
                "--out",
                str(page),
            ]
        )
        == 0
    )
    assert "<h2>Floor plan</h2>" in page.read_text(encoding="utf-8")
