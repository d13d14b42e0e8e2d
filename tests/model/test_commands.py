import math
import pickle
import tracemalloc

import numpy as np
import pytest

import thzchannel as thz
from networks import cell
from reference import channel, db, error_db
from thzchannel.model.world import schedules
from thzchannel.model.world.changes import after_changes
from thzchannel.scenario.commands import BlockerCommand, LinkCommand, NodeCommand


@pytest.mark.parametrize(
    "changes", [{"rx_velocity_mps": [0, -2, 0]}, {"tx_velocity_mps": [1, 0, 0]}, {"speed_mps": 3}]
)
@pytest.mark.parametrize("time_s", [2.0, 6.8, 9.0, 400.0])
def test_a_change_of_velocity_keeps_place_phase_and_clusters(changes, time_s):
    link, untouched = (channel({"people.rate_per_s": 1}) for _ in range(2))
    link.command(time_s - 1, speed_mps=0.6)
    link.command(time_s, **changes)
    assert error_db(link.response(time_s), untouched.response(time_s)) < -100
    assert error_db(link.response(time_s + 0.01), untouched.response(time_s + 0.01)) > -30


def test_stopping_keeps_the_heading():
    link = channel()
    link.command(8, speed_mps=0)
    link.command(20, speed_mps=1.2)
    np.testing.assert_allclose(link.velocities(21)[1], [-0.6, -1.0392305, 0])
    np.testing.assert_allclose(link.positions(20)[1], channel().positions(8)[1])


def test_a_jump_is_cross_faded_and_places_the_clusters_afresh():
    link, old = channel(), channel()
    link.command(1, distance_m=12, fade_s=0.2)
    assert link.direct_delay_s(1) * 299_792_458 == pytest.approx(12)
    assert error_db(link.response(1), old.response(1)) < -200
    new = channel()
    new.command(1, distance_m=12, fade_s=0)
    assert error_db(link.response(1.1), (old.response(1.1) + new.response(1.1)) / 2) < -200
    assert error_db(link.paths(1.1).gain.sum(), link.response(1.1)) < -110
    assert error_db(link.response(1.2), new.response(1.2)) < -200
    assert new.paths(1).power_share.sum() == pytest.approx(1, abs=1e-4)


def test_blockage_and_seed():
    link = channel()
    link.command(1, blockage_db=30)
    link.command(3, seed=7)
    losses_db = db(channel().paths(2).gain / link.paths(2).gain)
    np.testing.assert_allclose(losses_db, [30] + [0] * (losses_db.size - 1), atol=1e-4)
    np.testing.assert_array_equal(link.clusters(4), channel(seed=7).clusters(4))


def test_the_order_of_arrival_does_not_matter():
    commands = [(1, {"speed_mps": 2}), (2, {"distance_m": 5}), (3, {"rx_velocity_mps": [0, 0, 0.1]})]
    in_order, shuffled = channel(), channel()
    for index, other in enumerate([2, 0, 1]):
        in_order.command(commands[index][0], **commands[index][1])
        shuffled.command(commands[other][0], **commands[other][1])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(shuffled)).response(4), in_order.response(4))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"distanse_m": 4}, "did you mean distance_m"),
        ({"distance_m": -1}, "distance_m = -1"),
        ({"rx_velocity_mps": [0, np.nan, 0]}, "NaN"),
        ({"tx_codebook_index": 16}, "0 to 15"),
        ({"tx_codebook_index": [1, 2]}, "ports"),
        ({"tx_weights": np.ones(3), "distance_m": 9}, "shape"),
    ],
)
def test_a_bad_command_changes_nothing(changes, words):
    link = channel({"tx.array": [4, 4], "tx.beam": "steer"})
    before = link.response(2)
    with pytest.raises(thz.ThzChannelError, match=words):
        link.command(1, **changes)
    np.testing.assert_array_equal(link.response(2), before)


def test_forgetting_keeps_the_present_and_bounds_the_past():
    link, whole, sizes = channel(), channel(), []
    for step in range(200):
        for each in (link, whole):
            each.command(step, speed_mps=2 + step % 3)
        link.forget(step)
        sizes.append(len(link.history.newest(step).propagation.link.travel.rx.rows))
    assert sizes[-1] <= sizes[60] + 1
    np.testing.assert_array_equal(link.response(205), whole.response(205))
    with pytest.raises(thz.ThzChannelError, match="forgotten"):
        link.response(3)


def test_clusters_drawn_before_a_command_are_those_drawn_after_it():
    asked, fresh = channel(), channel()
    for index in range(1, 9):
        asked.paths(0.7 * index), asked.paths(0.7 * index + 0.3)
        for link in asked, fresh:
            link.command(0.7 * index, rx_velocity_mps=[index % 3, 1, 0])
    for time_s in 6.5, 1.0, 3.0:
        np.testing.assert_array_equal(asked.paths(time_s).delay_s, fresh.paths(time_s).delay_s)


def test_a_scenario_that_is_brought_to_rest_keeps_its_heading():
    stopped = thz.Scenario.from_toml(thz.Scenario.load("indoor", {"speed_mps": 0}).to_toml())
    link = thz.Channel(stopped)
    link.command(1, speed_mps=1.2)
    np.testing.assert_allclose(link.velocities([0.5, 2])[1], [[0, 0, 0], [0.6, 1.0392305, 0]])
    np.testing.assert_allclose(stopped.with_speed(1.2).rx.velocity_mps, [0.6, 1.0392305, 0])


@pytest.mark.parametrize("also", [{}, {"rx_velocity_mps": [0, 1, 0]}, {"distance_m": 4}, {"blockage_db": 3}])
def test_queued_motion_takes_memory_in_proportion(also):
    link, used = channel(), []
    tracemalloc.start()
    for step in range(600):
        link.command(step / 100, speed_mps=0.1 + step % 7 / 10, fade_s=0.015, **also)
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[599] - used[300] < 1.5 * (used[300] - used[1])


def test_commands_of_a_network_in_any_order_make_each_scene_about_once(monkeypatch):
    keys = [{"speed_mps": 0.3}, {"blockage_db": 9}, {"distance_m": 4}, {"velocity_mps": [0, 0.2, 0]}]
    commands = [(step / 10, ("ue1", "ue2", "ap")[step % 3], keys[step % 4]) for step in range(120)]
    in_order, shuffled, made = cell(), cell(), []
    for time_s, node, changes in commands:
        in_order.command(time_s, node, **changes)
    link = shuffled.channel("ap", "ue2")
    monkeypatch.setattr(schedules, "after_changes", lambda *given: made.append(1) or after_changes(*given))
    for index in np.random.default_rng(1).permutation(len(commands)):
        time_s, node, changes = commands[index]
        shuffled.command(time_s, node, **changes)
    np.testing.assert_array_equal(link.response(13), in_order.channel("ap", "ue2").response(13))
    assert len(commands) <= len(made) < 1.1 * len(commands)


def test_a_copy_and_its_original_go_their_own_ways():
    link = channel(preset="free-space")
    link.command(1, speed_mps=1)
    twin = link.copy()
    link.command(2, speed_mps=2)
    twin.command(2, speed_mps=3)
    assert (link.positions(3)[1][0], twin.positions(3)[1][0]) == (6, 7)


def test_a_command_out_of_order_is_still_warned_of():
    emulator = thz.Emulator(channel(preset="free-space"), 1e3)
    emulator.command(9000, blockage_db=3)
    emulator.command(10, rx_velocity_mps=[-1, 0, 0])
    with pytest.warns(thz.ThzChannelWarning) as caught:
        emulator.process(np.ones(5))
    assert ["pass within" in str(caught[0].message), "alias" in str(caught[1].message)] == [True, True]


ABSURD = [10**400, -(10**5000), math.nan, 1j, "soon", b"x", {"a": 1}, object(), [], np.array([[]])]


def absurd_values():
    for value in [*ABSURD, math.inf]:
        yield from ([value, 1], [value, 0, 0], [[value, 0]], np.array([value, 1], object))
    yield from ABSURD


def is_good(weights):
    return any(isinstance(part, complex) for part in np.array(weights, object).flat)


def assert_one_line(call, *given, **keys):
    with pytest.raises(thz.ThzChannelError) as caught:
        call(*given, **keys)
    assert len(str(caught.value).splitlines()) == 1 and len(str(caught.value)) < 250


@pytest.mark.parametrize(
    ("table", "named"), [(LinkCommand, {}), (NodeCommand, {"node": "rx"}), (BlockerCommand, {"blocker": 0})]
)
def test_an_absurd_value_of_any_key_gets_one_line(table, named):
    end = {"array": [1, 2], "beam": "fixed"}
    link = channel({"tx": end, "rx": end, "blockers": [{"position_m": [1, 9, 1]}]}, "free-space")
    emulator = thz.Emulator(link, 1e6)
    for key in [*table.model_fields, *named, "sample"]:
        for value in absurd_values():
            is_seed = key == "seed" and isinstance(value, int)
            is_weights = key.endswith("weights") and isinstance(value, list | np.ndarray) and is_good(value)
            if not (is_seed or is_weights):
                assert_one_line(emulator.command, **{"fog_g_m3": 3, **named, key: value})
    assert link.budget(1) == link.budget(0) == thz.Channel(link.scenario).budget(1)


@pytest.mark.parametrize("world", [channel, cell])
def test_an_absurd_time_gets_one_line_and_forgets_nothing(world):
    commanded = world()
    commanded.command(5, seed=2)
    for value in [*absurd_values(), math.inf, None]:
        assert_one_line(commanded.forget, value)
        assert_one_line(commanded.command, value, seed=3)
    commanded.command(1, seed=3)


def test_huge_and_tiny_weights_are_only_scaled():
    link = channel({"tx.array": [1, 2], "tx.beam": "fixed"})
    for time_s, size in enumerate([1e300, 1e-300]):
        link.command(time_s, tx_weights=[size, 1j * size])
        np.testing.assert_allclose(link.weights(time_s)[0].ravel(), np.array([1, 1j]) / np.sqrt(2), rtol=1e-6)
