"""The transfer function, and how power is spread over delay, Doppler and angle."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.analysis.ends import EndName
from thzchannel.analysis.statistics.observation import Cluster, Observation, Where, observe
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import ChannelSource, as_channel

if TYPE_CHECKING:
    from typing_extensions import Unpack


def transfer_function(
    channel: ChannelSource,
    time_s: ArrayLike = 0.0,
    frequency_hz: ArrayLike | None = None,
    *,
    tx: int = 0,
    rx: int = 0,
    cluster: Cluster = "all",
) -> np.ndarray:
    """Return H(t, f) of one element pair, shape (times, frequencies), with true gains."""
    channel = as_channel(channel)
    times = np.atleast_1d(np.asarray(time_s, float))
    frequencies = np.atleast_1d(channel.scenario.carrier_hz if frequency_hz is None else frequency_hz)
    if cluster == "all":
        return np.array([channel.matrix(time, frequencies, tx=[tx], rx=[rx])[:, 0, 0] for time in times])
    first = observe(channel, time_s=times[0], frequency_hz=frequencies[0], tx=tx, rx=rx, cluster=cluster)
    gains = np.empty((times.size, frequencies.size), complex)
    for row, lag_s in enumerate(times - times[0]):
        for column, lag_hz in enumerate(frequencies - frequencies[0]):
            gains[row, column] = first.later(lag_s, lag_hz).rays.gain.sum()
    return gains


def delay_spectrum(channel: ChannelSource, edges_s: ArrayLike, **where: Unpack[Where]) -> np.ndarray:
    """Return Υ(τ): the share of the link's power between each two edges of absolute delay."""
    seen = observe(channel, **where)
    return _shares(seen, [seen.rays.delay_s], edges_s=edges_s)


def doppler_spectrum(channel: ChannelSource, edges_hz: ArrayLike, **where: Unpack[Where]) -> np.ndarray:
    """Return S(ν): the share of the link's power between each two edges of Doppler shift.

    It is the Fourier transform of the local time correlation. Ends that approach each other shift up.
    """
    seen = observe(channel, **where)
    return _shares(seen, [seen.rays.doppler_hz], edges_hz=edges_hz)


def angular_spectrum(
    channel: ChannelSource,
    azimuth_edges_deg: ArrayLike,
    elevation_edges_deg: ArrayLike = (-90.0, 90.0),
    *,
    end: EndName = "rx",
    **where: Unpack[Where],
) -> np.ndarray:
    """Return Λ(A, E) at one end as shares of the link's power, shape (azimuth bins, elevation bins).

    Azimuth is wrapped into the turn that starts at the first edge.
    """
    seen = observe(channel, **where)
    azimuth, elevation = seen.angles_deg(end).T
    start = _edges("azimuth_edges_deg", azimuth_edges_deg)[0]
    return _shares(
        seen,
        [(azimuth - start) % 360 + start, elevation],
        azimuth_edges_deg=azimuth_edges_deg,
        elevation_edges_deg=elevation_edges_deg,
    )


def _shares(seen: Observation, values: list[np.ndarray], **edges: ArrayLike) -> np.ndarray:
    bins = [_edges(name, given) for name, given in edges.items()]
    shares, _ = np.histogramdd(np.column_stack(values), bins, weights=seen.power / (seen.link_power or 1.0))
    return shares


def _edges(name: str, given: ArrayLike) -> np.ndarray:
    edges = np.asarray(given, float)
    if edges.ndim != 1 or edges.size < 2 or not np.all(np.diff(edges) > 0):
        raise ThzChannelError(f"{name} must be two or more rising numbers, as from numpy.linspace")
    return edges
