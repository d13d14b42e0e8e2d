"""One measurement from one or two columns of a table, with their values checked."""

import numpy as np

from thzchannel.analysis.fitting.measurements import DelayProfile, Distribution, PathLossByDistance
from thzchannel.analysis.fitting.samplers import Sampler
from thzchannel.analysis.fitting.tidying import FEWEST_ROWS
from thzchannel.analysis.statistics.observation import Cluster
from thzchannel.analysis.statistics.spreads import wrap_deg
from thzchannel.errors import ThzChannelError
from thzchannel.formats.tables import Table

LINK_ANGLE_SPREADS = ("asa_deg", "asd_deg")

_MOST_QUANTILES = 25
_TAIL = 0.01  # a CDF's points nearer than this to 0 or 1 are not used
_LONGEST_DELAY_S = 1e-3


def checked_values(table: Table, name: str) -> np.ndarray:
    """Return a column of delays, angles or spreads."""
    values = table.numbers(name)
    if name in LINK_ANGLE_SPREADS:
        table.require(values <= 360, f"{name} is over 360; give degrees")
    if "spread" in name or name in LINK_ANGLE_SPREADS:
        table.require(values >= 0, f"{name} is negative; correct it or remove the row")
        if not values.any():
            raise ThzChannelError(f"{table.path}: {name} is 0 in every row; give it with more digits")
    if name.endswith("_s"):
        cure = f"head the column with its unit, as in {name.removesuffix('_s')}_ns"
        table.require(np.abs(values) < _LONGEST_DELAY_S, f"{name} is over a millisecond; {cure}")
    return values


def checked_distances_m(table: Table) -> np.ndarray:
    distances_m = table.numbers("distance_m")
    table.require(distances_m > 0, "distance_m is not more than 0; correct it or remove the row")
    return distances_m


def path_loss(table: Table, with_shadowing: bool) -> PathLossByDistance:
    losses_db = table.numbers("path_loss_db")
    table.require(losses_db > 0, "path_loss_db is not a loss; give it as a positive number of dB")
    return PathLossByDistance(
        path=table.path,
        quantity="path_loss_db",
        positions=checked_distances_m(table),
        values=losses_db,
        with_shadowing=with_shadowing,
    )


def delay_profile(table: Table, cluster: Cluster) -> DelayProfile:
    if table.has("delay_s") and not table.has("excess_delay_s"):
        raise ThzChannelError(
            f"{table.path}: the delays' origin is not known; count them from the direct path's delay, "
            "and head the column as in excess_delay_ns"
        )
    delays_s = checked_values(table, "excess_delay_s")
    order = np.argsort(delays_s, kind="stable")
    table.require(_steps(delays_s, order) > 0, "this delay is given twice; average the profiles into one")
    if np.sum(delays_s >= 0) < FEWEST_ROWS:
        raise ThzChannelError(f"{table.path}: too few rows from the direct path on; put it at a delay of 0")
    return DelayProfile.of_rows(table.path, delays_s[order], table.numbers("power_db")[order], cluster)


def distribution(table: Table, name: str, sample: Sampler, kind: type[Distribution]) -> Distribution:
    """Return the quantiles of a column, whose rows are samples, or with a column `cdf` points of a curve."""
    values = checked_values(table, name)
    if table.has("cdf"):
        samples = None
        probabilities, quantiles = _points_of_cdf(table, name, values)
    else:
        samples = wrap_deg(values) if name.startswith(("aoa", "aod")) else values
        count = min(samples.size, _MOST_QUANTILES)
        probabilities = (np.arange(count) + 0.5) / count
        quantiles = np.quantile(samples, probabilities, method="hazen")
    return kind(
        path=table.path,
        quantity=name,
        positions=probabilities,
        values=quantiles,
        sample=sample,
        samples=samples,
    )


def _points_of_cdf(table: Table, name: str, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return rising probabilities away from the tails, and the value at each."""
    cdf = table.numbers("cdf")
    table.require((cdf >= 0) & (cdf <= 1), "cdf is not a probability; give 0 to 1, not per cent")
    order = np.lexsort((cdf, values))
    table.require(
        _steps(cdf, order) >= 0, f"cdf falls while {name} rises; give the probability of a smaller value"
    )
    probabilities, first_rows = np.unique(cdf[order], return_index=True)
    quantiles = values[order][first_rows]

    used = np.flatnonzero((probabilities >= _TAIL) & (probabilities <= 1 - _TAIL))
    if used.size < FEWEST_ROWS:
        raise ThzChannelError(
            f"{table.path}: too few points; give at least {FEWEST_ROWS} with cdf from {_TAIL} to {1 - _TAIL}"
        )
    if used.size > _MOST_QUANTILES:
        evenly_spaced = np.linspace(probabilities[used[0]], probabilities[used[-1]], _MOST_QUANTILES)
        used = np.unique(np.searchsorted(probabilities, evenly_spaced))
    return probabilities[used], quantiles[used]


def _steps(values: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return how far each row lies above the one before it in `order`. For the first, that is infinite."""
    steps = np.empty(values.size)
    steps[order] = np.diff(values[order], prepend=-np.inf)
    return steps
