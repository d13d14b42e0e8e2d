"""The plots of one link."""

from typing import Protocol

from PyQt5 import QtCore

from thzchannel.viewer.orders import ChannelOrder
from thzchannel.viewer.widgets.picture import PictureWidget

_LEAST_SIZE = QtCore.QSize(640, 420)


class Listener(Protocol):
    """What hears the link's truth."""

    refusal: str  # why some of its messages are ignored

    def next_order(self, is_needed: bool) -> ChannelOrder | None: ...


class ChannelWidget(PictureWidget):
    """Shows what a listener orders."""

    def __init__(self, listener: Listener) -> None:
        super().__init__("channel", _LEAST_SIZE)
        self._listener = listener

    def next_order(self, is_needed: bool) -> ChannelOrder | None:
        return self._listener.next_order(is_needed)

    def show_notice(self, text: str) -> None:
        super().show_notice(self._listener.refusal or text)
