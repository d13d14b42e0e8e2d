"""The error vector magnitude that each fault of the radios causes by itself."""

import math
from collections.abc import Callable

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import ChannelSource, as_channel
from thzchannel.scenario.radio import Mask, Radio
from thzchannel.stream.options import StreamOptions
from thzchannel.stream.radio.chains import ReceivingChain, SendingChain
from thzchannel.stream.radio.phase_noise import mask_dbc_hz

__all__ = ["radio_evm"]

_POINTS = 2**18
_LARGEST_RADIUS = 6  # times the RMS value; a Gaussian signal's chance of more is exp(-36)
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_LARGEST_EXPONENT = 700  # that exp takes


def radio_evm(scenario: ChannelSource, sample_rate: float, symbol_samples: int = 1024) -> dict[str, float]:
    """Return the RMS error over the RMS signal for each fault that is on, and for "all".

    In their names tx is the end that sends. The signal is Gaussian, as OFDM is, and at the reference level.
    The receiver corrects one gain and phase for each symbol. "frequency_offset" is that between the ends,
    and "all" adds the errors' powers.
    """
    sample_rate = StreamOptions.checked(sample_rate=sample_rate).sample_rate
    if not symbol_samples >= 2:
        raise ThzChannelError(f"symbol_samples = {symbol_samples!r}: make it at least 2")
    channel = as_channel(scenario)
    tx = channel.sender.end.radio
    rx = channel.receiver.end.radio

    powers = {}  # of each error, over the signal's
    for name, radio in (("tx", tx), ("rx", rx)):
        if radio.phase_noise:
            powers[f"{name}_phase_noise"] = _phase_noise_error(
                radio.phase_noise, channel.scenario.carrier_hz, sample_rate, symbol_samples
            )
        if radio.iq_gain_db or radio.iq_phase_deg:
            powers[f"{name}_iq_imbalance"] = _distortion(_sent, _only(radio, "iq_"))
        if name == "tx" and radio.amplifier_backoff_db is not None:
            powers["tx_amplifier"] = _distortion(_sent, _only(radio, "amplifier"))
        if name == "rx" and radio.adc_bits:
            powers["rx_converter"] = _distortion(_received, _only(radio, "adc_"))
    if tx.frequency_offset_hz or rx.frequency_offset_hz:
        cycles = (tx.frequency_offset_hz - rx.frequency_offset_hz) / sample_rate
        kept = float(_share_in_the_mean(np.array(cycles), symbol_samples))
        powers["frequency_offset"] = max(1 / kept - 1, 0)
    if powers:
        powers["all"] = sum(powers.values())
    return {name: math.sqrt(power) for name, power in powers.items()}


def _share_in_the_mean(cycles: np.ndarray, symbol_samples: int) -> np.ndarray:
    """Return the share of a tone's power, at this many cycles a sample, that a symbol's mean keeps."""
    return np.asarray((np.sinc(cycles * symbol_samples) / np.sinc(cycles)) ** 2)


def _phase_noise_error(mask: Mask, carrier_hz: float, sample_rate: float, symbol_samples: int) -> float:
    """exp(σ²) - 1, where σ² is the phase's variance about each symbol's mean."""
    edges = np.geomspace(1e-4 / symbol_samples, 0.5, 2**14)  # in cycles a sample
    cycles = np.sqrt(edges[1:] * edges[:-1])
    density = 10 ** (mask_dbc_hz(mask, carrier_hz, cycles * sample_rate) / 10)
    uncorrected = 1 - _share_in_the_mean(cycles, symbol_samples)
    variance = 2 * sample_rate * np.sum(density * uncorrected * np.diff(edges))
    return math.expm1(variance) if variance < _LARGEST_EXPONENT else math.inf


def _only(radio: Radio, prefix: str) -> Radio:
    """Return a radio with the one fault whose keys start so."""
    return Radio(**{key: value for key, value in radio if key.startswith(prefix)})


def _sent(radio: Radio, x: np.ndarray) -> np.ndarray:
    (y,) = SendingChain(radio, 0, "tx", 1.0, 1.0, 1.0).process([x], 0)
    return y


def _received(radio: Radio, x: np.ndarray) -> np.ndarray:
    y = x.copy()
    ReceivingChain(radio, 0, "rx", 1.0, 1.0, 1.0).process([y], 0)
    return y


def _distortion(through: Callable[[Radio, np.ndarray], np.ndarray], radio: Radio) -> float:
    """Put a spiral of points, weighted as a Gaussian signal, through the radio; take off the best gain."""
    radii = (np.arange(_POINTS) + 0.5) * _LARGEST_RADIUS / _POINTS
    weights = radii * np.exp(-(radii**2))  # Rayleigh's density
    x = (radii * np.exp(1j * _GOLDEN_ANGLE * np.arange(_POINTS))).astype(np.complex64)
    y = through(radio, x)
    linear = x.astype(complex) * np.sum(weights * y * x.conj()) / np.sum(weights * np.abs(x) ** 2)
    return float(np.sum(weights * np.abs(y - linear) ** 2) / np.sum(weights * np.abs(linear) ** 2))
