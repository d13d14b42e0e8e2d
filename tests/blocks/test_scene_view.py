"""THz Scene View on a real X server: drags with the real pointer, and what they do to the samples."""

import json
import math
import re

import psutil
import pytest

from flowgraphs import ROOT, python
from screens import own_screen
from thzchannel import ThzChannelError, blocks

PIXEL_DB = 0.25  # about what a pixel's error in a drag can do


def dragged(case, home):
    pytest.importorskip("PyQt5")
    with own_screen() as screen:
        said = python(ROOT / "tests/blocks/drag_scene.py", case, home=home, **screen)
    assert ":error:" not in said
    assert "Traceback" not in said
    return json.loads((home / "found.json").read_text())


def shown_db(step, label):
    return float(re.search(rf"{label} (\S+) dB", step["words"])[1].replace("−", "-"))


def test_moving_turning_and_blocking_change_the_samples(tmp_path):
    found = dragged("link", tmp_path)
    halved_db = 20 * math.log10(2)
    turned_db = -12  # TR 38.901's element, 65° off its axis
    wanted_db = {
        "start": 0,
        "moved": halved_db,
        "turned": halved_db + turned_db,
        "blocked": halved_db + turned_db - 20,
        "nothing held": halved_db + turned_db - 20,
    }
    for step, gain_db in wanted_db.items():
        assert found[step]["tones_db"][0] == pytest.approx(gain_db, abs=PIXEL_DB), step
        assert shown_db(found[step], "SNR") == pytest.approx(40 + found[step]["tones_db"][0], abs=0.1), step
    assert found["node_error_px"] <= 1.5
    assert "<b>$x^$" in found["start"]["words"]
    assert not psutil.pid_exists(found["drawing_process"])


@pytest.mark.slow
def test_a_drag_in_a_network_changes_one_link_and_the_sinr(tmp_path):
    found = dragged("network", tmp_path)
    for step, distance_m in [("start", 4), ("moved", 1)]:
        wanted_db = 20 * math.log10(4 / distance_m)
        interferer_db = 20 * math.log10(4 / 2)
        assert found[step]["tones_db"] == pytest.approx([wanted_db, interferer_db], abs=PIXEL_DB)
        assert shown_db(found[step], "SINR") == pytest.approx(wanted_db - interferer_db, abs=PIXEL_DB)
        assert "from ap1" in found[step]["words"]


@pytest.mark.slow
def test_a_dragged_target_follows_the_radar_equation(tmp_path):
    found = dragged("target", tmp_path)
    assert found["start"]["tones_db"][0] == pytest.approx(0, abs=0.05)
    assert found["moved"]["tones_db"][0] == pytest.approx(20 * math.log10(8 / 5), abs=PIXEL_DB)


def test_without_a_window_it_says_so():
    with pytest.raises(ThzChannelError, match="needs"):
        blocks.scene_view()


UNCONNECTED = """
import time
from gnuradio import blocks as stock, gr
from PyQt5 import Qt
from thzchannel import blocks

application = Qt.QApplication([])
view = blocks.scene_view()
floor = view.widget().floor
view.widget().show()

def wait_for(words):
    while words not in floor.notice:
        application.processEvents()
        time.sleep(0.01)

wait_for("the flowgraph is not running")
graph = gr.top_block()
graph.msg_connect(view, "command", stock.message_debug(), "store")
graph.start()
wait_for("connect the view's command port")
graph.stop()
graph.wait()

burst = blocks.burst_channel("free-space", length_tag_key=None)
graph.msg_connect(view, "command", burst, "command")
floor.drawing_process.process.kill()
graph.start()
wait_for("the drawing process has ended")
graph.stop()
graph.wait()
print("all said")
"""


@pytest.mark.slow
def test_the_window_says_why_it_is_empty(tmp_path):
    assert "all said" in python("-c", UNCONNECTED, home=tmp_path)
