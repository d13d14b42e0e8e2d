"""A figure whose still parts are drawn once, since axes and their ticks take most of the time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from thzchannel.viewer.orders import Picture, Size

_DPI = 100


class Easel:
    """Fill `figure` with the still parts, call `fix`, and then ask for any number of pictures."""

    def __init__(self, size: Size) -> None:
        self.size = size
        dpi = _DPI * size.pixel_ratio
        # Matplotlib rounds the size down.
        self.figure = Figure(figsize=((size.width + 0.01) / dpi, (size.height + 0.01) / dpi), dpi=dpi)
        self._canvas = FigureCanvasAgg(self.figure)

    def fix(self) -> None:
        self._canvas.draw()
        self._still_parts = self._canvas.copy_from_bbox(self.figure.bbox)

    def picture(self, artists: Sequence[Artist]) -> Picture:
        """Return the still parts with these on them, which are then taken off the figure."""
        self._canvas.restore_region(self._still_parts)
        try:
            for artist in artists:
                self.figure.draw_artist(artist)
        finally:
            for artist in artists:
                artist.remove()
        rgba = np.asarray(self._canvas.buffer_rgba()).view("<u4")  # so each is 0xAABBGGRR
        argb = (rgba & 0xFF00FF00) | (rgba & 0xFF) << 16 | (rgba >> 16) & 0xFF
        texts = [artist.get_text() for artist in artists if isinstance(artist, Text)]
        return Picture(self.size, argb.astype(np.uint32, copy=False).tobytes(), texts)
