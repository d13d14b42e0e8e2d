"""MIMO capacity between the ports."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.analysis.statistics.observation import Cluster, observe
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel, ChannelSource, as_channel

_MOST_PAIRS_FOR_PART = 4096


def capacity_bps_per_hz(
    channel: ChannelSource,
    snr_db: float,
    *,
    time_s: float = 0.0,
    frequency_hz: ArrayLike | None = None,
    cluster: Cluster = "all",
) -> float:
    """Return log₂ det(I + snr/N_T · H Hᴴ), averaged over the frequencies.

    H is the ports' response over the reference level, and the power is split evenly between the N_T transmit
    ports. A choice of `cluster` works for up to 4,096 pairs of elements.
    """
    channel = as_channel(channel)
    if not isinstance(snr_db, Real) or math.isnan(snr_db):
        raise ThzChannelError(f"snr_db = {snr_db!r:.40}: give one number, and call again for each other")
    frequencies = np.atleast_1d(channel.scenario.carrier_hz if frequency_hz is None else frequency_hz)
    if cluster == "all":
        response = channel.response(time_s, frequencies)
    else:
        response = _response_of_part(channel, time_s, frequencies, cluster)
    gains = np.linalg.svd(response / channel.reference_gain, compute_uv=False) ** 2
    snr_per_port = 10 ** (snr_db / 10) / channel.tx_ports
    return float(np.log2(1 + snr_per_port * gains).sum(axis=-1).mean())


def _response_of_part(
    channel: Channel, time_s: float, frequencies: np.ndarray, cluster: Cluster
) -> np.ndarray:
    if channel.tx_elements * channel.rx_elements > _MOST_PAIRS_FOR_PART:
        raise ThzChannelError(
            f"cluster = {cluster!r} is summed pair by pair, for at most {_MOST_PAIRS_FOR_PART} pairs; "
            "use smaller arrays, or a scenario that holds only those clusters"
        )
    first = observe(channel, time_s=time_s, frequency_hz=frequencies[0], cluster=cluster)
    responses = []
    for frequency in frequencies:
        matrix = np.empty((channel.rx_elements, channel.tx_elements), complex)
        for rx, tx in np.ndindex(matrix.shape):
            matrix[rx, tx] = first.later(
                lag_hz=frequency - frequencies[0], lag_tx=tx, lag_rx=rx
            ).rays.gain.sum()
        tx_weights, rx_weights = channel.weights(time_s, frequency)
        responses.append(rx_weights.conj().T @ matrix @ tx_weights)
    return np.array(responses)
