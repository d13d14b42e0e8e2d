"""The still parts of THz Channel View: its axes and their labels."""

from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from thzchannel.analysis.floor_plan.marks import LOBE_DEPTH_DB
from thzchannel.analysis.plots.plan.style import TEXT_SIZE
from thzchannel.scenario.units import prefixed
from thzchannel.viewer.painters.held_axis import Limits

LEVEL_COLOUR = "#1565c0"
DIRECT_COLOUR = "#a30f24"
RAY_COLOUR = "#e8772b"
BEAM_COLOUR = "#1565c0"
BEAM_ALPHA = 0.18
# The room round the plots, in inches.
_LEFT_IN = 0.7
_RIGHT_IN = 0.2
_TOP_IN = 0.62
_BETWEEN_ROWS_IN = 0.82
_BOTTOM_IN = 0.72
_WIDE_IN = 1.7  # a plot that has room for five labels of angles
_UPPER_SHARE = 0.42  # of the plots' height


class Layout(NamedTuple):
    """All that the still parts depend on. A plot whose limits are None is left out."""

    names: tuple[str, str]
    past_s: Limits
    level_db: Limits
    offset_hz: Limits | None
    response_db: Limits
    ray_db: Limits | None
    delay_s: Limits
    doppler_hz: Limits
    has_angles: bool


class Plots(NamedTuple):
    """The axes."""

    level: Axes
    response: Axes | None
    rays: list[Axes]  # by delay, Doppler shift, departure and arrival, or the first two, or none


def draw_sheet(figure: Figure, layout: Layout) -> Plots:
    _, height_in = figure.get_size_inches()
    upper_in = height_in - _TOP_IN - _BOTTOM_IN
    rays = []
    if layout.ray_db is not None:
        both_in = upper_in - _BETWEEN_ROWS_IN
        upper_in = _UPPER_SHARE * both_in
        rays = _ray_plots(figure, layout, layout.ray_db, both_in - upper_in)
        _draw_key(figure, layout.has_angles)

    count = 1 if layout.offset_hz is None else 2
    level, *others = _row(figure, count, height_in - _TOP_IN - upper_in, upper_in, gap_in=_LEFT_IN)
    _label(level, "Level", layout.past_s, "Channel time before now", "s")
    _label_gain(level, layout.level_db, "Level (dB)")
    response = None
    if layout.offset_hz is not None:
        (response,) = others
        _label(response, "Frequency response", layout.offset_hz, "Offset from the carrier", "Hz")
        _label_gain(response, layout.response_db, "Gain (dB)")
    return Plots(level, response, rays)


def _ray_plots(figure: Figure, layout: Layout, gain_db: Limits, height_in: float) -> list[Axes]:
    plots = _row(figure, 4 if layout.has_angles else 2, _BOTTOM_IN, height_in, gap_in=0.3)
    by_delay, by_doppler, *by_angles = plots
    _label(by_delay, "Rays by delay", layout.delay_s, "Time of flight", "s")
    _label(by_doppler, "By Doppler shift", layout.doppler_hz, "Doppler shift", "Hz")
    sender, receiver = layout.names
    for axes, title in zip(by_angles, (f"Leaving {sender}", f"Reaching {receiver}"), strict=False):
        axes.set_title(title, loc="left", size=TEXT_SIZE + 0.5, parse_math=False)
        axes.set_xlim(-195, 195)
        is_wide = axes.bbox.width > _WIDE_IN * figure.dpi
        axes.set_xticks(range(-180, 181, 90) if is_wide else range(-120, 121, 120))
        axes.set_xlabel("Azimuth (°)", size=TEXT_SIZE)
    _label_gain(by_delay, gain_db, "Path gain (dB)")
    for axes in plots[1:]:
        axes.sharey(by_delay)
        axes.tick_params(labelleft=False)
    return plots


def _row(figure: Figure, count: int, bottom_in: float, height_in: float, gap_in: float) -> list[Axes]:
    whole_width_in, whole_height_in = figure.get_size_inches()
    width_in = (whole_width_in - _LEFT_IN - _RIGHT_IN - gap_in * (count - 1)) / count
    row = []
    for index in range(count):
        left = (_LEFT_IN + index * (width_in + gap_in)) / whole_width_in
        box = left, bottom_in / whole_height_in, width_in / whole_width_in, height_in / whole_height_in
        axes = figure.add_axes(box)
        axes.set_autoscale_on(False)
        axes.set_axisbelow(True)
        axes.grid(color="0.5", alpha=0.2)
        axes.tick_params(labelsize=TEXT_SIZE - 1)
        for spine in axes.spines.values():
            spine.set_color("0.75")
        row.append(axes)
    return row


def _label(axes: Axes, title: str, limits: Limits, quantity: str, unit: str) -> None:
    divisor, unit = prefixed(max(map(abs, limits)), unit)
    axes.set_title(title, loc="left", size=TEXT_SIZE + 0.5)
    axes.set_xlim(limits)
    axes.set_xlabel(f"{quantity} ({unit})", size=TEXT_SIZE)
    ticks = max(round(axes.bbox.width / axes.figure.dpi / 0.55), 2)
    axes.xaxis.set_major_locator(MaxNLocator(min(ticks, 8), steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / divisor:g}".replace("-", "−")))


def _label_gain(axes: Axes, limits: Limits, label: str) -> None:
    axes.set_ylim(limits)
    axes.set_ylabel(label, size=TEXT_SIZE)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _draw_key(figure: Figure, has_angles: bool) -> None:
    handles: list = [
        Line2D([], [], color=DIRECT_COLOUR, marker="D", linestyle="", label="Direct path"),
        Line2D([], [], color=RAY_COLOUR, marker="o", markersize=4, linestyle="", label="Other rays"),
    ]
    if has_angles:
        label = f"Beam in use, top {LOBE_DEPTH_DB} dB"
        handles.append(Patch(color=BEAM_COLOUR, alpha=BEAM_ALPHA, label=label))
    figure.legend(
        handles=handles, loc="lower center", ncols=3, frameon=False, fontsize=TEXT_SIZE - 0.5, borderaxespad=0
    )
