"""From clusters to rays, each a mirror image of the transmitter."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.mirrors import mirror_rays
from thzchannel.model.sources.clusters.population import LONGEST_LIFE
from thzchannel.scenario import limits
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws, frames

LOG_PER_DB = math.log(10) / 10
FREQUENCY_STRETCH = 1 / 16  # of ln f: ray births are seeded by it
_LAW_FREQUENCY_HZ = 300e9
_FADE_SHARE = 0.1


class Placed(NamedTuple):
    """Clusters as they were placed.

    Angles are (clusters, 4): departure, then arrival azimuth and elevation.
    """

    keys: np.ndarray
    lengths_m: np.ndarray  # d_n
    angles: np.ndarray
    spreads: np.ndarray
    parities: np.ndarray  # s: +1 for an odd number of bounces
    flips: np.ndarray  # e: -1 for an odd number of floor and ceiling bounces
    log_powers: np.ndarray
    tx_m: np.ndarray  # (clusters, 3): where the first elements were
    rx_m: np.ndarray

    def reversed(self, chosen: np.ndarray) -> "Placed":
        """Return the same clusters, with the chosen ones as a link sees them that runs the other way."""
        other = (np.roll(self.angles, 2, axis=1), np.roll(self.spreads, 2, axis=1), self.rx_m, self.tx_m)
        angles, spreads, tx_m, rx_m = (
            np.where(chosen[:, None], *pair)
            for pair in zip(other, (self.angles, self.spreads, self.tx_m, self.rx_m), strict=True)
        )
        return self._replace(angles=angles, spreads=spreads, tx_m=tx_m, rx_m=rx_m)


class Rays(NamedTuple):
    """Rays along the last axis, in the rows that `compiled.layout` names."""

    geometry: np.ndarray
    traits: np.ndarray
    ids: np.ndarray

    @classmethod
    def joined(cls, parts: "list[Rays]") -> "Rays":
        return cls(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))

    def select(self, chosen: np.ndarray | slice) -> "Rays":
        return Rays(self.geometry[:, chosen], self.traits[:, chosen], self.ids[chosen])

    def reversed(self) -> "Rays":
        """Return the same rays for a link that runs the other way: L' = -Qᵀ·L."""
        mirrors = self.geometry[layout.MIRROR :].reshape(3, 3, -1).swapaxes(0, 1)
        origins_m = -np.einsum("ijr,jr->ir", mirrors, self.geometry[: layout.MIRROR])
        traits, cross = self.traits.copy(), slice(layout.POLARISATION + 2, layout.POLARISATION + 6)
        traits[cross] = np.roll(self.traits[cross], 2, axis=0)
        traits[layout.TX_LEG], traits[layout.RX_LEG] = self.traits[layout.RX_LEG], self.traits[layout.TX_LEG]
        return Rays(np.concatenate([origins_m, mirrors.reshape(9, self.ids.size)]), traits, self.ids)

    def by_cluster(self, owners: np.ndarray, clusters: int) -> "list[Rays]":
        order = np.argsort(owners, kind="stable")
        rays = Rays(*(column.take(order, axis=-1) for column in self))
        edges = np.searchsorted(owners[order], np.arange(clusters + 1)).tolist()
        return [rays.select(slice(*ends)) for ends in pairwise(edges)]


class RayDraws(NamedTuple):
    """All that is random in some rays, wherever their clusters are placed."""

    owners: np.ndarray  # each ray's cluster
    offsets: np.ndarray  # (rays, 4): of the angles, in spreads
    bounce_ratio: tuple[float, float]
    traits: np.ndarray
    ids: np.ndarray

    @classmethod
    def of(cls, settings: Clusters, owners: np.ndarray, keys: draws.Keys) -> "RayDraws":
        """Draw one ray for each key."""
        uniform = draws.uniforms(keys, 10)
        gaussian = draws.normal(uniform[:6])
        traits = np.zeros((layout.TRAIT_ROWS, keys.size), np.float32)
        sizes = np.ones((4, keys.size))
        sizes[1:3] = np.exp(-(settings.xpr_db[0] + settings.xpr_db[1] * gaussian[4]) * (LOG_PER_DB / 2))
        phases = (2 * np.pi * uniform[6:]).astype(np.float32)
        traits[layout.POLARISATION : layout.POLARISATION + 8 : 2] = sizes * np.cos(phases)
        traits[layout.POLARISATION + 1 : layout.POLARISATION + 8 : 2] = sizes * np.sin(phases)
        traits[layout.FREQUENCY_EXPONENT] = (
            settings.frequency_exponent[0] + settings.frequency_exponent[1] * gaussian[5]
        )
        traits[layout.LOWEST], traits[layout.HIGHEST] = -np.inf, np.inf
        tx_ratio, rx_ratio = map(float, settings.bounce_ratio)
        traits[layout.TX_LEG], traits[layout.RX_LEG] = tx_ratio, rx_ratio
        return cls(owners, gaussian[:4].T.copy(), (tx_ratio, rx_ratio), traits, draws.identities(keys))


def direct_ray() -> Rays:
    """The ray whose mirror is no mirror: L = tx - rx, with the polarisation matrix diag(1, -1)."""
    geometry, traits = np.zeros((layout.GEOMETRY_ROWS, 1)), np.zeros((layout.TRAIT_ROWS, 1), np.float32)
    geometry[layout.MIRROR :, 0] = np.eye(3).ravel()
    traits[layout.POLARISATION], traits[layout.POLARISATION + 6] = 1, -1
    traits[layout.LOWEST], traits[layout.HIGHEST], traits[layout.TX_LEG] = -np.inf, np.inf, 1
    return Rays(geometry, traits, np.zeros(1, np.int64))


def scatter(placed: Placed, drawn: RayDraws) -> Rays:
    """Put each ray round the centre of its owner among the placed clusters."""
    columns = placed.lengths_m, placed.angles, placed.spreads, placed.parities, placed.flips
    clusters = np.array(np.column_stack([*columns, placed.tx_m, placed.rx_m]), float, order="C")
    owners = drawn.owners
    geometry, lengths_m = np.empty((layout.GEOMETRY_ROWS, owners.size)), np.empty(owners.size)
    mirror_rays(
        clusters, owners, drawn.offsets, *drawn.bounce_ratio, np.empty((2, 3, 3)), geometry, lengths_m
    )
    traits, direct_m = drawn.traits.copy(), frames.length(placed.tx_m - placed.rx_m)
    traits[layout.LOG_POWER] = placed.log_powers[owners]
    traits[layout.FADE_M] = np.maximum(_FADE_SHARE * (lengths_m - direct_m[owners]), 1e-9)
    return Rays(geometry, traits, drawn.ids)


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
        owners, keys = np.concatenate([owners, parents // born.size]), np.concatenate([keys, new_keys])
        lowest = np.concatenate([lowest, np.minimum(birth, death)])
        highest = np.concatenate([highest, np.maximum(birth, death)])

    wanted = (lowest <= last * FREQUENCY_STRETCH) & (highest >= first * FREQUENCY_STRETCH)
    drawn = RayDraws.of(settings, owners[wanted], keys[wanted])
    drawn.traits[layout.LOWEST], drawn.traits[layout.HIGHEST] = lowest[wanted], highest[wanted]
    return drawn
