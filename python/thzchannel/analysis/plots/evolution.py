"""How one drop changes over time, frequency and the array."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.constants import speed_of_light

from thzchannel.analysis.antennas import with_fewer_ports
from thzchannel.analysis.budget import best_ports, ports_gain
from thzchannel.analysis.ends import EndName, with_end_changed
from thzchannel.analysis.plots.canvas import COLOUR_MAP, decibels, heat_map, note, panels, prefixed
from thzchannel.analysis.statistics.observation import Observation, observe
from thzchannel.analysis.statistics.stationarity import element_line
from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.support import frames

_BINS = 120
_LINE_ELEMENTS = 64
_MOST_CLUSTERS = 150
_FLAT_DB = 0.01
_SMOOTH_SHARE = 0.07
_SHARE = "Share of the power (dB)"


def delay_and_doppler(channel: ChannelSource, duration_s: float = 5.0) -> Figure:
    """The delay and Doppler spectra between the first elements, over time."""
    figure, (delays, dopplers) = panels(2)
    times = times_s(duration_s)
    seen = [observe(channel, time_s=time) for time in times]
    _draw_spectra(delays, seen, [each.rays.delay_s for each in seen], "Delay", "s", 1e-10)
    _draw_spectra(dopplers, seen, [each.rays.doppler_hz for each in seen], "Doppler shift", "Hz", 10.0)
    return figure


def transfer_function(
    channel: ChannelSource, duration_s: float | None = None, bandwidth_hz: float | None = None
) -> Figure:
    """The gain between the best ports over time and frequency. By default it spans several fades."""
    channel = as_channel(channel)
    figure, (axes,) = panels(height_in=4.0)
    channel = with_fewer_ports(channel)
    duration_s = fading_span_s(channel) if duration_s is None else duration_s
    bandwidth_hz = fading_span_hz(channel) if bandwidth_hz is None else bandwidth_hz
    # Narrow beams are costly to evaluate, and may leave no fading for a fine grid to show.
    ports, _ = best_ports(channel)
    for fineness in (1, 5):
        times = times_s(duration_s, 20 * fineness + 1)
        offsets_hz = np.linspace(-0.5, 0.5, 32 * fineness + 1) * bandwidth_hz
        gains = [ports_gain(channel, ports, time, channel.scenario.carrier_hz + offsets_hz) for time in times]
        level_db = decibels(np.array(gains)) - channel.reference_gain_db
        is_flat = np.ptp(level_db) < _FLAT_DB
        step_db = max(np.percentile(np.abs(np.diff(level_db, axis=axis)), 90) for axis in (0, 1))
        if is_flat or step_db < _SMOOTH_SHARE * np.ptp(level_db):
            break
    (time_scale, time_unit), (scale, unit) = prefixed(times, "s"), prefixed(offsets_hz, "Hz")
    top_db = level_db.max()
    low_db, high_db = (top_db - 0.5, top_db + 0.5) if is_flat else (np.percentile(level_db, 0.5), top_db)
    mesh = axes.pcolormesh(
        times / time_scale, offsets_hz / scale, level_db.T, shading="nearest", cmap=COLOUR_MAP
    )
    mesh.set_clim(low_db, high_db)
    figure.colorbar(mesh, ax=axes, label="Gain over the reference level (dB)", format="%.4g")
    if is_flat:
        words = f"No fading: the gain is flat to within {_FLAT_DB} dB"
        axes.text(0.5, 0.5, words, ha="center", va="center", transform=axes.transAxes, color="white")
    elif np.ptp(level_db) < 1:
        axes.set_title(f"Almost flat: the gain varies by only {np.ptp(level_db):.2f} dB")
    axes.grid(False)
    axes.set(
        xlabel=f"Time ({time_unit})", ylabel=f"Offset from {channel.scenario.carrier_hz / 1e9:g} GHz ({unit})"
    )
    return figure


def cluster_lives(channel: ChannelSource, duration_s: float = 5.0) -> Figure:
    """Each cluster's share of the scattered power over time, and from element to element."""
    channel = as_channel(channel)
    figure, (over_time, over_array) = panels(2, height_in=4.0)
    times = times_s(duration_s)
    scale, unit = prefixed(times, "s")
    _draw_lives(
        over_time, times / scale, [observe(channel, time_s=time, cluster="scattered") for time in times]
    )
    over_time.set(title="Over time", xlabel=f"Time ({unit})")

    settings = channel.scenario.clusters
    length_m = min(settings.array_correlation_m / settings.death_rate / 5, channel.scenario.distance_m / 3)
    lined, end, elements, title = array_line(channel, length_m / _LINE_ELEMENTS)
    elements = elements[:: math.ceil(elements.size / _BINS)]
    positions_m = lined.element_positions(0.0)[end == "rx"]
    steps_m = np.cumsum(frames.length(np.diff(positions_m[elements], axis=0, prepend=positions_m[:1])))
    scale, unit = prefixed(steps_m, "m")
    first = observe(lined, cluster="scattered")
    _draw_lives(over_array, steps_m / scale, [first.later(**{f"lag_{end}": int(each)}) for each in elements])
    over_array.set(title=title, xlabel=f"Distance along the array ({unit})")
    return figure


def times_s(duration_s: float, count: int = 150) -> np.ndarray:
    if not 0 < duration_s < math.inf:
        raise ThzChannelError(f"the duration is {duration_s!r}; give a time of more than 0 seconds")
    return np.linspace(0, duration_s, count)


def fading_span_s(channel: Channel) -> float:
    """Return the time in which the ends walk twenty wavelengths, or a second if they start at rest."""
    speed_mps = sum(math.hypot(*velocity) for velocity in channel.velocities(0.0))
    return min(20 * speed_of_light / channel.scenario.carrier_hz / max(speed_mps, 1e-9), 1.0)


def fading_span_hz(channel: Channel) -> float:
    """Return a band that holds several fades, or one sub-band if there are none."""
    scenario, scattered = channel.scenario, observe(channel, cluster="scattered")
    # Echoes beat against the first path as well as against each other.
    excess_s = scattered.rays.delay_s - channel.paths().delay_s.min(initial=math.inf)
    reach_s = math.sqrt(scattered.weights @ excess_s**2)
    return min(8 / reach_s if reach_s > 0 else scenario.subband_hz, scenario.carrier_hz / 10)


class ArrayLine(NamedTuple):
    """A straight line of elements at one end of a channel."""

    channel: Channel
    end: EndName
    elements: np.ndarray
    title: str


def array_line(channel: Channel, spacing_m: float) -> ArrayLine:
    """Return the longest line of elements at either end. A lone antenna is given a line."""
    ends: tuple[EndName, EndName] = ("tx", "rx")
    lines = [(end, element_line(channel, end, along)) for end in ends for along in ("columns", "rows")]
    end, elements = max(lines, key=lambda line: line[1].size)
    if elements.size > 1:
        return ArrayLine(
            channel, end, elements, f"Across the {'transmit' if end == 'tx' else 'receive'} array"
        )
    line = {
        "array": [1, _LINE_ELEMENTS],
        "spacing_m": [max(spacing_m, 1e-6)] * 2,
        "beam": "none",
        "positions_file": None,
    }
    with warnings.catch_warnings():  # the line stands for one antenna that is moved, so it cannot overlap
        warnings.filterwarnings("ignore", ".*spacing_m puts the elements", ThzChannelWarning)
        lined = with_end_changed(channel, "tx", line)
    return ArrayLine(lined, "tx", np.arange(_LINE_ELEMENTS), "If the transmitter were a line of elements")


def _draw_spectra(
    axes: Axes, seen: list[Observation], values: list[np.ndarray], name: str, unit: str, narrowest: float
) -> None:
    strong = np.concatenate([value[each.weights > 1e-6] for each, value in zip(seen, values, strict=True)])
    low, high = (strong.min(), strong.max()) if strong.size else (0.0, 0.0)
    margin = max(0.05 * (high - low), narrowest)
    edges = np.linspace(low - margin, high + margin, _BINS + 1)
    shares = [
        np.histogram(value, edges, weights=each.weights)[0] for each, value in zip(seen, values, strict=True)
    ]
    times = np.array([each.time_s for each in seen])
    (time_scale, time_unit), (scale, unit) = prefixed(times, "s"), prefixed(edges, unit)
    heat_map(
        axes, times / time_scale, (edges[1:] + edges[:-1]) / 2 / scale, decibels(np.array(shares)), _SHARE, 50
    )
    axes.set(xlabel=f"Time ({time_unit})", ylabel=f"{name} ({unit})")


def _draw_lives(axes: Axes, places: np.ndarray, seen: list[Observation]) -> None:
    shares: dict[int, np.ndarray] = {}
    for column, each in enumerate(seen):
        ids, member = np.unique(each.rays.cluster, return_inverse=True)
        for cluster, share in zip(ids.tolist(), np.bincount(member, each.weights), strict=True):
            shares.setdefault(cluster, np.zeros(places.size))[column] = share
    if not shares:
        note(axes, "No clusters")
        return
    strongest = sorted(shares.values(), key=np.max, reverse=True)[:_MOST_CLUSTERS]
    rows = np.array(
        sorted(strongest, key=lambda row: tuple(np.flatnonzero(row > 0)[[0, -1]]) if row.any() else (0, 0))
    )
    # A living cluster stays visible however weak it is.
    level_db = np.where(rows > 0, np.maximum(decibels(rows), np.ceil(decibels(rows).max()) - 40), -np.inf)
    heat_map(axes, places, np.arange(1, len(rows) + 1), level_db.T, "Share of the scattered power (dB)")
    axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    axes.set_ylabel("Cluster, in order of birth")
