"""The chain of stage blocks, against the fused block and closed forms."""

import numpy as np
import pytest

import thzchannel as thz
from flowgraphs import Live, error_db, power_db, run, tag, white
from thzchannel import blocks

pytestmark = pytest.mark.filterwarnings("error::thzchannel.ThzChannelWarning")

ARRAYS = {"tx.array": [2, 2], "tx.orientation_deg": [30, 0, 0], "rx.array": [1, 3], "subarrays.rule": "exact"}
STEERED = {**ARRAYS, "tx.beam": "steer", "rx.beam": "focus"}
CHAINS = {
    "one antenna": (2.16e9, {}, {}),
    "69.12 GS/s": (69.12e9, {}, {}),
    "dispersion": (8e9, {"carrier_hz": 550e9, "subband_hz": 5e8, "atmosphere.dispersion": True}, {}),
    "a few sub-bands": (250e6, {}, {}),
    "fast": (430e6, {"rx.velocity_mps": [30, 10, 0], "rx.turn_back_after_m": np.inf}, {}),
    "2×3 ports": (1e9, {"tx.array": [1, 2], "rx.array": [3, 1]}, {}),
    "beams in the channel": (1e9, STEERED, {}),
    "beamformers": (2.16e9, STEERED, {"element_level": True}),
    "one sub-band": (23.04e6, {**STEERED, "tx.rotation_deg_per_s": [3000, 0, 0]}, {"element_level": True}),
    "true time delay": (2.16e9, {**STEERED, "tx.true_time_delay": True}, {"element_level": True}),
    "panels, reversed": (1e9, {**STEERED, "tx.panels": [2, 1]}, {"element_level": True, "reverse": True}),
    "given weights": (
        1e9,
        {**ARRAYS, "tx.beam": "weights", "tx.weights": [1, 1j, -1, 0.5]},
        {"element_level": True},
    ),
    "physical": (1e9, STEERED, {"element_level": True, "level": "physical"}),
}


def chain_of(scenario, rate, element_level=False, level="normalized", reverse=False):
    ends = thz.Channel(scenario, reverse=reverse)
    middle = [
        blocks.subband_channel(scenario, rate, 4, element_level=element_level, level=level, reverse=reverse)
    ]
    if element_level:
        middle.insert(0, blocks.transmit_beamformer(scenario, rate, 4, reverse=reverse))
        middle.append(blocks.receive_combiner(scenario, rate, 4, reverse=reverse))
    split = blocks.subband_split(scenario, rate, ends.tx_ports)
    return [split, *middle, blocks.subband_combine(scenario, rate, ends.rx_ports)]


def both_outputs(rate, overrides, options):
    scenario = thz.Scenario.load("indoor", overrides)
    chain = chain_of(scenario, rate, **options)
    fused = blocks.channel(
        scenario, rate, None, 4, **{k: v for k, v in options.items() if k != "element_level"}
    )
    latency, count = sum(stage.latency() for stage in chain), 60_000
    sent = white(count, fused.input_signature().min_streams(), band=0.38)
    sent = np.pad(sent, ((0, 0), (0, max(latency, fused.latency()) + chain[0].decimation())))
    return run(chain, sent)[0][:, latency:][:, :count], run(fused, sent)[0][:, fused.latency() :][:, :count]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("69" in name)) for name in CHAINS]
)
def test_the_chain_equals_the_fused_block(name):
    assert error_db(*both_outputs(*CHAINS[name])) < -50


def test_a_swept_beam_switches_at_the_same_samples():
    sweep = {**ARRAYS, "rx.array": [1, 1], "tx.array": [1, 4], "tx.beam": "sweep", "tx.sweep_dwell_s": 1e-4}
    staged, fused = both_outputs(23.04e6, sweep, {"element_level": True})
    assert error_db(staged, fused) < -50


def test_tags_come_through_to_the_vector_that_holds_their_sample():
    chain = chain_of(thz.Scenario.load("free-space"), 1e9)
    sent = np.zeros((1, 20_000))
    sent[0, 5000] = 1
    received, tags = run(chain, sent, [tag(5000, "here", 1)])
    assert tags == [(np.argmax(np.abs(received[0])), "here")]
    assert tags[0][0] == 5000 + sum(stage.latency() for stage in chain)


@pytest.mark.parametrize("level", ["normalized", "physical"])
def test_the_noise_has_the_fused_blocks_power(level):
    silence = np.zeros((1, 50_000))
    for options in ({"snr_db": 17, "signal_power": 2}, {"thermal_noise": True}):
        staged = run(blocks.noise("indoor", 1e8, level=level, **options), silence)[0]
        fused = run(blocks.channel("indoor", 1e8, level=level, **options), silence)[0]
        assert power_db(staged) == pytest.approx(power_db(fused), abs=0.1)


def test_the_noise_is_live_and_survives_a_bad_value(capfd):
    block = blocks.noise()
    with Live(block) as live:
        np.testing.assert_array_equal(live.send(np.ones(100)), 1)
        block.set_snr_db(9)
        block.set_snr_db(float("nan"))
        assert power_db(live.send(np.ones(50_000)) - 1) == pytest.approx(-9, abs=0.1)
    assert block.snr_db() == 9
    assert "command ignored: snr_db" in "".join(capfd.readouterr())


@pytest.mark.parametrize("make", [blocks.transmit_beamformer, blocks.receive_combiner])
def test_a_large_array_is_sent_to_the_fused_block(make):
    with pytest.raises(thz.ThzChannelError, match="THz Channel"):
        make("ultra-massive", 1e9)
    with pytest.raises(thz.ThzChannelError, match="THz Channel"):
        blocks.subband_channel("ultra-massive", 1e9, element_level=True)


@pytest.mark.parametrize("channels", [0, -1, 1.5, "two", 257])
def test_a_bad_number_of_channels_is_named(channels):
    with pytest.raises(thz.ThzChannelError, match="channels"):
        blocks.subband_split(channels=channels)
