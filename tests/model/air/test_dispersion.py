"""The phase that goes with the absorption: against am, against causality, and in the stream."""

import numpy as np
import pytest

import thzchannel as thz
from outside import outside_file
from reference import C, channel, db, error_db, ray_sum, tone_error_db, true_gain
from thzchannel.model.streamed import link_model
from thzchannel.stream.emulator import plan_of
from thzchannel.stream.subbands import subband_weight
from thzchannel.stream.switching import Selector

ON = {"atmosphere.model": "p676", "atmosphere.dispersion": True}
NEAR_LINE = {**ON, "carrier_hz": 545e9}
BEAMS = {"tx.array": [8, 8], "tx.beam": "codebook", "rx.array": [2, 2], "rx.beam": "steer"}


def open_air(carrier_hz, distance_m, overrides=ON):
    return channel(
        {"carrier_hz": carrier_hz, "rx.position_m": [distance_m, 0, 1.5], **overrides}, "free-space"
    )


def group_delay_ps_per_km(ghz):
    """From the response's phase over 10 m, less that of a vacuum."""
    tones_hz = ghz * 1e9 + np.array([-2e7, 2e7])
    gains = open_air(300e9, 10).response(0, tones_hz)[:, 0, 0] * np.exp(2j * np.pi * tones_hz * 10 / C)
    return -np.angle(gains[1] / gains[0]) / (2 * np.pi * 4e7) * 1e12 * 100


def test_group_delay_is_that_of_am():
    rows = np.genfromtxt(outside_file("dispersion/air_296K_1013hPa_RH50.csv"), delimiter=",", names=True)
    found = np.array([group_delay_ps_per_km(ghz) for ghz in rows["f_GHz"]]) - group_delay_ps_per_km(300)
    assert found == pytest.approx(rows["am_group_delay_ps_per_km_re_300GHz"], abs=5, rel=0.1)


def test_a_line_brings_its_centre_forward_and_holds_its_flanks_back():
    found = np.array([group_delay_ps_per_km(ghz) for ghz in (375, 380.2, 550)]) - group_delay_ps_per_km(300)
    assert found == pytest.approx([315.4, -2208, 13585], rel=0.1)  # am 14.0


@pytest.mark.parametrize(("dispersion", "low_db", "high_db"), [(True, -np.inf, -60), (False, -40, 0)])
def test_no_energy_comes_before_the_direct_delay(dispersion, low_db, high_db):
    link = open_air(380e9, 100, {**ON, "atmosphere.dispersion": dispersion})
    n = np.arange(-200, 200)
    y = thz.apply(link, np.exp(-((n / 2.5) ** 2) / 2), 100e9, level="physical").astype(complex)
    assert low_db < db(np.linalg.norm(y[n < -10]) / np.linalg.norm(y)) < high_db
    assert db(np.linalg.norm(y[n > 10]) / np.linalg.norm(y)) > -40


def test_each_ray_turns_by_its_own_length():
    wet, plain = channel(NEAR_LINE).paths(0.3, 550e9), channel({"carrier_hz": 545e9}).paths(0.3, 550e9)
    expected = plain.gain * np.exp(-2j * np.pi * 550e9 * 87.07e-6 * plain.delay_s)  # N by MPM93's line shape
    assert wet.gain == pytest.approx(expected, rel=3e-3, abs=1e-6 * abs(plain.gain[0]))


def test_paths_matrix_and_response_agree():
    link = channel(
        {**NEAR_LINE, "tx.array": [16, 16], "tx.beam": "steer", "rx.array": [4, 4], "rx.beam": "steer"}
    )
    tones_hz = np.array([550.04e9, 549.98e9, 540e9])
    matrix = link.matrix(0.2, tones_hz)
    assert error_db(matrix[0, 3, 200], link.paths(0.2, tones_hz[0], 200, 3).gain.sum()) < -80
    assert error_db(link.matrix(0.2, tones_hz, subarrays=True), matrix) < -40
    for tone_hz, elements, found in zip(tones_hz, matrix, link.response(0.2, tones_hz), strict=True):
        tx, rx = link.weights(0.2, tone_hz)
        assert error_db(found, rx.conj().T @ elements @ tx) < -40


def test_the_reverse_link_is_the_transpose():
    ends = {**NEAR_LINE, "tx.array": [1, 2], "rx.array": [3, 1]}
    assert error_db(channel(ends, reverse=True).matrix(0.1)[0].T, ray_sum(channel(ends), 0.1, 545e9)) < -80


@pytest.mark.parametrize(
    ("carrier_hz", "distance_m", "rate", "more"),
    [
        (375e9, 300, 23.04e6, {}),
        (375e9, 300, 250e6, {}),
        (550e9, 10, 2.16e9, {}),
        (380e9, 50, 20e9, {"subband_hz": 100e9}),
        (380e9, 50, 20e9, {"subband_hz": 4e9}),
        (
            380.2e9,
            500,
            1e9,
            {"subband_hz": 10e9, "atmosphere.pressure_hpa": 30, "atmosphere.temperature_k": 230},
        ),
    ],
    ids=["one sub-band", "short", "long", "a line in one sub-band", "wide sub-bands", "a narrow line"],
)
def test_every_tone_is_right_across_subband_edges(carrier_hz, distance_m, rate, more):
    link = open_air(carrier_hz, distance_m, {**ON, **more})
    emulator = thz.Emulator(link, rate)
    impulse = emulator.process(np.eye(1, 2 * emulator.latency + 8)[0])
    offsets_hz = np.round(np.linspace(-0.4, 0.4, 201) * rate)
    found = (
        np.exp(-2j * np.pi * np.outer(offsets_hz / rate, np.arange(impulse.size) - emulator.latency))
        @ impulse
    )
    # Only the path loss is still constant within a sub-band, and so blended.
    centres_hz = np.arange(-200, 201) * link.scenario.subband_hz
    blend = subband_weight(offsets_hz[:, None] - centres_hz, link.scenario.subband_hz)
    own_hz = carrier_hz + np.floor(offsets_hz / link.scenario.subband_hz + 0.5) * link.scenario.subband_hz
    spreading = own_hz * (blend / np.maximum(carrier_hz + centres_hz, 1)).sum(axis=1)
    expected = np.array([true_gain(link, 0, offset_hz)[0, 0] for offset_hz in offsets_hz]) * spreading
    assert db(found / expected - 1).max() < -60


@pytest.mark.parametrize("rate", [200e6, 4.32e9])
@pytest.mark.parametrize("delay", ["relative", "absolute"])
def test_the_stream_is_right_with_moving_rays(rate, delay):
    link = channel({**NEAR_LINE, "rx.velocity_mps": [15, 26, 0], "clusters.rays": 5})
    assert tone_error_db(link, rate, start=round(0.01 * rate), delay=delay) < -60


def test_the_stream_is_right_with_switched_beams():
    link = channel({**NEAR_LINE, **BEAMS, "clusters.rays": 5})
    emulator = thz.Emulator(link, 100e6)
    emulator.command(3000, tx_codebook_index=1)
    assert Selector(link_model(link), plan_of(link, 100e6)).select(4000).sendings[0].switching
    assert tone_error_db(link, 100e6, count=6000, at=[2500, 3500, 5000], emulator=emulator) < -60


def test_a_jump_beyond_the_planned_distance_is_refused():
    link = open_air(375e9, 10)
    with pytest.raises(thz.ThzChannelError, match="max_delay_s"):
        thz.Emulator(link, 1e9).command(0, distance_m=600)
    emulator = thz.Emulator(link, 1e9, max_delay_s=2.1e-6)
    emulator.command(0, distance_m=600, fade_s=0)
    assert tone_error_db(link, 1e9, count=500, emulator=emulator) < -60


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"atmosphere.model": "table", "atmosphere.files": "air.csv"}, "gives no phase"),
        ({"atmosphere.model": "auto", "carrier_hz": 1.5e12}, "dispersion covers 1 to 1000 GHz"),
    ],
)
def test_air_without_a_known_phase_is_refused(overrides, words):
    with pytest.raises(thz.ThzChannelError, match=words):
        channel({**ON, **overrides})


def test_all_links_of_a_network_share_the_air_and_its_rain():
    nodes = {
        name: {"position_m": [x, 0, 1.5], "element": "isotropic"}
        for name, x in (("hub", 0), ("near", 20), ("far", -200))
    }
    network = thz.Network(thz.Scenario.load("free-space", {**ON, "carrier_hz": 375e9, "nodes": nodes}))
    emulator = thz.NetworkEmulator(network, 1e9, "hub", ["near", "far"], level="physical")
    emulator.command(0, rain_mm_per_h=25, fade_s=0)
    offset_hz = 50e6  # the edge of two sub-bands
    tone = np.exp(2j * np.pi * offset_hz / 1e9 * np.arange(2000))
    heard = emulator.process({"hub": tone})
    for name, distance_m in (("near", 20), ("far", 200)):
        alone = open_air(375e9, distance_m, {**ON, "atmosphere.rain_mm_per_h": 25})
        expected = true_gain(alone, 0, offset_hz, "physical")[0, 0] * tone[-1 - emulator.latency]
        assert error_db(heard[name][-1], expected) < -60
