"""Checks made on samples that went through the stream."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy import signal, special, stats
from scipy.constants import speed_of_light

from thzchannel.analysis.plots.canvas import decibels, draw_cdf, panels
from thzchannel.analysis.sounder import Sounding, sound
from thzchannel.analysis.statistics.spreads import rms_spread
from thzchannel.analysis.validation.checks import Bench, Check, Outcome, plain
from thzchannel.model.channel import Channel
from thzchannel.scenario import Scenario
from thzchannel.stream.emulator import Emulator

_CLARKE_RATE = 8e3
_CLARKE_SAMPLES = 4000
_CLARKE_LAGS = 48
_SHIFTS_IN_A_BIN = 4
_ROUND_THE_HORIZON = {
    "k_factor_db": -math.inf,
    "rx.position_m": [1000.0, 0.0, 1.5],  # so far that the walk changes no loss
    "atmosphere.model": "none",
    "clusters": {
        "birth_rate": 8.0,
        "rays": 3,
        "centre_spread_deg": [1e4, 0],
        "delay_factor": 1.0,
        "shadowing_db": 0.0,
    },
}


class _Rays(NamedTuple):
    """The rays of several instants together."""

    excess_delay_s: np.ndarray
    doppler_hz: np.ndarray
    power: np.ndarray


def clarke(bench: Bench) -> Outcome:
    """Two hundred equally strong clusters from all round the horizon, heard on a plain carrier."""
    scenario = plain(_ROUND_THE_HORIZON)
    gains = bench.drops(_received_carrier, scenario, count=150).samples
    from_lag_zero = [signal.correlate(gain, gain)[_CLARKE_SAMPLES - 1 :] for gain in gains]
    sums = np.mean(from_lag_zero, axis=0)[:_CLARKE_LAGS]
    terms_in_each_sum = _CLARKE_SAMPLES - np.arange(_CLARKE_LAGS)
    measured = sums / terms_in_each_sum / np.mean(np.abs(gains) ** 2)
    lags_s = np.arange(_CLARKE_LAGS) / _CLARKE_RATE
    doppler_hz = math.hypot(*scenario.rx.velocity_mps) * scenario.carrier_hz / speed_of_light
    envelope = np.abs(gains).ravel()
    rayleigh = stats.rayleigh(scale=math.sqrt(0.5))

    figure, (lags, levels) = panels(2)
    fine_s = np.linspace(0, lags_s[-1], 300)
    lags.plot(
        fine_s * 1e3, special.j0(2 * np.pi * doppler_hz * fine_s), "k", linewidth=1, label="J₀(2π ν Δt)"
    )
    lags.plot(lags_s * 1e3, measured.real, "o", fillstyle="none", label="Stream")
    lags.set(title="Clarke's correlation", xlabel="Time lag (ms)", ylabel="Correlation")
    draw_cdf(levels, envelope, "Stream", linewidth=3)
    grid = np.linspace(0, 3, 100)
    levels.plot(grid, rayleigh.cdf(grid), "k--", linewidth=1, label="Rayleigh of unit power")
    levels.set(title="Envelope", xlabel="Amplitude over the reference level")
    for axes in (lags, levels):
        axes.legend()
    gap = np.abs(measured - special.j0(2 * np.pi * doppler_hz * lags_s)).max()
    cdf_gap = stats.kstest(envelope, rayleigh.cdf).statistic
    checks = [
        Check.under("Stream's correlation less Clarke's J₀", "prediction", gap, limit=0.05),
        Check.under("Stream's envelope CDF less Rayleigh's", "prediction", cdf_gap, limit=0.02),
    ]
    return Outcome(checks, {"clarke": figure})


def sounding(bench: Bench) -> Outcome:
    """Sound the indoor preset for a tenth of a second, and compare with its rays over the same time."""
    measured, rays = _sounded(Channel("indoor", bench.seed))
    figure, (profile, spectrum) = panels(2)
    _draw_delay_profiles(profile, measured, rays)
    _draw_doppler_spectra(spectrum, measured, rays)
    for axes in (profile, spectrum):
        axes.set_ylim(-55, 3)
        axes.legend()
    # A cluster fades only a few times in one sounding, so a single drop's spreads stray by a tenth.
    ratios = bench.drops(_sounded_over_modelled, Scenario.load("indoor"), count=24).mean().value
    checks = [
        Check.near(f"Sounded {name} spread over the rays'", "prediction", ratio, expected=1, tolerance=0.1)
        for name, ratio in zip(("delay", "Doppler"), ratios, strict=True)
    ]
    return Outcome(checks, {"sounder": figure})


def _draw_delay_profiles(axes: Axes, measured: Sounding, rays: _Rays) -> None:
    edges_ns = np.arange(-1.0, 125, 2)
    delays_s, impulse = measured.impulse_response()
    profiles = {
        "Rays": _shares(rays.excess_delay_s * 1e9, rays.power, edges_ns),
        "Sounder": _shares(delays_s * 1e9, np.mean(np.abs(impulse) ** 2, axis=0), edges_ns),
    }
    for label, shares in profiles.items():
        axes.stairs(decibels(shares), edges_ns, baseline=None, label=label)
    axes.set(title="Delay profile", xlabel="Delay after the direct path (ns)", ylabel="Share in 2 ns (dB)")


def _draw_doppler_spectra(axes: Axes, measured: Sounding, rays: _Rays) -> None:
    shifts_hz, power = measured.doppler_spectrum()
    step_hz = shifts_hz[1] - shifts_hz[0]
    edges_hz = np.append(shifts_hz, shifts_hz[-1] + step_hz)[::_SHIFTS_IN_A_BIN] - step_hz / 2
    spectra = {
        "Rays": _shares(rays.doppler_hz, rays.power, edges_hz),
        "Sounder": _shares(shifts_hz, power, edges_hz),
    }
    for label, shares in spectra.items():
        axes.stairs(decibels(shares), edges_hz, baseline=None, label=label)
    bin_hz = _SHIFTS_IN_A_BIN * step_hz
    axes.set(title="Doppler spectrum", xlabel="Doppler shift (Hz)", ylabel=f"Share in {bin_hz:.0f} Hz (dB)")


def _shares(values: np.ndarray, power: np.ndarray, edges: np.ndarray) -> np.ndarray:
    shares, _ = np.histogram(values, edges, weights=power / power.sum())
    return shares


def _sounded(channel: Channel) -> tuple[Sounding, _Rays]:
    """Return a sounding, and the rays at sixteen instants during it."""
    measured = sound(channel, 2e9, period=512, snapshots=256, interval_s=0.5e-3)
    instants = []
    for time_s in measured.time_s[8::16]:
        paths = channel.paths(time_s)
        excess_delay_s = paths.delay_s - channel.direct_delay_s(time_s)
        instants.append(_Rays(excess_delay_s, paths.doppler_hz, np.abs(paths.gain) ** 2))
    return measured, _Rays(*np.concatenate(instants, axis=1))


def _sounded_over_modelled(channel: Channel) -> list[float]:
    measured, rays = _sounded(channel)
    return [
        measured.delay_spread_s() / rms_spread(rays.excess_delay_s, rays.power),
        rms_spread(*measured.doppler_spectrum()) / rms_spread(rays.doppler_hz, rays.power),
    ]


def _received_carrier(channel: Channel) -> np.ndarray:
    emulator = Emulator(channel, _CLARKE_RATE)
    return emulator.process(np.ones(emulator.span + _CLARKE_SAMPLES, np.complex64))[-_CLARKE_SAMPLES:]
