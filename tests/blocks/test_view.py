"""THz Channel View: what it keeps of the truth, against closed forms, and its real window."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks as stock
from gnuradio import gr

from flowgraphs import finish, python
from networks import network_of
from screens import own_screen
from thzchannel import ThzChannelError, blocks
from thzchannel.blocks.views.truth_history import TruthHistory


def test_the_history_keeps_the_last_levels_and_its_own_pair_of_ports():
    data = np.array([[[1, 1]], [[2, 3j]]])
    history = TruthHistory(3, rx_port=1, tx_port=0)
    for step in range(5):
        facts = {"time_s": step * 0.01, "gain_db": -step, "snr_db": 22 - step}
        history.add({**facts, "offsets_hz": [-1, 0], "shape": data.shape}, data.ravel())
    curve = history.curve()
    assert curve.gains_db.tolist() == [-2, -3, -4]
    assert (curve.span_s, curve.snr_db) == (pytest.approx(0.02), 18)
    assert curve.response.tolist() == [2, 3j]


def network_truth(**options):
    """At `ap`, which has two ports, `near` is 20 dB over `far` and over the noise."""
    nodes = {"ap": {"position_m": [0, 0, 0], "array": [1, 2]}, "near": [3, 0, 0], "far": [0, 30, 0]}
    block = blocks.network(network_of(nodes).scenario, 1e6, "near far", "ap", 20, signal_power=4, **options)
    graph, store = gr.top_block(), stock.message_debug()
    for port in range(2):
        graph.connect(stock.vector_source_c([2] * 500), (block, port), stock.null_sink(8))
    graph.msg_connect(block, "truth", store, "store")
    finish(graph)
    return pmt.to_python(store.get_message(0))


@pytest.mark.parametrize(("link", "gain_db", "sinr"), [(None, 0, 1 / 0.02), ("far, ap", -20, 0.01 / 1.01)])
def test_the_curves_of_a_networks_link_follow_friis(link, gain_db, sinr):
    history = TruthHistory(3, rx_port=1, tx_port=0)
    history.add(*network_truth(truth_link=link, output_gain_db=6))
    curve = history.curve()
    assert 20 * np.log10(np.abs(curve.response)) == pytest.approx(gain_db + 6, abs=0.02)
    assert [curve.gains_db[0], curve.snr_db] == pytest.approx([gain_db, 10 * np.log10(sinr)], abs=0.02)


@pytest.mark.parametrize("link", ["ap, near", "near, nobody", "near", ("near", "ap", "far"), 3])
def test_a_link_that_the_block_lacks_is_refused(link):
    with pytest.raises(ThzChannelError, match=r"no link of this block.*'near, ap' or 'far, ap'"):
        network_truth(truth_link=link)


def test_two_blocks_never_share_a_plot():
    history = TruthHistory(3, rx_port=0, tx_port=0)
    history.add(*network_truth())
    with pytest.raises(ThzChannelError, match="two blocks"):
        history.add(*network_truth(truth_link="far ap"))
    assert history.curve().gains_db == pytest.approx([0], abs=0.02)


def test_without_a_window_it_says_so():
    with pytest.raises(ThzChannelError, match="needs"):
        blocks.channel_view()


SCRIPT = """
import time
import pmt
from gnuradio import blocks as stock, gr
from PyQt5 import Qt
from thzchannel import blocks

application = Qt.QApplication([])
channel = blocks.channel("free-space", 1e4, snr_db=20, speed_mps=0)
channel.command(5000, blockage_db=30)
view, wrong = blocks.channel_view(), blocks.channel_view(rx_port=1)
graph = gr.top_block()
graph.connect(stock.vector_source_c([1], True), stock.throttle(8, 1e4), channel, stock.null_sink(8))
network, of_network = blocks.network("free-space", 1e4, "tx", "rx", 42), blocks.channel_view()
graph.connect(channel, network, stock.null_sink(8))
graph.msg_connect(network, "truth", of_network, "truth")
graph.msg_connect(channel, "truth", view, "truth")
graph.msg_connect(channel, "truth", wrong, "truth")
view._worker.to_basic_block()._post(pmt.intern("truth"), pmt.intern("nonsense"))
for each in (view, wrong, of_network):
    each.widget().show()
graph.start()
words, of_networks = view.widget().accessibleDescription, of_network.widget().accessibleDescription
while not ("SNR −10" in words() and of_networks() and "rx_port" in wrong.widget().notice):
    application.processEvents()
    time.sleep(0.02)
graph.stop()
graph.wait()
print(words(), of_networks(), wrong.widget().notice, "width", view.widget().width())
"""


@pytest.mark.slow
def test_the_window_follows_a_running_channel_and_bad_messages_are_reported_once(tmp_path):
    pytest.importorskip("PyQt5")
    with own_screen() as screen:
        said = python("-c", SCRIPT, home=tmp_path, PYTHONIOENCODING="utf-8", **screen)
    assert "Distance 3.00 m      SNR −10.0 dB" in said
    assert "SINR " in said
    assert "Messages are ignored: rx_port = 1" in said
    assert "width 1000" in said
    assert said.count("connect the truth port") == said.count("message ignored: rx_port = 1") == 1
