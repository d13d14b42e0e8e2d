import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import thzchannel as thz
from reference import channel, error_db, white
from thzchannel.model.streamed import link_model
from thzchannel.stream.emulator import plan_of
from thzchannel.stream.tracking.tracker import Tracker


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: thz.Emulator(channel(), 0), "sample_rate = 0"),
        (lambda: thz.Emulator(channel(), np.nan), "sample_rate = nan"),
        (lambda: thz.Emulator(channel(), 700e9), "sample_rate"),
        (lambda: thz.Emulator(channel(), 1e6, np.nan), "snr_db"),
        (lambda: thz.Emulator(channel(), 1e6, 3, thermal_noise=True), "only one"),
        (lambda: thz.Emulator(channel(), 1e6, level="loud"), "'normalized' or 'physical'"),
        (
            lambda: thz.Emulator(channel(), 1e6, delay="absolute", max_delay_s=1e-9),
            "at least the direct delay",
        ),
        (lambda: thz.Emulator(np.ones((9, 9)), 1e6), "give a Channel"),
        (lambda: thz.Emulator(channel({"tx.array": [1, 2]}), 1e6).process(np.ones(9)), "2 transmit ports"),
        (lambda: thz.Emulator(channel(), 1e6).process(np.ones((9, 1))), "1 transmit port;"),
        (lambda: thz.Emulator(channel(), 1e6).process(["a"]), "numbers"),
        (lambda: thz.Emulator(channel(), 1e6).process(np.ones(4), np.ones(3, np.complex64)), "out must be"),
        (lambda: thz.Emulator(channel(), 1e6).seek(-1), "sample_index"),
        (lambda: thz.Emulator(channel(), 1e6, delay="absolute").command(distance_m=1e4), "max_delay_s"),
        (lambda: channel().response(0, 1e6), "absolute frequencies"),
        (lambda: channel().response(np.nan), "time_s"),
        (lambda: channel().paths(tx=1), "0 to 0"),
        (lambda: channel(seed=1.5), "whole number"),
        (lambda: channel({"tx.element": "missing.csv"}), "missing.csv"),
    ],
)
def test_mistakes_are_named_in_one_line(call, words):
    with pytest.raises(thz.ThzChannelError, match=words) as caught:
        call()
    assert "\n" not in str(caught.value)


def test_a_doppler_beyond_half_the_sample_rate_is_warned_of():
    with pytest.warns(thz.ThzChannelWarning, match="Doppler"):
        thz.Emulator(channel(), 1000)


def test_any_integer_is_its_own_seed():
    seeds = [0, -1, 1, 2**64, 2**64 + 1, -(10**5000), np.uint8(2)]
    assert len({channel(seed=seed).response().item() for seed in seeds}) == len(seeds)


def test_any_array_is_taken_and_left_as_it_was():
    x = white(2000)
    expected = thz.apply(channel(), x[::2].copy(), 1e6)
    x.flags.writeable = False
    for form in (x[::2], x[::2].astype(">c16"), x[None, ::2], x[::2].tolist(), [x[::2]]):
        np.testing.assert_array_equal(thz.apply(channel(), form, 1e6), expected)


def test_the_output_may_be_the_input():
    x = white(100_000)
    expected = thz.Emulator(channel(), 1e6).process(x)
    assert error_db(thz.Emulator(channel(), 1e6).process(x, out=x), expected) < -200


OVER_THE_LIMITS = """
import resource, thzchannel as thz
resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
def link(**keys):
    overrides = {key.replace("__", "."): value for key, value in keys.items()}
    return thz.Channel(thz.Scenario.load("indoor", overrides))
for call in [
    lambda: link(tx__array=[100_000, 100_000]),
    lambda: link(clusters__rays=400_000),
    lambda: link(clusters__death_rate=1e-9),
    lambda: link(people__rate_per_s=100, people__speed_mps=0.01),
    lambda: link(tx__array=[1024, 1024], clusters__array_correlation_m=1e-6),
    lambda: link(clusters__frequency_correlation_hz=1e6, clusters__surface_coefficient=1000).paths(0, 900e9),
    lambda: link(tx__array=[1024, 1024], rx__array=[1024, 1024]).matrix(),
    lambda: link(tx__array=[1024, 1024], rx__array=[1024, 1024]).response(),
    lambda: link(tx__array=[1024, 1024]).weights(),
    lambda: thz.Emulator(link(tx__array=[128, 128]), 1e6),
    lambda: thz.Emulator(link(tx__array=[16, 16], rx__array=[16, 16]), 69.12e9),
    lambda: thz.Emulator(link(subband_hz=1e3), 69.12e9),
    lambda: thz.Emulator(link(clusters__mean_gap_m=1e5), 69.12e9),
    lambda: thz.Emulator(link(), 69.12e9, delay="absolute", max_delay_s=1),
]:
    try:
        call()
    except thz.ThzChannelError as error:
        print(error)
"""


def test_requests_over_the_limits_are_refused_under_a_cap_on_memory_and_time():
    result = subprocess.run([sys.executable, "-c", OVER_THE_LIMITS], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert len(result.stdout.splitlines()) == OVER_THE_LIMITS.count("lambda:")
    assert "17,592.2 GB" in result.stdout


def test_importing_loads_nothing_heavy():
    heavy = "{'gnuradio', 'pmt', 'matplotlib', 'dask', 'h5py', 'sigmf'}"
    code = f"import sys, thzchannel; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize(
    "overrides",
    [
        {"rx.waypoints": [{"time_s": 1e-7, "orientation_deg": [100, 0, 0]}], "rx.array": [2, 1]},
        {
            "rx.waypoints": [
                {"time_s": 5, "position_m": [4, 0, 1.5]},
                {"time_s": 5 + 1e-7, "position_m": [9, 0, 1.5]},
            ]
        },
        {
            "tx.orientation_deg": [0, 0, 45],
            "rx.orientation_deg": [180, 0, 45],
            "tx.rotation_deg_per_s": [0, 0, -10],
            "rx.rotation_deg_per_s": [0, 0, 10],
        },
    ],
    ids=["an early flick", "a late leap", "a lasting null"],
)
@pytest.mark.filterwarnings("ignore:the Doppler")
def test_windows_stay_long_where_nothing_happens(overrides):
    link = channel(overrides, "free-space")
    tracker = Tracker(link_model(link).scenes(0.0).scenes[0].rays, plan_of(link, 1e6))
    track = tracker.track(500_000)
    assert track.last - track.first > 1000


@pytest.mark.parametrize("distance_m", range(26, 44, 2))
def test_windows_stay_long_as_the_gain_falls_through_the_end_of_float32(distance_m):
    link = channel({"carrier_hz": 557e9, "rx.position_m": [distance_m, 0, 1.5]})
    plan = plan_of(link, 1e6, level="physical")
    track = Tracker(link_model(link).scenes(0.0).scenes[0].rays, plan).track(0)
    assert track.last - track.first > 1000


def test_a_carrier_on_a_line_gets_a_warning_and_then_an_error():
    with pytest.warns(thz.ThzChannelWarning, match="absorption line"):
        thz.Emulator(channel({"carrier_hz": 557e9, "rx.position_m": [8, 0, 1.5]}), 20e9)
    with pytest.warns(thz.ThzChannelWarning), pytest.raises(thz.ThzChannelError, match="physical"):
        thz.Emulator(channel({"carrier_hz": 557e9, "rx.position_m": [80, 0, 1.5]}), 20e9)


def test_other_wrong_types_are_named():
    link = channel()
    assert link.scenario.with_distance("50 cm").distance_m == pytest.approx(0.5)
    assert thz.Emulator(link, 1e6, np.float32("inf")).snr_db is None
    for call in (
        lambda: link.scenario.with_speed(None),
        lambda: link.forget("a"),
        lambda: thz.Emulator(link, 1e6).process([1], out=5),
    ):
        with pytest.raises(thz.ThzChannelError):
            call()


def test_a_response_is_checked_against_the_memory_once_by_whoever_is_asked(monkeypatch):
    channel = thz.Channel(thz.Scenario.load("free-space", {"tx.array": [2, 2], "rx.array": [2, 2]}))
    emulator, looks = thz.Emulator(channel, 1e6), []
    one_copy_bytes = 16 * 100 * 4 * 4
    machine = SimpleNamespace(total=0)
    monkeypatch.setattr("thzchannel.support.memory._ALWAYS_FITS_BYTES", one_copy_bytes)
    monkeypatch.setattr("psutil.virtual_memory", lambda: looks.append(1) or machine)
    for copies, ask in (
        (3, lambda: channel.response(0, np.full(100, 300e9))),
        (4, lambda: channel.response([0, 1], np.full(100, 300e9))),
        (3, lambda: emulator.response(0, np.zeros(100))),
    ):
        machine.total, looks[:] = 2 * copies * one_copy_bytes, []
        ask()
        assert looks == [1]
        machine.total -= 2
        with pytest.raises(thz.ThzChannelError, match=r"a response of .*100 × 4 × 4 values would take"):
            ask()
