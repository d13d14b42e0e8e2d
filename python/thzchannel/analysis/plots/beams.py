"""Antenna and beam patterns."""

import numpy as np
from matplotlib.figure import Figure

from thzchannel.analysis.antennas import bearing_deg, port_gain, with_fewer_ports
from thzchannel.analysis.ends import EndName, end_of, with_end_changed
from thzchannel.analysis.plots.canvas import decibels, legend_below, panels
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import ChannelSource, as_channel
from thzchannel.scenario import Scenario

_DEPTH_DB = 60
_WIDEST_CHANNEL_HZ = 69.12e9
_SQUINT_EXAMPLE = {
    "carrier_hz": 287.28e9,
    "rx.position_m": [15.32, 12.86, 1.5],  # 20 m away at 40°
    "tx": {"array": [32, 32], "beam": "steer", "orientation_deg": [0, 0, 0]},
}


def beam_patterns(channel: ChannelSource, time_s: float = 0.0) -> Figure:
    """Each end's first port, cut in azimuth and in elevation through the direction of the other end."""
    channel = as_channel(channel)
    figure, cuts = panels(2)
    channel = with_fewer_ports(channel)
    ends: dict[EndName, str] = {"tx": "Transmitter", "rx": "Receiver"}
    top_db = -np.inf
    for (end, label), style in zip(ends.items(), ("C3-", "C0--"), strict=True):
        bearing = bearing_deg(channel, end, time_s)
        for axis, (axes, reach_deg) in enumerate(zip(cuts, (180, 90), strict=True)):
            # Narrow beams need fine steps, but only near their peak.
            near_deg = bearing[axis] + 12 * np.linspace(-1, 1, 301) ** 3
            angles_deg = np.union1d(
                np.linspace(-reach_deg, reach_deg, 601), near_deg[np.abs(near_deg) < reach_deg]
            )
            gain_db = decibels(port_gain(channel, end, _cut(bearing, axis, angles_deg), time_s))
            axes.plot(angles_deg, gain_db, style, linewidth=1, label=label)
            axes.axvline(bearing[axis], color=style[:2], linestyle=":", linewidth=0.8)
            top_db = max(top_db, gain_db.max())
    for axes, name in zip(cuts, ("Azimuth", "Elevation"), strict=True):
        axes.set(
            xlabel=f"{name} in the array's frame (°)",
            ylabel="Gain (dBi)",
            ylim=(top_db - _DEPTH_DB, top_db + 5),
        )
    legend_below(figure, cuts[0])
    return figure


def squint(channel: ChannelSource | None = None, bandwidth_hz: float = _WIDEST_CHANNEL_HZ) -> Figure:
    """The transmit beam across a band, with phase shifters and with true time delay.

    By default it is that of a 32×32 array steered to 40°, over the widest IEEE 802.15.3d channel.
    """
    channel = with_fewer_ports(
        as_channel(Scenario.load("free-space", _SQUINT_EXAMPLE) if channel is None else channel)
    )
    if end_of(channel, "tx").beam in ("none", "weights"):
        raise ThzChannelError('squint needs a steered beam; set tx.beam to "steer", "focus" or "fixed"')
    figure, (*cuts, across) = panels(3)
    bearing = bearing_deg(channel, "tx")
    angles_deg = bearing[0] + np.linspace(-20, 20, 801)
    frequencies_hz = channel.scenario.carrier_hz + np.linspace(-0.5, 0.5, 61) * bandwidth_hz
    kinds = (("Phase shifters", False, "k--"), ("True time delay", True, "k-"))
    for axes, (title, is_delay, style) in zip(cuts, kinds, strict=True):
        variant = with_end_changed(channel, "tx", {"true_time_delay": is_delay})
        for frequency_hz, colour in zip(frequencies_hz[::30], ("C3", "C2", "C0"), strict=True):
            gain = port_gain(variant, "tx", _cut(bearing, 0, angles_deg), frequency_hz=frequency_hz)
            axes.plot(angles_deg, decibels(gain), colour, label=f"{frequency_hz / 1e9:.1f} GHz")
        axes.axvline(bearing[0], color="k", linestyle=":", linewidth=0.8)
        axes.set(title=title, xlabel="Azimuth (°)")
        aimed = np.array(
            [port_gain(variant, "tx", bearing[None], frequency_hz=each)[0] for each in frequencies_hz]
        )
        across.plot(frequencies_hz / 1e9, decibels(aimed), style, label=title)
    across.set(title="Towards the receiver", xlabel="Frequency (GHz)")
    top_db = channel.budget().tx_gain_db
    for axes in (*cuts, across):
        axes.set(ylabel="Gain (dBi)", ylim=(top_db - 35, top_db + 3))
    legend_below(figure, cuts[0], across)
    return figure


def _cut(bearing: np.ndarray, axis: int, angles_deg: np.ndarray) -> np.ndarray:
    directions_deg = np.tile(bearing, (angles_deg.size, 1))
    directions_deg[:, axis] = angles_deg
    return directions_deg
