"""A waveform test with the array interface. It needs no GNU Radio: run `pytest test_waveform.py`."""

import numpy as np
import pytest

import thzchannel as thz

SAMPLE_RATE = 23.04e6
FFT_LENGTH, PREFIX_LENGTH = 64, 16
CARRIERS = np.r_[-24:0, 1:25]


def bit_error_rate(channel: thz.Channel, snr_db: float) -> float:
    """Send OFDM with differential BPSK along time, which needs no channel estimate."""
    bits = np.random.default_rng(0).integers(0, 2, (500, len(CARRIERS)))
    grid = np.zeros((len(bits), FFT_LENGTH), complex)
    grid[:, CARRIERS] = np.cumprod(1 - 2 * bits, axis=0)
    symbols = np.fft.ifft(grid) * FFT_LENGTH / np.sqrt(len(CARRIERS))
    sent = np.hstack([symbols[:, -PREFIX_LENGTH:], symbols]).ravel()

    received = thz.apply(channel, sent, sample_rate=SAMPLE_RATE, snr_db=snr_db)

    windows = received.reshape(len(bits), -1)[:, PREFIX_LENGTH // 2 :][:, :FFT_LENGTH]
    carriers = np.fft.fft(windows)[:, CARRIERS]
    decided = (carriers[1:] * carriers[:-1].conj()).real < 0
    return float(np.mean(decided != bits[1:]))


@pytest.mark.parametrize("seed", range(5))
def test_the_link_works_in_any_room(seed: int) -> None:
    assert bit_error_rate(thz.Channel("indoor", seed), snr_db=25) < 1e-3


def test_a_body_on_the_only_path_breaks_it() -> None:
    channel = thz.Channel("free-space")
    channel.command(0.0, blockage_db=45, fade_s=0)
    assert bit_error_rate(channel, snr_db=25) > 0.4
