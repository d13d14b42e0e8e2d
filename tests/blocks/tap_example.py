"""Run a compiled Qt example, and save what the named blocks put out: MODULE BLOCK=ITEMS ..."""

import importlib
import sys
import time

import numpy as np
from gnuradio import blocks
from PyQt5 import Qt

from thzchannel.viewer.widgets.picture import PictureWidget

sys.path.insert(0, ".")
name, *taps = sys.argv[1:]
application = Qt.QApplication([])
graph = getattr(importlib.import_module(name), name)()
for view in graph.findChildren(PictureWidget):  # their pictures take seconds, and have their own tests
    view.drawing_process.close()
sinks = {}
for label, items in (tap.split("=") for tap in taps):
    block = getattr(graph, label)
    for port in range(block.output_signature().min_streams()):
        size = block.output_signature().sizeof_stream_item(port)
        sink = blocks.vector_sink_f(size // 4)
        graph.connect((block, port), sink)  # with no head, whose end would end the other branches too
        sinks[f"{label}{port}"] = sink, int(items)
graph.start()
graph.show()
while any(sink.nitems_read(0) < items for sink, items in sinks.values()):
    application.processEvents()
    time.sleep(0.02)
graph.stop()
graph.wait()
taps = {
    label: np.array(sink.data()[: items * sink.input_signature().sizeof_stream_item(0) // 4], np.float32)
    for label, (sink, items) in sinks.items()
}
np.savez(name, **taps)
