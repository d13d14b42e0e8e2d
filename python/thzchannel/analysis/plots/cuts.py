"""The three cuts of the correlation, simulated and analytic."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.constants import speed_of_light

from thzchannel.analysis.plots.canvas import legend_below, panels, prefixed
from thzchannel.analysis.plots.evolution import array_line, fading_span_hz, fading_span_s
from thzchannel.analysis.statistics import analytic_correlation, correlation
from thzchannel.analysis.statistics.observation import Cluster, observe
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.support import frames

_LAGS = 48
_CHOICES: dict[Cluster, str] = {
    "all": "All paths",
    "scattered": "Scattered rays",
    "strongest": "Strongest cluster",
}


def correlations(channel: ChannelSource) -> Figure:
    """|ρ| of one drop against lags in time, space and frequency: analytic lines and simulated dots."""
    channel = as_channel(channel)
    figure, (time, space, frequency) = panels(3, height_in=3.9)
    lags_s = np.linspace(0, fading_span_s(channel) / 2, _LAGS)
    _draw_cut(time, channel, {"lag_s": lags_s}, lags_s, "Time lag", "s")
    time.set(title="In time", ylabel="Correlation magnitude")

    lined, end, elements, title = array_line(channel, speed_of_light / channel.scenario.carrier_hz / 2)
    elements, positions_m = elements[:_LAGS], lined.element_positions(0.0)[end == "rx"]
    steps_m = frames.length(positions_m[elements] - positions_m[0])
    order = np.argsort(steps_m)
    _draw_cut(space, lined, {f"lag_{end}": elements[order]}, steps_m[order], "Element separation", "m")
    space.set_title(title, fontsize="medium" if len(title) > 30 else None)

    lags_hz = np.linspace(0, fading_span_hz(channel) / 2, _LAGS)
    _draw_cut(frequency, channel, {"lag_hz": lags_hz}, lags_hz, "Frequency lag", "Hz")
    frequency.set_title("In frequency")
    time.plot([], [], "k-", label="Analytic")
    time.plot([], [], "k.", label="Simulated")
    legend_below(figure, time)
    return figure


def _draw_cut(
    axes: Axes, channel: Channel, lags: dict[str, Any], shown: np.ndarray, name: str, unit: str
) -> None:
    scale, unit = prefixed(shown, unit)
    for index, (cluster, label) in enumerate(_CHOICES.items()):
        if not observe(channel, cluster=cluster).is_empty:
            analytic = analytic_correlation(channel, cluster=cluster, **lags)
            axes.plot(shown / scale, np.abs(analytic), f"C{index}-", linewidth=1, label=label)
            axes.plot(
                shown / scale,
                np.abs(correlation(channel, cluster=cluster, **lags)),
                f"C{index}.",
                markersize=4,
            )
    axes.set(xlabel=f"{name} ({unit})", ylim=(0, 1.05))
