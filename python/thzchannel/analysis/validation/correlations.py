"""Checks of the time, space and frequency correlations, simulated against analytic."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from thzchannel.analysis.plots.canvas import panels
from thzchannel.analysis.statistics import analytic_correlation, correlation, first_crossing
from thzchannel.analysis.validation.checks import Bench, Check, Outcome, one_cluster, plain
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario

_AGREEMENT = 0.05
_HALVING_MS = {(300, 0): 7.4, (300, 5): 15.6, (350, 0): 6.3, (350, 5): 13.3}
_ALONG_V_AXIS = {5: 0.922, 10: 0.724, 15: 0.483}


def time_correlation(bench: Bench) -> Outcome:
    figure, (single, several) = panels(2)
    scenario = one_cluster(5.0, rx_spread_deg=[2.8, 1.4])
    checks, gaps = [], []
    for (gigahertz, time_s), expected_ms in _HALVING_MS.items():
        lags_ms = np.linspace(0, 35 if time_s else 17.5, 15)
        where = {"time_s": time_s, "frequency_hz": gigahertz * 1e9, "cluster": 0}
        pair = _both(bench, scenario, 150, lag_s=lags_ms / 1e3, **where)
        gaps.append(_draw(single, lags_ms, pair, f"{gigahertz} GHz, {time_s} s"))
        label = f"One cluster's time correlation halves, {gigahertz} GHz at {time_s} s"
        halved_ms = first_crossing(lags_ms, pair.mean(axis=0)[0])
        checks.append(Check.near(label, "prediction", halved_ms, expected_ms, 0.05 * expected_ms, "ms"))
    lags_ms = np.linspace(0, 2, 15)
    for time_s in (0, 5):
        pair = _both(bench, plain(), 60, lag_s=lags_ms / 1e3, time_s=time_s, cluster="scattered")
        gaps.append(_draw(several, lags_ms, pair, f"300 GHz, {time_s} s"))
    _finish(single, "One cluster of 5 m", "Time lag (ms)")
    _finish(several, "All clusters", "Time lag (ms)")
    return Outcome([*checks, _agreement("Time", gaps)], {"time-correlation": figure})


def space_correlation(bench: Bench) -> Outcome:
    figure, (single, several) = panels(2)
    array = Scenario.load("ultra-massive").tx
    # One column of the paper's array, lengthened to 1024 elements, where the far end sees another geometry.
    line = {f"tx.{key}": getattr(array, key) for key in ("spacing_m", "axes_deg", "orientation_deg")}
    line["tx.array"] = [1024, 1]
    steps = np.arange(0, 36, 5)
    steps = np.union1d(steps, steps[:-1] + 2)
    pairs = {
        first: _both(bench, one_cluster(5.0, line), 160, lag_tx=steps, tx=first, cluster=0)
        for first in (0, 90, 980)
    }
    gaps = [_draw(single, steps, pair, f"From element {first}") for first, pair in pairs.items()]
    sizes = dict(zip(steps.tolist(), np.abs(pairs[0].mean(axis=0)[0]), strict=True))
    checks = [
        Check.near(
            f"One cluster's space correlation at {step} elements *", "prediction", sizes[step], expected, 0.02
        )
        for step, expected in _ALONG_V_AXIS.items()
    ]
    for first in (90, 980):
        change = np.abs(np.abs(pairs[first].mean(axis=0)[0]) - list(sizes.values())).max()
        label = f"Its change from element 0 to element {first}"
        checks.append(Check(label, "as found", "visible in the paper" * (first == 90), f"{change:.3f}"))
    steps = np.arange(9)
    pair = _both(bench, plain(line), 60, lag_tx=steps, cluster="scattered")
    gaps.append(_draw(several, steps, pair, "From element 0"))
    _finish(single, "One cluster of 5 m", "Separation along the transmit V axis (elements)")
    _finish(several, "All clusters", "Separation along the transmit V axis (elements)")
    return Outcome([*checks, _agreement("Space", gaps)], {"space-correlation": figure})


def frequency_correlation(bench: Bench) -> Outcome:
    figure, (average, single) = panels(2)
    lags_mhz = np.concatenate([np.arange(0, 40, 5), np.arange(40, 101, 15)])
    gaps, means, drops = [], [], []
    for gigahertz in (300, 325, 350):
        where: dict[str, Any] = {"frequency_hz": gigahertz * 1e9, "cluster": "scattered"}
        pair = _both(bench, plain(), 100, lag_hz=lags_mhz * 1e6, **where)
        gaps.append(_draw(average, lags_mhz, pair, f"{gigahertz} GHz"))
        means.append(np.abs(pair.mean(axis=0)[0]))
        drops.append(np.abs(pair[:, 0]))
        fine_mhz = np.linspace(0, 100, 101)
        one = correlation(Channel(plain(), bench.seed), lag_hz=fine_mhz * 1e6, **where)
        single.plot(fine_mhz, np.abs(one), label=f"{gigahertz} GHz")
    _finish(average, "Scattered rays, mean over drops", "Frequency lag (MHz)")
    single.set(title="Scattered rays, one simulated drop", xlabel="Frequency lag (MHz)", ylim=(0, 1.03))
    single.set_ylabel("Correlation magnitude")
    single.legend()
    of_mean = max(np.abs(first - second).max() for first, second in combinations(means, 2))
    of_drop = np.median(np.ptp(drops, axis=0).max(axis=1))
    # Drops differ widely, so the halving takes many more of them than the curves do.
    near_mhz = np.array([10, 16, 19, 22, 28])
    near = bench.drops(correlation, plain(), 1500, lag_hz=near_mhz * 1e6, cluster="scattered")
    halved_mhz = first_crossing(near_mhz, near.mean().value)
    checks = [
        Check.near(
            "Frequency correlation of the scattered rays halves *", "prediction", halved_mhz, 22, 3, "MHz"
        ),
        _agreement("Frequency", gaps),
        Check(
            "Its change from 300 to 350 GHz, in the mean",
            "as found",
            "visible in the paper",
            f"{of_mean:.3f}",
        ),
        Check("Its change from 300 to 350 GHz, in a typical drop", "as found", "", f"{of_drop:.3f}"),
    ]
    return Outcome(checks, {"frequency-correlation": figure})


def _both(bench: Bench, scenario: Scenario, count: int, **keywords: Any) -> np.ndarray:
    """Return (drops, simulated and analytic, lags)."""
    return bench.drops(_simulated_and_analytic, scenario, count, **keywords).samples


def _simulated_and_analytic(channel: Channel, **keywords: Any) -> list[np.ndarray]:
    return [correlation(channel, **keywords), analytic_correlation(channel, **keywords)]


def _draw(axes: Axes, lags: np.ndarray, pair: np.ndarray, label: str) -> float:
    """Draw both means, and return the largest distance between them as complex numbers."""
    simulated, analytic = pair.mean(axis=0)
    (line,) = axes.plot(lags, np.abs(analytic), linewidth=1, label=label)
    axes.plot(lags, np.abs(simulated), "o", color=line.get_color(), markersize=4, fillstyle="none")
    return float(np.abs(simulated - analytic).max())


def _finish(axes: Axes, title: str, lag: str) -> None:
    axes.plot([], [], "k-", linewidth=1, label="Analytic")
    axes.plot([], [], "ko", markersize=4, fillstyle="none", label="Simulated")
    axes.set(title=title, xlabel=lag, ylabel="Correlation magnitude", ylim=(0, 1.03))
    axes.legend()


def _agreement(cut: str, gaps: list[float]) -> Check:
    return Check.under(f"{cut} correlation, simulated less analytic", "prediction", max(gaps), _AGREEMENT)
