"""The link as a whole: where the ends are, and where the power goes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thzchannel.analysis.antennas import with_fewer_ports
from thzchannel.analysis.budget import aligned_gain_db, link_budget, ports_gain
from thzchannel.analysis.plots.canvas import decibels, legend_below, panels, prefixed
from thzchannel.analysis.plots.evolution import times_s
from thzchannel.analysis.statistics.observation import DIRECT
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.support import frames

_MOST_CLUSTERS = 30


def geometry(channel: ChannelSource, duration_s: float = 5.0) -> Figure:
    """Plan and side views of the ends' walks, the blockers, and each cluster's directions at the start."""
    channel = as_channel(channel)
    figure, views = panels(2, height_in=4.2)
    times = times_s(duration_s)
    tracks = channel.positions(times)
    scale, unit = prefixed(10 * frames.length(tracks[1][0] - tracks[0][0]), "m")
    for axes, (name, up) in zip(views, (("From above", 1), ("From the side", 2)), strict=True):
        _draw_rays(axes, channel, [0, up], scale)
        for track, label, colour in zip(tracks, ("Transmitter", "Receiver"), ("C3", "C0"), strict=True):
            axes.plot(
                *(track[:, [0, up]] / scale).T, "o-", markevery=[0], color=colour, label=label, linewidth=2
            )
        for index, blocker in enumerate(channel.scenario.blockers):
            track = blocker.position_m + times[[0, -1], None] * blocker.velocity_mps
            label = "" if index else "Blocker's centre"
            axes.plot(*(track[:, [0, up]] / scale).T, "s:", markevery=[0], color="C1", label=label)
        axes.set(title=name, xlabel=f"x ({unit})", ylabel=f"{'xyz'[up]} ({unit})")
        axes.set_aspect("equal", adjustable="datalim")
    legend_below(figure, views[0])
    return figure


def budget(channel: ChannelSource, sample_rate: float = 23.04e6, duration_s: float = 5.0) -> Figure:
    """The level after each term of the budget at the start, and the received power over time."""
    channel = as_channel(channel)
    figure, (steps, history) = panels(2, height_in=4.2)
    channel = with_fewer_ports(channel)
    terms = link_budget(channel, sample_rate)
    changes_db = {
        "Transmit gain": terms.tx_gain_db,
        "Path loss": -terms.path_loss_db,
        "Absorption": -terms.absorption_db,
        "Shadowing": -terms.shadowing_db,
        "Blockage": -terms.blockage_db,
        "Fading, pointing": -min(terms.fading_db, 300.0),
        "Receive gain": terms.rx_gain_db,
    }
    sizes_db = np.array(list(changes_db.values()))
    bars = steps.barh(
        list(changes_db),
        sizes_db,
        left=terms.tx_power_dbm + np.cumsum(sizes_db) - sizes_db,
        color=np.where(sizes_db > 0, "C2", "C3"),
        edgecolor="0.3",
    )
    steps.bar_label(bars, [f"{size:+.1f} dB" if round(size, 1) else "0 dB" for size in sizes_db], padding=3)
    noise_dbm = terms.thermal_noise_dbm + terms.noise_figure_db
    steps.axvline(noise_dbm, color="0.3", linestyle="--", alpha=0.5)
    steps.use_sticky_edges = False
    steps.margins(x=0.3)
    steps.invert_yaxis()
    steps.set(title=f"At the start: SNR {terms.snr_db:.1f} dB", xlabel="Level (dBm)")

    times = times_s(duration_s, 400)
    scale, unit = prefixed(times, "s")
    received = np.array([ports_gain(channel, (terms.rx_port, terms.tx_port), time)[0] for time in times])
    aligned_db = [aligned_gain_db(channel.budget(time)) for time in times]
    history.plot(times / scale, terms.tx_power_dbm + decibels(received), linewidth=0.7, label="With fading")
    history.plot(times / scale, terms.tx_power_dbm + np.array(aligned_db), label="Budget")
    history.axhline(noise_dbm, color="0.3", linestyle="--", label="Noise")
    history.set(title="Received power at the carrier", xlabel=f"Time ({unit})", ylabel="Power (dBm)")
    history.legend()
    return figure


def _draw_rays(axes: Axes, channel: Channel, shown: list[int], scale: float) -> None:
    paths, ends = channel.paths(), np.array(channel.positions(0.0))
    if DIRECT in paths.cluster:
        axes.plot(*(ends[:, shown] / scale).T, color="k", linewidth=1, label="Direct path")
    rows = [row for row in paths.strongest_of_clusters() if paths.cluster[row] != DIRECT][:_MOST_CLUSTERS]
    level_db = decibels(
        np.array([np.sum(np.abs(paths.gain[paths.cluster == paths.cluster[row]]) ** 2) for row in rows])
    )
    for row, strength in zip(
        rows, np.clip(1 + (level_db - level_db.max(initial=-1e3)) / 30, 0.15, 1), strict=True
    ):
        reach_m = 0.45 * strength * frames.length(ends[1] - ends[0])
        for place, angles_deg in zip(ends, (paths.aod_deg[row], paths.aoa_deg[row]), strict=True):
            line = np.array([place, place + reach_m * frames.direction(*np.radians(angles_deg))])
            axes.plot(*(line[:, shown] / scale).T, color="C2", alpha=0.6, linewidth=1)
    if rows:
        axes.lines[-1].set_label("Clusters (longer is stronger)")
