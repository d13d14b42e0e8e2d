"""The three cuts of the correlation, simulated and analytic."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.constants import speed_of_light

from thzchannel.analysis.plots.canvas import legend_below, panels, prefixed
from thzchannel.analysis.plots.spans import array_line, fading_span_hz, fading_span_s
from thzchannel.analysis.statistics import analytic_correlation, correlation
from thzchannel.analysis.statistics.analytic import has_closed_form
from thzchannel.analysis.statistics.observation import Cluster, observe
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.support import frames

_LAGS = 48
_LONGEST_TITLE = 30  # letters that fit over one panel at the usual size
_CHOICES: dict[Cluster, str] = {
    "all": "All paths",
    "scattered": "Scattered rays",
    "strongest": "Strongest cluster",
}


def correlations(channel: ChannelSource) -> Figure:
    """|ρ| of one drop against lags in time, space and frequency: analytic lines and simulated dots."""
    channel = as_channel(channel)
    figure, (in_time, in_space, in_frequency) = panels(3, height_in=3.9)

    lags_s = np.linspace(0, fading_span_s(channel) / 2, _LAGS)
    _draw_cut(in_time, channel, {"lag_s": lags_s}, x=lags_s, name="Time lag", unit="s")
    in_time.set(title="In time", ylabel="Correlation magnitude")

    line = array_line(channel, spacing_m=speed_of_light / channel.scenario.carrier_hz / 2)
    positions_m = line.positions_m()[:_LAGS]
    apart_m = frames.length(positions_m - positions_m[0])
    order = np.argsort(apart_m)
    lags = {line.lag_key: line.elements[order]}
    _draw_cut(in_space, line.channel, lags, x=apart_m[order], name="Element separation", unit="m")
    in_space.set_title(line.title, fontsize="medium" if len(line.title) > _LONGEST_TITLE else None)

    lags_hz = np.linspace(0, fading_span_hz(channel) / 2, _LAGS)
    _draw_cut(in_frequency, channel, {"lag_hz": lags_hz}, x=lags_hz, name="Frequency lag", unit="Hz")
    in_frequency.set_title("In frequency")

    if has_closed_form(channel.scenario):
        in_time.plot([], [], "k-", label="Analytic")
        in_time.plot([], [], "k.", label="Simulated")
    legend_below(figure, in_time)
    return figure


def _draw_cut(
    axes: Axes, channel: Channel, lags: dict[str, Any], x: np.ndarray, name: str, unit: str
) -> None:
    scale, unit = prefixed(x, unit)
    for index, (cluster, label) in enumerate(_CHOICES.items()):
        if observe(channel, cluster=cluster).is_empty:
            continue
        simulated = correlation(channel, cluster=cluster, **lags)
        if not has_closed_form(channel.scenario):
            axes.plot(x / scale, np.abs(simulated), f"C{index}.-", linewidth=1, markersize=4, label=label)
            continue
        analytic = analytic_correlation(channel, cluster=cluster, **lags)
        axes.plot(x / scale, np.abs(analytic), f"C{index}-", linewidth=1, label=label)
        axes.plot(x / scale, np.abs(simulated), f"C{index}.", markersize=4)
    axes.set(xlabel=f"{name} ({unit})", ylim=(0, 1.05))
