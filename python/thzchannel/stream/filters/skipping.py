"""Reading less of a large array's terms, which lie beyond the cache.

A narrow beam leaves most clusters far under the tolerance, or so weak that their change across the band is.
A *glimpse* of a block of rays, at one instant and tone, shows which. That holds only for a block of many rays
of like strength, which cannot all lie in a null at that instant. Any other is always worked out in full.
"""

import math

import numpy as np
from scipy.constants import speed_of_light

from thzchannel.kernels.beam_terms import NO_SKIPPING, Skipping
from thzchannel.kernels.vector_type import WIDE
from thzchannel.stream.plan import StreamPlan
from thzchannel.stream.tolerance import DROPPED_SHARE

_FEWEST_TERMS = 16  # fewer are read quickly enough
_FEWEST_RAYS = 6  # of equal strength, or their like
_WEAKEST_POWER = 1e-20  # the squares of much weaker gains, under a beam, are lost in float32
_NEVER_ZERO = 1e-300


def skipping_of(values: np.ndarray, plan: StreamPlan) -> Skipping:
    """Return the rule for one cell's terms. One tone says nothing of another sub-band's rays."""
    if len(values) < _FEWEST_TERMS or plan.subband_count > 1:
        return NO_SKIPPING
    gains = values[:, :, 0, :2]
    powers = np.einsum("ptcr,ptcr->tr", gains, gains).astype(float)
    if powers.max() < _WEAKEST_POWER:
        return NO_SKIPPING
    powers = powers.reshape(len(powers), -1, WIDE)
    glimpsed = powers[len(powers) // 2]
    block_powers = glimpsed.sum(axis=1)
    ray_counts = block_powers**2 / np.maximum((glimpsed**2).sum(axis=1), _NEVER_ZERO)
    peaks = powers.sum(axis=2).max(axis=0)
    growths = peaks / np.maximum(block_powers, _NEVER_ZERO)
    growths[(ray_counts < _FEWEST_RAYS) & (peaks > 0)] = math.inf

    silent_share = (DROPPED_SHARE * plan.tolerance) ** 2
    if plan.link.air is not None and plan.link.air.is_dispersive:
        return Skipping(growths, silent_share, flat_share=0.0)
    turn = 2 * math.pi * np.ptp(plan.band.nodes_hz) * plan.link.extents.gain_spread_m / speed_of_light
    return Skipping(growths, silent_share, flat_share=min(silent_share / max(turn**2, _NEVER_ZERO), 1.0))
