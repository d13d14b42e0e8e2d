"""A profile between two radios."""

import pytest

import thzchannel as thz
from bridge_bench import fitted, noise
from profiles import FLAT, scenario
from reference import db


def test_both_radios_hear_one_fade_and_only_commands_with_a_meaning_are_taken(new_bench):
    still = scenario(FLAT | {"profile.doppler_hz": 0})
    link = thz.Channel(still)
    bench = new_bench(still, signal_powers={"tx": 1, "rx": 1})
    assert "no meaning" in bench.ask(tx_codebook_index=0)["error"]
    assert bench.ask(blockage_db=10, fade_s=0)["ok"]
    bench.start_all()
    x = noise(5000)
    fade_db = db(link.response().item() / link.reference_gain)
    for heard in bench.exchange(tx=x, rx=x).values():
        assert fitted(heard, bench.latency, x)[0] == pytest.approx(fade_db - 10, abs=0.1)
