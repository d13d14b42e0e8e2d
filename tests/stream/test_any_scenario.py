"""Properties of any valid scenario, on cases that Hypothesis draws from a fixed seed."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st

import thzchannel as thz
from reference import in_chunks, white


def numbers(low, high):
    return st.floats(low, high, allow_subnormal=False)


def triples(low, high):
    return st.tuples(*[numbers(low, high)] * 3)


def some(**keys):
    return st.fixed_dictionaries({}, optional=keys)


ENDS = some(
    position_m=triples(-5, 5),
    velocity_mps=triples(-5, 5),
    turn_back_after_m=st.sampled_from([0.001, 1.0, math.inf]),
    turn_time_s=numbers(1e-3, 1),
    orientation_deg=triples(-180, 180),
    rotation_deg_per_s=triples(-300, 300),
    waypoints=st.lists(
        st.fixed_dictionaries({"time_s": numbers(0, 0.01), "orientation_deg": triples(-90, 90)}), max_size=1
    ),
    element=st.sampled_from(["isotropic", "dipole", "3gpp", "horn"]),
    polarization=st.sampled_from(["single", "dual", "cross"]),
    array=st.tuples(st.integers(1, 2), st.integers(1, 3)),
    spacing_m=st.tuples(numbers(1e-4, 0.02), numbers(1e-4, 0.02)),
    beam=st.sampled_from(["none", "steer", "focus", "fixed", "strongest", "codebook", "sweep"]),
    true_time_delay=st.booleans(),
    phase_bits=st.integers(1, 6),
    taper=st.sampled_from(["none", "hann", "hamming", "taylor", "chebyshev"]),
    pointing_error_deg=numbers(0, 10),
)
SCENARIOS = some(
    name=st.text(max_size=12),
    carrier_hz=numbers(60e9, 990e9),
    subband_hz=st.sampled_from([2e7, 1e8, 1e10]),
    k_factor_db=st.floats(allow_nan=False),
    tx=ENDS,
    rx=ENDS,
    clusters=some(
        birth_rate=numbers(0, 0.3),
        travel_correlation_m=numbers(0.001, 10),
        array_correlation_m=numbers(0.005, 10),
        mean_gap_m=numbers(0.001, 3),
        shadowing_db=numbers(0, 40),
        delay_spread_s=numbers(1e-12, 1e-6),
        rx_spread_deg=st.tuples(numbers(0, 20), numbers(0, 20)),
        bounce_ratio=st.tuples(numbers(0, 0.5), numbers(0, 0.5)),
        surface_coefficient=numbers(0, 30),
    ),
    path_loss=some(exponent=numbers(0, 6), shadowing_db=numbers(0, 10)),
    blockers=st.lists(
        st.fixed_dictionaries({"position_m": triples(-2, 2), "velocity_mps": triples(-2, 2)}), max_size=2
    ),
    people=some(rate_per_s=numbers(0, 1)),
)
STREAMS = st.fixed_dictionaries(
    {
        "sample_rate": st.sampled_from([1e5, 1e6, 23.04e6, 150e6, 1.5e9]),
        "delay": st.sampled_from(["relative", "absolute"]),
        "level": st.sampled_from(["normalized", "physical"]),
        "snr_db": st.sampled_from([None, 30]),
    }
)
SEEDED = {"derandomize": True, "deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}


def scenario_of(data):
    try:
        return thz.Scenario.load("indoor", {**data, "clusters.rays": 3})
    except thz.ThzChannelError:
        reject()


def check_stream(data, options, seed, start):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", thz.ThzChannelWarning)
        link = thz.Channel(scenario_of(data), seed)
        first, second = (
            thz.Emulator(link, **options),
            thz.Emulator(thz.Channel(link.scenario, seed), **options),
        )
        x = white((link.tx_ports, first.span + 1500))
        first.seek(start)
        second.seek(start)
        whole = first.process(x).astype(complex)
        assert np.isfinite(whole).all()
        allowed = 10 ** (-90 / 20) * np.linalg.norm(whole)
        assert np.linalg.norm(in_chunks(second, x, longest=900) - whole) <= allowed
        second.seek(start + 700)
        assert np.linalg.norm((second.process(x[:, 700:]) - whole[..., 700:])[..., first.span :]) <= allowed


CASES = (SCENARIOS, STREAMS, st.integers(), st.integers(0, 10**5))


@settings(max_examples=60, **SEEDED)
@given(*CASES)
def test_output_is_finite_and_blind_to_chunks_and_seeks(data, options, seed, start):
    check_stream(data, options, seed, start)


@pytest.mark.slow
@settings(max_examples=1500, **SEEDED)
@given(*CASES)
def test_the_same_on_many_more(data, options, seed, start):
    check_stream(data, options, seed, start)


@settings(max_examples=100, **SEEDED)
@given(SCENARIOS)
def test_a_scenario_written_and_read_back_is_equal(data):
    scenario = scenario_of(data)
    assert thz.Scenario.from_toml(scenario.to_toml()) == scenario
