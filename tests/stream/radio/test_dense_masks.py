"""An analyser's trace as a phase noise mask."""

import numpy as np
import pytest
from scipy.signal import welch

import thzchannel as thz
from thzchannel.stream.radio.phase_noise import mask_dbc_hz

pytestmark = pytest.mark.filterwarnings("error::thzchannel.ThzChannelWarning")

SWEEPS = {
    "logarithmic": np.geomspace(1e3, 1e7, 1001),
    "linear": np.linspace(1e3, 1e6, 10_001),
    "segments": np.concatenate([np.linspace(10**n, 10 ** (n + 1), 301) for n in range(3, 7)]),
}


def true_dbc_hz(offset_hz):
    return -80 - 10 * np.log10(1 + (offset_hz / 1e5) ** 2)


@pytest.mark.parametrize("sweep", SWEEPS)
def test_the_noise_follows_the_curve_under_a_rippling_trace(sweep):
    offsets_hz = SWEEPS[sweep]
    levels = true_dbc_hz(offsets_hz) + np.random.default_rng(1).uniform(-1, 1, offsets_hz.size)
    keys = {"rx.radio.phase_noise": np.column_stack([offsets_hz, levels]).tolist()}
    channel = thz.Channel(thz.Scenario.load("free-space", keys))
    received = thz.apply(channel, np.ones(2**21, np.complex64), sample_rate=2e6)[1000:-1000]
    phase = np.unwrap(np.angle(received).astype(float))
    frequency_hz, one_sided = welch(phase, 2e6, nperseg=1024)
    inside = (frequency_hz > 5e3) & (frequency_hz < 8e5)
    assert abs(10 * np.log10(one_sided / 2) - true_dbc_hz(frequency_hz))[inside].max() < 1


def test_a_spur_keeps_its_power():
    offsets_hz = np.arange(1e4, 1e5, 50)
    levels = np.where(offsets_hz == 5e4, -70.0, -100.0)
    mask = tuple(zip(offsets_hz.tolist(), levels.tolist(), strict=True))
    power = np.sum(10 ** (mask_dbc_hz(mask, 300e9, offsets_hz) / 10))
    assert power == pytest.approx(np.sum(10 ** (levels / 10)), rel=0.02)


def test_falling_offsets_are_named():
    with pytest.raises(thz.ThzChannelError, match="1000 Hz follows 2000 Hz"):
        thz.Scenario.load("free-space", {"rx.radio.phase_noise": [[2e3, -80], [1e3, -70]]})
