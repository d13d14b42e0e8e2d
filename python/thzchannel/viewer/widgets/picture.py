"""A widget that keeps asking a drawing process for pictures, and shows the newest."""

from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from thzchannel.errors import ThzChannelError
from thzchannel.viewer.orders import Picture, Size
from thzchannel.viewer.pacing import Pacer
from thzchannel.viewer.process import DrawingProcess

_TICK_MS = 33
_LEAST_WINDOW = QtCore.QSize(1000, 620)
_FRAME_PX = 60  # round a flowgraph's widgets


class PictureWidget(QtWidgets.QWidget):
    """A subclass gives the orders. No exception may leave a Qt handler, since that would end the process."""

    def __init__(self, painter: str, least_size: QtCore.QSize) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self.picture_count = 0
        self.notice = "Drawing…"  # shown over the picture
        self.drawing_process = DrawingProcess(painter)
        self._pixmap = QtGui.QPixmap()
        self._ordered_size: Size | None = None
        self._pacer = Pacer()
        self.setMinimumSize(least_size)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self.setAttribute(QtCore.Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_TICK_MS)

    def next_order(self, is_needed: bool) -> Any:
        """Return an order, or None if it is not needed and would give the same picture."""
        raise NotImplementedError

    @property
    def is_urgent(self) -> bool:
        """Whether pictures should follow each other without a rest."""
        return False

    def show_notice(self, text: str) -> None:
        if text != self.notice:
            self.notice = text
            self.update()

    def enlarge_window(self) -> None:
        """A flowgraph's window opens at a size that takes no account of what it holds."""
        window = self.window()
        content = self
        while content.parentWidget() is not None and content.parentWidget().layout() is not None:
            content = content.parentWidget()
        wanted = content.minimumSizeHint() + QtCore.QSize(_FRAME_PX, _FRAME_PX)
        wanted = wanted.expandedTo(_LEAST_WINDOW).boundedTo(window.screen().availableGeometry().size())
        window.resize(wanted.expandedTo(window.size()))

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        if self._pixmap.size() != self.size() * self._pixmap.devicePixelRatio():
            painter.fillRect(self.rect(), QtGui.QColor("white"))
        painter.drawPixmap(0, 0, self._pixmap)
        if self.notice:
            flags = QtCore.Qt.AlignmentFlag.AlignCenter | QtCore.Qt.TextFlag.TextWordWrap
            box = painter.boundingRect(self.rect().adjusted(40, 0, -40, 0), flags, self.notice)
            painter.fillRect(box.adjusted(-12, -8, 12, 8), QtGui.QColor("#fff3cd"))
            painter.setPen(QtGui.QColor("black"))
            painter.drawText(box, flags, self.notice)
        painter.end()

    def _tick(self) -> None:
        answer = self.drawing_process.answer()
        if answer is not None:
            self._take(answer)
        is_due = self._pacer.is_due() or self.is_urgent
        if is_due and self.isVisible() and not self.drawing_process.is_busy:
            self._order()

    def _order(self) -> None:
        ratio = self.devicePixelRatioF()
        size = Size(round(self.width() * ratio), round(self.height() * ratio), ratio)
        is_needed = size != self._ordered_size or self.picture is None or not self.picture.is_final
        self._pacer.note_order()
        try:
            order = self.next_order(is_needed)
        except ThzChannelError as error:
            self._take(str(error))
            return
        if order is not None:
            self._ordered_size = size
            self.drawing_process.order(size, order)

    def _take(self, answer: Picture | str) -> None:
        if isinstance(answer, str):
            self.show_notice(f"Nothing is drawn: {answer}.")
            return
        width, height, ratio = answer.size
        image = QtGui.QImage(answer.pixels, width, height, QtGui.QImage.Format_RGB32)
        self._pixmap = QtGui.QPixmap.fromImage(image)  # it may share the picture's memory
        self._pixmap.setDevicePixelRatio(ratio)
        self._pacer.note_work(answer.work_s)
        self.picture = answer
        self.picture_count += 1
        self.show_notice("")
        self.setAccessibleDescription("\n".join(answer.texts))
        self.update()
