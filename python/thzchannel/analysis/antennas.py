"""What follows from the size of an array."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.constants import speed_of_light
from scipy.spatial.distance import pdist

from thzchannel.analysis.ends import ENDS, EndName, at_end, end_of, other_end, with_end_changed
from thzchannel.model.channel import Channel
from thzchannel.support import frames

_OUTERMOST = 2048  # elements, among which every pair is tried
_FEW_ELEMENTS = 16


def rayleigh_distance_m(channel: Channel, end: EndName) -> float:
    """Return 2D²/λ at the carrier, with D the distance between the array's farthest elements."""
    positions_m = at_end(end, channel.element_positions(0.0))
    from_centre_m = frames.length(positions_m - positions_m.mean(axis=0))
    outermost_m = positions_m[np.argsort(from_centre_m)[-_OUTERMOST:]]
    among_outermost_m = pdist(outermost_m).max(initial=0.0)
    from_farthest_m = frames.length(positions_m - outermost_m[-1]).max()
    aperture_m = max(among_outermost_m, from_farthest_m)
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
