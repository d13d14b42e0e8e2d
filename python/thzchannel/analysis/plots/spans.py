"""The stretches of time, frequency and array over which a plot shows a drop changing."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.analysis.ends import ENDS, EndName, at_end, with_end_changed
from thzchannel.analysis.statistics.observation import observe
from thzchannel.analysis.statistics.stationarity import element_line
from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.channel import Channel

LINE_ELEMENTS = 64  # of the line that stands in for a lone antenna


class ArrayLine(NamedTuple):
    """A straight line of elements at one end of a channel."""

    channel: Channel
    end: EndName
    elements: np.ndarray
    title: str

    @property
    def lag_key(self) -> str:
        """The statistics' keyword for a step along this line."""
        return f"lag_{self.end}"

    def positions_m(self) -> np.ndarray:
        """Return where the line's elements are at the start."""
        return np.asarray(at_end(self.end, self.channel.element_positions(0.0))[self.elements])


def instants_s(duration_s: float, count: int = 150) -> np.ndarray:
    if not 0 < duration_s < math.inf:
        raise ThzChannelError(f"the duration is {duration_s!r}; give a time of more than 0 seconds")
    return np.linspace(0, duration_s, count)


def fading_span_s(channel: Channel) -> float:
    """Return the time in which the ends walk twenty wavelengths, or a second if they start at rest."""
    if measured := channel.history.environment.measured:
        return min(20 / max(measured.doppler_hz, 1e-9), measured.duration_s, 1.0)
    speed_mps = sum(math.hypot(*velocity_mps) for velocity_mps in channel.velocities(0.0))
    walk_m = 20 * speed_of_light / channel.scenario.carrier_hz
    return min(walk_m / max(speed_mps, 1e-9), 1.0)


def fading_span_hz(channel: Channel) -> float:
    """Return a band that holds several fades, or one sub-band if there are none."""
    scattered = observe(channel, cluster="scattered")
    # Echoes beat against the first path as well as against each other.
    excess_s = scattered.rays.delay_s - channel.paths().delay_s.min(initial=math.inf)
    rms_excess_s = math.sqrt(scattered.weights @ excess_s**2)
    span_hz = 8 / rms_excess_s if rms_excess_s > 0 else channel.scenario.subband_hz
    if measured := channel.history.environment.measured:
        span_hz = min(span_hz, 2 * measured.band.half_width_hz(channel.scenario.carrier_hz))
    return min(span_hz, channel.scenario.carrier_hz / 10)


def array_line(channel: Channel, spacing_m: float) -> ArrayLine:
    """Return the longest line of elements at either end. A lone antenna is given a line of this spacing."""
    titles = {"tx": "Across the transmit array", "rx": "Across the receive array"}
    lines = [
        ArrayLine(channel, end, element_line(channel, end, along), titles[end])
        for end in ENDS
        for along in ("columns", "rows")
    ]
    longest = max(lines, key=lambda line: line.elements.size)
    if longest.elements.size > 1:
        return longest

    spacing_m = max(spacing_m, 1e-6)
    keys = {
        "array": [1, LINE_ELEMENTS],
        "spacing_m": [spacing_m, spacing_m],
        "beam": "none",
        "positions_file": None,
    }
    with warnings.catch_warnings():  # the line stands for one antenna that is moved, so it cannot overlap
        warnings.filterwarnings("ignore", ".*spacing_m puts the elements", ThzChannelWarning)
        with_line = with_end_changed(channel, "tx", keys)
    return ArrayLine(with_line, "tx", np.arange(LINE_ELEMENTS), "If the transmitter were a line of elements")
