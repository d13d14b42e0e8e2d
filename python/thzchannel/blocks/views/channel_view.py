"""THz Channel View: ground truth, drawn by GNU Radio's own Qt sinks."""

import threading
from typing import Any, NamedTuple, cast

import numpy as np
import pmt
from gnuradio import blocks, gr

from thzchannel.blocks.runtime.notices import describe
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.ports import TRUTH, TRUTH_KEY
from thzchannel.blocks.runtime.shell import Shell
from thzchannel.blocks.runtime.worker import Worker
from thzchannel.blocks.views.curves import POINTS, Curve, Span, TruthHistory
from thzchannel.errors import ThzChannelError

_NAME = "thzchannel_channel_view"
_REDRAW_MS = 100
_LEAST_WIDTH = 1000
_LEAST_HEIGHT = 720
_MARGIN = 60  # pixels for the frame and a notice
_MOST_SPARE_DB = 30  # how far a held y axis may exceed a plot's depth


class _Labels(NamedTuple):
    """What one plot says of itself."""

    title: str
    x: str
    y: str
    depth_db: float  # how far under the peak stays in view


_PLOTS = {
    "response": _Labels("Response", x="Frequency offset", y="Gain (dB)", depth_db=40.0),
    "delay": _Labels("Delay profile", x="Delay", y="Gain (dB)", depth_db=50.0),
    "level": _Labels("Level", x="Channel time", y="Gain (dB)", depth_db=80.0),
    "snr": _Labels("SNR", x="Channel time", y="SNR (dB)", depth_db=80.0),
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
            facts = pmt.to_python(pmt.car(message))
            data = pmt.to_python(pmt.cdr(message))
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
            if not self._has_news:
                return {}
            self._has_news = False
            return self._history.curves()

    def send(self, name: str, values: np.ndarray) -> None:
        twice = np.tile(values, 2)  # the vector sink draws the second of two
        self.message_port_pub(pmt.intern(name), pmt.cons(pmt.make_dict(), pmt.to_pmt(twice)))


class _Plot:
    """One vector sink. Its axes may be set only on Qt's own thread."""

    def __init__(self, labels: _Labels) -> None:
        from gnuradio import qtgui

        self.sink = qtgui.vector_sink_f(
            POINTS, 0, 1 / POINTS, labels.x, labels.y, f"{labels.title}: no truth yet", 1, None
        )
        self.sink.set_update_time(_REDRAW_MS / 4000)
        self.sink.set_y_axis(-40, 10)
        self.sink.enable_grid(True)
        self.sink.disable_legend()
        self._labels = labels
        self._x_axis: tuple[float, float, str] | None = None
        self._y_axis: Span | None = None

    def fit(self, curve: Curve, link_name: str) -> None:
        """Set an axis only when it must change, which undoes the user's zoom."""
        self._fit_x_axis(curve)
        span = curve.span_db(self._labels.depth_db)
        if span:
            self._fit_y_axis(span)

        title = self._labels.title
        if link_name:
            title = f"{title.replace('SNR', 'SINR')}, {link_name}"
            self.sink.set_y_axis_label(self._labels.y.replace("SNR", "SINR"))
        if curve.ends_infinite:
            title += ": no noise"
        elif not span:
            title += ": no signal"
        self.sink.set_title(title)

    def _fit_x_axis(self, curve: Curve) -> None:
        x_axis = (curve.start, curve.stop, curve.unit)
        if x_axis != self._x_axis:
            self._x_axis = x_axis
            self.sink.set_x_axis(curve.start, (curve.stop - curve.start) / (POINTS - 1))
            self.sink.set_x_axis_label(f"{self._labels.x} ({curve.unit})")

    def _fit_y_axis(self, span: Span) -> None:
        """Widen the axis to hold the span. It shrinks only when it has become too tall."""
        if self._y_axis:
            widened = Span(min(span.low_db, self._y_axis.low_db), max(span.high_db, self._y_axis.high_db))
            if widened.high_db - widened.low_db <= self._labels.depth_db + _MOST_SPARE_DB:
                span = widened
        if span != self._y_axis:
            self._y_axis = span
            self.sink.set_y_axis(span.low_db, span.high_db)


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
        super().__init__(_NAME, listener, messages_in=[TRUTH])
        self._plots = {name: _Plot(labels) for name, labels in _PLOTS.items()}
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
        if self._worker.refusal:
            self._notice.setText(self._worker.refusal)
            self._notice.show()
        for name, curve in self._worker.new_curves().items():
            self._plots[name].fit(curve, self._history.link_name)
            self._worker.send(name, curve.values_db)

    def _enlarge_window(self) -> None:
        """A flowgraph's window opens at a size that takes no account of what it holds."""
        window = self._widget.window()
        content = self._widget.parentWidget() or window
        wanted_height = content.minimumSizeHint().height() + _MARGIN
        height = min(wanted_height, window.screen().availableGeometry().height())
        window.resize(max(window.width(), _LEAST_WIDTH), max(window.height(), height, _LEAST_HEIGHT))
