"""Checks of the births and deaths of clusters and rays."""

import numpy as np

from thzchannel.analysis.plots.canvas import draw_cdf, panels
from thzchannel.analysis.statistics import stationary_bandwidth_hz
from thzchannel.analysis.statistics.observation import DIRECT
from thzchannel.analysis.validation.checks import Bench, Check, Outcome, plain
from thzchannel.model.channel import Channel

# One ray a cluster is enough to count clusters, and much quicker.
_COUNTING = {"clusters.rays": 1, "tx.array": [1, 2], "tx.spacing_m": [0.099, 0.099]}


def cluster_counts(bench: Bench) -> Outcome:
    start, later, far, kept_later, kept_far = bench.drops(_counts, plain(_COUNTING), 2000).samples.T
    checks = []
    for place, counts in (("at the start", start), ("at 5 s", later), ("99 mm along the array", far)):
        checks.append(Check.near(f"Clusters {place}, mean", "input", counts.mean(), 20, 0.5))
        checks.append(Check.near(f"Clusters {place}, variance", "input", counts.var(ddof=1), 20, 3))
    desktop = bench.drops(_count, plain({"clusters.rays": 1}, "desktop"), 2000).samples
    return Outcome(
        [
            *checks,
            Check.near("Clusters on the desktop, mean", "input", desktop.mean(), 5, 0.25),
            Check.near(
                "Cluster survival over 3 m of travel", "input", kept_later.sum() / start.sum(), 0.549, 0.02
            ),
            Check.near(
                "Cluster survival across 99 mm of array", "input", kept_far.sum() / start.sum(), 0.980, 0.01
            ),
        ]
    )


def ray_counts(bench: Bench) -> Outcome:
    clusters, *rays, alive_later, heard_later = bench.drops(_rays, plain(), 300).samples.sum(axis=0)
    checks = [
        Check.near(f"Rays per cluster at {gigahertz} GHz", "input", count / clusters, 50, 1)
        for gigahertz, count in zip((300, 350), rays, strict=True)
    ]
    faded = f"{100 * (1 - heard_later / alive_later):.1f}%"
    return Outcome([*checks, Check("Clusters faded out as too short by 5 s", "as found", "about 2%", faded)])


def stationary_bandwidth(bench: Bench) -> Outcome:
    figure, (axes,) = panels()
    medians_ghz = {}
    for gigahertz, count in ((300, 1000), (325, 400), (350, 1000)):  # the middle one is only drawn
        widths = bench.drops(
            stationary_bandwidth_hz, plain(), count, frequency_hz=gigahertz * 1e9, cluster="scattered"
        )
        medians_ghz[gigahertz] = widths.median().value / 1e9
        draw_cdf(axes, widths.samples / 1e9, f"{gigahertz} GHz")
    axes.plot(12.5, 0.5, "k+", markersize=12, label="The paper's median at 300 GHz")
    axes.set(
        title="Stationary bandwidth of the scattered rays, threshold 0.9", xlabel="Stationary bandwidth (GHz)"
    )
    axes.legend()
    checks = [
        Check.near("Median stationary bandwidth at 300 GHz", "fitted", medians_ghz[300], 12.5, 1, "GHz"),
        Check.near(
            "The same at 350 GHz, as a ratio", "fitted", medians_ghz[350] / medians_ghz[300], 1.17, 0.08
        ),
    ]
    return Outcome(checks, {"stationary-bandwidth": figure})


def _count(channel: Channel) -> int:
    return len(channel.clusters())


def _counts(channel: Channel) -> list[int]:
    start, later, far = channel.clusters(), channel.clusters(5.0), channel.clusters(tx=1)
    return [len(ids) for ids in (start, later, far, np.intersect1d(start, later), np.intersect1d(start, far))]


def _rays(channel: Channel) -> list[int]:
    rays = [int(np.sum(channel.paths(frequency_hz=each).cluster != DIRECT)) for each in (300e9, 350e9)]
    heard = np.setdiff1d(channel.paths(5.0).cluster, DIRECT)
    return [len(channel.clusters()), *rays, len(channel.clusters(5.0)), len(heard)]
