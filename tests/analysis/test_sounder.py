"""What the sounder measures on the stream is what the model's rays say."""

import numpy as np
import pytest
from scipy.constants import speed_of_light as C

from thzchannel import ThzChannelError
from thzchannel.analysis.sounder import sound
from thzchannel.analysis.validation.checks import one_cluster, plain
from thzchannel.model.channel import Channel

DOPPLER_HZ = 0.6 * 300e9 / C


def one_echo(changes=None):
    """The direct path, and an echo 30 m longer and 6 dB weaker from straight ahead of the receiver."""
    changes = {"k_factor_db": 10 * np.log10(4), "atmosphere.model": "none", **(changes or {})}
    return Channel(one_cluster(33.0, changes, aoa_deg=[60, 0], rays=1))


def test_impulse_response_has_each_path_at_its_delay_and_gain():
    delay_s, impulse = sound(one_echo(), 200e6, snapshots=1).impulse_response()
    for expected_s, share in ((0.0, 0.8), (30 / C, 0.2)):
        near = np.abs(delay_s - expected_s) < 40e-9
        peak = np.argmax(np.abs(impulse[0]) * near)
        assert delay_s[peak] == pytest.approx(expected_s, abs=1e-9)
        assert abs(impulse[0, peak]) ** 2 == pytest.approx(share, rel=0.01)
    assert np.abs(impulse[0, delay_s > 150e-9]).max() < 10 ** (-55 / 20)


@pytest.mark.parametrize("snr_db", [None, 35])
def test_delay_spread_leaves_out_the_sounders_own_pulse(snr_db):
    measured = sound(one_echo(), 50e6, snapshots=20, interval_s=1 / (1.5 * DOPPLER_HZ) / 10, snr_db=snr_db)
    assert measured.delay_spread_s() == pytest.approx(np.sqrt(0.8 * 0.2) * 30 / C, rel=0.02)


def test_a_flat_channel_has_no_delay_spread():
    assert sound(Channel("free-space"), 1e9, snapshots=2).delay_spread_s() < 0.05e-9


@pytest.mark.parametrize(("sample_rate", "interval_s"), [(100e3, None), (100e6, 0.32e-3)])
def test_doppler_spectrum_has_each_path_at_its_shift_and_power(sample_rate, interval_s):
    measured = sound(one_echo(), sample_rate, period=32, snapshots=128, interval_s=interval_s)
    shift_hz, power = measured.doppler_spectrum()
    for expected_hz, share in ((-DOPPLER_HZ / 2, 0.8), (DOPPLER_HZ, 0.2)):
        near = np.abs(shift_hz - expected_hz) < 150
        assert power[near].sum() == pytest.approx(share, rel=0.03)
        assert np.average(shift_hz[near], weights=power[near]) == pytest.approx(expected_hz, abs=3)


def test_the_transfer_function_is_the_response_of_the_chosen_ports_at_the_stated_times():
    channel = Channel(plain({"tx.array": [1, 2], "rx.array": [3, 1]}), 2)
    measured = sound(
        channel, 40e6, period=64, snapshots=3, interval_s=1e-3, start_s=2.0, tx_port=1, rx_port=2
    )
    for time_s, row in zip(measured.time_s, measured.transfer_function, strict=True):
        true = channel.response(time_s, 300e9 + measured.offset_hz)[:, 2, 1] / channel.reference_gain
        true *= np.exp(2j * np.pi * measured.offset_hz * channel.direct_delay_s(time_s))
        assert row == pytest.approx(true, abs=0.01)
    assert measured.time_s[0] == pytest.approx(2.0, abs=1e-4)


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        ({"period": 4}, "period"),
        ({"snapshots": 1e3}, "whole number"),
        ({"start_s": np.nan}, "start_s"),
        ({"rx_port": 1}, "rx_port"),
        ({"interval_s": 1e-9}, "interval_s"),
        ({"snapshots": 10**9}, "many"),
    ],
)
def test_mistakes_are_named(keywords, named):
    with pytest.raises(ThzChannelError, match=named):
        sound(Channel("free-space"), 1e6, **keywords)
