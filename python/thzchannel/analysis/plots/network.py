"""A network from above, and its receivers' SINR over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from thzchannel.analysis.antennas import bearing_deg, port_gain
from thzchannel.analysis.network import thermal_reception
from thzchannel.analysis.plots.canvas import decibels, legend_below, panels, prefixed
from thzchannel.analysis.plots.evolution import times_s
from thzchannel.model.channel import Channel
from thzchannel.model.compiled.screens import STRENGTH, WIDTH
from thzchannel.model.losses.blockage import Blockers
from thzchannel.model.network import NetworkSource, as_network
from thzchannel.stream.network import Names
from thzchannel.support import frames

_BEAM_DEPTH_DB = 25
_MOST_BEAMS = 8  # drawn for one node
_MOST_CURVES = 10
_LINKS_TIMES_INSTANTS = 1200


def floor_plan(network: NetworkSource, duration_s: float = 5.0) -> Figure:
    """The nodes and their walks, each beam's pattern at the start, and the blockers and people."""
    network = as_network(network)
    figure, (axes,) = panels(height_in=6.0)
    times, names = times_s(duration_s), network.nodes
    others = [names[name == names[0]] for name in names]
    tracks_m = np.array(
        [network.channel(*ends).positions(times)[0] for ends in zip(names, others, strict=True)]
    )
    size_m = max(np.ptp(tracks_m[:, 0], axis=0).max(), 1e-6)
    scale, unit = prefixed(10 * size_m, "m")
    for index, link in enumerate(network.scenario.served_links):
        ends_m = tracks_m[[names.index(name) for name in link], 0, :2]
        axes.plot(*ends_m.T / scale, color="0.5", linewidth=0.6, label="" if index else "Served link")
    for index, (name, track_m) in enumerate(zip(names, tracks_m[..., :2], strict=True)):
        colour = f"C{index % 10}"
        axes.plot(*track_m.T / scale, "o-", markevery=[0], color=colour, label="" if index else "Node, walk")
        axes.annotate(name, track_m[0] / scale, xytext=(0, 8), textcoords="offset points", ha="center")
        aims = network.timeline.port_aims(name, 0.0)[:_MOST_BEAMS]
        for port, targets in enumerate(aims if not network.timeline.nodes[index].first_beam.is_bare else ()):
            lobe = _lobe(network.channel(name, targets[0] if targets else others[index]), port)
            axes.fill(*(track_m[0] + 0.3 * size_m * lobe).T / scale, color=colour, alpha=0.3, linewidth=0.5)
    if axes.patches:
        axes.patches[0].set_label(f"Beam, over {_BEAM_DEPTH_DB} dB")
    _draw_blockers(axes, network.channel(*names[:2]), times, scale)
    axes.set(title="From above", xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    axes.set_aspect("equal", adjustable="datalim")
    legend_below(figure, axes)
    return figure


def sinr(
    network: NetworkSource,
    sample_rate: float = 23.04e6,
    duration_s: float = 5.0,
    transmitters: Names = None,
    receivers: Names = None,
) -> Figure:
    """The SINR at the receivers' first ten ports, with thermal noise, while all transmitters send."""
    network = as_network(network)
    figure, (axes,) = panels(height_in=4.0)
    first = thermal_reception(network, sample_rate, 0.0, transmitters, receivers)
    ports = [(name, port) for name in first for port, sender in enumerate(first[name].wanted_from) if sender]
    ports, shown = ports[:_MOST_CURVES], list(dict.fromkeys(name for name, _ in ports[:_MOST_CURVES]))
    times = times_s(
        duration_s, int(np.clip(_LINKS_TIMES_INSTANTS / (len(shown) * len(network.nodes)), 8, 100))
    )
    scale, unit = prefixed(times, "s")
    heard = [thermal_reception(network, sample_rate, time, transmitters, shown) for time in times]
    for name, port in ports:
        label = f"{name}{f'[{port}]' * (network.ports[name] > 1)} from {first[name].wanted_from[port]}"
        axes.plot(
            times / scale, [each[name].sinr_db[port] for each in heard], ".-", markersize=3, label=label
        )
    axes.set(xlabel=f"Time ({unit})", ylabel="SINR (dB)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def _lobe(channel: Channel, port: int) -> np.ndarray:
    """Return the outline (n, 2) of a sending port's cut through the other end, with a peak of 1."""
    azimuth_deg, elevation_deg = bearing_deg(channel, "tx")
    azimuths_deg = azimuth_deg + np.union1d(np.linspace(-180, 180, 721), 4 * np.linspace(-1, 1, 81) ** 3)
    cut_deg = np.column_stack([azimuths_deg, np.full(azimuths_deg.size, elevation_deg)])
    gain_db = decibels(port_gain(channel, "tx", cut_deg, port=port))
    towards = frames.direction(*np.radians(cut_deg).T) @ channel.rotations()[0].T
    return np.asarray(towards[:, :2] * np.maximum(1 + (gain_db - gain_db.max()) / _BEAM_DEPTH_DB, 0)[:, None])


def _draw_blockers(axes: Axes, channel: Channel, times: np.ndarray, scale: float) -> None:
    screens = Blockers(channel.history.first.propagation.link).screens(times)
    seen = [screen[screen[:, STRENGTH] > 0] for screen in screens.swapaxes(0, 1)]
    for index, screen in enumerate(screen for screen in seen if len(screen)):
        axes.plot(*screen[:, :2].T / scale, "k:", label="" if index else "Blocker, path")
        axes.add_patch(Circle(tuple(screen[0, :2] / scale), screen[0, WIDTH] / 2 / scale, color="0.25"))
