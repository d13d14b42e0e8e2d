"""The scale of the clusters' delays that gives a link the RMS delay spread that was asked for."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.antennas.antenna import Antenna
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.geometry.turning import first_rotation
from thzchannel.model.rays.link_state import LinkState
from thzchannel.model.rays.rays import LOG_PER_DB, Courses, Rays, matrices_of
from thzchannel.model.sources.clusters.placement import decay_per_m, place_fixed, place_random
from thzchannel.model.sources.direct import direct_ray
from thzchannel.model.sources.scatter import Placed, RayDraws, scatter
from thzchannel.model.sources.variation import LocalVariation, PowerShares
from thzchannel.model.world.neighbourhood import Neighbourhood
from thzchannel.scenario import Scenario
from thzchannel.scenario.end import End
from thzchannel.scenario.sections import Clusters
from thzchannel.support import draws
from thzchannel.support.recent import Recent

_DROPS, _CLUSTERS = 4000, 30_000  # the most of each in the ensemble
_FEW_RAYS = 6  # stand for a cluster of many
_SCALES = 4.0 ** np.arange(-12, 13)
_NEAR_ENOUGH = 1.5  # the factor by which `clusters.delay_spread_s` may miss without a warning

_found: Recent[float] = Recent(64)


def scaled_clusters(link: LinkState) -> Clusters:
    """Return the clusters with their excess delays, and their decay, scaled to give `rms_delay_spread_s`."""
    wanted_s = link.scenario.rms_delay_spread_s
    settings = link.scenario.clusters
    if not wanted_s:
        return settings
    scenario = _scaling_link(link)
    absorbed_db_per_m = float(link.environment.absorption_db_per_m(np.array([scenario.carrier_hz]))[0])
    inputs = (
        settings,
        scenario.variation,
        scenario.tx,
        scenario.rx,
        scenario.carrier_hz,
        scenario.k_factor_db,
    )
    scale = _found.get(
        (wanted_s, absorbed_db_per_m, inputs),
        lambda: _solve(_Ensemble(scenario, absorbed_db_per_m), wanted_s),
    )
    distance_m = scenario.distance_m
    scaled = {
        "mean_gap_m": settings.mean_gap_m * scale,
        "delay_spread_s": settings.delay_spread_s and settings.delay_spread_s * scale,
        "fixed": tuple(
            cluster.model_copy(update={"length_m": distance_m + (cluster.length_m - distance_m) * scale})
            for cluster in settings.fixed
        ),
    }
    return settings.model_copy(update=scaled)


def _scaling_link(link: LinkState) -> Scenario:
    """Return the link that the scale is found on. Links that can share clusters must have the same one.

    Within a group of nodes it is the group's first served link. Between two groups it is a level link of
    about their distance, between isotropic antennas, so that few scales need to be found.
    """
    scenario = link.scenario
    if not scenario.nodes:
        return scenario
    neighbourhood = Neighbourhood.of(link.environment)
    tx_group, rx_group = neighbourhood.group(link.tx.name), neighbourhood.group(link.rx.name)
    if tx_group == rx_group:
        for ends in neighbourhood.served_links(tx_group):
            served = scenario.model_copy(update=scenario.link_tables(*ends))
            if served.distance_m > 0:
                return served
    distance_m = max(math.dist(*neighbourhood.starts_m([tx_group[0], rx_group[0]])), 1.0)
    rounded_m = 2.0 ** round(math.log2(distance_m))
    tx = End(position_m=(0, 0, 0), element="isotropic")
    rx = End(position_m=(rounded_m, 0, 0), element="isotropic")
    return scenario.model_copy(update={"tx": tx, "rx": rx})


def warn_of_idle_spreads(scenario: Scenario) -> None:
    """Warn of a key that cannot have the effect that its name suggests."""
    settings = scenario.clusters
    problems = []
    has_random = scenario.has_clusters and settings.birth_rate > 0
    if settings.delay_spread_s and (reason := _why_not_the_spread(scenario, settings.delay_spread_s)):
        problems.append(
            f"clusters.delay_spread_s = {settings.delay_spread_s:g} only sets how power falls with delay, "
            f"and {reason}; set the link's delay spread with rms_delay_spread_s alone"
        )
    life_m = settings.mean_life_m
    if has_random and any(scenario.variation.spreads_log10) and life_m > scenario.variation.correlation_m:
        problems.append(
            f"a cluster is seen over {life_m:g} m, which evens out the spreads' variation; "
            "raise variation.correlation_m above that, or lower clusters.travel_correlation_m"
        )
    for problem in problems:
        warnings.warn(problem, ThzChannelWarning, stacklevel=5)


def _why_not_the_spread(scenario: Scenario, named_s: float) -> str | None:
    settings = scenario.clusters
    if not scenario.has_clusters:
        return "there are no clusters"
    if scenario.rms_delay_spread_s:
        return "rms_delay_spread_s scales it"
    if not settings.birth_rate:
        return None  # it weighs the fixed clusters, whose delays the user gave
    longest_m = settings.mean_count * settings.mean_gap_m
    decay = decay_per_m(settings)
    if decay * settings.mean_gap_m > 3:
        return f"clusters {settings.mean_gap_m / SPEED_OF_LIGHT_MPS:.2g} s apart leave it all to the first"
    # The deviation of an exponential that is cut off at the longest cluster.
    half = max(decay * longest_m / 2, 1e-3)
    spread_s = longest_m / 2 * math.sqrt(half**-2 - math.sinh(min(half, 100)) ** -2) / SPEED_OF_LIGHT_MPS
    if 1 / _NEAR_ENOUGH < spread_s / named_s < _NEAR_ENOUGH:
        return None
    return f"the scattered rays' spread is about {spread_s:.2g} s"


class _Drawn(NamedTuple):
    """The clusters of many drops."""

    drops: np.ndarray  # the drop that each belongs to
    placed: Placed
    counts: np.ndarray  # how many of its rays are drawn
    stands_for: np.ndarray  # how many rays each of those stands for


class _Ensemble:
    """Many drops' rays between the first elements at the start, drawn at once and with nothing in the way."""

    def __init__(self, scenario: Scenario, absorbed_db_per_m: float) -> None:
        settings = scenario.clusters
        distance_m = scenario.distance_m
        self._count = max(min(_DROPS, int(_CLUSTERS / (settings.mean_count + len(settings.fixed)))), 25)
        variation = LocalVariation(scenario.variation, 0)
        places_m = np.arange(self._count) * 10 * scenario.variation.correlation_m
        drops, placed, counts, stands_for = _clusters(scenario, variation, places_m)
        owners, keys = draws.members(draws.child(placed.keys, 0), counts)
        rays = Rays.joined([direct_ray(), scatter(placed, RayDraws.of(settings, owners, keys))])
        lengths_m, gains = _lengths_and_gains(scenario, rays)

        self._drops = drops[owners]
        self._gains = gains[1:]
        self._stretch = lengths_m[1:] / placed.lengths_m[owners]
        self._cluster_excess_m = placed.lengths_m[owners] - distance_m
        self._distance_m = distance_m
        self._log_powers = (placed.log_powers + np.log(stands_for))[owners]
        self._decay_per_m = decay_per_m(settings)
        self._absorbed_per_m = absorbed_db_per_m * LOG_PER_DB
        shares = PowerShares.of(scenario.k_factor_db + variation.k_offsets_db(places_m))
        self._direct = shares.direct * gains[0]
        self._scattered = shares.scattered[self._drops]

    def median_spread_s(self, scale: float) -> float:
        excess_m = (self._distance_m + scale * self._cluster_excess_m) * self._stretch - self._distance_m
        log_powers = self._log_powers - excess_m * self._decay_per_m / scale
        peaks = np.full(self._count, -np.inf)
        np.maximum.at(peaks, self._drops, log_powers)
        powers = np.exp(log_powers - peaks[self._drops])
        powers *= self._scattered / self._sums(powers)[self._drops]
        powers *= self._gains * np.exp(-excess_m * self._absorbed_per_m)
        totals = self._direct + self._sums(powers)
        heard = totals > 0
        if not heard.any():
            return 0.0
        mean, square = (self._sums(powers * excess_m**order)[heard] / totals[heard] for order in (1, 2))
        return float(np.median(np.sqrt(np.maximum(square - mean**2, 0)))) / SPEED_OF_LIGHT_MPS

    def _sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._drops, values, self._count)


def _clusters(scenario: Scenario, variation: LocalVariation, places_m: np.ndarray) -> _Drawn:
    settings = scenario.clusters
    roots = draws.child(draws.root(0, "delay spread"), np.arange(places_m.size))
    tx_m, rx_m = np.array(scenario.tx.position_m), np.array(scenario.rx.position_m)
    drops, keys = draws.poisson_members(roots, settings.mean_count)
    age, rest = draws.exponential(draws.uniforms(keys, 2)) * settings.mean_life_m
    scales = variation.spread_scales(places_m[drops] + (rest - age) / 2)
    placed = place_random(
        settings, keys, np.tile(tx_m, (keys.size, 1)), np.tile(rx_m, (keys.size, 1)), scales
    )
    rays = np.random.RandomState(0).poisson(settings.rays, keys.size)  # a generator that NumPy keeps as it is
    if settings.fixed:
        fixed_keys = draws.child(roots[:, None], -1, np.arange(len(settings.fixed)))
        parts = [
            placed,
            *(place_fixed(settings, scenario.distance_m, each, tx_m, rx_m) for each in fixed_keys),
        ]
        placed = Placed.joined(parts)
        drops = np.append(drops, np.repeat(np.arange(roots.size), len(settings.fixed)))
        rays = np.append(rays, [cluster.rays or settings.rays for cluster in settings.fixed] * roots.size)
    return _Drawn(drops, placed, np.minimum(rays, _FEW_RAYS), np.maximum(rays / _FEW_RAYS, 1))


def _lengths_and_gains(scenario: Scenario, rays: Rays) -> tuple[np.ndarray, np.ndarray]:
    """Return each ray's length, and |F_Rᵀ · polarisation matrix · F_T|²."""
    tx, rx = scenario.tx, scenario.rx
    lengths_m, departures, arrivals = Courses.of(rays.geometry, *np.array([tx.position_m, rx.position_m]))
    tx_field = Antenna(tx, scenario.carrier_hz).first_field(departures, first_rotation(tx, rx.position_m))
    rx_field = Antenna(rx, scenario.carrier_hz).first_field(arrivals, first_rotation(rx, tx.position_m))
    matrices = matrices_of(rays.traits[layout.POLARISATION : layout.POLARISATION + 8])
    return lengths_m, np.abs(np.einsum("ir,rij,jr->r", rx_field, matrices, tx_field).astype(complex)) ** 2


def _solve(ensemble: _Ensemble, wanted_s: float) -> float:
    """Search outwards from a scale of 1, since the air makes the spread fall again at long delays."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    index = _SCALES.size // 2
    spreads_s = [ensemble.median_spread_s(1.0)]
    step = 1 if spreads_s[0] < wanted_s else -1
    while 0 < index < _SCALES.size - 1:
        index += step
        spreads_s.append(ensemble.median_spread_s(_SCALES[index]))
        if (spreads_s[-1] < wanted_s) != (step > 0):
            ends = _SCALES[index - step], _SCALES[index]
            scale = brentq(lambda scale: ensemble.median_spread_s(scale) - wanted_s, *ends, rtol=1e-6)
            return float(f"{scale:.3g}")  # rounded, so that every machine places the same rays
    nearest_s = max(spreads_s) if step > 0 else min(spreads_s)
    raise ThzChannelError(
        f"rms_delay_spread_s = {wanted_s:g}: no scale of the clusters' delays gets much nearer than "
        f"{nearest_s:.2g} s; change it, or k_factor_db, the elements or clusters.birth_rate"
    )
