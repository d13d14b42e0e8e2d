"""The window of `thzchannel view`."""

import os
import sys
from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from thzchannel.errors import ThzChannelError
from thzchannel.formats.atomic import refuse_overwriting, replacing
from thzchannel.formats.scenario_files import files_read_by
from thzchannel.viewer.draft import Draft
from thzchannel.viewer.widgets.scene import SceneWidget

_TIME_STEPS = 500
_SIZE = QtCore.QSize(1000, 720)
_Box = QtWidgets.QMessageBox


class DraftWindow(QtWidgets.QWidget):
    """A scenario from above, with a slider for the time and a button that saves it."""

    def __init__(self, draft: Draft, duration_s: float, has_coverage: bool, out: Path | None) -> None:
        """Without `out`, each saving asks for a file."""
        super().__init__()
        self._draft = draft
        self._duration_s = duration_s
        self._out = out
        self._saved = draft.scenario
        self.scene = SceneWidget(draft, has_coverage)
        self.scene.floor.commanded.connect(self._show_title)

        self.time_slider = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
        self.time_slider.setRange(0, _TIME_STEPS)
        self.time_slider.valueChanged.connect(self._set_time)
        self.save_button = QtWidgets.QPushButton("Save" if out else "Save as…")
        self.save_button.setShortcut(QtGui.QKeySequence.Save)
        self.save_button.clicked.connect(self._save_on_click)

        row = QtWidgets.QHBoxLayout()
        row.addWidget(QtWidgets.QLabel("Time  0"))
        row.addWidget(self.time_slider, stretch=1)
        row.addWidget(QtWidgets.QLabel(f"{duration_s:g} s"))
        row.addSpacing(24)
        row.addWidget(self.save_button)
        column = QtWidgets.QVBoxLayout(self)
        column.addWidget(self.scene, stretch=1)
        column.addLayout(row)
        self.resize(_SIZE)
        self._show_title()

    def save(self) -> bool:
        """Write the scenario, and return whether that was done."""
        path = self._out or self._chosen_file()
        if path is None:
            return False
        scenario = self._draft.scenario
        try:
            refuse_overwriting(files_read_by(scenario), [path])
            with replacing(path) as draft_file:
                draft_file.write_text(scenario.to_toml(), encoding="utf-8")
        except (ThzChannelError, OSError) as error:
            self._out = None  # so that another file can be chosen
            self.save_button.setText("Save as…")
            self.scene.say(f"Not saved: {error}")
            return False
        self._saved = scenario
        self.scene.say(f"Saved {path}")
        self._show_title()
        return True

    def closeEvent(self, event: Any) -> None:
        if self._draft.scenario is self._saved:
            return
        choices = _Box.Save | _Box.Discard | _Box.Cancel
        choice = _Box.question(self, "thzchannel view", "Save the changed scenario?", choices)
        if choice == _Box.Cancel or (choice == _Box.Save and not self.save()):
            event.ignore()

    def _save_on_click(self) -> None:
        self.save()

    def _chosen_file(self) -> Path | None:
        dialog = QtWidgets.QFileDialog(self, "Save the scenario", str(Path.cwd()), "Scenarios (*.toml)")
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptSave)
        dialog.setDefaultSuffix("toml")
        if not dialog.exec_():
            return None
        return Path(dialog.selectedFiles()[0])

    def _set_time(self, step: int) -> None:
        self._draft.time_s = self._duration_s * step / _TIME_STEPS

    def _show_title(self) -> None:
        title = self._draft.scenario.name or "Scenario"
        if self._draft.scenario is not self._saved:
            title += " (changed)"
        self.setWindowTitle(f"{title} - thzchannel view")


def check_screen() -> None:
    """Qt would abort the process."""
    has_screen = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform == "linux" and not has_screen:
        raise ThzChannelError("there is no screen to open a window on; `thzchannel map` writes a picture")


def run_window(draft: Draft, duration_s: float, has_coverage: bool, out: Path | None) -> None:
    """Show the window until it is closed. Ctrl-C raises KeyboardInterrupt."""
    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(["thzchannel"])
    window = DraftWindow(draft, duration_s, has_coverage, out)
    raised: list[BaseException] = []

    def leave(kind: type[BaseException], error: BaseException, traceback: Any) -> None:
        raised.append(error)
        application.exit()

    usual_hook = sys.excepthook
    sys.excepthook = leave  # PyQt gives it whatever a handler raises, and otherwise aborts
    try:
        window.show()
        application.exec_()
    finally:
        sys.excepthook = usual_hook
        window.scene.floor.drawing_process.close()
    if raised:
        raise raised[0]
