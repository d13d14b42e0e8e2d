"""Surfaces on a stream, against the plain sum over their cells."""

import math
import pickle

import numpy as np
import pytest

import thzchannel as thz
from cell_sum import PANEL, C, focusing_weights, random_weights, scenario, slow_response
from reference import in_chunks
from signals import error_db, white
from thzchannel.stream.burst import BurstEmulator
from thzchannel.stream.tracking.tracker import Tracker

RATE = 1e6
CELLS = math.prod(PANEL["array"])
SETTINGS = [random_weights(CELLS, seed) for seed in range(12)]
HOLD = 1000  # samples
OFFSET_HZ = 0.21 * RATE
# With a ray for each cell the model is exact, so the plain sum can judge the stream's tolerance.
EXACT = {"subarrays.rule": "exact", "rx.velocity_mps": (2, -3, 0)}


@pytest.fixture
def fits(monkeypatch):
    """The samples at which any stream has begun a window of its rays."""
    samples = []
    track = Tracker.track
    monkeypatch.setattr(Tracker, "track", lambda self, sample: samples.append(sample) or track(self, sample))
    return samples


def tone(count, rate=RATE, offset_hz=OFFSET_HZ):
    return np.exp(2j * np.pi * offset_hz / rate * np.arange(count)).astype(np.complex64)


def error_of_tone_db(emulator, output, weights_at, samples, offset_hz=OFFSET_HZ):
    """The stream has true levels and delays, and the tone went into its first port."""
    rate = emulator.sample_rate
    wanted = [
        slow_response(emulator.channel, weights_at(sample), sample / rate, 300e9 + offset_hz)[:, 0]
        * np.exp(2j * np.pi * offset_hz * sample / rate)
        for sample in samples
    ]
    return error_db(np.atleast_2d(output)[:, samples + emulator.latency].T, np.array(wanted))


def true_emulator(channel, rate=RATE, **options):
    return thz.Emulator(channel, rate, level="physical", delay="absolute", **options)


def command_settings(emulator):
    for index, weights in enumerate(SETTINGS):
        emulator.command(index * HOLD, surface="panel", weights=weights)


@pytest.mark.parametrize("by", ["command", "function"])
@pytest.mark.parametrize("reverse", [False, True])
def test_new_weights_each_millisecond_act_on_their_very_sample(by, reverse):
    panel = {}
    if by == "function":
        panel = {"beam": "weights", "update_interval_s": HOLD / RATE}
        panel["weights"] = lambda time_s: SETTINGS[round(time_s * RATE / HOLD) % len(SETTINGS)]
    channel = thz.Channel(scenario(panel, EXACT | {"tx.array": (2, 1)}), reverse=reverse)
    emulator = true_emulator(channel)
    if by == "command":
        command_settings(emulator)
    x = np.zeros((channel.tx_ports, len(SETTINGS) * HOLD), np.complex64)
    x[0] = tone(x.shape[1])
    output = emulator.process(x)
    samples = (np.arange(1, len(SETTINGS))[:, None] * HOLD + [-1, 0, 500]).ravel()
    assert error_of_tone_db(emulator, output, lambda sample: SETTINGS[sample // HOLD], samples) < -60


def test_quick_weights_among_other_commands_keep_the_promises():
    """The samples depend on no chunks, no seek and no time of arrival, and agree with taps and response."""
    keys = {"tx.array": (4, 4), "tx.beam": "codebook", "reference_path": "panel", "clusters.rays": 3}
    keys |= {
        "direct_losses": [{"start_s": 0, "duration_s": 9, "depth_db": 60, "ramp_s": 1e-9}],
        "k_factor_db": 70,
    }
    others = {4500: {"tx_codebook_index": 5}, 8200: {"speed_mps": 2}}

    def emulator_of(threads=1):
        return thz.Emulator(thz.Channel(scenario({}, keys, alone=False)), RATE, threads=threads)

    x = white(len(SETTINGS) * HOLD + 10_000, band=0.38)[0]
    early = emulator_of()
    command_settings(early)
    for sample, command in others.items():
        early.command(sample, **command)
    copy = pickle.loads(pickle.dumps(early.channel))
    output = early.process(x)

    late = emulator_of(threads=2)
    parts = []
    for first in range(0, x.size, 100):
        if first % HOLD == 0 and first < len(SETTINGS) * HOLD:
            late.command(first, surface="panel", weights=SETTINGS[first // HOLD])
        late.command(first, **others.get(first, {}))
        parts.append(late.process(x[first : first + 100]))
        late.channel.forget((first - 100) / RATE)
    assert error_db(np.concatenate(parts), output) < -100

    with pytest.warns(thz.ThzChannelWarning, match="another emulator's commands"):
        again = thz.Emulator(copy, RATE)
    again.seek(3300)
    assert error_db(in_chunks(again, x[None, 3300:], longest=900)[200:], output[3500:]) < -100

    for sample in (2500, 4490, 7500, 11_500, 21_000):
        taps = early.taps(sample)[0, 0]
        now = sample + early.latency
        assert error_db(taps @ x[now : now - taps.size : -1], output[now]) < -80
        gain = taps @ np.exp(-2j * np.pi * OFFSET_HZ / RATE * (np.arange(taps.size) - early.latency))
        # Random weights give 1 / √cells of the reference level, on average.
        assert abs(gain - early.response(sample, OFFSET_HZ).item()) < 1e-3 / math.sqrt(CELLS)


def test_quick_weights_are_heard_after_a_silent_surface():
    silent = {"beam": "weights", "weights": np.zeros(CELLS)}
    emulator = true_emulator(thz.Channel(scenario(silent, EXACT)))
    for index in range(1, 6):
        emulator.command(index * HOLD, surface="panel", weights=SETTINGS[index] * (index > 2))
    output = emulator.process(tone(6 * HOLD))
    samples = np.array([3500, 4500, 5500])
    assert error_of_tone_db(emulator, output, lambda sample: SETTINGS[sample // HOLD], samples) < -60


@pytest.mark.parametrize(("end", "rate"), [("tx", RATE), ("rx", RATE), ("rx", 2e9)])
def test_an_end_sweeps_its_beam_across_a_surface_with_no_fit_for_each_beam(end, rate, fits):
    dwell = 4000
    keys = {f"{end}.array": (1, 24), f"{end}.beam": "sweep", f"{end}.sweep_dwell_s": dwell / rate}
    keys |= {"subarrays.rule": "exact", "rx.velocity_mps": (0.03, -0.05, 0), f"{end}.aim_at": "panel"}
    emulator = true_emulator(thz.Channel(scenario({"array": (8, 30), "spacing_m": 4e-3}, keys)), rate)
    surface = emulator.channel.scenario.surfaces["panel"]

    def focused(sample):
        centres_m = [
            elements_m.mean(axis=0) for elements_m in emulator.channel.element_positions(sample / rate)
        ]
        return focusing_weights(surface, *centres_m)

    output = emulator.process(tone(25 * dwell, rate))
    assert error_of_tone_db(emulator, output, focused, np.arange(24) * dwell + 2000) < -60
    assert len(fits) < 12


def test_quick_weights_need_no_fit_of_their_own(fits):
    emulator = thz.Emulator(thz.Channel(scenario(alone=False)), RATE)
    fits.clear()
    for index in range(50):
        emulator.command(surface="panel", weights=SETTINGS[index % len(SETTINGS)])
        emulator.process(np.ones(HOLD))
    assert 0 < len(fits) < 10


@pytest.mark.parametrize("rate", [23.04e6, 20e9])
def test_it_follows_a_walker_and_squints_at_any_rate(rate):
    panel = {"array": (24, 40), "spacing_m": 2e-3}
    emulator = true_emulator(thz.Channel(scenario(panel, EXACT | {"subband_hz": 2e9})), rate)
    surface = emulator.channel.scenario.surfaces["panel"]

    def focused(sample):
        return focusing_weights(surface, *emulator.channel.positions(sample / rate))

    for offset_hz in (0.0, -0.3 * rate):
        emulator.seek(0)
        output = emulator.process(tone(60_000, rate, offset_hz))
        assert error_of_tone_db(emulator, output, focused, np.array([9000, 33_333, 55_000]), offset_hz) < -60


def test_an_impulse_comes_at_the_delay_and_the_level_of_the_reference_path():
    keys = {"reference_path": "panel", "k_factor_db": math.inf, "rx.velocity_mps": (0, 0, 0)}
    keys["direct_losses"] = [{"start_s": 0, "duration_s": 1, "depth_db": 200, "ramp_s": 1e-9}]
    channel = thz.Channel(scenario({"position_m": (1.5, 4, 1.5), "orientation_deg": (-90, 0, 0)}, keys))
    rate = 2e9
    x = white(4096, band=0.35)[0]
    emulator = thz.Emulator(channel, rate)
    output = emulator.process(np.concatenate([x, np.zeros(emulator.latency + 100, np.complex64)]))
    lag = np.abs(np.correlate(output, x, mode="valid")).argmax() - emulator.latency
    assert lag == round((2 * math.hypot(1.5, 4) - 3) / C * rate)
    assert np.sum(np.abs(output) ** 2) / x.size == pytest.approx(1, rel=0.01)


def test_a_burst_is_the_stream():
    channel = thz.Channel(scenario({}, {"reference_path": "panel"}))
    x = tone(4000)
    bursts = BurstEmulator(thz.Emulator(channel, RATE, delay="absolute"), gap_s=0.0)
    for index, weights in enumerate(SETTINGS[:5]):
        channel.command(0.25 + index * 1e-3, surface="panel", weights=weights)
    for start in (100_000, 251_500):  # focused, and then among quick weights
        output = bursts.process(x[None], start)[0]
        wanted = channel.response((start + 2000) / RATE, 300e9 + OFFSET_HZ).item() / channel.reference_gain
        assert error_db(output[2000] / x[2000], wanted) < -60


def test_a_walker_who_passes_behind_it_fades_out_without_a_step():
    keys = {"rx.position_m": (3, 0.99, 1.8), "rx.velocity_mps": (0, 1, 0), "reference_path": "panel"}
    with pytest.warns(thz.ThzChannelWarning, match="rx is behind"):
        channel = thz.Channel(scenario({"orientation_deg": (-90, 0, 0)}, keys))
    emulator = thz.Emulator(channel, RATE)
    sizes = np.abs(emulator.process(np.ones(12_000, np.complex64))[emulator.latency :])
    assert sizes[100:9990] == pytest.approx(np.sqrt(1 - np.arange(100, 9990) / 10_000), abs=0.01)
    assert sizes[10_001:].max() < 1e-6


def test_a_reference_path_that_is_absent_is_refused():
    with pytest.warns(thz.ThzChannelWarning, match="behind"):
        channel = thz.Channel(scenario({"orientation_deg": (90, 0, 0)}, {"reference_path": "panel"}))
    with pytest.raises(thz.ThzChannelError, match="reference_path"):
        thz.Emulator(channel, RATE)


def test_a_surface_carries_interference_in_a_network():
    nodes = {
        name: {"position_m": place_m, "element": "isotropic"}
        for name, place_m in (("ap", (0, 0, 1.5)), ("ue", (3, 0, 1.5)), ("other", (0.3, -1, 1.4)))
    }
    keys = {"nodes": nodes, "subarrays.rule": "exact", "reference_path": "panel"}
    network = thz.Network(scenario({"aim_at": ["ap", "ue"]}, keys))
    emulator = thz.NetworkEmulator(
        network, RATE, transmitters=["ap", "other"], receivers=["ue"], level="physical", delay="absolute"
    )
    emulator.command(500, surface="panel", aim_at=["ue", "other"])
    output = emulator.process({"other": np.ones(1000, np.complex64)})["ue"].ravel()
    stray = network.channel("other", "ue")
    for sample, focused in ((499, "ap"), (500, "other")):
        weights = focusing_weights(
            network.scenario.surfaces["panel"], *network.channel(focused, "ue").positions()
        )
        assert error_db(output[sample + emulator.latency], slow_response(stray, weights).item()) < -60
