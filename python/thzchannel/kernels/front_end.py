"""The loops of a radio's faults. They change (ports, 2, padded count) planes of I and Q in place."""

import numpy as np

from thzchannel.kernels.jit import kernel
from thzchannel.kernels.simd import absolute, full, interleave, load, load_wide, rint, store, where
from thzchannel.kernels.vector_math import exp, log, maximum, multiply, phasor
from thzchannel.kernels.vector_type import LANES, WIDE


@kernel
def shape_and_upsample(
    white: np.ndarray, taps: np.ndarray, slow: np.ndarray, phases: np.ndarray, out: np.ndarray
) -> None:
    """Make phase noise: filter `white` by symmetric taps, and add `slow` at four times its rate.

    `taps` are given from the centre out. `phases` is the interpolator, as (taps, 4).
    """
    for at in range(0, out.size, WIDE):
        # The four samples that each slow one becomes.
        first = second = third = fourth = full(0.0)
        for tap in range(len(phases)):
            x = load(slow, at // 4 + tap)
            first = first + x * phases[tap, 0]
            second = second + x * phases[tap, 1]
            third = third + x * phases[tap, 2]
            fourth = fourth + x * phases[tap, 3]
        centre = at + taps.size - 1
        total = load_wide(white, centre) * taps[0]
        for tap in range(1, taps.size):
            total += (load_wide(white, centre - tap) + load_wide(white, centre + tap)) * taps[tap]
        upsampled = interleave(interleave(first, third), interleave(second, fourth))
        store(out, at, total + upsampled)


@kernel
def rotate(
    planes: np.ndarray, count: int, start: float, ramp: np.ndarray, noise: np.ndarray, gain: float
) -> None:
    """Turn every port by start + ramp + gain·noise, in turns."""
    for at in range(0, count, WIDE):
        cosine, sine = phasor(load_wide(ramp, at) + start + load_wide(noise, at) * gain)
        for port in range(len(planes)):
            i, q = multiply(load_wide(planes, (port, 0, at)), load_wide(planes, (port, 1, at)), cosine, sine)
            store(planes, (port, 0, at), i)
            store(planes, (port, 1, at), q)


@kernel
def skew(planes: np.ndarray, count: int, from_i: float, from_q: float) -> None:
    """I/Q imbalance: replace Q by a mix of I and Q."""
    for port in range(len(planes)):
        for at in range(0, count, LANES):
            i, q = load(planes, (port, 0, at)), load(planes, (port, 1, at))
            store(planes, (port, 1, at), i * from_i + q * from_q)


@kernel
def compress(
    planes: np.ndarray, count: int, scale: float, smoothness: float, am_pm: tuple[float, float, float, float]
) -> None:
    """Rapp's amplifier, with AM/PM conversion.

    With u = scale·|x| and the smoothness p, divide by (1 + u^2p)^(1/2p), and turn by a·u^q1 / (1 + b·u^q2)
    turns.
    """
    a, q1, b, q2 = am_pm
    for port in range(len(planes)):
        for at in range(0, count, WIDE):
            i, q = load_wide(planes, (port, 0, at)), load_wide(planes, (port, 1, at))
            log_u = log((i * scale) * (i * scale) + (q * scale) * (q * scale)) * 0.5
            log_power = log_u * (2 * smoothness)  # of u^2p
            # ln(1 + u^2p), in a form that cannot overflow.
            log_sum = maximum(log_power, 0.0) + log(exp(-absolute(log_power)) + 1.0)
            gain = exp(log_sum * (-0.5 / smoothness))
            if a:
                cosine, sine = phasor(exp(log_u * q1) * a / (exp(log_u * q2) * b + 1.0))
                i, q = multiply(i, q, cosine, sine)
            store(planes, (port, 0, at), i * gain)
            store(planes, (port, 1, at), q * gain)


@kernel
def quantise(planes: np.ndarray, count: int, step: float, highest: float) -> None:
    """Move I and Q to the middle of their step, at most `highest` steps from zero. NaN stays NaN."""
    for port in range(len(planes)):
        for part in range(2):
            for at in range(0, count, LANES):
                steps = load(planes, (port, part, at)) * (1 / step)
                nearest = rint(steps)
                level = where(nearest > steps, nearest - 0.5, nearest + 0.5)
                level = where(level > highest, highest, where(level < -highest, -highest, level))
                store(planes, (port, part, at), level * step)
