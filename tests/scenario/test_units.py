"""Values typed with a unit, and the advice that a wrong unit gets."""

import re

import pytest

import thzchannel as thz
from thzchannel.scenario.keys import ScenarioKeys
from thzchannel.scenario.structure import dotted_keys, field_at
from thzchannel.scenario.units import unit_of_key


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("speed_mps", "18km/h", 5),
        ("rx.velocity_mps.1", "-36 km/h", -10),
        ("budget.tx_power_dbm", "−3 dBm", -3),
        ("k_factor_db", "12 dB", 12),
        ("tx.horn_gain_dbi", "20dBi", 20),
        ("clusters.rx_spread_deg.0", "2.5 deg", 2.5),
        ("tx.pointing_error_deg", "2°", 2),
        ("atmosphere.temperature_k", "-5 °C", 268.15),
        ("atmosphere.temperature_k", "280 K", 280),
        ("atmosphere.rain_mm_per_h", "25 mm/h", 25),
    ],
)
def test_a_key_takes_its_own_unit(key, typed, value):
    assert thz.Scenario.load("indoor", {key: typed}).value(key) == pytest.approx(value, abs=1e-12)


@pytest.mark.parametrize(
    ("key", "typed"),
    [
        ("k_factor_db", "3 dBm"),
        ("budget.tx_power_dbm", "3 dB"),
        ("k_factor_db", "3k"),
        ("distance_m", "5 km/h"),
    ],
)
def test_another_quantity_is_refused(key, typed):
    with pytest.raises(thz.ThzChannelError, match=f"{key}.* is not a number of"):
        thz.Scenario.load("indoor", {key: typed})


def keys_with_units():
    """Yield each such key outside a list of tables."""
    for key in dotted_keys(ScenarioKeys):
        field = field_at(ScenarioKeys, tuple(key.split(".")))
        if field is not None and unit_of_key(key) and not key.startswith("rx."):
            yield key


def advice(key, value):
    with pytest.raises(thz.ThzChannelError) as refusal:
        thz.Scenario.load("indoor", {key: value})
    found = re.search("write it as in (.*), or", str(refusal.value))
    return found[1] if found else None


def test_each_keys_example_is_a_value_that_it_takes():
    shapes = [lambda item: item, lambda item: [item] * 2, lambda item: [item] * 3]
    tried = 0
    for key in keys_with_units():
        for shape in shapes:
            example = advice(key, shape("7 parsec"))
            if example is None:
                continue
            tried += 1
            try:
                thz.Scenario.load("indoor", {key: shape(example)})
            except thz.ThzChannelError as error:  # the key may need another, or a list of another length
                assert not re.search("is not a number|make it at|make it more|give 1 GHz", str(error)), key
    assert tried > 60
    assert advice("carrier_hz", "140 dB") == "300 GHz"
    assert advice("rms_delay_spread_s", "3 Hz") == "30 ns"
