"""A commanded blocker acts as the scenario's own would in its place."""

import numpy as np
import pytest

import thzchannel as thz
from networks import cell
from reference import STILL, channel, error_db, tone_error_db

FAR = {"position_m": [1, 9, 1]}
ANN = {"name": "ann", "position_m": [1.5, -1, 1], "velocity_mps": [0, 0.5, 0]}


def with_ann(reverse=False, **keys):
    return channel({**STILL, "blockers": [FAR, {**ANN, **keys}]}, reverse=reverse)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("blocker", [1, np.int64(1), "ann"])
def test_a_jump_is_cross_faded_and_the_blocker_walks_on(blocker, reverse):
    link, before, after = with_ann(reverse), with_ann(reverse), with_ann(reverse, position_m=[2, -0.5, 1])
    link.command(1, blocker=blocker, position_m=[2, 0, 1], fade_s=0.2)
    assert error_db(link.response(0.9), before.response(0.9)) < -200
    assert error_db(link.response(1.1), (before.response(1.1) + after.response(1.1)) / 2) < -90
    assert error_db(link.response(1.25), after.response(1.25)) < -90
    assert link.budget(1.2).blockage_db > 10 > before.budget(1.2).blockage_db


def test_a_new_velocity_starts_from_where_the_blocker_is():
    link, stopped = with_ann(), with_ann(position_m=[1.5, 0, 1], velocity_mps=[0, 0, 0])
    link.command(2, blocker="ann", velocity_mps=[0, 0, 0])
    assert error_db(link.response(2), with_ann().response(2)) < -90
    assert error_db(link.response(50), stopped.response(50)) < -90


def test_it_reaches_every_link_of_a_network():
    emulator = thz.NetworkEmulator(cell(blockers=[FAR]), 1e6)
    emulator.command(100, blocker=0, position_m=[3.6, 0.9, 1], fade_s=0)
    placed = thz.NetworkEmulator(cell(blockers=[{"position_m": [3.6, 0.9, 1]}]), 1e6)
    for link in emulator.links:
        assert error_db(emulator.response(*link, 200), placed.response(*link, 200)) < -90
    assert emulator.network.channel("ue1", "ap").budget(1e-3).blockage_db > 10


@pytest.mark.parametrize("rate", [1e5, 2e9])
def test_the_stream_follows_within_the_tolerance(rate):
    link = with_ann()
    link.command(4000 / rate, blocker="ann", position_m=[1.5, -0.2, 1], fade_s=1000 / rate)
    link.command(9000 / rate, blocker="ann", velocity_mps=[0, 4, 0])
    assert tone_error_db(link, rate, at=[3500, 6000, 9001, 9500, 11_000, 14_000, 18_000]) < -60


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"blocker": 2}, "from 0 to 1"),
        ({"blocker": True}, "from 0 to 1"),
        ({"blocker": "anne"}, "did you mean 'ann'"),
        ({"blocker": 0, "node": "rx"}, "only one of node and blocker"),
        ({"blocker": 0, "speed_mps": 1}, "speed_mps is not a blocker's command key"),
    ],
)
def test_a_bad_command_is_refused(keys, words):
    with pytest.raises(thz.ThzChannelError, match=words):
        with_ann().command(1, position_m=[1, 0, 1], **keys)


def test_two_blockers_cannot_share_a_name():
    with pytest.raises(thz.ThzChannelError, match=r"blockers\.1\.name"):
        channel({"blockers": [ANN, ANN]})
