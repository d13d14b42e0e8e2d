"""The scale of the clusters' delays that gives a link the RMS delay spread that was asked for."""

import math
import warnings

import numpy as np

from thzchannel.errors import ThzChannelError, ThzChannelWarning
from thzchannel.model.antennas.antenna import Antenna
from thzchannel.model.compiled import layout
from thzchannel.model.compiled.layout import SPEED_OF_LIGHT_MPS
from thzchannel.model.geometry.turning import first_rotation
from thzchannel.model.propagation.paths import ray_geometry
from thzchannel.model.propagation.variation import LocalVariation, power_shares
from thzchannel.model.sources.clusters.placement import decay_per_m, place_fixed, place_random
from thzchannel.model.sources.clusters.population import mean_life_m
from thzchannel.model.sources.clusters.rays import LOG_PER_DB, Placed, RayDraws, Rays, direct_ray, scatter
from thzchannel.scenario import Scenario
from thzchannel.support import draws
from thzchannel.support.recent import Recent

_DROPS, _CLUSTERS = 4000, 30_000  # the most of each in the ensemble
_FEW_RAYS = 6  # stand for a cluster of many
_SCALES = 4.0 ** np.arange(-12, 13)
_NEAR_ENOUGH = 1.5  # the factor by which `clusters.delay_spread_s` may miss without a warning

_found: Recent[float] = Recent(64)


def with_rms_delay_spread(scenario: Scenario, absorbed_db_per_m: float) -> Scenario:
    """Return the scenario with all its clusters' excess delays, and their decay, scaled by one factor."""
    settings, distance_m = scenario.clusters, scenario.distance_m
    link = (scenario.tx, scenario.rx, scenario.carrier_hz, scenario.k_factor_db, absorbed_db_per_m)
    scale = _found.get(
        (scenario.rms_delay_spread_s, settings, scenario.variation, link),
        lambda: _solve(_Ensemble(scenario, absorbed_db_per_m), scenario.rms_delay_spread_s or 0.0),
    )
    scaled = {
        "mean_gap_m": settings.mean_gap_m * scale,
        "delay_spread_s": settings.delay_spread_s and settings.delay_spread_s * scale,
        "fixed": tuple(
            cluster.model_copy(update={"length_m": distance_m + (cluster.length_m - distance_m) * scale})
            for cluster in settings.fixed
        ),
    }
    return scenario.model_copy(update={"clusters": settings.model_copy(update=scaled)})


def warn_of_idle_spreads(scenario: Scenario) -> None:
    """Warn of a key that cannot have the effect that its name suggests."""
    settings, faults = scenario.clusters, []
    has_random = scenario.has_clusters and settings.birth_rate > 0
    if settings.delay_spread_s and (reason := _why_not_the_spread(scenario, settings.delay_spread_s)):
        faults.append(
            f"clusters.delay_spread_s = {settings.delay_spread_s:g} only sets how power falls with delay, "
            f"and {reason}; set the link's delay spread with rms_delay_spread_s alone"
        )
    life_m = mean_life_m(settings)
    if has_random and any(scenario.variation.spreads_log10) and life_m > scenario.variation.correlation_m:
        faults.append(
            f"a cluster is seen over {life_m:g} m, which evens out the spreads' variation; "
            "raise variation.correlation_m above that, or lower clusters.travel_correlation_m"
        )
    for fault in faults:
        warnings.warn(fault, ThzChannelWarning, stacklevel=4)


def _why_not_the_spread(scenario: Scenario, named_s: float) -> str | None:
    settings = scenario.clusters
    if not scenario.has_clusters:
        return "there are no clusters"
    if scenario.rms_delay_spread_s:
        return "rms_delay_spread_s scales it"
    if not settings.birth_rate:
        return None  # it weighs the fixed clusters, whose delays the user gave
    longest_m, decay = settings.mean_count * settings.mean_gap_m, decay_per_m(settings)
    if decay * settings.mean_gap_m > 3:
        return f"clusters {settings.mean_gap_m / SPEED_OF_LIGHT_MPS:.2g} s apart leave it all to the first"
    # The deviation of an exponential that is cut off at the longest cluster.
    half = max(decay * longest_m / 2, 1e-3)
    spread_s = longest_m / 2 * math.sqrt(half**-2 - math.sinh(min(half, 100)) ** -2) / SPEED_OF_LIGHT_MPS
    if 1 / _NEAR_ENOUGH < spread_s / named_s < _NEAR_ENOUGH:
        return None
    return f"the scattered rays' spread is about {spread_s:.2g} s"


class _Ensemble:
    """Many drops' rays between the first elements at the start, drawn at once and with nothing in the way."""

    def __init__(self, scenario: Scenario, absorbed_db_per_m: float) -> None:
        settings, distance_m = scenario.clusters, scenario.distance_m
        self._count = max(min(_DROPS, int(_CLUSTERS / (settings.mean_count + len(settings.fixed)))), 25)
        variation = LocalVariation(scenario.variation, 0)
        places_m = np.arange(self._count) * 10 * scenario.variation.correlation_m
        drops, placed, scales, counts = _clusters(scenario, variation, places_m)
        owners, keys = draws.members(draws.child(placed.keys, 0), counts)
        rays = Rays.joined([direct_ray(), scatter(placed, RayDraws.of(settings, owners, keys))])
        lengths_m, gains = _lengths_and_gains(scenario, rays)

        self._drops, self._gains = drops[owners], gains[1:]
        self._stretch = lengths_m[1:] / placed.lengths_m[owners]
        self._cluster_excess_m, self._distance_m = placed.lengths_m[owners] - distance_m, distance_m
        self._log_powers = (placed.log_powers + np.log(scales))[owners]
        self._decay_per_m, self._absorbed_per_m = decay_per_m(settings), absorbed_db_per_m * LOG_PER_DB
        shares = power_shares(scenario.k_factor_db + variation.k_offsets_db(places_m))
        self._direct, self._scattered = shares[:, 0] * gains[0], shares[self._drops, 1]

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


def _clusters(
    scenario: Scenario, variation: LocalVariation, places_m: np.ndarray
) -> tuple[np.ndarray, Placed, np.ndarray, np.ndarray]:
    """Return each cluster's drop, placement, how many rays each drawn one stands for, and their count."""
    settings, roots = scenario.clusters, draws.child(draws.root(0, "delay spread"), np.arange(places_m.size))
    tx_m, rx_m = np.array(scenario.tx.position_m), np.array(scenario.rx.position_m)
    drops, keys = draws.poisson_members(roots, settings.mean_count)
    age, rest = draws.exponential(draws.uniforms(keys, 2)) * mean_life_m(settings)
    scales = variation.spread_scales(places_m[drops] + (rest - age) / 2)
    placed = place_random(
        settings, keys, np.tile(tx_m, (keys.size, 1)), np.tile(rx_m, (keys.size, 1)), scales
    )
    rays = np.random.RandomState(0).poisson(settings.rays, keys.size)  # a generator that NumPy keeps as it is
    if settings.fixed:
        fixed_keys = draws.child(roots[:, None], -1, np.arange(len(settings.fixed)))
        parts = [placed, *(place_fixed(scenario, each, tx_m, rx_m) for each in fixed_keys)]
        placed = Placed(*map(np.concatenate, zip(*parts, strict=True)))
        drops = np.append(drops, np.repeat(np.arange(roots.size), len(settings.fixed)))
        rays = np.append(rays, [cluster.rays or settings.rays for cluster in settings.fixed] * roots.size)
    return drops, placed, np.maximum(rays / _FEW_RAYS, 1), np.minimum(rays, _FEW_RAYS)


def _lengths_and_gains(scenario: Scenario, rays: Rays) -> tuple[np.ndarray, np.ndarray]:
    """Return each ray's length, and |F_Rᵀ · polarisation matrix · F_T|²."""
    tx, rx = scenario.tx, scenario.rx
    lengths_m, departures, arrivals = ray_geometry(rays.geometry, *np.array([tx.position_m, rx.position_m]))
    tx_field = Antenna(tx, scenario.carrier_hz).first_field(departures, first_rotation(tx, rx.position_m))
    rx_field = Antenna(rx, scenario.carrier_hz).first_field(arrivals, first_rotation(rx, tx.position_m))
    parts = rays.traits[layout.POLARISATION : layout.POLARISATION + 8]
    matrices = (parts[0::2] + 1j * parts[1::2]).reshape(2, 2, -1)
    return lengths_m, np.abs(np.einsum("ir,ijr,jr->r", rx_field, matrices, tx_field).astype(complex)) ** 2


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
