"""The live floor plan, on which things are dragged."""

import math
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from thzchannel.errors import ThzChannelError
from thzchannel.viewer.orders import Floor, Handle, SceneOrder
from thzchannel.viewer.subjects import Subject
from thzchannel.viewer.twin import NO_NEWS, WorldReporter
from thzchannel.viewer.widgets.picture import PictureWidget

_COMMAND_INTERVAL_S = 0.05  # during a drag; each command costs a stream new filters
_REACH_PX = 16  # from the pointer to a handle
_RING_PX = 12
_LEAST_SIZE = QtCore.QSize(560, 380)
_HINT = "Drag a node, a blocker or a target. Turn a node by its white knob."
_LEFT = QtCore.Qt.MouseButton.LeftButton


class FloorWidget(PictureWidget):
    """The picture alone. A drag gives the subject a command every few hundredths of a second."""

    commanded = QtCore.pyqtSignal(str)  # with why it was refused, or with no text

    def __init__(self, subject: Subject) -> None:
        super().__init__("scene", _LEAST_SIZE)
        self.has_coverage = False
        self._subject = subject
        self._reporter = WorldReporter()
        self._last_order: SceneOrder | None = None
        self._held: Handle | None = None
        self._grip_m = np.zeros(2)  # from the pointer to the middle of what it holds
        self._pointer_m: np.ndarray | None = None  # None until it has moved
        self._commanded_m: np.ndarray | None = None
        self._commanded_count = 0  # of the pictures so far, at the last command
        self._drag_timer = QtCore.QTimer(self)
        self._drag_timer.timeout.connect(self._follow_pointer)
        self.setMouseTracking(True)

    @property
    def is_urgent(self) -> bool:
        return self._held is not None

    def next_order(self, is_needed: bool) -> SceneOrder | None:
        sighting = self._subject.sighting()
        news = self._reporter.news(sighting.timeline, sighting.time_s)
        if news is None:
            return None
        order = SceneOrder(
            world=news,
            time_s=sighting.time_s,
            powers=sighting.powers,
            has_coverage=self.has_coverage,
            is_dragging=self._held is not None,
            faces_its_aim=sighting.faces_its_aim,
        )
        if order == self._last_order and not is_needed:
            return None
        self._last_order = order._replace(world=NO_NEWS)
        return order

    def point_of(self, place_m: np.ndarray) -> QtCore.QPoint:
        """Return where a place on the floor is in the widget."""
        assert self.picture is not None
        x, y = self._floor.pixel(place_m) / self.picture.size.pixel_ratio
        return QtCore.QPoint(round(x), round(y))

    def mousePressEvent(self, event: Any) -> None:
        if event.button() != _LEFT:
            return
        self._held = self._handle_at(event.pos())
        if self._held is not None:
            self._grip_m = self._held.spot_m - self._place_m(event.pos())
            self._pointer_m = None
            self._commanded_m = None
            self.setCursor(QtCore.Qt.CursorShape.ClosedHandCursor)
            self._drag_timer.start(round(1000 * _COMMAND_INTERVAL_S))

    def mouseMoveEvent(self, event: Any) -> None:
        if self._held is not None:
            self._pointer_m = self._place_m(event.pos()) + self._grip_m
            if self._held.orientation_deg is None:
                self._pointer_m = np.clip(self._pointer_m, self._floor.low_m, self._floor.high_m)
            self.update()
        elif self._handle_at(event.pos()) is None:
            self.unsetCursor()
        else:
            self.setCursor(QtCore.Qt.CursorShape.OpenHandCursor)

    def mouseReleaseEvent(self, event: Any) -> None:
        if event.button() != _LEFT or self._held is None:
            return
        self._follow_pointer()
        self._drag_timer.stop()
        self._held = None
        self._pointer_m = None
        self.setCursor(QtCore.Qt.CursorShape.OpenHandCursor)
        self.update()

    def paintEvent(self, event: Any) -> None:
        """A ring follows the pointer at once, however long the next picture takes."""
        super().paintEvent(event)
        if self._pointer_m is not None:
            painter = QtGui.QPainter(self)
            painter.setRenderHint(QtGui.QPainter.Antialiasing)
            painter.setPen(QtGui.QPen(QtGui.QColor("#22272e"), 1.5))
            painter.drawEllipse(self.point_of(self._pointer_m), _RING_PX, _RING_PX)
            painter.end()

    @property
    def _floor(self) -> Floor:
        assert self.picture is not None and self.picture.floor is not None
        return self.picture.floor

    def _place_m(self, point: QtCore.QPoint) -> np.ndarray:
        assert self.picture is not None
        ratio = self.picture.size.pixel_ratio
        return self._floor.place_m(point.x() * ratio, point.y() * ratio)

    def _handle_at(self, point: QtCore.QPoint) -> Handle | None:
        """Of handles in one place, the last is drawn on top."""
        if self.picture is None:
            return None
        nearest = None
        nearest_px = float(_REACH_PX)
        for handle in self._floor.handles:
            step = self.point_of(handle.spot_m) - point
            distance_px = math.hypot(step.x(), step.y())
            if distance_px <= nearest_px:
                nearest = handle
                nearest_px = distance_px
        return nearest

    def _follow_pointer(self) -> None:
        """Send a command if the pointer has moved, or if what it holds has walked out from under it."""
        if self._held is None or self._pointer_m is None:
            return
        shown = self._as_now_shown(self._held)
        is_still = self._commanded_m is not None and np.array_equal(self._commanded_m, self._pointer_m)
        if is_still and not self._has_walked_off(shown, self._pointer_m):
            return
        self._commanded_count = self.picture_count
        self._commanded_m = self._pointer_m
        try:
            self._subject.command({**shown.address, **self._change(shown, self._pointer_m)})
        except ThzChannelError as error:
            self.commanded.emit(str(error))
        else:
            self.commanded.emit("")

    def _has_walked_off(self, shown: Handle, pointer_m: np.ndarray) -> bool:
        """The first picture after a command may have been ordered before it, and so tells nothing."""
        if shown.orientation_deg is not None or self.picture_count < self._commanded_count + 2:
            return False
        return (self.point_of(shown.spot_m) - self.point_of(pointer_m)).manhattanLength() > _RING_PX

    def _as_now_shown(self, held: Handle) -> Handle:
        for handle in self._floor.handles:
            is_same_kind = (handle.orientation_deg is None) == (held.orientation_deg is None)
            if handle.address == held.address and is_same_kind:
                return handle
        return held

    def _change(self, handle: Handle, pointer_m: np.ndarray) -> dict[str, tuple[float, ...]]:
        """A drag keeps the height, and a turn the downtilt and the slant. Values are as round as a pixel."""
        if handle.orientation_deg is None:
            digits = math.ceil(math.log10(self._floor.pixels_per_m))
            x_m, y_m = (round(float(value), digits) for value in pointer_m)
            return {"position_m": (x_m, y_m, float(handle.position_m[2]))}
        x_m, y_m = pointer_m - handle.position_m[:2]
        _, downtilt_deg, slant_deg = handle.orientation_deg
        return {"orientation_deg": (round(math.degrees(math.atan2(y_m, x_m)), 1), downtilt_deg, slant_deg)}


class SceneWidget(QtWidgets.QWidget):
    """The floor plan, over a row with a hint and the switch for the coverage map."""

    def __init__(self, subject: Subject, has_coverage: bool = False) -> None:
        super().__init__()
        self.floor = FloorWidget(subject)
        self.floor.commanded.connect(self.say)
        self.hint = QtWidgets.QLabel(_HINT)
        self.hint.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.hint.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
        self.coverage_switch = QtWidgets.QCheckBox("Coverage map")
        self.coverage_switch.toggled.connect(self._set_coverage)
        self.coverage_switch.setChecked(has_coverage)

        row = QtWidgets.QHBoxLayout()
        row.addWidget(self.hint, stretch=1)
        row.addWidget(self.coverage_switch)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.floor, stretch=1)
        column.addLayout(row)

    def say(self, text: str) -> None:
        """Show a line in the place of the hint, or with no text the hint again."""
        self.hint.setText(text or _HINT)

    def _set_coverage(self, is_on: bool) -> None:
        self.floor.has_coverage = is_on
