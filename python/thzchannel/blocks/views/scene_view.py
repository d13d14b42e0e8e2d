"""THz Scene View: a live floor plan of the block that it sends its commands to."""

import time
from typing import Any

import pmt
from gnuradio import gr

from thzchannel.blocks.runtime.control import emulator_of
from thzchannel.blocks.runtime.options import BlockOptions
from thzchannel.blocks.runtime.ports import COMMAND, COMMAND_KEY
from thzchannel.blocks.runtime.shell import Shell
from thzchannel.blocks.runtime.worker import Worker
from thzchannel.blocks.views.qt import check_window
from thzchannel.errors import ThzChannelError
from thzchannel.scenario.commands import DEFAULT_FADE_S
from thzchannel.stream.emulator import ChannelStream
from thzchannel.viewer.subjects import Sighting

_NAME = "thzchannel_scene_view"
_LONGEST_FADE_WALL_S = 0.02
_PACE_SPAN_S = 1.0  # of wall time, over which the channel's pace is measured


class _Pace:
    """How many seconds of channel time pass in one of the wall clock's."""

    def __init__(self) -> None:
        self.ratio = 0.0
        self._since_wall_s: float | None = None
        self._since_s = 0.0

    def note(self, time_s: float) -> None:
        wall_s = time.monotonic()
        if self._since_wall_s is not None:
            if wall_s - self._since_wall_s < _PACE_SPAN_S:
                return
            self.ratio = max(time_s - self._since_s, 0.0) / (wall_s - self._since_wall_s)
        self._since_wall_s = wall_s
        self._since_s = time_s


class _Commander(Worker, gr.basic_block):
    """The view's `Subject`. It reads the emulator from Qt's thread, so the stream does nothing for it."""

    def __init__(self) -> None:
        super().__init__(_NAME, None, None)
        self._pace = _Pace()
        self.message_port_register_out(COMMAND_KEY)

    def sighting(self) -> Sighting:
        emulator = self._emulator()
        time_s = emulator.position / emulator.sample_rate
        self._pace.note(time_s)
        return Sighting(emulator.channels[0].timeline, time_s, emulator.port_powers(), faces_its_aim=False)

    def command(self, keys: dict[str, Any]) -> None:
        # Where a throttle slows the channel down, the usual fades would last for seconds, and pile up.
        fade_s = min(DEFAULT_FADE_S, _LONGEST_FADE_WALL_S * self._pace.ratio)
        self.message_port_pub(COMMAND_KEY, pmt.to_pmt({**keys, "fade_s": fade_s}))

    def _emulator(self) -> ChannelStream:
        """Return that of the oldest block among those that get the commands."""
        subscribers = self.message_subscribers(COMMAND_KEY)
        names = [
            pmt.symbol_to_string(pmt.car(pmt.nth(n, subscribers))) for n in range(pmt.length(subscribers))
        ]
        emulator = emulator_of(names)
        if emulator is not None:
            return emulator
        if not self.running:
            raise ThzChannelError("the flowgraph is not running")
        raise ThzChannelError("connect the view's command port to that of a THz Channel or a THz Network")


class scene_view(Shell):
    """A floor plan on which nodes, blockers and targets can be dragged. Message port: `command` out.

    Connect that port to the `command` port of a channel or a network, whose scene it then shows.

    Args:
        coverage: Starts with the coverage map on.
    """

    def __init__(self, coverage: bool = False) -> None:
        own = BlockOptions.checked(coverage=coverage)
        check_window()
        from PyQt5 import QtCore

        from thzchannel.viewer.widgets.scene import SceneWidget

        commander = _Commander()
        super().__init__(_NAME, commander, messages_out=[COMMAND])
        self._widget = SceneWidget(commander, own.coverage)
        QtCore.QTimer.singleShot(0, self._widget.floor.enlarge_window)

    def widget(self) -> Any:
        """Return the QWidget, to show or to put in a layout."""
        return self._widget
