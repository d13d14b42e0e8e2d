"""One flowgraph that runs as fast as it can, with THz Scene View shown and hidden in turn.

A hidden view does nothing. Without a screen, Qt draws into memory.
"""

import gc
import os
import time
from collections.abc import Iterator
from typing import NamedTuple

from gnuradio import blocks, gr
from harness import SDR_RATE, Row, noise
from PyQt5 import QtCore, QtWidgets

import thzchannel as thz
import thzchannel.blocks

TURN_S = 1.0
TURNS = 12  # of each kind
STILL = {"rx.velocity_mps": [0, 0, 0]}
ROOM = {**STILL, "room.size_m": [8, 6, 3], "tx.position_m": [1, 1, 2.5], "rx.position_m": [6, 4, 1.2]}


class Turn(NamedTuple):
    samples: int
    wall_s: float
    window_cpu_s: float  # of Qt's thread, which can hold Python's lock for no longer
    pictures: int


def pass_time(duration_s: float) -> None:
    """Qt's own loop waits without Python's lock, as it does in a flowgraph's window."""
    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(round(1000 * duration_s), loop.quit)
    loop.exec_()


def take_turn(widget, sink, is_shown: bool) -> Turn:
    widget.setVisible(is_shown)
    pass_time(0.2)
    while not is_shown and widget.floor.drawing_process.is_busy:
        pass_time(0.05)

    def now() -> Turn:
        return Turn(sink.nitems_read(0), time.perf_counter(), time.thread_time(), widget.floor.picture_count)

    before = now()
    pass_time(TURN_S)
    return Turn(*(later - earlier for later, earlier in zip(now(), before, strict=True)))


def total(turns: list[Turn]) -> Turn:
    return Turn(*map(sum, zip(*turns, strict=True)))


def case_rows(name: str, block) -> list[Row]:
    graph = gr.top_block()
    view = thzchannel.blocks.scene_view()
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    for port in range(block.input_signature().min_streams()):
        graph.connect(blocks.vector_source_c(noise(2**16).tolist(), True), (block, port))
    graph.connect(block, sink)
    graph.msg_connect(view, "command", block, "command")
    widget = view.widget()
    widget.show()
    graph.start()
    while widget.floor.picture_count < 2:
        pass_time(0.1)

    shown_turns = []
    hidden_turns = []
    for _ in range(TURNS):
        shown_turns.append(take_turn(widget, sink, is_shown=True))
        hidden_turns.append(take_turn(widget, sink, is_shown=False))
    graph.stop()
    graph.wait()
    widget.floor.drawing_process.close()

    shown = total(shown_turns)
    hidden = total(hidden_turns)
    with_view = shown.samples / shown.wall_s
    without = hidden.samples / hidden.wall_s
    pictures_per_s = shown.pictures / shown.wall_s
    detail = f"{with_view / 1e6:.4g} against {without / 1e6:.4g} MS/s; {pictures_per_s:.1f} pictures a second"
    window_detail = f"{1000 * shown.window_cpu_s / max(shown.pictures, 1):.1f} ms for each picture"
    return [
        Row(f"{name}: slower with the view by", 100 * (1 - with_view / without), "%", detail, at_most=5),
        Row("the window's thread works for", 100 * shown.window_cpu_s / shown.wall_s, "%", window_detail),
    ]


def rows() -> Iterator[Row]:
    if "DISPLAY" not in os.environ:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QtWidgets.QApplication([])
    application.setQuitOnLastWindowClosed(False)
    cases = {
        "`indoor`, walking": lambda: thzchannel.blocks.channel("indoor", SDR_RATE, snr_db=20),
        "a room with beams": lambda: thzchannel.blocks.channel(
            thz.Scenario.load("office", ROOM), SDR_RATE, 20
        ),
        "`handover`": lambda: thzchannel.blocks.network("handover", SDR_RATE, "ap1, ap2", "ue", snr_db=20),
    }
    for name, make_block in cases.items():
        yield from case_rows(name, make_block())
        gc.collect()
