"""K and the spreads from place to place, and the delay spread that a user asks for."""

import warnings

import numpy as np
import pytest

import thzchannel as thz
from reference import ISOTROPIC, STRAIGHT, C, channel, error_db, in_chunks, tone_error_db, white
from thzchannel.analysis import statistics as stats

FEW_RAYS = {**ISOTROPIC, **STRAIGHT, "clusters.rays": 4}
VARIED = {
    "variation.k_factor_db": 6,
    "variation.delay_spread_log10": 0.3,
    "variation.tx_azimuth_spread_log10": 0.2,
    "variation.rx_azimuth_spread_log10": 0.3,
}


def drops(changes, count, preset="indoor"):
    scenario = thz.Scenario.load(preset, changes)
    return [thz.Channel(scenario, seed) for seed in range(count)]


def test_k_is_lognormal_and_correlated_over_its_distance():
    links = drops({**FEW_RAYS, "variation.k_factor_db": 6, "variation.correlation_m": 1.2}, 200)
    k_db = np.array([[stats.k_factor_db(link, time_s=time_s) for time_s in (0, 0.02, 2)] for link in links])
    assert k_db.mean(axis=0) == pytest.approx([7] * 3, abs=1.3)
    assert k_db.std(axis=0) == pytest.approx([6] * 3, abs=0.9)
    correlation = np.corrcoef(k_db.T)[0]
    assert correlation[1] > 0.999
    assert correlation[2] == pytest.approx(np.exp(-1), abs=0.18)


def test_k_moves_power_and_adds_none():
    link = channel({**FEW_RAYS, "variation.k_factor_db": 10})
    assert [link.paths(time_s).power_share.sum() for time_s in (0, 9, 30)] == pytest.approx([1] * 3, abs=1e-4)


@pytest.mark.parametrize("time_s", [0, pytest.param(200, marks=pytest.mark.slow)])
def test_each_spread_is_the_plain_drops_times_its_own_lognormal_factor(time_s):
    narrow = {"centre_spread_deg": [4, 0], "tx_spread_deg": [0, 0], "rx_spread_deg": [0, 0], "rays": 4}
    plain = {**FEW_RAYS, "clusters": {**narrow, "travel_correlation_m": 1e-4}, "k_factor_db": -np.inf}

    def log_spreads(link):
        angles_deg = [stats.angle_spread_deg(link, end=end, time_s=time_s)[0] for end in ("tx", "rx")]
        return np.log10([stats.delay_spread_s(link, time_s=time_s), *angles_deg])

    pairs = zip(drops(plain | VARIED, 100), drops(plain, 100), strict=True)
    factors = np.array([log_spreads(varied) - log_spreads(same) for varied, same in pairs])
    assert factors.std(axis=0) == pytest.approx([0.3, 0.2, 0.3], rel=0.21)
    assert factors.mean(axis=0) == pytest.approx([0] * 3, abs=0.09)
    assert np.abs(np.corrcoef(factors.T) - np.eye(3)).max() < 0.3


def test_departures_may_have_their_own_spread():
    ids_and_placed = channel(
        {"clusters.tx_centre_spread_deg": [2, 0], "clusters.birth_rate": 20}
    ).placements()
    assert np.degrees(ids_and_placed[1].angles.std(axis=0)) == pytest.approx([2, 0, 40, 10], rel=0.12)


@pytest.mark.parametrize("rate", [5e6, pytest.param(2.16e9, marks=pytest.mark.slow)])
def test_the_stream_follows_a_quick_variation(rate):
    quick = {"variation.correlation_m": 0.004, "clusters.travel_correlation_m": 1e-4, "clusters.rays": 4}
    link = channel(VARIED | quick)
    assert tone_error_db(link, rate, start=round(rate), count=200_000, checks=30) < -60
    x = white(30_000)
    assert error_db(in_chunks(thz.Emulator(link, rate), x), thz.Emulator(link, rate).process(x)) < -100


def test_the_stream_has_room_for_the_longest_cluster():
    links = drops({**FEW_RAYS, "variation.delay_spread_log10": 0.6, "rms_delay_spread_s": 30e-9}, 60)
    excess_m = [link.placements()[1].lengths_m.max() - 3 for link in links]
    assert 0.2 < max(excess_m) / links[0].history.extents.placed_excess_m <= 1
    assert tone_error_db(links[np.argmax(excess_m)], 100e6) < -60


FIXED = [{"length_m": length_m, "aod_deg": [30, 0], "aoa_deg": [150, 0]} for length_m in (4, 7)]


@pytest.mark.parametrize(
    ("preset", "changes", "wanted_s"),
    [
        ("indoor", {}, 300e-9),
        ("indoor-nlos", {}, 1e-9),
        ("office", {"clusters.rays": 3}, 10e-9),
        ("indoor", {"clusters.birth_rate": 0, "clusters.fixed": FIXED}, 20e-9),
        pytest.param("street", {}, 100e-9, marks=pytest.mark.slow),
        pytest.param("indoor", VARIED, 30e-9, marks=pytest.mark.slow),
        pytest.param("indoor", {"carrier_hz": 380e9}, 7e-9, marks=pytest.mark.slow),
    ],
)
def test_the_median_delay_spread_is_the_one_asked_for(request, preset, changes, wanted_s):
    count = 2000 if request.node.get_closest_marker("slow") else 120
    links = drops({**changes, "rms_delay_spread_s": wanted_s}, count, preset)
    assert np.median([stats.delay_spread_s(link) for link in links]) == pytest.approx(wanted_s, rel=0.1)


@pytest.mark.slow
def test_the_air_puts_a_long_delay_spread_out_of_reach():
    """On the water line at 380 GHz, later clusters are absorbed, so no gap between them gives 15 ns."""
    for gap_m in (3, 6, 9, 12, 24, 48):
        links = drops({"carrier_hz": 380e9, "clusters.mean_gap_m": gap_m}, 100)
        assert np.median([stats.delay_spread_s(link) for link in links]) < 10e-9
    with pytest.raises(thz.ThzChannelError, match="no scale of the clusters"):
        channel({"carrier_hz": 380e9, "rms_delay_spread_s": 15e-9})


def test_a_channels_own_scenario_gives_the_same_rays():
    link = channel({"rms_delay_spread_s": "50 ns"})
    again = thz.Channel(thz.Scenario.from_toml(link.scenario.to_toml()))
    assert np.array_equal(link.paths().gain, again.paths().gain)
    assert link.paths().delay_s.max() > 100 / C


@pytest.mark.parametrize(
    ("preset", "message"), [("free-space", "leaves none"), ("data-centre", "no scale of the clusters")]
)
def test_a_delay_spread_out_of_reach_is_refused(preset, message):
    with pytest.raises(thz.ThzChannelError, match=message):
        channel({"rms_delay_spread_s": 100e-9}, preset)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"clusters.delay_spread_s": 100e-9}, r"about 2.\de-08 s"),
        ({"clusters.delay_spread_s": 0.1e-9}, "all to the first"),
        ({"clusters.delay_spread_s": 10e-9, "clusters.delay_factor": 1}, r"about 2.9e-08 s"),
        ({"clusters.delay_spread_s": 10e-9, "k_factor_db": np.inf}, "no clusters"),
        ({"variation.delay_spread_log10": 0.3, "variation.correlation_m": 1}, "evens out"),
    ],
)
def test_a_spread_that_cannot_act_gets_a_warning(changes, message):
    with pytest.warns(thz.ThzChannelWarning, match=message):
        channel(changes)


def test_a_spread_that_can_act_gets_none():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        channel({"clusters.delay_spread_s": 10e-9, **VARIED})
