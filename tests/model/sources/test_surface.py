"""Reflecting surfaces, against closed forms and a plain sum over cells."""

import math

import numpy as np
import pytest

import thzchannel as thz
from cell_sum import (
    PANEL,
    WAVELENGTH_M,
    C,
    cell_gains,
    focusing_weights,
    normal_and_cells_m,
    random_weights,
    scenario,
    slow_matrix,
    slow_response,
)
from signals import error_db, power_db

CELLS = math.prod(PANEL["array"])
WEIGHTS = random_weights(CELLS)
GIVEN = {"beam": "weights", "weights": WEIGHTS}
BAND_HZ = np.array([270e9, 300e9, 300.03e9, 333e9])
NEAR_BEAMS = {
    "tx.position_m": (1.0, 0.8, 1.75),
    "rx.position_m": (1.4, 0.7, 1.8),
    **{
        f"{end}.{key}": value
        for end in ("tx", "rx")
        for key, value in (("aim_at", "panel"), ("beam", "focus"))
    },
    "tx.array": (1, 24),
    "rx.array": (10, 1),
}


def facing(side, tx, rx, keys=None, **panel):
    """A square surface at the origin. Each end is given by its distance and its angle off the normal."""
    places = {
        f"{name}.position_m": (metres * math.cos(math.radians(deg)), metres * math.sin(math.radians(deg)), 0)
        for name, (metres, deg) in (("tx", tx), ("rx", rx))
    }
    places["rx.velocity_mps"] = (0, 0, 0)
    panel |= {"position_m": (0, 0, 0), "orientation_deg": (0, 0, 0), "array": (side, side)}
    return thz.Channel(scenario(panel, places | (keys or {})))


@pytest.mark.parametrize(
    ("side", "tx", "rx", "beam", "wanted_db"),
    [
        (32, (10, 0), (10, 45), "focus", -135.34),
        (32, (10, 0), (10, 45), "steer", -135.34),
        (64, (10, 0), (10, 45), "focus", -123.30),
        (32, (10, 0.001), (10, -0.001), "mirror", -133.83),  # a plate of σ = 4π (N a / λ)²
        (256, (0.5, 0), (0.5, 45), "focus", -47.25),
    ],
)
def test_gains_of_physical_optics(side, tx, rx, beam, wanted_db):
    channel = facing(side, tx, rx, beam=beam)
    assert power_db(channel.response()) == pytest.approx(wanted_db, abs=0.025)
    assert channel.budget(path="panel").path_loss_db == pytest.approx(-wanted_db, abs=0.01)


def test_the_largest_surface_is_a_mirror():
    gain = facing(1024, (0.5, 30), (0.5, -30), beam="mirror").response().item()
    ratio = gain / (-WAVELENGTH_M / (4 * np.pi) * np.exp(-2j * np.pi / WAVELENGTH_M))
    assert abs(power_db(ratio)) < 0.1
    assert abs(np.angle(ratio, deg=True)) < 1


def test_a_mirror_on_the_floor_is_metal_for_both_polarisations():
    """A vertical field is TM there, with R = +1, and a horizontal one is TE, with R = -1."""
    keys = {"tx.position_m": (-0.1, 0, 0.1), "rx.position_m": (0.1, 0, 0.1)}
    keys |= {"tx.polarization": "dual", "rx.polarization": "dual"}
    floor = {"position_m": (0, 0, 0), "orientation_deg": (0, -90, 0), "array": (500, 350), "beam": "mirror"}
    with_floor = thz.Channel(scenario(floor, keys)).response()[0]
    # In free space from the image: the same ends, as far apart as the reflected path is long.
    apart = {"rx.position_m": (math.sqrt(0.08) - 0.1, 0, 0.1), "k_factor_db": math.inf, "surfaces": None}
    free = thz.Channel(scenario(floor, keys).replace(apart | {"path_loss.exponent": 2})).response()[0]
    free *= WAVELENGTH_M / (4 * np.pi * math.sqrt(0.08)) / abs(free[0, 0])  # without any shadowing
    assert error_db(with_floor, free * [1, -1]) < -18  # the rest comes from the edges


@pytest.mark.parametrize(("bits", "wanted_db"), [(1, -3.92), (2, -0.91), (3, -0.22)])
def test_phase_bits_cost_what_evenly_spread_errors_do(bits, wanted_db):
    exact = facing(256, (0.5, 0), (0.5, 45))
    rounded = facing(256, (0.5, 0), (0.5, 45), phase_bits=bits)
    assert power_db(rounded.response() / exact.response()) == pytest.approx(wanted_db, abs=0.02)
    steps = np.angle(rounded.surface_weights("panel")) / (2 * np.pi) * 2**bits
    assert np.abs(steps - steps.round()).max() < 1e-5


def test_given_weights_keep_their_sizes_and_have_their_phases_rounded():
    channel = thz.Channel(scenario(GIVEN | {"phase_bits": 2}))
    rounded = np.abs(WEIGHTS) * 1j ** np.round(np.angle(WEIGHTS) / (np.pi / 2))
    assert error_db(channel.response()[0], slow_response(channel, rounded)) < -50


@pytest.mark.parametrize(
    "panel",
    [GIVEN, GIVEN | {"spacing_m": (3e-4, 7e-4), "loss_db": 3}, {"beam": "mirror"}, {}],
    ids=["weights", "spacing and loss", "mirror", "focus"],
)
def test_the_sum_over_cells_across_the_band(panel):
    channel = thz.Channel(scenario(panel, {"tx.array": (1, 2), "rx.array": (3, 1)}))
    time_s = 0.4
    weights = WEIGHTS if "weights" in panel else -np.ones(CELLS)
    if not panel:
        tx_m, rx_m = (elements_m.mean(axis=0) for elements_m in channel.element_positions(time_s))
        weights = focusing_weights(channel.scenario.surfaces["panel"], tx_m, rx_m)
    assert error_db(channel.surface_weights("panel", time_s), weights) < -100
    wanted = np.array([slow_matrix(channel, weights, time_s, hz) for hz in BAND_HZ])
    # Off its beam a mirror's cells all but cancel, so its error counts against the sub-arrays that do.
    limit_db = -35 if panel.get("beam") == "mirror" else -50
    assert error_db(channel.response(time_s, BAND_HZ), wanted) < limit_db
    for by_subarrays in (False, True):
        assert error_db(channel.matrix(time_s, BAND_HZ, subarrays=by_subarrays), wanted) < limit_db


def test_the_exact_rule_sums_each_cell_by_itself():
    channel = thz.Channel(scenario(GIVEN, {"subarrays.rule": "exact"}))
    assert error_db(channel.response(0.2, 310e9)[0], slow_response(channel, WEIGHTS, 0.2, 310e9)) < -100


def test_it_squints():
    """Steered from 0° to 45° at the carrier, its beam at f lies at asin(sin 45° · f_c / f)."""
    weights = facing(128, (50, 0), (50, 45), beam="steer").surface_weights("panel")
    squinted_deg = math.degrees(math.asin(math.sin(math.radians(45)) / 1.05))
    given = {"beam": "weights", "weights": weights}
    aimed_db = power_db(facing(128, (50, 0), (50, 45), **given).response())
    assert power_db(facing(128, (50, 0), (50, 45), **given).response(0, 315e9)) < aimed_db - 15
    there_db = power_db(facing(128, (50, 0), (50, squinted_deg), **given).response(0, 315e9))
    obliquity_db = 10 * math.log10(math.cos(math.radians(squinted_deg)) / math.cos(math.radians(45)))
    assert there_db == pytest.approx(aimed_db + obliquity_db, abs=0.05)


@pytest.mark.parametrize("panel", [GIVEN, {}], ids=["weights", "focus"])
def test_near_field_beams_at_both_ends(panel):
    channel = thz.Channel(scenario(panel, NEAR_BEAMS))
    weights = channel.surface_weights("panel")
    wanted = np.array([slow_response(channel, weights, 0.0, hz) for hz in (300e9, 306e9)])
    assert error_db(channel.response(0.0, [300e9, 306e9]), wanted) < (-35 if panel else -45)


@pytest.mark.parametrize("reverse", [False, True])
def test_the_cascade_times_the_weights_is_what_a_surface_adds(reverse):
    keys = NEAR_BEAMS | {"rx.polarization": "dual", "rx.element": "3gpp", "tx.panels": (1, 3)}
    keys["blockers"] = [{"position_m": (1.3, 0.85, 1.3), "size_m": (0.05, 1.0)}]
    channel = thz.Channel(scenario(GIVEN | {"loss_db": 2}, keys, alone=False), reverse=reverse)
    cascade = channel.cascade("panel", 0.1, BAND_HZ[::-1])
    assert cascade.shape == ((4, 3, 2, CELLS) if reverse else (4, 2, 3, CELLS))
    with_surface = channel.response(0.1, BAND_HZ[::-1])
    channel.command(0.0, surface="panel", weights=np.zeros(CELLS))
    assert error_db(cascade @ WEIGHTS, with_surface - channel.response(0.1, BAND_HZ[::-1])) < -90


def test_the_cascade_is_each_cells_own_gain():
    channel = thz.Channel(scenario({"loss_db": 1}))
    wanted = cell_gains(channel.scenario.surfaces["panel"], *channel.positions(0.3), 305e9)
    assert error_db(channel.cascade("panel", 0.3, 305e9)[0, 0, 0], wanted) < -50


def test_a_surface_changes_no_other_ray():
    keys = {"tx.array": (32, 32), "tx.beam": "focus"}
    silent = scenario({"beam": "weights", "weights": np.zeros(CELLS)}, keys, alone=False)
    without = silent.replace({"surfaces": None})
    assert np.array_equal(thz.Channel(silent).response(0.3), thz.Channel(without).response(0.3))
    assert np.array_equal(thz.Channel(silent).clusters(), thz.Channel(without).clusters())


def test_it_is_one_row_of_paths():
    channel = thz.Channel(scenario({}, {"atmosphere.model": "none"}, alone=False))
    paths = channel.paths(0.5)
    (row,) = np.flatnonzero(paths.source == "panel")
    assert error_db(paths.gain.sum(), channel.matrix(0.5).item()) < -90
    assert (
        error_db(paths.gain[row], slow_matrix(channel, channel.surface_weights("panel", 0.5), 0.5).item())
        < -60
    )

    tx_m, rx_m = channel.positions(0.5)
    out_m, back_m = np.subtract(PANEL["position_m"], [tx_m, rx_m])
    assert paths.delay_s[row] * C == pytest.approx(np.linalg.norm(out_m) + np.linalg.norm(back_m))
    assert paths.aod_deg[row, 0] == pytest.approx(math.degrees(math.atan2(out_m[1], out_m[0])))
    assert paths.aoa_deg[row, 0] == pytest.approx(math.degrees(math.atan2(back_m[1], back_m[0])))
    assert paths.bounces[row] == 1
    free_space = WAVELENGTH_M / (4 * np.pi * math.dist(tx_m, rx_m))
    assert paths.power_share[row] == pytest.approx(abs(paths.gain[row] / free_space) ** 2, rel=0.1)

    later = channel.paths(0.5 + 1e-5)
    turn = np.angle(later.gain[later.source == "panel"] / paths.gain[row])
    assert turn / (2 * np.pi * 1e-5) == pytest.approx(paths.doppler_hz[row], rel=1e-3)


def test_the_air_and_the_rain_act_on_both_legs():
    far = {"tx.position_m": (-20, -30, 1.5), "rx.position_m": (25, -30, 1.5)}
    wet = {"atmosphere.model": "p676", "atmosphere.rain_mm_per_h": 50, "k_factor_db": 7}
    vacuum = thz.Channel(scenario({}, far))
    channel = thz.Channel(scenario({}, far | wet))
    db_per_m = channel.budget().absorption_db / 45
    wanted_db = db_per_m * vacuum.paths().delay_s.item() * C
    assert power_db(vacuum.paths().gain / channel.paths().gain[-1]) == pytest.approx(wanted_db, abs=1e-3)
    assert channel.budget(path="panel").absorption_db == pytest.approx(wanted_db)


@pytest.mark.parametrize("angle_deg", [0, 45])
def test_a_blocker_on_either_leg_shades_each_part_by_itself(angle_deg):
    """A screen with its top edge level with the centre hides the lower half of the cells."""
    x, y = 0.3 * math.cos(math.radians(angle_deg)), 0.3 * math.sin(math.radians(angle_deg))
    clear = facing(256, (3, 0), (3, 45))
    blocker = {"position_m": (x, y, -1), "size_m": (0.25, 2)}
    shaded = facing(256, (3, 0), (3, 45), {"blockers": [blocker]})
    assert power_db(shaded.response() / clear.response()) == pytest.approx(-6, abs=0.7)
    ratios = np.abs(shaded.cascade("panel") / clear.cascade("panel")).reshape(256, 256)
    assert ratios[:40].max() < 0.15
    assert ratios[-40:].min() > 0.8


def slab_transmission(permittivity, thickness_m, angle_deg):
    """ITU-R P.2040's T for a TE wave, which is a vertical one at an upright wall."""
    cosine = math.cos(math.radians(angle_deg))
    root = np.sqrt(permittivity - 1 + cosine**2)
    reflection = (cosine - root) / (cosine + root)
    crossing = np.exp(-2j * np.pi * thickness_m * root / WAVELENGTH_M)
    return (1 - reflection**2) * crossing / (1 - reflection**2 * crossing**2)


@pytest.mark.parametrize(("pane_x_m", "legs"), [(None, 0), (1.5, 1), (0.5, 2)])
def test_on_a_rooms_wall_it_meets_the_walls_that_its_legs_cross(pane_x_m, legs):
    """It hangs in the plane of the wall x = 0. tx is 1 m from that wall, and rx 2 m."""
    panel = {
        "position_m": (0, 3, 1.5),
        "orientation_deg": (0, 0, 0),
        "array": (16, 16),
        "aim_at": ["tx", "rx"],
    }
    ends = {
        "tx": {"position_m": (1, 2, 1.5), "element": "isotropic"},
        "rx": {"position_m": (2, 5, 1.5), "element": "isotropic"},
    }
    keys = ends | {"atmosphere.model": "none", "surfaces.panel": panel}
    in_the_open = thz.Channel(thz.Scenario.load("free-space", keys)).paths().gain[-1]
    keys |= {"room.size_m": (6, 6, 3), "materials.pane": {"permittivity": 4, "conductivity_s_per_m": 0}}
    if pane_x_m:
        pane = {"from_m": (pane_x_m, 0, 0), "to_m": (pane_x_m, 6, 3), "material": "pane", "thickness_m": 1e-3}
        keys["walls"] = [pane]
    channel = thz.Channel(thz.Scenario.load("free-space", keys))
    paths = channel.paths()
    wanted = in_the_open * slab_transmission(4, 1e-3, 45) ** legs
    assert error_db(paths.gain[paths.source == "panel"].item(), wanted) < -50
    assert "room" in paths.source
    assert (
        error_db(channel.cascade("panel") @ channel.surface_weights("panel"), np.full((1, 1, 1), wanted))
        < -50
    )


def test_an_end_behind_it_gets_a_warning_and_no_path():
    with pytest.warns(thz.ThzChannelWarning, match="at 0 s rx is behind the surface panel"):
        channel = facing(16, (2, 0), (2, 100), {"k_factor_db": 7})
    assert "panel" not in channel.paths().source
    assert not channel.cascade("panel").any()
    assert channel.budget(path="panel").path_loss_db == math.inf
    with pytest.warns(thz.ThzChannelWarning, match="at 2.1 s rx is behind"):
        facing(16, (3, 0), (2.05, 0), {"rx.velocity_mps": (-1, 0.1, 0)})


def test_a_moving_end_makes_no_step_where_the_cut_changes():
    keys = NEAR_BEAMS | {"rx.velocity_mps": (0.1, -1, 0)}
    channel = thz.Channel(scenario({}, keys))
    gains_db = [power_db(gain) for gain in channel.response(np.linspace(0.2, 0.6, 200))]
    assert np.abs(np.diff(gains_db, 3)).max() < 2e-4


def test_ends_aim_and_face_at_a_surface():
    keys = {"tx.aim_at": "panel", "tx.facing": "start", "tx.array": (8, 8), "tx.beam": "steer"}
    keys |= {"rx.aim_at": "panel", "rx.facing": "track", "rx.element": "horn", "reference_path": "panel"}
    upright = {"orientation_deg": (-90, 0, 0)}
    channel = thz.Channel(scenario(upright, keys))
    for end, (place_m, rotation) in enumerate(zip(channel.positions(1), channel.rotations(1), strict=True)):
        towards = np.subtract(PANEL["position_m"], place_m)
        assert rotation[:, 0] == pytest.approx(towards / np.linalg.norm(towards)), end
    assert power_db(channel.response()) == pytest.approx(channel.reference_gain_db, abs=0.1)
    bare = thz.Channel(scenario(upright, {"reference_path": "panel"}))
    assert channel.reference_gain_db - bare.reference_gain_db == pytest.approx(18.06 + 25, abs=0.05)

    aimed = channel.response(0.5)
    channel.command(0.1, node="tx", aim_at="rx")
    assert power_db(channel.response(0.5) / aimed) < -10
    channel.command(0.2, node="tx", aim_at="panel")
    assert error_db(channel.response(0.5), aimed) < -100


def test_the_strongest_beam_finds_the_surface():
    keys = {"tx.array": (8, 8), "tx.aim_at": "panel", "blockers": [{"position_m": (1.5, 0, 1)}]}
    keys |= {"k_factor_db": math.inf}
    big = {"array": (200, 200)}
    strongest = thz.Channel(scenario(big, keys | {"tx.beam": "strongest"}))
    focused = thz.Channel(scenario(big, keys | {"tx.beam": "focus"}))
    assert power_db(strongest.response() / focused.response()) == pytest.approx(0, abs=0.1)


def test_weights_from_a_file_a_function_and_commands(tmp_path):
    np.save(tmp_path / "cells.npy", WEIGHTS.reshape(PANEL["array"]))
    channel = thz.Channel(scenario({"beam": "weights", "weights": tmp_path / "cells.npy"}))
    other = random_weights(CELLS, seed=1)
    channel.command(3.0, surface="panel", aim_at=["rx", "tx"])
    channel.command(1.0, surface="panel", weights=other)
    channel.command(2.0, surface="panel", weights=lambda time_s: WEIGHTS * np.exp(1j * time_s))
    focused = focusing_weights(channel.scenario.surfaces["panel"], *channel.positions(3.5))
    for time_s, weights in ((0.999, WEIGHTS), (1.0, other), (2.5, WEIGHTS * np.exp(2.5j)), (3.5, focused)):
        # Random weights may leave the carrier in a fade, so a wide band is compared.
        wanted = np.array([slow_response(channel, weights, time_s, hz) for hz in BAND_HZ])
        assert error_db(channel.response(time_s, BAND_HZ), wanted) < -50


@pytest.mark.parametrize(
    ("panel", "held_s"), [({"update_interval_s": 0.25}, 0.5), ({"phase_bits": 16}, 0.62)]
)
def test_it_follows_in_steps(panel, held_s):
    channel = thz.Channel(scenario(panel))
    wanted = focusing_weights(channel.scenario.surfaces["panel"], *channel.positions(held_s))
    assert error_db(channel.surface_weights("panel", 0.629), wanted) < -80


NODES = {
    "ap": {"position_m": (0, 0, 1.5), "aim_at": "panel", "element": "isotropic"},
    "ue": {"position_m": (3, 0, 1.5), "velocity_mps": (0, -0.5, 0), "element": "isotropic"},
    "other": {"position_m": (2.5, 0.2, 1.5), "element": "isotropic"},
}


def network_of(nodes=NODES, **panel):
    return thz.Network(scenario({"aim_at": ["ap", "ue"]} | panel, {"nodes": nodes}))


def test_it_reflects_for_every_link_of_a_network():
    network = network_of()
    assert network.scenario.served_links == [("ap", "ue")]
    assert network.timeline.port_aims("ap", 0.0) == [("ue",)]
    stray = network.channel("other", "ap")
    stray.response(1.0)  # so that anything kept from before the commands is put to the test
    network.command(0.5, node="ue", velocity_mps=(1, 0, 0))
    network.command(2.0, surface="panel", aim_at=["other", "ap"])
    surface = network.scenario.surfaces["panel"]
    for time_s, focused in ((1.0, "ue"), (2.0, "other")):
        weights = focusing_weights(surface, *network.channel("ap", focused).positions(time_s))
        for ends in (("ap", "ue"), ("other", "ap"), ("ue", "other")):
            link = network.channel(*ends)
            peak = 10 ** (-link.budget(time_s, "panel").path_loss_db / 20)
            assert abs(link.response(time_s) - slow_response(link, weights, time_s)).item() < 2e-4 * peak


def test_a_node_behind_it_is_named_once_in_a_network():
    normal, _ = normal_and_cells_m(scenario().surfaces["panel"])
    network = network_of(NODES | {"hidden": {"position_m": tuple(PANEL["position_m"] - normal)}})
    with pytest.warns(thz.ThzChannelWarning, match="hidden is behind") as caught:
        [network.channel(name, "hidden") for name in NODES]
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("panel", "keys", "cause"),
    [
        (GIVEN | {"weights": WEIGHTS.reshape(56, 40)}, {}, r"shape \(56, 40\); give \(40, 56\)"),
        (GIVEN | {"weights": WEIGHTS / 0.9}, {}, "cannot reflect more than 1"),
        (GIVEN | {"weights": WEIGHTS * math.nan}, {}, "NaN"),
        (GIVEN | {"weights": lambda time_s: "none"}, {}, "weights at 0 s are not numbers"),
        (GIVEN | {"weights": "absent.npy"}, {}, "absent.npy"),
        ({"beam": "weights"}, {}, "needs weights"),
        ({"weights": WEIGHTS}, {}, "would be ignored"),
        ({"array": (1025, 1024)}, {}, "at most 1048576 cells"),
        ({"loss_db": -1}, {}, "loss_db"),
        ({"aim_at": "tx"}, {}, "name the two"),
        ({"aim_at": ["tx", "rz"]}, {}, "no node 'rz'"),
        ({}, {"nodes": NODES}, "name them in aim_at"),
        ({}, {"surfaces.rx": PANEL}, "surfaces.rx: the name is used twice"),
        ({}, {"surfaces.direct": PANEL}, "used twice"),
        ({"beam": "mirror"}, {"nodes": NODES | {"panel": {}}}, "used twice"),
        ({}, {"reference_path": "pane"}, "did you mean 'panel'"),
        ({}, {"tx.aim_at": "pane"}, "did you mean 'panel'"),
        ({}, {f"surfaces.s{index}": PANEL for index in range(64)}, "at most 64 surfaces"),
    ],
)
def test_a_bad_surface_is_refused_in_one_line(panel, keys, cause):
    with pytest.raises(thz.ThzChannelError, match=cause) as caught:
        thz.Network(scenario(panel, keys))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"surface": "pane", "weights": WEIGHTS}, "did you mean 'panel'"),
        ({"surface": "panel", "weights": WEIGHTS[1:]}, "have shape"),
        ({"surface": "panel", "weights": 2 * WEIGHTS, "seed": 5}, "more than 1"),
        ({"surface": "panel", "weights": WEIGHTS, "aim_at": ["tx", "rx"]}, "give only one"),
        ({"surface": "panel", "aim_at": ["tx", "panel"]}, "no node 'panel'"),
        ({"surface": "panel", "speed_mps": 1}, "speed_mps"),
        ({"surface": "panel", "node": "tx"}, "one thing"),
    ],
)
def test_a_bad_command_changes_nothing(keys, cause):
    channel = thz.Channel(scenario(alone=False))
    before = channel.response(1.0)
    with pytest.raises(thz.ThzChannelError, match=cause):
        channel.command(0.5, **keys)
    assert np.array_equal(channel.response(1.0), before)
