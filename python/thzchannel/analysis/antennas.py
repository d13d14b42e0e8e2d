"""Patterns and sizes of the arrays, measured through the channel itself."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.constants import speed_of_light
from scipy.spatial.distance import pdist

from thzchannel.analysis.ends import ENDS, EndName, at_end, end_of, other_end, with_end_changed
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.scenario.end import End
from thzchannel.support import frames

_PROBES_AT_ONCE = 1500
_OUTERMOST = 2048
_PAIRS_AT_ONCE = 2**21
_FEW_ELEMENTS = 16


def rayleigh_distance_m(channel: Channel, end: EndName) -> float:
    """Return 2D²/λ at the carrier, with D the distance between the array's farthest elements."""
    positions = channel.element_positions(0.0)[end == "rx"]
    outermost = positions[np.argsort(frames.length(positions - positions.mean(axis=0)))[-_OUTERMOST:]]
    aperture_m = max(pdist(outermost).max(initial=0.0), frames.length(positions - outermost[-1]).max())
    return float(2 * aperture_m**2 * channel.scenario.carrier_hz / speed_of_light)


def centres_that_matter_m(channels: Iterable[Channel], time_s: float) -> dict[str, np.ndarray]:
    """Return, by node, the centre of each array that has another end within its Rayleigh distance.

    There a beam is so narrow that a miss by half the array's width shows.
    """
    centres_m = {}
    for channel in channels:
        distance_m = math.dist(*channel.positions(time_s))
        wavelength_m = speed_of_light / channel.scenario.carrier_hz
        for side, node in enumerate((channel.sender, channel.receiver)):
            array = node.antenna.array
            if distance_m < 2 * (2 * array.radius_m) ** 2 / wavelength_m:
                first_m = channel.positions(time_s)[side]
                centres_m[node.name] = first_m + channel.rotations(time_s)[side] @ array.centre_m
    return centres_m


def gain_over_aperture_db(channel: Channel, end: EndName) -> float:
    """Return by how much a beam's gain exceeds 4πA/λ², the most that an aperture of its area A can have.

    Elements are summed as if they did not couple, as in TR 38.901, whose 8 dBi element needs twice the
    area that half a wavelength leaves it. A line of elements has room at its sides, so it gets 0.
    """
    node = at_end(end, (channel.sender, channel.receiver))
    is_line = node.end.positions_file is None and min(node.end.array) == 1
    if node.end.beam == "none" or is_line:
        return 0.0
    spacing_in_waves = node.antenna.array.mean_spacing_m() * channel.scenario.carrier_hz / speed_of_light
    most_gain = 4 * math.pi * spacing_in_waves**2
    if not 0 < most_gain < node.antenna.element_gain:
        return 0.0
    return 10 * math.log10(node.antenna.element_gain / most_gain)


def element_gain(end: End, directions_deg: np.ndarray) -> np.ndarray:
    """Return an element's power gain towards (n, 2) azimuths and elevations in the array's frame."""
    parts = np.array_split(directions_deg, math.ceil(len(directions_deg) / _PROBES_AT_ONCE))
    return np.concatenate([_probe(end, part) for part in parts])


def port_gain(
    channel: Channel,
    end: EndName,
    directions_deg: np.ndarray,
    time_s: float = 0.0,
    frequency_hz: float | None = None,
    port: int = 0,
) -> np.ndarray:
    """Return a port's gain in these directions of the array's frame, at the other end's range."""
    side = int(end == "rx")
    gain = element_gain(end_of(channel, end), directions_deg)
    if end_of(channel, end).beam == "none":
        return gain
    frequency_hz = channel.scenario.carrier_hz if frequency_hz is None else frequency_hz
    weights = channel.weights(time_s, frequency_hz)[side][:, port]
    feeds = weights.conj() if side else weights
    positions = channel.element_positions(time_s)
    offsets_m = (positions[side] - positions[side].mean(axis=0)) @ channel.rotations(time_s)[side]
    range_m = math.dist(*(each.mean(axis=0) for each in positions))
    points_m = range_m * frames.direction(*np.radians(directions_deg).T)
    polarizations = 1 if end_of(channel, end).polarization == "single" else 2
    fields = np.zeros((polarizations, len(points_m)), complex)
    step = max(_PAIRS_AT_ONCE // len(points_m), 1)
    for field, part, places_m in zip(
        fields, np.split(feeds, polarizations), np.split(offsets_m, polarizations), strict=True
    ):
        fed = np.flatnonzero(part)
        for chosen in np.split(fed, np.arange(step, fed.size, step)):
            squares = range_m**2 + np.sum(places_m[chosen] ** 2, axis=1) - 2 * points_m @ places_m[chosen].T
            longer_m = np.sqrt(np.maximum(squares, 0)) - range_m
            phases = (longer_m * (2 * np.pi * frequency_hz / speed_of_light)).astype(np.float32)
            field += (np.cos(phases) - 1j * np.sin(phases)) @ part[chosen].astype(np.complex64)
    return gain * np.sum(np.abs(fields) ** 2, axis=0)


def bearing_deg(channel: Channel, end: EndName, time_s: float = 0.0) -> np.ndarray:
    """Return the azimuth and elevation of the other array's centre, in this array's frame."""
    side = int(end == "rx")
    centres = [each.mean(axis=0) for each in channel.element_positions(time_s)]
    return np.degrees(frames.angles((centres[1 - side] - centres[side]) @ channel.rotations(time_s)[side]))


def with_fewer_ports(channel: Channel) -> Channel:
    """Return a cheaper channel with the same first ports, where a beam faces many bare elements.

    Only the corners of the bare array are kept, so that the beam still aims at its centre.
    """
    for end in ENDS:
        bare = end_of(channel, end)
        faces_a_beam = end_of(channel, other_end(end)).beam != "none"
        if bare.beam == "none" and faces_a_beam and math.prod(bare.array) > _FEW_ELEMENTS:
            half_wave_m = speed_of_light / channel.scenario.carrier_hz / 2
            spacing_m = bare.spacing_m or (half_wave_m, half_wave_m)
            steps = np.maximum(np.subtract(bare.array, 1), 1)
            corners = {"array": np.minimum(bare.array, 2), "spacing_m": steps * spacing_m, "panels": [1, 1]}
            return with_end_changed(channel, end, corners)
    return channel


def _probe(end: End, directions_deg: np.ndarray) -> np.ndarray:
    """Send one specular ray in each direction, and catch both polarisations with isotropic antennas."""
    element = {key: getattr(end, key) for key in ("element", "horn_gain_dbi", "horn_beamwidth_deg")}
    rays = [{"length_m": 6.0, "aod_deg": list(way), "aoa_deg": [180, 0], "rays": 1} for way in directions_deg]
    probe = Scenario.load(
        "free-space",
        {
            "k_factor_db": -math.inf,
            "tx": {"orientation_deg": [0, 0, 0], **{key: value for key, value in element.items() if value}},
            "rx.polarization": "dual",
            "clusters": {"birth_rate": 0, "shadowing_db": 0, "xpr_db": [300, 0], "fixed": rays},
        },
    )
    channel = Channel(probe)
    caught = [channel.paths(rx=polarization) for polarization in (0, 1)]
    gain = sum(np.abs(paths.gain) ** 2 / paths.power_share for paths in caught)
    return np.asarray(gain * 10 ** (channel.budget().path_loss_db / 10))
