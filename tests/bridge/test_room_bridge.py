"""A room between two radios."""

import numpy as np
import pytest

import plain_tracer
import rooms
from bridge_bench import fitted, noise
from reference import db


def test_both_radios_lose_the_pane_when_one_steps_behind_it(new_bench):
    keys = {"walls": [rooms.wall((2, 1, -9), (2, 9, 9))], "room.bounces": 0}
    bench = new_bench(rooms.scenario(keys, (0, 3, 0), (1, 3, 0)), signal_powers={"tx": 1, "rx": 1})
    assert bench.ask(rx_position_m=[4, 3, 0], fade_s=0)["ok"]
    bench.start_all()
    x = noise(5000)
    through = plain_tracer.slab("glass", 0.004, 1, 300e9, 300e9)[1][0]
    for heard in bench.exchange(tx=x, rx=x).values():
        assert fitted(heard, bench.latency, x)[0] == pytest.approx(db(np.abs(through) / 4), abs=0.1)
