"""The simulated and the analytic correlation, against each other and against plain averages."""

import math

import numpy as np
import pytest
from scipy.constants import speed_of_light as C

import box_room
from thzchannel.analysis import statistics as stats
from thzchannel.analysis.validation.checks import one_cluster, plain
from thzchannel.model.channel import Channel

BOTH = [stats.correlation, stats.analytic_correlation]
ARRAYS = {"tx.array": [4, 8], "rx.array": [8, 2], "tx.velocity_mps": [-0.2, 0.3, 0.1]}


def mean(statistic, scenario, drops, **keywords):
    return stats.ensemble(statistic, scenario, range(drops), workers=1, **keywords).mean().value


@pytest.mark.parametrize("statistic", BOTH)
def test_closing_ends_turn_the_phase_forward_and_delay_turns_it_back(statistic):
    channel = Channel(plain({"rx.velocity_mps": [-1, 0, 0]}, "free-space"))
    assert statistic(channel, lag_s=1e-4) == pytest.approx(np.exp(2j * np.pi * 300e9 / C * 1e-4), abs=1e-4)
    assert statistic(channel, lag_hz=1e7) == pytest.approx(np.exp(-2j * np.pi * 1e7 * 3 / C), abs=1e-4)


def test_lags_broadcast_to_a_grid():
    channel = Channel(plain(ARRAYS))
    grid = stats.correlation(channel, lag_s=[[0], [1e-3]], lag_tx=[0, 1, 2])
    assert grid.shape == (2, 3)
    assert grid[0, 0] == pytest.approx(1)
    assert grid[1, 2] == stats.correlation(channel, lag_s=1e-3, lag_tx=2)


def test_one_cluster_follows_the_gaussian_characteristic_function():
    channel, lags_s = Channel(one_cluster(5.0, rx_spread_deg=[1, 0])), np.linspace(0, 0.03, 7)
    sideways = 2 * np.pi * 300e9 / C * 0.6 * math.sin(math.radians(120)) * lags_s
    expected = np.exp(-0.5 * (sideways * math.radians(1)) ** 2)
    assert np.abs(stats.analytic_correlation(channel, lag_s=lags_s, cluster=0)) == pytest.approx(
        expected, abs=0.005
    )


def test_the_analytic_correlation_does_not_depend_on_the_rays_drawn():
    few, other = (Channel(one_cluster(5.0, rays=rays), seed) for rays, seed in ((2, 1), (70, 2)))
    assert stats.analytic_correlation(few, lag_s=0.01, cluster=0) == pytest.approx(
        stats.analytic_correlation(other, lag_s=0.01, cluster=0)
    )


@pytest.mark.slow
def test_plain_products_of_the_matrix_average_to_both():
    scenario = one_cluster(5.0, {**ARRAYS, "k_factor_db": -3}, rays=10)
    lags = {"lag_s": 2e-3, "lag_hz": 30e6, "lag_tx": 7, "lag_rx": 8}

    def observations(channel):
        return [
            channel.matrix(0, 300e9, tx=0, rx=0).item(),
            channel.matrix(2e-3, 300.03e9, tx=7, rx=8).item(),
            stats.correlation(channel, **lags),
        ]

    first, second, simulated = stats.ensemble(observations, scenario, range(1000), workers=1).samples.T
    plain_mean = np.vdot(first, second) / np.linalg.norm(first) / np.linalg.norm(second)
    assert abs(plain_mean) > 0.3
    assert simulated.mean() == pytest.approx(plain_mean, abs=0.05)
    assert mean(stats.analytic_correlation, scenario, 2, **lags) == pytest.approx(plain_mean, abs=0.05)


def test_the_analytic_correlation_follows_power_that_is_uneven_over_a_cluster():
    """After a walk of 3 m, a steep decay favours one side of the cluster, and shifts its Doppler by 7 Hz."""
    scenario = one_cluster(5.0, {"clusters.delay_spread_s": 0.4e-9}, rx_spread_deg=[2.8, 1.4], rays=20_000)
    channel, where = Channel(scenario), {"lag_s": np.linspace(0, 0.03, 7), "time_s": 5.0, "cluster": 0}
    assert stats.analytic_correlation(channel, **where) == pytest.approx(
        stats.correlation(channel, **where), abs=0.02
    )


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("time_s", [0.0, 20.0])
def test_a_drop_with_many_rays_meets_its_analytic_curve(time_s, reverse):
    """With dipoles, turning back, several bounces, and clusters born on the way."""
    changes = {
        **ARRAYS,
        "clusters.rays": 3000,
        "clusters.birth_rate": 0.3,
        "clusters.bounce_ratio": [0.3, 0.4],
    }
    channel = Channel(Channel("indoor").scenario.replace(changes), 4, reverse)
    lags = {
        "lag_s": [5e-4, 5e-3, 0, 0, 0, 0, 2e-3],
        "lag_hz": [0, 0, 4e7, 8e9, 0, 0, 2e9],
        "lag_tx": [0, 0, 0, 0, 14, 0, 5],
        "lag_rx": [0, 0, 0, 0, 0, 14, 3],
    }
    for cluster in ("all", "scattered", "strongest"):
        where = {"time_s": time_s, "tx": 1, "cluster": cluster, **lags}
        assert stats.correlation(channel, **where) == pytest.approx(
            stats.analytic_correlation(channel, **where), abs=0.05
        )


@pytest.mark.parametrize(
    ("lags", "survival"),
    [
        ({"lag_s": 2.0}, math.exp(-0.04 * 1.2 / 0.2)),
        ({"lag_rx": 1}, math.exp(-0.04 * 1.0 / 0.2)),
        ({"lag_hz": 50e9}, (350 / 300) ** (-0.04 * 300 / 5.2)),
    ],
)
def test_survival_alone_limits_the_correlation_of_a_specular_cluster(lags, survival):
    specular = {
        "clusters.tx_spread_deg": [0, 0],
        "clusters.rx_spread_deg": [0, 0],
        "clusters.mean_gap_m": 150,
    }
    wide = {"rx.array": [2, 1], "rx.spacing_m": [1, 1]} if "lag_rx" in lags else {}
    scenario = plain({**specular, **wide, "clusters.rays": 20})

    def sizes(statistic, drops):
        # By id, since the strongest would favour clusters that are far from their deaths.
        return [
            abs(statistic(channel, cluster=cluster, **lags))
            for channel in (Channel(scenario, seed) for seed in range(drops))
            for cluster in np.setdiff1d(channel.paths().cluster, -1)
        ]

    assert np.mean(sizes(stats.analytic_correlation, 1)) == pytest.approx(survival, abs=1e-3)
    assert np.mean(sizes(stats.correlation, 30)) == pytest.approx(survival, abs=0.05)


@pytest.mark.slow
def test_the_ensembles_frequency_correlation_is_that_of_a_poisson_process_of_clusters():
    """Campbell's formula, with 1/Σp written as ∫exp(-s·Σp)ds. It uses no drop of the model."""
    lags_hz, decay_m = np.array([10e6, 22e6, 60e6]), 30 / (math.sqrt(12) * 2.6)
    excess_m = (np.arange(600) + 0.5) / 20
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    power = np.exp(-excess_m / decay_m)[:, None] * 10 ** (0.3 * nodes)
    weights, s = weights / weights.sum(), np.geomspace(1e-4, 1e4, 200)
    fading = np.exp(-s[:, None, None] * power)
    others = np.exp(-20 * ((1 - fading) @ weights).mean(axis=1))
    profile = (s * others) @ ((power * fading) @ weights)
    expected = np.exp(-2j * np.pi * np.outer(lags_hz, excess_m + 3) / C) @ profile / profile.sum()
    assert mean(stats.correlation, plain(), 400, lag_hz=lags_hz, cluster="scattered") == pytest.approx(
        expected, abs=0.05
    )


@pytest.mark.parametrize("diffuse_rays", [0, 400])
def test_a_traced_room_has_an_analytic_correlation_too(diffuse_rays, tmp_path):
    paths = {
        "file": box_room.save(tmp_path / "room.csv", box_room.rows((1, 2, 1.5), (5, 5, 1.2), order=2)),
        "diffuse_rays": diffuse_rays,
        "diffuse_share": 0.5,
    }
    channel = Channel(plain({"paths": paths}))
    lags = {"lag_s": [1e-3, 2e-2, 0], "lag_hz": [0, 0, 5e7], "cluster": "scattered"}
    assert stats.correlation(channel, **lags) == pytest.approx(
        stats.analytic_correlation(channel, **lags), abs=0.05
    )
