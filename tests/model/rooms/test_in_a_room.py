"""Roughness, clutter, warnings, and the rest of the model in a room."""

import pickle
import warnings

import numpy as np
import pytest
from scipy.constants import speed_of_light

import plain_tracer
import rooms
import thzchannel as thz
from rooms import BOX, OFFICE, WAVELENGTH_M, wall
from signals import error_db


def power(gains):
    return float((np.abs(gains) ** 2).sum())


def rough_wall(roughness_m, rx=(3, 0.02, 0), seed=0):
    keys = {"walls": [wall((0, -50, -50), (0, 50, 50), "tin")]}
    keys["materials.tin"] = {"like": "metal", "roughness_m": roughness_m}
    paths = thz.Channel(rooms.scenario(keys, (2, 0, 0), rx), seed=seed).paths()
    return paths, np.flatnonzero(paths.bounces == 1)


@pytest.mark.parametrize(("roughness_m", "loss_db"), [(5e-5, 1.72), (1.3e-4, 11.61), (1.5e-4, 15.45)])
def test_a_rough_wall_scatters_what_its_mirror_ray_loses(roughness_m, loss_db):
    smooth_power = (WAVELENGTH_M / (4 * np.pi * 5)) ** 2
    paths, rows = rough_wall(roughness_m)
    assert 10 * np.log10(smooth_power / power(paths.gain[rows[0]])) == pytest.approx(loss_db, abs=0.01)
    assert paths.power_share[rows].sum() * 25 == pytest.approx(1, abs=0.05)  # both polarisations
    assert rows.size == 51
    assert len(set(paths.cluster[rows])) == 1
    assert (paths.delay_s[rows[1:]] > paths.delay_s[rows[0]]).all()


def test_scattered_rays_have_the_spreads_of_the_clusters():
    offsets_deg = []
    for seed in range(20):
        paths, rows = rough_wall(1e-4, seed=seed)
        angles_deg = np.hstack([paths.aod_deg[rows], paths.aoa_deg[rows]])
        offsets_deg.append((angles_deg[1:] - angles_deg[0] + 180) % 360 - 180)
    np.testing.assert_allclose(np.concatenate(offsets_deg).std(axis=0), (2.8, 1.4, 1.7, 1.2), rtol=0.15)


def test_neighbours_see_nearly_the_same_scattered_rays():
    here, near, other_seed = (
        set(rough_wall(1e-4, rx, seed)[0].ray)
        for rx, seed in [((3, 1, 0), 0), ((3, 1.1, 0), 0), ((3, 1, 0), 1)]
    )
    assert len(here & near) > 40
    assert len(here & other_seed) == 2  # the direct path and the mirror ray


def test_clutter_lies_under_the_clear_direct_path():
    keys = {**OFFICE, "room.clutter_db": -20, "clusters.xpr_db": (100, 0), "path_loss.exponent": 3}
    channel = thz.Channel(rooms.scenario(keys, rx=(7, 1, 1)), seed=3)
    paths = channel.paths()
    clear_db = 20 * np.log10(WAVELENGTH_M / (4 * np.pi * channel.scenario.distance_m))
    assert channel.reference_gain_db == pytest.approx(clear_db, abs=1e-6)
    assert 10 * np.log10(power(paths.gain[paths.source == "clusters"])) == pytest.approx(
        clear_db - 20, abs=0.01
    )
    assert channel.budget().blockage_db == pytest.approx(
        clear_db - 10 * np.log10(power(paths.gain[0])), abs=1e-3
    )
    assert set(channel.clusters()) == set(paths.cluster[1:])


def test_a_link_does_not_depend_on_other_nodes():
    keys = {**OFFICE, **rooms.ROUGH, "room.clutter_db": -10, "people.rate_per_s": 1}
    places_m = {"b": (1, 1, 2.5), "c": (3, 4, 1), "a": (3.1, 4, 1), "d": (1.2, 1, 2)}
    responses = []
    for names in ("bc", "dcab"):
        nodes = {name: {"position_m": places_m[name], "orientation_deg": (0, 0, 0)} for name in names}
        network = thz.Network(thz.Scenario.load("indoor", keys | {"nodes": nodes}), seed=2)
        responses.append([network.channel("b", "c").response(time_s) for time_s in (0, 1, 2)])
    np.testing.assert_array_equal(*responses)


def test_the_two_directions_are_transposes_whichever_end_is_traced_from():
    keys = {**rooms.JOINED, "tx.polarization": "dual", "rx.polarization": "dual"}
    for one, other in np.random.default_rng(0).uniform(0.1, (7.9, 5.9, 2.9), (8, 2, 3)).tolist():
        forth, back = (
            thz.Channel(rooms.scenario(keys, *ends)).response()[0] for ends in [(one, other), (other, one)]
        )
        assert error_db(back.T, forth) < -70


def test_a_blocker_on_a_middle_leg_takes_that_path_alone():
    scenario = rooms.scenario(BOX, (1, 1, 2.5), (7, 1.5, 2.5))
    path = next(
        path
        for path in plain_tracer.trace(scenario, (1, 1, 2.5), (7, 1.5, 2.5))
        if path.bounces == 2 and np.allclose([path.corners_m[1][1], path.corners_m[2][1]], (6, 0))
    )
    blocker = {
        "position_m": (path.corners_m[1] + path.corners_m[2]) / 2,
        "size_m": (0.3, 0.3),
        "depth_db": 30,
    }
    clear, blocked = (thz.Channel(scenario.replace(more)).paths() for more in ({}, {"blockers": [blocker]}))
    loss_db = 20 * np.log10(np.abs(clear.gain / blocked.gain))
    row = np.abs(clear.delay_s * speed_of_light - path.length_m).argmin()
    assert loss_db[row] == pytest.approx(30, abs=0.1)
    assert loss_db[0] < 0.01


def test_the_air_acts_along_each_paths_own_length():
    vacuum, humid = (
        thz.Channel(rooms.scenario(OFFICE, **{"atmosphere.model": model})) for model in ("none", "p676")
    )
    db_per_m = humid.budget().absorption_db / humid.scenario.distance_m
    loss_db = 20 * np.log10(np.abs(vacuum.paths().gain / humid.paths().gain))
    np.testing.assert_allclose(loss_db, db_per_m * vacuum.paths().delay_s * speed_of_light, rtol=1e-3)


def test_a_targets_legs_both_cross_the_walls():
    keys = {"targets.drone": {"position_m": (4, 1, 3), "rcs_dbsm": 0}, "room.bounces": 0}
    pane = [wall((2, -20, -20), (2, 20, 20))]
    far = [wall((20, -20, -20), (20, 20, 20))]
    through, clear = (
        thz.Channel(rooms.scenario(keys | {"walls": walls}, (0, 1, 3), (0, -2, 3))).paths()
        for walls in (pane, far)
    )
    wanted = np.prod([plain_tracer.slab("glass", 0.004, cosine, 300e9, 300e9)[1][0] for cosine in (1, 0.8)])
    assert through.gain[-1] / clear.gain[-1] == pytest.approx(wanted, rel=2e-3)


def test_a_radio_hears_the_walls_round_it():
    keys = {**BOX, "room.walls": "metal", "isolation_db": 60, "room.clutter_db": -10}
    paths = thz.Channel(rooms.scenario(keys, (2, 2.5, 1), (2, 2.5, 1))).paths()
    lengths_m = paths.delay_s * speed_of_light
    assert "clusters" not in paths.source
    np.testing.assert_allclose(np.sort(lengths_m[paths.bounces == 1]), (2, 4, 4, 5, 7, 12), rtol=1e-9)
    for length_m in (12, 2 * np.hypot(2, 2.5)):  # a face, and a corner
        gain = max(paths.gain[np.isclose(lengths_m, length_m)], key=abs)
        assert abs(gain) == pytest.approx(WAVELENGTH_M / (4 * np.pi * length_m), rel=1e-5)


def test_large_focused_arrays_are_the_sum_of_their_elements():
    keys = {**OFFICE, "tx.array": (1, 96), "tx.beam": "focus", "rx.array": (4, 1), "rx.beam": "steer"}
    scenario = rooms.scenario(keys, (4.8, 3.57, 1.5), (7, 3.7, 1.2))  # at the edge of the door
    cut, exact = (thz.Channel(scenario.replace({"subarrays.rule": rule})) for rule in ("auto", "exact"))
    peak = 10 ** (exact.reference_gain_db / 20)
    assert 20 * np.log10(np.abs(cut.response() - exact.response()).item() / peak) < -40


def test_the_strongest_beam_finds_a_reflection_behind_the_partition():
    channel = thz.Channel("glass-office")
    steered = thz.Channel(channel.scenario.replace({"tx.beam": "steer", "rx.beam": "steer"}))
    assert power(channel.response(0)) == pytest.approx(power(steered.response(0)), rel=1e-3)
    assert power(channel.response(3.5)) > 100 * power(steered.response(3.5))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(channel)).response(6), channel.response(6))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rx.position_m": (9, 1, 1)}, r"rx starts at \(9, 1, 1\) m, outside the room"),
        ({"rx.velocity_mps": (0, 0.5, 0)}, "at 2.8 s rx goes through the room's wall at y = 6 m"),
        ({"tx.velocity_mps": (2, 0, 0), "tx.turn_back_after_m": 5}, "at 2 s tx goes through walls.0"),
        (
            {
                "rx.waypoints": [
                    {"time_s": 1, "position_m": (3, 3, 1)},
                    {"time_s": 3, "position_m": (3, 3, 0.5)},
                ]
            },
            "at 2 s rx goes through walls.2",
        ),
        ({"rx.position_m": (3, 3, 0.75)}, "rx starts in the plane of walls.2"),
    ],
)
def test_a_trespass_is_warned_of(keys, message):
    with pytest.warns(thz.ThzChannelWarning, match=message):
        thz.Channel(rooms.scenario(OFFICE | keys))


def test_a_walk_through_the_door_draws_no_warning_until_a_command_spoils_it():
    keys = {**OFFICE, "rx.velocity_mps": (1, 0, 0), "rx.turn_back_after_m": 3, "tx.position_m": (1, 1, 3)}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        channel = thz.Channel(rooms.scenario(keys, rx=(4, 4, 1)))
    with pytest.warns(thz.ThzChannelWarning, match="at 2.5 s rx goes through the floor"):
        channel.command(1.5, rx_velocity_mps=(0, 0, -1))


@pytest.mark.parametrize(("sample_rate", "subband_hz"), [(23.04e6, 1e8), (2e9, 1e8), (2e9, 1e10)])
def test_a_stream_follows_a_slabs_delay_within_a_subband(sample_rate, subband_hz):
    """A thick, clear slab turns the phase by a good part of a radian across 100 MHz."""
    keys = {"walls": [wall((2, -9, -9), (2, 9, 9), "block", 0.1)], "materials.block.permittivity": 4}
    channel = thz.Channel(rooms.scenario(keys, (0, 0, 0), (4, 0, 0), subband_hz=subband_hz))
    emulator = thz.Emulator(channel, sample_rate)
    offset_hz = 0.3137 * sample_rate
    tone = np.exp(2j * np.pi * offset_hz / sample_rate * np.arange(8000))
    out = np.ravel(emulator.process(tone.astype(np.complex64)[None]))[-1000:]
    one_pass = np.exp(-4j * np.pi * 0.1 * (300e9 + offset_hz) / speed_of_light)
    slab = (8 / 9) * one_pass / (1 - one_pass**2 / 9)
    wanted = slab * np.exp(-2j * np.pi * 4 / WAVELENGTH_M) * np.roll(tone, emulator.latency)[-1000:]
    if subband_hz < sample_rate:
        wanted *= 300e9 / (300e9 + offset_hz)
    assert error_db(out, wanted) < -55
