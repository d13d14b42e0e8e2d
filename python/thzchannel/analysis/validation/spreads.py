"""Checks of angles within a cluster, and of the delay spread."""

import math

import numpy as np
from scipy import stats
from scipy.constants import speed_of_light

from thzchannel.analysis.fitting.measurements import at_distance
from thzchannel.analysis.fitting.samplers import samplers
from thzchannel.analysis.plots.canvas import draw_cdf, panels
from thzchannel.analysis.statistics import angle_spread_deg, delay_spread_s
from thzchannel.analysis.validation.checks import Bench, Check, Outcome, one_cluster, plain
from thzchannel.scenario import Scenario

_SPREAD_POINTS = {10: 0.87, 50: 0.99, 90: 1.12}  # percentiles of the spread of 50 rays, over σ


def relative_angles(bench: Bench) -> Outcome:
    figure, (axes,) = panels()
    offsets_deg = {}
    for spread_deg in (0.7, 1.4, 2.8):
        drops = bench.drops(samplers()["aoa_azimuth_offset_deg"], _office(spread_deg), count=200)
        offsets_deg[spread_deg] = drops.samples.ravel()
        draw_cdf(axes, offsets_deg[spread_deg], f"σ = {spread_deg}°")
    grid_deg = np.linspace(-4, 4, 17)
    axes.plot(grid_deg, stats.norm.cdf(grid_deg, scale=1.4), "k.", label="Gaussian of 1.4°, the paper's fit")
    axes.set(
        title="Relative angles in a cluster",
        xlabel="Arrival azimuth from the cluster's mean (°)",
        xlim=(-7, 7),
    )
    axes.legend()
    checks = [
        Check.near(
            "RMS relative angle, σ = 1.4°",
            "input",
            offsets_deg[1.4].std(),
            expected=1.4,
            tolerance=0.07,
            unit="deg",
        ),
        Check("Relative angles against the office measurement", "not checked"),
    ]
    return Outcome(checks, {"relative-angles": figure})


def plasters(bench: Bench) -> Outcome:
    figure, (axes,) = panels()
    checks = []
    for series, spread_deg in enumerate((0.15, 0.75), 1):
        name = f"Plaster {series}"
        office = _office(spread_deg)
        spreads_deg = bench.drops(angle_spread_deg, office, count=1500, series=series, cluster=0).samples[
            :, 0
        ]
        draw_cdf(axes, spreads_deg, f"{name}, σ = {spread_deg}°")
        for point, expected in _SPREAD_POINTS.items():
            ratio = np.percentile(spreads_deg, point) / spread_deg
            label = f"{name}: cluster angle spread, {point}% point"
            checks.append(Check.near(label, "prediction", ratio, expected=expected, tolerance=0.03, unit="σ"))
    axes.set(title="Cluster angle spread, 50 rays", xlabel="Arrival azimuth spread (°)", xlim=(0, 1.05))
    axes.legend()
    return Outcome([*checks, Check("The plasters against ray tracing", "not checked")], {"plasters": figure})


def delay_spreads(bench: Bench) -> Outcome:
    indoor_s = bench.drops(delay_spread_s, plain(), count=400, cluster="scattered").mean().value
    figure, (axes,) = panels()
    distances_m = np.array([0.1, 0.15, 0.3, 0.45, 0.6, 0.75])
    scenarios = [
        at_distance(plain(preset="desktop"), distance, ["clusters.mean_gap_m"]) for distance in distances_m
    ]
    means_ns = {}
    for cluster, label, count in (
        ("scattered", "Scattered rays", 1000),
        ("all", "With the direct path", 200),
    ):
        means = [
            bench.drops(delay_spread_s, scenario, count=count, series=series, cluster=cluster).mean()
            for series, scenario in enumerate(scenarios)
        ]
        means_ns[cluster] = np.array([mean.value for mean in means]) * 1e9
        errors_ns = [(mean.high - mean.value) * 1e9 for mean in means]
        axes.errorbar(distances_m, means_ns[cluster], errors_ns, marker="o", capsize=3, label=label)
    axes.set(
        title="Desktop: mean and its 95% interval", xlabel="Distance (m)", ylabel="RMS delay spread (ns)"
    )
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend()
    slope = distances_m @ means_ns["scattered"] / (distances_m @ distances_m)
    bare = round(_bare_spread_s(scenarios[0]) * 1e9 / distances_m[0], 2)
    checks = [
        Check.near(
            "RMS delay spread of the scattered rays *",
            "prediction",
            indoor_s * 1e9,
            expected=10.5,
            tolerance=1.05,
            unit="ns",
        ),
        Check.near(
            "The same on the desktop, by distance",
            "prediction",
            slope,
            expected=bare,
            tolerance=0.05 * bare,
            unit="ns/m",
        ),
        # The cluster law itself gives 10% more than the prototype did, so that figure can be no test.
        Check("The same against the prototype *", "as found", "0.40 ns/m", f"{slope:.3f} ns/m"),
        Check("Desktop delay spread against the measurement", "not checked"),
    ]
    return Outcome(checks, {"desktop-delay-spread": figure})


def _bare_spread_s(scenario: Scenario) -> float:
    """Return the mean delay spread of point clusters drawn straight from their law, without the model."""
    settings = scenario.clusters
    generator = np.random.default_rng(0)
    counts = generator.poisson(settings.mean_count, 50_000)
    present = np.arange(counts.max()) < counts[counts > 0, None]
    places = generator.uniform(size=present.shape)  # as shares of the longest excess length
    power = np.exp(-places * math.sqrt(12) * (settings.delay_factor - 1)) * present
    power *= 10 ** (generator.normal(0, settings.shadowing_db, present.shape) / 10)
    means = np.average(places, axis=1, weights=power)
    spreads = np.sqrt(np.average((places - means[:, None]) ** 2, axis=1, weights=power))
    return float(spreads.mean() * settings.mean_count * settings.mean_gap_m / speed_of_light)


def _office(spread_deg: float) -> Scenario:
    at_rest = {"rx.position_m": [2.7, 0, 1.5], "rx.velocity_mps": [0, 0, 0]}
    return one_cluster(5.0, at_rest, rx_spread_deg=[spread_deg, spread_deg])
