"""The faults in a stream: their order, their commands, and the EVM that `info` gives for them."""

import json

import numpy as np
import pytest

import thzchannel as thz
from thzchannel.analysis.evm import radio_evm
from thzchannel.cli import main
from thzchannel.stream.burst import BurstEmulator

RATE = 23.04e6
NOISY = {"tx.radio.phase_noise": "tr38803", "rx.radio.phase_noise": "ieee80211ad"}


def channel(overrides=None, seed=1, reverse=False):
    return thz.Channel(thz.Scenario.load("free-space", overrides), seed, reverse)


def white(*shape):
    return np.random.default_rng(0).normal(0, 0.5**0.5, (*shape, 2)).view(complex)[..., 0].astype("F")


@pytest.mark.parametrize(("reverse", "level"), [(False, "normalized"), (True, "physical")])
def test_the_stream_is_the_plain_formulas_in_their_order(reverse, level):
    sender, receiver = ("rx", "tx") if reverse else ("tx", "rx")
    arrays = {"tx.array": [1, 3], "rx.array": [1, 3]}
    both = {"amplifier_backoff_db": 3, "adc_bits": 5, "adc_backoff_db": 14}
    radios = {
        f"{sender}.radio": {**both, "frequency_offset_hz": 3e5, "iq_gain_db": 2, "iq_phase_deg": 9},
        f"{receiver}.radio": {**both, "frequency_offset_hz": -1e5, "iq_gain_db": -1, "iq_phase_deg": 4},
    }
    x, times_s = 2 * white(3, 40_000), np.arange(40_000) / RATE
    before, options = x.copy(), {"snr_db": 15, "signal_power": 4, "level": level}
    y = thz.apply(channel(arrays | radios, 1, reverse), x, RATE, **options)
    np.testing.assert_array_equal(x, before)

    def skewed(z, gain_db, angle):
        return z.real + 1j * 10 ** (gain_db / 20) * (z.imag * np.cos(angle) + z.real * np.sin(angle))

    z = skewed(x, 2, np.radians(9)) * np.exp(2j * np.pi * 3e5 * times_s)
    ideal = channel(arrays, 1, reverse)
    z = thz.apply(ideal, z / (1 + (abs(z) ** 2 / (4 * 10**0.3)) ** 2) ** 0.25, RATE, **options)
    z = skewed(z * np.exp(2j * np.pi * 1e5 * times_s), -1, np.radians(4)).view(float)
    step = np.sqrt(2) * 10**0.7 / 16 * (ideal.reference_gain if level == "physical" else 1)
    wrong = abs(y.view("f") / step - np.clip(np.floor(z / step) + 0.5, -15.5, 15.5)) > 1e-3
    assert wrong.mean() < 1e-4  # rounding may put a sample in the next step


def test_chunking_seeking_and_bursts_are_invisible():
    link, x = channel(NOISY | {"tx.radio.amplifier_backoff_db": 6}), white(90_000)
    whole = thz.Emulator(link, RATE, 20).process(x)
    emulator = thz.Emulator(link, RATE, 20)
    parts = [emulator.process(part) for part in np.split(x, [1, 8, 16_383, 16_390, 70_001])]
    np.testing.assert_allclose(np.concatenate(parts), whole, atol=2e-5)
    bursts = BurstEmulator(emulator)
    start = bursts.start_at(33_333 / RATE)
    packet, span, latency = bursts.process(x[None, 33_333:40_000], start)[0], emulator.span, emulator.latency
    np.testing.assert_allclose(packet[span:-span], whole[33_333 + latency :][span : 6667 - span], atol=2e-5)


def test_phase_noise_follows_the_noise_seed_and_differs_between_ends():
    def phase(end="tx", seed=1, reverse=False, **options):
        link = channel({f"{end}.radio.phase_noise": "ieee80211ad"}, seed, reverse)
        y = thz.apply(link, np.ones(30_000), RATE, **options)[100:-100]
        return np.angle(y / y.mean())

    np.testing.assert_allclose(phase(seed=2, noise_seed=1), phase(), atol=1e-4)
    assert np.corrcoef(phase(reverse=True), phase())[0, 1] < -0.99
    for other in (phase(seed=2), phase(noise_seed=2), phase("rx")):
        assert abs(np.corrcoef(other, phase())[0, 1]) < 0.1


@pytest.mark.parametrize("end", ["tx", "rx"])
def test_the_command_scales_the_phase_from_its_sample_on(end):
    def phase(*commands):
        emulator = thz.Emulator(channel({f"{end}.radio.phase_noise": [[1e3, -100]]}), RATE)
        for sample, gain_db in commands:
            emulator.command(sample, **{f"{end}_phase_noise_gain_db": gain_db})
        y = emulator.process(np.ones(3000 + emulator.latency))[emulator.latency :]
        return np.angle(y / emulator.response(0)[0, 0, 0])[100:]

    gains = np.repeat([1, 10, 0], [901, 999, 1000])
    np.testing.assert_allclose(phase((2000, -np.inf), (1001, 20)), phase() * gains, atol=5e-3)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"rx_phase_noise_gain_db": 3}, "set rx.radio.phase_noise"),
        ({"tx_phase_noise_gain_db": np.nan}, "NaN"),
        ({"distance_m": -1}, "distance_m"),
    ],
)
def test_a_bad_command_changes_nothing(changes, said):
    emulator, untouched = (thz.Emulator(channel({"tx.radio.phase_noise": "tr38803"}), RATE) for _ in "ab")
    with pytest.raises(thz.ThzChannelError, match=said):
        emulator.command(**{"tx_phase_noise_gain_db": 9, "blockage_db": 9, "snr_db": 0, **changes})
    np.testing.assert_array_equal(emulator.process(white(999)), untouched.process(white(999)))


@pytest.mark.parametrize(
    ("radio", "said"),
    [
        ({"phase_noise": "lmx"}, "tx.radio.phase_noise = 'lmx': give tr38803"),
        ({"phase_noise": [[1e4, 80]]}, "-250 to 30 dBc/Hz"),
        ({"phase_noise": [1e4, -80]}, "a list such as"),
        ({"phase_noise": []}, "a list such as"),
        ({"phase_noise": [[1e5, -80], [1e4, -70]]}, "in rising order"),
        ({"amplifier": "ieee80211ad"}, "needs amplifier_backoff_db"),
        ({"adc_bit": 8}, r"did you mean \w+.radio.adc_bits"),
        ({"frequency_offset_hz": "12 MHz"}, "would alias"),
        ({"amplifier_backoff_db": 8}, "set signal_power"),
    ],
)
def test_mistakes_are_named(radio, said):
    with pytest.raises(thz.ThzChannelError, match=said):
        thz.Emulator(channel({"tx.radio": radio}), RATE, signal_power=0)


def test_what_has_no_effect_or_the_wrong_level_gets_a_warning():
    with pytest.warns(thz.ThzChannelWarning, match="rx.radio.adc_backoff_db has no effect"):
        channel({"rx.radio.adc_backoff_db": 9})
    with pytest.warns(thz.ThzChannelWarning, match="set signal_power to 100"):
        thz.apply(channel({"tx.radio.amplifier_backoff_db": 8}), np.full(5000, 10), RATE)
    with pytest.warns(thz.ThzChannelWarning, match="stage blocks"):
        y = thz.apply(channel(NOISY), white(999), RATE, subband=0)
    np.testing.assert_array_equal(y, thz.apply(channel(), white(999), RATE, subband=0))


def test_a_listed_mask_survives_a_file():
    scenario = thz.Scenario.load("indoor", {"rx.radio.phase_noise": [["10 kHz", -80], [1e6, -100]]})
    assert thz.Scenario.from_toml(scenario.to_toml()).rx.radio.phase_noise == ((1e4, -80), (1e6, -100))


def test_the_command_line_counts_back_off_from_the_recordings_power(tmp_path):
    np.full(5000, 0.01, np.complex64).tofile(tmp_path / "in.cf32")
    options = ["--sample-rate", "1M", "--scenario", "free-space", "--set", "tx.radio.amplifier_backoff_db=0"]
    assert main(["apply", str(tmp_path / "in.cf32"), str(tmp_path / "out.cf32"), *options]) == 0
    assert abs(np.fromfile(tmp_path / "out.cf32", "F")[2500]) == pytest.approx(0.01 / 2**0.25, rel=2e-3)


@pytest.mark.parametrize(
    ("fault", "keys"),
    [
        ("tx_phase_noise", {"tx.radio.phase_noise": "tr38803"}),
        ("rx_phase_noise", {"rx.radio.phase_noise": "r1_163984_a"}),
        ("frequency_offset", {"tx.radio.frequency_offset_hz": 9e3, "rx.radio.frequency_offset_hz": 4e3}),
        ("rx_iq_imbalance", {"rx.radio.iq_gain_db": 1, "rx.radio.iq_phase_deg": 5}),
        ("tx_amplifier", {"tx.radio.amplifier": "ieee80211ad", "tx.radio.amplifier_backoff_db": 8}),
        ("rx_converter", {"rx.radio.adc_bits": 6}),
    ],
)
def test_the_stated_evm_is_that_of_the_stream(fault, keys):
    link, x = channel(keys), white(1024, 256)
    clean, y = (thz.apply(one, x.ravel(), RATE).reshape(x.shape) for one in (channel(), link))
    linear = clean * (np.sum(y * clean.conj(), axis=1) / np.sum(abs(clean) ** 2, axis=1))[:, None]
    measured = np.linalg.norm(y - linear) / np.linalg.norm(linear)
    assert radio_evm(link.scenario, RATE, 256) == pytest.approx({fault: measured, "all": measured}, rel=0.03)


def test_info_gives_the_evm(capsys):
    arguments = ["info", "free-space", "--set", "tx.radio.iq_gain_db=1", "--set", "rx.radio.iq_phase_deg=5"]
    assert main([*arguments, "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["evm_all_percent"] == pytest.approx(100 * (10**-2.481 + 10**-2.720) ** 0.5, rel=1e-3)
    assert main(arguments) == 0
    assert "tx IQ imbalance 5.75 % -24.8 dB" in " ".join(capsys.readouterr().out.split())
