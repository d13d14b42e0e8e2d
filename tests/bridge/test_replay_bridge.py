"""A replay between two radios."""

import pytest

import measured
from bridge_bench import fitted, noise
from reference import db


def test_both_radios_hear_the_file_and_only_commands_with_a_meaning_are_taken(new_bench, tmp_path):
    link = measured.replayed(**measured.any_kind("sweep", tmp_path))
    bench = new_bench(link.scenario, signal_powers={"tx": 1, "rx": 1})
    assert "no meaning" in bench.ask(distance_m=2)["error"]
    assert bench.ask(blockage_db=10, fade_s=0)["ok"]
    bench.start_all()
    x = noise(5000)
    gain_db = db(measured.true_gain(300e9) / link.reference_gain)
    for heard in bench.exchange(tx=x, rx=x).values():
        assert fitted(heard, bench.latency, x)[0] == pytest.approx(gain_db - 10, abs=0.1)
