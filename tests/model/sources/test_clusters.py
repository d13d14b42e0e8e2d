import numpy as np
import pytest

import thzchannel as thz
from reference import ISOTROPIC, NO_RANDOM, STILL, STRAIGHT, C, channel, db


def drops(overrides, count):
    scenario = thz.Scenario.load("indoor", overrides)
    return (thz.Channel(scenario, seed) for seed in range(count))


def shared(first, second):
    return np.intersect1d(first, second).size


def test_count_and_survival_over_time():
    counts, kept = [], 0
    for link in drops({**STRAIGHT, "clusters.rays": 1}, 1000):
        first, later = link.clusters(0), link.clusters(5)
        counts.append((first.size, later.size))
        kept += shared(first, later)
    np.testing.assert_allclose(np.mean(counts, axis=0), 20, atol=0.5)
    np.testing.assert_allclose(np.var(counts, axis=0), 20, atol=3)
    assert kept / np.sum(counts, axis=0)[0] == pytest.approx(0.549, abs=0.02)


@pytest.mark.parametrize(("correlation_m", "survival", "slack"), [(0.2, 0.980, 0.01), (0.005, 0.453, 0.03)])
def test_survival_across_either_array_in_any_direction(correlation_m, survival, slack):
    arrays = {
        f"{end}.{key}": value
        for end in ("tx", "rx")
        for key, value in [("array", [2, 2]), ("spacing_m", [0.099] * 2)]
    }
    seen, kept, far = 0, np.zeros(3), []
    for link in drops({**arrays, "clusters.array_correlation_m": correlation_m, "clusters.rays": 1}, 200):
        first = link.clusters(tx=3, rx=0)
        others = [link.clusters(tx=1, rx=0), link.clusters(tx=2, rx=0), link.clusters(tx=3, rx=1)]
        seen, kept = seen + first.size, kept + [shared(first, other) for other in others]
        far.append(others[2].size)
    np.testing.assert_allclose(kept / seen, survival, atol=slack)
    assert np.mean(far) == pytest.approx(20, abs=1)


def test_turning_back_meets_new_clusters():
    link, period_s = channel(), 2 * (4 / 0.6 + 0.5)
    np.testing.assert_allclose(link.positions(10 * period_s)[1], link.positions(0)[1], atol=1e-9)
    assert shared(link.clusters(0), link.clusters(10 * period_s)) == 0


def test_ray_count_and_survival_over_frequency():
    counts, kept, clusters = np.zeros(3), np.zeros(2), 0
    for link in drops({}, 30):
        rays = [link.paths(0, frequency_hz).ray[1:] for frequency_hz in (250e9, 300e9, 350e9)]
        counts, clusters = counts + [ids.size for ids in rays], clusters + link.clusters().size
        kept += [shared(rays[0], rays[2]), shared(rays[1], rays[2])]
    np.testing.assert_allclose(counts / clusters, 50, rtol=0.02)
    np.testing.assert_allclose(
        kept / counts[:2], (np.array([250, 300]) / 350) ** (0.04 * 300 / 5.2), atol=0.015
    )


def test_a_ray_is_the_same_whatever_else_was_asked():
    link, fresh = channel(), channel()
    link.response(40.0, np.linspace(200e9, 400e9, 5))
    link.paths(3.0)
    np.testing.assert_array_equal(link.paths(4.0, 330e9).gain, fresh.paths(4.0, 330e9).gain)


def test_lengths_are_uniform_and_do_not_drift():
    for time_s in (0, 1e4):
        placed = [link.placements(time_s)[1] for link in drops({"clusters.rays": 1}, 100)]
        excess_m = np.concatenate(
            [item.lengths_m - np.linalg.norm(item.rx_m - item.tx_m, axis=1) for item in placed]
        )
        assert excess_m.min() > 0
        np.testing.assert_allclose(np.quantile(excess_m, [0.25, 0.5, 0.75, 1]), [7.5, 15, 22.5, 30], atol=1)


def fixed(*lengths_m, rays=1):
    return [
        {"length_m": length, "aod_deg": [50, 0], "aoa_deg": [130, 0], "rays": rays} for length in lengths_m
    ]


def test_powers_follow_delay_and_k_factor():
    plain = {**NO_RANDOM, **ISOTROPIC, "clusters.shadowing_db": 0, "atmosphere.model": "none"}
    link = channel({**plain, "clusters.delay_spread_s": 5e-9, "clusters.fixed": fixed(4, 6, 9)})
    powers = np.exp(-np.array([4, 6, 9]) / C * 2.6 / (3.6 * 5e-9))
    expected = np.concatenate([[10**0.7], powers / powers.sum()]) / (10**0.7 + 1)
    np.testing.assert_allclose(np.abs(link.paths().gain / link.reference_gain) ** 2, expected, rtol=1e-5)


def test_far_clusters_do_not_underflow():
    link = channel(
        {
            **NO_RANDOM,
            "k_factor_db": -np.inf,
            "clusters.delay_spread_s": 1e-12,
            "clusters.fixed": fixed(40, 90),
        }
    )
    np.testing.assert_allclose(link.paths().power_share, [1, 0], atol=1e-6)


def test_scattered_power_fades_away_with_the_last_cluster():
    link = channel(
        {"clusters.birth_rate": 0.04, "k_factor_db": -np.inf, "clusters.mean_gap_m": 30, "clusters.rays": 8}
    )
    amplitudes = np.sqrt([link.paths(time_s).power_share.sum() for time_s in np.arange(0, 40, 0.04)])
    assert amplitudes.min() == 0
    assert amplitudes.max() == pytest.approx(1, abs=1e-5)
    assert np.abs(np.diff(amplitudes)).max() < 0.25  # a ramp takes ten of these steps


def test_cross_polar_ratio():
    dual = {"tx.polarization": "dual", "rx.polarization": "dual", **NO_RANDOM, **ISOTROPIC}
    ahead = {"length_m": 9, "aod_deg": [0, 0], "aoa_deg": [180, 0], "rays": 4000}
    link = channel(
        {
            **dual,
            "clusters.fixed": [ahead],
            "clusters.tx_spread_deg": [0, 0],
            "clusters.rx_spread_deg": [0, 0],
        }
    )
    ratios_db = db(link.paths(tx=0, rx=0).gain[1:] / link.paths(tx=1, rx=0).gain[1:])
    assert (ratios_db.mean(), ratios_db.std()) == pytest.approx((11, 4), abs=0.2)


def test_xi_has_its_deviation_and_varies_over_the_array():
    overrides = {**NO_RANDOM, **STILL, "clusters.shadowing_db": 0, "clusters.array_shadowing_db": 2}
    line = {"tx.array": [3, 1], "tx.spacing_m": [0.05, 0.05], "clusters.fixed": fixed(*[6] * 1000)}
    link = channel({**overrides, **line})
    first, last = (10 * np.log10(link.paths(tx=tx).power_share[1:]) for tx in (0, 2))
    assert first.std() == pytest.approx(2, abs=0.15)
    assert np.corrcoef(first, last)[0, 1] == pytest.approx((1 + np.exp(-1)) / 2, abs=0.06)


def test_frequency_exponent():
    link = channel(
        {**NO_RANDOM, "clusters.frequency_exponent": [0, 2], "clusters.fixed": fixed(6, rays=4000)}
    )
    exponents = np.log(link.paths(0, 330e9).power_share / link.paths(0, 300e9).power_share)[1:] / np.log(1.1)
    assert exponents.std() == pytest.approx(2, abs=0.1)


def test_a_realisation_repeats_to_the_last_bit_whatever_was_asked_before():
    first = channel({"rx.orientation_deg": [170, 5, 20]}, seed=2).paths(4.0)
    for earlier_s in range(8):
        link = channel({"rx.orientation_deg": [170, 5, 20]}, seed=2)
        link.paths(earlier_s)
        for name in ("delay_s", "gain", "aoa_deg", "aod_deg"):
            np.testing.assert_array_equal(getattr(link.paths(4.0), name), getattr(first, name))
