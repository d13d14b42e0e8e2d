"""What keeps a level from misleading: the noise's seed, the input's power and commands left in a channel."""

import re
import warnings

import numpy as np
import pytest

import thzchannel as thz
from reference import white
from thzchannel.analysis.budget import link_budget
from thzchannel.analysis.network import thermal_reception
from thzchannel.stream.radio.input_power import PowerMeter

RATE = 1e6


def gaussian(count, power=1.0):
    return np.random.default_rng(count).normal(size=(count, 2)) @ [1, 1j] * np.sqrt(power / 2)


def bursts(power, floor=0.0):
    """A twentieth of the time, and after a long silence."""
    count = 60_000
    return np.where(np.arange(count) % 20_000 >= 19_000, gaussian(count, power), gaussian(count, floor))


def warnings_of(x, chunk=None, snr_db=20, scenario="free-space", **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        emulator = thz.Emulator(thz.Channel(scenario), RATE, snr_db, **options)
        for start in range(0, x.shape[-1], chunk or x.shape[-1]):
            emulator.process(x[..., start : start + (chunk or x.shape[-1])])
        emulator.flush()
    return [str(warning.message) for warning in caught]


def test_noise_seed_changes_the_noise_and_not_the_channel():
    channel, x = thz.Channel("indoor", seed=5), gaussian(20_000)
    clean = thz.apply(channel, x, RATE)
    default, own, seven, zero = (
        thz.apply(channel, x, RATE, 10, noise_seed=seed) - clean for seed in (None, 5, 7, 0)
    )
    assert np.array_equal(default, own)
    for noise in seven, zero:
        assert np.mean(abs(noise) ** 2) == pytest.approx(0.1, rel=0.03)
        assert abs(np.mean(noise * default.conj())) < 0.1 * 4 / np.sqrt(x.size)
    with pytest.raises(thz.ThzChannelError, match="noise_seed"):
        thz.apply(channel, x, RATE, 10, noise_seed=1.5)


@pytest.mark.parametrize("chunk", [None, 1000, 7])
@pytest.mark.parametrize("power", [52.0, 5.0, 0.2, 1e-7])
def test_an_input_of_another_power_is_named_once(power, chunk):
    (message,) = warnings_of(gaussian(5000, power), chunk)
    assert float(re.search(r"power is (\S+),", message)[1]) == pytest.approx(power, rel=0.15)
    assert ("higher" if power > 1 else "lower") in message


@pytest.mark.parametrize("chunk", [None, 1000])
def test_silence_between_bursts_is_left_out(chunk):
    assert not warnings_of(bursts(1.0), chunk)
    assert not warnings_of(bursts(1.0, floor=1e-5), chunk)
    assert len(warnings_of(bursts(20.0), chunk)) == 1  # although its mean is 1


def test_inputs_that_mislead_nobody_pass_in_silence():
    assert not warnings_of(gaussian(5000, 3.0))
    assert not warnings_of(gaussian(5000, 52.0), signal_power=50)
    assert not warnings_of(gaussian(5000, 52.0), snr_db=None)
    assert not warnings_of(np.zeros(5000))
    assert not warnings_of(np.tile([8**0.5, *[0] * 7], 1000))  # pulses of mean power 1
    one_port_of_eight = np.eye(8)[:, :1] * gaussian(5000)
    assert not warnings_of(one_port_of_eight, scenario=thz.Scenario.load("free-space", {"tx.array": [1, 8]}))


def test_a_copy_keeps_the_commands_so_far_and_shares_no_later_one():
    channel = thz.Channel("free-space")
    clear = abs(channel.response(3.0))
    channel.command(1.0, blockage_db=20)
    twin = channel.copy()
    twin.command(2.0, blockage_db=40)
    channel.forget(2.5)
    assert abs(channel.response(3.0)) / clear == pytest.approx(0.1)
    assert abs(twin.response(3.0)) / clear == pytest.approx(0.01)
    assert twin.budget(0.5).blockage_db == 0 and twin.budget(1.5).blockage_db == 20


@pytest.mark.filterwarnings("error")
def test_a_new_emulator_warns_of_another_ones_commands_only():
    channel = thz.Channel("free-space")
    channel.command(1.0, blockage_db=3)
    thz.Emulator(channel.copy(), RATE).command(10, blockage_db=20)
    first = thz.Emulator(channel, RATE)
    first.command(10, snr_db=3)  # stays in the emulator
    thz.Emulator(channel, RATE)
    first.command(10, blockage_db=20)
    for used in channel, channel.copy():
        with pytest.warns(thz.ThzChannelWarning, match=r"another emulator's commands.*copy\(\)"):
            thz.Emulator(used, RATE)


def far_link(loss_db):
    """Free space on the 557 GHz line, where the air takes about 17 dB a metre."""
    scenario = thz.Scenario.load("free-space", {"carrier_hz": 557e9, "atmosphere.model": "p676"})
    per_m_db = thz.Channel(scenario.with_distance(1)).budget().absorption_db
    return scenario.with_distance(loss_db / per_m_db)


@pytest.mark.parametrize("loss_db", [1000, 3500])
def test_thermal_noise_that_no_sample_can_hold_is_refused_naming_the_loss(loss_db):
    scenario = far_link(loss_db)
    true_loss_db = -thz.Channel(scenario).reference_gain_db
    for stream in (thz.Emulator, thz.NetworkEmulator):
        with pytest.raises(thz.ThzChannelError, match=f"from tx to rx loses {true_loss_db:,.0f} dB"):
            stream(scenario, 1e6, thermal_noise=True)


@pytest.mark.parametrize("loss_db", [10, 1000, 3500])
def test_physical_thermal_noise_is_the_same_at_any_loss(loss_db):
    scenario = far_link(loss_db)
    budget = scenario.budget
    noise_mw = 1.380649e-20 * budget.noise_temperature_k * 1e6 * 10 ** (budget.noise_figure_db / 10)
    emulator = thz.Emulator(scenario, 1e6, level="physical", thermal_noise=True)
    y = emulator.process(np.zeros(100_000)).astype(complex)
    assert np.mean(np.abs(y) ** 2) == pytest.approx(
        noise_mw / 10 ** (budget.tx_power_dbm / 10), rel=0.02, abs=0
    )


def test_a_command_cannot_make_the_noise_infinite():
    loud = thz.Scenario.load("two-cells", {"nodes.ap2.noise_figure_db": 100})
    emulator = thz.NetworkEmulator(loud, 1e6, ["ue1"], ["ap1", "ap2"], snr_db=10, signal_power=1e30)
    with pytest.raises(thz.ThzChannelError, match="too strong"):
        emulator.command(snr_db=-290)
    assert emulator.snr_db == 10


@pytest.mark.parametrize("rate", [23.04e6, 2.16e9])
def test_every_power_over_a_band_is_the_same_and_is_the_true_mean(rate):
    network = thz.Network("two-cells")
    link = network.channel("ue1", "ap1")
    fine_hz = link.scenario.carrier_hz + ((np.arange(2000) + 0.5) / 2000 - 0.5) * 0.8 * rate
    true_dbm = link.sender.budget.tx_power_dbm + 10 * np.log10(
        np.mean(np.abs(link.response(0, fine_hz)) ** 2)
    )
    ends = {"transmitters": "ue1", "receivers": "ap1"}
    budget_dbm = link_budget(link, rate).rx_power_dbm
    received_dbm = 10 * np.log10(thermal_reception(network, rate, **ends)["ap1"].wanted_power[0])
    streamed = thz.NetworkEmulator(network, rate, level="physical", **ends).reception(0)["ap1"]
    streamed_dbm = link.sender.budget.tx_power_dbm + 10 * np.log10(streamed.wanted_power[0])
    assert received_dbm == pytest.approx(budget_dbm, abs=1e-6)
    assert [budget_dbm, streamed_dbm] == pytest.approx([true_dbm, true_dbm], abs=0.05)


def measured(x, parts=1):
    meter = PowerMeter()
    for part in np.array_split(x, parts):
        meter.add([part])
    return meter.power


def test_the_meter_leaves_out_silence_but_not_a_waveforms_own_dips():
    bursts = np.where(np.arange(160_000) % 16_000 < 1600, 3, 0.01) * white(160_000)
    assert measured(bursts, parts=10) == pytest.approx(9, rel=0.02)
    narrow = np.convolve(white(200_001), np.hanning(300), "valid")
    assert measured(narrow, parts=7) == pytest.approx(np.mean(np.abs(narrow) ** 2), rel=1e-9)
    assert measured(np.zeros(100, complex)) == 0
