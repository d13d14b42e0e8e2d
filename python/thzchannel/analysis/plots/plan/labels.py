"""Names on a floor plan, each beside its thing and clear of the others."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from thzchannel.analysis.plots.plan import style

_LETTER_WIDTH = 0.62  # of the text's size
_LINE_HEIGHT = 1.3
_GAP = 13  # points from a thing's middle to its label
_TURNS_DEG = (0, 45, -45, 90, -90, 135, -135, 180)  # from the side that is preferred


class Labels:
    """Places one picture's labels."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._pixels_per_point = axes.figure.dpi / 72
        self._taken: list[Bbox] = []

    def keep_clear(self, place_m: np.ndarray) -> None:
        """Let no label hide this place."""
        size = np.full(2, style.NODE_SIZE * self._pixels_per_point)
        self._taken.append(_box(self._axes.transData.transform(place_m[:2]), size))

    def add(self, text: str, place_m: np.ndarray, colour: str, side_deg: float = 90.0) -> None:
        """Write the text on this side of a place, or on the nearest side that is free."""
        lines = text.split("\n")
        letters = np.array([_LETTER_WIDTH * max(map(len, lines)), _LINE_HEIGHT * len(lines)])
        size = (letters * style.TEXT_SIZE + 4) * self._pixels_per_point
        place = self._axes.transData.transform(place_m[:2])
        boxes = [_box(place + self._offset(side_deg + turn_deg, size), size) for turn_deg in _TURNS_DEG]
        box = min(boxes, key=self._hidden_area)
        self._taken.append(box)
        x_m, y_m = self._axes.transData.inverted().transform(box.get_points().mean(axis=0))
        self._axes.text(
            x_m,
            y_m,
            text,
            parse_math=False,
            ha="center",
            va="center",
            size=style.TEXT_SIZE,
            color=colour,
            zorder=style.TEXT_LAYER,
            clip_on=True,
            bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.88},
        )

    def _offset(self, side_deg: float, size: np.ndarray) -> np.ndarray:
        direction = np.array([math.cos(math.radians(side_deg)), math.sin(math.radians(side_deg))])
        to_edge = (size / 2 / np.maximum(np.abs(direction), 1e-9)).min()
        return np.asarray(direction * (to_edge + _GAP * self._pixels_per_point))

    def _hidden_area(self, box: Bbox) -> int:
        """Return how many pixels of a label would lie on something else, or beyond the axes."""
        outside = box.width * box.height - _shared_area(box, self._axes.bbox)
        return round(outside + sum(_shared_area(box, other) for other in self._taken))


def _box(middle: np.ndarray, size: np.ndarray) -> Bbox:
    return Bbox([middle - size / 2, middle + size / 2])


def _shared_area(one: Bbox, other: Bbox) -> float:
    width = min(one.x1, other.x1) - max(one.x0, other.x0)
    height = min(one.y1, other.y1) - max(one.y0, other.y0)
    return float(max(width, 0) * max(height, 0))
