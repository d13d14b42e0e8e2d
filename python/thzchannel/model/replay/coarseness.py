"""Signs that a measurement's steps were too coarse. What has folded over cleanly leaves none."""

import numpy as np

from thzchannel.model.replay.delay_profile import DelayProfile
from thzchannel.model.replay.doppler import DopplerSurvey
from thzchannel.scenario.replay import Replay
from thzchannel.scenario.units import as_typed

_LATE_SHARE = 0.9  # of the range of delays
_EARLY_SHARE = 0.02
_PRECURSOR_SHARE = 0.25
_MOST_FAST_POWER = 0.02


def of_sweep(replay: Replay, profile: DelayProfile, widest_step_hz: float) -> tuple[str, ...]:
    """Return a warning if paths fill the delays that the steps tell apart, or seem to have passed them."""
    delays_s, powers = profile.paths
    shares = (delays_s - profile.origin_s) * widest_step_hz
    strongest = int(np.argmax(powers))
    if shares.max() > _LATE_SHARE or shares.min() < -_EARLY_SHARE:
        symptom = "paths reach the end of that"
    elif replay.earliest_delay_s is None and shares[strongest] - shares.min() > _PRECURSOR_SHARE:
        symptom = "a path long before the strongest may be a later one that has folded over"
    else:
        return ()
    return (
        f"{replay.file}: steps of {_rounded(widest_step_hz, 'Hz')} may be too coarse: they tell delays apart "
        f"over {_rounded(1 / widest_step_hz, 's')}, and {symptom}; measure in finer steps, or set "
        "replay.earliest_delay_s to just before the first path",
    )


def of_snapshots(path: str, doppler: DopplerSurvey, snapshot_s: float) -> tuple[str, ...]:
    """Return a warning if the Doppler spectrum reaches half the snapshots' rate."""
    fast_power = doppler.fast_power
    if fast_power <= _MOST_FAST_POWER:
        return ()
    return (
        f"{path}: snapshots {_rounded(snapshot_s, 's')} apart may be too coarse: they hold Doppler shifts "
        f"up to {_rounded(0.5 / snapshot_s, 'Hz')}, and {fast_power:.0%} of the power is near that, so the "
        "channel between them is uncertain; take them more often, and with a steady phase",
    )


def _rounded(value: float, unit: str) -> str:
    return as_typed(float(f"{value:.3g}"), unit)
