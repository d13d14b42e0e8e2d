import errno
import os
import signal
from pathlib import Path

import pytest

from thzchannel import ThzChannelError
from thzchannel.formats.atomic import replacing, replacing_together, require_room


@pytest.fixture
def pair(tmp_path):
    paths = [tmp_path / "a.data", tmp_path / "a.meta"]
    for path in paths:
        path.write_text("old")
    return paths


def contents(folder):
    return [path.read_text() for path in sorted(folder.iterdir())]


def write_new(paths, then=lambda: None):
    with replacing_together(paths) as drafts:
        for draft in drafts:
            draft.write_text("new")
        then()


def test_a_link_and_the_mode_are_kept(tmp_path, pair):
    pair[0].chmod(0o640)
    (tmp_path / "link").symlink_to(pair[0])
    write_new([tmp_path / "link"])
    assert contents(tmp_path) == ["new", "old", "new"]
    assert (tmp_path / "link").is_symlink()
    assert pair[0].stat().st_mode & 0o777 == 0o640


def test_a_full_disk_is_named_and_spares_the_old_files(tmp_path, pair):
    def fill():
        raise OSError(errno.ENOSPC, "")

    with pytest.raises(ThzChannelError, match=r"a\.data: cannot be written: No space.*free some"):
        write_new(pair, fill)
    assert contents(tmp_path) == ["old", "old"]


@pytest.mark.parametrize("step", range(3))
@pytest.mark.parametrize(("fault", "expected"), [("error", "old"), ("ctrl-c", "new")])
def test_a_pair_is_never_left_mixed(tmp_path, pair, monkeypatch, step, fault, expected):
    calls, rename = iter(range(99)), Path.replace

    def faulty(source, target):
        if next(calls) == step:
            if fault == "error":
                raise OSError(errno.EIO, "", str(source))
            signal.raise_signal(signal.SIGINT)
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", faulty)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(ThzChannelError if fault == "error" else KeyboardInterrupt):
            write_new(pair)
    finally:
        signal.signal(signal.SIGINT, before)
    assert contents(tmp_path) == [expected, expected]


def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ThzChannelError, match="ordinary file"), replacing(tmp_path / "pipe"):
        pass
    assert (tmp_path / "pipe").is_fifo()


def test_too_little_room_is_seen_beforehand(tmp_path):
    with pytest.raises(ThzChannelError, match=r"needs \d+ MB"):
        require_room(tmp_path / "out", 2**62)
