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

_GAP = "clusters.mean_gap_m"
_DEPARTURES = "clusters.tx_centre_spread_deg.0"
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
        scenario = Scenario.load(preset)
        colour = f"C{index}"
        table = rows_like(read_table(NYU_LINKS, ["link", "distance_m"]), scenario).table
        distances_m = table.numbers("distance_m")
        losses_db = table.numbers("path_loss_db")
        measured = np.column_stack([table.numbers(name) for name in LinkSpreads._fields]) * _PER_UNIT
        mean_db = PathLossByDistance("", "", distances_m, losses_db, False).predict(scenario, [])
        _draw_losses(loss_axes, scenario, distances_m, losses_db, mean_db, colour)

        survey = Survey(NYU, tuple(distances_m.tolist()))
        modelled = _spreads(bench, survey, scenario, count=500, series=index)
        for axes, seen, drawn in zip(spread_axes, measured.T, modelled.T, strict=True):
            draw_cdf(axes, drawn, preset, color=colour)
            draw_cdf(axes, seen, "Measured", color=colour, marker="o", markersize=4, linestyle="")
        checks += _percentile_rows(preset, np.percentile(measured, _POINTS, axis=0).T, modelled)

        checks.append(_medians_row(preset, measured, modelled))

        # Leave each site's links out in turn, and see where they fall in the others' forecast.
        stepped = []
        for key in keys:
            changed = scenario.replace({key: FreeKey.of(scenario, key).value(_STEP)})
            stepped.append(_spreads(bench, survey, changed, count=500, series=index))
        ranks = np.empty((len(table), len(_QUANTITIES)))
        sites = np.array([row[0].partition("-")[0] for row in table.rows])
        for site in set(sites):
            is_out = sites == site
            ranks[is_out, 0] = _left_out_loss_ranks(distances_m, losses_db - mean_db, is_out)
            ranks[is_out, 1:] = _left_out_spread_ranks(modelled, stepped, measured, is_out)
        checks += _coverage_rows(preset, ranks)
        _draw_ranks(rank_axes[index], preset, ranks)
    _label(spread_axes, largest=(80, 100, 40))
    spread_axes[0].legend()
    legend_below(left_out, rank_axes[0])
    return Outcome(checks, {"street-links": figure, "street-links-left-out": left_out})


def nyusim_rooms(bench: Bench) -> Outcome:
    figure, grid = panels(3, height_in=4.0)
    checks = []
    for index, (preset, points) in enumerate(_NYUSIM.items()):
        drawn = _spreads(
            bench, Survey(Campaign(threshold_db=25)), Scenario.load(preset), count=600, series=index
        )
        for axes, samples, wanted in zip(grid, drawn.T, points, strict=True):
            draw_cdf(axes, samples, preset, color=f"C{index}")
            label = "NYUSIM" if index == len(_NYUSIM) - 1 else None  # once, at the legend's end
            axes.plot(wanted, np.divide(_POINTS, 100), f"C{index}o", label=label)
        checks += _percentile_rows(preset, np.array(points), drawn)
        _, nyusim_median_ns, _ = points[0]
        ratio = np.median(drawn[:, 0]) / nyusim_median_ns
        factor = max(ratio, 1 / ratio)
        checks.append(
            Check.under(f"{preset}: median delay spread's miss, as a factor", "fitted", factor, limit=2)
        )
    _label(grid, largest=(50, 100, 100))
    legend_below(figure, grid[0])
    return Outcome(checks, {"nyusim-rooms": figure})


def _spreads(bench: Bench, survey: Survey, scenario: Scenario, count: int, series: int) -> np.ndarray:
    """Return (drops, 3) in nanoseconds and degrees, without the outages."""
    samples = bench.drops(survey.spreads, scenario, count=count, series=series).samples
    return np.asarray(samples[np.isfinite(samples[:, 0])] * _PER_UNIT)


def _left_out_loss_ranks(distances_m: np.ndarray, residuals_db: np.ndarray, is_out: np.ndarray) -> np.ndarray:
    """Fit the exponent and the shadowing to the other links, and return where these fall, from 0 to 1."""
    is_in = ~is_out
    decades = np.log10(distances_m)
    slope = decades[is_in] @ residuals_db[is_in] / (decades[is_in] @ decades[is_in])
    errors_db = residuals_db - slope * decades
    deviation_db = math.sqrt(np.sum(errors_db[is_in] ** 2) / (is_in.sum() - 1))
    return np.asarray(stats.norm.cdf(errors_db[is_out], scale=deviation_db))


def _left_out_spread_ranks(
    modelled: np.ndarray, stepped: list[np.ndarray], measured: np.ndarray, is_out: np.ndarray
) -> np.ndarray:
    """The same for the spreads' keys, with log(quantile + median) taken as linear in them.

    `stepped` holds the model's spreads once more for each key, with that key a step higher.
    """
    medians = np.median(modelled, axis=0)

    def log_quantiles(spreads: np.ndarray, levels: np.ndarray) -> np.ndarray:
        return np.asarray(np.log(np.quantile(spreads, levels, axis=0) + medians))

    def slopes(levels: np.ndarray) -> np.ndarray:
        """Return (levels, spreads, keys)."""
        changes = [log_quantiles(each, levels) - log_quantiles(modelled, levels) for each in stepped]
        return np.stack(changes, axis=-1)

    kept = np.sort(measured[~is_out], axis=0)
    levels = (np.arange(len(kept)) + 0.5) / len(kept)
    weights = quantile_weights(levels)[:, None]
    errors = (np.log(kept + medians) - log_quantiles(modelled, levels)) * weights
    design = (slopes(levels) * weights[..., None]).reshape(errors.size, -1)
    steps, *_ = np.linalg.lstsq(design, errors.ravel(), rcond=None)

    forecast = log_quantiles(modelled, _LEVELS) + slopes(_LEVELS) @ steps
    left_out = np.log(measured[is_out] + medians)
    return np.asarray(np.mean(forecast < left_out[:, None], axis=1))


def _percentile_rows(preset: str, expected: np.ndarray, drawn: np.ndarray) -> list[Check]:
    def text(points: np.ndarray, unit: str) -> str:
        return "/".join(f"{point:.1f}" for point in points) + f" {unit}"

    obtained = np.percentile(drawn, _POINTS, axis=0).T
    rows = []
    for (name, unit), wanted, found in zip(_SPREADS, expected, obtained, strict=True):
        rows.append(Check(f"{preset}: {name}, 10/50/90%", "fitted", text(wanted, unit), text(found, unit)))
    return rows


def _medians_row(preset: str, measured: np.ndarray, modelled: np.ndarray) -> Check:
    interval = Ensemble(measured).median()
    medians = np.median(modelled, axis=0)
    inside = int(np.sum((interval.low <= medians) & (medians <= interval.high)))
    label = f"{preset}: medians in the data's 95% interval"
    return Check(label, "fitted", expected="3", obtained=str(inside), holds=inside == 3)


def _coverage_rows(preset: str, ranks: np.ndarray) -> list[Check]:
    """Count the left-out links that fall within the forecast's 10 to 90% range."""
    is_inside = np.abs(ranks - 0.5) <= 0.4
    expected = f"{0.8 * len(ranks):.1f} of {len(ranks)}"
    rows = []
    for name, hits in zip(_QUANTITIES, is_inside.sum(axis=0), strict=True):
        rows.append(Check(f"{preset}, left out: {name} in range", "as found", expected, str(hits)))
    rows.append(Check(f"{preset}, left out: share in range", "as found", "0.80", f"{is_inside.mean():.2f}"))
    return rows


def _draw_losses(
    axes: Axes,
    scenario: Scenario,
    distances_m: np.ndarray,
    losses_db: np.ndarray,
    mean_db: np.ndarray,
    colour: str,
) -> None:
    order = np.argsort(distances_m)
    line_m = distances_m[order]
    line_db = mean_db[order]
    reach_db = stats.norm.ppf(0.9) * scenario.path_loss.shadowing_db
    axes.plot(line_m, line_db, color=colour)
    axes.fill_between(line_m, line_db - reach_db, line_db + reach_db, color=colour, alpha=0.15, linewidth=0)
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
