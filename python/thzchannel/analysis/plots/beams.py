"""Antenna and beam patterns."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thzchannel.analysis.antennas import with_fewer_ports
from thzchannel.analysis.ends import EndName, end_of, with_end_changed
from thzchannel.analysis.patterns import bearing_deg, port_gain
from thzchannel.analysis.plots.canvas import decibels, legend_below, panels
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.scenario import Scenario

_AZIMUTH = 0
_ELEVATION = 1
_DEPTH_DB = 60
_WIDEST_CHANNEL_HZ = 69.12e9
_SQUINT_EXAMPLE = {
    "carrier_hz": 287.28e9,
    "rx.position_m": [15.32, 12.86, 1.5],  # 20 m away at 40°
    "tx": {"array": [32, 32], "beam": "steer", "orientation_deg": [0, 0, 0]},
}
_CURVES: dict[EndName, dict[str, str]] = {
    "tx": {"label": "Transmitter", "color": "C3", "linestyle": "-"},
    "rx": {"label": "Receiver", "color": "C0", "linestyle": "--"},
}


def beam_patterns(channel: ChannelSource, time_s: float = 0.0) -> Figure:
    """Each end's first port, cut in azimuth and in elevation through the direction of the other end."""
    channel = with_fewer_ports(as_channel(channel))
    figure, (azimuth_axes, elevation_axes) = panels(2)
    peaks_db = []
    for end in _CURVES:
        peaks_db.append(_draw_cut(azimuth_axes, channel, end, _AZIMUTH, time_s))
        peaks_db.append(_draw_cut(elevation_axes, channel, end, _ELEVATION, time_s))
    top_db = max(peaks_db)
    for axes, name in ((azimuth_axes, "Azimuth"), (elevation_axes, "Elevation")):
        axes.set(xlabel=f"{name} in the array's frame (°)", ylabel="Gain (dBi)")
        axes.set_ylim(top_db - _DEPTH_DB, top_db + 5)
    legend_below(figure, azimuth_axes)
    return figure


def squint(channel: ChannelSource | None = None, bandwidth_hz: float = _WIDEST_CHANNEL_HZ) -> Figure:
    """The transmit beam across a band, with phase shifters and with true time delay.

    By default it is that of a 32×32 array steered to 40°, over the widest IEEE 802.15.3d channel.
    """
    if channel is None:
        channel = Scenario.load("free-space", _SQUINT_EXAMPLE)
    channel = with_fewer_ports(as_channel(channel))
    if end_of(channel, "tx").beam in ("none", "weights"):
        raise ThzChannelError('squint needs a steered beam; set tx.beam to "steer", "focus" or "fixed"')
    figure, (shifter_axes, delay_axes, band_axes) = panels(3)
    aim_deg = bearing_deg(channel, "tx")
    azimuths_deg = aim_deg[_AZIMUTH] + np.linspace(-20, 20, 801)
    cut_deg = _cut_through(aim_deg, _AZIMUTH, azimuths_deg)
    frequencies_hz = channel.scenario.carrier_hz + np.linspace(-0.5, 0.5, 61) * bandwidth_hz
    edges_and_middle_hz = frequencies_hz[::30]

    def draw(axes: Axes, title: str, style: str, true_time_delay: bool) -> None:
        variant = with_end_changed(channel, "tx", {"true_time_delay": true_time_delay})
        for frequency_hz, colour in zip(edges_and_middle_hz, ("C3", "C2", "C0"), strict=True):
            gain = port_gain(variant, "tx", cut_deg, frequency_hz=frequency_hz)
            axes.plot(azimuths_deg, decibels(gain), colour, label=f"{frequency_hz / 1e9:.1f} GHz")
        axes.axvline(aim_deg[_AZIMUTH], color="k", linestyle=":", linewidth=0.8)
        axes.set(title=title, xlabel="Azimuth (°)")
        at_aim = [port_gain(variant, "tx", aim_deg[None], frequency_hz=each) for each in frequencies_hz]
        band_axes.plot(frequencies_hz / 1e9, decibels(np.concatenate(at_aim)), style, label=title)

    draw(shifter_axes, "Phase shifters", "k--", true_time_delay=False)
    draw(delay_axes, "True time delay", "k-", true_time_delay=True)
    band_axes.set(title="Towards the receiver", xlabel="Frequency (GHz)")
    top_db = channel.budget().tx_gain_db
    for axes in (shifter_axes, delay_axes, band_axes):
        axes.set(ylabel="Gain (dBi)", ylim=(top_db - 35, top_db + 3))
    legend_below(figure, shifter_axes, band_axes)
    return figure


def _draw_cut(axes: Axes, channel: Channel, end: EndName, angle: int, time_s: float) -> float:
    """Draw one end's gain against _AZIMUTH or _ELEVATION, and return its peak in dBi."""
    aim_deg = bearing_deg(channel, end, time_s)
    reach_deg = 180 if angle == _AZIMUTH else 90
    # Narrow beams need fine steps, but only near their peak.
    fine_deg = aim_deg[angle] + 12 * np.linspace(-1, 1, 301) ** 3
    coarse_deg = np.linspace(-reach_deg, reach_deg, 601)
    angles_deg = np.union1d(coarse_deg, fine_deg[np.abs(fine_deg) < reach_deg])
    gain_db = decibels(port_gain(channel, end, _cut_through(aim_deg, angle, angles_deg), time_s))
    axes.plot(angles_deg, gain_db, linewidth=1, **_CURVES[end])  # type: ignore[arg-type]
    axes.axvline(aim_deg[angle], color=_CURVES[end]["color"], linestyle=":", linewidth=0.8)
    return float(gain_db.max())


def _cut_through(direction_deg: np.ndarray, angle: int, angles_deg: np.ndarray) -> np.ndarray:
    """Return (n, 2): the direction, with one of its two angles replaced by each of these."""
    directions_deg = np.tile(direction_deg, (angles_deg.size, 1))
    directions_deg[:, angle] = angles_deg
    return directions_deg
