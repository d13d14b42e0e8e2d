"""Birth and death of a cluster's rays across frequency."""

import math
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.compiled import layout
from thzchannel.model.sources.scatter import RayDraws
from thzchannel.scenario import limits
from thzchannel.scenario.sections import LONGEST_LIFE, Clusters
from thzchannel.support import draws

FREQUENCY_STRETCH = 1 / 16  # of ln f: ray births are seeded by it
_LAW_FREQUENCY_HZ = 300e9
_LEAST_HAZARD = 1e-9
_ENDLESS = 1e3  # far beyond any band, as a span of ln f or as a count of stretches
# Labels of random keys: two below a cluster's own, and one below a ray's.
_AT_CARRIER_LABEL = 0
_BORN_LABEL = 1
_LIFE_LABEL = 0


class _RayLives(NamedTuple):
    """Rays, each with the values of ln(f / carrier) between which it lives."""

    owners: np.ndarray  # each ray's cluster
    keys: draws.Keys
    lowest: np.ndarray
    highest: np.ndarray

    def followed_by(self, others: "_RayLives") -> "_RayLives":
        return _RayLives(*(np.concatenate(pair) for pair in zip(self, others, strict=True)))


def draw_over_band(settings: Clusters, clusters: draws.Keys, stretches: tuple[int, int]) -> RayDraws:
    """Draw these clusters' rays between two multiples of FREQUENCY_STRETCH in ln(f / carrier).

    The rays alive at the carrier die off both ways, and new ones are born going away from it. A ray survives
    from f₁ to f₂ with probability exp(-λ_R ρ_S (300 GHz / B_c) |ln(f₂ / f₁)|).
    """
    hazard = (  # deaths for each unit of ln f
        settings.death_rate
        * settings.surface_coefficient
        * _LAW_FREQUENCY_HZ
        / settings.frequency_correlation_hz
    )
    lives = _alive_at_carrier(settings, clusters, hazard)
    born_in = _stretches_of_birth(stretches, hazard)
    if born_in.size and hazard > 0:
        lives = lives.followed_by(_born_away_from_carrier(settings, clusters, hazard, born_in))

    first, last = stretches
    wanted = (lives.lowest <= last * FREQUENCY_STRETCH) & (lives.highest >= first * FREQUENCY_STRETCH)
    drawn = RayDraws.of(settings, lives.owners[wanted], lives.keys[wanted])
    drawn.traits[layout.LOWEST] = lives.lowest[wanted]
    drawn.traits[layout.HIGHEST] = lives.highest[wanted]
    return drawn


def _alive_at_carrier(settings: Clusters, clusters: draws.Keys, hazard: float) -> _RayLives:
    owners, keys = draws.poisson_members(draws.child(clusters, _AT_CARRIER_LABEL), settings.rays)
    uniform = draws.uniforms(draws.child(keys, _LIFE_LABEL), 2)
    with np.errstate(divide="ignore", over="ignore"):  # with no hazard, rays never die
        below, above = np.minimum(draws.exponential(uniform) / hazard, _ENDLESS)
    return _RayLives(owners, keys, lowest=-below, highest=above)


def _stretches_of_birth(stretches: tuple[int, int], hazard: float) -> np.ndarray:
    """Return the stretches whose rays can live into these. Those from 0 up lie above the carrier."""
    first, last = stretches
    longest_life = LONGEST_LIFE / max(hazard, _LEAST_HAZARD)
    reach = math.ceil(min(longest_life / FREQUENCY_STRETCH, _ENDLESS))
    below_carrier = np.arange(first, min(last + reach, 0))
    above_carrier = np.arange(max(first - reach, 0), last)
    return np.concatenate([below_carrier, above_carrier])


def _born_away_from_carrier(
    settings: Clusters, clusters: draws.Keys, hazard: float, born_in: np.ndarray
) -> _RayLives:
    mean_births = settings.rays * hazard * FREQUENCY_STRETCH  # for one cluster in one stretch
    if mean_births * born_in.size * clusters.size > 4 * limits.RAYS:
        raise ThzChannelError(
            f"over {limits.RAYS} rays are born across these frequencies; narrow the band, "
            "or raise clusters.frequency_correlation_hz"
        )
    parents, keys = draws.poisson_members(draws.child(clusters[:, None], _BORN_LABEL, born_in), mean_births)
    owners, stretch_indices = np.divmod(parents, born_in.size)
    place_draw, life_draw = draws.uniforms(draws.child(keys, _LIFE_LABEL), 2)
    birth = (born_in[stretch_indices] + place_draw) * FREQUENCY_STRETCH
    life = np.minimum(draws.exponential(life_draw), LONGEST_LIFE) / max(hazard, _LEAST_HAZARD)
    death = birth + np.sign(birth) * life  # further from the carrier
    return _RayLives(owners, keys, lowest=np.minimum(birth, death), highest=np.maximum(birth, death))
