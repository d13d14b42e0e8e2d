"""How one drop changes over time, frequency and the array."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thzchannel.analysis.antennas import with_fewer_ports
from thzchannel.analysis.plots.canvas import COLOUR_MAP, decibels, heat_map, note, panels, prefixed
from thzchannel.analysis.plots.spans import (
    LINE_ELEMENTS,
    array_line,
    fading_span_hz,
    fading_span_s,
    instants_s,
)
from thzchannel.analysis.ports import best_ports, ports_gain
from thzchannel.analysis.statistics.observation import Observation, observe
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.support import frames

_BINS = 120
_MOST_CLUSTERS = 150
_LIVES_DEPTH_DB = 40
_FLAT_DB = 0.01
_SMOOTH_SHARE = 0.07  # of the whole range of levels, from one point of the grid to the next


def delay_and_doppler(channel: ChannelSource, duration_s: float = 5.0) -> Figure:
    """The delay and Doppler spectra between the first elements, over time."""
    figure, (delay_axes, doppler_axes) = panels(2)
    seen = [observe(channel, time_s=time_s) for time_s in instants_s(duration_s)]
    delays_s = [each.rays.delay_s for each in seen]
    shifts_hz = [each.rays.doppler_hz for each in seen]
    _draw_spectra(delay_axes, seen, delays_s, name="Delay", unit="s", least_margin=1e-10)
    _draw_spectra(doppler_axes, seen, shifts_hz, name="Doppler shift", unit="Hz", least_margin=10.0)
    return figure


def transfer_function(
    channel: ChannelSource, duration_s: float | None = None, bandwidth_hz: float | None = None
) -> Figure:
    """The gain between the best ports over time and frequency. By default it spans several fades."""
    channel = with_fewer_ports(as_channel(channel))
    if duration_s is None:
        duration_s = fading_span_s(channel)
    if bandwidth_hz is None:
        bandwidth_hz = fading_span_hz(channel)
    # Narrow beams are costly to evaluate, and may leave no fading for a fine grid to show.
    for fineness in (1, 5):
        times_s = instants_s(duration_s, 20 * fineness + 1)
        offsets_hz = np.linspace(-0.5, 0.5, 32 * fineness + 1) * bandwidth_hz
        level_db = _levels_db(channel, times_s, offsets_hz)
        if _is_resolved(level_db):
            break

    figure, (axes,) = panels(height_in=4.0)
    time_scale, time_unit = prefixed(times_s, "s")
    offset_scale, offset_unit = prefixed(offsets_hz, "Hz")
    mesh = axes.pcolormesh(
        times_s / time_scale, offsets_hz / offset_scale, level_db.T, shading="nearest", cmap=COLOUR_MAP
    )
    top_db = level_db.max()
    range_db = np.ptp(level_db)
    if range_db < _FLAT_DB:
        mesh.set_clim(top_db - 0.5, top_db + 0.5)
        words = f"No fading: the gain is flat to within {_FLAT_DB} dB"
        axes.text(0.5, 0.5, words, ha="center", va="center", transform=axes.transAxes, color="white")
    else:
        mesh.set_clim(np.percentile(level_db, 0.5), top_db)
        if range_db < 1:
            axes.set_title(f"Almost flat: the gain varies by only {range_db:.2f} dB")
    figure.colorbar(mesh, ax=axes, label="Gain over the reference level (dB)", format="%.4g")
    axes.grid(False)
    axes.set_xlabel(f"Time ({time_unit})")
    axes.set_ylabel(f"Offset from {channel.scenario.carrier_hz / 1e9:g} GHz ({offset_unit})")
    return figure


def cluster_lives(channel: ChannelSource, duration_s: float = 5.0) -> Figure:
    """Each cluster's share of the scattered power over time, and from element to element."""
    channel = as_channel(channel)
    figure, (over_time, over_array) = panels(2, height_in=4.0)
    times_s = instants_s(duration_s)
    scale, unit = prefixed(times_s, "s")
    seen = [observe(channel, time_s=time_s, cluster="scattered") for time_s in times_s]
    _draw_lives(over_time, times_s / scale, seen)
    over_time.set(title="Over time", xlabel=f"Time ({unit})")

    clusters = channel.scenario.clusters
    mean_life_m = clusters.array_correlation_m / clusters.death_rate
    length_m = min(mean_life_m / 5, channel.scenario.distance_m / 3)
    line = array_line(channel, spacing_m=length_m / LINE_ELEMENTS)
    line = line._replace(elements=line.elements[:: math.ceil(line.elements.size / _BINS)])
    positions_m = line.positions_m()
    along_m = np.cumsum(frames.length(np.diff(positions_m, axis=0, prepend=positions_m[:1])))
    scale, unit = prefixed(along_m, "m")
    first = observe(line.channel, cluster="scattered")
    seen = [first.later(**{line.lag_key: int(element)}) for element in line.elements]
    _draw_lives(over_array, along_m / scale, seen)
    over_array.set(title=line.title, xlabel=f"Distance along the array ({unit})")
    return figure


def _levels_db(channel: Channel, times_s: np.ndarray, offsets_hz: np.ndarray) -> np.ndarray:
    """Return (times, offsets): the gain between the ports that start best, over the reference level."""
    ports = best_ports(channel).ports
    frequencies_hz = channel.scenario.carrier_hz + offsets_hz
    gains = np.array([ports_gain(channel, ports, time_s, frequencies_hz) for time_s in times_s])
    return decibels(gains) - channel.reference_gain_db


def _is_resolved(level_db: np.ndarray) -> bool:
    range_db = np.ptp(level_db)
    usual_step_db = max(np.percentile(np.abs(np.diff(level_db, axis=axis)), 90) for axis in (0, 1))
    return bool(range_db < _FLAT_DB or usual_step_db < _SMOOTH_SHARE * range_db)


def _draw_spectra(
    axes: Axes, seen: list[Observation], values: list[np.ndarray], name: str, unit: str, least_margin: float
) -> None:
    """Draw how the power is shared among the rays' values, which are given for each observation."""
    weights = [each.weights for each in seen]
    strong = np.concatenate(values)[np.concatenate(weights) > 1e-6]
    if not strong.size:
        strong = np.zeros(1)
    margin = max(0.05 * np.ptp(strong), least_margin)
    edges = np.linspace(strong.min() - margin, strong.max() + margin, _BINS + 1)
    centres = (edges[1:] + edges[:-1]) / 2
    shares = []
    for own_values, own_weights in zip(values, weights, strict=True):
        own_shares, _ = np.histogram(own_values, edges, weights=own_weights)
        shares.append(own_shares)

    times_s = np.array([each.time_s for each in seen])
    time_scale, time_unit = prefixed(times_s, "s")
    scale, unit = prefixed(edges, unit)
    level_db = decibels(np.array(shares))
    heat_map(axes, times_s / time_scale, centres / scale, level_db, "Share of the power (dB)", depth_db=50)
    axes.set(xlabel=f"Time ({time_unit})", ylabel=f"{name} ({unit})")


def _draw_lives(axes: Axes, places: np.ndarray, seen: list[Observation]) -> None:
    """Draw a row for each cluster, with a column for the observation at each place."""
    shares: dict[int, np.ndarray] = {}
    for column, each in enumerate(seen):
        ids, cluster_of_ray = np.unique(each.rays.cluster, return_inverse=True)
        for cluster, share in zip(ids.tolist(), np.bincount(cluster_of_ray, each.weights), strict=True):
            shares.setdefault(cluster, np.zeros(places.size))[column] = share
    if not shares:
        note(axes, "No clusters")
        return
    strongest = sorted(shares.values(), key=np.max, reverse=True)[:_MOST_CLUSTERS]
    rows = np.array(sorted(strongest, key=_birth_and_death))
    # A living cluster stays visible however weak it is.
    faintest_db = np.ceil(decibels(rows).max()) - _LIVES_DEPTH_DB
    level_db = np.where(rows > 0, np.maximum(decibels(rows), faintest_db), -np.inf)
    numbers = np.arange(1, len(rows) + 1)
    heat_map(axes, places, numbers, level_db.T, "Share of the scattered power (dB)", _LIVES_DEPTH_DB)
    axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    axes.set_ylabel("Cluster, in order of birth")


def _birth_and_death(shares: np.ndarray) -> tuple[int, int]:
    alive = np.flatnonzero(shares > 0)
    if not alive.size:
        return 0, 0
    return alive[0], alive[-1]
