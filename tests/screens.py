"""A screen of the tests' own, and a hand that uses the real pointer on it."""

import os
import shutil
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest
from scipy import ndimage

PATIENCE_S = 240


@contextmanager
def own_screen():
    """Yield the variables that put Qt on a new X server. The server itself picks a number that is free."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("no Xvfb or xdotool")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1600x1200x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield {"DISPLAY": f":{int(server.stdout.readline())}", "QT_QPA_PLATFORM": "xcb"}
        finally:
            server.terminate()


class Hand:
    """Finds things by their colours on the screen, as a user does, and drags them with xdotool."""

    def __init__(self, application):
        assert os.environ["QT_QPA_PLATFORM"] == "xcb"
        self._application = application

    def wait(self, is_done, what=""):
        began_s = time.monotonic()
        while not is_done():
            assert time.monotonic() - began_s < PATIENCE_S, f"waited in vain: {what}"
            self._application.processEvents()
            time.sleep(0.01)

    def wait_for_pictures(self, widget, count=2):
        """The first may have been ordered before the last change."""
        last = widget.picture_count + count
        self.wait(lambda: widget.picture_count >= last or widget.notice.startswith("Nothing is drawn: T"))
        assert not widget.notice

    def screen(self):
        """Return (rows, columns, red green and blue)."""
        self._application.processEvents()
        image = self._application.primaryScreen().grabWindow(0).toImage()
        pixels = np.frombuffer(image.constBits().asstring(image.byteCount()), np.uint8)
        return pixels.reshape(image.height(), image.width(), 4)[..., 2::-1].astype(int)

    def spot(self, widget, colour, within=4):
        """Return (x, y) of the largest solid patch of a colour. Letters and lines are too thin to count."""
        wanted = [int(colour[index : index + 2], 16) for index in (1, 3, 5)]
        is_coloured = np.abs(self.screen() - wanted).max(axis=2) <= within
        corner = widget.mapToGlobal(widget.rect().topLeft())
        is_coloured[corner.y() + widget.height() - 50 :] = False  # the key
        patches, count = ndimage.label(ndimage.binary_erosion(is_coloured, np.ones((5, 5))))
        assert count, f"nothing is {colour}"
        largest = 1 + np.bincount(patches.ravel())[1:].argmax()
        return np.array(ndimage.center_of_mass(patches == largest))[::-1]

    def drag(self, start, stop):
        steps = ["mousemove", *self._whole(start), "sleep", "0.05", "mousedown", "1"]
        for share in (0.3, 0.7, 1):
            steps += ["sleep", "0.05", "mousemove", *self._whole(start + share * (stop - start))]
        self.xdotool(*steps, "mouseup", "1")

    def click(self, widget):
        middle = widget.mapToGlobal(widget.rect().center())
        self.xdotool("mousemove", str(middle.x()), str(middle.y()), "click", "1")

    def xdotool(self, *words):
        tool = subprocess.Popen(["xdotool", *words, "sleep", "0.1"])
        self.wait(lambda: tool.poll() is not None)
        assert tool.returncode == 0
        self._application.processEvents()

    @staticmethod
    def _whole(point):
        return [str(round(value)) for value in point]
