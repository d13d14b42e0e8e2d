import numpy as np
import pytest

import box_room
import thzchannel as thz
from outside import outside_file
from reference import ISOTROPIC, NO_RANDOM, STILL, STRAIGHT, C, channel, db, error_db, tone_error_db
from thzchannel.model.air.absorption import Absorption

WALL = {"length_m": 5, "aod_deg": [53.130102, 0], "aoa_deg": [126.869898, 0], "rays": 1}
TWO_PATHS = {**NO_RANDOM, **ISOTROPIC, **STILL, "clusters.fixed": [WALL]}


def test_close_in_path_loss():
    link = channel(
        {"path_loss.exponent": 2.7, "path_loss.reference_m": 0.5, "rx.velocity_mps": [1, 0, 0]}, "free-space"
    )
    expected_db = 20 * np.log10(4 * np.pi * 0.5 * 140e9 / C) + 27 * np.log10(7 / 0.5)
    assert -db(link.response(4, 140e9).item()) == pytest.approx(expected_db, abs=1e-4)


def test_absorption_is_along_each_rays_own_length():
    humid, dry = (channel({**TWO_PATHS, "atmosphere.model": model}) for model in ("p676", "none"))
    per_m = Absorption(humid.scenario.atmosphere).db_per_m(np.array([557e9]))[0]
    assert per_m > 10
    np.testing.assert_allclose(
        db(dry.paths(0, 557e9).gain / humid.paths(0, 557e9).gain), [3 * per_m, 5 * per_m], rtol=1e-5
    )


def test_shadowing_has_its_deviation_and_correlations():
    scenario = thz.Scenario.load(
        "free-space", {"path_loss.shadowing_db": 4, "path_loss.exponent": 0, "rx.velocity_mps": [1, 0, 0]}
    )
    plain = thz.Channel(scenario.replace({"path_loss.shadowing_db": 0})).response(0, [300e9, 350e9]).ravel()
    links = [thz.Channel(scenario, seed) for seed in range(500)]
    losses_db = np.array(
        [
            [*db(link.response(0, [300e9, 350e9]).ravel() / plain), -link.budget(10).shadowing_db]
            for link in links
        ]
    )
    np.testing.assert_allclose(losses_db.std(axis=0), 4, rtol=0.1)
    np.testing.assert_allclose(np.corrcoef(losses_db.T)[0, 1:], np.exp(-1), atol=0.12)


def test_screens_match_sionnas_model_b():
    rows = np.loadtxt(outside_file("blockage/tr38901_model_b.csv"), delimiter=",", skiprows=1)
    rows = rows[rows[:, 8] == 1]
    assert len(rows) > 400
    found_db = []
    for frequency_hz, link_m, along_m, across_m, centre_z_m, width_m, height_m, antenna_z_m in rows[:, :8]:
        ends = {
            "tx.position_m": [link_m, 0, antenna_z_m],
            "rx.position_m": [0, 0, antenna_z_m],
            "carrier_hz": frequency_hz,
        }
        screen = {"position_m": [along_m, across_m, centre_z_m], "size_m": [width_m, height_m]}
        link = channel({**ends, "blockers": [screen]}, "free-space")
        found_db.append(-db(link.response().item() / link.reference_gain))
    np.testing.assert_allclose(found_db, rows[:, 9], atol=0.1)


def test_a_screen_costs_each_ray_its_own_loss():
    clear = channel(TWO_PATHS).paths().gain

    def losses_db(place_m):
        link = channel({**TWO_PATHS, "blockers": [{"position_m": [*place_m, 0.85]}]})
        found_db = db(clear / link.paths().gain)
        assert link.budget().blockage_db == pytest.approx(found_db[0], abs=1e-4)
        return found_db

    direct, first_leg, last_leg, behind = (
        losses_db(place) for place in ([1.5, 0], [0.6, 0.8], [2.4, 0.8], [-1, 0])
    )
    assert direct[0] > 18
    assert min(first_leg[1], last_leg[1]) > 18
    assert max(direct[1], first_leg[0], last_leg[0], behind[0]) < 0.1


def test_a_screens_loss_tapers_away_past_the_end_of_a_leg():
    link = channel({"blockers": [{"position_m": [2.5, 0, 0.85], "velocity_mps": [1, 0, 0]}]}, "free-space")
    losses_db = np.array([link.budget(time_s).blockage_db for time_s in np.arange(0, 0.7, 0.002)])
    assert losses_db[0] > 20
    assert losses_db[-1] == 0
    assert np.abs(np.diff(losses_db)).max() < 1


def test_a_timed_loss_costs_the_direct_path_alone():
    loss = {"start_s": 1, "duration_s": 0.5, "depth_db": 20, "ramp_s": 0.1}
    link, clear = channel({**TWO_PATHS, "direct_losses": [loss]}), channel(TWO_PATHS).paths().gain
    for time_s, depth_db in [(1, 0), (1.05, 10), (1.1, 20), (1.6, 20), (1.65, 10), (1.7, 0)]:
        np.testing.assert_allclose(db(clear / link.paths(time_s).gain), [depth_db, 0], atol=1e-4)
    y = thz.apply(channel({"direct_losses": [loss]}, "free-space"), np.ones(16_000), 8e3)
    np.testing.assert_allclose(db(y[[4000, 10_000, 15_000]]), [0, -20, 0], atol=0.001)


def test_people_cross_at_their_rate():
    link = channel(
        {"people.rate_per_s": 0.2, "people.size_m": [0.5, 1.8], "people.speed_mps": 2}, "free-space"
    )
    blocked = np.array([link.budget(time_s).blockage_db > 6 for time_s in np.arange(0, 1000, 0.25)])
    assert blocked.mean() == pytest.approx(1 - np.exp(-0.2 * 0.5 / 2), rel=0.2)


def test_a_screen_has_the_loss_of_four_knife_edges():
    """TR 38.901, equation 7.6-29, for a ray that passes through the screen."""
    wavelength_m = C / 300e9
    link = channel({"blockers": [{"position_m": [1, 0.05, 1.2], "size_m": [0.3, 1.0]}]}, "free-space")

    def edge(offset_m):
        detour_m = np.hypot(1, offset_m) + np.hypot(2, offset_m) - 3
        return np.arctan(np.pi / 2 * np.sqrt(np.pi * detour_m / wavelength_m)) / np.pi

    shaded = (edge(0.1) + edge(0.2)) * (edge(0.2) + edge(0.8))
    assert db(link.response().item() / link.reference_gain) == pytest.approx(db(1 - shaded), abs=0.1)


BOX_ROWS = box_room.rows((1, 2, 1.5), (5, 5, 1.2), order=2)


@pytest.fixture
def box(tmp_path):
    keys = {"paths.file": box_room.save(tmp_path / "box.csv", BOX_ROWS), "tx.position_m": [1, 2, 1.5]}
    return lambda **overrides: channel(keys | overrides, "free-space")


def sionnas_room(path):
    ends = {
        "tx.position_m": [-1.5, 0.4, 2.0],
        "rx.position_m": [1.5, -0.7, 1.2],
        "tx.velocity_mps": [-0.2, 0.4, 0.1],
        "rx.velocity_mps": [0.3, 0.52, 0],
    }
    return channel({**ends, "paths.file": path}, "free-space")


@pytest.mark.parametrize("with_counts", [True, False])
def test_a_trace_moved_on_gives_the_later_trace(with_counts, tmp_path):
    lines = outside_file("raytraced/room_0s.csv").read_text().splitlines()
    (tmp_path / "room.csv").write_text(
        "\n".join(",".join(line.split(",")[: 10 if with_counts else 7]) for line in lines)
    )
    paths = sionnas_room(tmp_path / "room.csv").paths(1.0)
    later = np.loadtxt(outside_file("raytraced/room_1s.csv"), delimiter=",", skiprows=1)
    nearest = np.argmin(
        np.abs(later[:, :1] - paths.delay_s) * 1e12 + np.abs(later[:, 7:8] - paths.doppler_hz), axis=1
    )
    assert np.unique(nearest).size == len(later) == len(paths)
    np.testing.assert_allclose(paths.delay_s[nearest] * C, later[:, 0] * C, atol=1e-4)
    np.testing.assert_allclose(paths.doppler_hz[nearest], later[:, 7], atol=0.5)
    assert db(paths.gain[0]) == pytest.approx(later[0, 1], abs=0.01)


def test_a_trace_starts_with_its_own_gains(box):
    assert error_db(box().paths().gain, box_room.gains(BOX_ROWS)) < -100


def test_diffuse_rays_share_a_reflections_power(box):
    plain, diffuse = box().paths(), box(**{"paths.diffuse_rays": 30, "paths.diffuse_share": 0.4}).paths()
    assert len(diffuse) == 1 + 31 * (len(plain) - 1)
    powers = np.bincount(diffuse.cluster + 1, np.abs(diffuse.gain) ** 2)
    np.testing.assert_allclose(powers, np.abs(plain.gain) ** 2, rtol=0.01)


def test_a_trace_places_the_receiver_unless_that_was_given(box):
    assert box().scenario.rx.position_m == pytest.approx((5, 5, 1.2))
    with pytest.raises(thz.ThzChannelError, match=r"rx\.position_m; set that to \[5\.0, 5\.0, 1\.2\]"):
        box(**{"rx.position_m": [4.5, 5, 1.2]})


def test_qds_own_lecture_room_places_the_receiver():
    link = channel(
        {"paths.file": outside_file("raytraced/LectureRoom.qdOutput.json"), "carrier_hz": 60e9}, "free-space"
    )
    assert link.direct_delay_s() == pytest.approx(4.34370548e-8)
    assert len(link.paths()) == 93


def test_ends_may_pass_through_each_other():
    link = channel({**STRAIGHT, "rx.velocity_mps": [-3, 0, 0]})
    assert np.isfinite(link.response(1.0)).all()
    emulator = thz.Emulator(link, 1e5)
    emulator.seek(99_000)
    assert np.isfinite(emulator.process(np.ones(2000))).all()


def test_a_traces_path_loss_follows_the_distance(tmp_path):
    header = "delay_s,gain_db,phase_deg,aod_azimuth_deg,aod_elevation_deg,aoa_azimuth_deg,aoa_elevation_deg"
    (tmp_path / "room.csv").write_text(f"{header}\n{3 / C!r},-90,0,0,0,180,0\n")
    link = channel({"paths.file": tmp_path / "room.csv", "rx.velocity_mps": [3, 0, 0]}, "free-space")
    assert [link.budget(time_s).path_loss_db for time_s in (0, 1)] == pytest.approx([90, 96.02], abs=0.01)


def crossing_db(times_s, overrides=(), **screen):
    walker = {"position_m": [1.5, -1, 0.85], "velocity_mps": [0, 1, 0], **screen}
    link = channel({"blockers": [walker], **dict(overrides)}, "free-space")
    return db(link.response(-100.0) / link.response(times_s))[:, 0, 0, 0]


@pytest.mark.parametrize("carrier_hz", [140e9, 1e12])
def test_a_depth_scales_the_knife_edge(carrier_hz):
    times_s, carrier = np.linspace(0.6, 1.4, 41), {"carrier_hz": carrier_hz}
    plain_db, deep_db = crossing_db(times_s, carrier), crossing_db(times_s, carrier, depth_db=50)
    assert plain_db.max() < 35
    assert deep_db == pytest.approx(plain_db * 50 / plain_db.max(), abs=0.02)


def test_a_depth_spares_a_ray_that_passes_overhead():
    assert crossing_db([1.0], position_m=[1.5, -1, 0.3], depth_db=50)[0] < 1


def test_people_reach_their_depth_and_the_stream_follows():
    link = channel({"people": {"rate_per_s": 0.1, "depth_db": 45}}, "free-space")
    times_s = np.arange(0, 30, 0.03)
    loss_db = db(link.reference_gain / link.response(times_s)[:, 0, 0, 0])
    assert loss_db.max() == pytest.approx(45, abs=0.5)
    start = round((times_s[loss_db.argmax()] - 0.2) * 1e5)
    assert tone_error_db(link, 1e5, start=start, count=40_000, checks=20) < -60
