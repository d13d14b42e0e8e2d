"""How large a sub-array may be."""

import math

import numpy as np

from thzchannel.scenario import Scenario
from thzchannel.support import frames

# Sizes change in steps of this ratio of distance, and the first part of each step blends in from the last.
_DISTANCE_RATIO = math.sqrt(2)
_BLEND_SHARE = 0.25


def _allowed_error(scenario: Scenario) -> float:
    """Return `subarrays.error_db` as a share of the amplitude."""
    return float(10 ** (scenario.subarrays.error_db / 20))


def beam_width_m(scenario: Scenario, wavelength_m: float, distance_m: float) -> float:
    """Return the widest sub-array over which the wavefront may be taken as plane.

    With a phase error φ = π·(w/2)² / (λ·d) at its edge, the error at the worst grating lobe is about 0.4·φ of
    the peak gain: |j₁|² ≤ 0.19 times the mixed term 2φ. The mean of the curvature is put back by the kernel.
    """
    if scenario.subarrays.rule == "rayleigh":
        return math.sqrt(wavelength_m * distance_m / 2) / math.sqrt(2)  # 2·D_s²/λ ≤ d, by the diagonal
    if scenario.subarrays.rule == "exact":
        return 0.0
    edge_phase = 2 * _allowed_error(scenario)
    return 2 * math.sqrt(edge_phase * wavelength_m * distance_m / math.pi)


def matrix_width_m(scenario: Scenario, wavelength_m: float, distance_m: float) -> float:
    """Return the widest tile for `Channel.matrix`, which drops only the coupling of the two ends' offsets.

    That phase, 2π·a_T·a_R / (λ·d), has an rms of √2/3 of its value at the edges.
    """
    if scenario.subarrays.rule != "auto":
        return beam_width_m(scenario, wavelength_m, distance_m)
    edge_phase = 0.7 * _allowed_error(scenario) * 3 / math.sqrt(2)
    return 2 * math.sqrt(edge_phase * wavelength_m * distance_m / (2 * math.pi))


def even_width_m(scenario: Scenario, ramp_m: float, has_xi: bool) -> float:
    """Return the widest sub-array over which the clusters' powers may be taken as constant.

    They change by their shadowing along the array, ξ, and where they fade in or out over `ramp_m`.
    """
    if scenario.subarrays.rule != "auto":
        return math.inf
    error = _allowed_error(scenario)
    width_m = 12 * error * ramp_m
    if has_xi:
        clusters = scenario.clusters
        width_m = min(width_m, 20 * error * clusters.array_shadowing_m / clusters.array_shadowing_db)
    return width_m


def pattern_width_m(scenario: Scenario, element_gain: float, distance_m: float) -> float:
    """Return the widest sub-array over which both ends' patterns may be taken as constant.

    On its flanks, the field of a beam of gain G changes by up to 1.6·√G of itself in a radian.
    """
    if scenario.subarrays.rule != "auto":
        return math.inf
    return 1.5 * _allowed_error(scenario) * distance_m / math.sqrt(element_gain)


def distance_steps(distances_m: np.ndarray, start_m: float) -> list[tuple[float, np.ndarray]]:
    """Return the distances to size sub-arrays for, each with its weight at every given distance."""
    # A blend costs double, so the start lies well inside a step.
    unit_m = start_m / _DISTANCE_RATIO ** ((1 + _BLEND_SHARE) / 2)
    levels = np.log(distances_m / unit_m) / math.log(_DISTANCE_RATIO)
    steps = []
    for level in range(math.floor(levels.min()) - 1, math.floor(levels.max()) + 1):
        faded_in = frames.smooth_step((levels - level) / _BLEND_SHARE)
        faded_out = frames.smooth_step((levels - level - 1) / _BLEND_SHARE)
        weights = faded_in - faded_out
        if weights.any():
            steps.append((unit_m * _DISTANCE_RATIO**level, weights))
    return steps
