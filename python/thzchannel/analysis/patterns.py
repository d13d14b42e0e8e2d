"""The patterns of elements and of beams, measured through the channel itself."""

import math

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.analysis.ends import EndName, at_end, end_of, other_end, polarisation_count
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.scenario.end import End
from thzchannel.support import frames

_DIRECTIONS_AT_ONCE = 1500  # each is a cluster, and a scenario holds only so many
_PAIRS_AT_ONCE = 2**21  # of a direction and an element
_ELEMENT_KEYS = ("element", "horn_gain_dbi", "horn_beamwidth_deg")


def element_gain(end: End, directions_deg: np.ndarray) -> np.ndarray:
    """Return an element's power gain towards (n, 2) azimuths and elevations in the array's frame."""
    batches = np.array_split(directions_deg, math.ceil(len(directions_deg) / _DIRECTIONS_AT_ONCE))
    return np.concatenate([_probed_gain(end, batch) for batch in batches])


def port_gain(
    channel: Channel,
    end: EndName,
    directions_deg: np.ndarray,
    time_s: float = 0.0,
    frequency_hz: float | None = None,
    port: int = 0,
) -> np.ndarray:
    """Return a port's gain in these directions of the array's frame, at the other end's range."""
    settings = end_of(channel, end)
    gain = element_gain(settings, directions_deg)
    if settings.beam == "none":
        return gain
    if frequency_hz is None:
        frequency_hz = channel.scenario.carrier_hz
    feeds = at_end(end, channel.weights(time_s, frequency_hz))[:, port]
    if end == "rx":
        feeds = feeds.conj()

    positions_m = channel.element_positions(time_s)
    own_m = at_end(end, positions_m)
    other_m = at_end(other_end(end), positions_m)
    offsets_m = (own_m - own_m.mean(axis=0)) @ at_end(end, channel.rotations(time_s))
    range_m = math.dist(own_m.mean(axis=0), other_m.mean(axis=0))
    directions = frames.direction(*np.radians(directions_deg).T)
    return np.asarray(gain * array_gain(settings, feeds, offsets_m, directions, range_m, frequency_hz))


def array_gain(
    end: End,
    feeds: np.ndarray,
    offsets_m: np.ndarray,
    directions: np.ndarray,
    range_m: float,
    frequency_hz: float,
) -> np.ndarray:
    """Return what one port's feeds add to its element's gain, at a range from the array's centre."""
    # The polarisations are orthogonal, so their powers add.
    count = polarisation_count(end)
    gain = np.zeros(len(directions))
    for own_feeds, own_offsets_m in zip(np.split(feeds, count), np.split(offsets_m, count), strict=True):
        gain += np.abs(_array_factor(own_feeds, own_offsets_m, directions, range_m, frequency_hz)) ** 2
    return gain


def bearing_deg(channel: Channel, end: EndName, time_s: float = 0.0) -> np.ndarray:
    """Return the azimuth and elevation of the other array's centre, in this array's frame."""
    centres_m = [positions_m.mean(axis=0) for positions_m in channel.element_positions(time_s)]
    to_other_m = at_end(other_end(end), centres_m) - at_end(end, centres_m)
    rotation = at_end(end, channel.rotations(time_s))
    return np.asarray(np.degrees(frames.angles(to_other_m @ rotation)))


def _array_factor(
    feeds: np.ndarray, offsets_m: np.ndarray, directions: np.ndarray, range_m: float, frequency_hz: float
) -> np.ndarray:
    """Return Σ w·exp(-j2π f (r - range) / c), with r from each element to a point at that range."""
    points_m = range_m * directions
    radians_per_m = 2 * np.pi * frequency_hz / speed_of_light
    fed = np.flatnonzero(feeds)
    batch = max(_PAIRS_AT_ONCE // len(points_m), 1)
    field = np.zeros(len(points_m), complex)
    for start in range(0, fed.size, batch):
        chosen = fed[start : start + batch]
        squared_m2 = range_m**2 + np.sum(offsets_m[chosen] ** 2, axis=1) - 2 * points_m @ offsets_m[chosen].T
        longer_m = np.sqrt(np.maximum(squared_m2, 0)) - range_m
        phases = (longer_m * radians_per_m).astype(np.float32)
        field += (np.cos(phases) - 1j * np.sin(phases)) @ feeds[chosen].astype(np.complex64)
    return field


def _probed_gain(end: End, directions_deg: np.ndarray) -> np.ndarray:
    """Send one specular ray in each direction, and catch both polarisations with isotropic antennas."""
    element = {key: getattr(end, key) for key in _ELEMENT_KEYS if getattr(end, key)}
    rays = [
        {"length_m": 6.0, "aod_deg": list(direction_deg), "aoa_deg": [180, 0], "rays": 1}
        for direction_deg in directions_deg
    ]
    probe = {
        "k_factor_db": -math.inf,
        "path_loss.exponent": 4,  # it cancels below, and keeps a lone ray weaker than a perfect mirror's
        "tx": {"orientation_deg": [0, 0, 0], **element},
        "rx.polarization": "dual",
        "clusters": {"birth_rate": 0, "shadowing_db": 0, "xpr_db": [300, 0], "fixed": rays},
    }
    channel = Channel(Scenario.load("free-space", probe))
    caught = [channel.paths(rx=polarisation) for polarisation in (0, 1)]
    gain = sum(np.abs(paths.gain) ** 2 / paths.power_share for paths in caught)
    return np.asarray(gain * 10 ** (channel.budget().path_loss_db / 10))
