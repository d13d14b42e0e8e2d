"""Signs that a measurement's steps were too coarse. What has folded over cleanly leaves none."""

import numpy as np

from thzchannel.model.replay.delay_profile import DelayProfile
from thzchannel.scenario.replay import Replay
from thzchannel.scenario.units import as_typed

_LATE_SHARE = 0.9  # of the range of delays
_EARLY_SHARE = 0.02
_PRECURSOR_SHARE = 0.25
_FAST_SHARE = 0.4  # of the snapshots' rate
_MOST_FAST_POWER = 0.02
_STRONG_TAP = 0.03  # of the strongest one's power; weaker taps may be mostly noise
_DOPPLER_BINS = 256


def of_sweep(replay: Replay, profile: DelayProfile, widest_step_hz: float) -> tuple[str, ...]:
    """Return a warning if paths fill the delays that the steps tell apart, or seem to have passed them."""
    delays_s, powers = profile.paths
    shares = (delays_s - profile.origin_s) * widest_step_hz
    strongest = int(np.argmax(powers))
    if shares.max() > _LATE_SHARE or shares.min() < -_EARLY_SHARE:
        sign = "paths reach the end of that"
    elif replay.earliest_delay_s is None and shares[strongest] - shares.min() > _PRECURSOR_SHARE:
        sign = "a path long before the strongest may be a later one that has folded over"
    else:
        return ()
    return (
        f"{replay.file}: steps of {_rounded(widest_step_hz, 'Hz')} may be too coarse: they tell delays apart "
        f"over {_rounded(1 / widest_step_hz, 's')}, and {sign}; measure in finer steps, or set "
        "replay.earliest_delay_s to just before the first path",
    )


def doppler_spectrum(runs: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return shifts as shares of the snapshots' rate, and the share of the strong taps' power at each.

    Each run is (neighbouring snapshots, taps).
    """
    spectrum = np.zeros(_DOPPLER_BINS)
    for run in runs:
        powers = np.mean(np.abs(run) ** 2, axis=0)
        strong = run[:, powers >= _STRONG_TAP * powers.max()]
        window = np.hanning(len(run) + 2)[1:-1, None]
        spectrum += np.sum(np.abs(np.fft.fft(strong * window, _DOPPLER_BINS, axis=0)) ** 2, axis=1)
    return np.fft.fftfreq(_DOPPLER_BINS, d=1.0), spectrum / (spectrum.sum() or 1.0)


def of_snapshots(path: str, shifts: np.ndarray, powers: np.ndarray, snapshot_s: float) -> tuple[str, ...]:
    """Return a warning if the Doppler spectrum reaches half the snapshots' rate."""
    fast_power = powers[np.abs(shifts) > _FAST_SHARE].sum()
    if fast_power <= _MOST_FAST_POWER:
        return ()
    return (
        f"{path}: snapshots {_rounded(snapshot_s, 's')} apart may be too coarse: they hold Doppler shifts "
        f"up to {_rounded(0.5 / snapshot_s, 'Hz')}, and {fast_power:.0%} of the power is near that, so the "
        "channel between them is uncertain; take them more often, and with a steady phase",
    )


def _rounded(value: float, unit: str) -> str:
    return as_typed(float(f"{value:.3g}"), unit)
