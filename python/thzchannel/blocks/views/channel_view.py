"""THz Channel View: one link's level, from its truth messages, and its rays."""

import threading
from typing import Any

import pmt
from gnuradio import gr

from thzchannel.blocks.runtime.notices import describe
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.ports import TRUTH, TRUTH_KEY
from thzchannel.blocks.runtime.shell import Shell
from thzchannel.blocks.runtime.truth import emulator_behind
from thzchannel.blocks.runtime.worker import Worker
from thzchannel.blocks.views.qt import check_window
from thzchannel.blocks.views.truth_history import TruthHistory
from thzchannel.errors import ThzChannelError
from thzchannel.viewer.orders import ChannelOrder
from thzchannel.viewer.twin import WorldReporter

_NAME = "thzchannel_channel_view"


class _Listener(Worker, gr.basic_block):
    """Takes the truth messages, and makes the painter's orders of them."""

    def __init__(self, options: BlockOptions) -> None:
        super().__init__(_NAME, None, None)
        self._ports = options.tx_port, options.rx_port
        self._history = TruthHistory(options.history, options.rx_port, options.tx_port)
        self._reporter = WorldReporter()
        self._lock = threading.Lock()
        self._has_news = False
        self._ordered_s: float | None = None
        self._complaints: set[str] = set()
        self.refusal = ""  # a fault of the flowgraph, which the window shows too
        self.message_port_register_in(TRUTH_KEY)
        self.set_msg_handler(TRUTH_KEY, self.handle_truth)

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

    def next_order(self, is_needed: bool) -> ChannelOrder | None:
        """The rays are read from the block's emulator, so that the stream need not work them out."""
        with self._lock:
            facts = self._history.facts
            if not facts:
                raise ThzChannelError("no truth message has come yet")
            level = self._history.curve()
            is_needed = is_needed or self._has_news
            self._has_news = False

        emulator = emulator_behind(facts)
        names = ("tx", "rx") if emulator is None else emulator.channels[0].names
        if "link" in facts:
            names = facts["link"]["transmitter"], facts["link"]["receiver"]
        time_s = facts["time_s"] if emulator is None else emulator.position / emulator.sample_rate
        if time_s == self._ordered_s and not is_needed:
            return None
        world = None
        if emulator is not None:
            world = self._reporter.news(emulator.channels[0].timeline, time_s)
            if world is None:
                return None
        self._ordered_s = time_s
        return ChannelOrder(world, time_s, names, self._ports, level)


class channel_view(Shell):
    """Plots of a link's level, and of its rays' delays, Doppler shifts and angles. Message port: `truth` in.

    The rays are those from `tx_port` to `rx_port`, and the level spans the last `history` messages.
    Of a `network` it draws the `truth_link`, with that pair of ports' level and SINR.
    """

    def __init__(self, history: int = 300, rx_port: int = 0, tx_port: int = 0) -> None:
        own = BlockOptions.checked(history=history, rx_port=rx_port, tx_port=tx_port)
        check_window()
        from PyQt5 import QtCore

        from thzchannel.viewer.widgets.channel import ChannelWidget

        listener = _Listener(own)
        super().__init__(_NAME, listener, messages_in=[TRUTH])
        self._widget = ChannelWidget(listener)
        QtCore.QTimer.singleShot(0, self._widget.enlarge_window)

    def widget(self) -> Any:
        """Return the QWidget, to show or to put in a layout."""
        return self._widget
