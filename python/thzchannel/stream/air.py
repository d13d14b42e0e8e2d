"""What the air asks of a stream: room for its dispersion, and a carrier that is not on an absorption line."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.interface import Air, LinkFacts
from thzchannel.stream import interpolation
from thzchannel.stream.band import Band
from thzchannel.stream.options import StreamOptions

_LARGEST_RISE_DB = 60
_LONE_SUBBAND_DEGREE = 16  # lone sub-bands all keep room for this, so that they have one latency
_DISTANCES = 8
_SHORTEST_M = 1e-6  # two nodes may stand in one place
_FLOOR = 10 ** (-50 / 20)  # a gain this far under the stream's best is followed no more closely than that
_TRIED_DEGREES = (8, 32, 128, 256)


class DispersionMargin(NamedTuple):
    """What dispersive air adds to a stream's plan."""

    nodes_per_subband: int = 0
    lead_m: float = 0.0  # how far it can spread a ray


def check_absorption(link: LinkFacts, band: Band, options: StreamOptions) -> None:
    """Name a gap in the absorption data before the first sample, and warn of a carrier on a line."""
    if link.air is None:
        return
    db_per_m = link.air.absorption_db_per_m(band.carrier_hz + np.append(band.centres_hz, 0))
    rise_db = (db_per_m[-1] - db_per_m.min()) * link.distance_m
    if options.level == "normalized" and rise_db > _LARGEST_RISE_DB:
        warnings.warn(
            "carrier_hz lies on an absorption line, so normalising lifts the stream's edges by over "
            f'{_LARGEST_RISE_DB} dB; move it, or use level "physical"',
            ThzChannelWarning,
            stacklevel=4,
        )


def is_dispersive(link: LinkFacts) -> bool:
    return link.air is not None and link.air.is_dispersive


def dispersion_margin(
    link: LinkFacts, band: Band, options: StreamOptions, max_direct_s: float
) -> DispersionMargin:
    """Return the room for the air along any direct path up to this delay, and for its echoes."""
    if link.air is None or not link.air.is_dispersive:
        return DispersionMargin()
    longest_m = max_direct_s * speed_of_light + link.extents.placed_excess_m
    distances_m = np.geomspace(max(link.distance_m, _SHORTEST_M), longest_m, _DISTANCES)
    degree = _needed_degree(link.air, band.carrier_hz + band.edges_hz, distances_m, options.tolerance / 10)
    degree_with_margin = degree if options.subband is None else _LONE_SUBBAND_DEGREE
    if degree > degree_with_margin:
        raise ThzChannelError("the air changes too fast for a sub-band on its own; lower subband_hz")
    # Over a width W, a polynomial of degree n holds delays up to about n / (π W). Twice that covers its tail.
    width_hz = float(np.median(np.diff(band.edges_hz)))
    return DispersionMargin(degree, lead_m=2 * degree_with_margin / (math.pi * width_hz) * speed_of_light)


def _needed_degree(air: Air, edges_hz: np.ndarray, distances_m: np.ndarray, error: float) -> int:
    """Return the degree of the polynomials that follow the air's gain across each sub-band.

    `edges_hz` holds the absolute frequencies of each sub-band's two edges.
    """
    needed = 0
    least_loss_per_m = np.inf
    for degree in _TRIED_DEGREES:
        frequencies_hz = edges_hz[:, :1] + np.diff(edges_hz) * (interpolation.nodes(degree) + 1) / 2
        loss_per_m = air.absorption_db_per_m(frequencies_hz.ravel()) * (np.log(10) / 20)
        exponents_per_m = loss_per_m + 2j * np.pi * air.dispersion_per_m(frequencies_hz.ravel())
        least_loss_per_m = min(least_loss_per_m, loss_per_m.min())
        exponents = exponents_per_m.reshape(frequencies_hz.shape) * distances_m[:, None, None]
        gains = np.exp(least_loss_per_m * distances_m[0] - exponents)  # (distances, sub-bands, frequencies)

        allowed = error * np.maximum(np.abs(gains).min(axis=-1, keepdims=True), _FLOOR)
        coefficients = np.abs(gains @ interpolation.to_series(degree).T)
        tails = np.cumsum(coefficients[..., :0:-1], axis=-1)
        degrees = (tails > allowed).sum(axis=-1).max(axis=0)
        is_settled = degrees <= 3 * degree // 4
        needed = max(needed, int(degrees[is_settled].max(initial=0)))
        edges_hz = edges_hz[~is_settled]
        if not edges_hz.size:
            return needed
    raise ThzChannelError(
        "atmosphere.dispersion: the air changes too fast within a sub-band; lower subband_hz"
    )
