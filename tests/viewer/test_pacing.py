"""The share of a core that a view's pictures take, on clocks that the test sets."""

from types import SimpleNamespace

import pytest

from thzchannel.viewer import pacing


@pytest.mark.parametrize(
    ("stream_cores", "work_s", "pictures_per_s"), [(0.3, 0.02, 10), (0.3, 0.25, 2), (1.5, 0.025, 1)]
)
def test_pictures_give_way_to_a_busy_stream(stream_cores, work_s, pictures_per_s, monkeypatch):
    now_s = 0.0
    clocks = SimpleNamespace(
        monotonic=lambda: now_s,
        thread_time=lambda: 0.9 * now_s,  # a busy window is no busy stream
        process_time=lambda: (0.9 + stream_cores) * now_s,
    )
    monkeypatch.setattr(pacing, "time", clocks)
    pacer = pacing.Pacer()
    pictures = 0
    while now_s < 100:
        if pacer.is_due():
            pacer.note_order()
            pacer.note_work(work_s)
            pictures += 1
        now_s += 0.002
    assert pictures / 100 == pytest.approx(pictures_per_s, rel=0.06)
