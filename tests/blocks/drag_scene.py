"""Run a flowgraph with the views in it, drag things with the real pointer, and print what the samples did."""

import json
import sys
from pathlib import Path

import numpy as np
from gnuradio import blocks as stock
from gnuradio import gr
from PyQt5 import Qt

import thzchannel as thz
from thzchannel import blocks
from thzchannel.analysis.plots.plan import style

sys.path.insert(0, str(Path(__file__).parents[1]))
from screens import Hand

RATE = 2e4
BLOCKER_ON_WHITE = "#5a5d63"

application = Qt.QApplication([])
hand = Hand(application)
graph = gr.top_block()
view = blocks.scene_view()
floor = view.widget().floor
sink = stock.vector_sink_c()
found = {}


def start(block):
    for port in range(block.input_signature().min_streams()):
        tone = np.exp(2j * np.pi * port * np.arange(4) / 4)
        graph.connect(stock.vector_source_c(tone.tolist(), True), stock.throttle(8, RATE), (block, port))
    graph.connect(block, sink)
    graph.msg_connect(view, "command", block, "command")
    view.widget().show()
    graph.start()
    hand.wait_for_pictures(floor, 1)


def note(step):
    """Keep each input's tone and the picture's words, once the buffers hold nothing from before."""
    last = sink.nitems_read(0) + RATE
    hand.wait(lambda: sink.nitems_read(0) > last, "samples")
    hand.wait_for_pictures(floor)
    samples = np.array(sink.data()[-4000:])
    tones_db = 20 * np.log10(np.abs(np.fft.fft(samples)[[0, 1000]]) / samples.size + 1e-30)
    found[step] = {"tones_db": tones_db.tolist(), "words": floor.accessibleDescription()}


def ruler(origin, four_metres_along_x):
    """Return what turns metres into the screen's pixels, from two nodes at known places."""
    pixels_per_m = (four_metres_along_x - origin)[0] / 4
    return lambda x_m, y_m: origin + pixels_per_m * np.array([x_m, -y_m])


def link():
    keys = {
        "tx.position_m": [0, 0, 1],
        "rx": {"position_m": [4, 0, 1], "velocity_mps": [0, 0, 0], "element": "3gpp"},
        "blockers": [{"position_m": [1, 1.2, 1], "depth_db": 20, "name": "<b>$x^$"}],
    }
    start(blocks.channel(thz.Scenario.load("free-space", keys), RATE, snr_db=40))
    note("start")
    at = ruler(hand.spot(floor, style.node_colour(0)), hand.spot(floor, style.node_colour(1)))
    hand.drag(at(4, 0), at(2, 0))
    note("moved")
    found["node_error_px"] = float(np.abs(hand.spot(floor, style.node_colour(1)) - at(2, 0)).max())
    knob = at(2, 0) - [style.STALK_LENGTH * 100 / 72, 0]
    hand.drag(knob, at(2 + np.cos(np.radians(115)), np.sin(np.radians(115))))
    note("turned")
    hand.drag(hand.spot(floor, BLOCKER_ON_WHITE), at(1, 0))
    note("blocked")
    hand.drag(at(3.5, 1), at(3, 0.5))
    note("nothing held")


def network():
    nodes = {
        "ue": {"position_m": [0, 0, 1], "aim_at": "ap1"},
        "ap1": {"position_m": [4, 0, 1]},
        "ap2": {"position_m": [0, 2, 1]},
    }
    nodes = {name: {"element": "isotropic", **keys} for name, keys in nodes.items()}
    start(blocks.network(thz.Scenario.load("free-space", {"nodes": nodes}), RATE, "ap1 ap2", "ue", 60))
    note("start")
    at = ruler(hand.spot(floor, style.node_colour(0)), hand.spot(floor, style.node_colour(1)))
    hand.drag(at(4, 0), at(1, 0))
    note("moved")


def target():
    keys = {
        "tx.position_m": [0, 0, 1],
        "rx": {"position_m": [4, 0, 1], "velocity_mps": [0, 0, 0]},
        "targets.drone": {"position_m": [2, 2, 1]},
        "reference_path": "drone",
    }
    start(blocks.channel(thz.Scenario.load("free-space", keys), RATE, blockage_db=200))
    note("start")
    at = ruler(hand.spot(floor, style.node_colour(0)), hand.spot(floor, style.node_colour(1)))
    hand.drag(hand.spot(floor, style.TARGET), at(2, 1))
    note("moved")


{"link": link, "network": network, "target": target}[sys.argv[1]]()
graph.stop()
graph.wait()
found["drawing_process"] = floor.drawing_process.process.pid
Path("found.json").write_text(json.dumps(found))
