"""The error vector magnitude that each fault of the radios causes by itself."""

import math

import numpy as np

from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import ChannelSource, as_channel
from thzchannel.scenario.radio import Mask, Radio
from thzchannel.stream.options import StreamOptions
from thzchannel.stream.radio.chains import ReceivingChain, SendingChain
from thzchannel.stream.radio.phase_noise import mask_dbc_hz

__all__ = ["radio_evm"]

_POINTS = 2**18
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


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
    powers = {}
    for name, radio in (("tx", tx), ("rx", rx)):
        if radio.phase_noise:
            powers[f"{name}_phase_noise"] = _phase_error(
                radio.phase_noise, channel.scenario.carrier_hz, sample_rate, symbol_samples
            )
        if radio.iq_gain_db or radio.iq_phase_deg:
            powers[f"{name}_iq_imbalance"] = _distortion(radio, "iq_")
        if name == "tx" and radio.amplifier_backoff_db is not None:
            powers["tx_amplifier"] = _distortion(radio, "amplifier")
        if name == "rx" and radio.adc_bits:
            powers["rx_converter"] = _distortion(radio, "adc_")
    if tx.frequency_offset_hz or rx.frequency_offset_hz:
        cycles = (tx.frequency_offset_hz - rx.frequency_offset_hz) / sample_rate
        powers["frequency_offset"] = max(1 / float(_kept(np.array(cycles), symbol_samples)) - 1, 0)
    if powers:
        powers["all"] = sum(powers.values())
    return {name: math.sqrt(power) for name, power in powers.items()}


def _kept(cycles: np.ndarray, symbol_samples: int) -> np.ndarray:
    """Return the share of a tone's power, at this many cycles a sample, that a symbol's mean keeps."""
    return np.asarray((np.sinc(cycles * symbol_samples) / np.sinc(cycles)) ** 2)


def _phase_error(mask: Mask, carrier_hz: float, sample_rate: float, symbol_samples: int) -> float:
    """exp(σ²) - 1, where σ² is the phase's variance about each symbol's mean."""
    edges = np.geomspace(1e-4 / symbol_samples, 0.5, 2**14)
    cycles = np.sqrt(edges[1:] * edges[:-1])
    density = 10 ** (mask_dbc_hz(mask, carrier_hz, cycles * sample_rate) / 10)
    variance = 2 * sample_rate * np.sum(density * (1 - _kept(cycles, symbol_samples)) * np.diff(edges))
    return math.expm1(variance) if variance < 700 else math.inf


def _distortion(radio: Radio, prefix: str) -> float:
    """Put a spiral of points, weighted as a Gaussian signal, through the fault whose keys start so."""
    alone = Radio(**{key: value for key, value in radio if key.startswith(prefix)})
    radii = (np.arange(_POINTS) + 0.5) * 6 / _POINTS
    x = (radii * np.exp(1j * _GOLDEN_ANGLE * np.arange(_POINTS))).astype(np.complex64)
    weights, y = radii * np.exp(-(radii**2)), x.copy()
    if prefix == "adc_":
        ReceivingChain(alone, 0, "rx", 1.0, 1.0, 1.0).process([y], 0)
    else:
        (y,) = SendingChain(alone, 0, "tx", 1.0, 1.0, 1.0).process([x], 0)
    linear = x.astype(complex) * np.sum(weights * y * x.conj()) / np.sum(weights * np.abs(x) ** 2)
    return float(np.sum(weights * np.abs(y - linear) ** 2) / np.sum(weights * np.abs(linear) ** 2))
