"""THz Channel View: ground truth, drawn by GNU Radio's own Qt sinks."""

import threading
from typing import Any, cast

import numpy as np
import pmt
from gnuradio import blocks, gr

from thzchannel.blocks.runtime.notices import describe
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.shell import Shell, Worker
from thzchannel.blocks.runtime.truth import TRUTH, TRUTH_KEY
from thzchannel.blocks.views.curves import POINTS, Curve, TruthHistory
from thzchannel.errors import ThzChannelError

_NAME = "thzchannel_channel_view"
_REDRAW_MS = 100
_LEAST_WINDOW = (1000, 720)
_MARGIN = 60  # pixels for the frame and a notice
# Title, x label, y label, and the decibels under the peak that stay in view.
_PLOTS = {
    "response": ("Response", "Frequency offset", "Gain (dB)", 40.0),
    "delay": ("Delay profile", "Delay", "Gain (dB)", 50.0),
    "level": ("Level", "Channel time", "Gain (dB)", 80.0),
    "snr": ("SNR", "Channel time", "SNR (dB)", 80.0),
}


class _Listener(Worker, gr.basic_block):
    """Takes the truth messages, and has one message output for each plot."""

    def __init__(self, history: TruthHistory) -> None:
        super().__init__(_NAME, None, None)
        self._history = history
        self._lock = threading.Lock()
        self._has_news = False
        self._complaints: set[str] = set()
        self.refusal = ""  # a fault of the flowgraph, which the window shows too
        self.message_port_register_in(TRUTH_KEY)
        self.set_msg_handler(TRUTH_KEY, self.handle_truth)
        for name in _PLOTS:
            self.message_port_register_out(pmt.intern(name))

    def handle_truth(self, message: Any) -> None:
        try:
            facts, data = pmt.to_python(pmt.car(message)), pmt.to_python(pmt.cdr(message))
            with self._lock:
                self._history.add(facts, data)
                self._has_news = True
        except Exception as error:
            cause = "connect the truth port of a THz Channel or a THz Network"
            if isinstance(error, ThzChannelError):
                cause = describe(error)
            if cause not in self._complaints:
                self._complaints.add(cause)
                self.refusal = f"Messages are ignored: {cause}."
                self.log.error(f"message ignored: {cause}")

    def new_curves(self) -> dict[str, Curve]:
        with self._lock:
            has_news, self._has_news = self._has_news, False
            return self._history.curves() if has_news else {}

    def send(self, name: str, values: np.ndarray) -> None:
        twice = np.tile(values, 2)  # the vector sink draws the second of two
        self.message_port_pub(pmt.intern(name), pmt.cons(pmt.make_dict(), pmt.to_pmt(twice)))


class _Plot:
    """One vector sink. Its axes may be set only on Qt's own thread."""

    def __init__(self, title: str, x_label: str, y_label: str, depth_db: float) -> None:
        from gnuradio import qtgui

        self.sink = qtgui.vector_sink_f(
            POINTS, 0, 1 / POINTS, x_label, y_label, f"{title}: no truth yet", 1, None
        )
        self.sink.set_update_time(_REDRAW_MS / 4000)
        self.sink.set_y_axis(-40, 10)
        self.sink.enable_grid(True)
        self.sink.disable_legend()
        self._title, self._x_label, self._y_label, self._depth_db = title, x_label, y_label, depth_db
        self._x: tuple[float, float, str] | None = None
        self._y: tuple[float, float] | None = None

    def fit(self, curve: Curve, link_name: str) -> None:
        """Set an axis only when it must change, which undoes the user's zoom."""
        if (x := (curve.start, curve.stop, curve.unit)) != self._x:
            self._x = x
            self.sink.set_x_axis(curve.start, (curve.stop - curve.start) / (POINTS - 1))
            self.sink.set_x_axis_label(f"{self._x_label} ({curve.unit})")
        span = curve.span_db(self._depth_db)
        title = self._title
        if link_name:
            title = f"{title.replace('SNR', 'SINR')}, {link_name}"
            self.sink.set_y_axis_label(self._y_label.replace("SNR", "SINR"))
        self.sink.set_title(title + (": no noise" if curve.ends_infinite else "" if span else ": no signal"))
        if span:
            held = (min(span[0], self._y[0]), max(span[1], self._y[1])) if self._y else span
            y = held if held[1] - held[0] <= self._depth_db + 30 else span
            if y != self._y:
                self._y = y
                self.sink.set_y_axis(*y)


class channel_view(Shell):
    """Plots of the response, the delay profile, the level and the SNR. Message port: `truth` in.

    The first two are between `tx_port` and `rx_port`. The others span the last `history` messages.
    Of a `network` it draws the `truth_link`, with that pair of ports' level and SINR.
    """

    def __init__(self, history: int = 300, rx_port: int = 0, tx_port: int = 0) -> None:
        own = BlockOptions.checked(history=history, rx_port=rx_port, tx_port=tx_port)
        try:
            from gnuradio import pdu, qtgui  # noqa: F401
            from PyQt5 import QtCore, QtWidgets, sip
        except ImportError as error:
            raise ThzChannelError(f"the view needs GNU Radio's Qt blocks ({error}); install them") from None
        if QtWidgets.QApplication.instance() is None:
            raise ThzChannelError("the view needs a window; make a QApplication first, or generate a QT GUI")
        self._history = TruthHistory(own.history, own.rx_port, own.tx_port)
        listener = _Listener(self._history)
        super().__init__(_NAME, listener, (0, 0), messages_in=(TRUTH,))
        self._plots = {name: _Plot(*labels) for name, labels in _PLOTS.items()}
        self._widget = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(self._widget)
        grid.setContentsMargins(0, 0, 0, 0)
        for index, (name, plot) in enumerate(self._plots.items()):
            stream = pdu.pdu_to_tagged_stream(gr.types.float_t, "packet_len")
            self.msg_connect(listener, name, stream, "pdus")
            self.connect(stream, blocks.stream_to_vector(gr.sizeof_float, POINTS), plot.sink)
            widget: Any = sip.wrapinstance(plot.sink.qwidget(), cast(Any, QtWidgets.QWidget))
            grid.addWidget(widget, 1 + index // 2, index % 2)
        self._notice = QtWidgets.QLabel()
        self._notice.setStyleSheet("color: red")
        grid.addWidget(self._notice, 0, 0, 1, 2)
        self._notice.hide()
        self._timer = QtCore.QTimer(self._widget)
        self._timer.timeout.connect(self._redraw)
        self._timer.start(_REDRAW_MS)
        QtCore.QTimer.singleShot(0, self._enlarge_window)

    def widget(self) -> Any:
        """Return the QWidget, to show or to put in a layout."""
        return self._widget

    def _redraw(self) -> None:
        if refusal := self._worker.refusal:
            self._notice.setText(refusal)
            self._notice.show()
        for name, curve in self._worker.new_curves().items():
            self._plots[name].fit(curve, self._history.link_name)
            self._worker.send(name, curve.values_db)

    def _enlarge_window(self) -> None:
        """A flowgraph's window opens at a size that takes no account of what it holds."""
        window = self._widget.window()
        content = self._widget.parentWidget() or window
        whole = min(
            content.minimumSizeHint().height() + _MARGIN, window.screen().availableGeometry().height()
        )
        window.resize(*map(max, (window.width(), max(window.height(), whole)), _LEAST_WINDOW))
