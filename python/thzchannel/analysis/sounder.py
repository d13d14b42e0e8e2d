"""A channel sounder: it measures the stream from its samples alone, as an instrument would."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from scipy.signal import get_window

from thzchannel.analysis.statistics.spreads import rms_spread
from thzchannel.errors import ThzChannelError
from thzchannel.model.channel import Channel, ChannelSource, as_channel
from thzchannel.scenario import limits
from thzchannel.stream.emulator import Emulator

__all__ = ["Sounding", "sound"]

_PASSBAND = 0.4
_WINDOW = "blackmanharris"
_WINDOW_REACH = 4  # bins on each side of a path
_OVERSAMPLING = 4
_SHORTEST_PERIOD = 32


@dataclass(frozen=True)
class Sounding:
    """The measured transfer function, shape (times, tones), over the reference level, at relative delay."""

    time_s: np.ndarray
    offset_hz: np.ndarray
    transfer_function: np.ndarray

    def impulse_response(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the delays after the direct path and h(t, τ); a lone path peaks at its own gain."""
        return self._to_delay(self.transfer_function)

    def delay_spread_s(self, dynamic_range_db: float = 50.0) -> float:
        """Return the RMS spread of the time-averaged delay profile, less the sounder's own pulse width.

        Whatever lies more than `dynamic_range_db` under the peak counts as noise.
        """

        def spread(transfer: np.ndarray) -> float:
            delay_s, impulse = self._to_delay(transfer)
            power = np.mean(np.abs(impulse) ** 2, axis=0)
            noise_floor = power.max() * 10 ** (-dynamic_range_db / 10)
            return rms_spread(delay_s, np.where(power > noise_floor, power, 0))

        pulse_s = spread(np.ones((1, self.offset_hz.size)))
        return float(np.sqrt(np.maximum(spread(self.transfer_function) ** 2 - pulse_s**2, 0)))

    def doppler_spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the Doppler shifts and the power in each bin, averaged over the tones."""
        count = self.time_s.size
        if count < 4 * _WINDOW_REACH:
            raise ThzChannelError(
                f"a Doppler spectrum needs at least {4 * _WINDOW_REACH} snapshots; sound with more"
            )
        window = get_window(_WINDOW, count)
        spectrum = np.fft.fft(self.transfer_function * window[:, None], axis=0)
        power = np.mean(np.abs(spectrum) ** 2, axis=1) / (count * np.sum(window**2))
        shifts_hz = np.fft.fftfreq(count, self.time_s[1] - self.time_s[0])
        return np.fft.fftshift(shifts_hz), np.fft.fftshift(power)

    def _to_delay(self, transfer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        tones = self.offset_hz.size
        window = get_window(_WINDOW, tones, fftbins=False)
        size = _OVERSAMPLING * tones
        # The delay axis is a circle. It is cut a little before 0, to keep the direct path's pulse whole.
        steps = np.arange(size) - (_WINDOW_REACH + 1) * _OVERSAMPLING
        delay_s = steps / (size * (self.offset_hz[1] - self.offset_hz[0]))
        impulse = np.fft.ifft(transfer * window, size)[:, steps] * size / window.sum()
        return delay_s, impulse * np.exp(2j * np.pi * self.offset_hz[0] * delay_s)


def sound(
    channel: ChannelSource,
    sample_rate: float,
    *,
    period: int = 256,
    snapshots: int = 64,
    interval_s: float | None = None,
    start_s: float = 0.0,
    snr_db: float | None = None,
    tx_port: int = 0,
    rx_port: int = 0,
) -> Sounding:
    """Send a periodic multitone through the stream, and measure one pair of ports once a snapshot.

    Args:
        period: The samples in a snapshot. It must outlast the longest echo, and be short against the fading.
        snapshots, start_s: How many snapshots are taken, and from when.
        interval_s: The time between snapshots, by default one period. Keep it under half a period of the
            largest Doppler shift.
        snr_db: As for an `Emulator`.
    """
    channel = as_channel(channel)
    _check(channel, period, snapshots, tx_port, rx_port)
    emulator = Emulator(channel, sample_rate, snr_db, passband=_PASSBAND)
    sample_rate = emulator.sample_rate
    stride = _stride(period, interval_s, start_s, sample_rate)

    tones = np.arange(-int(_PASSBAND * period), int(_PASSBAND * period) + 1)
    spectrum = np.zeros(period, complex)
    # Quadratic phases make a chirp, whose envelope is nearly constant.
    spectrum[tones] = np.exp(1j * np.pi * tones**2 / tones.size) * period / np.sqrt(tones.size)
    probe = np.fft.ifft(spectrum)

    starts = round(start_s * sample_rate) + emulator.span + stride * np.arange(snapshots)
    transfer = np.empty((snapshots, tones.size), complex)
    for row, start in enumerate(starts.tolist()):
        if start - emulator.span > emulator.position:
            emulator.seek(start - emulator.span)
        count = start + period + emulator.latency - emulator.position
        sent = np.zeros((channel.tx_ports, count), np.complex64)
        sent[tx_port] = probe[(emulator.position + np.arange(count)) % period]
        received = np.atleast_2d(emulator.process(sent))[rx_port, -period:]
        in_step_with_probe = np.roll(received, start % period)
        transfer[row] = np.fft.fft(in_step_with_probe)[tones] / spectrum[tones]
    return Sounding(
        time_s=(starts + (period - 1) / 2) / sample_rate,
        offset_hz=tones * sample_rate / period,
        transfer_function=transfer,
    )


def _stride(period: int, interval_s: float | None, start_s: float, sample_rate: float) -> int:
    """Return the samples from one snapshot to the next."""
    if not (0 <= start_s < math.inf and math.isfinite(interval_s or 0.0)):
        raise ThzChannelError(
            f"start_s = {start_s!r} and interval_s = {interval_s!r}: give seconds, from 0 up"
        )
    if interval_s is None:
        return period
    stride = round(interval_s * sample_rate)
    if stride < period:
        raise ThzChannelError(
            f"interval_s = {interval_s!r} is shorter than one period, {period / sample_rate:g} s; "
            "raise it or lower period"
        )
    return stride


def _check(channel: Channel, period: int, snapshots: int, tx_port: int, rx_port: int) -> None:
    for name, count, least in (("period", period, _SHORTEST_PERIOD), ("snapshots", snapshots, 1)):
        if not (isinstance(count, Integral) and count >= least):
            raise ThzChannelError(f"{name} = {count!r}: give a whole number, at least {least}")
    size_bytes = np.dtype(complex).itemsize * _OVERSAMPLING * period * max(snapshots, channel.tx_ports)
    if size_bytes > limits.STREAM_BYTES:
        raise ThzChannelError(f"{snapshots} snapshots of {period} samples are too many to hold; use fewer")
    for name, port, count in (("tx_port", tx_port, channel.tx_ports), ("rx_port", rx_port, channel.rx_ports)):
        if not (isinstance(port, Integral) and 0 <= port < count):
            raise ThzChannelError(f"{name} = {port}: give 0 to {count - 1}")
