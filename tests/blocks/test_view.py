"""THz Channel View: its curves against closed forms, and its real Qt sinks."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks as stock
from gnuradio import gr

from flowgraphs import finish, python
from networks import network_of
from thzchannel import ThzChannelError, blocks
from thzchannel.blocks.views.curves import POINTS, TruthHistory


def axis(curve):
    return np.linspace(curve.start, curve.stop, POINTS)


@pytest.mark.parametrize("points", [64, 257, 4096])
def test_the_curves_of_two_paths(points):
    offsets_hz = np.fft.fftshift(np.fft.fftfreq(points, 1 / 1e9))
    data = np.zeros((2, 1, points), complex)
    data[1, 0] = 1 + 0.1 * np.exp(-2j * np.pi * offsets_hz * 30e-9)
    history = TruthHistory(3, rx_port=1, tx_port=0)
    for step in range(5):
        facts = {"time_s": step * 0.01, "gain_db": -step, "snr_db": 22 if step < 4 else np.inf}
        history.add({**facts, "offsets_hz": offsets_hz, "shape": data.shape}, data.ravel())
    response, delay, level, snr = history.curves().values()

    assert (response.unit, response.start) == ("MHz", pytest.approx(-500, abs=2))
    assert response.values_db.max() == pytest.approx(20 * np.log10(1.1), abs=0.05)
    delays_ns = axis(delay) * {"ns": 1, "µs": 1000}[delay.unit]
    for at_ns, gain_db in ((0, 0), (30, -20)):
        assert delay.values_db[np.abs(delays_ns - at_ns) < 4.1].max() == pytest.approx(gain_db, abs=0.1)
    assert delay.values_db[delays_ns > 40].max() < -80
    assert level.unit == "ms"
    assert level.values_db == pytest.approx(-axis(level) / 10)
    assert (level.start, level.stop, snr.span_db(80)) == (20, 40, (20, 25))
    assert snr.ends_infinite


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


@pytest.mark.parametrize(
    ("link", "name", "gain_db", "sinr"), [(None, "near", 0, 1 / 0.02), ("far, ap", "far", -20, 0.01 / 1.01)]
)
def test_the_curves_of_a_networks_link_follow_friis(link, name, gain_db, sinr):
    history = TruthHistory(3, rx_port=1, tx_port=0)
    history.add(*network_truth(truth_link=link, output_gain_db=6))
    response, delay, level, snr = (curve.values_db for curve in history.curves().values())
    assert history.link_name == f"{name} to ap[1]"
    assert [response.min(), response.max(), delay.max()] == pytest.approx([gain_db + 6] * 3, abs=0.02)
    assert [level[0], snr[0]] == pytest.approx([gain_db, 10 * np.log10(sinr)], abs=0.02)


@pytest.mark.parametrize("link", ["ap, near", "near, nobody", "near", ("near", "ap", "far"), 3])
def test_a_link_that_the_block_lacks_is_refused(link):
    with pytest.raises(ThzChannelError, match=r"no link of this block.*'near, ap' or 'far, ap'"):
        network_truth(truth_link=link)


def test_two_blocks_never_share_a_plot():
    history = TruthHistory(3, rx_port=0, tx_port=0)
    history.add(*network_truth())
    with pytest.raises(ThzChannelError, match="two blocks"):
        history.add(*network_truth(truth_link="far ap"))
    assert history.link_name == "near to ap[0]"
    assert history.curves()["level"].values_db == pytest.approx(0, abs=0.02)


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
view.widget().show()
graph.start()
snr, sinr = view._plots["snr"], of_network._plots["snr"]
while not (snr.sink.nitems_read(0) and snr._x_axis[2] == "s" and sinr.sink.nitems_read(0)):
    application.processEvents()
    time.sleep(0.02)
graph.stop()
graph.wait()
print("axis", *snr._y_axis, "width", view.widget().width())
print(sinr.sink.title(), *sinr._y_axis, wrong._notice.text())
"""


def test_the_sinks_follow_a_running_channel_and_bad_messages_are_reported_once(tmp_path):
    pytest.importorskip("gnuradio.qtgui")
    said = python("-c", SCRIPT, home=tmp_path)
    assert "axis -15 25 width 1000" in said
    assert "SINR, tx to rx 40 45 Messages are ignored: rx_port = 1" in said
    assert said.count("connect the truth port") == said.count("message ignored: rx_port = 1") == 1
