"""What all plots share. Figures are made without pyplot, so they need no display and hold no global state."""

import io
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from thzchannel.scenario.units import prefixed as prefixed

COLOUR_MAP = "viridis"

_WIDTH_IN = 10.0
_DPI = 100


def panels(columns: int = 1, rows: int = 1, height_in: float = 3.6) -> tuple[Figure, list[Axes]]:
    """Return a figure and its axes, row by row."""
    width_in = _WIDTH_IN if columns > 1 else 0.7 * _WIDTH_IN
    figure = Figure(figsize=(width_in, height_in * rows), dpi=_DPI, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for each in axes:
        each.grid(alpha=0.25)
    return figure, axes


def legend_below(figure: Figure, *sources: Axes) -> None:
    """Put these axes' labels in one row under the panels, where they hide nothing."""
    handles = []
    for axes in sources:
        own_handles, _ = axes.get_legend_handles_labels()
        handles += own_handles
    figure.set_layout_engine("constrained", rect=(0, 0.09, 1, 0.91))
    figure.legend(handles=handles, loc="lower center", ncols=len(handles), frameon=False)


def decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-300))


def heat_map(
    axes: Axes, x: np.ndarray, y: np.ndarray, level_db: np.ndarray, label: str, depth_db: float = 40.0
) -> None:
    """Draw (x, y) levels. What lies more than `depth_db` under the peak is black."""
    top_db = np.ceil(max(level_db.max(), -300.0))
    shown = np.ma.masked_less(level_db.T, top_db - depth_db)
    mesh = axes.pcolormesh(
        x, y, shown, vmin=top_db - depth_db, vmax=top_db, shading="nearest", cmap=COLOUR_MAP
    )
    axes.set_facecolor("black")
    axes.grid(False)
    axes.figure.colorbar(mesh, ax=axes, label=label)


def draw_cdf(axes: Axes, samples: Iterable[float], label: str, **style: object) -> None:
    """Draw the samples' cumulative distribution, at 400 points at most."""
    ordered = np.sort(np.asarray(samples, float))
    shown = np.unique(np.linspace(0, ordered.size - 1, 400).astype(int))
    axes.plot(ordered[shown], (shown + 0.5) / ordered.size, label=label, **style)  # type: ignore[arg-type]
    axes.set_ylabel("Cumulative probability")


def note(axes: Axes, text: str) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes, color="0.35")
    axes.set(xticks=[], yticks=[])


def png(figure: Figure) -> bytes:
    """Return the figure as a PNG with a palette, which is a third of the size."""
    full = io.BytesIO()
    figure.savefig(full, format="png")
    with_palette = Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small = io.BytesIO()
    with_palette.save(small, "png", optimize=True)
    return small.getvalue()
