import pickle

import numpy as np
import pytest

import thzchannel as thz
from reference import channel, db, error_db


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
        sizes.append(len(link.history.newest(step).propagation.travel.rx.rows))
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
