import numpy as np
import pytest

from thzchannel import ThzChannelError
from thzchannel.formats.journal import Journal


def test_a_crash_at_any_byte_keeps_the_whole_records(tmp_path):
    path, ends = tmp_path / "journal", []
    with Journal(path, "job") as journal:
        for value in range(2):
            journal.append(np.array([value]))
            ends.append(path.stat().st_size)
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        with Journal(path, "job") as journal:
            journal.append(np.array([9]))
            assert [array.item() for (array,) in journal.arrays()] == [
                *range(sum(end <= size for end in ends)),
                9,
            ]


def test_one_run_at_a_time_and_no_other_file_is_touched(tmp_path):
    with (
        Journal(tmp_path / "j", "job"),
        pytest.raises(ThzChannelError, match="another run"),
        Journal(tmp_path / "j", "job"),
    ):
        pass
    (tmp_path / "j").write_text("mine")
    with pytest.raises(ThzChannelError, match="other options"), Journal(tmp_path / "j", "job"):
        pass
    assert (tmp_path / "j").read_text() == "mine"
