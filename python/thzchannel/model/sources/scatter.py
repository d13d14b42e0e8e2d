"""From the paper's clusters to their rays, each a mirror image of the transmitter."""

import math
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from thzchannel.model.compiled import layout
from thzchannel.model.compiled.mirrors import mirror_rays
from thzchannel.model.rays.group import RayGroup
from thzchannel.model.rays.rays import LOG_PER_DB, Rays
from thzchannel.scenario import Scenario
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws, frames

_FADE_SHARE = 0.1  # of its excess length, over which a ray fades before it would outrun the direct path
_WANDER_M = 100.0  # walking this far from a reflector makes its path at most twice as much longer


class Placed(NamedTuple):
    """Clusters as they were placed.

    Angles and spreads are (clusters, 4): azimuth and elevation of departure, then of arrival.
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

    @classmethod
    def none(cls) -> "Placed":
        each = np.zeros(0)
        angles = np.zeros((0, 4))
        places_m = np.zeros((0, 3))
        return cls(np.zeros(0, np.uint64), each, angles, angles, each, each, each, places_m, places_m)

    @classmethod
    def joined(cls, parts: "list[Placed]") -> "Placed":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def select(self, chosen: np.ndarray) -> "Placed":
        return Placed(*(column[chosen] for column in self))

    def seen_backwards(self, chosen: np.ndarray) -> "Placed":
        """Return the same clusters, with the chosen ones as a link sees them that runs the other way."""
        is_chosen = chosen[:, None]
        return self._replace(
            angles=np.where(is_chosen, np.roll(self.angles, 2, axis=1), self.angles),
            spreads=np.where(is_chosen, np.roll(self.spreads, 2, axis=1), self.spreads),
            tx_m=np.where(is_chosen, self.rx_m, self.tx_m),
            rx_m=np.where(is_chosen, self.tx_m, self.rx_m),
        )


@runtime_checkable
class PlacesClusters(Protocol):
    """A source whose rays were scattered round placed clusters."""

    def placements(self, group: RayGroup) -> Placed: ...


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

        # Each entry of the polarisation matrix has its own phase, and the two crossed ones are weaker.
        xpr_mean_db, xpr_deviation_db = settings.xpr_db
        sizes = np.ones((4, keys.size))
        sizes[1:3] = np.exp(-(xpr_mean_db + xpr_deviation_db * gaussian[4]) * (LOG_PER_DB / 2))
        phases = (2 * np.pi * uniform[6:]).astype(np.float32)
        traits[layout.POLARISATION : layout.POLARISATION + 8 : 2] = sizes * np.cos(phases)
        traits[layout.POLARISATION + 1 : layout.POLARISATION + 8 : 2] = sizes * np.sin(phases)

        exponent_mean, exponent_deviation = settings.frequency_exponent
        traits[layout.FREQUENCY_EXPONENT] = exponent_mean + exponent_deviation * gaussian[5]
        traits[layout.LOWEST] = -np.inf
        traits[layout.HIGHEST] = np.inf
        tx_ratio, rx_ratio = map(float, settings.bounce_ratio)
        traits[layout.TX_LEG] = tx_ratio
        traits[layout.RX_LEG] = rx_ratio
        return cls(owners, gaussian[:4].T.copy(), (tx_ratio, rx_ratio), traits, draws.identities(keys))


def scatter(placed: Placed, drawn: RayDraws) -> Rays:
    """Put each ray round the centre of its owner among the placed clusters."""
    columns = placed.lengths_m, placed.angles, placed.spreads, placed.parities, placed.flips
    clusters = np.array(np.column_stack([*columns, placed.tx_m, placed.rx_m]), float, order="C")
    owners = drawn.owners
    geometry = np.empty((layout.GEOMETRY_ROWS, owners.size))
    lengths_m = np.empty(owners.size)
    mirror_rays(
        clusters, owners, drawn.offsets, *drawn.bounce_ratio, np.empty((2, 3, 3)), geometry, lengths_m
    )

    excess_m = lengths_m - frames.length(placed.tx_m - placed.rx_m)[owners]
    traits = drawn.traits.copy()
    traits[layout.LOG_POWER] = placed.log_powers[owners]
    traits[layout.FADE_M] = np.maximum(_FADE_SHARE * excess_m, 1e-9)
    return Rays(geometry, traits, drawn.ids)


def seen_backwards(rays: Rays) -> Rays:
    """Return mirrored rays as a link sees them that runs the other way: L' = -Qᵀ·L."""
    mirrors = rays.geometry[layout.MIRROR :].reshape(3, 3, -1).swapaxes(0, 1)
    origins_m = -np.einsum("ijr,jr->ir", mirrors, rays.geometry[: layout.MIRROR])
    traits = rays.traits.copy()
    crossed = slice(layout.POLARISATION + 2, layout.POLARISATION + 6)
    traits[crossed] = np.roll(rays.traits[crossed], 2, axis=0)
    traits[layout.TX_LEG] = rays.traits[layout.RX_LEG]
    traits[layout.RX_LEG] = rays.traits[layout.TX_LEG]
    return Rays(np.concatenate([origins_m, mirrors.reshape(9, rays.ids.size)]), traits, rays.ids)


def longest_excess_m(scenario: Scenario, placed_excess_m: float) -> float:
    """Return how far any ray of clusters with this excess can exceed the direct path, once the ends move."""
    if placed_excess_m <= 0:
        return 0.0
    settings = scenario.clusters
    spreads_deg = [*settings.tx_spread_deg, *settings.rx_spread_deg]
    for cluster in settings.fixed:
        spreads_deg += [*(cluster.tx_spread_deg or ()), *(cluster.rx_spread_deg or ())]
    lengthening = 1 / math.cos(math.radians(min(5 * max(spreads_deg), 75))) ** 2
    off_centre_m = (lengthening - 1) * (placed_excess_m + scenario.distance_m)
    wander_m = min(_WANDER_M, 1000 * scenario.distance_m)
    return placed_excess_m + off_centre_m + 2 * max(wander_m, placed_excess_m)
