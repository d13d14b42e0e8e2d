"""Small real flowgraphs for the tests of the blocks."""

import os
import queue
import subprocess
import sys
import threading
from itertools import pairwise
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr

from signals import error_db as error_db
from signals import power_db as power_db
from signals import white as white

ROOT = Path(__file__).resolve().parents[1]
PATIENCE_S = 120


def tone_hz(samples, rate):
    return np.angle(np.vdot(samples[:-1], samples[1:])) / (2 * np.pi) * rate


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": pmt.to_pmt(value)})


def finish(graph):
    """Run a flowgraph to its end, and fail rather than hang."""
    graph.start()
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    waiter.join(PATIENCE_S)
    hung = waiter.is_alive()
    graph.stop()
    assert not hung


def run(chain, samples, tags=(), truth=None):
    """Send (ports, n) through blocks in series. Return the output, and port 0's tags as (offset, key)."""
    chain = chain if isinstance(chain, list) else [chain]
    graph = gr.top_block()
    for port, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row, tags=list(tags) * (port == 0)), (chain[0], port))
    for first, second in pairwise(chain):
        for port in range(first.output_signature().min_streams()):
            graph.connect((first, port), (second, port))
    sinks = [blocks.vector_sink_c() for _ in range(chain[-1].output_signature().min_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((chain[-1], port), sink)
    if truth is not None:
        graph.msg_connect(chain[-1], "truth", truth, "store")
    finish(graph)
    found = sorted((item.offset, str(item.key)) for item in sinks[0].tags())
    return np.array([sink.data() for sink in sinks], np.complex64), found


def stored_pdus(store):
    pdus = [store.get_message(index) for index in range(store.num_messages())]
    return [(pmt.to_python(pmt.car(pdu)), np.array(pmt.c32vector_elements(pmt.cdr(pdu)))) for pdu in pdus]


class Mailbox(gr.basic_block):
    """Sends messages from its port `out`, and keeps the last that came to its port `in`."""

    def __init__(self):
        super().__init__("mailbox", None, None)
        self.last = None
        self.message_port_register_out(pmt.intern("out"))
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.keep)

    def keep(self, message):
        self.last = message

    def send(self, message):
        self.message_port_pub(pmt.intern("out"), message)


class Feeder(gr.sync_block):
    def __init__(self):
        super().__init__("feeder", None, [np.complex64])
        self.waiting = queue.Queue()
        self._rest = np.zeros(0)

    def work(self, inputs, outputs):
        if not len(self._rest):
            try:
                self._rest = self.waiting.get(timeout=0.01)
            except queue.Empty:
                return 0
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class Catcher(gr.sync_block):
    def __init__(self):
        super().__init__("catcher", [np.complex64], None)
        self.arrived = queue.Queue()

    def work(self, inputs, outputs):
        self.arrived.put(inputs[0].copy())
        return len(inputs[0])


class Live:
    """A running flowgraph round a one-port block, fed in lock-step so that a test can act in mid-stream."""

    def __init__(self, block, graph=None, packet_length=None):
        self.block, self.graph = block, graph or gr.top_block()
        self._feeder, self._catcher = Feeder(), Catcher()
        framing = [blocks.stream_to_tagged_stream(8, 1, packet_length, "packet_len")] if packet_length else []
        self.graph.connect(self._feeder, *framing, block, self._catcher)

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *_):
        self.graph.stop()
        self.graph.wait()

    def send(self, samples):
        self._feeder.waiting.put(np.asarray(samples, np.complex64))
        parts = []
        while sum(map(len, parts)) < len(samples):
            parts.append(self._catcher.arrived.get(timeout=PATIENCE_S))
        return np.concatenate(parts)


def python(*arguments, home, **environment):
    """Run this Python in an empty home folder, and return what it printed."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=home,
        env={**os.environ, "HOME": str(home), "QT_QPA_PLATFORM": "offscreen", **environment},
        capture_output=True,
        text=True,
        timeout=5 * PATIENCE_S,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def thzchannel_command(*arguments, home):
    return python("-c", "import sys, thzchannel.cli as c; sys.exit(c.main())", *arguments, home=home)
