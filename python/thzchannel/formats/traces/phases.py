"""Whether a table's phases hold the turn of each path's length, exp(-j2πfτ).

A *whole* phase does. A *bare* phase is only what the antennas and the walls do, as in Sionna's `paths.a`.
"""

import numpy as np

from thzchannel.formats.traces.trace import Trace, warn
from thzchannel.scenario import Scenario

_REAL_RAD = 1e-4  # a phase this near to 0° or 180° is a plain sign; 32-bit numbers are well within it
_ROUNDING_RAD = np.radians(2)
_ALIGNED = 0.95
_CURE = 'add "bare_phase" to paths.conventions if they do, or "whole_phase" if they do not'
_DOUBT = f"its phases may leave out the paths' lengths, yet are used as they are; {_CURE}"


def whole_gains(trace: Trace, direct: int | None, scenario: Scenario) -> np.ndarray:
    """Return each path's gain at the carrier, with the phase of its length in it once."""
    stated = scenario.paths.conventions
    if trace.has_whole_phases or "whole_phase" in (stated or ()):
        return trace.gain
    length_rad = 2 * np.pi * scenario.carrier_hz * trace.delay_s
    with_lengths = np.asarray(trace.gain * np.exp(-1j * length_rad))
    if "bare_phase" in (stated or ()):
        return with_lengths

    file = str(scenario.paths.file)
    if not _may_be_bare(trace.gain, length_rad, direct):
        return trace.gain
    if stated is not None or not _is_surely_bare(trace, length_rad, direct):
        warn(file, _DOUBT)
        return trace.gain
    warn(file, f"its phases seem to leave out the paths' lengths, so those are added; {_CURE}")
    return with_lengths


def _may_be_bare(gain: np.ndarray, length_rad: np.ndarray, direct: int | None) -> bool:
    has_power = gain != 0
    if has_power.sum() < 2:
        return False  # one path's phase is common to the whole channel
    phase_rad = np.angle(gain)
    if _is_real(phase_rad[has_power]).all():
        return not _is_real(length_rad[has_power], _ROUNDING_RAD).all()
    if direct is None or not _is_real(phase_rad[direct]):
        return False

    # Most walls give nearly 0° or 180°, so the right reading lines the phases up.
    if_bare = _alignment(phase_rad[has_power])
    if_whole = _alignment((phase_rad + length_rad)[has_power])
    if has_power.sum() > 3 and max(if_bare, if_whole) > _ALIGNED:
        return if_bare > if_whole
    return _mismatch_rad(phase_rad[direct], length_rad[direct]) > _ROUNDING_RAD


def _is_surely_bare(trace: Trace, length_rad: np.ndarray, direct: int | None) -> bool:
    """Rounded delays could also explain why the direct path's phase is not that of its length."""
    phase_rad = np.angle(trace.gain)
    if direct is None or _alignment(phase_rad[trace.gain != 0]) > _ALIGNED:
        return True
    uncertain_rad = length_rad[direct] * _relative_rounding(trace.delay_s, direct)
    return _mismatch_rad(phase_rad[direct], length_rad[direct]) > uncertain_rad


def _is_real(phase_rad: np.ndarray, within_rad: float = _REAL_RAD) -> np.ndarray:
    return np.asarray(np.abs(np.sin(phase_rad)) < within_rad)


def _alignment(phase_rad: np.ndarray) -> float:
    """Return 1 if the phases are all equal or opposite, and about 0 if they are at random."""
    return float(np.abs(np.exp(2j * phase_rad).mean()))


def _mismatch_rad(phase_rad: float, length_rad: float) -> float:
    """Return how far a direct path's phase is from that of its length."""
    return float(np.abs(np.angle(np.exp(1j * (phase_rad + length_rad)))))


def _relative_rounding(delay_s: np.ndarray, path: int) -> float:
    """Return by what share one path's delay may be off, from the number of digits that the delays have."""
    for decimals in range(7):
        if all(float(f"{delay:.{decimals}e}") == delay for delay in delay_s[:32]):
            leading_digits = float(f"{delay_s[path]:e}".split("e")[0])
            return float(0.5 * 10.0**-decimals / leading_digits)
    return float(np.finfo(np.float32).eps)
