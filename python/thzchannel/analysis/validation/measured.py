"""The 142 GHz presets against NYU's measured street links, and against NYUSIM's rooms.

The table in `data/` is that of Shakya et al., MILCOM 2025, doi:10.1109/MILCOM64451.2025.11309979, from the
Unified Channel Analysis repository. Its MIT notice lies beside it.
"""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from thzchannel.analysis.fitting.free_keys import FreeKey
from thzchannel.analysis.fitting.links import Survey, rows_like
from thzchannel.analysis.fitting.measurements import PathLossByDistance, quantile_weights
from thzchannel.analysis.plots.canvas import draw_cdf, legend_below, panels
from thzchannel.analysis.statistics.campaign import Campaign, LinkSpreads
from thzchannel.analysis.statistics.ensembles import Ensemble
from thzchannel.analysis.validation.checks import Bench, Check, Outcome
from thzchannel.formats.tables import read_table
from thzchannel.scenario import Scenario

NYU_LINKS = Path(__file__).parent / "data" / "nyu_umi_142ghz.csv"
NYU = Campaign(threshold_db=25, scan_step_deg=8, resolution_s=2e-9, max_loss_db=152)  # the last two assumed

_GAP, _DEPARTURES = "clusters.mean_gap_m", "clusters.tx_centre_spread_deg.0"
_FITTED_KEYS = {
    "urban-142ghz": ("k_factor_db", _GAP, _DEPARTURES),
    "urban-142ghz-nlos": ("clusters.centre_spread_deg.0", _GAP, _DEPARTURES),
}
# The 10, 50 and 90% points of each spread, from 20,000 draws of NYUSIM's procedure, cut at 25 dB.
_NYUSIM = {
    "office-142ghz": ((0.0, 2.1, 12.3), (0.0, 3.4, 55.9), (0.0, 3.5, 56.3)),
    "office-142ghz-nlos": ((0.1, 5.6, 17.4), (0.3, 5.1, 54.6), (0.2, 7.8, 66.3)),
    "factory-142ghz": ((0.6, 9.0, 25.9), (0.7, 18.4, 67.1), (0.4, 17.3, 65.9)),
}
_SPREADS = (("delay spread", "ns"), ("arrival spread", "deg"), ("departure spread", "deg"))
_QUANTITIES = ("path loss", *(name for name, _ in _SPREADS))
_PER_UNIT = np.array([1e9, 1, 1])
_POINTS = (10, 50, 90)
_LEVELS = np.linspace(0.01, 0.99, 99)
_STEP = 0.4  # of a free key, for the slopes of the model's quantiles


def street_links(bench: Bench) -> Outcome:
    figure, (loss_axes, *spread_axes) = panels(2, 2)
    left_out, rank_axes = panels(2, height_in=4.0)
    checks = []
    for index, (preset, keys) in enumerate(_FITTED_KEYS.items()):
        scenario, colour = Scenario.load(preset), f"C{index}"
        table = rows_like(read_table(NYU_LINKS, ["link", "distance_m"]), scenario).table
        distances_m, losses_db = table.numbers("distance_m"), table.numbers("path_loss_db")
        measured = np.column_stack([table.numbers(name) for name in LinkSpreads._fields]) * _PER_UNIT
        mean_db = PathLossByDistance("", "", distances_m, losses_db, False).predict(scenario, [])
        _draw_losses(loss_axes, scenario, distances_m, losses_db, mean_db, colour)

        survey, free = Survey(NYU, tuple(distances_m.tolist())), [FreeKey.of(scenario, key) for key in keys]
        stepped = [scenario.replace({key.key: key.value(_STEP)}) for key in free]
        modelled = [_spreads(bench, survey, each, 500, index) for each in (scenario, *stepped)]
        for axes, seen, drawn in zip(spread_axes, measured.T, modelled[0].T, strict=True):
            draw_cdf(axes, drawn, preset, color=colour)
            draw_cdf(axes, seen, "Measured", color=colour, marker="o", markersize=4, linestyle="")
        checks += _percentile_rows(preset, np.percentile(measured, _POINTS, axis=0).T, modelled[0])

        median, found = Ensemble(measured).median(), np.median(modelled[0], axis=0)
        near = int(np.sum((median.low <= found) & (found <= median.high)))
        checks.append(
            Check(f"{preset}: medians in the data's 95% interval", "fitted", "3", str(near), near == 3)
        )

        ranks = np.empty((len(table), len(_QUANTITIES)))
        sites = np.array([row[0].partition("-")[0] for row in table.rows])
        for out in (sites == site for site in set(sites)):
            ranks[out, 0] = _left_out_loss_ranks(distances_m, losses_db - mean_db, out)
            ranks[out, 1:] = _left_out_spread_ranks(modelled, measured, out)
        checks += _coverage_rows(preset, ranks)
        _draw_ranks(rank_axes[index], preset, ranks)
    _label(spread_axes, (80, 100, 40))
    spread_axes[0].legend()
    legend_below(left_out, rank_axes[0])
    return Outcome(checks, {"street-links": figure, "street-links-left-out": left_out})


def nyusim_rooms(bench: Bench) -> Outcome:
    figure, grid = panels(3, height_in=4.0)
    checks = []
    for index, (preset, points) in enumerate(_NYUSIM.items()):
        drawn = _spreads(bench, Survey(Campaign(threshold_db=25)), Scenario.load(preset), 600, index)
        for axes, samples, wanted in zip(grid, drawn.T, points, strict=True):
            draw_cdf(axes, samples, preset, color=f"C{index}")
            axes.plot(wanted, np.divide(_POINTS, 100), f"C{index}o", label=None if index < 2 else "NYUSIM")
        checks += _percentile_rows(preset, np.array(points), drawn)
        factor = math.exp(abs(math.log(np.median(drawn[:, 0]) / points[0][1])))
        checks.append(Check.under(f"{preset}: median delay spread's miss, as a factor", "fitted", factor, 2))
    _label(grid, (50, 100, 100))
    legend_below(figure, grid[0])
    return Outcome(checks, {"nyusim-rooms": figure})


def _spreads(bench: Bench, survey: Survey, scenario: Scenario, count: int, series: int) -> np.ndarray:
    """Return (drops, 3) in nanoseconds and degrees, without the outages."""
    samples = bench.drops(survey.spreads, scenario, count, series).samples
    return np.asarray(samples[np.isfinite(samples[:, 0])] * _PER_UNIT)


def _left_out_loss_ranks(distances_m: np.ndarray, residuals_db: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Fit the exponent and the shadowing to the other links, and return where these fall, from 0 to 1."""
    decades = np.log10(distances_m)
    slope = decades[~out] @ residuals_db[~out] / (decades[~out] @ decades[~out])
    errors_db = residuals_db - slope * decades
    deviation_db = math.sqrt(np.sum(errors_db[~out] ** 2) / (np.sum(~out) - 1))
    return np.asarray(stats.norm.cdf(errors_db[out], scale=deviation_db))


def _left_out_spread_ranks(modelled: list[np.ndarray], measured: np.ndarray, out: np.ndarray) -> np.ndarray:
    """The same for the spreads' keys, with log(quantile + median) taken as linear in them."""
    medians, count = np.median(modelled[0], axis=0), np.sum(~out)

    def curves(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        logs = np.log([np.quantile(each, levels, axis=0) + medians for each in modelled])
        return logs[0], np.moveaxis(logs[1:] - logs[0], 0, -1)

    levels = (np.arange(count) + 0.5) / count
    (start, slopes), weights = curves(levels), quantile_weights(levels)[:, None]
    errors = (np.log(np.sort(measured[~out], axis=0) + medians) - start) * weights
    design = (slopes * weights[..., None]).reshape(errors.size, -1)
    steps = np.linalg.lstsq(design, errors.ravel(), rcond=None)[0]
    start, slopes = curves(_LEVELS)
    return np.asarray(np.mean(start + slopes @ steps < np.log(measured[out] + medians)[:, None], axis=1))


def _percentile_rows(preset: str, expected: np.ndarray, drawn: np.ndarray) -> list[Check]:
    def text(points: np.ndarray, unit: str) -> str:
        return "/".join(f"{point:.1f}" for point in points) + f" {unit}"

    return [
        Check(f"{preset}: {name}, 10/50/90%", "fitted", text(wanted, unit), text(found, unit))
        for (name, unit), wanted, found in zip(
            _SPREADS, expected, np.percentile(drawn, _POINTS, axis=0).T, strict=True
        )
    ]


def _coverage_rows(preset: str, ranks: np.ndarray) -> list[Check]:
    inside, count = np.abs(ranks - 0.5) <= 0.4, len(ranks)
    rows = [
        Check(f"{preset}, left out: {name} in range", "as found", f"{0.8 * count:.1f} of {count}", str(hits))
        for name, hits in zip(_QUANTITIES, inside.sum(axis=0), strict=True)
    ]
    share = Check(f"{preset}, left out: share in range", "as found", "0.80", f"{inside.mean():.2f}")
    return [*rows, share]


def _draw_losses(
    axes: Axes,
    scenario: Scenario,
    distances_m: np.ndarray,
    losses_db: np.ndarray,
    mean_db: np.ndarray,
    colour: str,
) -> None:
    order, reach_db = np.argsort(distances_m), stats.norm.ppf(0.9) * scenario.path_loss.shadowing_db
    line = distances_m[order], mean_db[order]
    axes.plot(*line, color=colour)
    axes.fill_between(line[0], line[1] - reach_db, line[1] + reach_db, color=colour, alpha=0.15, linewidth=0)
    axes.plot(distances_m, losses_db, "o", color=colour, markersize=4)
    axes.set(xlabel="Distance (m)", ylabel="Path loss, with its 10 to 90% range (dB)")


def _draw_ranks(axes: Axes, preset: str, ranks: np.ndarray) -> None:
    axes.plot([0, 1], [0, 1], "k:", label="A perfect forecast")
    for name, column in zip(_QUANTITIES, ranks.T, strict=True):
        draw_cdf(axes, column, name.capitalize(), marker=".")
    axes.set(title=preset, xlabel="A left-out link's place in the forecast distribution")


def _label(grid: list[Axes], largest: tuple[float, ...]) -> None:
    for axes, (name, unit), limit in zip(grid, _SPREADS, largest, strict=True):
        axes.set(xlabel=f"{name.capitalize()} ({unit.replace('deg', '°')})", xlim=(-0.02 * limit, limit))
