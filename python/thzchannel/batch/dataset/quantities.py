"""What a data set can hold at each point: its type, its axes, and how a channel gives it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from thzchannel.model.channel import Channel

GAIN = np.dtype(np.complex64)
PATH = np.dtype(
    [
        ("delay_s", np.float64),
        ("doppler_hz", np.float64),
        ("gain", np.complex64),
        ("aod_azimuth_deg", np.float32),
        ("aod_elevation_deg", np.float32),
        ("aoa_azimuth_deg", np.float32),
        ("aoa_elevation_deg", np.float32),
        ("cluster", np.int64),
        ("ray", np.int64),
        ("source", "S32"),  # a name has at most 32 letters, all of ASCII
        ("bounces", np.int16),
    ]
)
NO_ID = -2  # pads the ids, since -1 is the direct path
_PADDING = {"i": NO_ID, "S": b""}  # by the kind of type; numbers are padded with NaN


@dataclass(frozen=True)
class Quantity:
    """One kind of value. Its own axes come last in a data set."""

    name: str
    dtype: np.dtype
    own_axes: tuple[str, ...]
    # Each of these takes a channel, a time and frequencies.
    evaluate: Callable[[Channel, float, np.ndarray], np.ndarray]  # gives (frequencies, *own axes)
    own_shape: Callable[[Channel, float, float], tuple[int, ...]]
    takes_frequencies_together: bool
    is_band_mean: bool = False  # then `evaluate` gives the own axes alone

    def variables(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Return the values under the name of each variable that a file gets."""
        if self.dtype.names:
            return {name: values[name] for name in self.dtype.names}
        return {self.name: values}

    def is_filled(self, values: np.ndarray) -> np.ndarray:
        """Return which of the values are no padding."""
        if self.dtype.names:
            return np.asarray(values["cluster"] != NO_ID)
        return ~np.isnan(values)


def padded(values: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """Return the values in the corner of a larger array, as where a point has fewer paths than the most."""
    larger = np.empty(shape, values.dtype)
    fields = [larger[name] for name in values.dtype.names] if values.dtype.names else [larger]
    for field in fields:
        field[...] = _PADDING.get(field.dtype.kind, np.nan)
    corner = tuple(slice(size) for size in values.shape)
    larger[corner] = values
    return larger


def stacked(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """Return the arrays along a new first axis, each padded to the largest."""
    shape = tuple(np.max([array.shape for array in arrays], axis=0).tolist())
    return np.stack([array if array.shape == shape else padded(array, shape) for array in arrays])


def _path_records(channel: Channel, time_s: float, frequency_hz: float) -> np.ndarray:
    paths = channel.paths(time_s, frequency_hz)
    records = np.empty(len(paths.gain), PATH)
    records["delay_s"] = paths.delay_s
    records["doppler_hz"] = paths.doppler_hz
    records["gain"] = paths.gain
    records["aod_azimuth_deg"], records["aod_elevation_deg"] = paths.aod_deg.T
    records["aoa_azimuth_deg"], records["aoa_elevation_deg"] = paths.aoa_deg.T
    records["cluster"] = paths.cluster
    records["ray"] = paths.ray
    records["source"] = paths.source
    records["bounces"] = paths.bounces
    return records


def _beam_gains(channel: Channel, time_s: float, frequencies_hz: np.ndarray) -> np.ndarray:
    return np.asarray(10 ** (channel.beam_gains_db(time_s, frequencies_hz) / 10), np.float32)


def _beam_counts(channel: Channel, time_s: float, frequency_hz: float) -> tuple[int, int]:
    return len(channel.codebook_directions_deg("rx")), len(channel.codebook_directions_deg("tx"))


_MATRIX = Quantity(
    name="matrix",
    dtype=GAIN,
    own_axes=("rx_element", "tx_element"),
    evaluate=lambda channel, time_s, frequencies_hz: channel.matrix(time_s, frequencies_hz).astype(GAIN),
    own_shape=lambda channel, *_: (channel.rx_elements, channel.tx_elements),
    takes_frequencies_together=True,
)
_RESPONSE = Quantity(
    name="response",
    dtype=GAIN,
    own_axes=("rx_port", "tx_port"),
    evaluate=lambda channel, time_s, frequencies_hz: channel.response(time_s, frequencies_hz).astype(GAIN),
    own_shape=lambda channel, *_: (channel.rx_ports, channel.tx_ports),
    takes_frequencies_together=True,
)
_PATHS = Quantity(
    name="paths",
    dtype=PATH,
    own_axes=("path",),
    evaluate=lambda channel, time_s, frequencies_hz: stacked(
        [_path_records(channel, time_s, frequency_hz) for frequency_hz in frequencies_hz]
    ),
    own_shape=lambda channel, time_s, frequency_hz: channel.paths(time_s, frequency_hz).gain.shape,
    takes_frequencies_together=False,
)
_BEAM_GAINS = Quantity(
    name="beam_gains",
    dtype=np.dtype(np.float32),
    own_axes=("rx_beam", "tx_beam"),
    evaluate=_beam_gains,
    own_shape=_beam_counts,
    takes_frequencies_together=True,
    is_band_mean=True,
)
QUANTITIES = {quantity.name: quantity for quantity in (_MATRIX, _RESPONSE, _PATHS, _BEAM_GAINS)}
