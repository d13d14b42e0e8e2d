"""Ray powers: each ray's own part, its cluster's weight, its share of a total, and its spreading."""

import math

import numpy as np

from thzchannel.kernels.jit import inline, subroutine
from thzchannel.kernels.simd import full, lane_numbers, largest, load, single, store, total, where
from thzchannel.kernels.vector_math import exp, log, maximum, smooth_step
from thzchannel.kernels.vector_type import LANES
from thzchannel.model.compiled.geometry import distance, separation
from thzchannel.model.compiled.layout import (
    ABSENT,
    FADE_M,
    FREQUENCY_EXPONENT,
    HIGHEST,
    LOG_POWER,
    LOWEST,
    MIRRORED,
    PowerLaw,
)


@subroutine
def fade_weights(
    form: int,
    geometry: np.ndarray,
    traits: np.ndarray,
    tx_m: np.ndarray,
    rx_m: np.ndarray,
    weights: np.ndarray,
) -> None:
    """The ramp weight that takes a mirrored ray away before it would outrun the direct path."""
    direct_m = distance(tx_m, rx_m)
    for ray in range(0, geometry.shape[1], LANES):
        amplitude = full(1.0)
        if form == MIRRORED:
            _, length_m = separation(geometry, ray, tx_m, rx_m)
            fade_m = load(traits, (FADE_M, ray))
            amplitude = where(fade_m > 0.0, smooth_step(single(length_m - direct_m) / fade_m), 1.0)
        store(weights, ray, amplitude * amplitude)


@subroutine
def band_powers(
    traits: np.ndarray,
    starts: np.ndarray,
    fades: np.ndarray,
    log_ratio: float,
    log_powers: np.ndarray,
    cluster_fades: np.ndarray,
) -> None:
    """What all element pairs share in one sub-band: each ray's log power and each cluster's mean fade.

    A ray's power is its own times (f / f_c)^γ, between the frequencies of its birth and its death.
    """
    for ray in range(0, traits.shape[1], LANES):
        fade = load(fades, ray)
        alive = (load(traits, (LOWEST, ray)) <= log_ratio) & (load(traits, (HIGHEST, ray)) > log_ratio)
        log_power = load(traits, (LOG_POWER, ray)) + load(traits, (FREQUENCY_EXPONENT, ray)) * log_ratio
        store(log_powers, ray, where(alive & (fade > 1e-30), log_power + log(fade), ABSENT))
    for cluster in range(starts.size - 1):
        faded = full(0.0)
        count = full(0.0)
        for ray in range(starts[cluster], starts[cluster + 1], LANES):
            alive = (load(traits, (LOWEST, ray)) <= log_ratio) & (load(traits, (HIGHEST, ray)) > log_ratio)
            alive = alive & (lane_numbers(count) < starts[cluster + 1] - ray)
            faded += where(alive, load(fades, ray), 0.0)
            count += where(alive, 1.0, 0.0)
        cluster_fades[cluster] = total(faded) / max(total(count), 1.0)


@inline
def spread_over_rays(starts: np.ndarray, cluster: int, value: float, per_ray: np.ndarray) -> None:
    """Give a cluster's rays one value. It spills onto the next cluster's, so go in order."""
    for ray in range(starts[cluster], starts[cluster + 1], LANES):
        store(per_ray, ray, full(value))


@inline
def coverage(weights: np.ndarray, tx_seen: np.ndarray, rx_seen: np.ndarray, fades: np.ndarray) -> float:
    """1 - Π(1 - w) over the clusters, which lets a total fade away with the last of them."""
    covered = 0.0
    for cluster in range(weights.size):
        weight = weights[cluster] * (tx_seen[cluster] * rx_seen[cluster]) * fades[cluster]
        covered += (1 - covered) * weight
        if covered == 1:
            break
    return covered


@subroutine
def own_shares(band_logs: np.ndarray, cluster_logs: np.ndarray, log_shares: np.ndarray) -> None:
    """Each ray keeps its own power, times its cluster's weight."""
    for ray in range(0, log_shares.size, LANES):
        store(log_shares, ray, load(band_logs, ray) + load(cluster_logs, ray))


@subroutine
def normalised_shares(
    band_logs: np.ndarray,
    cluster_logs: np.ndarray,
    excess_m: np.ndarray,
    decay_per_m: float,
    total_share: float,
    log_shares: np.ndarray,
) -> None:
    """share = total · w·p / Σ(w·p), where p falls as exp(-decay · excess length)."""
    peaks = full(ABSENT)
    for ray in range(0, log_shares.size, LANES):
        value = load(band_logs, ray) + load(cluster_logs, ray) - load(excess_m, ray) * decay_per_m
        store(log_shares, ray, value)
        peaks = maximum(peaks, value)
    # Far clusters underflow, so powers are taken relative to the strongest.
    peak = largest(peaks)
    summed = full(0.0)
    for ray in range(0, log_shares.size, LANES):
        summed += exp(load(log_shares, ray) - peak)
    shift = ABSENT
    if peak > ABSENT / 2 and total_share > 0:
        shift = math.log(total_share / total(summed))
    for ray in range(0, log_shares.size, LANES):
        value = load(log_shares, ray)
        store(log_shares, ray, where(value > ABSENT / 2, (value - peak) + shift, ABSENT))


@inline
def close_in_amplitude(law: PowerLaw, distance_m: float) -> float:
    """(d / reference)^(-n/2). Inside the reference distance it is never more than in free space."""
    ratio = max(distance_m, law.nearest_m) / law.reference_m
    exponent = law.exponent if ratio > 1 else min(law.exponent, 2.0)
    return ratio ** (-exponent / 2)
