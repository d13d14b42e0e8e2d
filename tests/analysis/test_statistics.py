"""The statistics of one drop, on channels simple enough to work out by hand."""

import math

import numpy as np
import pytest
from scipy.constants import speed_of_light as C

from thzchannel import ThzChannelError
from thzchannel.analysis import statistics as stats
from thzchannel.analysis.validation.checks import one_cluster, plain
from thzchannel.model.channel import Channel

WAVELENGTH_M = C / 300e9
DOPPLER_HZ = 0.6 / WAVELENGTH_M


def echoes(changes=None, seed=1):
    """Equally strong specular echoes of 6 m from ahead of the receiver and 9 m from behind; K = 0 dB."""
    fixed = [
        {"length_m": 6.0, "aod_deg": [20, 0], "aoa_deg": [60, 0], "rays": 1},
        {"length_m": 9.0, "aod_deg": [-40, 10], "aoa_deg": [-120, 0], "rays": 1},
    ]
    clusters = {
        "birth_rate": 0,
        "fixed": fixed,
        "shadowing_db": 0,
        "delay_factor": 1,
        "frequency_exponent": [0, 0],
    }
    scenario = plain({"k_factor_db": 0, "atmosphere.model": "none"}).replace({"clusters": clusters})
    return Channel(scenario.replace(changes or {}), seed)


def test_delay_spread_is_taken_about_the_mean_delay():
    assert stats.delay_spread_s(echoes(), cluster="scattered") == pytest.approx(1.5 / C, rel=1e-5)
    # Shares 1/2, 1/4, 1/4 at 3, 6 and 9 m: the mean is 5.25 m and the mean square 33.75 m².
    assert stats.delay_spread_s(echoes()) == pytest.approx(math.sqrt(33.75 - 5.25**2) / C, rel=1e-5)
    assert stats.delay_spread_s(echoes(), cluster=1) == pytest.approx(0, abs=1e-20)


def test_doppler_spread():
    assert stats.doppler_spread_hz(echoes(), cluster="scattered") == pytest.approx(DOPPLER_HZ, rel=1e-5)


def test_spectra_put_each_path_in_its_bin_weighted_by_power():
    channel = echoes({"k_factor_db": 10 * math.log10(3)})
    direct, echo = 0.75, 0.125
    assert stats.delay_spectrum(channel, np.array([2, 4, 7, 10]) / C) == pytest.approx(
        [direct, echo, echo], abs=1e-5
    )
    assert stats.doppler_spectrum(channel, [-700, -500, 0, 700]) == pytest.approx(
        [echo, direct, echo], abs=1e-5
    )
    assert stats.doppler_spectrum(channel, [-700, 0, 700], cluster=0) == pytest.approx([0, echo], abs=1e-5)
    arrivals = stats.angular_spectrum(channel, [0, 90, 200, 360])
    assert arrivals[:, 0] == pytest.approx([echo, direct, echo], abs=1e-5)
    departures = stats.angular_spectrum(channel, [-90, -10, 10, 90], [-5, 5, 15], end="tx")
    assert departures == pytest.approx(np.array([[0, echo], [direct, 0], [echo, 0]]), abs=1e-5)


def test_doppler_spectrum_is_the_fourier_transform_of_the_time_correlation():
    channel, lags_s = Channel(plain(), 3), np.linspace(0, 1e-3, 6)
    edges_hz = np.arange(-610.0, 611)
    spectrum = stats.doppler_spectrum(channel, edges_hz)
    transform = np.exp(2j * np.pi * np.outer(lags_s, edges_hz[1:] - 0.5)) @ spectrum
    assert stats.correlation(channel, lag_s=lags_s) == pytest.approx(transform, abs=0.005)


def test_transfer_function_of_the_parts_adds_up_to_the_whole():
    channel, times_s, frequencies_hz = echoes({"rx.array": [1, 2]}), [0, 0.01], [300e9, 300.02e9, 301e9]
    whole = stats.transfer_function(channel, times_s, frequencies_hz, rx=1)
    parts = [
        stats.transfer_function(channel, times_s, frequencies_hz, rx=1, cluster=each) for each in (-1, 0, 1)
    ]
    assert whole.shape == (2, 3)
    np.testing.assert_allclose(sum(parts), whole, atol=1e-4 * np.abs(whole).max())
    turn = parts[2][0, 1] / parts[2][0, 0]
    assert turn == pytest.approx(np.exp(-2j * np.pi * 20e6 * 9 / C), abs=1e-3)


def test_angle_spread_of_a_cluster_across_the_azimuth_seam():
    channel = Channel(one_cluster(5.0, rays=4000, tx_spread_deg=[1, 0.5], rx_spread_deg=[2, 3]))
    assert stats.angle_spread_deg(channel, cluster=0) == pytest.approx([2, 3], rel=0.05)
    assert stats.angle_spread_deg(channel, cluster=0, end="tx") == pytest.approx([1, 0.5], rel=0.05)


def test_k_factor_is_the_realised_one():
    assert stats.k_factor_db(Channel(plain({"atmosphere.model": "none"}))) == pytest.approx(7, abs=1e-3)
    assert stats.k_factor_db(echoes(), cluster=0) == pytest.approx(3.0103, abs=1e-3)
    blocked = echoes({"direct_losses": [{"start_s": 0, "duration_s": 1, "depth_db": 20, "ramp_s": 0.01}]})
    assert stats.k_factor_db(blocked, time_s=0.1) == pytest.approx(-20, abs=0.01)
    assert stats.k_factor_db(Channel("free-space")) == math.inf
    assert stats.k_factor_db(Channel("indoor-nlos")) == -math.inf


@pytest.mark.parametrize("threshold", [0.5, 0.9])
def test_coherence_of_two_equal_paths_is_where_a_cosine_falls(threshold):
    where = {"cluster": "scattered", "threshold": threshold}
    angle = math.acos(threshold)
    assert stats.coherence_bandwidth_hz(echoes(), **where) == pytest.approx(
        angle / (math.pi * 3 / C), rel=1e-3
    )
    assert stats.coherence_time_s(echoes(), **where) == pytest.approx(
        angle / (2 * math.pi * DOPPLER_HZ), rel=1e-3
    )


def test_coherence_is_infinite_at_rest_or_under_a_strong_direct_path():
    assert stats.coherence_time_s(echoes({"rx.velocity_mps": [0, 0, 0]})) == math.inf
    assert stats.coherence_bandwidth_hz(Channel(plain())) == math.inf


def test_capacity_of_one_pair_and_of_two_orthogonal_streams():
    assert stats.capacity_bps_per_hz(Channel("free-space"), 20) == pytest.approx(math.log2(101), abs=1e-3)
    pair = {"array": [1, 2], "spacing_m": [math.sqrt(WAVELENGTH_M * 3 / 2)] * 2}
    channel = Channel(
        plain({"tx": pair, "rx": pair}, "free-space").replace({"rx.orientation_deg": [0, 0, 0]})
    )
    assert stats.capacity_bps_per_hz(channel, 20) == pytest.approx(2 * math.log2(101), abs=0.01)


def test_capacity_of_one_cluster_has_its_share_of_the_power():
    channel = echoes({"tx.array": [1, 2], "rx.array": [2, 1]})
    # One ray has rank 1, and a quarter of the power at each of 4 pairs; the power is split over 2 ports.
    assert stats.capacity_bps_per_hz(channel, 20, cluster=0) == pytest.approx(math.log2(1 + 50), abs=0.01)


def test_stationary_bandwidth_follows_the_rays_survival():
    scenario = plain(
        {"clusters.frequency_exponent": [0, 0], "clusters.rays": 2000, "clusters.birth_rate": 0.2}
    )
    expected_hz = 300e9 * math.expm1(-math.log(0.8) / (0.04 * 300 / 5.2))
    found = stats.ensemble(
        stats.stationary_bandwidth_hz, scenario, range(6), workers=1, threshold=0.8, cluster="scattered"
    )
    assert found.mean().value == pytest.approx(expected_hz, rel=0.08)


def test_stationary_bandwidth_depends_on_the_estimator():
    def median_hz(**keywords):
        return (
            stats.ensemble(stats.stationary_bandwidth_hz, plain(), range(15), workers=1, **keywords)
            .median()
            .value
        )

    assert median_hz(cluster="scattered") < 20e9
    assert median_hz() > 60e9
    assert median_hz(cluster="scattered", delay_bin_s=20e-12) > 60e9


def test_stationary_interval_ends_when_a_path_leaves_its_delay_bin():
    channel = Channel(plain({"rx.velocity_mps": [1, 0, 0]}, "free-space"))
    assert stats.stationary_interval_s(channel, delay_bin_s=1e-9) == pytest.approx(11e-9 * C - 3, rel=0.03)
    assert stats.stationary_interval_s(channel) == math.inf


@pytest.mark.parametrize(("along", "spacing_m"), [("rows", 0.03), ("columns", 0.04)])
@pytest.mark.parametrize("reverse", [False, True])
def test_stationary_distance_is_the_first_element_in_another_delay_bin(along, spacing_m, reverse):
    scenario = plain({"tx.array": [40, 30], "tx.spacing_m": [0.03, 0.04]}, "free-space")
    channel, end = Channel(scenario, reverse=reverse), "rx" if reverse else "tx"
    edge_m = math.sqrt((10.1e-9 * C) ** 2 - 9)
    found_m = stats.stationary_distance_m(channel, end=end, along=along, delay_bin_s=1e-10)
    assert found_m == pytest.approx(math.ceil(edge_m / spacing_m) * spacing_m)
    assert stats.stationary_distance_m(channel, end=end, along=along) == math.inf


def test_delay_spectrum_correlation_divides_by_the_larger_energy():
    channel = echoes(
        {"direct_losses": [{"start_s": 0.001, "duration_s": 1, "depth_db": 200, "ramp_s": 0.001}]}
    )
    # (1/2, 1/4, 1/4) against (0, 1/2, 1/2)
    assert stats.delay_spectrum_correlation(channel, lag_s=[0, 0.01]) == pytest.approx(
        [1, 0.25 / 0.5], abs=1e-4
    )


def test_first_and_strongest_pick_their_clusters():
    channel = echoes({"clusters.fixed.1.power_db": 6})
    edges_s = np.array([5, 7, 10]) / C
    assert stats.delay_spectrum(channel, edges_s, cluster="first").nonzero()[0].tolist() == [0]
    assert stats.delay_spectrum(channel, edges_s, cluster="strongest").nonzero()[0].tolist() == [1]


@pytest.mark.parametrize(
    "statistic",
    [
        stats.delay_spread_s,
        stats.angle_spread_deg,
        stats.coherence_time_s,
        stats.correlation,
        stats.analytic_correlation,
        stats.stationary_interval_s,
        stats.stationary_distance_m,
    ],
)
def test_a_drop_without_clusters_gives_nan(statistic):
    assert np.isnan(statistic(Channel("free-space"), cluster="first")).all()


@pytest.mark.parametrize(
    ("statistic", "keywords", "named"),
    [
        (stats.delay_spread_s, {"cluster": "nlos"}, "cluster = 'nlos'"),
        (stats.delay_spread_s, {"cluster": 7}, "no such cluster"),
        (stats.angle_spread_deg, {"end": "both"}, "end = 'both'"),
        (stats.delay_spectrum, {"edges_s": 64}, "edges_s"),
        (stats.coherence_time_s, {"threshold": 50}, "threshold"),
        (stats.correlation, {"lag_tx": 0.5}, "whole numbers"),
        (stats.correlation, {"lag_s": [0, 1], "lag_hz": [0, 1, 2]}, "shapes"),
        (stats.analytic_correlation, {"lag_rx": 1}, "rx = 1"),
        (stats.stationary_interval_s, {"delay_bin_s": 0}, "delay_bin_s"),
        (stats.stationary_bandwidth_hz, {"limit_hz": math.inf}, "limit_hz"),
    ],
)
def test_mistakes_are_named(statistic, keywords, named):
    with pytest.raises(ThzChannelError, match=named):
        statistic(echoes(), **keywords)


def test_intervals_cover_the_true_value_as_often_as_they_claim():
    rng = np.random.default_rng(5)
    exponential = stats.Ensemble(rng.exponential(size=(200, 4000)))
    noisy_phasor = stats.Ensemble(0.6j + rng.normal(size=(200, 4000)) + 0.3j * rng.normal(size=(200, 4000)))
    for estimate, truth in (
        (exponential.mean(0.9), 1),
        (exponential.median(0.9), math.log(2)),
        (noisy_phasor.mean(0.9), 0.6),
    ):
        assert np.mean((estimate.low <= truth) & (truth <= estimate.high)) == pytest.approx(0.9, abs=0.03)


def test_ensemble_runs_each_seed_and_leaves_out_drops_with_no_value():
    scenario = plain({"clusters.birth_rate": 0.04})
    drops = stats.ensemble(stats.delay_spread_s, scenario, range(12), workers=1, cluster="scattered")
    expected = [stats.delay_spread_s(Channel(scenario, seed), cluster="scattered") for seed in range(12)]
    np.testing.assert_allclose(drops.samples, expected, rtol=1e-12)
    assert np.isnan(expected).any()
    assert drops.mean().value == pytest.approx(np.nanmean(expected))
    with pytest.raises(ThzChannelError, match="0 of 3 drops"):
        stats.ensemble(stats.delay_spread_s, "free-space", range(3), workers=1, cluster="first").mean()


@pytest.mark.parametrize("snr_db", [[0, 10], np.array([0, 10]), np.nan])
def test_capacity_refuses_what_is_not_one_snr(snr_db):
    with pytest.raises(ThzChannelError, match="snr_db"):
        stats.capacity_bps_per_hz(Channel("free-space"), snr_db)
