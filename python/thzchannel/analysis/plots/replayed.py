"""A replayed measurement, as the channel plays it."""

import math

import numpy as np
from matplotlib.figure import Figure

from thzchannel.analysis.plots.canvas import decibels, panels, prefixed
from thzchannel.analysis.plots.spans import fading_span_hz
from thzchannel.analysis.ports import best_ports, ports_gain
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import ChannelSource, as_channel

_FREQUENCIES = 1201
_DEPTH_DB = 70


def measurement(channel: ChannelSource, time_s: float = 0.0) -> Figure:
    """A replay's gain across the measured band, and its taps, between the best ports."""
    channel = as_channel(channel)
    measured = channel.history.environment.measured
    if measured is None:
        raise ThzChannelError("the scenario has no [replay], and so no measurement; use transfer_function")
    carrier_hz = channel.scenario.carrier_hz
    ports = best_ports(channel, time_s).ports
    figure, (by_frequency, by_delay) = panels(2)

    edges_hz = np.array([measured.band.low_hz, measured.band.high_hz])
    if math.isinf(measured.band.high_hz):
        edges_hz = carrier_hz + np.array([-0.5, 0.5]) * fading_span_hz(channel)
    frequencies_hz = np.linspace(max(edges_hz[0], carrier_hz / 100), edges_hz[1], _FREQUENCIES)
    gains_db = decibels(ports_gain(channel, ports, time_s, frequencies_hz))
    by_frequency.plot(frequencies_hz / 1e9, gains_db, linewidth=0.7)
    by_frequency.axvline(carrier_hz / 1e9, color="0.3", linestyle=":", label="Carrier")
    by_frequency.axhline(channel.reference_gain_db, color="C1", label="Reference level")
    by_frequency.set(xlabel="Frequency (GHz)", ylabel="Gain (dB)")
    by_frequency.legend(loc="lower right")

    taps = channel.paths(time_s, tx=ports.tx, rx=ports.rx)
    taps_db = decibels(np.abs(taps.gain) ** 2)
    floor_db = taps_db.max() - _DEPTH_DB
    scale, unit = prefixed(taps.delay_s, "s")
    by_delay.vlines(taps.delay_s / scale, floor_db, np.maximum(taps_db, floor_db))
    by_delay.set(xlabel=f"Delay ({unit})", ylabel="Tap's gain (dB)", ylim=(floor_db, taps_db.max() + 5))
    return figure
