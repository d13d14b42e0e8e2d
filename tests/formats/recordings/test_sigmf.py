import hashlib
import json
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
import sigmf

import recordings
from outside import outside_file
from saved_forms import ENCODINGS
from thzchannel import ThzChannelError, ThzChannelWarning
from thzchannel.formats.recordings import open_recording
from thzchannel.formats.recordings.raw import open_raw
from thzchannel.formats.recordings.sigmf_input import find_sigmf, open_sigmf
from thzchannel.formats.recordings.sigmf_output import output_metadata
from thzchannel.formats.recordings.source import Source
from thzchannel.formats.recordings.verification import verify

PARTS = np.array([0, 0.5, -0.5, -1, 0.25, 0.75, -0.125, 0.375])
DATATYPES = [
    form + number
    for form in "cr"
    for number in [
        "i8",
        "u8",
        *(f"{n}_{order}" for n in ("i16", "u16", "i32", "u32", "f32", "f64") for order in ("le", "be")),
    ]
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(datatype):
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    values = PARTS if kind == "f" else (PARTS + (kind == "u")) * 2 ** (bits - 1)
    return values.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tobytes()


def write_pair(data, overall, stem="a", encode=str.encode, **sections):
    Path(f"{stem}.sigmf-data").write_bytes(data)
    metadata = {"global": {f"core:{key}": value for key, value in overall.items()}, **sections}
    Path(f"{stem}.sigmf-meta").write_bytes(encode(json.dumps(metadata, indent=1, ensure_ascii=False)))


def read(name):
    with open_recording(str(name)) as recording:
        list(verify(recording))
        return recording.read(0, recording.length)


@pytest.mark.parametrize("datatype", DATATYPES)
def test_every_datatype_with_two_channels(datatype):
    write_pair(stored(datatype), {"datatype": datatype, "num_channels": 2})
    expected = PARTS.view(complex) if datatype[0] == "c" else PARTS
    assert read("a").tolist() == expected.reshape(-1, 2).T.tolist()


@pytest.mark.parametrize(
    ("name", "flag", "datatype"),
    [
        ("a.cu8", None, "cu8"),
        ("a.CS16", None, "ci16_le"),
        ("a.cfile", None, "cf32_le"),
        ("a.bin", "ci8", "ci8"),
        ("a", "ci16_be", "ci16_be"),
    ],
)
def test_raw_files(name, flag, datatype):
    Path(name).write_bytes(stored(datatype))
    assert open_raw(name, flag, 1).read(1, 6).tolist() == [[*PARTS.view(complex)[1:], 0, 0]]


@pytest.mark.parametrize("write", [recordings.one_complex_channel, recordings.two_real_channels])
def test_what_the_sigmf_package_writes_and_packs_is_read_as_it_reads_it(write):
    reference = sigmf.sigmffile.fromfile(write("loose"))
    reference.archive("packed.sigmf")
    for source in ("loose", "packed.sigmf", "packed"):
        np.testing.assert_array_equal(read(source).squeeze(), reference.read_samples().T)


@pytest.mark.parametrize("name", ["dmr_call_48k", "sigmf_logo"])
def test_outside_recordings_and_their_archives_agree_with_the_sigmf_package(name):
    reference = sigmf.sigmffile.fromfile(outside_file(f"recordings/{name}.sigmf-meta"))
    reference.archive("packed.sigmf")
    for source in (outside_file(f"recordings/{name}"), "packed.sigmf", "packed"):
        np.testing.assert_array_equal(read(source).squeeze(), reference.read_samples().T)


@pytest.mark.parametrize("suffix", ["", ".sigmf-meta", ".sigmf-data", ".sigmf", "."])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_name_and_encoding(suffix, encoding):
    overall = {"datatype": "ci8", "author": "Zoë", "sample_rate": "23.04M"}
    write_pair(stored("ci8"), overall, "essai à 2.4 GHz", ENCODINGS[encoding])
    recording = open_sigmf(Source(find_sigmf(f"essai à 2.4 GHz{suffix}")))
    assert (recording.metadata["global"]["core:author"], recording.sample_rate, recording.length) == (
        "Zoë",
        23.04e6,
        4,
    )


@pytest.mark.parametrize(("offset", "first"), [(0, 0), (1000, 1000), (1000, 0)])
def test_headers_between_captures_and_a_trailer_are_skipped(offset, first):
    data = stored("ci16_le")
    content = b"HEAD!" + data[:4] + b"HDR" + data[4:] + b"END"
    captures = [
        {"core:sample_start": first + start, "core:header_bytes": size}
        for start, size in ((0, 5), (1, 3), (3, 0))
    ]
    overall = {"datatype": "ci16_le", "dataset": "b.dat", "trailing_bytes": 3, "offset": offset}
    write_pair(b"", overall | {"sha512": hashlib.sha512(content).hexdigest().upper()}, captures=captures)
    Path("b.dat").write_bytes(content)
    assert read("a").tolist() == [PARTS.view(complex).tolist()]
    assert open_sigmf(Source(Path("a.sigmf-meta"))).read(2, 4).tolist() == [PARTS.view(complex)[2:].tolist()]


@pytest.mark.parametrize(
    ("overall", "sections", "cause"),
    [
        ({"datatype": "cf16_le"}, {}, "core:datatype"),
        ({"datatype": "ci16"}, {}, "core:datatype"),
        ({"num_channels": 3}, {}, "truncated"),
        ({"num_channels": 10**9}, {}, "core:num_channels"),
        ({"sample_rate": 0}, {}, "core:sample_rate"),
        ({"dataset": "../a.sigmf-data"}, {}, "beside it"),
        ({"trailing_bytes": 8}, {}, "no samples"),
        ({}, {"captures": [{"core:sample_start": 5}]}, "truncated"),
        ({"dataset": "gone.bin"}, {}, "core:dataset names gone.bin"),
        ({}, {"captures": [{"core:header_bytes": -2}]}, "core:header_bytes"),
        ({}, {"captures": {}}, "list of objects"),
    ],
)
def test_metadata_that_does_not_fit_is_named(overall, sections, cause):
    write_pair(stored("ci8"), {"datatype": "ci8", **overall}, **sections)
    with pytest.raises(ThzChannelError, match=f"a.sigmf-meta: .*{cause}"):
        read("a")


@pytest.mark.parametrize(
    ("stems", "keep", "cause"),
    [("ab", None, "2 recordings"), ("a", 2000, "truncated"), ("a", 100, "truncated")],
)
def test_an_archive_that_cannot_serve(stems, keep, cause):
    with tarfile.open("t.sigmf", "w", format=tarfile.USTAR_FORMAT) as archive:
        for stem in stems:
            write_pair(bytes(4000), {"datatype": "ci8"}, stem)
            archive.add(f"{stem}.sigmf-meta")
            archive.add(f"{stem}.sigmf-data")
    Path("t.sigmf").write_bytes(Path("t.sigmf").read_bytes()[:keep])
    with pytest.raises(ThzChannelError, match=cause):
        read("t.sigmf")


def pack(form, name="t.sigmf"):
    """Move the folder's files into an archive, whose name does not tell its form."""
    Path("in").mkdir()
    for path in list(Path().glob("*.*")):
        path.rename("in" / path)
    Path(shutil.make_archive("packed", form, base_dir="in")).rename(name)
    shutil.rmtree("in")


@pytest.mark.parametrize("name", ["t.sigmf", "t.sigmf.gz", "t.cf32"])
@pytest.mark.parametrize("form", ["tar", "gztar", "xztar", "bztar", "zip"])
def test_a_compressed_archive_is_read_and_leaves_nothing_behind(form, name):
    write_pair(stored("ci16_be"), {"datatype": "ci16_be"})
    pack(form, name)
    assert read(name).tolist() == [PARTS.view(complex).tolist()]
    if form != "tar":
        Path(name).write_bytes(Path(name).read_bytes()[:-30])
        with pytest.raises(ThzChannelError, match="truncated"):
            read(name)
    assert list(Path().iterdir()) == [Path(name)]


@pytest.mark.parametrize("form", [None, "tar", "zip"])
def test_a_collections_streams_are_channels_in_its_order(form):
    for stem, datatype, data in (
        ("a", "cf32_le", PARTS[::-1].astype("<f4").tobytes()),
        ("b", "ci8", stored("ci8")),
    ):
        write_pair(data, {"datatype": datatype}, stem)
    streams = [{"name": "b", "hash": ""}, ["a", ""]]
    Path("t.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": streams}}))
    if form:
        pack(form)
    assert read("t").tolist() == [PARTS.view(complex).tolist(), PARTS[::-1].copy().view(complex).tolist()]
    if not form:
        write_pair(bytes(2), {"datatype": "ci8"}, "b")
        with pytest.raises(ThzChannelError, match="differ in length"):
            read("t")


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("overall", [{"metadata_only": True}, {"dataset": "b.bin"}])
def test_absent_data_is_blamed_on_its_key(overall, packed):
    write_pair(b"", {"datatype": "ci8", **overall})
    Path("a.sigmf-data").unlink()
    if packed:
        pack("tar", "a.sigmf")
    with pytest.raises(ThzChannelError, match=f"core:{next(iter(overall))}"):
        read("a")


def test_an_archive_may_hold_its_dataset_under_any_name():
    write_pair(stored("ci8"), {"datatype": "ci8", "dataset": "b.bin"})
    Path("a.sigmf-data").rename("b.bin")
    pack("tar")
    assert read("t").tolist() == [PARTS.view(complex).tolist()]


def indexed(*pairs):
    return {"captures": [{"core:sample_start": start, "core:global_index": index} for start, index in pairs]}


@pytest.mark.parametrize(
    ("overall", "sections", "words"),
    [
        ({}, indexed((0, 100), (2, 102)), None),
        ({}, indexed((0, 100), (1, 101), (2, 152)), "global_index shows 1 gap.*50 samples"),
        ({"extensions": [{"name": "x", "optional": True}]}, {}, None),
        ({"extensions": [{"name": "x", "optional": False}]}, {}, "requires the extension 'x'"),
        ({}, {"annotations": [{"core:sample_start": 1, "core:sample_count": 4}]}, "annotation ends at"),
    ],
)
def test_odd_metadata_is_read_with_a_warning(overall, sections, words, recwarn):
    write_pair(stored("ci8"), {"datatype": "ci8", **overall}, **sections)
    if words:
        with pytest.warns(ThzChannelWarning, match=words):
            assert read("a").shape == (1, 4)
    else:
        assert (read("a").shape, recwarn.list) == ((1, 4), [])


def test_the_version_written_is_not_the_librarys(monkeypatch):
    monkeypatch.setattr(sigmf, "__specification__", "9.0.0")
    assert output_metadata({}, 1, 1e6, 3e11, {})["global"]["core:version"] == "1.2.0"
