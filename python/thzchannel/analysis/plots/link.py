"""The link as a whole: where the ends are, and where the power goes."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thzchannel.analysis.antennas import with_fewer_ports
from thzchannel.analysis.budget import LinkBudget, aligned_gain_db, link_budget
from thzchannel.analysis.plots.canvas import decibels, legend_below, panels, prefixed
from thzchannel.analysis.plots.spans import instants_s
from thzchannel.analysis.ports import Ports, ports_gain
from thzchannel.analysis.statistics.observation import DIRECT
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.support import frames

_MOST_CLUSTERS = 30
_CLUSTERS_DEPTH_DB = 30
_DEEPEST_FADE_DB = 300.0  # a perfect null would give an endless bar


class _View(NamedTuple):
    """Axes that show x across, and y or z upwards."""

    axes: Axes
    upwards: str
    scale: float  # metres in one unit of the axes

    def draw(self, points_m: np.ndarray, *style: str, **more_style: Any) -> None:
        points = points_m / self.scale
        self.axes.plot(points[:, 0], points[:, "xyz".index(self.upwards)], *style, **more_style)


def geometry(channel: ChannelSource, duration_s: float = 5.0) -> Figure:
    """Plan and side views of the ends' walks, the blockers, and each cluster's directions at the start."""
    channel = as_channel(channel)
    if channel.scenario.replay:
        raise ThzChannelError("a replay has no places to draw; use plots.measurement")
    figure, (above, beside) = panels(2, height_in=4.2)
    tx_walk_m, rx_walk_m = channel.positions(instants_s(duration_s))
    scale, unit = prefixed(10 * frames.length(rx_walk_m[0] - tx_walk_m[0]), "m")
    views = {"From above": _View(above, "y", scale), "From the side": _View(beside, "z", scale)}
    for title, view in views.items():
        _draw_rays(view, channel)
        view.draw(tx_walk_m, "o-", markevery=[0], color="C3", label="Transmitter", linewidth=2)
        view.draw(rx_walk_m, "o-", markevery=[0], color="C0", label="Receiver", linewidth=2)
        for index, blocker in enumerate(channel.scenario.blockers):
            walk_m = blocker.position_m + np.outer([0, duration_s], blocker.velocity_mps)
            view.draw(walk_m, "s:", markevery=[0], color="C1", label="Blocker's centre" if index == 0 else "")
        view.axes.set(title=title, xlabel=f"x ({unit})", ylabel=f"{view.upwards} ({unit})")
        view.axes.set_aspect("equal", adjustable="datalim")
    legend_below(figure, above)
    return figure


def budget(channel: ChannelSource, sample_rate: float = 23.04e6, duration_s: float = 5.0) -> Figure:
    """The level after each term of the budget at the start, and the received power over time."""
    channel = with_fewer_ports(as_channel(channel))
    figure, (at_start, over_time) = panels(2, height_in=4.2)
    terms = link_budget(channel, sample_rate)
    noise_dbm = terms.thermal_noise_dbm + terms.noise_figure_db
    _draw_terms(at_start, terms, noise_dbm)

    times_s = instants_s(duration_s, 400)
    ports = Ports(rx=terms.rx_port, tx=terms.tx_port)
    faded_db = decibels(np.concatenate([ports_gain(channel, ports, time_s) for time_s in times_s]))
    aligned_db = np.array([aligned_gain_db(channel.budget(time_s)) for time_s in times_s])
    scale, unit = prefixed(times_s, "s")
    over_time.plot(times_s / scale, terms.tx_power_dbm + faded_db, linewidth=0.7, label="With fading")
    over_time.plot(times_s / scale, terms.tx_power_dbm + aligned_db, label="Budget")
    over_time.axhline(noise_dbm, color="0.3", linestyle="--", label="Noise")
    over_time.set(title="Received power at the carrier", xlabel=f"Time ({unit})", ylabel="Power (dBm)")
    over_time.legend()
    return figure


def _draw_terms(axes: Axes, terms: LinkBudget, noise_dbm: float) -> None:
    """Draw each term as a bar, from the level before it to the level after."""
    changes_db = {
        "Transmit gain": terms.tx_gain_db,
        "Path loss": -terms.path_loss_db,
        "Absorption": -terms.absorption_db,
        "Shadowing": -terms.shadowing_db,
        "Blockage": -terms.blockage_db,
        "Fading, pointing": -min(terms.fading_db, _DEEPEST_FADE_DB),
        "Receive gain": terms.rx_gain_db,
    }
    sizes_db = np.array(list(changes_db.values()))
    before_dbm = terms.tx_power_dbm + np.cumsum(sizes_db) - sizes_db
    colours = np.where(sizes_db > 0, "C2", "C3")
    bars = axes.barh(list(changes_db), sizes_db, left=before_dbm, color=colours, edgecolor="0.3")
    labels = ["0 dB" if round(size_db, 1) == 0 else f"{size_db:+.1f} dB" for size_db in sizes_db]
    axes.bar_label(bars, labels, padding=3)
    axes.axvline(noise_dbm, color="0.3", linestyle="--", alpha=0.5)
    axes.use_sticky_edges = False
    axes.margins(x=0.3)
    axes.invert_yaxis()
    axes.set(title=f"At the start: SNR {terms.snr_db:.1f} dB", xlabel="Level (dBm)")


def _draw_rays(view: _View, channel: Channel) -> None:
    """Draw the direct path, and at each end a line along each cluster's strongest ray."""
    paths = channel.paths()
    tx_m, rx_m = channel.positions(0.0)
    if DIRECT in paths.cluster:
        view.draw(np.array([tx_m, rx_m]), color="k", linewidth=1, label="Direct path")
    rays = [ray for ray in paths.strongest_of_clusters() if paths.cluster[ray] != DIRECT][:_MOST_CLUSTERS]
    if not rays or channel.scenario.has_taps:  # taps have no directions
        return
    powers = np.abs(paths.gain) ** 2
    level_db = decibels(np.array([powers[paths.cluster == paths.cluster[ray]].sum() for ray in rays]))
    strengths = np.clip(1 + (level_db - level_db.max(initial=-1e3)) / _CLUSTERS_DEPTH_DB, 0.15, 1)
    for ray, strength in zip(rays, strengths, strict=True):
        length_m = 0.45 * strength * frames.length(rx_m - tx_m)
        for start_m, angles_deg in ((tx_m, paths.aod_deg[ray]), (rx_m, paths.aoa_deg[ray])):
            stop_m = start_m + length_m * frames.direction(*np.radians(angles_deg))
            view.draw(np.array([start_m, stop_m]), color="C2", alpha=0.6, linewidth=1)
    view.axes.lines[-1].set_label("Clusters (longer is stronger)")
