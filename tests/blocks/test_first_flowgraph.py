"""The first tutorial's flowgraph, built from the page's own table, shows what the page says."""

import re
from itertools import pairwise

import numpy as np
import pytest

from flowgraphs import ROOT, power_db, python

PAGE = (ROOT / "docs/tutorials/first-flowgraph.md").read_text(encoding="utf-8")
READER = """
import numpy as np
from gnuradio import blocks
from PyQt5 import Qt
from first_flowgraph import first_flowgraph

application, sink, seen = Qt.QApplication([]), blocks.vector_sink_c(), []
graph = first_flowgraph()
graph.connect(graph.thzchannel_channel_0, sink)
graph.start()
for _ in range(2):
    until = sink.nitems_read(0) + 1_000_000
    while sink.nitems_read(0) < until:
        application.processEvents()
        Qt.QThread.msleep(20)
    seen.append(sink.data()[-400_000:])
    graph.set_speed(0.3)
graph.stop()
graph.wait()
np.save("seen", seen)
"""


def drawn(platform):
    """Do as the reader does: know blocks and fields by their labels, and join the streams in order."""
    graph = platform.make_flow_graph()
    graph.import_data(platform.parse_flow_graph(platform.config.default_flow_graph))
    keys = {block.label: key for key, block in platform.blocks.items()}
    blocks = {block.label: block for block in graph.blocks}
    for label, fields in re.findall(r"(?m)^\| ([^|]+) \|([^|]*)\|", PAGE)[1:]:
        if label not in blocks:
            blocks[label] = graph.new_block(keys[label])
            blocks[label].params["id"].set_value(f"{keys[label]}_0")
        params = {param.name.lower(): param for param in blocks[label].params.values()}
        for name, value in re.findall(r"(\w[^`]*) `([^`]+)`", fields):
            params[name.lower()].set_value(value)
    graph.rewrite()
    *chain, view = (block for block in blocks.values() if block.sources or block.sinks)
    for first, second in pairwise(chain):
        graph.connect(first.active_sources[0], second.active_sinks[0])
    graph.connect(blocks["THz Channel"].get_source("truth"), view.get_sink("truth"))
    graph.rewrite()
    graph.validate()
    return graph


def test_four_clouds_stand_still_and_then_spin_and_fade(platform, tmp_path):
    graph = drawn(platform)
    assert graph.get_error_messages() == []
    platform.Generator(graph, str(tmp_path)).write()
    said = python("-c", READER, home=tmp_path)
    assert "91.6 dB" in said and "the budget's 23.7 dB" in said
    still, walking = np.load(tmp_path / "seen.npy")

    assert power_db(still) == pytest.approx(1.8, abs=0.1)
    # The fourth power folds QPSK's four points into one.
    assert abs(np.mean(still**4)) > 0.95 * np.mean(abs(still) ** 4)
    turns = np.unwrap(np.angle((walking**4).reshape(-1, 100).mean(axis=1))) / (4 * 2 * np.pi)
    shift_hz = (turns[-1] - turns[0]) / (walking.size / 2e6)
    # The walk begins at 60 degrees to the link, and is at 58 degrees some 0.12 m later.
    assert shift_hz == pytest.approx(-300 * np.cos(np.radians(58)), abs=10)
    assert np.ptp([power_db(frame) for frame in walking.reshape(-1, 1000)]) > 2
