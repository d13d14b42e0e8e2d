"""Checks of the births and deaths of clusters and rays."""

from typing import Any, NamedTuple

import numpy as np

from thzchannel.analysis.plots.canvas import draw_cdf, panels
from thzchannel.analysis.statistics import stationary_bandwidth_hz
from thzchannel.analysis.statistics.observation import DIRECT
from thzchannel.analysis.validation.checks import Bench, Check, Outcome, plain
from thzchannel.model.channel import Channel

# One ray a cluster is enough to count clusters, and much quicker.
_COUNTING = {"clusters.rays": 1, "tx.array": [1, 2], "tx.spacing_m": [0.099, 0.099]}


class _ClusterCounts(NamedTuple):
    """How many clusters are seen: in one drop, or as an array over the drops."""

    at_start: Any
    later: Any  # after 3 m of travel
    far: Any  # 99 mm along the array
    kept_later: Any  # of those at the start
    kept_far: Any


class _RayCounts(NamedTuple):
    """The counts that the rays' checks need: in one drop, or summed over the drops."""

    clusters: int
    rays_at_300_ghz: int
    rays_at_350_ghz: int
    clusters_later: int
    unfaded_later: int


def cluster_counts(bench: Bench) -> Outcome:
    counts = _ClusterCounts(*bench.drops(_count_clusters, plain(_COUNTING), count=2000).samples.T)
    places = {"at the start": counts.at_start, "at 5 s": counts.later, "99 mm along the array": counts.far}
    checks = []
    for place, seen in places.items():
        checks.append(Check.near(f"Clusters {place}, mean", "input", seen.mean(), expected=20, tolerance=0.5))
        checks.append(
            Check.near(f"Clusters {place}, variance", "input", seen.var(ddof=1), expected=20, tolerance=3)
        )
    on_desktop = bench.drops(_count_at_start, plain({"clusters.rays": 1}, "desktop"), count=2000).samples
    after_travel = counts.kept_later.sum() / counts.at_start.sum()
    along_array = counts.kept_far.sum() / counts.at_start.sum()
    checks += [
        Check.near("Clusters on the desktop, mean", "input", on_desktop.mean(), expected=5, tolerance=0.25),
        Check.near(
            "Cluster survival over 3 m of travel", "input", after_travel, expected=0.549, tolerance=0.02
        ),
        Check.near(
            "Cluster survival across 99 mm of array", "input", along_array, expected=0.980, tolerance=0.01
        ),
    ]
    return Outcome(checks)


def ray_counts(bench: Bench) -> Outcome:
    totals = _RayCounts(*bench.drops(_count_rays, plain(), count=300).samples.sum(axis=0))
    checks = []
    for gigahertz, rays in ((300, totals.rays_at_300_ghz), (350, totals.rays_at_350_ghz)):
        checks.append(
            Check.near(
                f"Rays per cluster at {gigahertz} GHz",
                "input",
                rays / totals.clusters,
                expected=50,
                tolerance=1,
            )
        )
    faded = 1 - totals.unfaded_later / totals.clusters_later
    checks.append(Check("Clusters faded out as too short by 5 s", "as found", "about 2%", f"{faded:.1%}"))
    return Outcome(checks)


def stationary_bandwidth(bench: Bench) -> Outcome:
    figure, (axes,) = panels()
    medians_ghz = {}
    for gigahertz, count in ((300, 1000), (325, 400), (350, 1000)):  # the middle one is only drawn
        widths = bench.drops(
            stationary_bandwidth_hz, plain(), count=count, frequency_hz=gigahertz * 1e9, cluster="scattered"
        )
        medians_ghz[gigahertz] = widths.median().value / 1e9
        draw_cdf(axes, widths.samples / 1e9, f"{gigahertz} GHz")
    axes.plot(12.5, 0.5, "k+", markersize=12, label="The paper's median at 300 GHz")
    axes.set(
        title="Stationary bandwidth of the scattered rays, threshold 0.9", xlabel="Stationary bandwidth (GHz)"
    )
    axes.legend()
    checks = [
        Check.near(
            "Median stationary bandwidth at 300 GHz",
            "fitted",
            medians_ghz[300],
            expected=12.5,
            tolerance=1,
            unit="GHz",
        ),
        Check.near(
            "The same at 350 GHz, as a ratio",
            "fitted",
            medians_ghz[350] / medians_ghz[300],
            expected=1.17,
            tolerance=0.08,
        ),
    ]
    return Outcome(checks, {"stationary-bandwidth": figure})


def _count_at_start(channel: Channel) -> int:
    return len(channel.clusters())


def _count_clusters(channel: Channel) -> _ClusterCounts:
    at_start = channel.clusters()
    later = channel.clusters(5.0)
    far = channel.clusters(tx=1)
    return _ClusterCounts(
        at_start=len(at_start),
        later=len(later),
        far=len(far),
        kept_later=len(np.intersect1d(at_start, later)),
        kept_far=len(np.intersect1d(at_start, far)),
    )


def _count_rays(channel: Channel) -> _RayCounts:
    def scattered_rays(frequency_hz: float) -> int:
        return int(np.sum(channel.paths(frequency_hz=frequency_hz).cluster != DIRECT))

    return _RayCounts(
        clusters=len(channel.clusters()),
        rays_at_300_ghz=scattered_rays(300e9),
        rays_at_350_ghz=scattered_rays(350e9),
        clusters_later=len(channel.clusters(5.0)),
        unfaded_later=len(np.setdiff1d(channel.paths(5.0).cluster, DIRECT)),
    )
