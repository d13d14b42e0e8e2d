"""`Channel.matrix` against quadriga-lib, in ray-element pairs a second.

It returns each ray, and we their sum.
"""

import itertools

import numpy as np
import quadriga_lib
from harness import Rate, Row, ratio, seconds, side_by_side

import thzchannel as thz

RAYS = 1000


def peer_rate() -> Rate:
    """Its result holds every ray, so its arrays are as large as memory comfortably allows: 8×8 and 4×4."""
    tx, rx = (quadriga_lib.arrayant.generate("dipole", 10.0, 300e9, M=side, N=side) for side in (8, 4))
    pairs = RAYS * tx["element_pos"].shape[1] * rx["element_pos"].shape[1]
    scatterers_m = np.random.default_rng(0).uniform(-5, 5, (3, RAYS))
    polarisation = np.tile([[1.0], [0], [0], [0], [0], [0], [-1], [0]], RAYS)
    paths = (scatterers_m, scatterers_m, np.ones(RAYS), np.zeros(RAYS), polarisation)
    ends = (np.array([0, 0, 1.5]), np.zeros(3), np.array([3, 0, 1.5]), np.zeros(3))
    return lambda: (
        pairs / seconds(lambda: quadriga_lib.arrayant.get_channels_spherical(tx, rx, *paths, *ends, 300e9))
    )


def our_rate(overrides: dict, subarrays: bool) -> Rate:
    channel, times_s = thz.Channel(thz.Scenario.load("ultra-massive", overrides)), itertools.count(0, 0.01)
    channel.matrix(tx=slice(1024), subarrays=subarrays)
    pairs = len(channel.paths()) * channel.tx_elements * channel.rx_elements
    return lambda: pairs / seconds(lambda: channel.matrix(next(times_s), subarrays=subarrays))


def rows() -> list[Row]:
    rates = side_by_side(
        {"peer": peer_rate(), "exact": our_rate({"tx.array": [32, 32]}, False), "tiles": our_rate({}, True)}
    )
    return [
        ratio("exact, 32×32 to 16×16", rates["exact"], rates["peer"], 100, "M pairs/s"),
        ratio("by sub-arrays, 128×128 to 16×16", rates["tiles"], rates["peer"], 1000, "M pairs/s"),
    ]
