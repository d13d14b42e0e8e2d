"""Radar targets, and the echoes of blockers and people, against the radar equation."""

import numpy as np
import pytest
from scipy import special

import thzchannel as thz
from networks import network_of
from radar import HERE_M, bistatic, echo, monostatic, place_m, row
from reference import C, db, error_db
from thzchannel.analysis.budget import link_budget

WAVELENGTH_M = C / 300e9
RX_M = np.array([3, 0, 1.5])
DRONE = {
    "position_m": [5, 2, 3],
    "velocity_mps": [-1, 2, 0.5],
    "rcs_dbsm": -12.8,
    "vibration_m": [0.001, 0, 0.0005],
    "vibration_hz": 30,
}


def test_the_level_and_the_delay_are_the_radar_equations():
    paths = monostatic({"ball": {"position_m": [10, 0, 1.5]}}).paths()
    assert list(paths.source) == ["ball"]
    assert db(paths.gain[0]) == pytest.approx(-132.98, abs=0.005)
    assert paths.delay_s[0] == pytest.approx(66.713e-9, abs=1e-12)

    paths = bistatic({"ball": {"position_m": [0, 3, 1.5], "rcs_dbsm": -20}}, rx_m=[4, 0, 1.5]).paths()
    assert list(paths.source) == ["direct", "ball"]
    assert list(paths.bounces) == [0, 1]
    assert db(paths.gain[1]) == pytest.approx(-136.50, abs=0.005)
    assert paths.aod_deg[1] == pytest.approx([90, 0])
    assert paths.aoa_deg[1] == pytest.approx([143.1301, 0])


def test_closing_at_a_metre_a_second_gives_the_doppler_shift():
    with pytest.warns(thz.ThzChannelWarning, match="at 10 s ball reaches tx"):
        ahead = monostatic({"ball": {"position_m": [10, 0, 1.5], "velocity_mps": [-1, 0, 0]}})
    assert ahead.paths().doppler_hz == pytest.approx([2001.4], abs=0.05)
    at_60_deg = bistatic({"ball": {"position_m": [1.5, 1.5 * 3**0.5, 1.5], "velocity_mps": [0, -1, 0]}})
    assert at_60_deg.paths().doppler_hz[1] == pytest.approx(1733.2, abs=0.06)


def test_a_radars_own_speed_counts_on_both_legs():
    node = {"position_m": HERE_M, "velocity_mps": [1, 0, 0], "turn_back_after_m": 2}
    network = network_of({"car": node}, isolation_db=np.inf, targets={"post": {"position_m": [10, 0, 1.5]}})
    assert network.channel("car", "car").paths().doppler_hz == pytest.approx([2001.4], abs=0.05)


def test_a_vibration_makes_bessel_lines():
    chest = {"position_m": [4, 0, 1.5], "vibration_m": ["0.2 mm", 0, 0], "vibration_hz": 30}
    gains = monostatic({"chest": chest}).response(np.arange(64) / 64 / 30).ravel()
    lines = np.abs(np.fft.fft(gains)[:6]) / 64 / np.abs(gains[0])
    assert lines == pytest.approx(np.abs(special.jv(range(6), 4 * np.pi * 0.2e-3 / WAVELENGTH_M)), abs=2e-4)


def test_the_doppler_shift_is_the_rate_of_the_phase():
    link = bistatic({"drone": DRONE}, rx__velocity_mps=[0.3, -1, 0])
    before, now, after = (link.paths(0.41 + step_s) for step_s in (-1e-5, 0, 1e-5))
    assert error_db(now.gain[1], echo(DRONE, 0.41, rx_m=link.positions(0.41)[1])) < -100
    assert now.doppler_hz[1] == pytest.approx(
        np.angle(after.gain[1] / before.gain[1]) / (4e-5 * np.pi), abs=0.05
    )


@pytest.mark.parametrize("count", [1, 30])
@pytest.mark.parametrize("reverse", [False, True])
def test_each_element_has_its_own_distances(count, reverse):
    places_m = np.random.default_rng(1).uniform([0.3, -1, 1], [2, 1, 2], (count, 3))
    targets = {f"t{index}": {"position_m": place} for index, place in enumerate(places_m)}
    arrays = {"tx__array": [4, 16], "tx__spacing_m": [0.002, 0.002], "rx__array": [2, 4]}
    link = monostatic(targets, reverse=reverse, **arrays)
    tx_m, rx_m = link.element_positions()
    wanted = sum(echo(target, tx_m=tx_m, rx_m=rx_m[:, None]) for target in targets.values())
    assert error_db(link.matrix()[0], wanted) < -90
    assert error_db(link.matrix(subarrays=True)[0], wanted) < -40


def test_beams_that_aim_at_a_target_follow_it_and_set_the_reference():
    target = {"position_m": [0.6, 0.1, 1.5], "velocity_mps": [0, 0.5, 0]}
    end = {"array": [32, 32], "beam": "focus", "aim_at": "hand", "element": "isotropic"}
    link = monostatic({"hand": target}, tx=end, rx=end, reference_path="hand")
    assert link.reference_gain_db == pytest.approx(db(link.response().item()), abs=0.1)
    tx_m, rx_m = link.element_positions()
    in_phase = np.abs(echo(target, 0.8, tx_m=tx_m, rx_m=rx_m[:, None])).sum() / 1024
    assert db(link.response(0.8).item()) == pytest.approx(db(in_phase), abs=0.1)


@pytest.mark.parametrize("orientation_deg", [[0, 0, 0], [0, 0, 45], [0, 0, 90], [0, -90, 0], [20, -90, 30]])
def test_a_radar_hears_its_own_polarisation_with_no_phase_of_the_targets(orientation_deg):
    target = {"position_m": [0, 0, 9] if orientation_deg[1] else [6, 0, 1.5]}
    turned = {"tx__orientation_deg": orientation_deg, "rx__orientation_deg": orientation_deg}
    link = monostatic({"ball": target}, tx__polarization="dual", rx__polarization="dual", **turned)
    assert error_db(link.matrix()[0], echo(target) * np.eye(2)) < -80


def test_the_air_acts_on_both_legs():
    far = {"position_m": [100, 40, 1.5]}
    link = bistatic({"far": far}, atmosphere__model="p676", atmosphere__rain_mm_per_h=20)
    db_per_m = link.budget().absorption_db / 3
    length_m = np.linalg.norm(far["position_m"] - HERE_M) + np.linalg.norm(far["position_m"] - RX_M)
    assert db(link.paths().gain[1]) == pytest.approx(db(echo(far, rx_m=RX_M)) - db_per_m * length_m, abs=0.01)


@pytest.mark.parametrize("end_m", [HERE_M, RX_M])
def test_a_blocker_shades_either_leg(end_m):
    ball = {"position_m": [1.5, 6, 1.5]}
    screen = {"position_m": (end_m + ball["position_m"]) / 2, "depth_db": 17}
    paths = bistatic({"ball": ball}, blockers=[screen]).paths()
    assert db(paths.gain[1]) == pytest.approx(db(echo(ball, rx_m=RX_M)) - 17, abs=0.2)


def test_a_blocker_echoes_and_shades_what_is_behind_it_but_not_itself():
    walker = {"position_m": [3, 0, 1.5], "velocity_mps": [0.5, 0, 0], "rcs_dbsm": -1.37}
    ball = {"position_m": [8, 0, 1.5]}
    paths = monostatic({"ball": ball}, blockers=[walker | {"rcs_dbsm": "person", "depth_db": 15}]).paths(1.0)
    assert error_db(paths.gain[row(paths, "blocker 0")], echo(walker, 1.0)) < -90
    assert paths.doppler_hz[row(paths, "blocker 0")] == pytest.approx(-1000.7, abs=0.05)
    assert db(paths.gain[row(paths, "ball")]) == pytest.approx(db(echo(ball)) - 30, abs=0.1)


def test_a_person_echoes_from_where_the_shadow_falls():
    link = bistatic(
        {}, people={"rate_per_s": 0.1, "rcs_dbsm": "person"}, tx__position_m=[0, 0, 0.85], rx_m=[3, 0, 0.85]
    )
    times_s = np.arange(0, 40, 0.05)
    darkest_s = times_s[np.argmax([link.budget(time_s).blockage_db for time_s in times_s])]
    paths = link.paths(darkest_s)
    assert paths.delay_s[paths.source == "people"].min() == pytest.approx(3 / C, rel=0.01)


def test_people_pass_a_radar_on_all_sides():
    link = monostatic({}, people={"rate_per_s": 0.2, "rcs_dbsm": 3, "size_m": [1e-3, 1.7]})
    seen = [link.paths(time_s) for time_s in range(0, 200, 3)]
    ranges_m = np.concatenate([paths.delay_s for paths in seen]) * C / 2
    gains_db = db(np.concatenate([paths.gain for paths in seen]))
    over_db = gains_db - (-132.98 + 3 - 40 * np.log10(ranges_m / 10))
    assert over_db.max() < 0.01
    assert np.median(over_db) == pytest.approx(0, abs=0.01)  # a third of them are fading in or out
    azimuths_deg = np.concatenate([paths.aoa_deg[:, 0] for paths in seen])
    assert np.histogram(azimuths_deg, 4, (-180, 180))[0].min() > 0


def test_a_target_leaves_the_clusters_as_they_were_and_serves_every_link():
    nodes = {"ap": HERE_M, "ue": RX_M, "other": [1, -4, 1]}
    plain = network_of(nodes, "indoor", atmosphere__model="none")
    sensing = network_of(nodes, "indoor", atmosphere__model="none", targets={"drone": DRONE})
    for tx, rx in [("ap", "ue"), ("other", "ap")]:
        added = sensing.channel(tx, rx).response(0.2) - plain.channel(tx, rx).response(0.2)
        assert error_db(added.item(), echo(DRONE, 0.2, tx_m=nodes[tx], rx_m=nodes[rx])) < -80
        assert np.array_equal(sensing.channel(tx, rx).clusters(), plain.channel(tx, rx).clusters())


def test_a_target_turns_back_and_follows_waypoints_as_an_end_does():
    pacing = {"position_m": [4, 0, 1.5], "velocity_mps": [1, 0, 0], "turn_back_after_m": 2}
    flying = {"position_m": [0, 5, 1.5], "waypoints": [{"time_s": 4, "position_m": [0, 9, 1.5]}]}
    link = monostatic({"pacing": pacing, "flying": flying})
    assert link.paths(3.0).delay_s * C / 2 == pytest.approx([5.5, 8])
    assert link.paths(3.0).doppler_hz == pytest.approx([2001.4, -2001.4], abs=0.05)
    assert link.paths(5.0).delay_s * C / 2 == pytest.approx([4, 9])


def test_commands_move_a_target():
    link = monostatic({"drone": DRONE})
    link.command(1.0, target="drone", velocity_mps=[0, 0, 2])
    link.command(2.0, target="drone", position_m=[-4, 0, 2], fade_s=0.1)
    turned = DRONE | {"position_m": np.array([4, 4, 3.5 - 2]), "velocity_mps": [0, 0, 2]}
    jumped = turned | {"position_m": np.array([-4, 0, 2 - 4])}
    assert place_m(turned, 1.0) == pytest.approx(place_m(DRONE, 1.0))
    blend = (echo(turned, 2.05) + echo(jumped, 2.05)) / 2
    for time_s, wanted in [
        (0.9, echo(DRONE, 0.9)),
        (1.51, echo(turned, 1.51)),
        (2.05, blend),
        (2.21, echo(jumped, 2.21)),
    ]:
        assert error_db(link.response(time_s).item(), wanted) < -90


def test_a_command_that_takes_a_target_to_an_end_is_named():
    link = bistatic({"ball": {"position_m": [3, 4, 1.5]}})
    with pytest.raises(thz.ThzChannelError, match="ball would reach rx"):
        link.command(1.0, target="ball", position_m=RX_M)
    with pytest.raises(thz.ThzChannelError, match="did you mean 'ball'"):
        link.command(1.0, target="bal", velocity_mps=[0, 0, 0])
    with pytest.warns(thz.ThzChannelWarning, match="at 3 s ball reaches rx"):
        link.command(1.0, target="ball", velocity_mps=[0, -2, 0])
    assert list(link.paths(3.0).source) == ["direct"]


def test_the_standards_cross_sections_have_names():
    names = {"person": -1.37, "small_drone": -12.81, "large_drone": -5.85, "vehicle": 11.25, "agv": -4.25}
    targets = {name: {"position_m": [10, 0, 1.5], "rcs_dbsm": name} for name in names}
    assert db(monostatic(targets).paths().gain) + 132.98 == pytest.approx(list(names.values()), abs=0.01)


BALL = {"position_m": [5, 1, 1]}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"targets.ball": BALL | {"rcs_dbsm": "persn"}}, "did you mean 'person'"),
        ({"targets.ball": BALL | {"rcs_dbsm": 1000}}, "rcs_dbsm"),
        ({"targets.ball": BALL | {"vibration_m": [0.001, 0, 0]}}, "give vibration_hz"),
        ({"targets.ball": BALL | {"vibration_m": [1, 0, 0], "vibration_hz": 1e4}}, "m/s"),
        ({"targets.ball": {"position_m": [0, 0, 1.5]}}, "reaches tx"),
        ({"blockers": [{"position_m": [0, 0, 1.5], "rcs_dbsm": 0}]}, "reaches tx"),
        ({"targets.rx": BALL}, "used twice"),
        ({"targets.ball": BALL, "surfaces.ball": BALL}, "used twice"),
        ({"targets.ball": BALL, "blockers": [BALL | {"name": "ball", "rcs_dbsm": 0}]}, "used twice"),
        ({"targets.ball": BALL, "reference_path": "bal"}, "did you mean 'ball'"),
        ({"targets": {f"t{index}": BALL for index in range(1001)}}, "at most 1000"),
    ],
)
def test_bad_input_gets_one_line(keys, cause):
    with pytest.raises(thz.ThzChannelError, match=cause) as refusal:
        thz.Scenario.load("free-space", keys)
    assert "\n" not in str(refusal.value)


def test_a_rooms_walls_are_a_radars_clutter():
    room = {"size_m": [8, 6, 3], "walls": "metal", "floor": "none", "ceiling": "none", "bounces": 1}
    ball = {"position_m": [5, 4, 1]}
    here_m = np.array([1, 2, 1.5])
    network = network_of(
        {"ap": here_m}, room=room, isolation_db=60, targets={"ball": ball}, atmosphere__model="none"
    )
    link = network.channel("ap", "ap")
    assert list(link.paths().source) == ["direct", *["room"] * 4, "ball"]
    there_and_back_m = 2 * np.array([1, 7, 2, 4])
    walls = (
        -WAVELENGTH_M / (4 * np.pi * there_and_back_m) * np.exp(-2j * np.pi * there_and_back_m / WAVELENGTH_M)
    )
    wanted = walls.sum() + echo(ball, tx_m=here_m, rx_m=here_m)
    assert error_db(link.response().item() - 1e-3, wanted) < -90


@pytest.mark.parametrize("polarisation_deg", [0, 90])
def test_an_echo_crosses_a_wall_on_both_legs(polarisation_deg):
    pane = {"from_m": [2, -9, -9], "to_m": [2, 9, 9], "material": "glass", "thickness_m": 0.001}
    turned = {f"{end}__orientation_deg": [0, 0, polarisation_deg] for end in ("tx", "rx")}
    ball = {"position_m": [4, 3, 1.5]}
    through = [
        bistatic({}, rx_m=ball["position_m"], walls=walls, **turned).paths().gain[0] for walls in ([pane], [])
    ]
    paths = monostatic({"ball": ball}, walls=[pane], **turned).paths()
    assert error_db(paths.gain[row(paths, "ball")], echo(ball) * (through[0] / through[1]) ** 2) < -60


def test_a_target_on_the_floor_is_not_behind_it():
    crumb = {"position_m": [3, 2, 0]}
    paths = monostatic(
        {"crumb": crumb}, walls=[{"from_m": [-9, -9, 0], "to_m": [9, 9, 0], "material": "concrete"}]
    ).paths()
    assert error_db(paths.gain[row(paths, "crumb")], echo(crumb)) < -60


def test_a_radars_budget_is_that_of_the_echo_and_its_beams_do_not_count_the_leak():
    array = {"array": [1, 8], "beam": "codebook", "element": "isotropic"}
    ball = {"ball": {"position_m": [10, 0, 1.5]}}
    link = monostatic(ball, 40, reference_path="ball", tx=array, rx=array)
    assert link.beam_gains_db().max() == pytest.approx(-132.98 + 20 * np.log10(8), abs=0.01)
    budget = link_budget(monostatic(ball, 40, reference_path="ball"))
    assert budget.rx_power_dbm == pytest.approx(10 - 132.98, abs=0.01)
