"""Where random and fixed clusters lie, given where the two ends are when they are placed."""

import math

import numpy as np

from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.rays.rays import LOG_PER_DB, Rays
from thzchannel.model.sources.scatter import Placed, RayDraws, scatter
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws, frames

# Labels of the random keys below a cluster's own.
_RAYS_LABEL = 0
_PLACE_LABEL = 2
_AZIMUTHS = slice(0, 4, 2)  # among a cluster's four angles


def decay_per_m(settings: Clusters) -> float:
    """(r_τ - 1) / (r_τ DS c), the rate at which a ray's power falls with its length."""
    if settings.delay_spread_s:
        spread_m = settings.delay_spread_s * SPEED_OF_LIGHT_MPS
    else:
        longest_excess_m = max(settings.mean_count, 1) * settings.mean_gap_m
        spread_m = longest_excess_m / (math.sqrt(12) * settings.delay_factor)
    return (settings.delay_factor - 1) / (settings.delay_factor * spread_m)


def place_random(
    settings: Clusters, keys: draws.Keys, tx_m: np.ndarray, rx_m: np.ndarray, scales: np.ndarray
) -> Placed:
    """An excess length uniform on (0, N·d̄), and centre angles Gaussian about the direct path's.

    `scales` is (clusters, 3): factors on the excess length, and on the departure and arrival azimuths.
    """
    uniform = draws.uniforms(draws.child(keys, _PLACE_LABEL), 7)
    angle_draws = draws.normal(uniform[:4])
    shadowing_draw = draws.normal(uniform[4])
    length_draw = uniform[5]
    parity_draw = uniform[6]

    # The four angles are the azimuth and elevation of departure, then of arrival.
    direct = np.concatenate([frames.angles(rx_m - tx_m), frames.angles(tx_m - rx_m)], axis=1)
    departure_spreads_deg = settings.tx_centre_spread_deg or settings.centre_spread_deg
    offsets = angle_draws.T * np.radians([*departure_spreads_deg, *settings.centre_spread_deg])
    length_scales = scales[:, 0]
    azimuth_scales = scales[:, 1:]
    offsets[:, _AZIMUTHS] *= azimuth_scales
    ray_spreads = np.radians([*settings.tx_spread_deg, *settings.rx_spread_deg])

    excess_m = length_draw * settings.mean_count * settings.mean_gap_m
    # A cluster that is moved keeps its power, so the delay spread follows the scale.
    regained_log_power = decay_per_m(settings) * excess_m * (length_scales - 1)
    return Placed(
        keys=keys,
        lengths_m=frames.length(rx_m - tx_m) + excess_m * length_scales,
        angles=direct + offsets,
        spreads=np.tile(ray_spreads, (keys.size, 1)),
        parities=np.where(settings.bounces_once | (parity_draw < 0.5), 1.0, -1.0),
        flips=np.ones(keys.size),
        log_powers=regained_log_power - shadowing_draw * settings.shadowing_db * LOG_PER_DB,
        tx_m=tx_m,
        rx_m=rx_m,
    )


def place_fixed(
    settings: Clusters, start_m: float, keys: draws.Keys, tx_m: np.ndarray, rx_m: np.ndarray
) -> Placed:
    """After a jump of distance a fixed cluster keeps its excess over `start_m`, the distance at the start."""
    fixed = settings.fixed
    spreads_deg = []
    for cluster in fixed:
        tx_spread_deg = cluster.tx_spread_deg or settings.tx_spread_deg
        rx_spread_deg = cluster.rx_spread_deg or settings.rx_spread_deg
        spreads_deg.append([*tx_spread_deg, *rx_spread_deg])
    spreads = np.radians(spreads_deg)
    spreads[_ray_counts(settings) <= 1] = 0  # a lone ray is the specular one
    (uniform,) = draws.uniforms(draws.child(keys, _PLACE_LABEL), 1)
    shadowing_db = draws.normal(uniform) * settings.shadowing_db
    return Placed(
        keys=keys,
        lengths_m=np.array([cluster.length_m for cluster in fixed]) + frames.length(rx_m - tx_m) - start_m,
        angles=np.radians([[*cluster.aod_deg, *cluster.aoa_deg] for cluster in fixed]),
        spreads=spreads,
        parities=np.array([1.0 if cluster.bounces % 2 else -1.0 for cluster in fixed]),
        flips=np.array([-1.0 if cluster.horizontal_bounces % 2 else 1.0 for cluster in fixed]),
        log_powers=(np.array([cluster.power_db for cluster in fixed]) - shadowing_db) * LOG_PER_DB,
        tx_m=np.tile(tx_m, (len(fixed), 1)),
        rx_m=np.tile(rx_m, (len(fixed), 1)),
    )


def fixed_rays(settings: Clusters, placed: Placed) -> list[Rays]:
    """Return each fixed cluster's rays, which are the same at every frequency."""
    counts = _ray_counts(settings)
    owners, keys = draws.members(draws.child(placed.keys, _RAYS_LABEL), counts)
    return scatter(placed, RayDraws.of(settings, owners, keys)).by_cluster(owners, counts.size)


def _ray_counts(settings: Clusters) -> np.ndarray:
    return np.array([cluster.rays or settings.rays for cluster in settings.fixed])
