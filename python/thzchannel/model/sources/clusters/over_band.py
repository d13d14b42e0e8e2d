"""Birth and death of a cluster's rays across frequency."""

import math

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.compiled import layout
from thzchannel.model.sources.scatter import RayDraws
from thzchannel.scenario import limits
from thzchannel.scenario.sections import LONGEST_LIFE, Clusters
from thzchannel.support import draws

FREQUENCY_STRETCH = 1 / 16  # of ln f: ray births are seeded by it
_LAW_FREQUENCY_HZ = 300e9


def draw_over_band(settings: Clusters, clusters: draws.Keys, stretches: tuple[int, int]) -> RayDraws:
    """Draw these clusters' rays between two multiples of FREQUENCY_STRETCH in ln(f / carrier).

    The rays alive at the carrier die off both ways, and new ones are born going away from it. A ray survives
    from f₁ to f₂ with probability exp(-λ_R ρ_S (300 GHz / B_c) |ln(f₂ / f₁)|).
    """
    hazard = (
        settings.death_rate
        * settings.surface_coefficient
        * _LAW_FREQUENCY_HZ
        / settings.frequency_correlation_hz
    )
    owners, keys = draws.poisson_members(draws.child(clusters, 0), settings.rays)
    with np.errstate(divide="ignore", over="ignore"):
        below, above = np.minimum(draws.exponential(draws.uniforms(draws.child(keys, 0), 2)) / hazard, 1e3)
    lowest, highest = -below, above

    first, last = stretches
    memory = math.ceil(min(LONGEST_LIFE / max(hazard, 1e-9) / FREQUENCY_STRETCH, 1e3))
    # Stretch k ≥ 0 lies above the carrier and k < 0 below it.
    born = np.concatenate([np.arange(first, min(last + memory, 0)), np.arange(max(first - memory, 0), last)])
    if born.size and hazard > 0:
        mean = settings.rays * hazard * FREQUENCY_STRETCH
        if mean * born.size * clusters.size > 4 * limits.RAYS:
            raise ThzChannelError(
                f"over {limits.RAYS} rays are born across these frequencies; narrow the band, "
                "or raise clusters.frequency_correlation_hz"
            )
        parents, new_keys = draws.poisson_members(draws.child(clusters[:, None], 1, born), mean)
        place, life = draws.uniforms(draws.child(new_keys, 0), 2)
        birth = (born[parents % born.size] + place) * FREQUENCY_STRETCH
        death = birth + np.sign(birth) * np.minimum(draws.exponential(life), LONGEST_LIFE) / max(hazard, 1e-9)
        owners = np.concatenate([owners, parents // born.size])
        keys = np.concatenate([keys, new_keys])
        lowest = np.concatenate([lowest, np.minimum(birth, death)])
        highest = np.concatenate([highest, np.maximum(birth, death)])

    wanted = (lowest <= last * FREQUENCY_STRETCH) & (highest >= first * FREQUENCY_STRETCH)
    drawn = RayDraws.of(settings, owners[wanted], keys[wanted])
    drawn.traits[layout.LOWEST], drawn.traits[layout.HIGHEST] = lowest[wanted], highest[wanted]
    return drawn
