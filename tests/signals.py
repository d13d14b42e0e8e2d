"""Signals and measures of them, for tests with or without GNU Radio."""

import numpy as np


def white(count, ports=1, seed=0, band=None):
    """Return (ports, count) of unit-power noise, kept within ±band of the sample rate if that is given."""
    rng = np.random.default_rng(seed)
    samples = rng.normal(size=(ports, count)) + 1j * rng.normal(size=(ports, count))
    if band:
        inside = np.abs(np.fft.fftfreq(count)) < band
        # A soft start and end, or they would spread the band again.
        ramp = np.sin(np.pi / 2 * np.clip(np.minimum(np.arange(count), np.arange(count)[::-1]) / 200, 0, 1))
        samples = np.fft.ifft(np.fft.fft(samples) * inside) * ramp**2
    return (samples / np.sqrt(np.mean(np.abs(samples) ** 2))).astype(np.complex64)


def error_db(got, wanted):
    assert np.shape(got) == np.shape(wanted)
    return 10 * np.log10(np.mean(np.abs(got - wanted) ** 2) / np.mean(np.abs(wanted) ** 2) + 1e-30)


def power_db(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))
