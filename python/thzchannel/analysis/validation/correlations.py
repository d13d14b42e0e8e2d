"""Checks of the time, space and frequency correlations, simulated against analytic."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from thzchannel.analysis.plots.canvas import panels
from thzchannel.analysis.statistics import analytic_correlation, correlation, first_crossing
from thzchannel.analysis.validation.checks import Bench, Check, Outcome, one_cluster, plain
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario

_AGREEMENT = 0.05
_HALVING_MS = {(300, 0): 7.4, (300, 5): 15.6, (350, 0): 6.3, (350, 5): 13.3}  # by gigahertz and seconds
_SIZE_AT_STEP = {5: 0.922, 10: 0.724, 15: 0.483}  # along the transmit V axis
_SEPARATION = "Separation along the transmit V axis (elements)"


class _Curves(NamedTuple):
    """A correlation against its lags, in both ways, over many drops."""

    simulated: np.ndarray  # the mean over the drops
    analytic: np.ndarray
    simulated_by_drop: np.ndarray  # (drops, lags)

    @classmethod
    def of(cls, bench: Bench, scenario: Scenario, drops: int, **keywords: Any) -> "_Curves":
        both = bench.drops(_simulated_and_analytic, scenario, count=drops, **keywords).samples
        simulated, analytic = both.mean(axis=0)
        return cls(simulated, analytic, simulated_by_drop=both[:, 0])

    def draw(self, axes: Axes, lags: np.ndarray, label: str) -> None:
        (line,) = axes.plot(lags, np.abs(self.analytic), linewidth=1, label=label)
        axes.plot(lags, np.abs(self.simulated), "o", color=line.get_color(), markersize=4, fillstyle="none")


def time_correlation(bench: Bench) -> Outcome:
    figure, (one_axes, all_axes) = panels(2)
    scenario = one_cluster(5.0, rx_spread_deg=[2.8, 1.4])
    checks = []
    drawn = []
    for (gigahertz, time_s), expected_ms in _HALVING_MS.items():
        lags_ms = np.linspace(0, 35 if time_s else 17.5, 15)
        where = {"time_s": time_s, "frequency_hz": gigahertz * 1e9, "cluster": 0}
        curves = _Curves.of(bench, scenario, drops=150, lag_s=lags_ms / 1e3, **where)
        curves.draw(one_axes, lags_ms, f"{gigahertz} GHz, {time_s} s")
        drawn.append(curves)
        label = f"One cluster's time correlation halves, {gigahertz} GHz at {time_s} s"
        halved_ms = first_crossing(lags_ms, curves.simulated)
        checks.append(
            Check.near(
                label, "prediction", halved_ms, expected=expected_ms, tolerance=0.05 * expected_ms, unit="ms"
            )
        )

    lags_ms = np.linspace(0, 2, 15)
    for time_s in (0, 5):
        curves = _Curves.of(bench, plain(), drops=60, lag_s=lags_ms / 1e3, time_s=time_s, cluster="scattered")
        curves.draw(all_axes, lags_ms, f"300 GHz, {time_s} s")
        drawn.append(curves)
    _finish(one_axes, "One cluster of 5 m", "Time lag (ms)")
    _finish(all_axes, "All clusters", "Time lag (ms)")
    return Outcome([*checks, _agreement("Time", drawn)], {"time-correlation": figure})


def space_correlation(bench: Bench) -> Outcome:
    figure, (one_axes, all_axes) = panels(2)
    array = Scenario.load("ultra-massive").tx
    # One column of the paper's array, lengthened to 1024 elements, where the far end sees another geometry.
    line = {f"tx.{key}": getattr(array, key) for key in ("spacing_m", "axes_deg", "orientation_deg")}
    line["tx.array"] = [1024, 1]
    steps = np.union1d(np.arange(0, 36, 5), np.arange(2, 33, 5))
    from_element = {}
    for first in (0, 90, 980):
        curves = _Curves.of(bench, one_cluster(5.0, line), drops=160, lag_tx=steps, tx=first, cluster=0)
        curves.draw(one_axes, steps, f"From element {first}")
        from_element[first] = curves

    checks = []
    sizes = np.abs(from_element[0].simulated)
    for step, expected in _SIZE_AT_STEP.items():
        label = f"One cluster's space correlation at {step} elements *"
        checks.append(
            Check.near(label, "prediction", sizes[steps == step].item(), expected=expected, tolerance=0.02)
        )
    for first, in_the_paper in ((90, "visible in the paper"), (980, "")):
        change = np.abs(np.abs(from_element[first].simulated) - sizes).max()
        label = f"Its change from element 0 to element {first}"
        checks.append(Check(label, "as found", in_the_paper, f"{change:.3f}"))

    steps = np.arange(9)
    of_all = _Curves.of(bench, plain(line), drops=60, lag_tx=steps, cluster="scattered")
    of_all.draw(all_axes, steps, "From element 0")
    _finish(one_axes, "One cluster of 5 m", _SEPARATION)
    _finish(all_axes, "All clusters", _SEPARATION)
    checks.append(_agreement("Space", [*from_element.values(), of_all]))
    return Outcome(checks, {"space-correlation": figure})


def frequency_correlation(bench: Bench) -> Outcome:
    figure, (mean_axes, drop_axes) = panels(2)
    lags_mhz = np.concatenate([np.arange(0, 40, 5), np.arange(40, 101, 15)])
    fine_mhz = np.linspace(0, 100, 101)
    drawn = []
    for gigahertz in (300, 325, 350):
        where: dict[str, Any] = {"frequency_hz": gigahertz * 1e9, "cluster": "scattered"}
        curves = _Curves.of(bench, plain(), drops=100, lag_hz=lags_mhz * 1e6, **where)
        curves.draw(mean_axes, lags_mhz, f"{gigahertz} GHz")
        drawn.append(curves)
        of_one_drop = correlation(Channel(plain(), bench.seed), lag_hz=fine_mhz * 1e6, **where)
        drop_axes.plot(fine_mhz, np.abs(of_one_drop), label=f"{gigahertz} GHz")
    _finish(mean_axes, "Scattered rays, mean over drops", "Frequency lag (MHz)")
    drop_axes.set(title="Scattered rays, one simulated drop", xlabel="Frequency lag (MHz)", ylim=(0, 1.03))
    drop_axes.set_ylabel("Correlation magnitude")
    drop_axes.legend()

    # How far the three frequencies' curves lie apart, at the lag where that is most.
    mean_change = np.ptp(np.abs([curves.simulated for curves in drawn]), axis=0).max()
    drop_changes = np.ptp(np.abs([curves.simulated_by_drop for curves in drawn]), axis=0).max(axis=1)
    # Drops differ widely, so the halving takes many more of them than the curves do.
    near_mhz = np.array([10, 16, 19, 22, 28])
    near = bench.drops(correlation, plain(), count=1500, lag_hz=near_mhz * 1e6, cluster="scattered")
    halved_mhz = first_crossing(near_mhz, near.mean().value)
    change = "Its change from 300 to 350 GHz"
    checks = [
        Check.near(
            "Frequency correlation of the scattered rays halves *",
            "prediction",
            halved_mhz,
            expected=22,
            tolerance=3,
            unit="MHz",
        ),
        _agreement("Frequency", drawn),
        Check(f"{change}, in the mean", "as found", "visible in the paper", f"{mean_change:.3f}"),
        Check(f"{change}, in a typical drop", "as found", "", f"{np.median(drop_changes):.3f}"),
    ]
    return Outcome(checks, {"frequency-correlation": figure})


def _simulated_and_analytic(channel: Channel, **keywords: Any) -> list[np.ndarray]:
    return [correlation(channel, **keywords), analytic_correlation(channel, **keywords)]


def _finish(axes: Axes, title: str, lag: str) -> None:
    axes.plot([], [], "k-", linewidth=1, label="Analytic")
    axes.plot([], [], "ko", markersize=4, fillstyle="none", label="Simulated")
    axes.set(title=title, xlabel=lag, ylabel="Correlation magnitude", ylim=(0, 1.03))
    axes.legend()


def _agreement(cut: str, drawn: list[_Curves]) -> Check:
    """Check the largest distance between the two means, as complex numbers."""
    gap = max(np.abs(curves.simulated - curves.analytic).max() for curves in drawn)
    return Check.under(f"{cut} correlation, simulated less analytic", "prediction", gap, limit=_AGREEMENT)
