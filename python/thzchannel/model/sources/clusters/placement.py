"""Where random and fixed clusters lie, given where the two ends are when they are placed."""

import math

import numpy as np

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.rays.rays import LOG_PER_DB, Rays
from thzchannel.model.sources.scatter import Placed, RayDraws, scatter
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws, frames


def decay_per_m(settings: Clusters) -> float:
    """(r_τ - 1) / (r_τ DS c), the rate at which a ray's power falls with its length."""
    spread_m = max(settings.mean_count, 1) * settings.mean_gap_m / (math.sqrt(12) * settings.delay_factor)
    if settings.delay_spread_s:
        spread_m = settings.delay_spread_s * SPEED_OF_LIGHT_MPS
    return (settings.delay_factor - 1) / (settings.delay_factor * spread_m)


def place_random(
    settings: Clusters, keys: draws.Keys, tx_m: np.ndarray, rx_m: np.ndarray, scales: np.ndarray
) -> Placed:
    """An excess length uniform on (0, N·d̄), and centre angles Gaussian about the direct path's.

    `scales` is (clusters, 3): factors on the excess length, and on the departure and arrival azimuths.
    """
    uniform = draws.uniforms(draws.child(keys, 2), 7)
    gaussian = draws.normal(uniform[:5])
    direct = np.concatenate([frames.angles(rx_m - tx_m), frames.angles(tx_m - rx_m)], axis=1)
    excess_m = uniform[5] * settings.mean_count * settings.mean_gap_m
    spreads_deg = (settings.tx_centre_spread_deg or settings.centre_spread_deg) + settings.centre_spread_deg
    offsets = gaussian[:4].T * np.radians(spreads_deg)
    offsets[:, ::2] *= scales[:, 1:]
    # A cluster that is moved keeps its power, so the delay spread follows the scale.
    regained = decay_per_m(settings) * excess_m * (scales[:, 0] - 1)
    return Placed(
        keys=keys,
        lengths_m=frames.length(rx_m - tx_m) + excess_m * scales[:, 0],
        angles=direct + offsets,
        spreads=np.tile(np.radians(settings.tx_spread_deg + settings.rx_spread_deg), (keys.size, 1)),
        parities=np.where(settings.bounces_once | (uniform[6] < 0.5), 1.0, -1.0),
        flips=np.ones(keys.size),
        log_powers=regained - gaussian[4] * settings.shadowing_db * LOG_PER_DB,
        tx_m=tx_m,
        rx_m=rx_m,
    )


def place_fixed(
    settings: Clusters, start_m: float, keys: draws.Keys, tx_m: np.ndarray, rx_m: np.ndarray
) -> Placed:
    """After a jump of distance a fixed cluster keeps its excess over `start_m`, the distance at the start."""
    fixed = settings.fixed
    counts = np.array([cluster.rays or settings.rays for cluster in fixed])
    spreads_deg = [
        (cluster.tx_spread_deg or settings.tx_spread_deg) + (cluster.rx_spread_deg or settings.rx_spread_deg)
        for cluster in fixed
    ]
    shadowing_db = draws.normal(draws.uniforms(draws.child(keys, 2), 1)[0]) * settings.shadowing_db
    return Placed(
        keys=keys,
        lengths_m=np.array([cluster.length_m for cluster in fixed]) + frames.length(rx_m - tx_m) - start_m,
        angles=np.radians([cluster.aod_deg + cluster.aoa_deg for cluster in fixed]),
        spreads=np.radians(spreads_deg) * (counts > 1)[:, None],  # a lone ray is the specular one
        parities=np.array([1.0 if cluster.bounces % 2 else -1.0 for cluster in fixed]),
        flips=np.array([-1.0 if cluster.horizontal_bounces % 2 else 1.0 for cluster in fixed]),
        log_powers=(np.array([cluster.power_db for cluster in fixed]) - shadowing_db) * LOG_PER_DB,
        tx_m=np.tile(tx_m, (len(fixed), 1)),
        rx_m=np.tile(rx_m, (len(fixed), 1)),
    )


def fixed_rays(settings: Clusters, placed: Placed) -> list[Rays]:
    """Return each fixed cluster's rays, which are the same at every frequency."""
    counts = np.array([cluster.rays or settings.rays for cluster in settings.fixed])
    owners, keys = draws.members(draws.child(placed.keys, 0), counts)
    return scatter(placed, RayDraws.of(settings, owners, keys)).by_cluster(owners, counts.size)
