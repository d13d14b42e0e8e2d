"""A network from above, and its receivers' SINR over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from thzchannel.analysis.network import thermal_reception
from thzchannel.analysis.patterns import bearing_deg, port_gain
from thzchannel.analysis.plots.canvas import decibels, legend_below, panels, prefixed
from thzchannel.analysis.plots.spans import instants_s
from thzchannel.model.channel import Channel
from thzchannel.model.compiled.screens import STRENGTH, WIDTH
from thzchannel.model.losses.blockage import Blockers
from thzchannel.model.network import Network, NetworkSource, as_network
from thzchannel.stream.network import Names
from thzchannel.support import frames

_BEAM_DEPTH_DB = 25
_BEAM_SHARE = 0.3  # of the plan's size
_MOST_BEAMS = 8  # drawn for one node
_MOST_CURVES = 10
_LINKS_TIMES_INSTANTS = 1200  # bounds the work of one plot


def floor_plan(network: NetworkSource, duration_s: float = 5.0) -> Figure:
    """The nodes and their walks, each beam's pattern at the start, and the blockers and people."""
    network = as_network(network)
    figure, (axes,) = panels(height_in=6.0)
    times_s = instants_s(duration_s)
    walks_m = {name: _any_link_from(network, name).positions(times_s)[0] for name in network.nodes}
    size_m = max(np.ptp([walk_m[0] for walk_m in walks_m.values()], axis=0).max(), 1e-6)
    scale, unit = prefixed(10 * size_m, "m")

    for index, link in enumerate(network.scenario.served_links):
        x, y, _ = np.transpose([walks_m[name][0] for name in link]) / scale
        axes.plot(x, y, color="0.5", linewidth=0.6, label="Served link" if index == 0 else "")
    for index, (name, walk_m) in enumerate(walks_m.items()):
        colour = f"C{index % 10}"
        x, y, _ = walk_m.T / scale
        axes.plot(x, y, "o-", markevery=[0], color=colour, label="Node, walk" if index == 0 else "")
        axes.annotate(name, (x[0], y[0]), xytext=(0, 8), textcoords="offset points", ha="center")
        for lobe in _lobes(network, name):
            x, y, _ = (walk_m[0] + _BEAM_SHARE * size_m * lobe).T / scale
            axes.fill(x, y, color=colour, alpha=0.3, linewidth=0.5)
    if axes.patches:
        axes.patches[0].set_label(f"Beam, over {_BEAM_DEPTH_DB} dB")
    _draw_blockers(axes, _any_link_from(network, network.nodes[0]), times_s, scale)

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
    at_start = thermal_reception(network, sample_rate, 0.0, transmitters, receivers)
    served = [
        (name, port, sender)
        for name, reception in at_start.items()
        for port, sender in enumerate(reception.wanted_from)
        if sender
    ][:_MOST_CURVES]
    shown = list(dict.fromkeys(name for name, _, _ in served))
    links = len(shown) * len(network.nodes)
    times_s = instants_s(duration_s, count=int(np.clip(_LINKS_TIMES_INSTANTS / links, 8, 100)))
    receptions = [thermal_reception(network, sample_rate, time_s, transmitters, shown) for time_s in times_s]

    figure, (axes,) = panels(height_in=4.0)
    scale, unit = prefixed(times_s, "s")
    for name, port, sender in served:
        receiver = f"{name}[{port}]" if network.ports[name] > 1 else name
        sinr_db = [by_name[name].sinr_db[port] for by_name in receptions]
        axes.plot(times_s / scale, sinr_db, ".-", markersize=3, label=f"{receiver} from {sender}")
    axes.set(xlabel=f"Time ({unit})", ylabel="SINR (dB)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def _any_link_from(network: Network, sender: str) -> Channel:
    receiver = next(name for name in network.nodes if name != sender)
    return network.channel(sender, receiver)


def _lobes(network: Network, name: str) -> list[np.ndarray]:
    """Return the outline of each of a node's beams, cut through the node that it serves."""
    any_link = _any_link_from(network, name)
    if any_link.sender.end.beam == "none":
        return []
    lobes = []
    for port, aims in enumerate(network.timeline.port_aims(name, 0.0)[:_MOST_BEAMS]):
        link = network.channel(name, aims[0]) if aims else any_link
        lobes.append(_lobe(link, port))
    return lobes


def _lobe(channel: Channel, port: int) -> np.ndarray:
    """Return the outline (n, 3) of a sending port's cut through the other end, with a peak of 1."""
    azimuth_deg, elevation_deg = bearing_deg(channel, "tx")
    fine_near_peak_deg = 4 * np.linspace(-1, 1, 81) ** 3
    azimuths_deg = azimuth_deg + np.union1d(np.linspace(-180, 180, 721), fine_near_peak_deg)
    cut_deg = np.column_stack([azimuths_deg, np.full(azimuths_deg.size, elevation_deg)])
    gain_db = decibels(port_gain(channel, "tx", cut_deg, port=port))
    radii = np.maximum(1 + (gain_db - gain_db.max()) / _BEAM_DEPTH_DB, 0)
    rotation, _ = channel.rotations()
    directions = frames.direction(*np.radians(cut_deg).T) @ rotation.T
    return np.asarray(directions * radii[:, None])


def _draw_blockers(axes: Axes, channel: Channel, times_s: np.ndarray, scale: float) -> None:
    screens = Blockers(channel.history.first.propagation.link).screens(times_s)  # (times, blockers, ...)
    label = "Blocker, path"
    for over_time in screens.swapaxes(0, 1):
        present = over_time[over_time[:, STRENGTH] > 0]
        if not len(present):
            continue
        x, y = present[:, :2].T / scale
        axes.plot(x, y, "k:", label=label)
        axes.add_patch(Circle((x[0], y[0]), radius=present[0, WIDTH] / 2 / scale, color="0.25"))
        label = ""
