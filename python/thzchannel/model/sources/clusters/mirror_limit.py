"""Noticing a fixed cluster that is stronger than any wall could make it."""

import math

import numpy as np

from thzchannel.model.rays.rays import LOG_PER_DB
from thzchannel.model.sources.close_in import close_in_db
from thzchannel.model.sources.clusters.placement import decay_per_m
from thzchannel.model.sources.variation import PowerShares
from thzchannel.scenario import Scenario
from thzchannel.scenario.sections import Clusters, PathLoss

_WORTH_A_WARNING_DB = 1.0


def stronger_than_a_mirror(scenario: Scenario, settings: Clusters) -> str | None:
    """Say which fixed cluster K gives more power than a perfect mirror at its length, if any."""
    if not settings.fixed:
        return None
    carrier_hz = np.array([scenario.carrier_hz])
    lengths_m = np.array([cluster.length_m for cluster in settings.fixed])
    scattered = PowerShares.of(np.array([scenario.k_factor_db])).scattered[0]
    shares = scattered * _shares_of_scattered_power(settings, lengths_m - scenario.distance_m)
    path_loss_db = close_in_db(scenario.path_loss, np.array([scenario.distance_m]), carrier_hz)[0, 0]
    mirror_loss_db = close_in_db(PathLoss(), lengths_m, carrier_hz)[:, 0]
    over_db = 10 * np.log10(np.maximum(shares, 1e-300)) - path_loss_db + mirror_loss_db
    worst = int(over_db.argmax())
    if over_db[worst] < _WORTH_A_WARNING_DB:
        return None
    return (
        f"k_factor_db = {scenario.k_factor_db:g} makes clusters.fixed.{worst} "
        f"{over_db[worst]:.1f} dB stronger than a perfect mirror at {lengths_m[worst]:.4g} m; "
        "raise k_factor_db, and weaken the direct path with [[direct_losses]] instead"
    )


def _shares_of_scattered_power(settings: Clusters, excess_m: np.ndarray) -> np.ndarray:
    """Return the fixed clusters' shares, beside random ones of their mean power."""
    decay = decay_per_m(settings)
    counts = np.array([cluster.rays or settings.rays for cluster in settings.fixed])
    own_db = np.array([cluster.power_db for cluster in settings.fixed])
    log_powers = np.log(counts) + own_db * LOG_PER_DB - decay * excess_m
    log_total = np.logaddexp.reduce(log_powers)
    if settings.birth_rate:
        # Their excess lengths are uniform, so their mean power is that of an exponential over its range.
        fall = max(decay * settings.mean_count * settings.mean_gap_m, 1e-9)
        log_total = np.logaddexp(
            log_total, math.log(settings.mean_count * settings.rays * -math.expm1(-fall) / fall)
        )
    return np.asarray(np.exp(log_powers - log_total))
