"""A new table's files and names are found from its class alone."""

import pytest
from pydantic import Field

import thzchannel as thz
from thzchannel.scenario.fields import FileName, NamedTables, Section
from thzchannel.scenario.messages import validated
from thzchannel.scenario.structure import with_files_renamed


class Poster(Section):
    picture: FileName | None = None
    title: str = ""


class Hall(Section):
    door: Poster | None = None
    boards: tuple[Poster, ...] = ()
    posters: NamedTables[Poster] = Field(default_factory=dict)


def test_files_are_found_in_every_kind_of_table():
    def hall(picture):
        poster = {"picture": picture, "title": "a.png"}
        return {"door": poster, "boards": [poster], "posters": {"east": poster}}

    assert with_files_renamed(hall("a.png"), Hall, str.upper) == hall("A.PNG")


@pytest.mark.parametrize(
    ("posters", "cause"),
    [
        ({"east": {"titel": ""}}, "did you mean posters.east.title"),
        ({"1st": {}}, "'1st' cannot name a poster"),
    ],
)
def test_named_tables_are_explained(posters, cause):
    with pytest.raises(thz.ThzChannelError, match=cause):
        validated(Hall, {"posters": posters}, "hall")


def test_only_file_names_are_taken_for_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tx = {"array": [1, 2], "beam": "weights", "weights": ["1", "1j"], "element": "3gpp"}
    scenario = thz.Scenario.load("indoor", {"tx": tx, "rx.element": "horn.ffe"})
    assert scenario.tx.weights.values.tolist() == [1, 1j]
    assert scenario.named_files == [str(tmp_path / "horn.ffe")]
